"""An object's place, size and shape in plain words, with no more digits than they support."""

import numpy as np

from eitgui.answer.found import Found
from eitgui.answer.intervals import Shown
from eitgui.answer.words import length_unit, rounded
from eitgui.arrays import Floats

_ROUND_ENOUGH, _ROUND_ENOUGH_FOR_A_BALL = 1.2, 1.5  # the most length to width


def nearest_electrode(found: Found | None, ring_deg: Floats) -> int | None:
    """None for an anomaly so central that no electrode stands out."""
    if found is None or not len(ring_deg) or abs(found.ellipse.centre) < 0.15:
        return None
    return int(np.abs(found.wall.point(ring_deg) - found.ellipse.centre).argmin()) + 1


def _shown(found: Found, name: str, scale: float = 1.0, origin: float = 0.0) -> str:
    value = origin + found.values[name]
    if name not in found.intervals:
        return f"{value * scale:.3g}"
    low, high = found.intervals[name]
    return str(Shown.of(value, (origin + low, origin + high), scale))


def coordinates(found: Found, factor: float) -> tuple[str, str]:
    """Return x and y with no unit. `factor` is that from tank radii."""
    origin = found.wall.origin
    return _shown(found, "x", factor, origin.real), _shown(found, "y", factor, origin.imag)


def diameter(found: Found, factor: float) -> str:
    if not found.has_size:
        return "–"
    if found.stated_radius:
        return f"{2 * factor * found.stated_radius:.4g}"
    return _shown(found, "radius", 2 * factor)


def place(found: Found, radius_mm: float | None) -> str:
    factor, unit = length_unit(radius_mm)
    x, y = coordinates(found, factor)
    return f"x = {x} {unit}, y = {y} {unit}"


def size(found: Found, radius_mm: float | None) -> str:
    factor, unit = length_unit(radius_mm)
    if not found.has_size:
        return "size unknown"
    across = f"{diameter(found, factor)} {unit} across"
    if found.stated_radius:
        return f"{across}, as stated"
    return f"at least {across}" if found.size_is_the_least else across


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


def shape(found: Found) -> str:
    if found.shape_resolved:
        axis = _shown(found, "orientation_deg")
        return f"{_shown(found, 'aspect')} times as long as wide, along {axis}°"
    if found.outline is not None:
        return "no ellipse; its outline is drawn"
    most = _ROUND_ENOUGH if found.half_height is None else _ROUND_ENOUGH_FOR_A_BALL
    return "round" if found.intervals.get("aspect", (0, most))[1] < most else "not resolved"
