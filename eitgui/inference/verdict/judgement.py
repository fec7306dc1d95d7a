"""Step 2: whether the winner explains the readings, and whether they could have shown a rival."""

from typing import NamedTuple

import numpy as np

from eitgui.inference.estimate import NUMBERS, Verdict
from eitgui.inference.model import noise, patterns
from eitgui.inference.model.bodies.body import RADIUS_RANGE, Body
from eitgui.inference.model.level import LEVEL
from eitgui.inference.model.problem import Problem
from eitgui.inference.model.unevenness import TYPICAL_NOISE
from eitgui.inference.samplers.normal import tempered_evidence
from eitgui.inference.samplers.posterior import MOST_FOR_PARTICLES, Explanation, Posterior
from eitgui.inference.verdict import thresholds as limit
from eitgui.inference.verdict.comparison import Comparison, Rivals
from eitgui.inference.verdict.leftovers import Leftovers, is_faint, is_mostly_level, leftovers
from eitgui.inference.verdict.samples import centre_region, figures_of, region_radius
from eitgui.physics.arrays import Floats

_FEWEST_TO_REFUSE = 8  # readings
_FOUND = "One anomaly explains the readings. Measure more only to narrow it down."
_ALL_FOUND = "Together they explain the readings."
_SEVERAL_VAGUE = "There is more than one object, but they are not pinned down yet. Measure more."
_VAGUE = "The readings do not pin the anomaly down yet. Measure more."
_UNSURE = "No anomaly is certain yet. Measure more, all round the tank."
_TOO_NOISY = (
    "Nothing stands out, but the readings are too few or too noisy to have shown an object. "
    "Measure more, all round the tank, or raise the current."
)
_LEVEL_OR_OBJECT = (
    "A faint object in the middle and a change of the water's level read almost alike. Take the "
    "baseline again, with the water as it is now."
)
_FALL_OR_OBJECT = (
    "Either the water's level has fallen, or a resistive object is in the very middle: they read "
    "almost alike. Move the object off the middle, or take the baseline again."
)
_EMPTY = (
    "Nothing stands out from noise and drift. If there is an object, check that the baseline "
    "was taken without it, or raise the current."
)
_WIRING = (
    "The baseline does not look like an empty round tank. Check the order and direction of the "
    "electrodes, and that source and sense leads are not swapped."
)
_STAGGERED = (
    "The baseline fits a staggered ring, at heights of about {low} and {high} tank radii, far "
    "better than a level one. It cannot tell which screws are the higher. Is electrode 1 a lower "
    "one? Then give --heights {low} {high}, or else --heights {high} {low}; in the window, "
    "Heights under Assumptions. Your own measurements of them are better still."
)
_CHANGED = (
    "The readings changed, but not as one object would change them. Look for something large or "
    "in several parts, check that no lead has moved, or take the baseline again."
)
_SEVERAL = "The objects tried do not explain the readings. Look for more, or for a loose lead."
_DISAGREES = (
    "A reading disagrees with the rest. Take it again; if it stands, look for a second object."
)


class Judgement(NamedTuple):
    verdict: Verdict
    advice: str
    singles: Rivals  # the forms that one object may have; at least the likeliest
    crowds: Rivals = ()  # the same for several objects, if they were found
    ruled_out_radius: float | None = None


def _fault(explanation: Explanation) -> str | None:
    """Why it does not explain the readings, as advice; or None if it does."""
    left = leftovers(explanation)
    faint = limit.FAINT_PATTERN * noise.root_mean_square(explanation.problem.channels.baseline)
    # Each further object brings the errors of its own outline.
    count = explanation.count
    most_residual = limit.MOST_MISFIT * count**0.5 * left.signal if count else faint
    most_pattern = limit.MOST_PATTERN * left.signal if count else faint
    too_loud = left.noise_excess > limit.MOST_NOISE_EXCESS and left.residual > most_residual
    patterned = (left.pattern or 0.0) > most_pattern or (
        left.misfit > limit.MOST_MISFIT and left.whole_pattern > 2 * most_pattern
    )
    if too_loud or patterned:
        return _SEVERAL if count and left.misfit < 0.7 else _CHANGED
    if left.slipped.mean() > limit.MOST_SLIP_SHARE and _slips_matter(explanation, left):
        return _DISAGREES if left.slipped.sum() == 1 else _CHANGED
    return None


