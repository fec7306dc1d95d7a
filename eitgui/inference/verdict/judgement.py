"""The verdict: which hypothesis leads? Does it predict the readings? Is it pinned down?"""

from typing import NamedTuple

from eitgui.inference.estimate import NUMBERS, Verdict
from eitgui.inference.model.level import LEVEL
from eitgui.inference.verdict import advice, against_the_model
from eitgui.inference.verdict import thresholds as limit
from eitgui.inference.verdict.adequacy import (
    fits_closely,
    is_only_noisy,
    leaves_a_pattern,
    why_it_fails,
)
from eitgui.inference.verdict.comparison import Comparison, Rivals
from eitgui.inference.verdict.forms import told_apart, usual_first
from eitgui.inference.verdict.leftovers import leftovers
from eitgui.inference.verdict.resolution import is_pinned_down, radius_ruled_out

_FEWEST_TO_REFUSE = 8  # readings


class Judgement(NamedTuple):
    verdict: Verdict
    advice: str
    singles: Rivals  # the forms that one object may have; at least the likeliest
    crowds: Rivals = ()  # the same for several objects, if they were found
    ruled_out_radius: float | None = None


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
        if why_it_fails(each) is None and comparison.odds_of(each) > limit.DOUBTFUL_NATS
    )
    return told_apart(standing) if len(standing) > 1 else standing


def _of_objects(comparison: Comparison, standing: Rivals) -> Judgement:
    """There surely is something in the tank, and these explain it."""
    chances = {each.count: chance for each, chance in comparison.by_count}
    doubt, singles = _count_in_doubt(chances), comparison.singles[:1]
    if standing[0].count == 1:
        if doubt or not is_pinned_down(standing[0]):
            return Judgement("underdetermined", doubt or advice.VAGUE, standing)
        return Judgement("ok", advice.FOUND, standing)
    if 1 - chances.get(1, 0.0) < limit.SURE_OF_COUNT:
        return Judgement("underdetermined", doubt or advice.VAGUE, singles)
    if is_pinned_down(standing[0]):
        return Judgement("poor_fit", doubt or advice.ALL_FOUND, singles, standing)
    return Judgement("poor_fit", doubt or advice.SEVERAL_VAGUE, singles)


def _of_no_sure_object(comparison: Comparison, standing: Rivals) -> Judgement:
    """The tank is empty only if that predicts the readings, and they could have shown otherwise."""
    problem, empty, leader = comparison.problem, comparison.empty, comparison.leader
    singles = standing if standing and leader.count == 1 else comparison.singles[:1]
    too_few = len(problem) < _FEWEST_TO_REFUSE
    if failure := why_it_fails(empty):
        # With no readings to spare, one more could still change what fits.
        if standing or too_few:
            return Judgement("underdetermined", advice.UNSURE, singles)
        own_failure = why_it_fails(leader) if comparison.log_odds > limit.SURE_NATS else None
        return Judgement("poor_fit", own_failure or failure, singles)
    # A fall is too rare to be the sign of an empty tank. This one is not shrunk by that rarity.
    if problem.observed.has_a_level and empty.water[LEVEL] < -limit.NOTABLE_LEVEL:
        return Judgement("underdetermined", advice.LEVEL_OR_OBJECT, singles)
    if standing or (comparison.log_odds > limit.DOUBTFUL_NATS and leftovers(leader).misfit < 0.5):
        return Judgement("underdetermined", advice.UNSURE, singles)
    if radius := radius_ruled_out(empty):
        return Judgement("no_anomaly", advice.EMPTY, singles, ruled_out_radius=radius)
    return Judgement("underdetermined", advice.UNSURE if too_few else advice.TOO_NOISY, singles)


def _by_the_change(comparison: Comparison) -> Judgement:
    standing = _standing(comparison)
    if standing and comparison.odds_of(standing[0]) > limit.SURE_NATS:
        return _of_objects(comparison, standing)
    return _of_no_sure_object(comparison, standing)


def _with_a_strange_baseline(comparison: Comparison) -> Judgement:
    """No tank has this baseline. Only gains can excuse it, and only a close fit bears them out."""
    problem, judgement = comparison.problem, _by_the_change(comparison)
    assert problem.calibration is not None
    found = judgement.verdict == "ok" or bool(judgement.crowds)
    if problem.calibration.noticed_gains:
        if len(problem) < limit.FEWEST_UNAIDED:
            return Judgement("underdetermined", advice.GAINS_UNPROVEN, judgement.singles)
        if found and fits_closely((judgement.crowds or judgement.singles)[0]):
            return judgement
    elif not found and is_only_noisy(problem):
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
        if leaves_a_pattern(leader):
            return Judgement("poor_fit", advice.UNFIT_WITHOUT_BASELINE, singles)
        # The model's flaws could pass for evidence of a form, so none is ruled out.
        return _of_objects(comparison, usual_first(comparison.counts[leader.count - 1]))
    if leader.count > 1 and against_the_model.stands_out(singles[0]):
        return Judgement("underdetermined", advice.FEWER_WITHOUT_BASELINE, singles)
    if (problem.tank.water_depth or 0.0) >= limit.DISH_DEPTH:
        return Judgement("underdetermined", advice.FAINT_IN_DEPTH, singles)
    radius = against_the_model.smallest_plain_radius(problem)
    if is_plain or not problem.has_many_readings or radius > limit.LARGEST_UNSEEN_RADIUS:
        return Judgement("underdetermined", advice.FAINT_WITHOUT_BASELINE, singles)
    return Judgement("no_anomaly", advice.EMPTY_BY_THE_MODEL, singles, ruled_out_radius=radius)


def judge(comparison: Comparison) -> Judgement:
    problem, calibration = comparison.problem, comparison.problem.calibration
    if calibration and (rival := calibration.noticed_shape):
        return Judgement("poor_fit", advice.another_shape(rival), comparison.singles[:1])
    if calibration and calibration.is_too_deep:
        return Judgement("poor_fit", advice.TOO_DEEP, comparison.singles[:1])
    if calibration and (water := calibration.noticed_stagger):
        low, high = (f"{each:.2f}" for each in water.levels)
        staggered = advice.STAGGERED.format(low=low, high=high)
        return Judgement("poor_fit", staggered, comparison.singles[:1])
    if problem.lacks_baseline:
        return _without_a_baseline(comparison)
    if calibration and not calibration.matches_model:
        return _with_a_strange_baseline(comparison)
    return _by_the_change(comparison)
