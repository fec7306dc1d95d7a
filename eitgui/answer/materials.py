"""What an object is made of, in plain words."""

from eitgui.answer.findings import AtFrequency
from eitgui.answer.found import Found
from eitgui.answer.words import rounded
from eitgui.physics.small_object import ratio_of

_LARGEST_RATIO = 50.0  # readings cannot tell more from metal
PERFECT = {"resistive": "plastic", "conductive": "metal"}


def _with_interval(contrast: float, interval: tuple[float, float], scale: float) -> str:
    value, low, high = (ratio_of(each) for each in (contrast, *interval))
    if high > _LARGEST_RATIO:
        return f"over {scale * min(low, _LARGEST_RATIO):.2g}"
    value, low, high = (rounded(scale * e, scale * (high - low) / 2) for e in (value, low, high))  # type: ignore[assignment]
    return f"{value} ({low} to {high})"


def conductivity(
    contrast: float, interval: tuple[float, float], water_s_per_m: float | None
) -> str:
    text = f"{_with_interval(contrast, interval, 1)} times as conductive as the water"
    if water_s_per_m:
        text += f", or {_with_interval(contrast, interval, water_s_per_m)} S/m"
    return text


def material_of(found: Found, water_s_per_m: float | None) -> str:
    """Its conductivity, and whether that was measured, stated or assumed."""
    if found.contrast is None or found.kind is None:
        return found.kind or ""
    if found.material_source == "measured":
        return conductivity(found.contrast, found.intervals["contrast"], water_s_per_m)
    if found.material_source == "assumed":
        return f"{found.kind}, like {PERFECT[found.kind]}"
    if abs(found.contrast) == 1:
        return f"{found.kind}, like {PERFECT[found.kind]}, as stated"
    return f"{ratio_of(found.contrast):.4g} times as conductive as the water, as stated"


def hertz(frequency_hz: float) -> str:
    scale, unit = next(e for e in ((1e6, "MHz"), (1e3, "kHz"), (0, "Hz")) if frequency_hz >= e[0])
    return f"{frequency_hz / (scale or 1):.4g} {unit}"


def at_frequency(point: AtFrequency) -> tuple[str, str]:
    text = conductivity(point.contrast, point.interval, point.water_s_per_m)
    return f"at {hertz(point.frequency_hz)}", text
