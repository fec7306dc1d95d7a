"""Pick, edit and save a bench profile."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QComboBox, QLineEdit, QTabWidget, QWidget

from drivers.registry import driver_names
from drivers.serial_port import list_ports
from eitgui.bench.demands import demands_of
from eitgui.bench.phantoms import Phantom, Simulation
from eitgui.bench.profile import BOARD, BY_HAND, SIMULATED, STREAM, Profile
from eitgui.errors import InputError
from eitgui.files.toml_settings import built_in, load_profile, save_profile
from eitgui.settings import from_table
from eitgui.ui.control.controller import Controller
from eitgui.ui.dialogs import file_prompts
from eitgui.ui.dialogs.forms import FormDialog, SettingsForm
from eitgui.ui.dialogs.listening import ListenDialog
from eitgui.ui.dialogs.template import TemplateDialog
from eitgui.ui.dialogs.terms import MATERIALS
from eitgui.ui.disc.side_view import TankSketch
from eitgui.ui.parts.theme import DOUBTED
from eitgui.ui.parts.widgets import button, column, label, row

_AFTER_TYPING_MS = 300
_CANNOT_STOP = (
    "Such a board cannot be switched off from here. Give its port, then Listen under Stream."
)
_SECTIONS = (
    "source",
    "meter",
    "switch",
    "stream",
    "board",
    "tank",
    "electrodes",
    "reading",
    "limits",
    "assumptions",
    "design",
)


class ProfileDialog(FormDialog):
    def __init__(
        self, parent: QWidget, profile: Profile, apply: Callable[[Profile], object]
    ) -> None:
        self.tabs, self._holder = QTabWidget(), row()
        self.ready_made = QComboBox()
        self.ready_made.setPlaceholderText("Ready-made profiles")
        for name in built_in("profiles"):
            self.ready_made.addItem(load_profile(name).name, name)
        self.ready_made.activated.connect(
            lambda: self._show(load_profile(self.ready_made.currentData()))
        )
        opener = button("Open…", lambda: self.attempt(self._open))
        saver = button("Save as…", lambda: self.attempt(self._save))
        caution = label("For phantoms only. Never connect a person or an animal.")
        self.demands, self.warning = label(), label()
        self.warning.setStyleSheet(f"{DOUBTED}; padding: 4px")
        parts = [row(self.ready_made, opener, saver), self._holder, self.tabs]
        parts += [self.demands, self.warning, caution]
        super().__init__(parent, "Bench profile", parts, lambda: apply(self.profile()))
        self.setMinimumWidth(780)
        self.forms: dict[str, SettingsForm] = {}
        self._after_typing = QTimer(self, singleShot=True, interval=_AFTER_TYPING_MS)
        self._after_typing.timeout.connect(self._show_demands)
        self._show(profile)

    def _show(self, profile: Profile) -> None:
        pages = [self.tabs.widget(index) for index in range(self.tabs.count())]
        self.tabs.clear()
        for form in filter(None, (*pages, self.forms.get(""))):
            form.hide()
            form.deleteLater()
        offers = {
            "driver": [*driver_names(), BY_HAND, SIMULATED],
            "port": [device for device, _ in list_ports()],
            "material": MATERIALS,
        }
        self.forms = {name: SettingsForm(getattr(profile, name), offers) for name in _SECTIONS}
        self.sketch, self.ring_sketch = self._sketch(), self._sketch()
        template = self.template_button = button(
            "Drilling template…", lambda: self.attempt(self._template), "To print at true size"
        )
        self.listen_button = button(
            "Listen to the board…", lambda: self.attempt(self._listen), "And have these filled in"
        )
        beside = {
            "stream": column(self.listen_button, None),
            "tank": self.sketch,
            "electrodes": column(self.ring_sketch, template, None),
        }
        for name, form in self.forms.items():
            self.tabs.addTab(row(form, beside[name]) if name in beside else form, name.title())
        self.forms[""] = SettingsForm(profile)
        layout = self._holder.layout()
        assert layout is not None
        layout.addWidget(self.forms[""])
        for editor in self.tabs.findChildren(QLineEdit):
            editor.textChanged.connect(lambda: self._after_typing.start())
        for choice in self.tabs.findChildren(QComboBox):
            choice.currentTextChanged.connect(lambda: self._after_typing.start())
        self._show_demands()

    def _show_demands(self) -> None:
        driver = self.forms["source"].table()["driver"]
        is_stream = driver == STREAM
        self.tabs.setTabVisible(_SECTIONS.index("board"), driver == BOARD)
        self.tabs.setTabVisible(_SECTIONS.index("stream"), is_stream)
        with suppress(InputError):  # half typed
            profile = self.profile()
            demands = demands_of(profile) if profile.sets_current else None
            warnings = demands.warnings if demands else (_CANNOT_STOP,) if is_stream else ()
            self.demands.setText(
                str(demands or "The profile's current does not apply to this board.")
            )
            self.warning.setText(" ".join(f"⚠ {each}" for each in warnings))
            self.warning.setVisible(bool(warnings))

    def _sketch(self) -> TankSketch:
        forms, sketch = (self.forms["tank"], self.forms["electrodes"]), TankSketch()

        def redraw() -> None:
            with suppress(InputError):  # half typed; OK says what is wrong, if it still is
                sketch.show_tank(forms[0].settings(), forms[1].settings())

        for editor in (each for form in forms for each in form.findChildren(QLineEdit)):
            editor.textChanged.connect(redraw)
        redraw()
        return sketch

    def _listen(self) -> None:
        """The stream's own settings may be anything as yet, so they are left out."""
        table = self._table()
        del table["stream"]
        table["source"] |= {"driver": BY_HAND}
        parent = self.parentWidget()
        if controller := parent.window().findChild(Controller) if parent else None:
            ListenDialog(self, controller, from_table(Profile, table), self._show_stream).open()

    def _show_stream(self, profile: Profile) -> None:
        self._show(profile)
        self.tabs.setCurrentIndex(_SECTIONS.index("stream"))

    def _template(self) -> None:
        TemplateDialog(self, self.profile()).open()

    def _table(self) -> dict[str, Any]:
        return self.forms[""].table() | {name: self.forms[name].table() for name in _SECTIONS}

    def profile(self) -> Profile:
        return from_table(Profile, self._table())

    def _open(self) -> None:
        if path := file_prompts.ask_to_open(self, "Open a profile", file_prompts.SETTINGS):
            self._show(load_profile(path))

    def _save(self) -> None:
        profile = self.profile()
        if path := file_prompts.ask_to_save(
            self, "Save the profile", "bench.toml", file_prompts.SETTINGS
        ):
            save_profile(profile, path)


class SimulatorDialog(FormDialog):
    """The simulated object and tank. The estimator is told the material and the model."""

    def __init__(
        self, parent: QWidget, profile: Profile, apply: Callable[[Profile], object]
    ) -> None:
        self._profile = profile
        first = next(iter(profile.simulation.objects), Phantom())
        self.object_form = SettingsForm(first, {"material": MATERIALS[2:]})
        self.tank_form = SettingsForm(profile.simulation)
        parts = [row(self.object_form, self.tank_form)]
        super().__init__(parent, "Simulator", parts, lambda: apply(self._edited()))

    def _edited(self) -> Profile:
        table, phantom = self.tank_form.table(), self.object_form.table()
        table["objects"] = [phantom, *table["objects"][1:]]
        simulation, assumptions = from_table(Simulation, table), self._profile.assumptions
        if assumptions.ratio is not None or simulation.model == "linearized":
            assumptions = replace(
                assumptions,
                material=simulation.objects[0].material,
                linearized=simulation.model == "linearized",
            )
        if assumptions.relative_noise is not None:
            assumptions = replace(assumptions, relative_noise=simulation.relative_noise)
        return replace(self._profile, simulation=simulation, assumptions=assumptions)
