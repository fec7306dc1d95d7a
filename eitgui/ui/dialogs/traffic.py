"""Watch and save the serial traffic."""

from PySide6.QtCore import QTimer
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QPlainTextEdit, QWidget

from drivers.link import TrafficLog
from eitgui.disk import write_text
from eitgui.ui.dialogs import file_prompts
from eitgui.ui.dialogs.forms import FormDialog

_LINES_SHOWN = 300


class TrafficDialog(FormDialog):
    def __init__(self, parent: QWidget, log: TrafficLog) -> None:
        self._log, self._seen, self.text = log, 0, QPlainTextEdit()
        self.text.setReadOnly(True)
        self.text.setPlaceholderText("No serial traffic yet. Connect to an instrument.")
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        super().__init__(parent, "Serial traffic", [self.text], self._save)
        self.resize(720, 420)
        self.ok.setText("Save…")
        self.buttons.button(self.buttons.StandardButton.Cancel).setText("Close")
        timer = QTimer(self)
        timer.timeout.connect(self._catch_up)
        timer.start(200)

    def _catch_up(self) -> None:
        if self._log.count != self._seen:
            self._seen = self._log.count
            self.text.setPlainText("\n".join(self._log.text().split("\n")[-_LINES_SHOWN:]))
            self.text.verticalScrollBar().setValue(self.text.verticalScrollBar().maximum())

    def _save(self) -> bool:
        if path := file_prompts.ask_to_save(
            self, "Save the traffic", "traffic.txt", "Text (*.txt)"
        ):
            write_text(path, self._log.text() + "\n")
        return False  # it stays open, to go on watching
