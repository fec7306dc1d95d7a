"""One strip of fixed height for messages and progress, so that neither moves a control."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QMessageBox, QWidget

from eitgui.ui.control.controller import Controller
from eitgui.ui.display.flags import without_flags
from eitgui.ui.parts.widgets import FittedLabel, button
from eitgui.ui.shell.activity import Activity

_ERROR = "background: #fde3d3; color: #4a1c00"
_STYLES = {
    "error": _ERROR,
    "port": _ERROR,
    "note": "background: #dcecf7; color: #06304a",
}


class MessageBar(QWidget):
    """With no message, it says where the readings are kept."""

    port_requested = Signal()

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller, self._level, self.message = controller, "", ""
        self.banner, self.activity = FittedLabel("", largest=1.0, bold=False), Activity(controller)
        self.banner.setIndent(4)
        self.choose_port = button("Choose a port…", self.port_requested.emit)
        self.more = button("Read all…", self._show_whole)
        self.setFixedHeight(2 * self.fontMetrics().height() + 4)
        layout = self._layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.banner, 1)
        for widget in (self.more, self.choose_port, self.activity):
            layout.addWidget(widget)
            widget.hide()
        self.banner.cut_short.connect(self.more.setVisible)
        controller.message.connect(self._take)
        controller.changed.connect(self._show)

    def keep_in_view(self, widget: QWidget) -> None:
        self._layout.addWidget(widget, 0, Qt.AlignmentFlag.AlignVCenter)

    def _take(self, level: str, text: str) -> None:
        self._level, self.message = level if text else "", without_flags(text)
        self._show()

    def _resting_text(self) -> str:
        session, snapshot = self._controller.session, self._controller.snapshot
        if session and session.path:
            return f"Every reading is saved to {session.path}"
        if snapshot and snapshot.is_sandbox and snapshot.entries:
            return "These simulated readings are not saved. To keep them: File, Save session as."
        return ""

    def _show(self) -> None:
        if (style := _STYLES.get(self._level, "")) != self.banner.styleSheet():
            self.banner.setStyleSheet(style)
        self.banner.setText(self.message or self._resting_text())
        self.choose_port.setVisible(self._level == "port")

    def _show_whole(self) -> None:
        box = QMessageBox(QMessageBox.Icon.NoIcon, "eitgui", self.banner.text(), parent=self)
        box.setTextFormat(self.banner.textFormat())
        box.open()
