"""The report's drawings, as SVG that needs no display."""

from collections.abc import Sequence
from html import escape

import numpy as np

from eitgui.display.axes import axis_range, counts_things, round_ticks
from eitgui.display.comparison import Kept
from eitgui.display.marks import pointer
from eitgui.inference.estimate import Estimate
from eitgui.inference.image import Image, pixel_centres
from eitgui.physics.arrays import Complexes, Floats
from eitgui.physics.placement import rim_point
from eitgui.truth import Truth

_BLUE, _ORANGE, _GREY, _PINK = "#0072b2", "#d55e00", "#666", "#a8468a"
_FOUND = f'fill="{_BLUE}" fill-opacity=".2" stroke="{_BLUE}" stroke-width="2"'
_LEFT, _RIGHT, _TOP, _BOTTOM = 58, 350, 12, 190


def _text(x: float, y: float, words: str, more: str = 'text-anchor="middle"') -> str:
    return f'<text x="{x:.1f}" y="{y + 4:.1f}" {more}>{escape(words)}</text>'


def _picture(view_box: str, title: str, parts: Sequence[str]) -> str:
    return (
        f'<svg viewBox="{view_box}" role="img" font-size="11" font-family="sans-serif">'
        f"<title>{escape(title)}</title>{''.join(parts)}</svg>"
    )


def _polygon(points: Complexes, style: str) -> str:
    corners = " ".join(f"{150 * z.real:.1f},{-150 * z.imag:.1f}" for z in points)
    return f'<polygon points="{corners}" {style}/>'


def beside(kept: Sequence[Kept], truths: Sequence[Truth]) -> list[str]:
    """What the answer is compared with, to go on the disc."""
    parts, dotted = [], f'fill="none" stroke="{_PINK}" stroke-width="2" stroke-dasharray="2 3"'
    for each in kept:
        for found in each.objects:
            parts.append(_polygon(found.edge, f'fill="none" stroke="{_GREY}"'))
            parts.append(_text(150 * found.ellipse.x, -150 * found.ellipse.y, each.mark))
    for truth in truths:
        at = f"M{150 * truth.x:.1f} {-150 * truth.y:.1f}"
        parts.append(f'<path d="{at}m-5 -5l10 10m0 -10l-10 10" stroke="{_PINK}" stroke-width="2"/>')
        if truth.radius:
            edge = truth.centre + truth.radius * rim_point(np.arange(0, 360, 6))
            parts.append(_polygon(edge, dotted))
    return parts


def disc(
    estimate: Estimate, used_deg: Floats, ring_deg: Floats, radius_label: str, more: Sequence[str]
) -> str:
    parts = [
        '<circle r="150" fill="#f2f7fb" stroke="#222" stroke-width="1.5"/>',
        '<path d="M-150 0H150M0 -150V150" stroke="#ccd"/>',
        _text(0, 190, f"x right, y up; tank radius {radius_label}"),
    ]
    for angle_deg, rise in estimate.tank.stagger:
        parts.append(
            _polygon(rim_point(angle_deg) + pointer(rise) / 17, 'fill="#fff" stroke="#222"')
        )
    if estimate.tank.stagger:
        parts.append(_text(0, -180, "△ upper electrode, ▽ lower"))
    for z in rim_point(used_deg):
        parts.append(f'<circle cx="{150 * z.real:.1f}" cy="{-150 * z.imag:.1f}" r="3.5"/>')
    labels = [(angle, str(number)) for number, angle in enumerate(ring_deg, start=1)]
    for angle_deg, label in labels or [(angle, f"{angle}°") for angle in range(0, 360, 45)]:
        z = 168 * complex(rim_point(angle_deg))
        parts.append(_text(z.real, -z.imag, label))
    for number, found in enumerate(estimate.to_draw, start=1):
        if found.outline_bounds:
            thin = f'fill="none" stroke="{_BLUE}" stroke-width=".6"'
            parts += [_polygon(bound, thin) for bound in found.outline_bounds]
        parts.append(_polygon(found.edge, _FOUND))
        if estimate.several:
            parts.append(
                _text(150 * found.ellipse.x + 12, -150 * found.ellipse.y - 12, str(number))
            )
    for region in estimate.regions:
        outline = region.outline()
        dashes = f'fill="none" stroke="{_ORANGE}" stroke-width="1.6" stroke-dasharray="4 2"'
        parts.append(_polygon(outline / np.maximum(np.abs(outline), 1), dashes))
    return _picture("-190 -190 380 395", "The tank and the estimate", [*parts, *more])


def _shade(level: float) -> str:
    """Blue through white to red, from −1 to 1."""
    end = np.array([213, 62, 40] if level > 0 else [33, 102, 172])
    return "#{:02x}{:02x}{:02x}".format(*np.rint(255 + abs(level) * (end - 255)).astype(int))


