"""Step 2: whether the winner explains the readings, and whether they could have shown a rival."""

import math
from typing import NamedTuple

import numpy as np

from eitgui.inference.estimate import NUMBERS, Verdict
from eitgui.inference.model import noise, patterns
from eitgui.inference.model.bodies.body import RADIUS_RANGE, Body
from eitgui.inference.model.level import LEVEL
from eitgui.inference.model.problem import Problem
from eitgui.inference.model.unevenness import TYPICAL_NOISE
from eitgui.inference.samplers.posterior import MOST_FOR_PARTICLES, Explanation, Posterior
from eitgui.inference.verdict import advice, against_the_model
from eitgui.inference.verdict import thresholds as limit
from eitgui.inference.verdict.comparison import Comparison, Rivals
from eitgui.inference.verdict.evidence import needs_a_pattern, radius_that_would_show, weigh
from eitgui.inference.verdict.forms import told_apart, usual_first
from eitgui.inference.verdict.leftovers import Leftovers, is_faint, leftovers
from eitgui.inference.verdict.samples import centre_region, figures_of, region_radius
from eitgui.physics.arrays import Floats

_FEWEST_TO_REFUSE = 8  # readings


class Judgement(NamedTuple):
    verdict: Verdict
    advice: str
    singles: Rivals  # the forms that one object may have; at least the likeliest
    crowds: Rivals = ()  # the same for several objects, if they were found
    ruled_out_radius: float | None = None


def _leaves_a_pattern(explanation: Explanation) -> bool:
    """In many readings, as of something else in the tank."""
    if explanation.sampled_log_evidence is not None:
        return False
    weighed, left = weigh(explanation), leftovers(explanation)
    if not explanation.count:
        too_smooth = weighed.smooth_noise > _faint(explanation) and not is_faint(explanation)
        is_large = too_smooth or weighed.uneven_water > _faint(explanation)
        return is_large and needs_a_pattern(explanation)
    if explanation.problem.lacks_baseline:
        return weighed.uneven_water > limit.MOST_PATTERN_WITHOUT_BASELINE * left.signal
    if is_faint(explanation) and weighed.flaws > limit.MOST_OF_A_FAINT_CHANGE * left.signal:
        return True
    most = limit.MOST_PATTERN * left.signal
    is_shapeless = left.misfit > limit.MOST_MISFIT and weighed.outlines > 2 * most
    return is_shapeless or (weighed.uneven_water > most and needs_a_pattern(explanation))


def _faint(explanation: Explanation) -> float:
    return limit.FAINT_PATTERN * noise.root_mean_square(explanation.problem.channels.baseline)


def _failure(explanation: Explanation) -> str | None:
    """Why it does not predict the readings, as advice; or None if it does."""
    left, count = leftovers(explanation), explanation.count
    # Each further object brings the errors of its own outline.
    most_residual = limit.MOST_MISFIT * count**0.5 * left.signal if count else _faint(explanation)
    too_loud = left.noise_excess > limit.MOST_NOISE_EXCESS and left.residual > most_residual
    if too_loud or _leaves_a_pattern(explanation):
        return advice.SEVERAL if count and left.misfit < 0.7 else advice.CHANGED
    if left.slipped.mean() > limit.MOST_SLIP_SHARE and _slips_matter(explanation, left):
        return advice.DISAGREES if left.slipped.sum() == 1 else advice.CHANGED
    return None


def _slips_matter(explanation: Explanation, left: Leftovers) -> bool:
    """Very precise readings make a slip of what is only a flaw in the model."""
    worst = np.abs(explanation.residual[left.slipped]).max()
    return bool(worst > limit.MOST_MISFIT * left.signal)


def _is_only_noisy(problem: Problem) -> bool:
    """A baseline can miss its tank through sheer noise, but then the change is as noisy."""
    calibration = problem.calibration
    if calibration is None or calibration.misfit is None:
        return False
    change = noise.robust_sd(problem.row_signals[problem.rows] / calibration.per_ohm[problem.rows])
    return bool(change * calibration.sheet_siemens >= 0.7 * calibration.misfit)


