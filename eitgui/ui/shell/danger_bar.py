"""The warning that current may still flow. It belongs to the source, whatever else is open."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QHBoxLayout, QWidget

from eitgui.ui.control.controller import Controller
from eitgui.ui.parts.widgets import button, heading

_LOOK_EVERY_MS = 2000  # another program may have left one on, or switched it off


class DangerBar(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller, self.banner = controller, heading(factor=1.3)
        self.banner.setStyleSheet("background: #b00020; color: white; padding: 6px")
        self.switched_off = button(
            "I have switched it off", controller.declare_off, "At its front panel, or unplugged it"
        )
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.banner, 1)
        layout.addWidget(self.switched_off)
        controller.left_on_changed.connect(self._refresh)
        timer = QTimer(self)
        timer.timeout.connect(controller.look_for_sources_left_on)
        timer.start(_LOOK_EVERY_MS)
        self._refresh()

    def _refresh(self) -> None:
        sources = self._controller.left_on
        text = (
            f"CURRENT MAY STILL FLOW from {' and '.join(map(str, sources))}. Switch it off at its "
            "front panel before you touch the tank."
        )
        self.banner.setText(text if sources else "")
        if sources:
            QApplication.beep()
        self.setHidden(not sources)
