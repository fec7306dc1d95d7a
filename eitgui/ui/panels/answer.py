"""The student's answer. It starts empty, and sits beside the disc so that both can be read."""

from contextlib import suppress

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox

from eitgui.answer.truth import Truth
from eitgui.answer.words import NUMBERS, electrode_number, parse_electrodes
from eitgui.errors import InputError
from eitgui.inference.assumptions import MOST_OBJECTS
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.wall import Wall
from eitgui.training.attempt import Answer
from eitgui.training.scenario import Topic
from eitgui.ui.control.controller import Controller
from eitgui.ui.control.trainer import Trainer
from eitgui.ui.display.snapshot import Snapshot
from eitgui.ui.panels.debrief import DebriefView
from eitgui.ui.panels.panel import Panel
from eitgui.ui.parts.place_grid import PlaceGrid
from eitgui.ui.parts.widgets import Field, button, column, label, row

_HEADINGS = ("x (mm)", "y (mm)", "across (mm)", "long axis (°)")
_UNASKED_RADIUS = 0.01
_HOLDS = ["nothing", *(f"{NUMBERS[k]} object{'s' * (k > 1)}" for k in range(1, MOST_OBJECTS + 1))]
_TAUGHT: dict[Topic, str] = {
    "count": "how many objects there are",
    "place": "the place",
    "size": "the size",
    "orientation": "the direction of the long axis",
    "lead": "naming the loose lead",
    "information": "how much your placements found out",
    "assumptions": "what you told the estimator",
    "stopping": "stopping at the right time",
    "trial": "trying what the task asks",
}


def _ellipse(values: list[float | None], radius_mm: float, wall: Wall) -> Ellipse:
    given = [each for each in values if each is not None]
    if len(given) < len(values):
        raise InputError("fill in every box for each object")
    x, y = given[0] / radius_mm - wall.origin.real, given[1] / radius_mm - wall.origin.imag
    radius = given[2] / radius_mm / 2 if len(given) > 2 else _UNASKED_RADIUS
    Truth(x, y, radius).inside(wall)  # refuses what no tank could hold
    return Ellipse(x, y, radius, radius, *given[3:])


def _on_the_card(snapshot: Snapshot) -> tuple[Ellipse, ...]:
    if snapshot.overlay and not snapshot.result:
        return snapshot.overlay.outlines
    return tuple(each.ellipse for each in snapshot.estimate.objects)


class AnswerPanel(Panel):
    next_requested = Signal()
    marked = Signal(object)  # the places that have been given so far

    def __init__(self, controller: Controller, trainer: Trainer) -> None:
        super().__init__(controller)
        self._trainer = trainer
        self._emptied_for: object = None
        controller.switched.connect(lambda: self.marked.emit([]))

    def build(self) -> None:
        self.holds, self.places, self.loose = QComboBox(), PlaceGrid(len(_HEADINGS)), Field()
        self.holds.setPlaceholderText("choose")
        self.holds.addItems([*_HOLDS, "I cannot tell"])
        self.holds.currentIndexChanged.connect(self.refresh)
        self.loose.setPlaceholderText("its number; empty if you cannot tell")
        self._lead_row, self._advice = row("Loose electrode", self.loose), label()
        self.commit_button = button(
            "Commit and reveal", lambda: self.controller.attempt(self._commit)
        )
        self.adopt = button("Take the card's answer", self._adopt, "If you believe it")
        self.places.edited.connect(self._show_marks)
        asked = row("The tank holds", self.holds, None), self.places, self._lead_row
        buttons = row(self.adopt, self.commit_button)
        self._form = column(*asked, buttons, self._advice, None, spacing=10)
        self.debrief = DebriefView(self.controller, self._trainer, self.next_requested.emit)
        for part in (self._form, self.debrief):
            self.column.addWidget(part, 1)

    def point_at(self, z: complex) -> None:
        if self.isVisible() and self._form.isVisible() and (exercise := self._trainer.exercise):
            self.holds.setCurrentIndex(
                self.holds.currentIndex() if self.holds.currentIndex() > 0 else 1
            )
            place = (z + exercise.profile.tank.wall.origin) * exercise.profile.tank.radius_mm
            self.places.point_at(place.real, place.imag)

    def _show_marks(self) -> None:
        marks = []
        with suppress(InputError):  # half typed
            if exercise := self._trainer.exercise:
                tank = exercise.profile.tank
                typed = [(x, y) for x, y, *_ in self.places.values() if None not in (x, y)]
                marks = [
                    complex(x or 0, y or 0) / tank.radius_mm - tank.wall.origin for x, y in typed
                ]
        self.marked.emit(marks)

    def _adopt(self) -> None:
        """So that nobody has to copy numbers out."""
        if snapshot := self.controller.snapshot:
            radius_mm, shapes = snapshot.recording.radius_mm or 1.0, _on_the_card(snapshot)
            self.holds.setCurrentIndex(len(shapes))
            places = [radius_mm * (each.centre + snapshot.wall.origin) for each in shapes]
            self.places.fill(
                [
                    [
                        round(e, 1)
                        for e in (at.real, at.imag, 2 * radius_mm * own.radius, own.orientation_deg)
                    ]
                    for at, own in zip(places, shapes, strict=True)
                ]
            )

    def _commit(self) -> None:
        exercise, chosen = self._trainer.exercise, self.holds.currentIndex()
        if exercise is None or self.controller.worker.busy:
            return
        if chosen < 0:
            raise InputError("say what the tank holds first")
        radius_mm, ring_deg = exercise.profile.tank.radius_mm, exercise.profile.electrodes.ring_deg
        objects = tuple(
            _ellipse(each, radius_mm, exercise.profile.tank.wall) for each in self.places.values()
        )
        loose_deg = parse_electrodes(self.loose.text(), ring_deg)
        if len(loose_deg) > 1:
            raise InputError("only one lead is loose")
        loose = electrode_number(loose_deg[0], ring_deg) if loose_deg else None
        self._trainer.commit(Answer(objects if chosen < len(_HOLDS) else None, loose))

    def show_snapshot(self, snapshot: Snapshot) -> None:
        if (scenario := snapshot.scenario) is None:
            return
        if self._emptied_for is not self.controller.loop:
            self._emptied_for = self.controller.loop
            self.places.fill([])
            self.loose.clear()
            self.holds.setCurrentIndex(-1)
        chosen, topics = self.holds.currentIndex(), scenario.topics
        asked = 4 if "orientation" in topics else 3 if "size" in topics else 2
        self.places.show_rows(chosen if 0 < chosen < len(_HOLDS) else 0, _HEADINGS[:asked])
        self._show_marks()
        self.adopt.setVisible(scenario.shows != "readings")
        self.adopt.setEnabled(bool(_on_the_card(snapshot)))
        self._lead_row.setVisible("lead" in topics)
        points = scenario.points_for(scenario.bench)
        marked = "".join(f"\n  {most:.0f} for {_TAUGHT[topic]}" for topic, most in points.items())
        self._advice.setText(
            f"The points are:{marked}\n\nAn answer earns only what your own readings show. Click "
            "each place in the tank. Once you commit, the answer stands."
        )
        self._form.setVisible(not snapshot.result)
        self.debrief.setVisible(bool(snapshot.result))
        if snapshot.result:
            self.debrief.show_result(snapshot.result, scenario)