def _smallest_seen(empty: Explanation, body: Body, variance: Floats) -> float:
    """The radius at which an object of this form would be plain in white noise, wherever it was."""
    channels = empty.problem.channels
    signals = patterns.trial_patterns(channels, body)
    water = channels.water_slopes * empty.problem.observed.likely_water_sds(empty.level)
    seen = patterns.visibility(signals, water, variance, len(channels))[0]
    needed = limit.PLAIN_SDS / np.sqrt(max(seen.min(), 1e-30))
    return float(patterns.TRIAL_RADIUS * needed ** (1 / body.growth))


def _ruled_out_radius(empty: Explanation) -> float | None:
    """None unless the readings would have shown an object."""
    problem = empty.problem
    angles_deg = np.unique(problem.channels.angles_deg)
    gap_deg = np.diff(angles_deg, append=angles_deg[0] + 360).max()
    if len(problem) < 6 or gap_deg > 180:
        return None
    # The placements must be such that a good meter would have shown a modest object.
    good = np.minimum(empty.variance, TYPICAL_NOISE**2)
    is_blind = (_smallest_seen(empty, each, good) > each.modest_radius for each in problem.bodies)
    if not problem.channels.are_dipoles and any(is_blind):
        return None
    radius = max(radius_that_would_show(empty), RADIUS_RANGE[0])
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


def _standing(comparison: Comparison) -> Rivals:
    """The forms in which the likeliest count explains the readings."""
    standing = tuple(
        each
        for each in comparison.counts[comparison.leader.count - 1]
        if _failure(each) is None and comparison.odds_of(each) > limit.DOUBTFUL_NATS
    )
    return told_apart(standing) if len(standing) > 1 else standing


def _of_objects(comparison: Comparison, standing: Rivals) -> Judgement:
    """There surely is something in the tank, and these explain it."""
    chances = {each.count: chance for each, chance in comparison.by_count}
    doubt, singles = _count_in_doubt(chances), comparison.singles[:1]
    if standing[0].count == 1:
        if doubt or not _pinned_down(standing[0]):
            return Judgement("underdetermined", doubt or advice.VAGUE, standing)
        return Judgement("ok", advice.FOUND, standing)
    if 1 - chances.get(1, 0.0) < limit.SURE_OF_COUNT:
        return Judgement("underdetermined", doubt or advice.VAGUE, singles)
    if _pinned_down(standing[0]):
        return Judgement("poor_fit", doubt or advice.ALL_FOUND, singles, standing)
    return Judgement("poor_fit", doubt or advice.SEVERAL_VAGUE, singles)


def _by_the_change(comparison: Comparison) -> Judgement:
    problem, empty, odds = comparison.problem, comparison.empty, comparison.log_odds
    leader, standing = comparison.leader, _standing(comparison)
    singles = standing if standing and leader.count == 1 else comparison.singles[:1]
    if standing and comparison.odds_of(standing[0]) > limit.SURE_NATS:
        return _of_objects(comparison, standing)
    if failure := _failure(empty):
        # With no readings to spare, one more could still change what fits.
        if standing or len(problem) < _FEWEST_TO_REFUSE:
            return Judgement("underdetermined", advice.UNSURE, singles)
        own_failure = _failure(leader) if odds > limit.SURE_NATS else None
        return Judgement("poor_fit", own_failure or failure, singles)
    # A fall is too rare to be the sign of an empty tank. This one is not shrunk by that rarity.
    if problem.observed.has_a_level and empty.water[LEVEL] < -limit.NOTABLE_LEVEL:
        return Judgement("underdetermined", advice.LEVEL_OR_OBJECT, singles)
    if standing or (odds > limit.DOUBTFUL_NATS and leftovers(leader).misfit < 0.5):
        return Judgement("underdetermined", advice.UNSURE, singles)
    if radius := _ruled_out_radius(empty):
        return Judgement("no_anomaly", advice.EMPTY, singles, ruled_out_radius=radius)
    too_few = len(problem) < _FEWEST_TO_REFUSE
    return Judgement("underdetermined", advice.UNSURE if too_few else advice.TOO_NOISY, singles)


