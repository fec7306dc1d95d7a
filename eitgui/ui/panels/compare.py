"""Compare: the answer against where the object really was, and against earlier answers."""

from string import ascii_uppercase

from eitgui.answer.comparison import Kept, against_truths, kept_table
from eitgui.answer.truth import Truth
from eitgui.answer.words import length_unit
from eitgui.errors import InputError
from eitgui.inference.assumptions import MOST_OBJECTS
from eitgui.ui.control.controller import Controller
from eitgui.ui.display.snapshot import Snapshot
from eitgui.ui.panels.panel import Panel
from eitgui.ui.parts.place_grid import PlaceGrid
from eitgui.ui.parts.widgets import (
    button,
    column,
    fill_table,
    heading,
    label,
    plain_table,
    row,
)

_NO_TRUTH = (
    "Give x and y as in the answer, or click the place on the disc. "
    "The diameter and the ruler's error may stay empty."
)
_OF_HEIGHT = "So may the height, which counts upwards from the electrodes' mean."
_NONE_KEPT = "A kept answer stays on the disc while you open another file, frame or session."


def _truth(values: list[float | None], factor: float, origin: complex) -> Truth:
    x, y, diameter, doubt, *height = (None if each is None else each / factor for each in values)
    if x is None or y is None:
        raise InputError("give both x and y of the true place")
    x, y = x - origin.real, y - origin.imag
    return Truth(x, y, None if diameter is None else diameter / 2, doubt or 0.0, *height)


class ComparePanel(Panel):
    def __init__(self, controller: Controller) -> None:
        super().__init__(controller)
        self._filled_for: object = None
        self._rows = 1
        controller.kept_changed.connect(self.refresh_soon)

    def build(self) -> None:
        controller = self.controller
        self.places, self.errors = PlaceGrid(5), label()
        self.earlier, self._none_kept = plain_table("Earlier answers"), label(_NONE_KEPT)
        self.places.entered.connect(lambda: controller.attempt(self._state))
        self.show_error = button("Show the error", self.places.entered.emit)
        self.another = button("Add an object", self._add_row)
        self.keep_button = button(
            "Keep this answer", lambda: controller.attempt(self.keep), "Ctrl+K"
        )
        self.forget = button("Forget them", lambda: controller.keep([]))
        truth = heading("Where it really was"), self.places, row(self.show_error, self.another)
        keeping = row(self.keep_button, self.forget)
        earlier = heading("Earlier answers"), keeping, self.earlier, self._none_kept
        content = column(column(*truth, self.errors), column(*earlier), None, spacing=22)
        self.column.addWidget(content, 1)

    def keep(self) -> None:
        snapshot, kept = self.controller.snapshot, self.controller.kept
        if snapshot is None or not snapshot.estimate.objects:
            raise InputError("no anomaly has been found, so there is no answer to keep")
        if len(kept) == len(ascii_uppercase):
            raise InputError("every letter is in use; forget the kept answers first")
        recording, estimate = snapshot.recording, snapshot.estimate
        source = f"{recording.title}, {estimate.readings} readings"
        new = Kept(ascii_uppercase[len(kept)], source, estimate.objects, recording.radius_mm)
        self.controller.keep([*kept, new])

    def point_at(self, z: complex) -> None:
        if self.isVisible() and (snapshot := self.controller.snapshot):
            factor, _ = length_unit(snapshot.recording.radius_mm)
            place = factor * (z + snapshot.wall.origin)
            self.places.point_at(place.real, place.imag)

    def _add_row(self) -> None:
        self._rows += 1
        self.refresh()

    def _state(self) -> None:
        if (loop := self.controller.loop) and (snapshot := self.controller.snapshot):
            factor, _ = length_unit(snapshot.recording.radius_mm)
            typed = [each for each in self.places.values() if set(each) != {None}]
            truths = [
                _truth(each, factor, snapshot.wall.origin).inside(snapshot.wall) for each in typed
            ]
            self.controller.act("Comparing", lambda _: loop.state_truths(truths))

    def _show_truths(self, snapshot: Snapshot) -> None:
        factor, unit = length_unit(snapshot.recording.radius_mm)
        truths, estimate = snapshot.truths, snapshot.estimate
        basis = self.controller.loop, snapshot.is_live or snapshot.frame, truths
        if basis != self._filled_for:  # else what is half typed stays
            self._filled_for, self._rows = basis, max(len(truths), 1)
            origin = snapshot.wall.origin
            lengths = [
                (
                    e.x + origin.real,
                    e.y + origin.imag,
                    e.radius and 2 * e.radius,
                    e.doubt or None,
                    e.height,
                )
                for e in truths
            ]
            self.places.fill([[each and factor * each for each in own] for own in lengths])
        self._rows = max(self._rows, len(estimate.objects))
        names = ["x", "y", "across", "ruler ±"]
        if estimate.tank.stagger:
            names.append("height")
        self.places.show_rows(self._rows, [f"{name} ({unit})" for name in names])
        self.another.setEnabled(self._rows < MOST_OBJECTS)
        errors = against_truths(estimate, snapshot.recording.radius_mm, truths)
        hint = f"{_NO_TRUTH} {_OF_HEIGHT}" if estimate.tank.stagger else _NO_TRUTH
        self.errors.setText("\n\n".join(errors) or hint)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        self._show_truths(snapshot)
        estimate, radius_mm = snapshot.estimate, snapshot.recording.radius_mm
        header, rows = kept_table(estimate, radius_mm, self.controller.to_compare)
        fill_table(self.earlier, header, rows)
        self.earlier.setVisible(bool(rows))
        self._none_kept.setVisible(not rows)
        self.keep_button.setEnabled(bool(estimate.objects))
        self.forget.setEnabled(bool(self.controller.kept))
