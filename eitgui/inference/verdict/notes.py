"""What is unusual about an answer, in words."""

from collections.abc import Iterator, Sequence

from eitgui.answer.found import Found
from eitgui.answer.words import NUMBERS
from eitgui.inference.model.problem import Problem
from eitgui.inference.search.explanation import Explanation
from eitgui.inference.verdict.resolution import unread_arc_deg
from eitgui.inference.verdict.thresholds import (
    DISH_DEPTH,
    LEAST_BEYOND_LEVEL,
    SUSPECT_LEVEL,
)
from eitgui.inference.verdict.water import level_of

_UNEXPLAINED_UNEVENNESS = 0.15
_AS_LONG_AS_TWO = 1.25  # a1/a2 in deep water, where no free outline would show a waist
_ENOUGH_FOR_A_NEIGHBOUR = 20  # readings


def about_the_tank(problem: Problem) -> Iterator[str]:
    calibration = problem.calibration
    if problem.is_for_the_place:  # the verdict says it all
        return
    if problem.lacks_baseline:
        yield (
            "There is no baseline, so this rests on the model of an empty tank, and the "
            "intervals are wider. A dent in the wall or the floor would pass for an object."
        )
    if calibration and calibration.noticed_gains:
        yield (
            "The channels' gains are very unequal, so each is divided by its baseline. That hides "
            "the water's depth: state it unless the tank is flat."
        )
    if calibration and calibration.survey.source == "contradicted":
        yield (
            "The baseline contradicts the stated depth or heights, so the tank that it shows was "
            "used. Check them."
        )
    if calibration and calibration.unevenness > _UNEXPLAINED_UNEVENNESS:
        yield (
            f"The baseline is {calibration.unevenness:.0%} from the nearest tank's, so the "
            "intervals are widened. Check the electrodes, and that the tank was empty."
        )


def about_the_objects(
    objects: Sequence[Found], found: Explanation, empty: Explanation | None
) -> Iterator[str]:
    problem = found.problem
    yield from _about_what_was_stated(found)
    yield from _about_the_forms(objects, problem)
    if problem.lacks_baseline and any(each.material_source == "measured" for each in objects):
        yield "With no baseline, the conductivity is only rough."
    # If the water alone could have made most of what is put down to an object.
    if empty is not None and empty.signal < LEAST_BEYOND_LEVEL * found.signal:
        rise = level_of(empty)[0] - level_of(found)[0]
        if abs(rise) > SUSPECT_LEVEL:
            change = "rise" if rise > 0 else "fall"
            yield f"So near the middle, a {change} of the water's level would read much the same."


def _about_the_forms(objects: Sequence[Found], problem: Problem) -> Iterator[str]:
    others = [body.form for body in problem.bodies if body.form != objects[0].form]
    if len(objects) > 1 and not all(each.form_is_sure for each in objects):
        yield "The intervals span both a ball and a rod. State the form for narrower ones."
    if len(objects) == 1 and objects[0].form_is_sure and others and not problem.tank.tells_height:
        yield f"A level ring seldom tells the form, but no {others[0]} fits these readings."
    if any(each.is_ragged for each in objects):
        yield (
            "The outline is ragged. Such an object acts as if its gaps were filled in, so its "
            "size is less sure."
        )
    is_deep, ellipse = (problem.tank.water_depth or 0.0) > DISH_DEPTH, objects[0].ellipse
    is_long = len(objects) == 1 and ellipse.a1 > _AS_LONG_AS_TWO * ellipse.a2
    if is_deep and is_long and not problem.assumptions.objects:
        yield "Two round objects side by side could read like this. If so, state the count."


def _about_what_was_stated(found: Explanation) -> Iterator[str]:
    stated = found.problem.assumptions
    if found.doubts_the_description:
        each = ["material"] * (stated.ratio is not None) + ["size"] * bool(stated.object_radius)
        which = " or ".join(each)
        yield f"The stated {which} is wrong: the readings contradict it, so it is not used."
    if stated.objects and stated.objects != found.count:
        shown, told = NUMBERS[found.count], NUMBERS[stated.objects]
        yield f"The stated count is wrong: the readings show {shown}, not {told}."


def about_the_readings(found: Explanation) -> Iterator[str]:
    problem, calibration = found.problem, found.problem.calibration
    if calibration is None:
        return
    if arc_deg := unread_arc_deg(found):
        start, end = (f"{each:.0f}°" for each in arc_deg)
        yield f"No electrode was read from {start} to {end}, so an object there could be missed."
    if problem.expected.is_coarse and len(problem) < _ENOUGH_FOR_A_NEIGHBOUR:
        yield "So few readings can miss a further object near another."
    if calibration.magnitudes:
        yield "No reading is negative, so signs were taken from the empty-tank model."
    if calibration.on_drive[problem.rows].any():
        yield "Readings on driven electrodes include contact impedance, which drifts."
