"""What the table of readings shows."""

import math
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor

from eitgui.answer import words
from eitgui.bench.placing import placement_in_words
from eitgui.physics.readings import Dipoles
from eitgui.session.guide.listing import Listed, label_of
from eitgui.session.journal.state import Ref, Taken
from eitgui.ui.control.controller import Controller
from eitgui.ui.control.exclusions import set_excluded
from eitgui.ui.display.snapshot import Snapshot
from eitgui.ui.parts.theme import DOUBTED_FILL, DOUBTED_INK

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_DOUBTED_LOOK = {
    Qt.ItemDataRole.BackgroundRole.value: QColor(DOUBTED_FILL),
    Qt.ItemDataRole.ForegroundRole.value: QColor(DOUBTED_INK),
}
_ROLES = {
    Qt.ItemDataRole.DisplayRole.value,
    Qt.ItemDataRole.CheckStateRole.value,
    Qt.ItemDataRole.ToolTipRole.value,
    *_DOUBTED_LOOK,
}
_FLAGS = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable | Qt.ItemFlag.ItemIsUserCheckable
_TIPS = (
    "Untick a reading to exclude it. On a ring: I+, I−, V+ and V−. C is a check, B a baseline. "
    "⚠ marks a value in doubt.",
    "What the meter read. ↻ marks a value that was taken or typed again.",
    "What the object changed: ohms, or for dipoles the signal g, which has no unit",
    "A reading: measured less fitted, in units of the expected scatter (sd); ! marks a suspect. "
    "A check or a baseline: how far it is from the model of the empty tank. "
    "Click to put the worst first.",
)
PLACEMENT, MILLIVOLTS, CHANGE, FIT = range(4)


def _millivolts(taken: Taken) -> str:
    return f"{taken.millivolts:.4g}{' ↻' * bool(taken.earlier_ohms)}"