def _slips_matter(explanation: Explanation, left: Leftovers) -> bool:
    """Very precise readings make a slip of what is only a flaw in the model."""
    worst = np.abs(explanation.residual[left.slipped]).max()
    return bool(worst > limit.MOST_MISFIT * left.signal)


def _miswired(problem: Problem) -> bool:
    """A baseline can also miss its tank through sheer noise, but then the change is as noisy."""
    calibration = problem.calibration
    if calibration is None or calibration.matches_model or calibration.misfit is None:
        return False
    change = noise.robust_sd(problem.row_signals[problem.rows] / calibration.per_ohm[problem.rows])
    return bool(change * calibration.sheet_siemens < 0.7 * calibration.misfit)


def _smallest_seen(empty: Explanation, body: Body, variance: Floats, pattern: float = 0.0) -> float:
    """The radius at which an object of this form would be plain, wherever it was."""
    channels = empty.problem.channels
    signals = patterns.trial_patterns(channels, body)
    water = channels.water_slopes * empty.problem.observed.likely_water_sds(empty.level)
    seen = patterns.visibility(signals, water, variance, len(channels))[0]
    # A pattern that is already there hides an object of its own strength, however many read it.
    by_pattern = 2 * pattern / np.sqrt((signals**2).mean(axis=0))
    needed = np.maximum(limit.PLAIN_SDS / np.sqrt(np.maximum(seen, 1e-30)), by_pattern).max()
    return float(max(patterns.TRIAL_RADIUS * needed ** (1 / body.growth), RADIUS_RANGE[0]))


def _ruled_out_radius(empty: Explanation, left: Leftovers) -> float | None:
    """None unless the readings would have shown an object."""
    problem = empty.problem
    angles_deg = np.unique(problem.channels.angles_deg)
    gap_deg = np.diff(angles_deg, append=angles_deg[0] + 360).max()
    if len(problem) < 6 or gap_deg > 180:
        return None
    if len(problem) <= MOST_FOR_PARTICLES and not problem.channels.are_dipoles:
        # Few readings must be so placed that a good meter would have shown a modest object.
        good = np.minimum(empty.variance, TYPICAL_NOISE**2)
        if any(_smallest_seen(empty, e, good) > e.modest_radius for e in problem.bodies):
            return None
    radius = max(
        _smallest_seen(empty, body, empty.variance, left.pattern or 0.0) for body in problem.bodies
    )
    return radius if radius <= limit.LARGEST_UNSEEN_RADIUS else None


def _pinned_down(posterior: Posterior) -> bool:
    problem, count = posterior.problem, posterior.count
    if len(problem) < (5 if problem.observed.water_may_change else 3) * count:
        return False
    for body in figures_of(posterior):
        conductive = float(np.mean(body.kinds > 0))
        spread = centre_region(np.array([body.centres.real, body.centres.imag]))[1]
        if (
            region_radius(spread) > limit.WIDEST_REGION
            or max(conductive, 1 - conductive) < limit.SURE_OF_KIND
        ):
            return False
    return True


def _count_in_doubt(chances: dict[int, float]) -> str | None:
    """The likeliest count comes first."""
    if max(chances.values()) >= limit.SURE_OF_COUNT:
        return None
    fewer, more = (NUMBERS[count] for count in sorted(list(chances)[:2]))
    return f"There may be {fewer} or {more} objects. Measure more, or state the count."


def _stands_in_a_dish(posterior: Posterior) -> bool:
    """In shallow water most objects reach the surface, so that form leads unless it is behind."""
    depth = posterior.problem.tank.water_depth or 0.0
    return depth < limit.DISH_DEPTH and all(e.heights is None for e in posterior.best_figures)


