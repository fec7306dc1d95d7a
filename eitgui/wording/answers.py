"""Estimates in plain words, with no more digits than they support."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Floats
from eitgui.design.planner import Preferences, material_is_settled, shape_is_settled
from eitgui.inference.estimate import NUMBERS, Estimate, Found
from eitgui.wording.faults import fault_lines
from eitgui.wording.intervals import Shown
from eitgui.wording.materials import at_frequency, material_of
from eitgui.wording.words import length_unit, rounded

_HEADLINES = {
    "ok": "Found one anomaly",
    "no_anomaly": "No anomaly",
    "underdetermined": "Cannot tell yet",
    "poor_fit": "Does not fit one anomaly",
}
NO_BASELINE = (
    "This placement has no measured baseline. The model's stands in, so its reading tells little."
)
_ROUND_ENOUGH, _ROUND_ENOUGH_FOR_A_BALL = 1.2, 1.5  # the most length to width
_SOURCES = {
    "stated": "as stated",
    "baseline": "from the baseline",
    "contradicted": "from the baseline",
    "assumed": "by assumption",
}


def headline(estimate: Estimate) -> str:
    if estimate.has_only_faults:
        return "The bench is at fault"
    if estimate.object_is_in:
        return "Too faint to see" + ", provisionally" * estimate.provisional
    several = f"Found {NUMBERS[len(estimate.several)]} anomalies" if estimate.several else ""
    return (several or _HEADLINES[estimate.verdict]) + ", provisionally" * estimate.provisional


def nearest_electrode(found: Found | None, ring_deg: Floats) -> int | None:
    """None for an anomaly so central that no electrode stands out."""
    if found is None or not len(ring_deg) or abs(found.ellipse.centre) < 0.15:
        return None
    return int(np.abs(found.wall.point(ring_deg) - found.ellipse.centre).argmin()) + 1


def _shown(
    intervals: Mapping[str, tuple[float, float]],
    name: str,
    value: float,
    scale: float,
    origin: float = 0.0,
) -> str:
    if name not in intervals:
        return f"{(origin + value) * scale:.3g}"
    low, high = intervals[name]
    return str(Shown.of(origin + value, (origin + low, origin + high), scale))


def place_and_size(found: Found, radius_mm: float | None) -> list[tuple[str, str]]:
    (factor, unit), shape = length_unit(radius_mm), found.ellipse
    origin = found.wall.origin
    least = "at least " * (found.material_source == "assumed")
    across = _shown(found.intervals, "radius", shape.radius, 2 * factor)
    return [
        ("x", f"{_shown(found.intervals, 'x', shape.x, factor, origin.real)} {unit}"),
        ("y", f"{_shown(found.intervals, 'y', shape.y, factor, origin.imag)} {unit}"),
        ("diameter", f"{least}{across} {unit}"),
    ]


def height(found: Found, radius_mm: float | None) -> str:
    factor, unit = length_unit(radius_mm)
    if found.height is not None:
        (low, high), above = found.intervals["height"], found.height >= 0
        amount = Shown.of(abs(found.height), (low, high) if above else (-high, -low), factor)
        return f"{amount} {unit} {'above' if above else 'below'} the electrodes' mean height"
    low, high = (factor * end for end in found.intervals["distance_from_ring"])
    nearest, furthest = (rounded(end, (high - low) / 2) for end in (low, high))
    if found.likely_heights == [0]:
        return f"within {furthest} {unit} of the ring's plane"
    return f"{nearest} to {furthest} {unit} above or below the ring's plane"


def _has_an_axis(found: Found) -> bool:
    """Newton's ellipse has no intervals to judge by."""
    return found.shape_resolved or (found.has_shape and not found.intervals)


def _shape(found: Found) -> list[tuple[str, str]]:
    shape, intervals = found.ellipse, found.intervals
    return [
        ("length to width", _shown(intervals, "aspect", shape.a1 / shape.a2, 1)),
        ("long axis", f"{_shown(intervals, 'orientation_deg', shape.orientation_deg, 1)}°"),
    ]


def _elongation(found: Found) -> str:
    (_, aspect), (_, axis) = _shape(found)
    return f"{aspect} times as long as wide, along {axis}"


def shape(found: Found) -> str:
    if _has_an_axis(found):
        return _elongation(found)
    if found.outline is not None:
        return "no ellipse; its outline is drawn"
    most = _ROUND_ENOUGH if found.half_height is None else _ROUND_ENOUGH_FOR_A_BALL
    return "round" if found.intervals.get("aspect", (0, most))[1] < most else "not resolved"


def _level(estimate: Estimate, radius_mm: float | None) -> str:
    (factor, unit), rise = length_unit(radius_mm), estimate.level or 0.0
    low, high = sorted(abs(factor * end) for end in estimate.level_interval or (rise, rise))
    least, most = (rounded(end, (high - low) / 2) for end in (low, high))
    return f"{'risen' if rise > 0 else 'fallen'} by {least} to {most} {unit}"


