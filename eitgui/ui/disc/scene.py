"""The picture of the tank: what is in it, and how each part is drawn."""

from dataclasses import dataclass, field

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QPainterPath

from eitgui.display.layers import Field
from eitgui.display.snapshot import Snapshot
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.placement import Placement, rim_point
from eitgui.session.loop import Angles
from eitgui.ui.disc.painter import DASHED, DOTTED, SOLID, DiscPainter, field_image, polar
from eitgui.ui.disc.side_view import paint_found, paint_vessel
from eitgui.ui.parts.theme import colour
from eitgui.wording.words import LEAD_NAMES, length_unit

_RECENT_PLACEMENTS = 12
_GAIN_HEIGHT = 0.09


@dataclass
class Scene:
    snapshot: Snapshot | None = None
    layers: set[str] = field(default_factory=set)
    fields: list[tuple[Field, QImage]] = field(default_factory=list)
    placement: Angles | None = None
    placement_is_own: bool = False
    truths: tuple[Ellipse, ...] = ()
    handles: list[complex] = field(default_factory=list)
    paths: list[list[complex]] = field(default_factory=list)

    @property
    def on_ring(self) -> bool:
        profile = self.snapshot.profile if self.snapshot else None
        return profile is None or profile.electrodes.kind == "ring"


def lead_positions(angles_deg: Angles) -> list[complex]:
    """A sense lead on a driven electrode is drawn further in, so that both can be grabbed."""
    return [
        polar(0.88 if angle in angles_deg[:index] else 1.0, angle)
        for index, angle in enumerate(angles_deg)
    ]


def _tank(pen: DiscPainter, scene: Scene) -> None:
    pen.style(colour("grid"), 1, fill=colour("water"))
    pen.circle(0, pen.scale)
    pen.line([-1, 1])
    pen.line([-1j, 1j])
    pen.style(colour("grid"), 1)
    pen.circle(0, pen.scale / 2)
    inside = QPainterPath()
    inside.addEllipse(pen.at(0), pen.scale, pen.scale)
    pen.painter.setClipPath(inside)
    for layer, image in scene.fields:
        pen.image(layer, image)
        if layer.blind is not None:
            pen.hatch(layer.blind, colour("text", 120))


def _estimate(pen: DiscPainter, scene: Scene, snapshot: Snapshot) -> None:
    if "circles" in scene.layers and snapshot.located:
        pen.style(colour("text", 190), 1)
        for arc in snapshot.located.circles:
            pen.line(arc.tolist())
    pen.style(colour("estimate", 170), 1.5)
    for path in scene.paths:
        pen.line(path)
    estimate = snapshot.estimate
    for number, earlier in enumerate(snapshot.earlier_answers, start=1):
        for found in earlier.objects:
            pen.style(colour("text", 130), 1.4)
            pen.polygon(found.ellipse.outline(64).tolist())
            pen.text(found.ellipse.centre, str(number), colour("text", 170))
    over_image = any(layer.blind is not None for layer, _ in scene.fields)
    ink = colour("text" if over_image else "estimate")
    for number, found in enumerate(estimate.to_draw, start=1):
        pen.style(ink, 0.7)
        for bound in found.outline_bounds or ():
            pen.polygon(bound.tolist())
        pen.style(ink, 2.2, fill=None if over_image else colour("estimate", 55))
        pen.polygon(found.edge.tolist())
        if estimate.several:
            pen.text(found.ellipse.centre + 0.08 + 0.08j, str(number), colour("text"))
    for region in estimate.regions:
        pen.style(colour("region"), 2, DASHED if region.a1 > 0.04 else SOLID)
        pen.polygon(region.outline(64).tolist())
    for truth in scene.truths:
        pen.style(colour("truth"), 2.2, DOTTED)
        pen.polygon(truth.outline(64).tolist())
    pen.style(colour("truth"), 1.3, fill=colour("base"))
    for handle in scene.handles[1:]:
        pen.circle(handle, 3.5)


