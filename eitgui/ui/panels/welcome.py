"""The first screen's offer of the three uses. The simulated bench is live beneath it."""

from collections.abc import Callable

from PySide6.QtWidgets import QHBoxLayout, QPushButton, QWidget

from eitgui.ui.parts.theme import enlarge
from eitgui.ui.parts.widgets import button


class Welcome(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._layout = QHBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 6)
        self.choices: dict[str, QPushButton] = {}

    def offer(self, title: str, detail: str, action: Callable[[], object]) -> None:
        choice = self.choices[title] = button(f"{title}\n{detail}".replace("&", "&&"), action)
        enlarge(choice, 1.15, bold=False)
        choice.setMinimumHeight(4 * choice.fontMetrics().height())
        self._layout.addWidget(choice, 1)
