"""Choose each instrument's port from those that this computer has."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QComboBox, QFormLayout, QWidget

from drivers.serial_port import describe_ports, list_ports
from eitgui.bench.profile import Profile
from eitgui.ui.dialogs.forms import FormDialog
from eitgui.ui.parts.widgets import button, label, row


class PortsDialog(FormDialog):
    def __init__(
        self, parent: QWidget, profile: Profile, apply: Callable[[Profile], object]
    ) -> None:
        self._profile, self._found, form = profile, label(), QWidget()
        self.ports, layout = dict[str, QComboBox](), QFormLayout(form)
        for role in ("source", "meter", "switch"):
            if (connection := getattr(profile, role)).driver:
                choice = self.ports[role] = QComboBox()
                choice.setEditable(True)
                choice.setCurrentText(connection.port)
                choice.setToolTip("Or type a pyserial URL, or a VISA resource")
                layout.addRow(f"{role.title()} ({connection.driver})", choice)
        parts = [form, self._found, row(button("Look again", self._look), None)]
        super().__init__(parent, "Choose a port", parts, lambda: apply(self._edited()))
        self.ok.setText("Connect")
        self._look()

    def _look(self) -> None:
        found = list_ports()
        self._found.setText(describe_ports(found))
        for choice in self.ports.values():
            typed = choice.currentText()
            choice.clear()
            choice.addItems([device for device, _ in found])
            choice.setCurrentText(typed)

    def _edited(self) -> Profile:
        chosen = {
            role: replace(getattr(self._profile, role), port=choice.currentText().strip())
            for role, choice in self.ports.items()
        }
        return replace(self._profile, **chosen)
