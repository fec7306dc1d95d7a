"""Put right where a value was taken, or what was typed for it."""

from PySide6.QtWidgets import QFormLayout, QLineEdit, QWidget

from eitgui.bench.placing import parse_placement, placement_text
from eitgui.bench.profile import BY_HAND
from eitgui.bench.typed import typed_measurement
from eitgui.session.journal.state import Ref, Taken
from eitgui.ui.control.controller import Controller
from eitgui.ui.dialogs.forms import FormDialog
from eitgui.ui.parts.widgets import label


def ask_for_a_correction(parent: QWidget, controller: Controller, ref: Ref, taken: Taken) -> None:
    if (session := controller.session) is None:
        return
    profile, form = session.profile, QWidget()
    layout = QFormLayout(form)
    place = QLineEdit(placement_text(taken.placement, profile.electrodes))
    values = {
        "Current (mA)": QLineEdit(f"{1000 * taken.amp:.10g}"),
        "Voltage (mV)": QLineEdit(f"{taken.millivolts:.10g}"),
        "With the current reversed (mV, optional)": QLineEdit(),
    }
    where = "Angle (°)" if profile.electrodes.kind == "probe" else "I+ I− V+ V−"
    shown = {where: place} if ref.role == "reading" else {}
    shown |= values if profile.source.driver == BY_HAND else {}
    before = {field: field.text() for field in (place, *values.values())}
    for name, field in shown.items():
        layout.addRow(name, field)

    def correct() -> None:
        """Whatever is refused is refused first, while the dialog is open."""
        typed = [each.text() for each in values.values()]
        is_retyped = any(each.text() != before[each] for each in values.values())
        if is_retyped:
            typed_measurement(profile.limits, *typed)
        if place.text() != before[place]:
            is_two_terminal = taken.placement.is_two_terminal
            placement = parse_placement(place.text(), profile.electrodes, is_two_terminal)
            controller.correct_placement(ref.row, placement)
        if is_retyped:
            controller.act("Estimating", lambda _: session.correct_value(*ref, *typed))

    advice = label("The session keeps what it replaces, too.")
    FormDialog(parent, f"Correct {ref.name}", [form, advice], correct).open()
    first = shown.get("Voltage (mV)", place)
    first.setFocus()
    first.selectAll()
