"""The tank from the side: the water, the ring, and what is in it."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from eitgui.answer.found import Found
from eitgui.bench.vessel import Electrodes, Tank
from eitgui.physics.deep.cylinder import Cylinder, staggered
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
    for screw in water.screws:
        _box(
            pen,
            screw.real - 1.5 / scale,
            screw.real + 1.5 / scale,
            screw.imag - half,
            screw.imag + half,
        )
    return pen


def paint_found(pen: DiscPainter, water: Cylinder, forms: Sequence[Found]) -> None:
    """Looking along y, with the region that a ball's centre is in."""
    for index, found in enumerate(forms):
        pen.style(colour("estimate"), 1.4, DASHED if index else SOLID, colour("estimate", 45))
        for outline in found.from_the_side(water):
            pen.polygon(outline)
        if (region := found.region_from_the_side(water)) is not None:
            pen.style(colour("region"), 1.6)
            pen.polygon(region)


class TankSketch(Picture):
    """Shows what each of the tank's lengths means, as they are typed."""

    def __init__(self) -> None:
        super().__init__()
        self._tank, self._electrodes = Tank(), Electrodes()
        self.setMinimumWidth(330)
        self.setFixedHeight(250)
        self.setAccessibleName("Sketch of the tank from the side")

    def show_tank(self, tank: Tank, electrodes: Electrodes) -> None:
        self._tank, self._electrodes = tank, electrodes
        self.update()

    def paint_on(self, painter: QPainter) -> None:
        tank, depth = self._tank, self._tank.depth or 1.2
        ring = depth / 2 if tank.ring_height is None else tank.ring_height
        heights_mm, ring_deg = self._electrodes.heights_mm, self._electrodes.ring_deg
        heights = [each / tank.radius_mm for each in heights_mm] or [ring]
        depth = tank.depth or max(depth, 1.3 * max(heights))
        ring, stagger = staggered(heights, ring_deg)
        water = Cylinder(depth, ring, tank.electrode_height or min(0.12, depth / 3), 0.0, stagger)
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
        first = heights[0]
        measure(1.15, (first - half, first + half), "electrode", tank.electrode_height_mm)
        for number, screw in enumerate(water.screws[: min(len(heights), 3)], start=1):
            place = complex(0.35 - 0.35 * number, screw.imag) if stagger else 1j * ring
            pen.style(colour("estimate"), 1.3)
            pen.line([place.real, place, *([screw] if stagger else [])])
            if stagger:
                pen.text(place + 9j / pen.scale, str(number), colour("text"))
        height = "not stated" if tank.ring_height_mm is None else f"{tank.ring_height_mm:g} mm"
        caption = f"ring above floor: {height}"
        if heights_mm:
            each = [f"{k} at {mm:g} mm" for k, mm in enumerate(heights_mm[:3], start=1)]
            caption = f"above floor: {', '.join(each)}, and so on"
        painter.setPen(colour("text"))
        under = QRectF(self.rect()).adjusted(0, 0, 0, -4)
        painter.drawText(under, align.AlignBottom | align.AlignHCenter, caption)
