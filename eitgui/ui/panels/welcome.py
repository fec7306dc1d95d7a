"""The first screen's offer of the three uses. The simulated bench is live beside it."""

from collections.abc import Callable

from PySide6.QtWidgets import QPushButton, QVBoxLayout, QWidget

from eitgui.ui.parts.theme import enlarge
from eitgui.ui.parts.widgets import button, heading, label


class Welcome(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._layout, self.choices = QVBoxLayout(self), dict[str, QPushButton]()
        self._layout.addWidget(heading("Find an object in a tank", 1.35))
        self.invitation = label(
            "This tank is simulated. Press Space three or four times, "
            "and watch its object being found. Or:"
        )
        self._layout.addWidget(self.invitation)
        self._layout.addStretch()

    def offer(self, title: str, detail: str, action: Callable[[], object]) -> None:
        choice = self.choices[title] = button(f"{title}\n{detail}".replace("&", "&&"), action)
        enlarge(choice, 1.15, bold=False)
        choice.setMinimumHeight(5 * choice.fontMetrics().height() // 2)
        self._layout.insertWidget(self._layout.count() - 1, choice)
