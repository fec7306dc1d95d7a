"""Listen to a board that prints frames, show what arrives, and offer the settings that read it."""

from collections.abc import Callable

from PySide6.QtWidgets import QPlainTextEdit, QWidget

from eitgui.bench.listening import Proposal, listen
from eitgui.bench.profile import Profile
from eitgui.ui.control.controller import Controller
from eitgui.ui.dialogs.forms import FormDialog
from eitgui.ui.parts.widgets import label

_LINES_SHOWN, _CHARACTERS_SHOWN = 60, 300


class ListenDialog(FormDialog):
    def __init__(
        self,
        parent: QWidget,
        controller: Controller,
        profile: Profile,
        apply: Callable[[Profile], object],
    ) -> None:
        self._proposed: Profile | None = None
        self._open, self._controller = True, controller
        self.arrived, self.account = QPlainTextEdit(readOnly=True), label("Listening…")
        self.arrived.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.arrived.setAccessibleName("What the board printed")
        advice = label(
            f"The board on {profile.source.port} should be measuring the empty tank. It cannot be "
            "switched off from here, so keep your hands out of the water."
        )
        parts = [advice, self.arrived, self.account]
        super().__init__(
            parent, "Listen to the board", parts, lambda: self._proposed and apply(self._proposed)
        )
        self.setMinimumSize(700, 380)
        self.ok.setText("Use these settings")
        self.ok.setEnabled(False)
        controller.compute(
            "Listening", lambda progress: listen(profile, progress), self._show, self._failed
        )

    def done(self, result: int) -> None:
        self._open = False
        if self._controller.worker.label == "Listening":
            self._controller.stop()
        super().done(result)

    def _show(self, proposal: Proposal) -> None:
        if self._open:
            self._proposed = proposal.profile
            shown = proposal.lines[:_LINES_SHOWN]
            self.arrived.setPlainText("\n".join(each[:_CHARACTERS_SHOWN] for each in shown))
            self.account.setText(proposal.account)
            self.ok.setEnabled(proposal.profile is not None)

    def _failed(self, error: Exception) -> None:
        if self._open:
            self.account.clear()
            self.complain(str(error) or "Stopped.")
