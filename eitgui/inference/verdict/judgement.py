"""The verdict: which hypothesis leads? Does it predict the readings? Is it pinned down?"""

from typing import NamedTuple

from eitgui.answer import advice
from eitgui.answer.findings import Verdict
from eitgui.answer.words import NUMBERS
from eitgui.inference.search.explanation import Explanation
from eitgui.inference.verdict import against_the_model
from eitgui.inference.verdict import thresholds as limit
from eitgui.inference.verdict.adequacy import (
    fits_closely,
    follows_the_change,
    is_only_noisy,
    leaves_a_pattern,
    why_it_fails,
)
from eitgui.inference.verdict.comparison import Comparison, Forms
from eitgui.inference.verdict.resolution import is_pinned_down, pinned_down, radius_ruled_out
from eitgui.inference.verdict.water import has_fallen

_FEWEST_TO_REFUSE = 8  # readings


class Judgement(NamedTuple):
    verdict: Verdict
    advice: str
    shown: Forms  # the forms that the objects may have; if none was found, the likeliest single
    ruled_out_radius: float | None = None


def _count_in_doubt(chances: dict[int, float]) -> str | None:
    """The likeliest count comes first."""
    if max(chances.values()) >= limit.SURE_OF_COUNT:
        return None
    fewer, more = (NUMBERS[count] for count in sorted(list(chances)[:2]))
    return f"There may be {fewer} or {more} objects. Measure more, or state the count."


def _stands_in_a_dish(found: Explanation) -> bool:
    """In shallow water most objects reach the surface, so that form leads unless it is behind."""
    return (found.problem.tank.water_depth or 0.0) < limit.DISH_DEPTH and "ball" not in found.forms


def _told_apart(forms: Forms) -> Forms:
    """Without those that are clearly behind the best.

    A level ring tells forms apart so poorly that a flaw in one's model could pass for evidence.
    """
    behind = {each: forms[0].log_evidence - each.log_evidence for each in forms}
    if forms[0].problem.tank.tells_height:
        return tuple(each for each in forms if behind[each] < limit.SURE_OF_FORM_NATS)
    kept = [each for each in forms if behind[each] < limit.LEVEL_FORM_NATS]
    usual = [e for e in kept if _stands_in_a_dish(e) and behind[e] < limit.SURE_OF_FORM_NATS]
    return tuple(dict.fromkeys([*usual, *kept]))


def _standing(comparison: Comparison) -> Forms:
    """The forms in which the likeliest count explains the readings."""
    standing = tuple(
        each
        for each in comparison.of_count(comparison.leader.count)
        if why_it_fails(each) is None and comparison.odds_of(each) > limit.DOUBTFUL_NATS
    )
    return _told_apart(standing) if len(standing) > 1 else standing


def are_sure(comparison: Comparison, found: Explanation) -> list[bool]:
    """Return for each of its objects whether it is surely there, and is pinned down."""
    each = zip(comparison.chances_of(found), pinned_down(comparison.posterior(found)), strict=True)
    return [chance >= limit.SURE_OF_COUNT and is_pinned for chance, is_pinned in each]


def _of_objects(comparison: Comparison, standing: Forms) -> Judgement:
    """There surely is something in the tank, and these explain it."""
    chances = {each.count: chance for each, chance in comparison.by_count}
    doubt, singles = _count_in_doubt(chances), comparison.singles[:1]
    if standing[0].count == 1:
        if doubt or not is_pinned_down(comparison.posterior(standing[0])):
            return Judgement("underdetermined", doubt or advice.VAGUE, standing)
        return Judgement("ok", advice.FOUND, standing)
    if any(sure := are_sure(comparison, standing[0])):
        words = advice.ALL_FOUND if all(sure) else advice.SOME_UNSURE
        return Judgement("several", doubt or words, standing)
    return Judgement("underdetermined", doubt or advice.SEVERAL_VAGUE, singles)


