"""How each part of the tank is drawn."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor

from eitgui.answer.words import LEAD_NAMES
from eitgui.arrays import Complexes
from eitgui.physics.placement import Placement, rim_point
from eitgui.physics.wall import FURTHEST_PLACE
from eitgui.session.loop import Angles
from eitgui.ui.disc.legend import paint_legend
from eitgui.ui.disc.painter import DASHED, SOLID, DiscPainter
from eitgui.ui.disc.scene import Scene, lead_positions
from eitgui.ui.display.snapshot import Snapshot
from eitgui.ui.parts.theme import colour, lead_colours

_GAIN_HEIGHT = 0.09


def _tank(pen: DiscPainter, scene: Scene) -> None:
    pen.style(colour("grid"), 1, fill=colour("water"))
    pen.polygon(scene.wall.edge.tolist())
    pen.clip_to(scene.wall.edge.tolist())
    for axis in (FURTHEST_PLACE, 1j * FURTHEST_PLACE):
        pen.line([-axis, axis])
    for layer, image in scene.fields:
        pen.image(layer, image)
    for layer in scene.hatched:
        if layer.blind is not None:
            pen.hatch(layer, layer.blind, colour("text", 60))


def _estimate(pen: DiscPainter, scene: Scene, snapshot: Snapshot) -> None:
    for each in scene.in_the_water:
        pen.mark(each)
    given = snapshot.result.answer.objects or () if snapshot.result else ()
    for mark in [each.centre for each in given] or scene.marks:
        pen.text(mark, "✚", colour("text"))
    pen.style(colour("truth"), 1.3, fill=colour("base"))
    for handle in scene.handles[1:]:
        pen.circle(handle, 3.5)


def _taken(pen: DiscPainter, scene: Scene, snapshot: Snapshot) -> None:
    for each in scene.recent_placements:
        pen.mark(each)
    pen.style(colour("text"), 1.3, fill=colour("base"))
    rises = dict(snapshot.estimate.tank.stagger)
    for angle_deg in snapshot.recording.ring_deg.tolist():
        if rise := rises.get(angle_deg):
            pen.polygon(scene.wall.point(angle_deg) + _pointer(rise) * 8.5 / pen.scale)
        else:
            pen.circle(complex(scene.wall.point(angle_deg)), 4.5)
    pen.dots(scene.wall.point(snapshot.used_deg).tolist(), colour("text"))


def _rim(pen: DiscPainter, scene: Scene, snapshot: Snapshot) -> None:
    wall = scene.wall
    if scene.rim_gain:
        angles_deg, gains = scene.rim_gain
        heights = _GAIN_HEIGHT * gains / max(gains.max(), 0.1)
        pen.style(colour("suggestion", 110), 9)
        if len(gains) < 70:
            for angle_deg, height in zip(angles_deg.tolist(), heights.tolist(), strict=True):
                pen.line(wall.point(angle_deg, [0.02, max(height, 0.02)]))
        else:
            # A probe's angles make one band, which drops to the rim where they are blocked.
            turn_deg = np.arange(0, 361, 2)
            offered = np.abs(turn_deg[:, None] - angles_deg).min(axis=1) < 3
            edge = wall.point(
                turn_deg, offered * np.interp(turn_deg, angles_deg, heights, period=360)
            )
            pen.painter.setPen(Qt.PenStyle.NoPen)
            pen.painter.setBrush(colour("suggestion", 110))
            pen.polygon([*edge.tolist(), *wall.point(turn_deg[::-1]).tolist()])
    pen.style(colour("text"), 2)
    pen.polygon(wall.edge.tolist())
    pen.style(colour("text", 110), 9)
    for start_deg, end_deg in snapshot.preferences.blocked_arcs_deg:
        turn = np.linspace(start_deg, start_deg + (end_deg - start_deg) % 360, 40)
        pen.line(wall.point(turn))
    ring_deg = snapshot.recording.ring_deg.tolist()
    labels = [(angle, str(number)) for number, angle in enumerate(ring_deg, start=1)]
    for angle_deg, text in labels or [(angle, f"{angle}°") for angle in range(0, 360, 45)]:
        dead = angle_deg in snapshot.preferences.dead_electrodes_deg
        pen.text(complex(wall.point(angle_deg, 0.15)), f"✕{text}" if dead else text, colour("text"))


def _plain_lead(lead: int, ink: QColor) -> tuple[QColor, QColor, QColor]:
    """The current's are filled, and the voltage's hollow."""
    return (ink, colour("base"), ink) if lead < 2 else (colour("base"), ink, ink)


def _next_placement(pen: DiscPainter, scene: Scene, angles_deg: Angles) -> None:
    ink = colour("text" if scene.placement_is_own else "suggestion")
    if len(angles_deg) == 1 or not scene.on_ring:
        middle_deg = angles_deg[0] if len(angles_deg) == 1 else Placement(*angles_deg).middle_deg
        if profile := len(angles_deg) == 4 and scene.snapshot and scene.snapshot.profile:
            middle_deg = profile.electrodes.angle_of(Placement(*angles_deg))
        pen.style(colour("base"), 1, fill=ink)
        tip, back = scene.wall.point(middle_deg, [-0.01, 0.11]).tolist()
        pen.polygon([tip, back + 0.5j * (back - tip), back - 0.5j * (back - tip)])
        for angle_deg in angles_deg:
            pen.circle(complex(scene.wall.point(angle_deg)), 4)
        if profile and profile.electrodes.pins_deg:
            for angle_deg, name in dict(
                zip(angles_deg[::-1], LEAD_NAMES[::-1], strict=True)
            ).items():
                pen.text(complex(scene.wall.point(angle_deg, -0.09)), name, ink)
        return
    ends = lead_positions(angles_deg, scene.wall)
    for pair, dashes in ((ends[:2], SOLID), (ends[2:], DASHED)):
        pen.style(ink, 2, dashes)
        pen.line(pair)
    leads = scene.snapshot.leads if scene.snapshot else None
    by_hand = scene.snapshot is not None and scene.snapshot.by_hand
    size_px = 15 if by_hand else 12
    for index, (end, name) in enumerate(zip(ends, LEAD_NAMES, strict=True)):
        stays = leads is not None and leads[index] == angles_deg[index]
        fill, writing, edge = lead_colours(index) if by_hand else _plain_lead(index, ink)
        pen.style(edge, 3 if stays else 2, fill=colour("base") if stays else fill)
        if stays:
            corner = QPointF(size_px - 1, size_px - 1)
            pen.painter.drawRect(QRectF(pen.at(end) - corner, pen.at(end) + corner))
        else:
            pen.circle(end, size_px)
        pen.text(end, name, colour("text") if stays else writing, bold=by_hand)


def paint_scene(pen: DiscPainter, scene: Scene, area: QRectF) -> None:
    _tank(pen, scene)
    if snapshot := scene.snapshot:
        _estimate(pen, scene, snapshot)
        pen.painter.setClipping(False)
        _rim(pen, scene, snapshot)
        _taken(pen, scene, snapshot)
        if scene.placement:
            _next_placement(pen, scene, scene.placement)
        paint_legend(pen, scene, snapshot, area)


def _pointer(rise: float) -> Complexes:
    """A unit triangle that points up for an upper electrode, and down for a lower one."""
    return np.asarray(np.sign(rise) * rim_point([90, 210, 330]))