def image(picture: Image, estimate: Estimate) -> str:
    limit, size = float(np.abs(picture.values).max()) or 1.0, 300 / len(picture.values)
    parts = [
        '<clipPath id="tank"><circle r="150"/></clipPath><g clip-path="url(#tank)">',
        '<g shape-rendering="crispEdges">',
    ]
    for z, value, blind in zip(
        pixel_centres().flat, picture.values.flat, picture.blind.flat, strict=True
    ):
        left, top = 150 * z.real - size / 2, -150 * z.imag - size / 2
        if abs(z) < 1.06:
            box = f'x="{left:.1f}" y="{top:.1f}" width="{size + 0.2:.1f}" height="{size + 0.2:.1f}"'
            parts.append(f'<rect {box} fill="{_shade(value / limit)}"/>')
            parts += [
                f'<path d="M{left:.1f} {top:.1f}l{size:.1f} {size:.1f}" stroke="{_GREY}"/>'
            ] * bool(blind)
    parts.append('</g></g><circle r="150" fill="none" stroke="#222" stroke-width="1.5"/>')
    parts += [_polygon(found.edge, 'fill="none" stroke="#222"') for found in estimate.to_draw]
    for step in range(30):
        fill = _shade(step / 14.5 - 1)
        parts.append(f'<rect x="{8 * step - 120}" y="162" width="8.3" height="9" fill="{fill}"/>')
    parts += [_text(-120, 181, "less"), _text(120, 181, "more")]
    parts.append(_text(0, 196, "conductive than water"))
    return _picture("-190 -160 380 368", "A difference image of the tank", parts)


def side_view(estimate: Estimate) -> str:
    """Of a deep tank, looking along y, with the region that a ball's centre is in."""
    water = estimate.tank.water
    if water is None:
        return ""
    surface, ring = -150 * water.depth, -150 * water.ring_height
    parts = [
        f'<path d="M-150 {surface:.1f}V0H150V{surface:.1f}" fill="#f2f7fb" stroke="#222"/>',
        f'<path d="M-150 {ring:.1f}H150" stroke="{_GREY}" stroke-dasharray="2 4"/>',
    ]
    parts += [
        f'<circle cx="{150 * z.real:.1f}" cy="{-150 * z.imag:.1f}" r="3.5"/>' for z in water.screws
    ]
    for found in estimate.to_draw:
        parts += [_polygon(outline, _FOUND) for outline in found.from_the_side(water)]
        if (region := found.region_from_the_side(water)) is not None:
            parts.append(_polygon(region, f'fill="none" stroke="{_ORANGE}" stroke-width="1.6"'))
    return _picture(
        f"-320 {surface - 10:.0f} 640 {20 - surface:.0f}", "The tank from the side", parts
    )


def chart(
    x: Floats, y: Floats, labels: tuple[str, str], log_line: bool, holding: Sequence[float] = ()
) -> str:
    """A line on logarithmic axes, or dots on linear ones. The upright axis spans `holding`."""
    if not len(x):
        return "<p>No readings.</p>"
    parts, pixels = [], []
    for values, name, start, end in ((x, labels[0], _LEFT, _RIGHT), (y, labels[1], _BOTTOM, _TOP)):
        values, whole = np.log10(values) if log_line else values, counts_things(name)
        spanned = values if start == _LEFT else np.append(values, holding)
        low, high = axis_range(spanned, log_line, whole)
        pixels.append(np.interp(values, (low, high), (start, end)))
        for tick in round_ticks(low, high, log_line, whole):
            at, label = (
                np.interp(tick, (low, high), (start, end)),
                f"{10**tick if log_line else tick:.4g}",
            )
            if start == _LEFT:
                parts.append(f'<path d="M{at:.1f} {_TOP}V{_BOTTOM}" stroke="#e3e3e3"/>')
                parts.append(_text(float(at), _BOTTOM + 11, label))
            else:
                parts.append(f'<path d="M{_LEFT} {at:.1f}H{_RIGHT}" stroke="#e3e3e3"/>')
                parts.append(_text(_LEFT - 5, float(at), label, 'text-anchor="end"'))
    points = [f"{px:.1f} {py:.1f}" for px, py in zip(*pixels, strict=True)]
    radius = 2.5 if len(points) < 200 else 1.2
    dots = "".join(
        f'<circle cx="{px:.1f}" cy="{py:.1f}" r="{radius}"/>'
        for px, py in zip(*pixels, strict=True)
    )
    parts += [
        f'<path d="M{_LEFT} {_TOP}V{_BOTTOM}H{_RIGHT}" fill="none" stroke="{_GREY}"/>',
        f'<path d="M{"L".join(points)}" fill="none" stroke="{_BLUE}"/>' if log_line else "",
        f'<g fill="{_BLUE}">{dots}</g>',
        _text((_LEFT + _RIGHT) / 2, _BOTTOM + 29, labels[0]),
        _text(-(_TOP + _BOTTOM) / 2, 9, labels[1], 'text-anchor="middle" transform="rotate(-90)"'),
    ]
    return _picture("0 0 360 228", f"{labels[1]} against {labels[0]}", parts)