def _of_no_sure_object(comparison: Comparison, standing: Forms) -> Judgement:
    """The tank is empty only if that predicts the readings, and they could have shown otherwise."""
    problem, empty, leader = comparison.problem, comparison.empty, comparison.leader
    singles = standing if standing and leader.count == 1 else comparison.singles[:1]
    too_few = len(problem) < _FEWEST_TO_REFUSE
    if empty is None:
        own = why_it_fails(leader) or advice.CHANGED
        return (
            Judgement("underdetermined", advice.UNSURE, singles)
            if too_few
            else Judgement("poor_fit", own, singles)
        )
    if failure := why_it_fails(empty):
        # With no readings to spare, one more could still change what fits.
        near = (e for e, chance in comparison.by_count if chance > limit.WORTH_MORE_READINGS)
        if standing or too_few or any(e.count > leader.count and not why_it_fails(e) for e in near):
            return Judgement("underdetermined", advice.UNSURE, singles)
        own_failure = why_it_fails(leader) if comparison.log_odds > limit.SURE_NATS else None
        return Judgement("poor_fit", own_failure or failure, singles)
    # A fall is too rare to be the sign of an empty tank.
    if has_fallen(empty):
        return Judgement("underdetermined", advice.LEVEL_OR_OBJECT, singles)
    least = limit.DOUBTFUL_NATS if leader.misfit < 0.5 else 2 * limit.SURE_NATS
    # An offset, like a change of level, reads much like an object in the middle.
    explain = (e for e in comparison.explanations if e.count and e.misfit < limit.MOST_MISFIT)
    may_be_one = any(comparison.odds_of(each) > -limit.SURE_NATS for each in explain)
    if standing or may_be_one or comparison.log_odds > least:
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
    found = judgement.verdict in ("ok", "several")
    singles = comparison.singles[:1] if judgement.verdict == "several" else judgement.shown
    if problem.calibration.noticed_gains:
        if len(problem) < limit.FEWEST_UNAIDED:
            return Judgement("underdetermined", advice.GAINS_UNPROVEN, singles)
        if found and fits_closely(judgement.shown[0]):
            return judgement
    elif not found and is_only_noisy(problem):
        return judgement
    return Judgement("poor_fit", advice.WIRING, singles)


def _of_the_place_alone(comparison: Comparison) -> Judgement:
    """The baseline is no tank's, so the tank is never called empty."""
    calibration, single = comparison.problem.calibration, comparison.singles[0]
    assert calibration is not None
    assert calibration.strangeness is not None
    state, singles = advice.NO_TANKS[calibration.strangeness], (single,)
    if comparison.leader.count > 1:
        return Judgement("underdetermined", state + advice.SEVERAL_ON_A_STRANGE_BOARD, singles)
    is_plain = comparison.log_odds > limit.PLACE_NATS and follows_the_change(single)
    if (
        is_plain
        and len(single.problem) >= limit.FEWEST_UNAIDED
        and all(are_sure(comparison, single))
    ):
        return Judgement("ok", state + advice.PLACE_ALONE, singles)
    return Judgement("poor_fit", state + advice.NOT_EVEN_A_PLACE, singles)


def _without_a_baseline(comparison: Comparison) -> Judgement:
    problem, leader, singles = comparison.problem, comparison.leader, comparison.singles[:1]
    if len(problem) < limit.FEWEST_UNAIDED:
        too_few = advice.TOO_FEW_WITHOUT_BASELINE.format(fewest=limit.FEWEST_UNAIDED)
        return Judgement("underdetermined", too_few, singles)
    if (share := against_the_model.unexplained_gains(leader)) > limit.MOST_UNKNOWN_GAIN:
        return Judgement("poor_fit", advice.UNKNOWN_GAINS.format(share=share), singles)
    is_plain, nats = leader.stands_out, comparison.log_odds
    if is_plain and nats > limit.SURE_NATS_WITHOUT_BASELINE:
        if leaves_a_pattern(leader):
            return Judgement("poor_fit", advice.UNFIT_WITHOUT_BASELINE, singles)
        # The model's flaws could pass for evidence of a form, so none is ruled out.
        return _of_objects(
            comparison,
            tuple(
                sorted(comparison.of_count(leader.count), key=lambda e: not _stands_in_a_dish(e))
            ),
        )
    if (problem.tank.water_depth or 0.0) >= limit.DISH_DEPTH:
        return Judgement("underdetermined", advice.FAINT_IN_DEPTH, singles)
    radius = against_the_model.smallest_plain_radius(problem)
    if (
        is_plain
        or comparison.likeliest.fit.strain["offset"] > limit.PLAIN_OFFSET_SDS
        or leader.fit.spare < limit.ENOUGH_TO_SHOW_NOISE
        or radius > limit.LARGEST_UNSEEN_RADIUS
    ):
        return Judgement("underdetermined", advice.FAINT_WITHOUT_BASELINE, singles)
    return Judgement("no_anomaly", advice.EMPTY_BY_THE_MODEL, singles, ruled_out_radius=radius)


def judge(comparison: Comparison) -> Judgement:
    problem, calibration = comparison.problem, comparison.problem.calibration
    if calibration and (rival := calibration.noticed_shape):
        return Judgement("poor_fit", advice.another_shape(*rival), comparison.singles[:1])
    if calibration and calibration.is_too_deep:
        return Judgement("poor_fit", advice.TOO_DEEP, comparison.singles[:1])
    if calibration and (water := calibration.noticed_stagger):
        low, high = (f"{each:.2f}" for each in water.levels)
        staggered = advice.STAGGERED.format(low=low, high=high)
        return Judgement("poor_fit", staggered, comparison.singles[:1])
    if problem.lacks_baseline:
        return _without_a_baseline(comparison)
    if problem.is_for_the_place:
        return _of_the_place_alone(comparison)
    if calibration and not calibration.matches_model:
        return _with_a_strange_baseline(comparison)
    return _by_the_change(comparison)
