"""Placements and numbers in plain words, with no more digits than they support."""

import math
from collections.abc import Sequence

import numpy as np

from eitgui.arrays import Floats
from eitgui.errors import InputError
from eitgui.physics.placement import Placement, halfway_deg, turn_deg

LEAD_NAMES = ("I+", "I−", "V+", "V−")
NUMBERS = ("no", "one", "two", "three", "four", "five", "six")
_CONCENTRIC_DEG = 0.05  # a probe's two pairs have one middle


def length_unit(radius_mm: float | None) -> tuple[float, str]:
    """The factor from tank radii, and the unit. Millimetres need the tank's radius."""
    return (radius_mm, "mm") if radius_mm else (1.0, "radii")


def decimals_for(doubt: float) -> int:
    """To the first digit of the doubt, or the second if the first is a 1."""
    decimals = -math.floor(math.log10(doubt / 2)) if 0 < doubt < math.inf else 3
    return min(max(decimals, 0), 9)


def rounded(value: float, doubt: float) -> str:
    decimals = decimals_for(doubt)
    return f"{round(value, decimals) + 0.0:.{decimals}f}"


def span(ends: Sequence[float], factor: float = 1.0) -> str:
    """As "1.2 to 1.5"; or as one number, if that was stated."""
    low, high = (factor * each for each in ends)
    return (
        " to ".join(rounded(e, (high - low) / 2) for e in (low, high))
        if high > low
        else f"{low:.4g}"
    )


def with_doubt(value: float, doubt: float) -> str:
    return f"{rounded(value, doubt)} ± {rounded(doubt, doubt)}"


def measured(value: float, standard_error: float) -> str:
    """To the digit that its repeats support, and never more than five."""
    fifth_digit = 2e-4 * abs(value)
    return rounded(value, max(2 * standard_error, fifth_digit))


def information(nats: float) -> str:
    """A nat leaves 1/e of the possibilities."""
    if nats < 0.005:
        return f"{nats:.2f} nats, which narrows nothing"
    if nats < 3:
        return f"{nats:.2f} nats, which rules out {-math.expm1(-nats):.0%} of the possibilities"
    one_in = f"{float(f'{math.exp(nats):.2g}'):,.0f}" if nats < 20 else "billions"
    return f"{nats:.1f} nats, which leaves one possibility in {one_in}"


def electrode_number(angle_deg: float, ring_deg: Floats) -> int | None:
    matches = np.flatnonzero(np.abs(turn_deg(angle_deg, ring_deg)) < 1e-3)
    return int(matches[0]) + 1 if len(matches) else None


def name_electrode(angle_deg: float, ring_deg: Floats) -> str:
    return str(electrode_number(angle_deg, ring_deg) or f"{angle_deg:.5g}°")


def name_electrodes(angles_deg: Sequence[float], ring_deg: Floats) -> str:
    return " and ".join(name_electrode(angle, ring_deg) for angle in angles_deg)


def describe_placement(angles_deg: Sequence[float], ring_deg: Floats) -> str:
    if len(angles_deg) == 1:
        return f"dipole at {angles_deg[0]:.5g}°"
    placement = Placement(*angles_deg)
    off_centre_deg = turn_deg(placement.middle_deg, halfway_deg(*placement[2:]))
    if len(ring_deg) or abs(off_centre_deg) > _CONCENTRIC_DEG:
        source, sink, plus, minus = (name_electrode(angle, ring_deg) for angle in placement)
        return f"I+ {source}, I− {sink}, V+ {plus}, V− {minus}"
    drive, sense = (abs(turn_deg(*pair)) for pair in (placement[:2], placement[2:]))
    wiring = "" if sense < drive - 1e-3 else ", two-terminal"
    wiring = ", current on the inner pins" if sense > drive + 1e-3 else wiring
    return f"probe at {placement.middle_deg:.5g}°{wiring}"


def _listed(names: Sequence[str]) -> str:
    return " and ".join([", ".join(names[:-1]), names[-1]]) if len(names) > 1 else names[0]


def describe_moves(before: Sequence[float] | None, after: Sequence[float]) -> str:
    """Which leads move and which stay. Nothing, if it is not known where they are."""
    if before is None:
        return ""
    moving = [name for name, old, new in zip(LEAD_NAMES, before, after, strict=True) if old != new]
    staying = [name for name in LEAD_NAMES if name not in moving]
    if not (moving and staying):
        return "move all four" if moving else "no lead moves"
    return f"move {_listed(moving)}; leave {_listed(staying)}"


def parse_electrodes(text: str, ring_deg: Floats) -> tuple[float, ...]:
    by_label = {str(number): angle for number, angle in enumerate(ring_deg.tolist(), start=1)}
    labels = text.replace(",", " ").replace(";", " ").split()
    if unknown := [label for label in labels if label not in by_label]:
        raise InputError(f"{unknown[0]!r} is not an electrode from 1 to {len(ring_deg)}")
    return tuple(by_label[label] for label in labels)


def electrodes_text(angles_deg: Sequence[float], ring_deg: Floats) -> str:
    """What `parse_electrodes` reads."""
    return " ".join(name_electrode(angle, ring_deg) for angle in angles_deg)


def unbroken(text: str) -> str:
    """So that no line ends within a value."""
    for together in (" ± ", " = ", " mm", "I+ ", "I− ", "V+ ", "V− "):
        text = text.replace(together, together.replace(" ", "\xa0"))
    return text.replace(")°", ")\u2060°")
