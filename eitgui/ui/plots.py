"""Plots that follow the theme, hold still, and can be saved."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QWidget

from eitgui.design.conditioning import Surface
from eitgui.errors import InputError
from eitgui.formats.svg import round_ticks
from eitgui.physics.arrays import Floats
from eitgui.session.words import rounded
from eitgui.ui.disc_view import DiscView
from eitgui.ui.theme import colour

_INKS = ("estimate", "region", "suggestion", "truth", "text")
_DASHES = (Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DotLine)


class _Axis(pg.AxisItem):  # type: ignore[misc]
    """A few round ticks in plain digits. On an axis of counts they are whole."""

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        ticks = round_ticks(low, high, self.logMode, most=max(3, int(size / 32)))
        counts = self.labelText.endswith(("(count)", "(number)"))
        return [(1.0, [tick for tick in ticks if not counts or tick == round(tick)])]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [f"{10**value if self.logMode else value:.4g}" for value in values]


class Plot(pg.PlotWidget):  # type: ignore[misc]
    """`title` names it in the menu of plots to save."""

    def __init__(self, title: str, x_label: str, y_label: str = "", log_y: bool = False) -> None:
        super().__init__(
            enableMenu=False, axisItems={side: _Axis(side) for side in ("bottom", "left")}
        )
        self.title, self._labels = title, {"bottom": x_label, "left": y_label}
        self.setAccessibleName(title)
        self.setToolTip(title)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumSize(60, 60)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.showAxis("left", bool(y_label))
        for side in self._labels:
            self.getAxis(side).enableAutoSIPrefix(False)
            self.getAxis(side).setStyle(hideOverlappingLabels=False)
        self.setLogMode(y=log_y)
        self._curves: list[pg.PlotDataItem] = []
        self._styled_for = ""

    def relabel(self, **labels: str) -> None:
        """Set the text of the bottom or left axis, and bring the colours in line with the theme."""
        wanted = self._labels | labels
        if (wanted, colour("text").name()) != (self._labels, self._styled_for):
            self._labels, self._styled_for = wanted, colour("text").name()
            self.setBackground(colour("base"))
            for side, text in wanted.items():
                axis = self.getAxis(side)
                axis.setPen(colour("text", 130))
                axis.setTextPen(colour("text"))
                if text:
                    axis.setLabel(text, color=self._styled_for)

    def show_curves(
        self,
        curves: Sequence[tuple[ArrayLike, ArrayLike]],
        line: bool = True,
        names: Sequence[str] = (),
    ) -> None:
        self.relabel()
        if names:
            self.setYRange(
                min(0, np.min([y for _, y in curves])), 1.6 * np.max([y for _, y in curves])
            )
            self.addLegend(offset=(4, 1), colCount=len(names)).setLabelTextColor(colour("text"))
        for index in range(len(self._curves), len(curves)):
            self._curves.append(self.plot(name=names[index] if names else None))
        for index, item in enumerate(self._curves):
            x, y = (
                np.asarray(each, dtype=float)
                for each in (curves[index] if index < len(curves) else ((), ()))
            )
            ink = colour(_INKS[index % len(_INKS)])
            pen = pg.mkPen(ink, width=1.6, style=_DASHES[index % len(_DASHES)]) if line else None
            symbol = "o" if len(x) <= 40 or not line else None
            size = 5 if len(x) < 300 else 3
            item.setData(
                x, y, pen=pen, symbol=symbol, symbolSize=size, symbolBrush=ink, symbolPen=None
            )


class Histogram(Plot):
    """A marginal, with its 95% interval between dashed lines."""

    def __init__(self, title: str) -> None:
        super().__init__(title, title)
        self._bars = pg.PlotCurveItem()
        self._ends = pg.PlotCurveItem()
        self.addItem(self._bars)
        self.addItem(self._ends)

    def show_bars(self, text: str, edges: Floats, heights: Floats, ends: Sequence[float]) -> None:
        self.relabel(bottom=text)
        fill = {"fillLevel": 0, "brush": colour("estimate", 130), "pen": None}
        self._bars.setData(edges.repeat(2)[1:-1], heights.repeat(2), **fill)
        dashes = pg.mkPen(colour("region"), width=1.5, style=Qt.PenStyle.DashLine)
        self._ends.setData(
            np.repeat(ends, 2), np.tile([0, 1], len(ends)), connect="pairs", pen=dashes
        )
        self.getAxis("bottom").setTicks([[(end, rounded(end, np.ptp(ends) / 2)) for end in ends]])
        if len(edges):
            self.setRange(xRange=(edges[0], edges[-1]), yRange=(0, 1), padding=0.14)


class SurfacePlot(Plot):
    """A design criterion over (φ, ψ), with a colour bar and a cross at its optimum."""

    def __init__(self, title: str, scale_label: str) -> None:
        super().__init__(title, "φ (°)", "ψ (°)")
        self._image, self._scale_label = pg.ImageItem(), scale_label
        self._best = pg.ScatterPlotItem(symbol="+", size=13, brush="w", pen="k")
        self.addItem(self._image)
        self.addItem(self._best)
        self._bar = pg.ColorBarItem(
            colorMap="viridis", interactive=False, width=9, colorMapMenu=False
        )
        self._bar.setImageItem(self._image, insert_in=self.getPlotItem())
        self._bar.axis.enableAutoSIPrefix(False)
        self.setRange(xRange=(0, 360), yRange=(0, 190), padding=0)
        for side, ticks_deg in (("bottom", (0, 90, 180, 270)), ("left", (0, 60, 120, 180))):
            self.getAxis(side).setTicks([[(tick, str(tick)) for tick in ticks_deg]])

    def show_surface(self, surface: Surface | None) -> None:
        self.relabel()
        self._bar.axis.setTextPen(colour("text"))
        self._bar.getAxis("left").setLabel(self._scale_label, color=colour("text").name())
        for item in (self._image, self._best, self._bar):
            item.setVisible(surface is not None)
        if surface:
            self._image.setImage(surface.values, autoLevels=False)
            step_deg = surface.phi_deg[1] - surface.phi_deg[0]
            self._image.setRect(QRectF(surface.phi_deg[0] - step_deg / 2, 0, 360, 180))
            self._bar.setLevels((0.0, float(surface.values.max())))
            self._best.setData([surface.best.phi_deg], [surface.best.psi_deg])


def save_picture(widget: QWidget, path: Path) -> None:
    """SVG if the name ends in .svg, else PNG."""
    if path.suffix.lower() != ".svg":
        saved = widget.grab().save(str(path), "PNG")
    else:
        generator, painter = QSvgGenerator(), QPainter()
        generator.setFileName(str(path))
        generator.setSize(widget.size())
        generator.setViewBox(widget.rect())
        generator.setResolution(widget.logicalDpiX())
        if saved := painter.begin(generator):
            if isinstance(widget, DiscView):
                widget.paint_on(painter)
            elif isinstance(widget, Plot):
                widget.render(painter)
            painter.end()
    if not saved:
        raise InputError(f"{path}: cannot be written; choose another folder")
