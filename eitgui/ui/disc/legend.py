"""What stands in the corners round the tank: keys, scales and the view from the side."""

import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from eitgui.display.snapshot import Snapshot
from eitgui.ui.disc.painter import DASHED, DOTTED, SOLID, DiscPainter, field_image
from eitgui.ui.disc.scene import Scene
from eitgui.ui.disc.side_view import paint_found, paint_vessel
from eitgui.ui.parts.theme import colour
from eitgui.wording.words import length_unit

_ALIGN = Qt.AlignmentFlag


def _keys(painter: QPainter, scene: Scene, snapshot: Snapshot, area: QRectF) -> None:
    pen, line_px = DiscPainter(painter, area.topLeft(), 1.0), painter.fontMetrics().height()
    lines = [("estimate", SOLID, "estimate"), ("region", DASHED, "95% region")]
    lines += [("truth", DOTTED, "truth")] * bool(scene.truths or snapshot.truths)
    lines += [("text", DASHED, "earlier")] * bool(scene.kept)
    lines += [("suggestion", SOLID, "suggestion")] * bool(
        snapshot.guided and snapshot.step.angles_deg and not snapshot.is_at_the_answer
    )
    marks = [("text", "✚", "you said")] * bool(snapshot.result and snapshot.result.answer.objects)
    if snapshot.leads and scene.placement and scene.on_ring:
        marks += [("text", "●", "lead moves"), ("text", "□", "lead stays")]
    if snapshot.estimate.tank.stagger:
        marks += [("text", "△", "upper electrode"), ("text", "▽", "lower electrode")]
    keys: list[tuple[str, Qt.PenStyle | str, str]] = [*lines, *marks]
    for index, (name, sample, text) in enumerate(keys):
        down = line_px * (index + 0.9)
        if isinstance(sample, str):
            pen.text(complex(17, -down), sample, colour(name))
        else:
            pen.style(colour(name), 7 if name == "suggestion" else 2, sample)
            pen.line([complex(8, -down), complex(26, -down)])
        painter.setPen(colour("text"))
        painter.drawText(QPointF(34, down + line_px / 4), text)


def _notes(pen: DiscPainter, scene: Scene, snapshot: Snapshot, area: QRectF) -> None:
    factor, unit = length_unit(snapshot.recording.radius_mm)
    notes = ["x right, y up", f"radius {factor:g} {unit}" if unit == "mm" else "radius 1"]
    notes += filter(None, [str(snapshot.recording.frame_of)])
    if scene.viewport.zoom > 1:
        notes += [f"view {factor * area.width() / pen.scale:.3g} {unit} wide", "Ctrl+0: whole tank"]
    elif gain := scene.rim_gain:
        notes += [f"gain: up to {-math.expm1(-gain[1].max()):.0%}", "less doubt"]
    pen.painter.drawText(area, _ALIGN.AlignTop | _ALIGN.AlignRight, "\n".join(notes))


def _scales(painter: QPainter, scene: Scene, area: QRectF) -> None:
    line_px = painter.fontMetrics().height()
    for index, (layer, _) in enumerate(scene.fields):
        bar = QRectF(
            area.right() - 110 if index else area.left(), area.bottom() - line_px - 9, 110, 8
        )
        painter.drawImage(bar, field_image(layer, np.linspace(layer.low, layer.high, 64)[None]))
        side = _ALIGN.AlignRight if index else _ALIGN.AlignLeft
        painter.drawText(area, _ALIGN.AlignBottom | side, layer.label)
        above = bar.adjusted(0, -line_px, 0, 0)
        for end, align in ((layer.low, _ALIGN.AlignLeft), (layer.high, _ALIGN.AlignRight)):
            painter.drawText(above, align, f"{float(f'{end:.2g}'):g}")


def _from_the_side(painter: QPainter, snapshot: Snapshot, area: QRectF) -> None:
    if water := snapshot.estimate.tank.water:
        line_px = painter.fontMetrics().height()
        box = QRectF(area.right() - 92, area.bottom() - 4.2 * line_px - 110, 84, 110)
        paint_found(paint_vessel(painter, box, water), water, snapshot.estimate.to_draw)
        painter.setPen(colour("text"))
        under = QRectF(box.left() - 8, box.bottom() + 2, box.width() + 16, line_px)
        painter.drawText(under, Qt.AlignmentFlag.AlignCenter, "from the side")


def paint_legend(pen: DiscPainter, scene: Scene, snapshot: Snapshot, area: QRectF) -> None:
    inner = area.adjusted(8, 6, -8, -6)
    _from_the_side(pen.painter, snapshot, area)
    _keys(pen.painter, scene, snapshot, area)
    _notes(pen, scene, snapshot, inner)
    _scales(pen.painter, scene, inner)
