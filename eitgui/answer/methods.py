"""One ellipse by several methods, side by side, in the paper's symbols."""

from collections.abc import Mapping

from eitgui.answer.found import Found
from eitgui.answer.intervals import Shown
from eitgui.answer.words import length_unit

_UNKNOWN = "–"


def _cell(found: Found, name: str, scale: float) -> str:
    shape, origin = found.ellipse, found.wall.origin
    values = found.values
    is_round = shape.a1 == shape.a2
    if (name in ("a1", "a2") and not found.has_shape) or (name == "orientation_deg" and is_round):
        return _UNKNOWN
    shift = {"x": origin.real, "y": origin.imag}.get(name, 0.0)
    if name not in found.intervals:
        return f"{(values[name] + shift) * scale:z.4g}"
    low, high = found.intervals[name]
    shown = Shown.of(values[name] + shift, (low + shift, high + shift), scale)
    return str(shown).replace(" ± ", "±")  # four columns must fit a narrow panel


def methods_table(
    columns: Mapping[str, Found | None], radius_mm: float | None
) -> tuple[list[str], list[list[str]]]:
    """Return the header and the rows. A method with no answer has dashes."""
    factor, unit = length_unit(radius_mm)
    rows = {f"{name} ({unit})": (name, factor) for name in ("x", "y", "a1", "a2")}
    rows |= {"ξ (°)": ("orientation_deg", 1.0), f"A ({unit}²)": ("area", factor**2)}
    return ["", *columns], [
        [title, *(_cell(each, *own) if each else _UNKNOWN for each in columns.values())]
        for title, own in rows.items()
    ]
