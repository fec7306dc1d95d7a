"""Progress and Cancel, for work that lasts long enough to need them."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QHBoxLayout, QLabel, QProgressBar, QWidget

from eitgui.ui.control.controller import Controller
from eitgui.ui.parts.widgets import button

_SHOW_AFTER_MS = 300


class Activity(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._worker, self._doing, bar = controller.worker, QLabel(), QProgressBar()
        self.cancel = button("Cancel", controller.stop)
        bar.setMaximumWidth(180)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self._doing, bar, self.cancel):
            layout.addWidget(widget)
        self._delay = QTimer(self, singleShot=True, interval=_SHOW_AFTER_MS)
        self._delay.timeout.connect(self.show)
        self._worker.busy_changed.connect(self._follow)
        self._worker.progressed.connect(bar.setValue)

    def _follow(self) -> None:
        self._doing.setText(f"{self._worker.label}…")
        if not self._worker.busy:
            self._delay.stop()
            self.hide()
        elif not self._delay.isActive():
            self._delay.start()
