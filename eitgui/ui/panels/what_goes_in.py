"""Asks what the next object is, while a session waits for it."""

from PySide6.QtWidgets import QComboBox, QFormLayout, QGroupBox

from eitgui.inference.assumptions import ANY, DONT_KNOW, UNKNOWN, Description
from eitgui.settings import from_table, parse_number
from eitgui.ui.control import operations
from eitgui.ui.control.controller import Controller
from eitgui.ui.parts.widgets import Entry

_MATERIALS = {
    DONT_KNOW: UNKNOWN,
    "Plastic or glass": "insulator",
    "Metal": "conductor",
    "Gel or vegetable": ANY,
}
_FORMS = {DONT_KNOW: None, "A rod, from floor to surface": "rod", "A ball or a lump": "ball"}


class WhatGoesIn(QGroupBox):
    def __init__(self, controller: Controller) -> None:
        super().__init__("What goes in?")
        self._controller = controller
        self.material, self.form = QComboBox(), QComboBox()
        self.across = Entry(lambda _: self._state(), "With its size, the conductivity is measured")
        self.across.setPlaceholderText(DONT_KNOW)
        for choice, answers in ((self.material, _MATERIALS), (self.form, _FORMS)):
            for text, value in answers.items():
                choice.addItem(text, value)
            choice.activated.connect(self._state)
        layout = QFormLayout(self)
        layout.addRow("Material", self.material)
        layout.addRow("Form", self.form)
        layout.addRow("Across (mm)", self.across)
        self.hide()
        controller.changed.connect(self._refresh)

    @property
    def _tank_across_mm(self) -> float:
        snapshot = self._controller.snapshot
        return 2 * (snapshot.recording.radius_mm or 1.0) if snapshot else 1.0

    def _state(self) -> bool:
        def state() -> None:
            size = self.across.text().strip()
            table = {
                "material": self.material.currentData(),
                "form": self.form.currentData(),
                "object_radius": parse_number(size) / self._tank_across_mm if size else None,
            }
            operations.describe(self._controller, from_table(Description, table))

        return self._controller.attempt(state)

    def _refresh(self) -> None:
        snapshot = self._controller.snapshot
        described = snapshot.described if snapshot else None
        self.setVisible(described is not None)
        if described:
            if self.material.findData(described.material) < 0:  # as the profile has it
                self.material.addItem(described.material, described.material)
            self.material.setCurrentIndex(self.material.findData(described.material))
            self.form.setCurrentIndex(list(_FORMS.values()).index(described.form))
            radius = described.object_radius
            self.across.show_text(f"{radius * self._tank_across_mm:.4g}" if radius else "")
