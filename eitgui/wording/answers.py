"""Estimates in plain words, with no more digits than they support."""

from collections.abc import Mapping, Sequence

import numpy as np

from eitgui.design.planner import Preferences
from eitgui.inference.estimate import NUMBERS, Estimate, Found
from eitgui.physics.arrays import Floats
from eitgui.physics.placement import nearest_index
from eitgui.wording.words import electrode_number, length_unit, rounded, with_doubt

_HEADLINES = {
    "ok": "Found one anomaly",
    "no_anomaly": "No anomaly",
    "underdetermined": "Cannot tell yet",
    "poor_fit": "Does not fit one anomaly",
}
_LOPSIDED = 2.0  # an interval may reach this much further one way, and still be given as ±
_ROUND_ENOUGH_FOR_A_BALL = 1.5  # the most length to width, for its shape to need no word
_SOURCES = {
    "stated": "as stated",
    "baseline": "from the baseline",
    "contradicted": "from the baseline",
    "assumed": "by assumption",
}


def headline(estimate: Estimate) -> str:
    several = f"Found {NUMBERS[len(estimate.several)]} anomalies" if estimate.several else ""
    return (several or _HEADLINES[estimate.verdict]) + ", provisionally" * estimate.provisional


def nearest_electrode(found: Found | None, ring_deg: Floats) -> int | None:
    """None for an anomaly so central that no electrode stands out."""
    if found is None or not len(ring_deg) or abs(found.ellipse.centre) < 0.15:
        return None
    return nearest_index(float(np.angle(found.ellipse.centre, deg=True)), ring_deg) + 1


def _shown(
    intervals: Mapping[str, tuple[float, float]], name: str, value: float, scale: float
) -> str:
    if name not in intervals:
        return f"{value * scale:.3g}"
    low, high = intervals[name]
    doubt = (high - low) / 2 * scale
    if max(value - low, high - value) > _LOPSIDED * min(value - low, high - value):
        if name != "radius":
            return with_doubt(value * scale, max(value - low, high - value) * scale)
        middle, low_end, high_end = (rounded(each * scale, doubt) for each in (value, low, high))
        return f"{middle} ({low_end} to {high_end})"
    return with_doubt(value * scale, doubt)


def _place_and_size(found: Found, radius_mm: float | None) -> list[tuple[str, str]]:
    (factor, unit), shape = length_unit(radius_mm), found.ellipse
    return [
        ("x", f"{_shown(found.intervals, 'x', shape.x, factor)} {unit}"),
        ("y", f"{_shown(found.intervals, 'y', shape.y, factor)} {unit}"),
        ("diameter", f"{_shown(found.intervals, 'radius', shape.radius, 2 * factor)} {unit}"),
    ]


def _height(found: Found, radius_mm: float | None) -> str:
    factor, unit = length_unit(radius_mm)
    if found.height is not None:
        low, high = found.intervals["height"]
        doubt = factor * max(found.height - low, high - found.height)
        if float(rounded(factor * found.height, doubt)) == 0:
            return f"within {rounded(doubt, doubt)} {unit} of the electrodes' mean height"
        side = "above" if found.height >= 0 else "below"
        amount = with_doubt(abs(factor * found.height), doubt)
        return f"{amount} {unit} {side} the electrodes' mean height"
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
    """Each quantity's name, and its value with the half-width of its 95% interval."""
    rows, each = [], estimate.to_draw
    for number, found in enumerate(each, start=1):
        own = _place_and_size(found, radius_mm)
        if found.half_height is not None:
            own.append(("height", _height(found, radius_mm)))
        if len(each) > 1 and found.shape_resolved:
            own += _shape(found)
        which = f" of {number}" if estimate.several else f", if a {found.form}" * (len(each) > 1)
        own += [("kind", str(found.kind))] * bool(estimate.several)
        rows += [(name + which, text) for name, text in own]
    if estimate.verdict == "ok" and (nearest := estimate.nearest):
        if len(each) == 1 and _has_an_axis(nearest):
            rows += _shape(nearest)
        if estimate.drift is not None:
            rows.append(("drift", f"{_shown(nearest.intervals, 'drift', estimate.drift, 100)} %"))
    if estimate.level_has_changed:
        rows.append(("level", _level(estimate, radius_mm)))
    return rows


def describe_object(found: Found, radius_mm: float | None, ring_deg: Floats) -> str:
    values = dict(_place_and_size(found, radius_mm))
    number = nearest_electrode(found, ring_deg)
    text = f"at x = {values['x']}, y = {values['y']}" + f" (towards electrode {number})" * bool(
        number
    )
    text += f", {values['diameter']} across"
    return text if found.half_height is None else f"{text}, {_height(found, radius_mm)}"


