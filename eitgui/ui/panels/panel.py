"""What the panels of the right-hand column share."""

from collections.abc import Iterator

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from eitgui.ui.control.controller import Controller
from eitgui.ui.display.snapshot import Snapshot
from eitgui.ui.parts.widgets import scrolling

_LEAST_PLOT_PX = 150
_AFTER_THE_DISC_MS, _BETWEEN_PLOTS_MS = 45, 5


class Panel(QWidget):
    """It is built when first shown, and redrawn only while it can be seen."""

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self.controller = controller
        content, outer = QWidget(), QVBoxLayout(self)
        self.column = QVBoxLayout(content)
        outer.setContentsMargins(0, 0, 0, 0)
        self.area = scrolling(content)  # so that no panel makes the window grow
        outer.addWidget(self.area)
        self._building: Iterator[bool] | None = None
        # Redrawing in the same turn of the event loop as the disc would hold up keys and clicks.
        self.redraw = QTimer(self, singleShot=True)
        self.redraw.timeout.connect(self.refresh)
        controller.changed.connect(self.refresh_soon)

    def build(self) -> None:
        raise NotImplementedError

    def build_plots(self) -> Iterator[QWidget]:
        """They go last. Each is made in its own turn of the event loop, or that would stall.

        pyqtgraph is imported only here, so that the first paint does not wait for it.
        """
        yield from ()

    def _steps(self) -> Iterator[bool]:
        self.build()
        self.column.addStretch()
        for plot in self.build_plots():
            plot.setMinimumHeight(_LEAST_PLOT_PX)
            plot.hide()  # until there is something to put on it
            self.column.insertWidget(self.column.count() - 1, plot, 5)
            yield True

    def show_snapshot(self, snapshot: Snapshot) -> None:
        raise NotImplementedError

    def refresh_soon(self) -> None:
        if not self.redraw.isActive():
            self.redraw.start(_AFTER_THE_DISC_MS)

    def refresh(self) -> None:
        if self.isVisible() and self.controller.snapshot:
            self._building = self._building or self._steps()
            if next(self._building, False):
                self.redraw.start(_BETWEEN_PLOTS_MS)
            else:
                self.show_snapshot(self.controller.snapshot)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()
