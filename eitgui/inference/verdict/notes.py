"""What an answer rests on, in words."""

from collections.abc import Iterator, Sequence

from eitgui.inference.estimate import NUMBERS, Found
from eitgui.inference.model.problem import Problem
from eitgui.inference.search.explanation import Explanation
from eitgui.inference.verdict.thresholds import (
    DISH_DEPTH,
    LEAST_BEYOND_LEVEL,
    MOST_GEL_CONTRAST,
    SUSPECT_LEVEL,
)
from eitgui.inference.verdict.water import level_of

_UNEXPLAINED_UNEVENNESS = 0.15
_AS_LONG_AS_TWO = 1.25  # a1/a2 in deep water, where no free outline would show a waist
_ENOUGH_FOR_A_NEIGHBOUR = 20  # readings


def about_the_tank(problem: Problem) -> Iterator[str]:
    calibration = problem.calibration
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


def about_the_forms(objects: Sequence[Found], problem: Problem) -> Iterator[str]:
    tried = [body.form for body in problem.bodies]
    if not all(each.form_is_sure for each in objects):
        both = " and ".join(sorted(tried))
        yield f"State the form for one answer; the intervals span both {both}."
    elif len(objects) == 1 and len(tried) > 1 and not problem.tank.tells_height:
        others = " or ".join(form for form in tried if form != objects[0].form)
        yield f"A level ring seldom tells the form, but no {others} fits these readings."
    elif objects and len(tried) == 1 and objects[0].half_height is None and problem.calibration:
        yield "The size assumes a rod from floor to surface; a shorter object would be wider."
    if any(each.is_ragged for each in objects):
        yield (
            "The outline is ragged. Such an object acts as if its gaps were filled in, so its "
            "size is less sure."
        )


def about_the_material(objects: Sequence[Found], problem: Problem) -> Iterator[str]:
    if any(each.material_source == "assumed" for each in objects):
        yield (
            "The size is that of plastic or metal. A gel or a vegetable would be larger; its "
            "material or its size, if stated, gives the other."
        )
    gels = [each for each in objects if each.material_source == "measured"]
    if any(each.form == "rod" and abs(each.contrast or 0) < MOST_GEL_CONTRAST for each in gels):
        yield (
            "The conductivity is that of a rod from floor to surface. Plastic or metal that fills "
            "only a part of the depth reads like a gel."
        )
    if gels and problem.lacks_baseline:
        yield "With no baseline, the conductivity is only rough."


def about_the_count(objects: Sequence[Found], problem: Problem) -> Iterator[str]:
    if len(objects) == 1 and not problem.assumptions.objects:
        ellipse = objects[0].ellipse
        is_deep = (problem.tank.water_depth or 0.0) > DISH_DEPTH
        if is_deep and ellipse.a1 > _AS_LONG_AS_TWO * ellipse.a2:
            yield "Two round objects side by side could read like this. If so, state the count."


def about_the_level(found: Explanation, empty: Explanation | None) -> Iterator[str]:
    """If the water alone could have made most of what is put down to an object."""
    if empty is None or empty.signal >= LEAST_BEYOND_LEVEL * found.signal:
        return
    if abs(rise := level_of(empty)[0] - level_of(found)[0]) > SUSPECT_LEVEL:
        change = "rise" if rise > 0 else "fall"
        yield f"So near the middle, a {change} of the water's level would read much the same."


def about_what_was_stated(found: Explanation) -> Iterator[str]:
    stated = found.problem.assumptions
    if found.doubts_the_description:
        each = ["material"] * (stated.ratio is not None) + ["size"] * bool(stated.object_radius)
        which = " or ".join(each)
        yield f"The stated {which} is wrong: the readings contradict it, so it is not used."
    if stated.objects and stated.objects != found.count:
        shown, told = NUMBERS[found.count], NUMBERS[stated.objects]
        yield f"The stated count is wrong: the readings show {shown}, not {told}."


def about_the_readings(problem: Problem) -> Iterator[str]:
    calibration = problem.calibration
    if calibration is None:
        return
    if problem.expected.is_coarse and len(problem) < _ENOUGH_FOR_A_NEIGHBOUR:
        yield "So few readings can miss a further object near another."
    if calibration.magnitudes:
        yield "No reading is negative, so signs were taken from the empty-tank model."
    if calibration.on_drive[problem.rows].any():
        yield "Readings on driven electrodes include contact impedance, which drifts."
