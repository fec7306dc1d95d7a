"""The table of readings, and the ways to exclude, retake or correct each."""

from collections.abc import Callable
from itertools import groupby

from PySide6.QtCore import QItemSelection, QItemSelectionModel, Qt, QTimer, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QHeaderView, QLineEdit, QTableView, QVBoxLayout, QWidget

from eitgui.answer.words import electrodes_text, name_electrode, parse_electrodes
from eitgui.physics.placement import Placement
from eitgui.ui.control.controller import Controller
from eitgui.ui.control.exclusions import leave_out_electrodes, set_excluded
from eitgui.ui.dialogs.correction import ask_for_a_correction
from eitgui.ui.dialogs.forms import FormDialog
from eitgui.ui.panels.readings_model import CHANGE, FIT, MILLIVOLTS, ReadingsModel
from eitgui.ui.parts.widgets import button, label, row

_WIDE_ENOUGH_FOR_ALL_PX = 335


class ReadingsTable(QWidget):
    measure_requested = Signal()

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.model = ReadingsModel(controller)
        self.view = QTableView()
        self.view.setModel(self.model)
        self.view.setAccessibleName("Readings")
        self.view.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.view.setSelectionMode(QTableView.SelectionMode.ExtendedSelection)
        self.view.setTabKeyNavigation(False)
        self.view.setWordWrap(False)
        self.view.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        header = self.view.horizontalHeader()
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self._unsort()
        header.setSortIndicatorClearable(True)
        header.setHighlightSections(False)
        header.sortIndicatorChanged.connect(self._sort)
        for column, widest in (
            (MILLIVOLTS, "-12.34 ↻ "),
            (FIT, "+1.2 sd ! "),
        ):
            self.view.setColumnWidth(column, self.fontMetrics().horizontalAdvance(widest) + 4)
        self.exclude = button(
            "Exclude",
            self.toggle_excluded,
            "Leave out the selected readings, or take them back (Delete). Shift selects many.",
        )
        self.electrodes = button(
            "Electrodes…", self.ask_for_electrodes, "Leave out every reading that uses an electrode"
        )
        self.retake = button(
            "Retake", self._retake, "Measure it again. By hand, the new value replaces the old."
        )
        self.correct = button(
            "Correct…", self._correct, "Put right where it was taken, or what was typed"
        )
        for each in (self.exclude, self.electrodes, self.retake, self.correct):
            each.setMinimumWidth(each.fontMetrics().horizontalAdvance(each.text()) + 14)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.view)
        layout.addWidget(row(self.exclude, self.electrodes, self.retake, self.correct))
        controller.changed.connect(self._refresh)
        controller.switched.connect(self._unsort)
        self.view.selectionModel().selectionChanged.connect(self._enable)
        self._enable()

    def _selected_rows(self) -> list[int]:
        spans = self.view.selectionModel().selection()
        return [row for span in spans for row in range(span.top(), span.bottom() + 1)]  # type: ignore[attr-defined]

    def _selected_row(self) -> int | None:
        """None unless there is just one."""
        rows = self._selected_rows()
        return rows[0] if len(rows) == 1 else None

    def _selected_entries(self) -> list[int]:
        refs = map(self.model.ref_at, self._selected_rows())
        return [ref.row for ref in refs if ref.role == "reading"]

    def _selected(self) -> int | None:
        """The index of the one selected reading."""
        entries = self._selected_entries() if self._selected_row() is not None else []
        return entries[0] if entries else None

    def _keeping_selection(self, change: Callable[[], object]) -> bool:
        """False if rows came or went, which ends the selection."""
        refs, before = set(map(self.model.ref_at, self._selected_rows())), self.model.rowCount()
        change()
        if same := before == self.model.rowCount():
            selection, model = QItemSelection(), self.model
            for _, run in groupby(enumerate(model.rows_of(refs)), lambda each: each[1] - each[0]):
                rows = [row for _, row in run]
                selection.select(model.index(rows[0], 0), model.index(rows[-1], FIT))
            self.view.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.Select)
        self._enable()
        return same

    def _unsort(self) -> None:
        self.view.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)

    def _sort(self, column: int, order: Qt.SortOrder) -> None:
        self._keeping_selection(lambda: self.model.sort(column, order))
        self.view.horizontalHeader().setSortIndicatorShown(self.model.is_sorted)
        self.view.scrollToTop()

    def _refresh(self) -> None:
        if not self._keeping_selection(self.model.refresh) and not self.model.is_sorted:
            self.view.scrollToBottom()
            QTimer.singleShot(0, self.view, self.view.scrollToBottom)  # its height may yet change
        heading = self.model.headerData(CHANGE, Qt.Orientation.Horizontal)
        widths = map(self.fontMetrics().horizontalAdvance, (heading, "-0.000123"))
        self.view.setColumnWidth(CHANGE, max(widths) + 8)

    def _enable(self) -> None:
        snapshot, selected = self._controller.snapshot, self._selected()
        entry = snapshot.entries[selected] if snapshot and selected is not None else None
        live = bool(snapshot and snapshot.measuring and entry)
        profile = snapshot.profile if snapshot else None
        self.view.setColumnHidden(MILLIVOLTS, not (snapshot and snapshot.has_volts))
        # Where both will not fit, the value that was typed matters more.
        is_narrow = self.width() < _WIDE_ENOUGH_FOR_ALL_PX
        self.view.setColumnHidden(CHANGE, bool(snapshot and snapshot.has_volts and is_narrow))
        self.exclude.setEnabled(bool(self._selected_entries()))
        self.exclude.setText("Include" if self._all_excluded() else "Exclude")
        self.electrodes.setVisible(bool(snapshot and len(snapshot.recording.ring_deg)))
        for each in (self.retake, self.correct):
            each.setVisible(profile is not None)
        is_one = snapshot is not None and self._selected_row() is not None
        self.retake.setEnabled(live or bool(is_one and snapshot and not snapshot.automatic))
        self.correct.setEnabled(bool(is_one and snapshot and (snapshot.is_typed or live)))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._enable()

    def _all_excluded(self) -> bool:
        snapshot, entries = self._controller.snapshot, self._selected_entries()
        return bool(snapshot and entries and all(snapshot.entries[k].excluded for k in entries))

    def toggle_excluded(self) -> None:
        if entries := self._selected_entries():
            set_excluded(self._controller, dict.fromkeys(entries, not self._all_excluded()))

    def ask_for_electrodes(self) -> None:
        snapshot = self._controller.snapshot
        if snapshot is None:
            return
        ring_deg, suspect_deg = snapshot.recording.ring_deg, snapshot.estimate.suspect_electrode_deg
        dead_deg = snapshot.preferences.dead_electrodes_deg
        numbers = QLineEdit(electrodes_text(dead_deg, ring_deg))
        numbers.setPlaceholderText("none; such as 3 12")
        advice = "Every reading that uses one is excluded, and the planner avoids them."
        if suspect_deg is not None:
            advice += f" The readings point to electrode {name_electrode(suspect_deg, ring_deg)}."
        FormDialog(
            self,
            "Leave out electrodes",
            [row("Electrodes to leave out", numbers), label(advice)],
            lambda: leave_out_electrodes(
                self._controller, parse_electrodes(numbers.text(), ring_deg)
            ),
        ).open()

    def _retake(self) -> None:
        """By hand the leads must move first, so this only sets the next step."""
        row = self._selected_row()
        snapshot = self._controller.snapshot
        session = self._controller.session
        if row is None or not (snapshot and session):
            return
        ref = self.model.ref_at(row)
        if snapshot.automatic:
            self._controller.preview(Placement(*snapshot.entries[ref.row].angles_deg))
            self.measure_requested.emit()
        else:
            self._controller.preview(None)
            self._controller.act("Planning", lambda _: session.retake(*ref))

    def _correct(self) -> None:
        if (row := self._selected_row()) is not None and (taken := self.model.taken_at(row)):
            ask_for_a_correction(self, self._controller, self.model.ref_at(row), taken)
