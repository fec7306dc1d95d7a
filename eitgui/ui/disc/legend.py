"""What stands in the corners round the tank: keys, scales and the view from the side."""

import math
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from eitgui.answer.words import length_unit
from eitgui.ui.disc.painter import DASHES, SOLID, DiscPainter, field_image
from eitgui.ui.disc.scene import Scene
from eitgui.ui.disc.side_view import paint_found, paint_vessel
from eitgui.ui.display.snapshot import Snapshot
from eitgui.ui.parts.theme import colour

_ALIGN = Qt.AlignmentFlag
_CORNERS_PX, _SIDE_VIEW_PX, _SAMPLE_PX, _STRIP_LINES = 110, 66, 23, 2


class Key(NamedTuple):
    text: str
    ink: QColor
    sample: Qt.PenStyle | str = SOLID  # a line, or a symbol
    width: float = 2.0


def keys_of(scene: Scene, snapshot: Snapshot) -> list[Key]:
    """One for each thing that is drawn, in its own ink."""
    estimate, text, result = snapshot.estimate, colour("text"), snapshot.result
    suggested = bool(scene.placement) and not (scene.placement_is_own or snapshot.by_hand)
    by_hand = bool(snapshot.leads and scene.placement and scene.on_ring)
    named = {
        e.name: Key(e.name, colour(e.ink, e.alpha), DASHES[e.dashes], min(e.width_px, 2))
        for e in scene.in_the_water
    }
    keys = [
        *((key.text, key) for key in named.values()),
        (suggested, Key("suggestion", colour("suggestion"))),
        (scene.rim_gain, Key("gain", colour("suggestion", 110), width=7)),
        (scene.hatched, Key("not seen", colour("text", 160), "▨")),
        (scene.marks or (result and result.answer.objects), Key("your mark", text, "✚")),
        (by_hand, Key("lead moves", text, "●")),
        (by_hand, Key("lead stays", text, "□")),
        (estimate.tank.stagger, Key("upper", text, "△")),
        (estimate.tank.stagger, Key("lower", text, "▽")),
    ]
    return [key for is_drawn, key in keys if is_drawn]


def _is_narrow(area: QRectF) -> bool:
    """The corners are then too small for the key, which goes in a strip along the top."""
    return area.width() < area.height() + _CORNERS_PX


def room_for_the_tank(area: QRectF, scene: Scene, line_px: int) -> QRectF:
    if not _is_narrow(area):
        return area
    is_deep = scene.snapshot is not None and scene.snapshot.estimate.tank.water is not None
    return area.adjusted(0, _STRIP_LINES * line_px, -_SIDE_VIEW_PX if is_deep else 0, -line_px)


def _notes(pen: DiscPainter, scene: Scene, snapshot: Snapshot, area: QRectF) -> list[str]:
    """The most needed first."""
    factor, unit = length_unit(snapshot.recording.radius_mm)
    notes = [f"radius {factor:g} {unit}" if unit == "mm" else "radius 1", "x right, y up"]
    if not snapshot.wall.is_round:
        sides = (
            f"{factor * np.ptp(each):.4g}"
            for each in (snapshot.wall.edge.real, snapshot.wall.edge.imag)
        )
        notes[0] = f"{' × '.join(sides)} {unit}"
    notes += filter(None, [str(snapshot.recording.frame_of)])
    if scene.viewport.zoom > 1:
        notes += [f"view {factor * area.width() / pen.scale:.3g} {unit} wide", "Ctrl+0: whole tank"]
    elif (gain := scene.rim_gain) and not _is_narrow(area):
        notes += [f"next: up to {-math.expm1(-gain[1].max()):.0%}", "less doubt"]
    return notes


def _key(painter: QPainter, key: Key, at: QPointF) -> None:
    pen = DiscPainter(painter, at, 1.0)
    if not isinstance(key.sample, str):
        pen.style(key.ink, key.width, key.sample)
        pen.line([3, 17])
    elif key.sample:
        pen.text(10, key.sample, key.ink)
    painter.setPen(colour("text"))
    indent = _SAMPLE_PX if key.sample != "" else 0
    painter.drawText(at + QPointF(indent, painter.fontMetrics().height() / 4), key.text)


def _in_a_strip(painter: QPainter, keys: list[Key], area: QRectF) -> None:
    metrics, across, line = painter.fontMetrics(), 0.0, 0
    for key in keys:
        width = metrics.horizontalAdvance(key.text) + (_SAMPLE_PX if key.sample != "" else 0)
        if across + width > area.width():
            across, line = 0.0, line + 1
        if line < _STRIP_LINES or key.sample != "":
            _key(painter, key, area.topLeft() + QPointF(across, metrics.height() * (line + 0.4)))
        across += width + 8


def _scales(painter: QPainter, scene: Scene, area: QRectF) -> None:
    line_px = painter.fontMetrics().height()
    for index, (layer, _) in enumerate(scene.fields):
        bar = QRectF(
            area.right() - 110 if index else area.left(), area.bottom() - line_px - 9, 110, 8
        )
        painter.fillRect(bar, colour("water"))  # as under the field itself
        painter.drawImage(bar, field_image(layer, np.linspace(layer.low, layer.high, 64)[None]))
        side = _ALIGN.AlignRight if index else _ALIGN.AlignLeft
        painter.drawText(area, _ALIGN.AlignBottom | side, layer.label)
        above = bar.adjusted(0, -line_px, 0, 0)
        for end, align in zip(layer.ends, (_ALIGN.AlignLeft, _ALIGN.AlignRight), strict=True):
            painter.drawText(above, align, end)


def _from_the_side(painter: QPainter, snapshot: Snapshot, area: QRectF) -> None:
    if water := snapshot.estimate.tank.water:
        line_px = painter.fontMetrics().height()
        width = _SIDE_VIEW_PX - 8 if _is_narrow(area) else 84
        box = QRectF(area.right() - width - 8, area.bottom() - 4.2 * line_px - 110, width, 110)
        paint_found(paint_vessel(painter, box, water), water, snapshot.estimate.to_draw)
        painter.setPen(colour("text"))
        under = QRectF(box.left() - 8, box.bottom() + 2, box.width() + 16, line_px)
        painter.drawText(under, Qt.AlignmentFlag.AlignCenter, "side view")


def paint_legend(pen: DiscPainter, scene: Scene, snapshot: Snapshot, area: QRectF) -> None:
    painter, inner = pen.painter, area.adjusted(8, 6, -8, -6)
    keys, notes = keys_of(scene, snapshot), _notes(pen, scene, snapshot, area)
    _from_the_side(painter, snapshot, area)
    if _is_narrow(area):
        _in_a_strip(painter, keys + [Key(each, colour("text"), "") for each in notes], inner)
    else:
        for index, key in enumerate(keys):
            _key(painter, key, QPointF(4, painter.fontMetrics().height() * (index + 0.9)))
        painter.setPen(colour("text"))
        painter.drawText(inner, _ALIGN.AlignTop | _ALIGN.AlignRight, "\n".join(notes))
    _scales(painter, scene, inner)
