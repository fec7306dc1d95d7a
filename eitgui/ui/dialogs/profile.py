"""Pick, edit and save a bench profile."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, cast

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLabel, QLineEdit, QTabWidget, QWidget

from drivers.registry import driver_names
from drivers.serial_port import list_ports
from eitgui.answer.words import LEAD_NAMES
from eitgui.bench.demands import demands_of
from eitgui.bench.profile import BY_HAND, SIMULATED, STREAM, Profile
from eitgui.bench.vessel import Tank
from eitgui.errors import InputError
from eitgui.files.readers.typed_tables import read_points
from eitgui.files.toml_settings import built_in, load_profile, save_profile
from eitgui.inference.assumptions import MATERIALS
from eitgui.physics.tank_shape import as_complex
from eitgui.settings import from_table
from eitgui.ui.control.controller import Controller
from eitgui.ui.dialogs import file_prompts
from eitgui.ui.dialogs.forms import FormDialog, SettingsForm, value_text
from eitgui.ui.dialogs.listening import ListenDialog
from eitgui.ui.dialogs.needed_settings import STEPS, needed_settings, sizes_of_other_shapes
from eitgui.ui.dialogs.template import TemplateDialog
from eitgui.ui.disc.plan_view import PlanView
from eitgui.ui.disc.side_view import TankSketch
from eitgui.ui.parts.theme import DOUBTED
from eitgui.ui.parts.widgets import button, check_box, column, heading, label, row, scrolling

_AFTER_TYPING_MS = 300
_CANNOT_STOP = "Such a board cannot be switched off from here. Give its port, then choose Listen."
_TITLES = {
    "source": "Current source",
    "meter": "Voltmeter, if it is another instrument",
    "switch": "Switch, if the leads are not moved by hand",
    "stage": "Motor, turntable or gantry",
    "stream": "What the board prints",
    "board": "The board",
    "reading": "Each reading",
    "limits": "Never more than",
    "tank": "The tank",
    "electrodes": "Its electrodes",
    "assumptions": "The object, if you know. A session asks again for each one.",
    "design": "What you want to find out",
}
_STATED_BY_THE_TANK = ("depth", "ring_height", "heights", "electrode_height")


class ProfileDialog(FormDialog):
    """Three steps, each of which shows only what the choices so far need."""

    def __init__(
        self, parent: QWidget, profile: Profile, apply: Callable[[Profile], object]
    ) -> None:
        self.tabs, self._holder = QTabWidget(), row()
        self.ready_made = QComboBox()
        self.ready_made.setPlaceholderText("Start from a ready-made bench")
        for name in built_in("profiles"):
            self.ready_made.addItem(load_profile(name).name, name)
        self.ready_made.activated.connect(
            lambda: self._show(load_profile(self.ready_made.currentData()))
        )
        opener = button("Open…", lambda: self.attempt(self._open))
        saver = button("Save as…", lambda: self.attempt(self._save))
        self.everything = check_box("Show every setting", lambda _: self._fold())
        self.next_button = button(
            "Next ▸", lambda: self.tabs.setCurrentIndex(self.tabs.currentIndex() + 1)
        )
        caution = QLabel("For phantoms only. Never connect a person or an animal.")
        self.demands, self.warning = label(), label()
        self.warning.setStyleSheet(f"{DOUBTED}; padding: 4px")
        parts = [row(self.ready_made, opener, saver), self.tabs, self._holder]
        parts += [self.demands, self.warning, row(self.everything, None, caution)]
        super().__init__(parent, "Bench profile", parts, lambda: apply(self.profile()))
        self.buttons.addButton(self.next_button, self.buttons.ButtonRole.ActionRole)
        self.tabs.currentChanged.connect(
            lambda step: self.next_button.setEnabled(step < len(STEPS) - 1)
        )
        self.resize(820, 640)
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
            "driver": [BY_HAND, *driver_names(), SIMULATED],
            "port": [device for device, _ in list_ports()],
            "material": MATERIALS,
        }
        self.forms = {
            name: SettingsForm(
                getattr(profile, name),
                offers,
                [each for each in _STATED_BY_THE_TANK if not getattr(profile.assumptions, each)],
                profile.tank.radius_mm,
            )
            for name in _TITLES
        }
        self._sections = {
            name: column(heading(_TITLES[name], 1.0), self.forms[name]) for name in _TITLES
        }
        self.listen_button = button(
            "Listen to the board…", lambda: self.attempt(self._listen), "And have these filled in"
        )
        beside = {"Instruments": column(self.listen_button, None), "Tank": self._sketches()}
        for number, (title, names) in enumerate(STEPS.items(), start=1):
            page = scrolling(column(*map(self._sections.get, names), None, spacing=12, margin=8))
            self.tabs.addTab(
                row(page, beside[title]) if title in beside else page, f"{number}. {title}"
            )
        for form in self.forms.values():
            form.edited.connect(self._fold)
            form.edited.connect(self._after_typing.start)
        self.forms[""] = SettingsForm(profile)
        cast(QHBoxLayout, self._holder.layout()).addWidget(self.forms[""])
        self._fold()
        self._show_demands()

    def _sketches(self) -> QWidget:
        self.plan, self.sketch = PlanView(), TankSketch()
        self.plan.clicked.connect(self._place_an_electrode)
        self.by_clicking = check_box(
            "Place the electrodes by clicking", lambda _: self._start_clicking(), "In order, from 1"
        )
        self.template_button = button(
            "Drilling template…", lambda: self.attempt(self._template), "To print at true size"
        )
        outline = button("Outline from a table…", lambda: self.attempt(self._read_outline))
        places = button("Electrodes from a table…", lambda: self.attempt(self._read_places))
        sketches = QTabWidget()
        sketches.addTab(self.plan, "From above")
        sketches.addTab(self.sketch, "From the side")
        sketches.setFixedWidth(350)
        buttons = row(outline, places), self.template_button
        return column(sketches, self.by_clicking, *buttons, stretching=sketches, margin=4)

    def _fold(self) -> None:
        chosen = {name: form.texts() for name, form in self.forms.items()}
        for name, needed in needed_settings(chosen).items():
            shows_all = self.everything.isChecked() and name not in ("stream", "board")
            self.forms[name].show_only(None if shows_all else needed)
            self._sections[name].setVisible(shows_all or needed != ())
        self.listen_button.setVisible(chosen["source"]["driver"] == STREAM)

    def _show_demands(self) -> None:
        with suppress(InputError):  # half typed; OK says what is wrong, if it still is
            self._sketch(from_table(Tank, self._tank_table()))
        with suppress(InputError):
            profile = self.profile()
            demands = demands_of(profile) if profile.sets_current else None
            is_stream = profile.source.driver == STREAM
            warnings = demands.warnings if demands else (_CANNOT_STOP,) if is_stream else ()
            self.demands.setText(
                str(demands or "The profile's current does not apply to this board.")
            )
            self.warning.setText(" ".join(f"⚠ {each}" for each in warnings))
            self.warning.setVisible(bool(warnings))

    def _sketch(self, tank: Tank) -> None:
        places = as_complex(self.forms["electrodes"].table()["places_mm"])
        self.plan.show_tank(tank, places / tank.radius_mm - tank.wall.origin)
        electrodes = replace(self.forms["electrodes"].settings(), tank=tank)
        self.sketch.show_tank(tank, electrodes)
        if electrodes.kind == "probe":
            self.plan.show_tank(tank, tank.wall.point(electrodes.probe_at(0)), LEAD_NAMES)
        elif not self.by_clicking.isChecked():
            self.plan.show_tank(tank, tank.wall.point(electrodes.ring_deg))

    def _fill(self, section: str, name: str, points_mm: tuple[tuple[float, ...], ...]) -> None:
        cast(QLineEdit, self.forms[section].editors[name]).setText(value_text(points_mm))
        self._show_demands()

    def _start_clicking(self) -> None:
        if self.by_clicking.isChecked():
            self._fill("electrodes", "places_mm", ())

    def _place_an_electrode(self, place_mm: complex) -> None:
        with suppress(InputError):
            so_far = self.forms["electrodes"].table()["places_mm"]
            if self.by_clicking.isChecked():
                new = round(place_mm.real, 1), round(place_mm.imag, 1)
                self._fill("electrodes", "places_mm", (*so_far, new))

    def _read_outline(self) -> None:
        if path := file_prompts.ask_to_open(self, "Open a table of x_mm and y_mm round the wall"):
            self._fill("tank", "outline_mm", read_points(path))
            cast(QComboBox, self.forms["tank"].editors["shape"]).setCurrentText("outline")

    def _read_places(self) -> None:
        if path := file_prompts.ask_to_open(self, "Open a table of the electrodes' x_mm and y_mm"):
            self._fill("electrodes", "places_mm", read_points(path))

    def _listen(self) -> None:
        """The stream's own settings may be anything as yet, so they are left out."""
        table = self._table()
        del table["stream"]
        table["source"] |= {"driver": BY_HAND}
        parent = self.parentWidget()
        if controller := parent.window().findChild(Controller) if parent else None:
            ListenDialog(self, controller, from_table(Profile, table), self._show).open()

    def _template(self) -> None:
        TemplateDialog(self, self.profile()).open()

    def _tank_table(self) -> dict[str, Any]:
        """Without what was typed for another shape."""
        table = self.forms["tank"].table()
        unused = sizes_of_other_shapes(table["shape"])
        return {name: value for name, value in table.items() if name not in unused}

    def _table(self) -> dict[str, Any]:
        tank = self._tank_table()
        radius_mm = from_table(Tank, tank).radius_mm
        for name in ("assumptions", "design"):
            self.forms[name].rescale(radius_mm)
        tables = {name: self.forms[name].table() for name in _TITLES}
        return self.forms[""].table() | tables | {"tank": tank}

    def profile(self) -> Profile:
        return from_table(Profile, self._table())

    def _open(self) -> None:
        if path := file_prompts.ask_to_open(self, "Open a profile", file_prompts.SETTINGS):
            self._show(load_profile(path))

    def _save(self) -> None:
        profile = self.profile()
        if path := file_prompts.ask_to_save(
            self, "Save the profile", "bench.toml", file_prompts.SETTINGS, Profile.__name__
        ):
            save_profile(profile, path)
