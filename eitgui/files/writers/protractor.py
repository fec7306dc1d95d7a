"""A probe's template: a protractor to lay under the dish, and the probe's own shape."""

from html import escape

import numpy as np

from eitgui.answer.words import LEAD_NAMES
from eitgui.bench.profile import Profile
from eitgui.errors import InputError
from eitgui.files.writers.sheet import page, picture
from eitgui.physics.placement import rim_point

_SCALE_MM = 80.0  # the protractor's radius; it fits both A4 and Letter
_MARGIN_MM = 9.0
_WIDEST_MM, _TALLEST_MM = 250.0, 180.0


def _at(z: complex) -> str:
    return f"{z.real:.2f} {-z.imag:.2f}"


def _text(z: complex, text: str) -> str:
    return f'<text x="{z.real:.2f}" y="{1.1 - z.imag:.2f}">{text}</text>'


def _protractor() -> str:
    marks = ["M-4 0h8M0 -4v8"]
    for angle_deg, way in enumerate(rim_point(np.arange(360)).tolist()):
        length_mm = (
            70
            if angle_deg % 45 == 0
            else 6
            if angle_deg % 10 == 0
            else 4
            if angle_deg % 5 == 0
            else 2
        )
        marks.append(f"M{_at(way * _SCALE_MM)}L{_at(way * (_SCALE_MM - length_mm))}")
    numbers = [_text(complex(rim_point(e)) * (_SCALE_MM + 4.5), f"{e}°") for e in range(0, 360, 10)]
    half_mm = _SCALE_MM + _MARGIN_MM
    parts = [f'<path d="{"".join(marks)}"/>', *numbers]
    return picture(2 * half_mm, 2 * half_mm, parts, -half_mm, -half_mm)


def _probe(profile: Profile) -> str:
    """From above, with its middle at the top. Nothing, if no sheet would hold it."""
    pins_deg, radius_mm = profile.electrodes.probe_pins_deg, profile.tank.radius_mm
    arc = radius_mm * rim_point(90 + np.linspace(min(*pins_deg, 0), max(*pins_deg, 0), 200))
    parts = [f'<path d="M{"L".join(map(_at, arc.tolist()))}"/>']
    for name, way in zip(LEAD_NAMES, rim_point(90 + np.array(pins_deg)).tolist(), strict=True):
        pin = radius_mm * way
        parts += [f'<path d="M{_at(pin - 3)}h6m-3 -3v6"/>', _text(pin - 7 * way, name)]
    parts += [f'<path d="M0 {-radius_mm:.2f}v-4"/>', _text(1j * (radius_mm + 6), "pointer")]
    width_mm, height_mm = np.ptp(arc.real) + 2 * _MARGIN_MM, np.ptp(arc.imag) + 2 * _MARGIN_MM
    if width_mm > _WIDEST_MM or height_mm > _TALLEST_MM:
        return "<p>The probe is too large to draw here; mark it out from the distances.</p>"
    return picture(
        width_mm, height_mm, parts, arc.real.min() - _MARGIN_MM, -arc.imag.max() - _MARGIN_MM
    )


def render_protractor(profile: Profile) -> str:
    """Return the pages as HTML, at true size."""
    if not profile.tank.wall.is_round:
        raise InputError("a probe's template needs a round tank")
    radius_mm, pins = profile.tank.radius_mm, profile.electrodes.probe_pins_deg
    places = "; ".join(
        f"{name} at {each:g}°, {abs(radius_mm * (rim_point(each) - 1)):.1f} mm from the pointer"
        for name, each in zip(LEAD_NAMES, pins, strict=True)
    )
    turning = "Keep the pointer at 0°, and turn the table's mark to each angle."
    if not profile.electrodes.has_turntable:
        turning = "Turn the pointer to each angle."
    return page(
        "Probe template",
        f"<b>Probe for {escape(profile.name)}</b>, whose inside is {2 * radius_mm:g} mm across.",
        f"The arc is the inside of the wall, from above. The pins stand upright against it, and "
        f"reach the floor: {places}. Lay the protractor under the dish, on its centre. {turning}",
        [_probe(profile), _protractor()],
    )
