"""Readings from a file: one frame or many."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from eitgui.answer.estimate import Estimate
from eitgui.answer.truth import Truth
from eitgui.arrays import Floats
from eitgui.errors import InputError, whole_number
from eitgui.inference.assumptions import Assumptions, Description
from eitgui.inference.spectrum import with_spectrum
from eitgui.inference.verdict.summary import Summary
from eitgui.notices import Routine
from eitgui.physics.readings import Data, Dipoles, Readings
from eitgui.physics.wall import ROUND, Wall

_PROVISIONAL = "This answer is provisional: some readings still wait for their own baselines."
_USUAL_STRAYS = 0.002  # of a real file's readings
_TOO_FAINT = (
    "The object is too faint for these readings. Move it nearer the wall and level with the "
    "electrodes, raise the current, or use a larger one."
)


def _suspect_notes(estimate: Estimate, row_numbers: Mapping[int, int]) -> tuple[str, ...]:
    """Rows are numbered from 1, unless `row_numbers` says what they are called."""
    numbers = sorted(row_numbers.get(row, row + 1) for row in estimate.suspect_rows)
    if len(numbers) <= _USUAL_STRAYS * estimate.readings:
        return ()
    listed = ", ".join(map(str, numbers[:8])) + f" and {len(numbers) - 8} more" * (len(numbers) > 8)
    if len(numbers) == 1:
        return (f"Reading {listed} is far from the rest, and is not used: retake or exclude it.",)
    return (f"Readings {listed} are far from the rest, and are not used: retake or exclude them.",)


class FrameOf(NamedTuple):
    number: int = 1
    total: int = 1

    def __str__(self) -> str:
        return f"frame {self.number} of {self.total}" * (self.total > 1)


@dataclass(frozen=True, eq=False)
class Recording:
    """What `load` gives: one frame of readings or many, and what the file says of them.

    Attributes:
        frames: a `Readings` or a `Dipoles` for each. `frame(number)` counts from 1.
        ring_deg: each electrode's angle in order of its number; shaped (electrodes,).
        radius_mm: the tank's, or None if it is not known.
        assumptions: those that the file holds.
        notes: what the reader assumed or left out.
    """

    name: str
    frames: list[Data]
    ring_deg: Floats = field(default_factory=lambda: np.zeros(0))
    radius_mm: float | None = None
    assumptions: Assumptions = field(default_factory=Assumptions)
    notes: tuple[str, ...] = ()
    bench: tuple[tuple[str, str], ...] = ()  # names and values, for the report
    layout_assumed: bool = False  # the file does not say where its electrodes are
    provisional_frames: tuple[int, ...] = ()  # whose readings still wait for their baselines
    in_ohms: bool = True  # else the file does not say what its unit is
    truths: Mapping[int, tuple[Truth, ...]] = field(default_factory=dict)  # by frame
    frame_of: FrameOf = field(default_factory=FrameOf)  # where its one frame was taken from
    read_with: Mapping[str, Any] = field(default_factory=dict)  # the options, as stated or found
    frames_with_objects: int = 0  # into so many of the first, the operator put an object
    described: Mapping[int, Description] = field(default_factory=dict)  # by frame, if they differ
    # The same frames at every frequency in hertz, where all were asked for.
    spectra: Mapping[float, Sequence[Data]] = field(default_factory=dict)
    wall: Wall = ROUND
    frequency_hz: float | None = None  # if the file says
    usual_frame: int | None = None  # the one to use if none is named, where the file says
    times_s: tuple[float, ...] = ()  # of each frame from the first, if the file says

    def __post_init__(self) -> None:
        """Each frame must know its wall; and its electrodes' numbers, by which heights go."""
        if len(self.ring_deg) or self.wall != ROUND:
            object.__setattr__(self, "frames", [*map(self._in_its_tank, self.frames)])

    def _in_its_tank(self, data: Data) -> Data:
        if isinstance(data, Readings):
            return data.on_ring(self.ring_deg if len(self.ring_deg) else data.ring_deg, self.wall)
        return replace(data, wall=self.wall)

    @property
    def title(self) -> str:
        return ", ".join(filter(None, (self.name, str(self.frame_of))))

    @property
    def unit(self) -> str:
        return "Ω" if self.in_ohms else "a.u."

    def _change(self, data: Data) -> float:
        return (
            float(np.median(np.abs(data.change[data.taken])))
            if isinstance(data, Readings) and data.taken.any()
            else 0.0
        )

    def at(self, frame: int | None) -> tuple["Recording", int]:
        """The frame to use if none is named, and a note of it. It is never the baseline itself."""
        if frame is not None or len(self.frames) == 1:
            return self, 1 if frame is None else frame
        frame = 1 if self.bench or self._change(self.frames[0]) else len(self.frames)
        frame = self.usual_frame or frame
        note = f"Frame {frame} of {len(self.frames)} is used; --frame chooses another."
        return replace(self, notes=(*self.notes, note)), frame

    @property
    def telling_frame(self) -> int:
        """The same frame, unless it shows much less than another does."""
        frame, changes = self.at(None)[1], [*map(self._change, self.frames)]
        return (
            frame
            if self.bench or self.usual_frame or changes[frame - 1] > max(changes) / 5
            else 1 + int(np.argmax(changes))
        )

    def frame(self, number: int = 1) -> Data:
        """Frames count from 1."""
        if (number := whole_number("frame", number, least=1)) > len(self.frames):
            raise InputError(f"there is no frame {number}; the last is {len(self.frames)}")
        return self.frames[number - 1]

    def with_the_mean_of(self, first: int, last: int) -> "Recording":
        """It takes the place of the first of those frames, and is the one to use."""

        def averaged(frames: Sequence[Data]) -> list[Data]:
            own, some = frames[first - 1], frames[first - 1 : last]
            name, places = (
                ("g", "angles_deg")
                if isinstance(own, Dipoles)
                else ("object_ohm", "placements_deg")
            )
            if not all(np.array_equal(getattr(e, places), getattr(own, places)) for e in some):
                raise InputError(f"frames {first} to {last} are of different placements")
            mean: Any = np.ma.masked_invalid([getattr(e, name) for e in some]).mean(axis=0)
            return [
                *frames[: first - 1],
                replace(own, **{name: mean.filled(np.nan)}),
                *frames[first:],
            ]

        self.frame(last)
        return replace(
            self,
            frames=averaged(self.frames),
            spectra={hertz: averaged(each) for hertz, each in self.spectra.items()},
            usual_frame=first,
            notes=(*self.notes, f"Frame {first} stands for the mean of frames {first} to {last}."),
            read_with={**self.read_with, "mean_of_frames": [first, last]},
        )

    def assumptions_of(self, frame: int) -> Assumptions:
        described = self.described.get(frame)
        return described.over(self.assumptions) if described else self.assumptions

    def assuming(self, assumptions: Assumptions, frame: int) -> "Recording":
        """What they change of the object holds for this frame alone, if each has its own."""
        own = {frame: Description.of(assumptions)} if frame in self.described else {}
        return replace(self, assumptions=assumptions, described={**self.described, **own})

    def by_frequency_hz(self, frame: int = 1) -> dict[float, Data]:
        """Those rows that are in use."""
        rows = np.flatnonzero(self.frame(frame).taken)
        return {hertz: each[frame - 1].keeping(rows) for hertz, each in self.spectra.items()}

    def only(self, number: int) -> "Recording":
        """One frame, which remembers which it was."""
        data = self.frame(number)
        return replace(
            self,
            frames=[data],
            assumptions=self.assumptions_of(number),
            described={},
            usual_frame=None,
            times_s=(),
            spectra={hertz: [each[number - 1]] for hertz, each in self.spectra.items()},
            provisional_frames=(1,) * (number in self.provisional_frames),
            frames_with_objects=int(number <= self.frames_with_objects),
            truths={1: self.truths.get(number, ())},
            frame_of=FrameOf(number, len(self.frames)) if len(self.frames) > 1 else self.frame_of,
        )

    def _water_s_per_m(self, estimate: Estimate) -> float | None:
        """As stated, or else as it was with the object in."""
        depth = estimate.tank.depth or self.assumptions.depth
        if self.assumptions.water_s_per_m:
            return self.assumptions.water_s_per_m
        if not (estimate.sheet_siemens and depth and self.radius_mm and self.in_ohms):
            return None
        return (
            1000 * estimate.sheet_siemens / (depth * self.radius_mm * (1 + (estimate.drift or 0)))
        )

    def completed(self, summary: Summary, row_numbers: Mapping[int, int] | None = None) -> Summary:
        """That of its one frame, annotated, and with any spectrum."""
        estimate = self.annotated(summary.estimate, row_numbers=row_numbers)
        return with_spectrum(summary._replace(estimate=estimate), self.by_frequency_hz())

    def annotated(
        self, estimate: Estimate, frame: int = 1, row_numbers: Mapping[int, int] | None = None
    ) -> Estimate:
        """With notes that name rows and electrodes as they are numbered on screen."""
        notes = _suspect_notes(estimate, row_numbers or {})
        if estimate.verdict == "no_anomaly" and frame <= self.frames_with_objects:
            estimate = replace(estimate, object_is_in=True, advice=_TOO_FAINT)
        water_s_per_m = self._water_s_per_m(estimate)
        estimate = replace(
            estimate, water_s_per_m=water_s_per_m, radius_mm=self.radius_mm, ring_deg=self.ring_deg
        )
        if not len(self.ring_deg) and isinstance(data := self.frames[0], Readings):
            estimate = replace(estimate, used_deg=np.unique(data.placements_deg[data.taken]))
        unusual = (each for each in self.notes if not isinstance(each, Routine))
        provisional = frame in self.provisional_frames
        if provisional:
            notes = (_PROVISIONAL, *notes)
        return replace(estimate, notes=(*notes, *estimate.notes, *unusual), provisional=provisional)
