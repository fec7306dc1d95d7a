"""Placements and estimates in plain words, with no more digits than they support."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from eitgui.bench.profile import Electrodes
from eitgui.errors import InputError
from eitgui.inference.estimate import Estimate
from eitgui.physics.arrays import Floats
from eitgui.physics.placement import Placement, nearest_index, turn_deg
from eitgui.settings import parse_number

HEADLINES = {
    "ok": "Found one anomaly",
    "no_anomaly": "No anomaly",
    "underdetermined": "Cannot tell yet",
    "poor_fit": "Does not fit one anomaly",
}


def length_unit(radius_mm: float | None) -> tuple[float, str]:
    """The factor from tank radii, and the unit. Millimetres need the tank's radius."""
    return (radius_mm, "mm") if radius_mm else (1.0, "radii")


def rounded(value: float, doubt: float) -> str:
    """To the first digit of the doubt, or the second if the first is a 1."""
    decimals = -math.floor(math.log10(doubt / 2)) if 0 < doubt < math.inf else 3
    decimals = min(max(decimals, 0), 6)
    return f"{round(value, decimals) + 0.0:.{decimals}f}"


def with_doubt(value: float, doubt: float) -> str:
    return f"{rounded(value, doubt)} ± {rounded(doubt, doubt)}"


def electrode_number(angle_deg: float, ring_deg: Floats) -> int | None:
    matches = np.flatnonzero(np.abs(turn_deg(angle_deg, ring_deg)) < 1e-3)
    return int(matches[0]) + 1 if len(matches) else None


def nearest_electrode(estimate: Estimate, ring_deg: Floats) -> int | None:
    """None for an anomaly so central that no electrode stands out."""
    if estimate.ellipse is None or not len(ring_deg) or abs(estimate.ellipse.centre) < 0.15:
        return None
    bearing_deg = np.angle(estimate.ellipse.centre, deg=True)
    return nearest_index(float(bearing_deg), ring_deg) + 1


def name_electrode(angle_deg: float, ring_deg: Floats) -> str:
    return str(electrode_number(angle_deg, ring_deg) or f"{angle_deg:.5g}°")


def name_electrodes(angles_deg: Sequence[float], ring_deg: Floats) -> str:
    return " and ".join(name_electrode(angle, ring_deg) for angle in angles_deg)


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


def describe_placement(angles_deg: Sequence[float], ring_deg: Floats) -> str:
    if len(angles_deg) == 1:
        return f"dipole at {angles_deg[0]:.5g}°"
    placement = Placement(*angles_deg)
    if len(ring_deg):
        source, sink, plus, minus = (name_electrode(angle, ring_deg) for angle in placement)
        return f"I+ {source}, I− {sink}, V+ {plus}, V− {minus}"
    drive, sense = (abs(turn_deg(*pair)) for pair in (placement[:2], placement[2:]))
    wiring = "" if sense < drive - 1e-3 else ", two-terminal"
    wiring = ", current on the inner pins" if sense > drive + 1e-3 else wiring
    return f"probe at {placement.middle_deg:.5g}°{wiring}"


def parse_placement(text: str, electrodes: Electrodes, two_terminal: bool = False) -> Placement:
    """A probe's angle, or the numbers of the source, sink, plus and minus electrodes."""
    if electrodes.kind == "probe":
        return electrodes.probe_at(parse_number(text.strip().removesuffix("°")), two_terminal)
    angles_deg = parse_electrodes(text, electrodes.ring_deg)
    if len(angles_deg) != 4:
        raise InputError("give four electrodes: I+, I−, V+ and V−, such as 1 2 5 6")
    return Placement(*angles_deg)


def parse_electrodes(text: str, ring_deg: Floats) -> tuple[float, ...]:
    by_label = {str(number): angle for number, angle in enumerate(ring_deg.tolist(), start=1)}
    labels = text.replace(",", " ").replace(";", " ").split()
    if unknown := [label for label in labels if label not in by_label]:
        raise InputError(f"{unknown[0]!r} is not an electrode from 1 to {len(ring_deg)}")
    return tuple(by_label[label] for label in labels)


def placement_text(placement: Placement, electrodes: Electrodes) -> str:
    """What `parse_placement` reads."""
    if electrodes.kind == "probe":
        return f"{placement.middle_deg:.5g}"
    return " ".join(name_electrode(angle, electrodes.ring_deg) for angle in placement)


def quantities(estimate: Estimate, radius_mm: float | None) -> list[tuple[str, str]]:
    """Each quantity's name, and its value with the half-width of its 95% interval."""
    ellipse = estimate.ellipse
    if ellipse is None or estimate.verdict != "ok":
        return []
    factor, unit = length_unit(radius_mm)

    def shown(name: str, value: float, scale: float) -> str:
        if name not in estimate.intervals:
            return f"{value * scale:.3g}"
        low, high = estimate.intervals[name]
        return with_doubt(value * scale, (high - low) / 2 * scale)

    rows = [
        ("x", f"{shown('x', ellipse.x, factor)} {unit}"),
        ("y", f"{shown('y', ellipse.y, factor)} {unit}"),
        ("diameter", f"{shown('radius', ellipse.radius, 2 * factor)} {unit}"),
    ]
    if estimate.shape_resolved or (estimate.has_shape and not estimate.intervals):
        rows.append(("length to width", shown("aspect", ellipse.a1 / ellipse.a2, 1)))
        rows.append(("long axis", f"{shown('orientation_deg', ellipse.orientation_deg, 1)}°"))
    if estimate.drift is not None:
        rows.append(("drift", f"{shown('drift', estimate.drift, 100)} %"))
    return rows


def describe_estimate(estimate: Estimate, radius_mm: float | None, ring_deg: Floats) -> str:
    """Where, how big and how sure. Only a verdict of ok gives a location."""
    values = dict(quantities(estimate, radius_mm))
    if not values:
        return estimate.advice
    text = f"A {estimate.kind} anomaly at x = {values['x']}, y = {values['y']}"
    if number := nearest_electrode(estimate, ring_deg):
        text += f" (towards electrode {number})"
    text += f", {values['diameter']} across."
    if "long axis" in values:
        text += f" It is {values['length to width']} times as long as wide, along "
        return f"{text}{values['long axis']}."
    if "aspect" in estimate.intervals and estimate.intervals["aspect"][1] < 1.2:
        return f"{text} It is round, so it has no orientation."
    return f"{text} Its shape is not resolved."
