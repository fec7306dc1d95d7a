"""Plots that follow the theme, hold still, and can be saved."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import QRectF, QSize, Qt, Signal
from PySide6.QtGui import QMouseEvent

from eitgui.arrays import Floats
from eitgui.design.conditioning import Surface
from eitgui.ui.parts.theme import colour

pg.setConfigOptions(antialias=True)
_INKS = ("estimate", "region", "suggestion", "truth", "text")
_DASHES = (Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DotLine)


def _counts_things(label: str) -> bool:
    return label.endswith(("(count)", "(number)"))


def _axis_range(values: Floats, logarithmic: bool, whole: bool) -> tuple[float, float]:
    """With a margin, and some width even for one value. Logarithmic values are powers of ten."""
    finite = values[np.isfinite(values)]
    if not len(finite):
        return 0.0, 1.0
    low, high = float(finite.min()), float(finite.max())
    least = 0.35 if logarithmic else 0.9 if whole else 0.0
    margin = max(0.06 * (high - low), least) or abs(low) / 2 or 1.0
    return low - margin, high + margin


class _Axis(pg.AxisItem):  # type: ignore[misc]
    """pyqtgraph's ticks, in plain digits. On an axis of counts they are whole."""

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        levels = [np.array(ticks, float) for _, ticks in super().tickValues(low, high, size)]
        if self.logMode and high - low < 2.5:  # too few powers of ten
            powers = np.arange(np.floor(low), high)
            levels = [np.add.outer(powers, np.log10([1, 2, 5])).ravel()]
        ticks = levels[0] if levels and len(levels[0]) > 2 else np.concatenate([[], *levels[:2]])
        if _counts_things(self.labelText):
            ticks = ticks[(ticks >= 0) & (ticks % 1 == 0)]
        return [(1.0, ticks[(low <= ticks) & (ticks <= high)].tolist())]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [f"{10**value if self.logMode else round(value, 12) + 0:.6g}" for value in values]


class Plot(pg.PlotWidget):  # type: ignore[misc]
    """`title` names it in the menu of plots to save. The left axis always spans `holding`."""

    def __init__(
        self,
        title: str,
        x_label: str,
        y_label: str = "",
        log_y: bool = False,
        holding: Sequence[float] = (),
    ) -> None:
        super().__init__(
            enableMenu=False, axisItems={side: _Axis(side) for side in ("bottom", "left")}
        )
        self.title, self._labels = title, {"bottom": x_label, "left": y_label}
        self._holding = holding
        self.setAccessibleName(title)
        self.setToolTip(title)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumSize(60, 60)

        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.getPlotItem().layout.setContentsMargins(1, 6, 10, 1)  # room for the last tick's label
        self.showAxis("left", bool(y_label))
        for side in self._labels:
            self.getAxis(side).enableAutoSIPrefix(False)
            self.getAxis(side).setStyle(hideOverlappingLabels=False)
        self.setLogMode(y=log_y)
        self._curves: list[pg.PlotDataItem] = []
        self._styled_for = ""

    def sizeHint(self) -> QSize:
        """pyqtgraph asks for 600 by 480, which a panel that scrolls would grant."""
        return QSize(self.minimumSize())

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

    def _fit_axes(self, curves: Sequence[tuple[ArrayLike, ArrayLike]], headroom: float) -> None:
        """An axis with nothing on it shows no numbers."""
        for index, (side, setter) in enumerate(
            (("bottom", self.setXRange), ("left", self.setYRange))
        ):
            axis = self.getAxis(side)
            values = np.concatenate([[], *(np.asarray(each[index], float) for each in curves)])
            values = np.append(values, self._holding) if index and len(values) else values
            values = np.log10(values[values > 0]) if axis.logMode else values
            low, high = _axis_range(values, axis.logMode, _counts_things(self._labels[side]))
            setter(low, high + index * headroom * (high - low), padding=0)
            axis.setTicks(None if np.isfinite(values).any() else [[]])

    def show_curves(
        self,
        curves: Sequence[tuple[ArrayLike, ArrayLike]],
        line: bool | Sequence[bool] = True,
        names: Sequence[str] = (),
    ) -> None:
        self.relabel()
        self._fit_axes(curves, headroom=0.7 * bool(names))
        for _ in range(len(self._curves), len(curves)):
            self._curves.append(self.plot(connect="finite"))
        for index, item in enumerate(self._curves):
            x, y = (
                np.asarray(each, dtype=float)
                for each in (curves[index] if index < len(curves) else ((), ()))
            )
            ink = colour(_INKS[index % len(_INKS)])
            joined = line if isinstance(line, bool) else line[index % len(line)]
            pen = pg.mkPen(ink, width=2, style=_DASHES[index % len(_DASHES)]) if joined else None
            symbol = "o" if len(x) <= 40 or not joined else None
            size = 5 if len(x) < 150 else 3
            item.setData(
                x, y, pen=pen, symbol=symbol, symbolSize=size, symbolBrush=ink, symbolPen=None
            )
        if self.getPlotItem().legend:
            self.getPlotItem().legend.clear()
        if names:
            legend = self.addLegend(offset=(4, 1), colCount=4)
            legend.setLabelTextColor(colour("text"))
            for item, name in zip(self._curves, names, strict=False):
                legend.addItem(item, name)


class FramePlot(Plot):
    """Against the frame, with a line at the present one."""

    frame_clicked = Signal(int)

    def __init__(self, title: str, holding: Sequence[float]) -> None:
        super().__init__(title, "frame (number)", " ", holding=holding)
        self._line = pg.InfiniteLine()
        self.addItem(self._line, ignoreBounds=True)
        self.getAxis("left").setWidth(4 * self.fontMetrics().height())  # so that they line up

    def mark(self, frame: int | None) -> None:
        self._line.setVisible(frame is not None)
        self._line.setPen(colour("text", 170))
        self._line.setPos(frame or 0)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        at = self.getViewBox().mapSceneToView(self.mapToScene(event.position().toPoint()))
        if self._line.isVisible():
            self.frame_clicked.emit(round(at.x()))


class SurfacePlot(Plot):
    """A design criterion over (φ, ψ), with a colour bar and a cross at its optimum."""

    def __init__(self, title: str, scale_label: str) -> None:
        super().__init__(title, "middle dipole, φ (°)", "spacing, ψ (°)")
        self._image, self._scale_label = pg.ImageItem(), scale_label
        self._shown: object = None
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

    def show_surface(self, surface: Surface) -> None:
        if (surface.best, colour("text").name()) == self._shown:
            return
        self._shown = surface.best, colour("text").name()
        self.relabel()
        self._bar.axis.setTextPen(colour("text"))
        self._bar.getAxis("left").setLabel(self._scale_label, color=colour("text").name())
        self._image.setImage(surface.values, autoLevels=False)
        step_deg = surface.phi_deg[1] - surface.phi_deg[0]
        self._image.setRect(QRectF(surface.phi_deg[0] - step_deg / 2, 0, 360, 180))
        self._bar.setLevels((0.0, float(surface.values.max())))
        self._best.setData([surface.best.phi_deg], [surface.best.psi_deg])