def _taken(pen: DiscPainter, scene: Scene, snapshot: Snapshot) -> None:
    recent = [entry for entry in snapshot.entries[-_RECENT_PLACEMENTS:] if not entry.excluded]
    if scene.on_ring and len(snapshot.entries) <= 5 * _RECENT_PLACEMENTS:
        for entry in recent:
            ends = [polar(1, angle) for angle in entry.angles_deg]
            for pair, dashes in ((ends[:2], SOLID), (ends[2:], DASHED)):
                pen.style(colour("text", 70), 1, dashes)
                pen.line(pair)
    pen.style(colour("text"), 1.3, fill=colour("base"))
    for angle_deg in snapshot.recording.ring_deg.tolist():
        pen.circle(polar(1, angle_deg), 4.5)
    pen.dots(rim_point(snapshot.used_deg).tolist(), colour("text"))


def _rim(pen: DiscPainter, scene: Scene, snapshot: Snapshot) -> None:
    if "gain" in scene.layers and snapshot.rim_gain and snapshot.guided:
        angles_deg, gains = snapshot.rim_gain
        heights = _GAIN_HEIGHT * gains / max(gains.max(), 0.1)
        pen.style(colour("suggestion", 110), 9)
        if len(gains) < 70:
            for angle_deg, height in zip(angles_deg.tolist(), heights.tolist(), strict=True):
                pen.line([polar(1.02, angle_deg), polar(1 + max(height, 0.02), angle_deg)])
        else:
            # A probe's angles make one band, which drops to the rim where they are blocked.
            turn_deg = np.arange(0, 361, 2)
            offered = np.abs(turn_deg[:, None] - angles_deg).min(axis=1) < 3
            edge = (1 + offered * np.interp(turn_deg, angles_deg, heights, period=360)) * rim_point(
                turn_deg
            )
            pen.painter.setPen(Qt.PenStyle.NoPen)
            pen.painter.setBrush(colour("suggestion", 110))
            pen.polygon([*edge.tolist(), *rim_point(turn_deg[::-2]).tolist()])
    pen.style(colour("text"), 2)
    pen.circle(0, pen.scale)
    pen.style(colour("text", 110), 9)
    for start_deg, end_deg in snapshot.preferences.blocked_arcs_deg:
        turn = np.linspace(start_deg, start_deg + (end_deg - start_deg) % 360, 40)
        pen.line(polar(1, angle) for angle in turn)
    ring_deg = snapshot.recording.ring_deg.tolist()
    labels = [(angle, str(number)) for number, angle in enumerate(ring_deg, start=1)]
    for angle_deg, text in labels or [(angle, f"{angle}°") for angle in range(0, 360, 45)]:
        dead = angle_deg in snapshot.preferences.dead_electrodes_deg
        pen.text(polar(1.16, angle_deg), f"✕{text}" if dead else text, colour("text"))


def _next_placement(pen: DiscPainter, scene: Scene, angles_deg: Angles) -> None:
    ink = colour("text" if scene.placement_is_own else "suggestion")
    if len(angles_deg) == 1 or not scene.on_ring:
        middle_deg = angles_deg[0] if len(angles_deg) == 1 else Placement(*angles_deg).middle_deg
        pen.style(colour("base"), 1, fill=ink)
        pen.polygon(
            polar(radius, middle_deg + turn) for radius, turn in ((0.99, 0), (1.11, 3), (1.11, -3))
        )
        for angle_deg in angles_deg:
            pen.circle(polar(1, angle_deg), 4)
        return
    ends = lead_positions(angles_deg)
    for pair, dashes in ((ends[:2], SOLID), (ends[2:], DASHED)):
        pen.style(ink, 2, dashes)
        pen.line(pair)
    leads = scene.snapshot.leads if scene.snapshot else None
    for index, (end, name) in enumerate(zip(ends, LEAD_NAMES, strict=True)):
        stays = leads is not None and leads[index] == angles_deg[index]
        own = colour("text", 150) if stays else ink
        pen.style(own, 2, fill=own if index < 2 else colour("base"))
        if stays:
            pen.painter.drawRect(
                QRectF(pen.at(end) - QPointF(11, 11), pen.at(end) + QPointF(11, 11))
            )
        else:
            pen.circle(end, 12)
        pen.text(end, name, colour("base") if index < 2 else own)


