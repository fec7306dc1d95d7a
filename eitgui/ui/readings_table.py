"""The readings, each of which can be excluded, repeated or corrected."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtWidgets import QHeaderView, QTableView, QVBoxLayout, QWidget

from eitgui.physics.placement import Placement
from eitgui.physics.readings import Dipoles
from eitgui.session import words
from eitgui.session.loop import Entry
from eitgui.ui.controller import Controller
from eitgui.ui.widgets import button, row

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_ROLES = {Qt.ItemDataRole.DisplayRole.value, Qt.ItemDataRole.CheckStateRole.value}
_FLAGS = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable | Qt.ItemFlag.ItemIsUserCheckable
_TIPS = (
    "Untick a reading to exclude it. On a ring: I+, I−, V+ and V−.",
    "What the object changed: ohms, or the paper's dimensionless datum g",
    "Measured less fitted, in units of the expected scatter. ! marks a suspect.",
)


class ReadingsModel(QAbstractTableModel):
    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._controller, self._snapshot = controller, controller.snapshot

    def refresh(self) -> None:
        self.beginResetModel()
        self._snapshot = self._controller.snapshot
        self.endResetModel()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return len(self._snapshot.entries) if self._snapshot and not parent.isValid() else 0

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(_TIPS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        across = orientation == Qt.Orientation.Horizontal
        if role == Qt.ItemDataRole.ToolTipRole and across:
            return _TIPS[section]
        if role != Qt.ItemDataRole.DisplayRole:
            return None
        dipoles = self._snapshot and isinstance(self._snapshot.recording.frame(), Dipoles)
        return (
            ("Placement", "g" if dipoles else "ΔZ (Ω)", "Fit (sd)")[section]
            if across
            else section + 1
        )

    def _text(self, entry: Entry, column: int) -> str:
        snapshot = self._snapshot
        assert snapshot is not None
        data, ring_deg = snapshot.recording.frame(), snapshot.recording.ring_deg
        if column == 0:
            if len(entry.angles_deg) == 4 and (len(ring_deg) or not snapshot.profile):
                return " ".join(words.name_electrode(angle, ring_deg) for angle in entry.angles_deg)
            return words.describe_placement(entry.angles_deg, ring_deg).partition(" at ")[2]
        if entry.row not in snapshot.residuals:
            return ("", "excluded" if entry.excluded else "no baseline", "")[column]
        if column == 2:
            mark = " !" * (entry.row in snapshot.estimate.suspect_rows)
            return f"{snapshot.residuals[entry.row]:+.1f}{mark}"
        if isinstance(data, Dipoles):
            return f"{data.g[entry.row]:.3g}"
        return f"{data.object_ohm[entry.row] - data.baseline_ohm[entry.row]:.3g}"

    def data(self, index: Index, role: int = 0) -> Any:
        if role not in _ROLES or not self._snapshot:
            return None
        entry = self._snapshot.entries[index.row()]
        if role == Qt.ItemDataRole.CheckStateRole:
            state = Qt.CheckState.Unchecked if entry.excluded else Qt.CheckState.Checked
            return state if index.column() == 0 else None
        return self._text(entry, index.column())

    def flags(self, index: Index) -> Qt.ItemFlag:
        return _FLAGS

    def setData(self, index: Index, value: Any, role: int = 0) -> bool:
        if role == Qt.ItemDataRole.CheckStateRole:
            self._controller.set_excluded(
                index.row(), Qt.CheckState(value) == Qt.CheckState.Unchecked
            )
        return role == Qt.ItemDataRole.CheckStateRole


class ReadingsTable(QWidget):
    measure_requested = Signal()

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller, self.model, self.view = (
            controller,
            ReadingsModel(controller),
            QTableView(),
        )
        self.view.setModel(self.model)
        self.view.setAccessibleName("Readings")
        self.view.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.view.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.view.setTabKeyNavigation(False)
        self.view.setWordWrap(False)
        self.view.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.view.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        for column in (1, 2):
            self.view.setColumnWidth(column, self.fontMetrics().horizontalAdvance("-0.000123 "))
        self.exclude = button(
            "Exclude",
            self.toggle_excluded,
            "Leave the selected reading out, or take it back (Delete)",
        )
        self.repeat = button("Repeat", self._repeat, "Measure the selected placement again")
        self.correct = button(
            "Correct",
            self._correct,
            "The selected reading was really taken at the placement typed above",
        )
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.view)
        layout.addWidget(row(self.exclude, self.repeat, self.correct))
        controller.changed.connect(self._refresh)
        controller.placement_changed.connect(self._enable)
        self.view.selectionModel().selectionChanged.connect(self._enable)
        self._enable()

    def _selected(self) -> int | None:
        rows = self.view.selectionModel().selectedRows()
        return rows[0].row() if rows else None

    def _refresh(self) -> None:
        selected, before = self._selected(), self.model.rowCount()
        self.model.refresh()
        if selected is not None and before == self.model.rowCount():
            self.view.selectRow(selected)
        else:
            self.view.scrollToBottom()
        self._enable()

    def _enable(self) -> None:
        snapshot, selected = self._controller.snapshot, self._selected()
        entry = snapshot.entries[selected] if snapshot and selected is not None else None
        live = bool(snapshot and snapshot.measuring and entry)
        self.exclude.setEnabled(entry is not None)
        self.exclude.setText("Include" if entry and entry.excluded else "Exclude")
        self.repeat.setEnabled(live)
        self.correct.setEnabled(live and self._controller.chosen is not None)

    def toggle_excluded(self) -> None:
        if (selected := self._selected()) is not None and self._controller.snapshot:
            self._controller.set_excluded(
                selected, not self._controller.snapshot.entries[selected].excluded
            )

    def _repeat(self) -> None:
        """On a bench wired by hand the leads must move first, so this only sets the next step."""
        if (selected := self._selected()) is not None and (snapshot := self._controller.snapshot):
            self._controller.preview(Placement(*snapshot.entries[selected].angles_deg))
            if snapshot.automatic:
                self.measure_requested.emit()

    def _correct(self) -> None:
        if (selected := self._selected()) is not None and self._controller.chosen:
            self._controller.correct_placement(selected, self._controller.chosen)
            self._controller.preview(None)
