"""What the user states where a file does not."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

from eitgui.arrays import Floats
from eitgui.errors import InputError
from eitgui.notices import Routine
from eitgui.physics.placement import ring_angles_deg
from eitgui.settings import Settings, setting

Order = Literal["eidors", "rotated"]
Role = Literal[
    "object",
    "baseline",
    "imaginary",
    "current",
    "clipped",
    "source",
    "sink",
    "plus",
    "minus",
    "skip",
]
LEAD_ROLES: tuple[Role, ...] = ("source", "sink", "plus", "minus")
_FILES = ("outline", "electrode_places", "pattern")


def frame_range(text: str) -> tuple[int, ...]:
    """Return the ends of a range such as 5-20; nothing if the text is none."""
    ends = re.fullmatch(r"([0-9]+) *[-–] *([0-9]+)", text.strip())
    return tuple(map(int, ends.groups())) if ends else ()


class MissingOptionError(InputError):
    """The file may be sound, but the user must say more about it."""


@dataclass(frozen=True, kw_only=True)
class ReadOptions(Settings):
    """What a file does not say of itself. Each field is described where it is declared, below.

    None leaves it to the file. Frames and frequencies count from 1, angles are in degrees, and
    lengths in millimetres. A value out of its range raises `InputError`.
    """

    electrodes: int | None = setting(
        None, "Electrodes (count)", "Where the file does not say", "Ring", least=4, most=256
    )
    first_deg: float | None = setting(
        None, "Electrode 1 at (°)", "Counter-clockwise from the right; six o'clock is 270", "Ring"
    )
    clockwise: bool = setting(False, "Numbered clockwise", "As seen from above", "Ring")
    electrode_places: str | None = setting(
        None, "Electrodes' file", "A table of x_mm and y_mm, unless they are evenly spaced", "Ring"
    )
    radius_mm: float | None = setting(
        None, "Tank radius (mm)", "Inside; it turns answers into millimetres", "Tank", above=0
    )
    rectangle: tuple[float, ...] = setting(
        (), "Rectangle (mm)", "Its sides along x and y, and any corners' radius", "Tank"
    )
    oval: tuple[float, ...] = setting((), "Oval (mm)", "Its axes along x and y", "Tank")
    outline: str | None = setting(
        None, "Outline file", "A table of x_mm and y_mm, in order round the wall", "Tank"
    )
    order: Order | None = setting(
        None,
        "Order",
        "eidors: each drive senses from electrode 1; rotated: from its source",
        "Order",
    )
    drive_span: int | None = setting(
        None, "Drive span (electrodes)", "From source to sink; 1 is adjacent", "Order", least=1
    )
    sense_span: int | None = setting(
        None, "Sense span (electrodes)", "From plus to minus; 1 is adjacent", "Order", least=1
    )
    single_ended: bool = setting(
        False, "Single-ended", "The values are each electrode's potential", "Order"
    )
    pattern: str | None = setting(
        None,
        "Pattern file",
        "Four electrode numbers for each value, or a matrix of currents",
        "Order",
    )
    baseline_frame: int | None = setting(
        None, "Baseline frame (from 1)", "The frame that holds the empty tank", "Parts", least=1
    )
    mean_of_frames: tuple[int, ...] = setting(
        (), "Mean of frames (from 1)", "The first and the last; it stands in for the first", "Parts"
    )
    variable: str | None = setting(
        None, "Object variable", "The MAT variable, or the workbook's sheet", "Parts"
    )
    baseline_variable: str | None = setting(
        None, "Baseline variable", "The MAT variable with the empty tank", "Parts"
    )
    columns: tuple[Role, ...] = setting(
        (), "Columns", "What each column of a table of numbers is", "Parts"
    )
    no_baseline: bool = setting(
        False, "No baseline", "Solve against the model of the empty tank", "Parts"
    )
    frequency: int | None = setting(
        None, "Frequency (from 1)", "Which of a frame's frequencies", "Frequency", least=1
    )
    frequency_hz: float | None = setting(
        None, "Frequency (Hz)", "The same, by its value", "Frequency", above=0
    )
    all_frequencies: bool = setting(
        False, "All frequencies", "Give the object's conductivity at each", "Frequency"
    )

    def _check(self) -> None:
        self._check_shape()
        if self.no_baseline and (self.baseline_frame or self.baseline_variable):
            raise InputError("a baseline is named, so leave out --no-baseline")
        self._check_columns()
        if (ends := self.mean_of_frames) and not (len(ends) == 2 and 1 <= ends[0] <= ends[1]):
            raise InputError("a mean of frames takes the first and the last, such as 5-20")
        if sum(map(bool, (self.frequency, self.frequency_hz, self.all_frequencies))) > 1:
            raise InputError("choose the frequency in one way: its number, its hertz, or all")
        if self.single_ended and self.sense_span:
            raise InputError("single-ended potentials have no sense span; give one or the other")
        if self.pattern and self.states_layout:
            raise InputError("a pattern file says it all; leave out the order and the spans")

    def _check_shape(self) -> None:
        if len(self.rectangle) not in (0, 2, 3) or len(self.oval) not in (0, 2):
            raise InputError("a rectangle or an oval takes its lengths along x and y, in mm")
        shapes = sum(map(bool, (self.outline, self.rectangle, self.oval, self.radius_mm)))
        if shapes > 1:
            raise InputError("give one of the radius, the rectangle, the oval and the outline")
        if self.electrode_places and (self.first_deg is not None or self.clockwise):
            raise InputError("the electrodes' places say it all; leave out the start and direction")

    @property
    def files(self) -> dict[str, str]:
        """Those that it names, by the option."""
        return {name: getattr(self, name) for name in _FILES if getattr(self, name)}

    def with_files(self, change: Callable[[str], str | None]) -> "ReadOptions":
        changed: dict[str, Any] = {name: change(each) for name, each in self.files.items()}
        return replace(self, **changed)

    @property
    def states_the_tank(self) -> bool:
        return bool(self.outline or self.rectangle or self.oval or self.electrode_places)

    def _check_columns(self) -> None:
        leads = sorted(role for role in self.columns if role in LEAD_ROLES)
        if leads and leads != sorted(LEAD_ROLES):
            raise InputError("name one column each as source, sink, plus and minus, or none")
        if self.columns and not {"object", "baseline"} & set(self.columns):
            raise InputError("name at least one column as the object's readings")

    @property
    def states_layout(self) -> bool:
        return bool(self.order or self.drive_span or self.sense_span or self.single_ended)

    def ring(self, count: int, usual_first_deg: float = 0.0) -> tuple[Floats, str]:
        """The electrodes' angles, and a note that says how they were laid out."""
        first_deg = usual_first_deg if self.first_deg is None else self.first_deg
        direction = "clockwise" if self.clockwise else "counter-clockwise"
        note = Routine(f"{count} electrodes, the first at {first_deg:g}°, numbered {direction}.")
        return ring_angles_deg(count, first_deg, self.clockwise), note


class OfTheBaseline(ReadOptions):
    """The same options, as they apply to the empty tank's own file."""
