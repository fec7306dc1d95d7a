"""What the three analysis panels share."""

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from eitgui.display.snapshot import Snapshot
from eitgui.ui.control.controller import Controller

_AFTER_THE_DISC_MS = 45


class Panel(QWidget):
    """It is built when first shown, and redrawn only while it can be seen."""

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self.controller, self._built = controller, False
        # Redrawing in the same turn of the event loop as the disc would hold up keys and clicks.
        self.redraw = QTimer(self, singleShot=True, interval=_AFTER_THE_DISC_MS)
        self.redraw.timeout.connect(self.refresh)
        controller.changed.connect(self.refresh_soon)

    def build(self) -> None:
        raise NotImplementedError

    def show_snapshot(self, snapshot: Snapshot) -> None:
        raise NotImplementedError

    def refresh_soon(self) -> None:
        if not self.redraw.isActive():
            self.redraw.start()

    def refresh(self) -> None:
        if self.isVisible() and self.controller.snapshot:
            if not self._built:
                self._built = True
                self.build()
            self.show_snapshot(self.controller.snapshot)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()