def _with_shape(found: Found, radius_mm: float | None, ring_deg: Floats) -> str:
    text = describe_object(found, radius_mm, ring_deg)
    return f"{text}, {_elongation(found)}" if found.shape_resolved else text


def _what(estimate: Estimate, found: Found) -> str:
    named = estimate.tank.water and found.form_is_sure
    return f"A {found.kind} {found.form if named else 'anomaly'}"


def _ruled_out(estimate: Estimate, radius_mm: float | None) -> str:
    if estimate.ruled_out_radius is None:
        return ""
    factor, unit = length_unit(radius_mm)
    across = f"{float(f'{2 * factor * estimate.ruled_out_radius:.2g}'):g} {unit} across or more"
    if estimate.ruled_out_within:
        reach = f"{factor * estimate.ruled_out_within:.2g} {unit}"
        return f"A {estimate.form} {across}, within {reach} of the ring's plane, would have shown. "
    return f"An object {across} would have shown. "


def describe_estimate(estimate: Estimate, radius_mm: float | None, ring_deg: Floats) -> str:
    """Where, how big and how sure. Only an object that was found is given a location."""
    if not estimate.objects:
        return _ruled_out(estimate, radius_mm) + estimate.advice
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
    (found,), aspect = estimate.objects, estimate.intervals.get("aspect")
    text = f"{_what(estimate, found)} {describe_object(found, radius_mm, ring_deg)}."
    if _has_an_axis(found):
        return f"{text} It is {_elongation(found)}."
    if found.outline is not None:
        return f"{text} It is no ellipse; its outline is drawn."
    if found.half_height is not None and aspect and aspect[1] < _ROUND_ENOUGH_FOR_A_BALL:
        return text
    if aspect and aspect[1] < 1.2:
        return f"{text} It is round, so it has no orientation."
    return f"{text} Its shape is not resolved."


def describe_earlier(estimates: Sequence[Estimate], radius_mm: float | None) -> str:
    """A short line for each of the last few objects of a session."""
    (factor, unit), lines = length_unit(radius_mm), []
    for number, estimate in enumerate(estimates, start=1):
        text = headline(estimate).lower()
        if estimate.verdict == "ok" and (shape := estimate.ellipse) and estimate.region:
            doubt = factor * estimate.region.a1
            x, y, across = (
                rounded(factor * each, doubt) for each in (shape.x, shape.y, 2 * shape.radius)
            )
            text = f"({x}, {y}) ± {rounded(doubt, doubt)} {unit}, {across} {unit} across"
        lines.append(f"Object {number}: {text}")
    return "\n".join(lines[-4:])


def tank_note(estimate: Estimate, radius_mm: float | None) -> str:
    tank, (factor, unit) = estimate.tank, length_unit(radius_mm)
    source = _SOURCES[tank.source]
    if tank.depth is None or tank.depth_interval is None:
        return f"The tank is flat, {source}."
    low, high = (factor * end for end in tank.depth_interval)
    ends = " to ".join(rounded(end, (high - low) / 2) for end in (low, high))
    depth = f"{ends if high > low else f'{factor * tank.depth:.3g}'} {unit} of water"
    ring = " and a staggered ring" if tank.stagger else ""
    return f"The tank is deep, with {depth}{ring}, {source}."


def suspect_notes(
    estimate: Estimate, ring_deg: Floats, row_numbers: Mapping[int, int]
) -> tuple[str, ...]:
    """Rows are numbered from 1, unless `row_numbers` says what they are called."""
    notes = []
    if (angle_deg := estimate.suspect_electrode_deg) is not None:
        number = electrode_number(angle_deg, ring_deg)
        name = f"electrode {number}" if number else f"the electrode at {angle_deg:g}°"
        notes.append(f"Readings that use {name} disagree with the rest: check its contact.")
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


def ending(
    estimate: Estimate, wanted: Preferences, reason: str | None, tested: bool | None = None
) -> str:
    """Only an answer is headed "Done". `tested` is whether it predicted the last reading."""
    if estimate.verdict == "no_anomaly":
        return "Done: no anomaly."
    if estimate.several:
        return f"Done: found {NUMBERS[len(estimate.several)]} anomalies."
    if estimate.verdict == "poor_fit":
        return "No answer: the readings do not fit one anomaly."
    region = estimate.forms[0].region if estimate.forms else None
    if estimate.verdict != "ok" or region is None:
        return "No answer: the readings cannot tell."
    if tested is False:
        return "Not confirmed: the answer did not predict the last reading."
    if wanted.goal == "location":
        reason = (
            "precise enough"
            if region.a1 <= wanted.precision
            else "found, less precisely than wanted"
        )
    return f"Done: {reason or 'found'}{', and it passed its test' * bool(tested)}."
