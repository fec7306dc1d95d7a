"""The tank from the side: the water, the ring, and what is in it."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from eitgui.bench.profile import Tank
from eitgui.inference.estimate import Found
from eitgui.physics.deep.cylinder import Cylinder
from eitgui.ui.disc.painter import DASHED, DOTTED, SOLID, DiscPainter
from eitgui.ui.parts.picture import Picture
from eitgui.ui.parts.theme import colour

_ABOVE_WATER = 0.15  # tank radii of wall


def _box(pen: DiscPainter, left: float, right: float, low: float, high: float) -> None:
    pen.painter.drawRect(QRectF(pen.at(complex(left, high)), pen.at(complex(right, low))))


def paint_vessel(painter: QPainter, area: QRectF, water: Cylinder) -> DiscPainter:
    """Standing on the bottom of the area. The pen has its origin in the middle of the floor."""
    scale = min(area.width() / 2.1, area.height() / (water.depth + _ABOVE_WATER))
    pen = DiscPainter(painter, QPointF(area.center().x(), area.bottom()), scale)
    pen.style(colour("grid"), 1, fill=colour("water"))
    _box(pen, -1, 1, 0, water.depth)
    pen.style(colour("text", 110), 1, DOTTED)
    pen.line([complex(-1, water.ring_height), complex(1, water.ring_height)])
    pen.style(colour("text"), 1.6)
    top = 1j * (water.depth + _ABOVE_WATER)
    pen.line([-1 + top, -1, 1, 1 + top])
    pen.style(colour("text"), 1, fill=colour("text"))
    half = max(water.electrode_height / 2, 1.5 / scale)
    for side in (-1, 1):
        _box(
            pen,
            side - 2 / scale,
            side + 2 / scale,
            water.ring_height - half,
            water.ring_height + half,
        )
    return pen


def paint_found(pen: DiscPainter, water: Cylinder, forms: Sequence[Found]) -> None:
    """Looking along y. A ball's bar is the 95% interval of its height."""
    for index, found in enumerate(forms):
        pen.style(colour("estimate"), 1.4, DASHED if index else SOLID, colour("estimate", 45))
        for outline in found.from_the_side(water):
            pen.polygon(outline)
        if ends := found.intervals.get("height"):
            pen.style(colour("region"), 1.6)
            pen.line(complex(found.ellipse.x, water.ring_height + end) for end in ends)


class TankSketch(Picture):
    """Shows what each of the tank's lengths means, as they are typed."""

    def __init__(self) -> None:
        super().__init__()
        self._tank = Tank()
        self.setMinimumWidth(330)
        self.setFixedHeight(250)
        self.setAccessibleName("Sketch of the tank from the side")

    def show_tank(self, tank: Tank) -> None:
        self._tank = tank
        self.update()

    def paint_on(self, painter: QPainter) -> None:
        tank, depth = self._tank, self._tank.depth or 1.2
        ring = depth / 2 if tank.ring_height is None else tank.ring_height
        water = Cylinder(depth, ring, tank.electrode_height or min(0.12, depth / 3))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        area = QRectF(self.rect()).adjusted(84, 12, -84, -26)
        pen, line_px = paint_vessel(painter, area, water), self.fontMetrics().height()
        align = Qt.AlignmentFlag

        def measure(
            x: float, ends: tuple[float, float], name: str, length_mm: float | None
        ) -> None:
            pen.style(colour("estimate"), 1.3)
            pen.line(complex(x, end) for end in ends)
            for end in ends:
                pen.line([complex(x - 0.05, end), complex(x + 0.05, end)])
            middle, left = pen.at(complex(x, sum(ends) / 2)), x < 0
            box = QRectF(middle.x() + (-84 if left else 6), middle.y() - line_px, 78, 2 * line_px)
            painter.setPen(colour("text"))
            text = f"{name}\n{'not stated' if length_mm is None else f'{length_mm:g} mm'}"
            painter.drawText(box, align.AlignRight if left else align.AlignLeft, text)

        half = water.electrode_height / 2
        measure(-1.15, (0, depth), "water", tank.depth_mm)
        measure(1.15, (ring - half, ring + half), "electrode", tank.electrode_height_mm)
        pen.style(colour("estimate"), 1.3)
        pen.line([0, 1j * ring])
        height = "not stated" if tank.ring_height_mm is None else f"{tank.ring_height_mm:g} mm"
        painter.setPen(colour("text"))
        under = QRectF(self.rect()).adjusted(0, 0, 0, -4)
        painter.drawText(
            under, align.AlignBottom | align.AlignHCenter, f"ring above floor: {height}"
        )