def _fits_closely(fit: Posterior) -> bool:
    """But for noise."""
    left, weighed = leftovers(fit), weigh(fit)
    pattern = min(math.hypot(weighed.flaws, weighed.uneven_water), left.residual)
    return left.misfit < limit.MOST_MISFIT and pattern < limit.CLOSE_FIT * left.signal


def _with_a_strange_baseline(comparison: Comparison) -> Judgement:
    """No tank has this baseline. Only gains can excuse it, and only a close fit bears them out."""
    problem, judgement = comparison.problem, _by_the_change(comparison)
    assert problem.calibration is not None
    found = judgement.verdict == "ok" or bool(judgement.crowds)
    if problem.calibration.noticed_gains:
        if len(problem) < limit.FEWEST_UNAIDED:
            return Judgement("underdetermined", advice.GAINS_UNPROVEN, judgement.singles)
        if found and _fits_closely((judgement.crowds or judgement.singles)[0]):
            return judgement
    elif not found and _is_only_noisy(problem):
        return judgement
    return Judgement("poor_fit", advice.WIRING, judgement.singles)


def _without_a_baseline(comparison: Comparison) -> Judgement:
    problem, leader, singles = comparison.problem, comparison.leader, comparison.singles[:1]
    if len(problem) < limit.FEWEST_UNAIDED:
        too_few = advice.TOO_FEW_WITHOUT_BASELINE.format(fewest=limit.FEWEST_UNAIDED)
        return Judgement("underdetermined", too_few, singles)
    if (share := against_the_model.unexplained_gains(leader)) > limit.MOST_UNKNOWN_GAIN:
        return Judgement("poor_fit", advice.UNKNOWN_GAINS.format(share=share), singles)
    is_plain, nats = against_the_model.stands_out(leader), comparison.log_odds
    if is_plain and nats > limit.SURE_NATS_WITHOUT_BASELINE:
        if _leaves_a_pattern(leader):
            return Judgement("poor_fit", advice.UNFIT_WITHOUT_BASELINE, singles)
        # The model's flaws could pass for evidence of a form, so none is ruled out.
        return _of_objects(comparison, usual_first(comparison.counts[leader.count - 1]))
    if leader.count > 1 and against_the_model.stands_out(singles[0]):
        return Judgement("underdetermined", advice.FEWER_WITHOUT_BASELINE, singles)
    if (problem.tank.water_depth or 0.0) >= limit.DISH_DEPTH:
        return Judgement("underdetermined", advice.FAINT_IN_DEPTH, singles)
    radius = against_the_model.smallest_plain_radius(problem)
    if is_plain or len(problem) <= MOST_FOR_PARTICLES or radius > limit.LARGEST_UNSEEN_RADIUS:
        return Judgement("underdetermined", advice.FAINT_WITHOUT_BASELINE, singles)
    return Judgement("no_anomaly", advice.EMPTY_BY_THE_MODEL, singles, ruled_out_radius=radius)


def judge(comparison: Comparison) -> Judgement:
    problem, calibration = comparison.problem, comparison.problem.calibration
    if calibration and (water := calibration.noticed_stagger):
        low, high = (f"{each:.2f}" for each in water.levels)
        staggered = advice.STAGGERED.format(low=low, high=high)
        return Judgement("poor_fit", staggered, comparison.singles[:1])
    if problem.lacks_baseline:
        return _without_a_baseline(comparison)
    if calibration and not calibration.matches_model:
        return _with_a_strange_baseline(comparison)
    return _by_the_change(comparison)