def _legend(painter: QPainter, scene: Scene, snapshot: Snapshot, area: QRectF) -> None:
    pen, line_px = DiscPainter(painter, area.topLeft(), 1.0), painter.fontMetrics().height()
    keys = [("estimate", SOLID, "estimate"), ("region", DASHED, "95% region")]
    keys += [("truth", DOTTED, "truth")] * bool(scene.truths)
    keys += [("suggestion", SOLID, "suggestion")] * bool(
        snapshot.guided and snapshot.step.angles_deg
    )
    for index, (name, dashes, text) in enumerate(keys):
        down = line_px * (index + 0.9)
        pen.style(colour(name), 7 if name == "suggestion" else 2, dashes)
        pen.line([complex(8, -down), complex(26, -down)])
        painter.setPen(colour("text"))
        painter.drawText(QPointF(34, down + line_px / 4), text)
    if snapshot.leads and scene.placement and scene.on_ring:
        down = line_px * (len(keys) + 0.9)
        for drop, text in ((0, "lead moves"), (line_px, "lead stays")):
            pen.style(colour("text", 150) if drop else colour("suggestion"), 2)
            (painter.drawRect if drop else painter.drawEllipse)(QRectF(12, down + drop - 5, 10, 10))
            painter.setPen(colour("text"))
            painter.drawText(QPointF(34, down + drop + line_px / 4), text)
    factor, unit = length_unit(snapshot.recording.radius_mm)
    notes = "x right, y up\n" + (f"radius {factor:g} {unit}" if unit == "mm" else "radius 1")
    if "gain" in scene.layers and snapshot.rim_gain and snapshot.guided:
        notes += f"\ngain ≤ {snapshot.rim_gain[1].max():.2f} nats"
    inner, align = area.adjusted(8, 6, -8, -6), Qt.AlignmentFlag
    painter.drawText(inner, align.AlignTop | align.AlignRight, notes)
    for index, (layer, _) in enumerate(scene.fields):
        bar = QRectF(
            inner.right() - 110 if index else inner.left(), inner.bottom() - line_px - 9, 110, 8
        )
        painter.drawImage(bar, field_image(layer, np.linspace(layer.low, layer.high, 64)[None]))
        side = align.AlignRight if index else align.AlignLeft
        painter.drawText(inner, align.AlignBottom | side, layer.label)
        above = bar.adjusted(0, -line_px, 0, 0)
        painter.drawText(above, align.AlignLeft, f"{layer.low:.2g}")
        painter.drawText(above, align.AlignRight, f"{float(f'{layer.high:.2g}'):g}")


def _from_the_side(painter: QPainter, snapshot: Snapshot, area: QRectF) -> None:
    if water := snapshot.estimate.tank.water:
        line_px = painter.fontMetrics().height()
        box = QRectF(area.right() - 92, area.bottom() - 4.2 * line_px - 110, 84, 110)
        paint_found(paint_vessel(painter, box, water), water, snapshot.estimate.to_draw)
        painter.setPen(colour("text"))
        under = QRectF(box.left() - 8, box.bottom() + 2, box.width() + 16, line_px)
        painter.drawText(under, Qt.AlignmentFlag.AlignCenter, "from the side")


def paint_scene(pen: DiscPainter, scene: Scene, area: QRectF) -> None:
    _tank(pen, scene)
    if snapshot := scene.snapshot:
        _estimate(pen, scene, snapshot)
        pen.painter.setClipping(False)
        _rim(pen, scene, snapshot)
        _taken(pen, scene, snapshot)
        if scene.placement:
            _next_placement(pen, scene, scene.placement)
        _from_the_side(pen.painter, snapshot, area)
        _legend(pen.painter, scene, snapshot, area)