def level_notes(estimate: Estimate, radius_mm: float | None) -> tuple[str, ...]:
    if not estimate.level_has_changed:
        return ()
    return (
        f"The water has {_level(estimate, radius_mm)} since the baseline; this is allowed for.",
    )


def quantities(estimate: Estimate, radius_mm: float | None) -> list[tuple[str, str]]:
    """Each quantity's name, and its value with its 95% interval."""
    rows, each = [], estimate.to_draw
    for number, found in enumerate(each, start=1):
        own = place_and_size(found, radius_mm)
        if found.half_height is not None:
            own.append(("height", height(found, radius_mm)))
        if len(each) > 1 and found.shape_resolved:
            own += _shape(found)
        which = f" of {number}" if estimate.several else f", if a {found.form}" * (len(each) > 1)
        if material := material_of(found, estimate.water_s_per_m):
            own.append(("conductivity", material))
        rows += [(name + which, text) for name, text in own]
    if estimate.verdict == "ok" and (nearest := estimate.nearest):
        if len(each) == 1 and _has_an_axis(nearest):
            rows += _shape(nearest)
        if estimate.drift is not None:
            rows.append(("drift", f"{_shown(nearest.intervals, 'drift', estimate.drift, 100)} %"))
    rows += map(at_frequency, estimate.spectrum)
    if estimate.level_has_changed:
        rows.append(("level", _level(estimate, radius_mm)))
    return rows


def describe_object(found: Found, radius_mm: float | None, ring_deg: Floats) -> str:
    values = dict(place_and_size(found, radius_mm))
    number = nearest_electrode(found, ring_deg)
    text = f"at x = {values['x']}, y = {values['y']}" + f" (towards electrode {number})" * bool(
        number
    )
    text += f", {values['diameter']} across"
    return text if found.half_height is None else f"{text}, {height(found, radius_mm)}"


def _with_shape(found: Found, radius_mm: float | None, ring_deg: Floats) -> str:
    text = describe_object(found, radius_mm, ring_deg)
    return f"{text}, {_elongation(found)}" if found.shape_resolved else text


def _what(estimate: Estimate, found: Found) -> str:
    named = estimate.tank.water and found.form_is_sure
    return f"A {found.kind} {found.form if named else 'anomaly'}"


def ruled_out(estimate: Estimate, radius_mm: float | None) -> str:
    if estimate.ruled_out_radius is None:
        return ""
    factor, unit = length_unit(radius_mm)
    across = f"{float(f'{2 * factor * estimate.ruled_out_radius:.2g}'):g} {unit} across or more"
    if estimate.ruled_out_within:
        reach = f"{factor * estimate.ruled_out_within:.2g} {unit}"
        return f"A {estimate.form} {across}, within {reach} of the ring's plane, would have shown. "
    return f"An object {across} would have shown. "


def describe_estimate(estimate: Estimate, radius_mm: float | None, ring_deg: Floats) -> str:
    """Where, how big and how sure; and first, whatever is wrong with the bench."""
    faults = fault_lines(estimate, is_numbered=len(ring_deg) > 0)
    found = _of_the_tank(estimate, radius_mm, ring_deg)
    return "\n".join([*faults, found, *_of_the_materials(estimate)])


def _of_the_materials(estimate: Estimate) -> list[str]:
    if estimate.spectrum:
        each = (": ".join(at_frequency(point)) for point in estimate.spectrum)
        return ["Its conductivity is", *(f"  {line}" for line in each)]
    lines = []
    for number, found in enumerate(estimate.to_draw, start=1):
        whose = f"If a {found.form}, its" if len(estimate.forms) > 1 else "Its"
        if found.material_source == "measured":
            material = material_of(found, estimate.water_s_per_m)
            lines.append(
                f"{f'{number}: Its' if estimate.several else whose} conductivity is {material}."
            )
    return lines


def _of_the_tank(estimate: Estimate, radius_mm: float | None, ring_deg: Floats) -> str:
    """Only an object that was found is given a location."""
    if not estimate.objects:
        return ruled_out(estimate, radius_mm) + estimate.advice
    if estimate.several:
        each = (
            f"{number}: {_what(estimate, found)} {_with_shape(found, radius_mm, ring_deg)}."
            for number, found in enumerate(estimate.several, start=1)
        )
        return "\n".join(each)
    if len(estimate.forms) > 1:
        either = (f"If a {e.form}: {_with_shape(e, radius_mm, ring_deg)}." for e in estimate.forms)
        which = "these readings" if estimate.tank.stagger else "a level ring"
        return "\n".join(
            [f"It is {estimate.kind}; {which} cannot tell a ball from a rod.", *either]
        )
    (found,) = estimate.objects
    where = describe_object(found, radius_mm, ring_deg)
    return f"{_what(estimate, found)} {where}. Its shape: {shape(found)}."


