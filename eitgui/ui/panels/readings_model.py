"""What the table of readings shows."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt

from eitgui.display.listing import Listed, label_of
from eitgui.display.snapshot import Snapshot
from eitgui.physics.readings import Dipoles
from eitgui.session.state import Ref, Taken
from eitgui.ui.control.controller import Controller
from eitgui.wording import words

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_ROLES = {
    Qt.ItemDataRole.DisplayRole.value,
    Qt.ItemDataRole.CheckStateRole.value,
    Qt.ItemDataRole.ToolTipRole.value,
}
_FLAGS = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable | Qt.ItemFlag.ItemIsUserCheckable
_TIPS = (
    "Untick a reading to exclude it. On a ring: I+, I−, V+ and V−. C is a check, B a baseline.",
    "What the meter read. ↻ marks a value that was taken or typed again.",
    "What the object changed: ohms, or the paper's dimensionless datum g",
    "A reading: measured less fitted, in units of the expected scatter; ! marks a suspect. "
    "A check or a baseline: how far it is from the model of the empty tank.",
)
PLACEMENT, MILLIVOLTS, CHANGE, FIT = range(4)


def _millivolts(taken: Taken) -> str:
    return f"{taken.millivolts:.4g}{' ↻' * bool(taken.earlier_ohms)}"


class ReadingsModel(QAbstractTableModel):
    """A hand-moved bench's checks and baselines come first, and then the readings."""

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._controller, self._snapshot = controller, controller.snapshot

    def refresh(self) -> None:
        self.beginResetModel()
        self._snapshot = self._controller.snapshot
        self.endResetModel()

    def ref_at(self, row: int) -> Ref:
        before = self._snapshot.empty_tank_rows if self._snapshot else []
        return before[row].ref if row < len(before) else Ref("reading", row - len(before))

    def taken_at(self, row: int) -> Taken | None:
        """None for a recording."""
        snapshot, ref = self._snapshot, self.ref_at(row)
        if snapshot is None or snapshot.profile is None:
            return None
        return (
            snapshot.readings[ref.row]
            if ref.role == "reading"
            else snapshot.empty_tank_rows[row].taken
        )

    def rowCount(self, parent: Index = _ROOT) -> int:
        snapshot = None if parent.isValid() else self._snapshot
        return len(snapshot.empty_tank_rows) + len(snapshot.entries) if snapshot else 0

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(_TIPS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        across = orientation == Qt.Orientation.Horizontal
        if role == Qt.ItemDataRole.ToolTipRole and across:
            return _TIPS[section]
        if role != Qt.ItemDataRole.DisplayRole:
            return None
        if not across:
            return label_of(self.ref_at(section))
        unit = self._snapshot.recording.unit if self._snapshot else "Ω"
        dipoles = self._snapshot and isinstance(self._snapshot.recording.frame(), Dipoles)
        return ("Placement", "mV", "g" if dipoles else f"ΔZ ({unit})", "Fit")[section]

    @staticmethod
    def _placement(snapshot: Snapshot, angles_deg: tuple[float, ...]) -> str:
        ring_deg = snapshot.recording.ring_deg
        if len(angles_deg) == 4 and (len(ring_deg) or not snapshot.profile):
            return " ".join(words.name_electrode(angle, ring_deg) for angle in angles_deg)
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
            return ("excluded" if entry.excluded else "no baseline") * (column == CHANGE)
        if column == FIT:
            mark = " !" * (entry.row in snapshot.estimate.suspect_rows)
            return f"{snapshot.residuals[entry.row]:+.1f} sd{mark}"
        if isinstance(data, Dipoles):
            return f"{data.g[entry.row]:.3g}"
        return f"{data.object_ohm[entry.row] - data.baseline_ohm[entry.row]:.3g}"

    def data(self, index: Index, role: int = 0) -> Any:
        if role not in _ROLES or not (snapshot := self._snapshot):
            return None
        ref, column = self.ref_at(index.row()), index.column()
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
        return self._of_the_empty_tank(snapshot, snapshot.empty_tank_rows[index.row()], column)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return _FLAGS

    def setData(self, index: Index, value: Any, role: int = 0) -> bool:
        ref = self.ref_at(index.row())
        ticked = role == Qt.ItemDataRole.CheckStateRole and ref.role == "reading"
        if ticked:
            self._controller.set_excluded(ref.row, Qt.CheckState(value) == Qt.CheckState.Unchecked)
        return ticked
