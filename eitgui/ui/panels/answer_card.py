"""The answer, which stands here and nowhere else on the screen."""

from functools import partial
from html import escape
from typing import get_args

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent, QTextDocumentFragment
from PySide6.QtWidgets import QFrame, QLabel, QMessageBox, QVBoxLayout

from eitgui.answer.found import Form
from eitgui.ui.control import operations
from eitgui.ui.control.controller import Controller
from eitgui.ui.parts.theme import colour
from eitgui.ui.parts.widgets import FittedLabel, button, row, scrolling

_MARKS = {"ok": "✔", "several": "✔", "no_anomaly": "○", "underdetermined": "…", "poor_fit": "✖"}
_USUAL_LINES = 6


class AnswerCard(QFrame):
    """It grows for a long answer, and stays so until another is opened, so that little moves."""

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller, self.notes = controller, list[str]()
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.setBackgroundRole(self.palette().ColorRole.Base)
        self.setAutoFillBackground(True)
        self.headline, self._body = FittedLabel("", largest=1.35), QLabel(wordWrap=True)
        self.headline.setFixedHeight(round(1.7 * self.fontMetrics().height()))
        self._body.setTextFormat(Qt.TextFormat.RichText)
        self._body.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._body.setToolTip("± and brackets are 95% intervals")
        self._room = scrolling(self._body)
        self._room.setMinimumHeight(_USUAL_LINES * self.fontMetrics().lineSpacing())
        self._room.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.rests_on = button("", self._show_notes)
        self.rests_on.setFlat(True)
        self.forms = {
            form: button(
                f"A {form}",
                partial(operations.state_form, controller, form),
                "Give one answer, for this form",
            )
            for form in get_args(Form)
        }
        self.question = row(*self.forms.values())
        self.question.hide()
        foot = row(self.rests_on, None, self.question)
        foot.setFixedHeight(self.rests_on.sizeHint().height())
        layout = QVBoxLayout(self)
        layout.setContentsMargins(8, 4, 6, 4)
        layout.setSpacing(2)
        for part in (self.headline, self._room, foot):
            layout.addWidget(part)
        self._start_over()
        controller.changed.connect(self._refresh)
        controller.switched.connect(self._start_over)

    def text(self) -> str:
        """Below the headline, without its layout."""
        return " ".join(QTextDocumentFragment.fromHtml(self._body.text()).toPlainText().split())

    @property
    def is_shown_whole(self) -> bool:
        return self._needed_px() <= self._room.height()

    def _needed_px(self) -> int:
        return self._body.heightForWidth(self._room.maximumViewportSize().width())

    def _start_over(self) -> None:
        self._lines_px = _USUAL_LINES * self.fontMetrics().lineSpacing()
        self._grow()

    def _grow(self) -> None:
        """It may take all that the other parts of its column can spare."""
        if self.isVisible():
            self._lines_px = max(self._lines_px, self._needed_px())
        self._room.setMaximumHeight(self._lines_px)
        self.setMaximumHeight(
            self._lines_px + self.minimumSizeHint().height() - self._room.minimumHeight()
        )

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self._start_over()

    def _refresh(self) -> None:
        if (snapshot := self._controller.snapshot) is None:
            return
        estimate, card = snapshot.estimate, snapshot.card
        has_a_verdict = estimate.readings and not snapshot.withheld_headline
        mark = _MARKS[estimate.verdict]
        self.headline.setText(f"{mark} {card.headline}" if has_a_verdict else card.headline)
        warnings = "".join(f"<div><b>⚠ {escape(each)}</b></div>" for each in snapshot.warnings)
        self._body.setText(warnings + card.body_html(colour("faint").name()))
        self.notes = list(card.notes)
        count = f"{estimate.readings} reading{'s' * (estimate.readings != 1)}"
        notes = f", {len(self.notes)} note{'s' * (len(self.notes) != 1)}" * bool(self.notes)
        self.rests_on.setText(f"▸ {count}{notes}")
        self.rests_on.setToolTip("What the answer rests on")
        self.rests_on.setEnabled(bool(self.notes))
        self.question.setVisible(len(estimate.to_draw) > len(estimate.objects))
        self._grow()

    def _show_notes(self) -> None:
        title, text = "What the answer rests on", "\n\n".join(self.notes)
        box = QMessageBox(QMessageBox.Icon.NoIcon, title, text, parent=self)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.open()
