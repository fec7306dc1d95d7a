"""What an object is made of, in plain words."""

from itertools import pairwise

from eitgui.errors import InputError
from eitgui.inference.assumptions import ANY, UNKNOWN, Description, conductivity_ratio
from eitgui.inference.estimate import AtFrequency, Found
from eitgui.physics.small_object import ratio_of
from eitgui.settings import parse_number
from eitgui.wording.words import rounded

_LARGEST_RATIO = 50.0  # readings cannot tell more from metal
_PERFECT = {"resistive": "plastic", "conductive": "metal"}
_SYNONYMS = {"gel": ANY, "agar": ANY, "vegetable": ANY, "glass": "insulator"}
DONT_KNOW = "I don't know"


def _with_interval(contrast: float, interval: tuple[float, float], scale: float) -> str:
    value, low, high = (ratio_of(each) for each in (contrast, *interval))
    if high > _LARGEST_RATIO:
        return f"over {scale * min(low, _LARGEST_RATIO):.2g}"
    value, low, high = (rounded(scale * e, scale * (high - low) / 2) for e in (value, low, high))  # type: ignore[assignment]
    return f"{value} ({low} to {high})"


def conductivity(
    contrast: float, interval: tuple[float, float], water_s_per_m: float | None
) -> str:
    text = f"{_with_interval(contrast, interval, 1)} times the water's"
    if water_s_per_m:
        text += f", or {_with_interval(contrast, interval, water_s_per_m)} S/m"
    return text


def material_of(found: Found, water_s_per_m: float | None) -> str:
    """Its conductivity, and whether that was measured, stated or assumed."""
    if found.contrast is None:
        return str(found.kind or "")
    if found.material_source == "measured":
        return conductivity(found.contrast, found.intervals["contrast"], water_s_per_m)
    if abs(found.contrast) == 1 and found.kind:
        how = "as stated" if found.material_source == "stated" else "by assumption"
        return f"{found.kind}: like {_PERFECT[found.kind]}, {how}"
    return f"{found.kind}, as stated"


def hertz(frequency_hz: float) -> str:
    scale, unit = next(e for e in ((1e6, "MHz"), (1e3, "kHz"), (0, "Hz")) if frequency_hz >= e[0])
    return f"{frequency_hz / (scale or 1):.4g} {unit}"


def at_frequency(point: AtFrequency) -> tuple[str, str]:
    text = conductivity(point.contrast, point.interval, point.water_s_per_m)
    return f"at {hertz(point.frequency_hz)}", text


def in_words(described: Description, radius_mm: float) -> str:
    parts = [described.material if described.material != UNKNOWN else "", described.form or ""]
    if described.object_radius:
        parts.append(f"{2 * radius_mm * described.object_radius:.4g} mm")
    return " ".join(filter(None, parts)) or DONT_KNOW


def parse_description(text: str, radius_mm: float) -> Description:
    """What `in_words` writes, in any order: "plastic ball", "rod 40 mm", "0.5"."""
    words = text.lower().replace("mm", " mm ").replace(", ", " ").split()
    if " ".join(words) in (DONT_KNOW.lower(), "dont know", "don't know"):
        return Description()
    table: dict[str, object] = {}
    for word, following in pairwise([*words, ""]):
        if following == "mm":
            table["object_radius"] = parse_number(word) / radius_mm / 2
        elif word in ("rod", "ball"):
            table["form"] = word
        elif word not in ("mm", "a", "an", "across"):
            if "material" in table:
                raise InputError(f"{word!r} is no form or size; give a size as in: 40 mm")
            table["material"] = _SYNONYMS.get(word, word)
            conductivity_ratio(str(table["material"]))
    return Description(**table)  # type: ignore[arg-type]
