"""The window's columns: the tank, and those at its sides, which can be folded away."""

from functools import partial
from typing import Literal, NamedTuple, cast

from PySide6.QtWidgets import QSplitter, QToolButton, QVBoxLayout, QWidget

from eitgui.ui.panels.tabs import Tabs
from eitgui.ui.parts.widgets import column

Side = Literal["left", "right"]
_WIDE_FROM_PX, _LEAST_RIGHT_PX = 1280, 350
_ARROWS: dict[Side, str] = {"left": "◀▶", "right": "▶◀"}  # to fold it, and to bring it back
FOLD_KEYS: dict[Side, str] = {"left": "Ctrl+[", "right": "Ctrl+]"}


class Parts(NamedTuple):
    task: QWidget  # what the step needs of the operator
    readings: QWidget
    tank: QWidget
    card: QWidget
    tabs: Tabs


class Columns(QSplitter):
    """A narrow window has no left one: the task joins the answer, and the readings the tabs."""

    def __init__(self, parts: Parts, buttons: dict[Side, QToolButton]) -> None:
        super().__init__()
        self._parts, self._buttons, self._is_narrow = parts, buttons, False
        left = column(parts.task, parts.readings, stretching=parts.readings)
        right = column(parts.card, parts.tabs, stretching=parts.tabs)
        cast(QVBoxLayout, right.layout()).setStretchFactor(parts.card, 1000)  # it sets its own most
        self._sides: dict[Side, QWidget] = {"left": left, "right": right}
        self.setChildrenCollapsible(False)
        for part in (left, parts.tank, right):
            self.addWidget(part)
        left.setMinimumWidth(305)
        right.setMinimumWidth(_LEAST_RIGHT_PX)
        self.setStretchFactor(1, 1)
        for side, each in buttons.items():
            each.clicked.connect(partial(self.toggle, side))
            self.set_folded(side, False)

    def share_out(self, width: int) -> None:
        self._arrange(is_narrow=width < _WIDE_FROM_PX)
        left = 0 if self._is_narrow else min(round(0.23 * width), 380)
        right = min(max(round(0.28 * width), _LEAST_RIGHT_PX + 30 * self._is_narrow), 520)
        self.setSizes([left, width - left - right, right])

    def follow(self, width: int) -> None:
        """The window's width. What the user has dragged stays, unless the arrangement changes."""
        if self._is_narrow != (width < _WIDE_FROM_PX):
            self.share_out(width)

    def _arrange(self, is_narrow: bool) -> None:
        if is_narrow == self._is_narrow:
            return
        self._is_narrow, parts = is_narrow, self._parts
        left, right = (cast(QVBoxLayout, each.layout()) for each in self._sides.values())
        parts.tabs.hold_readings(parts.readings if is_narrow else None)
        (right if is_narrow else left).insertWidget(0, parts.task)
        if not is_narrow:
            left.addWidget(parts.readings, 1)
            parts.readings.show()
        self._buttons["left"].setVisible(not is_narrow)
        self.set_folded("left", is_narrow)

    def show_the_task(self) -> None:
        self.set_folded("right" if self._is_narrow else "left", False)

    def set_folded(self, side: Side, folded: bool) -> None:
        folded |= side == "left" and self._is_narrow
        self._sides[side].setVisible(not folded)
        what = f"{'Bring back' if folded else 'Fold away'} the {side} column"
        self._buttons[side].setText(_ARROWS[side][folded])
        self._buttons[side].setAccessibleName(what)
        self._buttons[side].setToolTip(f"{what} ({FOLD_KEYS[side]})")

    def toggle(self, side: Side) -> None:
        self.set_folded(side, not self._sides[side].isHidden())
