"""The table of readings, and the ways to exclude, retake or correct each."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHeaderView, QTableView, QVBoxLayout, QWidget

from eitgui.bench.profile import BY_HAND
from eitgui.bench.typed import typed_measurement
from eitgui.physics.placement import Placement
from eitgui.ui.control.controller import Controller
from eitgui.ui.dialogs.typed import ask_for_values
from eitgui.ui.panels.readings_model import CHANGE, FIT, MILLIVOLTS, ReadingsModel
from eitgui.ui.parts.widgets import button, row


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
        for column, widest in (
            (MILLIVOLTS, "-12.34 ↻ "),
            (CHANGE, "-0.00123 "),
            (FIT, "+1.2 sd ! "),
        ):
            self.view.setColumnWidth(column, self.fontMetrics().horizontalAdvance(widest) + 4)
        self.exclude = button(
            "Exclude",
            self.toggle_excluded,
            "Leave the selected reading out, or take it back (Delete)",
        )
        self.repeat = button(
            "Repeat", self._repeat, "Measure the selected placement once more, and average the two"
        )
        self.correct = button(
            "Correct",
            self._correct,
            "The selected reading was really taken at the placement typed above",
        )
        self.retake = button("Retake", self._retake, "Measure it again, in place of this value")
        self.retype = button("Correct the value…", self._retype, "Type a mistyped value again")
        self._by_hand = row(self.retake, self.retype)
        self._by_hand.hide()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.view)
        layout.addWidget(row(self.exclude, self.repeat, self.correct))
        layout.addWidget(self._by_hand)
        controller.changed.connect(self._refresh)
        controller.placement_changed.connect(self._enable)
        self.view.selectionModel().selectionChanged.connect(self._enable)
        self._enable()

    def _selected(self) -> int | None:
        """The index of the selected reading; None if it is a check or a baseline."""
        row = self._selected_row()
        ref = None if row is None else self.model.ref_at(row)
        return ref.row if ref and ref.role == "reading" else None

    def _selected_row(self) -> int | None:
        rows = self.view.selectionModel().selectedRows()
        return rows[0].row() if rows else None

    def _refresh(self) -> None:
        selected, before = self._selected_row(), self.model.rowCount()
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
        profile = snapshot.profile if snapshot else None
        self.view.setColumnHidden(MILLIVOLTS, profile is None or profile.is_simulated)
        self._by_hand.setVisible(bool(snapshot and profile and not snapshot.automatic))
        self.retype.setVisible(bool(profile and profile.source.driver == BY_HAND))
        for each in (self.retake, self.retype):
            each.setEnabled(self._selected_row() is not None)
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

    def _retake(self) -> None:
        if (row := self._selected_row()) is not None and (session := self._controller.session):
            ref = self.model.ref_at(row)
            self._controller.preview(None)
            self._controller.act("Planning", lambda _: session.retake(*ref))

    def _retype(self) -> None:
        def correct(*typed: str) -> None:
            typed_measurement(session.profile.limits, *typed)  # refuses while the dialog is open
            self._controller.act("Estimating", lambda _: session.correct_value(*ref, *typed))

        row = self._selected_row()
        if row is not None and (taken := self.model.taken_at(row)) and self._controller.session:
            session, ref = self._controller.session, self.model.ref_at(row)
            start = f"{1000 * taken.amp:.10g}", f"{taken.millivolts:.10g}"
            advice = "The session file keeps the old value too."
            ask_for_values(self, f"Correct {ref.name}", advice, start, correct)