class ReadingsModel(QAbstractTableModel):
    """Unless it is sorted, a hand-moved bench's checks and baselines come before the readings."""

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._controller, self._snapshot = controller, controller.snapshot
        self._sorting, self._order = (-1, Qt.SortOrder.AscendingOrder), list[int]()

    def refresh(self) -> None:
        self.beginResetModel()
        self._snapshot = self._controller.snapshot
        self._order = self._ordered(self._snapshot) if self._snapshot else []
        self.endResetModel()

    @property
    def is_sorted(self) -> bool:
        return self._sorting[0] in (CHANGE, FIT)

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        """By the size of the change or of the misfit. Any other column gives the order taken."""
        self._sorting = column, order
        self.refresh()

    def _ordered(self, snapshot: Snapshot) -> list[int]:
        """Checks, baselines and readings with no value have nothing to sort by, and come last."""
        first, (column, order) = len(snapshot.empty_tank_rows), self._sorting
        rows = list(range(first + len(snapshot.entries)))
        if not self.is_sorted:
            return rows
        change, sign = snapshot.recording.frame().change, -1 if order.value else 1
        sizes = {
            row: sign * abs(snapshot.residuals[entry.row] if column == FIT else change[entry.row])
            for row, entry in enumerate(snapshot.entries, start=first)
            if entry.row in snapshot.residuals
        }
        return sorted(rows, key=lambda row: sizes.get(row, math.inf))

    def rows_of(self, refs: set[Ref]) -> list[int]:
        return [row for row in range(len(self._order)) if self.ref_at(row) in refs] if refs else []

    def ref_at(self, row: int) -> Ref:
        before, row = self._snapshot.empty_tank_rows if self._snapshot else [], self._order[row]
        return before[row].ref if row < len(before) else Ref("reading", row - len(before))

    def taken_at(self, row: int) -> Taken | None:
        """None for a recording."""
        snapshot, ref = self._snapshot, self.ref_at(row)
        if snapshot is None or snapshot.profile is None:
            return None
        return (
            snapshot.readings[ref.row]
            if ref.role == "reading"
            else snapshot.empty_tank_rows[self._order[row]].taken
        )

    def _is_doubted(self, row: int) -> bool:
        """Now; or earlier, and it was let stand."""
        taken, snapshot = self.taken_at(row), self._snapshot
        return bool(taken and snapshot and (taken.kept or self.ref_at(row) == snapshot.doubted))

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self._order)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(_TIPS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        across = orientation == Qt.Orientation.Horizontal
        if role == Qt.ItemDataRole.InitialSortOrderRole:
            return Qt.SortOrder.DescendingOrder
        if role == Qt.ItemDataRole.ToolTipRole and across:
            return _TIPS[section]
        if role != Qt.ItemDataRole.DisplayRole:
            return None
        if not across:
            return f"{'⚠ ' if self._is_doubted(section) else ''}{label_of(self.ref_at(section))}"
        unit = self._snapshot.recording.unit if self._snapshot else "Ω"
        dipoles = self._snapshot and isinstance(self._snapshot.recording.frame(), Dipoles)
        return ("Placement", "mV", "Signal g" if dipoles else f"Change ({unit})", "Fit")[section]

    @staticmethod
    def _placement(snapshot: Snapshot, angles_deg: tuple[float, ...]) -> str:
        ring_deg = snapshot.recording.ring_deg
        if len(angles_deg) == 4:
            if len(ring_deg) or not snapshot.profile:
                return words.electrodes_text(angles_deg, ring_deg)
            return placement_in_words(angles_deg, snapshot.profile.electrodes).partition(" at ")[2]
        return words.describe_placement(angles_deg, ring_deg).partition(" at ")[2]

    def _of_the_empty_tank(self, snapshot: Snapshot, row: Listed, column: int) -> str:
        if column == FIT and row.taken.placement.is_two_terminal:
            return f"{row.taken.ohm:.0f} Ω"
        compared = "" if row.from_model is None else f"{round(100 * row.from_model):+d} %"
        return (
            self._placement(snapshot, row.taken.placement),
            _millivolts(row.taken),
            "",
            compared,
        )[column]

    def _of_a_reading(self, snapshot: Snapshot, index: int, column: int) -> str:
        entry, data = snapshot.entries[index], snapshot.recording.frame()
        if column == PLACEMENT:
            return self._placement(snapshot, entry.angles_deg)
        if column == MILLIVOLTS:
            return _millivolts(snapshot.readings[index]) if snapshot.readings else ""
        if entry.row not in snapshot.residuals:
            faults = snapshot.estimate.faults + snapshot.estimate.possible_faults
            why = "spoilt" if any(entry.row in each.rows for each in faults) else "no baseline"
            return ("excluded" if entry.excluded else why) * (column == CHANGE)
        if column == FIT:
            mark = " !" * (entry.row in snapshot.estimate.suspect_rows)
            return f"{snapshot.residuals[entry.row]:+z.1f} sd{mark}"
        return f"{data.change[entry.row]:.3g}"

    def data(self, index: Index, role: int = 0) -> Any:
        if role not in _ROLES or not (snapshot := self._snapshot):
            return None
        ref, column = self.ref_at(index.row()), index.column()
        if role in _DOUBTED_LOOK:
            return _DOUBTED_LOOK[role] if self._is_doubted(index.row()) else None
        if role == Qt.ItemDataRole.ToolTipRole:
            taken = self.taken_at(index.row())
            before = (
                [f"{1000 * ohm * taken.amp:.4g} mV" for ohm in taken.earlier_ohms] if taken else []
            )
            return f"Before: {', '.join(before)}" if before else None
        if role == Qt.ItemDataRole.CheckStateRole:
            if column != PLACEMENT or ref.role != "reading":
                return None
            excluded = snapshot.entries[ref.row].excluded
            return Qt.CheckState.Unchecked if excluded else Qt.CheckState.Checked
        if ref.role == "reading":
            return self._of_a_reading(snapshot, ref.row, column)
        return self._of_the_empty_tank(
            snapshot, snapshot.empty_tank_rows[self._order[index.row()]], column
        )

    def flags(self, index: Index) -> Qt.ItemFlag:
        return _FLAGS

    def setData(self, index: Index, value: Any, role: int = 0) -> bool:
        ref = self.ref_at(index.row())
        ticked = role == Qt.ItemDataRole.CheckStateRole and ref.role == "reading"
        if ticked:
            set_excluded(
                self._controller, {ref.row: Qt.CheckState(value) == Qt.CheckState.Unchecked}
            )
        return ticked
