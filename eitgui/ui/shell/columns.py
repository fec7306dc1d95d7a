"""The window's three columns. The two at the sides can be folded away."""

from functools import partial
from typing import Literal

from PySide6.QtWidgets import QSplitter, QToolButton, QWidget

Side = Literal["left", "right"]
_SHARES = (0.26, 0.47, 0.27)
_ARROWS: dict[Side, str] = {"left": "◀▶", "right": "▶◀"}  # to fold it, and to bring it back
FOLD_KEYS: dict[Side, str] = {"left": "Ctrl+[", "right": "Ctrl+]"}


class Columns(QSplitter):
    def __init__(
        self, left: QWidget, middle: QWidget, right: QWidget, buttons: dict[Side, QToolButton]
    ) -> None:
        super().__init__()
        self._sides: dict[Side, QWidget] = {"left": left, "right": right}
        self._buttons = buttons
        self.setChildrenCollapsible(False)
        for part in (left, middle, right):
            self.addWidget(part)
        left.setMinimumWidth(305)
        self.setStretchFactor(1, 1)
        for side, each in buttons.items():
            each.clicked.connect(partial(self.toggle, side))
            self.set_folded(side, False)

    def share_out(self, width: int) -> None:
        self.setSizes([round(width * share) for share in _SHARES])

    def set_folded(self, side: Side, folded: bool) -> None:
        self._sides[side].setVisible(not folded)
        what = f"{'Bring back' if folded else 'Fold away'} the {side} column"
        self._buttons[side].setText(_ARROWS[side][folded])
        self._buttons[side].setAccessibleName(what)
        self._buttons[side].setToolTip(f"{what} ({FOLD_KEYS[side]})")

    def toggle(self, side: Side) -> None:
        self.set_folded(side, not self._sides[side].isHidden())
