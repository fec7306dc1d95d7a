"""Test the bench on a known resistor."""

from PySide6.QtWidgets import QLineEdit, QWidget

from eitgui.bench.profile import Profile
from eitgui.disk import write_text
from eitgui.session.bench_trial import (
    Outcome,
    bug_report,
    mended_profile,
    try_bench,
    verdict,
    wiring_advice,
)
from eitgui.session.running.session import Session
from eitgui.settings import parse_number
from eitgui.ui.control import operations
from eitgui.ui.control.controller import Controller
from eitgui.ui.dialogs import file_prompts
from eitgui.ui.dialogs.forms import FormDialog
from eitgui.ui.parts.widgets import button, heading, label, row


class BenchTestDialog(FormDialog):
    def __init__(self, parent: QWidget, controller: Controller, session: Session) -> None:
        advice = label(wiring_advice(session.profile))
        self._controller, self._session, self._report = controller, session, ""
        self.ohms = QLineEdit("100")
        self.results = label("It checks identity, sign, scale, noise and switch-off.")
        self.results.setMinimumHeight(130)
        self.verdict = heading(factor=1.3)
        self.verdict.hide()
        self.save = button("Save for a bug report…", lambda: self.attempt(self._save))
        self.save.setEnabled(False)
        self.mend = button("Use these, and test again", self._mend)
        self.mend.hide()
        self._mended: Profile | None = None
        super().__init__(
            parent,
            "Test the bench",
            [
                advice,
                row("Resistor (Ω)", self.ohms),
                self.verdict,
                self.results,
                self.mend,
                self.save,
            ],
            self._run,
        )
        self.setMinimumWidth(600)
        self.ok.setText("Test")
        self.buttons.button(self.buttons.StandardButton.Cancel).setText("Close")
        self._open = True
        self.finished.connect(self._closed)

    def _closed(self) -> None:
        self._open = False

    def _show(self, outcomes: list[Outcome]) -> None:
        fill = "#00694b" if all(each.passed for each in outcomes) else "#b00020"
        self.verdict.setStyleSheet(f"background: {fill}; color: white; padding: 8px")
        self.verdict.setText(verdict(outcomes))
        self.verdict.show()
        failed_first = sorted(outcomes, key=lambda each: each.passed)
        self.results.setText("\n".join(map(str, failed_first)))
        self._mended = mended_profile(outcomes)
        self.mend.setVisible(self._mended is not None)

    def _mend(self) -> None:
        if self._mended and not self._controller.worker.busy:
            operations.change_profile(self._controller, self._mended)
            self.attempt(self._test)

    def _run(self) -> bool:
        if not self._controller.worker.busy:
            self._test()
        return False  # it stays open, to show the results

    def _test(self) -> None:
        def show() -> None:
            if self._open and outcomes:
                self._show(outcomes)
                self._report = bug_report(self._session, resistor_ohm, outcomes)
                self.save.setEnabled(True)

        resistor_ohm, outcomes = parse_number(self.ohms.text()), list[Outcome]()
        self._controller.act(
            "Measuring",
            lambda progress: outcomes.extend(try_bench(self._session, resistor_ohm, progress)),
            show,
        )

    def _save(self) -> None:
        if path := file_prompts.ask_to_save(
            self, "Save the test", "bench-test.txt", "Text (*.txt)"
        ):
            write_text(path, self._report)