def describe_earlier(estimates: Sequence[Estimate], radius_mm: float | None) -> str:
    """A short line for each of the last few objects of a session."""
    lines = []
    for number, estimate in enumerate(estimates, start=1):
        text = headline(estimate).lower()
        if estimate.verdict == "ok" and (found := estimate.nearest):
            x, y, across = (value for _, value in place_and_size(found, radius_mm))
            text = f"x = {x}, y = {y}, {across} across"
        lines.append(f"Object {number}: {text}")
    return "\n".join(lines[-4:])


def tank_note(estimate: Estimate, radius_mm: float | None) -> str:
    tank, (factor, unit) = estimate.tank, length_unit(radius_mm)
    source = _SOURCES[tank.source]
    if tank.depth is None or tank.depth_interval is None:
        return f"The tank is flat{'' if tank.wall.is_round else ', and not round'}, {source}."
    low, high = (factor * end for end in tank.depth_interval)
    ends = " to ".join(rounded(end, (high - low) / 2) for end in (low, high))
    depth = f"{ends if high > low else f'{factor * tank.depth:.3g}'} {unit} of water"
    ring = " and a staggered ring" if tank.stagger else ""
    return f"The tank is deep, with {depth}{ring}, {source}."


def suspect_notes(estimate: Estimate, row_numbers: Mapping[int, int]) -> tuple[str, ...]:
    """Rows are numbered from 1, unless `row_numbers` says what they are called."""
    notes = []
    if numbers := sorted(row_numbers.get(row, row + 1) for row in estimate.suspect_rows):
        listed = ", ".join(map(str, numbers[:8])) + f" and {len(numbers) - 8} more" * (
            len(numbers) > 8
        )
        notes.append(
            f"Reading {listed} is far from the rest, and counts for little: retake or exclude it."
            if len(numbers) == 1
            else f"Readings {listed} are far from the rest, and count for little: retake or "
            "exclude them."
        )
    return tuple(notes)


def ending(estimate: Estimate, wanted: Preferences, tested: bool | None = None) -> str:
    """Only an answer is headed "Done". `tested` is whether it predicted the last reading."""
    if estimate.has_only_faults:
        return "No answer: the bench is at fault."
    if estimate.verdict == "no_anomaly":
        return "Done: too faint to see." if estimate.object_is_in else "Done: no anomaly."
    if estimate.several:
        return f"Done: found {NUMBERS[len(estimate.several)]} anomalies."
    if estimate.verdict == "poor_fit":
        return "No answer: the readings do not fit one anomaly."
    if estimate.verdict != "ok" or estimate.doubt is None:
        return "No answer: the readings cannot tell."
    if tested is False:
        return "Not confirmed: the answer did not predict the last reading."
    if wanted.goal == "shape":
        reason = shape_is_settled(estimate.forms[0], wanted) or "found, but its shape stays open"
    elif wanted.goal == "material":
        is_settled = material_is_settled(estimate.forms[0], wanted)
        reason = is_settled or "found, but its material stays open"
    elif estimate.doubt <= wanted.precision:
        reason = "precise enough"
    else:
        reason = "found, less precisely than wanted"
    return f"Done: {reason}{', and it passed its test' if tested else ''}."


class Narrowing(NamedTuple):
    share: float  # of the way from knowing nothing to the precision that is wanted
    text: str


def narrowing(estimate: Estimate, wanted: Preferences, radius_mm: float | None) -> Narrowing:
    """The doubt about the place; or, once that is found, about what else is wanted."""
    factor, unit = length_unit(radius_mm)
    found = estimate.forms[0] if estimate.forms else None
    if found and estimate.verdict == "ok" and wanted.goal == "shape":
        doubt, widest = float(np.ptp(found.intervals["orientation_deg"])) / 2, 90.0
        goal = wanted.orientation_precision_deg
        if shape_is_settled(found, wanted) and doubt > goal:
            return Narrowing(1.0, "It is round, so it has no axis")
        text = f"Axis known to {doubt:.0f}°; wanted {goal:g}°"
    elif found and estimate.verdict == "ok" and wanted.goal == "material":
        doubt, widest = float(np.ptp(found.intervals["contrast"])) / 2, 0.5
        goal = wanted.contrast_precision
        text = f"Contrast known to {doubt:.2f}; wanted {goal:g}"
    else:
        doubt, widest, goal = estimate.doubt or 1.0, 1.0, wanted.precision
        known = f"known to {factor * doubt:.2g} {unit}" if doubt < 0.5 else "not known"
        text = f"Place {known}; wanted {factor * goal:.2g} {unit}"
    fallen = math.log(widest / max(doubt, goal)) / max(math.log(widest / goal), 1e-9)
    return Narrowing(max(fallen, 0.0), text)
