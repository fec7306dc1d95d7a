"""What the three analysis panels share."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from eitgui.session.snapshot import Snapshot
from eitgui.ui.controller import Controller


class Panel(QWidget):
    """It is built when first shown, and redrawn only while it can be seen."""

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self.controller, self._built = controller, False
        controller.changed.connect(self.refresh)

    def build(self) -> None:
        raise NotImplementedError

    def show_snapshot(self, snapshot: Snapshot) -> None:
        raise NotImplementedError

    def refresh(self) -> None:
        if self.isVisible() and self.controller.snapshot:
            if not self._built:
                self._built = True
                self.build()
            self.show_snapshot(self.controller.snapshot)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()
