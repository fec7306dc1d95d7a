"""Plan a study: its objects, their places, and how often each is measured."""

from collections.abc import Callable

from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFormLayout,
    QLineEdit,
    QPlainTextEdit,
    QSpinBox,
    QWidget,
)

from eitgui.bench.profile import Profile
from eitgui.errors import InputError, require
from eitgui.study import plan
from eitgui.study.folder import StudyFolder
from eitgui.study.plan import Run, Study
from eitgui.ui.dialogs import file_prompts
from eitgui.ui.dialogs.forms import FormDialog, parse_numbers, parse_pairs
from eitgui.ui.disc.places_view import PlacesView
from eitgui.ui.parts.widgets import column, heading, label, row

_KINDS = {
    "Clicked or listed": "Click the tank, or type x y; x y in mm",
    "On a line": "From x y to x y in mm, and how many: -30 0 30 0 5",
    "On a grid": "Its step in mm, such as 20",
}


class StudyPlanDialog(FormDialog):
    def __init__(
        self, parent: QWidget, profile: Profile, begun: Callable[[StudyFolder], object]
    ) -> None:
        self._profile, self._begun = profile, begun
        self.objects = QPlainTextEdit(f"rod: plastic {round(profile.tank.radius_mm / 3)} mm")
        self.objects.setTabChangesFocus(True)
        self.objects.setFixedHeight(4 * self.objects.fontMetrics().height())
        self.objects.setToolTip("One a line, as name: material, form, and 30 mm or 48x24 mm at 30")
        self.kind, self.places = QComboBox(), QLineEdit()
        self.kind.addItems(list(_KINDS))
        self.repeats = QSpinBox(minimum=1, maximum=1000)
        self.baseline_every = QSpinBox(maximum=1000)
        self.baseline_every.setValue(Study.baseline_every)
        self.baseline_every.setSuffix(" runs")
        self.baseline_every.setSpecialValueText("never again")
        self.shuffle = QCheckBox("In a random order")
        self.whole_frames = QCheckBox("Store a whole frame with each run")
        self.readings, self.noise = QLineEdit(), QLineEdit()
        self.readings.setPlaceholderText("Until precise; or a run for each of, say, 6 8 12")
        self.noise.setPlaceholderText("As the bench has; or shares of the signal: 0.001 0.01")
        self.view, self.total = PlacesView(profile), label()
        fields = QWidget()
        self._lay_out(QFormLayout(fields))
        parts = [
            heading(f"On the bench: {profile.name}"),
            row(column(fields, None), self.view),
            self.total,
        ]
        super().__init__(parent, "Plan a study", parts, self._begin)
        self.ok.setText("Choose its folder…")
        self.resize(820, 440)
        self.view.clicked.connect(self._add_place)
        self.kind.currentIndexChanged.connect(self.places.clear)
        for signal in (
            self.objects.textChanged,
            self.places.textChanged,
            self.readings.textChanged,
            self.noise.textChanged,
            self.repeats.valueChanged,
            self.kind.currentIndexChanged,
        ):
            signal.connect(self._preview)
        self._preview()

    def _lay_out(self, form: QFormLayout) -> None:
        self.places.setMinimumWidth(320)
        form.addRow("Objects", self.objects)
        form.addRow("Places", self.kind)
        form.addRow("", self.places)
        form.addRow("Readings", self.readings)
        if self._profile.is_simulated:
            form.addRow("Noise", self.noise)
        form.addRow("Repeats", self.repeats)
        form.addRow("", self.shuffle)
        if not self._profile.is_simulated:
            form.addRow("A fresh baseline after", self.baseline_every)
        if self._profile.switches and not self._profile.is_simulated:
            form.addRow("", self.whole_frames)

    def _places_mm(self, objects: list[Run]) -> list[complex]:
        text, kind = self.places.text(), self.kind.currentIndex()
        if kind == 0 or not text.strip():
            pairs = parse_pairs(text)
            require(all(len(each) == 2 for each in pairs), "each place needs an x and a y")
            return [complex(*each) for each in pairs]
        numbers = parse_numbers(text)
        require(len(numbers) == (5, 1)[kind - 1], _KINDS[self.kind.currentText()])
        if kind == 1:
            return plan.line(complex(*numbers[:2]), complex(*numbers[2:4]), numbers[4])
        return plan.grid(self._profile, numbers[0], objects)

    def _study(self, name: str = "Study") -> Study:
        typed = (each.partition(":") for each in self.objects.toPlainText().splitlines())
        radius_mm = self._profile.tank.radius_mm
        objects = [
            plan.object_named(own.strip(), what, radius_mm) for own, _, what in typed if own.strip()
        ]
        require(bool(objects), "name at least one object")
        runs = plan.at_each_place(objects, self._places_mm(objects))
        if counts := parse_numbers(self.readings.text()):
            runs = plan.swept(runs, "readings", counts)
        if sds := parse_numbers(self.noise.text()):
            runs = plan.swept(runs, "noise", sds)
        has_frames = self._profile.is_simulated or self.whole_frames.isChecked()
        return Study(
            compare=("random",) if counts and has_frames else (),
            name=name,
            runs=plan.repeated(runs, self.repeats.value(), 0 if self.shuffle.isChecked() else None),
            profile=self._profile,
            baseline_every=self.baseline_every.value(),
            whole_frames=self.whole_frames.isChecked(),
        )

    def _add_place(self, place_mm: complex) -> None:
        self.kind.setCurrentIndex(0)
        new = f"{place_mm.real:z.0f} {place_mm.imag:z.0f}"
        self.places.setText("; ".join(filter(None, (self.places.text().strip("; "), new))))

    def _preview(self) -> None:
        self.places.setPlaceholderText(_KINDS[self.kind.currentText()])
        try:
            runs = self._study().runs
            self.total.setText(f"Runs: {len(runs)}.")
        except InputError as error:
            runs, text = (), str(error)
            self.total.setText(f"{text[:1].upper()}{text[1:]}.")
        self.view.show_places(plan.place_numbers(runs))

    def _begin(self) -> bool:
        self._study().check_it_can_be_run()
        if path := file_prompts.ask_for_folder(self, "A folder for the study"):
            folder = StudyFolder.at(path)
            folder.begin(self._study(folder.path.name))
            self._begun(folder)
        return path is not None