def _told_apart(rivals: Rivals) -> Rivals:
    """Without the forms that are clearly behind the best, which comes first.

    A level ring tells forms apart so poorly that a flaw in one's model could pass for evidence.
    """
    problem, nats = rivals[0].problem, [each.log_evidence for each in rivals]
    if len(problem) > MOST_FOR_PARTICLES:
        power = min(max(each.power for each in rivals), 1)
        nats = [tempered_evidence(each, power) for each in rivals]
    behind = {each: max(nats) - own for each, own in zip(rivals, nats, strict=True)}
    if problem.tank.tells_height:
        return tuple(
            e for e in sorted(rivals, key=behind.__getitem__) if behind[e] < limit.SURE_OF_FORM_NATS
        )
    most_left = limit.FORM_MISFIT_RATIO * min(leftovers(each).residual for each in rivals)
    kept = [
        e for e in rivals if behind[e] < limit.LEVEL_FORM_NATS or leftovers(e).residual < most_left
    ]
    usual = [e for e in kept if _stands_in_a_dish(e) and behind[e] < limit.SURE_OF_FORM_NATS]
    return tuple(dict.fromkeys([*usual, *kept]))


def _standing(comparison: Comparison) -> Rivals:
    """The forms in which the likeliest count explains the readings."""
    standing = tuple(
        each
        for each in comparison.counts[comparison.leader.count - 1]
        if _fault(each) is None and comparison.odds_of(each) > limit.DOUBTFUL_NATS
    )
    return _told_apart(standing) if len(standing) > 1 else standing


def _cancels_the_level(posterior: Posterior, empty: Explanation) -> bool:
    """A faint object that needs the level to have moved, and is mostly undone by that."""
    moved = abs(posterior.level) > limit.SUSPECT_LEVEL
    return moved and is_mostly_level(posterior, empty) and is_faint(empty)


def _of_objects(comparison: Comparison, standing: Rivals) -> Judgement:
    """There surely is something in the tank, and these explain it."""
    chances = {each.count: chance for each, chance in comparison.by_count}
    doubt, singles = _count_in_doubt(chances), comparison.singles[:1]
    if _cancels_the_level(standing[0], comparison.empty):
        return Judgement("underdetermined", _LEVEL_OR_OBJECT, singles)
    if standing[0].count == 1:
        if doubt or not _pinned_down(standing[0]):
            return Judgement("underdetermined", doubt or _VAGUE, standing)
        return Judgement("ok", _FOUND, standing)
    if 1 - chances.get(1, 0.0) < limit.SURE_OF_COUNT:
        return Judgement("underdetermined", doubt or _VAGUE, singles)
    if _pinned_down(standing[0]):
        return Judgement("poor_fit", doubt or _ALL_FOUND, singles, standing)
    return Judgement("poor_fit", doubt or _SEVERAL_VAGUE, singles)


def judge(comparison: Comparison) -> Judgement:
    problem, empty, odds = comparison.problem, comparison.empty, comparison.log_odds
    leader, standing = comparison.leader, _standing(comparison)
    singles = standing if standing and leader.count == 1 else comparison.singles[:1]
    if problem.calibration and (water := problem.calibration.noticed_stagger):
        low, high = (f"{each:.2f}" for each in water.levels)
        return Judgement("poor_fit", _STAGGERED.format(low=low, high=high), singles)
    if _miswired(problem):
        return Judgement("poor_fit", _WIRING, singles)
    if standing and comparison.odds_of(standing[0]) > limit.SURE_NATS:
        return _of_objects(comparison, standing)
    if fault := _fault(empty):
        # With no readings to spare, one more could still change what fits.
        if standing or len(problem) < _FEWEST_TO_REFUSE:
            return Judgement("underdetermined", _UNSURE, singles)
        own_fault = _fault(leader) if odds > limit.SURE_NATS else None
        return Judgement("poor_fit", own_fault or fault, singles)
    if standing or (odds > limit.DOUBTFUL_NATS and leftovers(leader).misfit < 0.5):
        return Judgement("underdetermined", _UNSURE, singles)
    # The level seldom falls, and plastic in the middle reads the same.
    if (empty.water[LEVEL : LEVEL + 1] < -limit.NOTABLE_LEVEL).any():
        return Judgement("underdetermined", _FALL_OR_OBJECT, singles)
    if radius := _ruled_out_radius(empty, leftovers(empty)):
        return Judgement("no_anomaly", _EMPTY, singles, ruled_out_radius=radius)
    too_few = len(problem) < _FEWEST_TO_REFUSE
    return Judgement("underdetermined", _UNSURE if too_few else _TOO_NOISY, singles)
