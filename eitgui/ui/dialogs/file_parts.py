"""A file's variables or columns, each with a choice of what it is."""

from collections.abc import Callable, Mapping, Sequence

from PySide6.QtWidgets import QComboBox, QHeaderView, QTableWidget, QTableWidgetItem

from eitgui.files.contents import Part
from eitgui.read_options import Role

COLUMN_ROLES: dict[Role, str] = {
    "object": "Readings",
    "baseline": "Baseline",
    "imaginary": "Imaginary part",
    "current": "Current",
    "clipped": "Flag: clipped",
    "source": "Electrode I+",
    "sink": "Electrode I−",
    "plus": "Electrode V+",
    "minus": "Electrode V−",
    "skip": "Leave out",
}
VARIABLE_ROLES: dict[Role, str] = {
    role: COLUMN_ROLES[role] for role in COLUMN_ROLES if role in ("object", "baseline", "skip")
}


class PartsTable(QTableWidget):
    """It is hidden while it has nothing to list."""

    def __init__(
        self, headers: Sequence[str], roles: Mapping[Role, str], chosen: Callable[[int], object]
    ) -> None:
        super().__init__(0, 3)
        self._roles, self._chosen, self._parts = roles, chosen, tuple[Part, ...]()
        self.choices: dict[str, QComboBox] = {}
        self.setHorizontalHeaderLabels([*headers, "It is"])
        self.setAccessibleName(f"{headers[0]}s of the file")
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.verticalHeader().hide()
        header = self.horizontalHeader()
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(1, QHeaderView.ResizeMode.Stretch)
        self.hide()

    @property
    def roles(self) -> tuple[Role, ...]:
        return tuple(each.currentData() for each in self.choices.values())

    def show_parts(self, parts: tuple[Part, ...], roles: Sequence[Role]) -> None:
        if parts != self._parts:
            self._parts, self.choices = parts, {}
            self.setRowCount(len(parts))
            for row, part in enumerate(parts):
                self._fill(row, part)
        for choice, role in zip(self.choices.values(), roles, strict=True):
            choice.setCurrentIndex(choice.findData(role))
        self.setVisible(bool(parts))

    def _fill(self, row: int, part: Part) -> None:
        choice = QComboBox()
        self.choices[part.name if part.name not in self.choices else f"{part.name} {row}"] = choice
        for role, text in self._roles.items():
            choice.addItem(text, role)
        choice.setAccessibleName(f"What {part.name} is")
        choice.activated.connect(lambda: self._chosen(row))
        self.setItem(row, 0, QTableWidgetItem(part.name[:30]))
        self.setItem(row, 1, QTableWidgetItem(part.glimpse))
        self.setCellWidget(row, 2, choice)
