"""What the user states where a file does not."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

from eitgui.arrays import Floats
from eitgui.errors import InputError
from eitgui.notices import Routine
from eitgui.physics.placement import ring_angles_deg
from eitgui.settings import settle_fields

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


class MissingOptionError(InputError):
    """The file may be sound, but the user must say more about it."""


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """None leaves it to the file. Frames and frequencies count from 1."""

    baseline_frame: int | None = None
    electrodes: int | None = None
    first_deg: float | None = None  # the first electrode, counter-clockwise from the right
    clockwise: bool = False
    order: Order | None = None  # of an unlabelled vector
    drive_span: int | None = None  # electrodes from source to sink, in an unlabelled vector
    sense_span: int | None = None  # from plus to minus
    single_ended: bool = False  # the values are potentials, and not differences
    pattern: str | None = None  # a file of four electrode numbers for each value, or of currents
    variable: str | None = None
    baseline_variable: str | None = None
    frequency: int | None = None
    frequency_hz: float | None = None  # the same, by its value
    all_frequencies: bool = False  # for the object's conductivity at each
    radius_mm: float | None = None
    columns: tuple[Role, ...] = ()  # what each column of a table of numbers is
    no_baseline: bool = False  # solve against the model of the empty tank
    outline: str | None = None  # a table of x_mm and y_mm round the wall
    rectangle: tuple[float, ...] = ()  # or its sides along x and y, and any corners' radius, in mm
    oval: tuple[float, ...] = ()  # or its axes
    electrode_places: str | None = None  # such a table; without it they are evenly spaced

    def __post_init__(self) -> None:
        settle_fields(self)
        self._check_shape()
        if self.no_baseline and (self.baseline_frame or self.baseline_variable):
            raise InputError("a baseline is named, so leave out --no-baseline")
        self._check_columns()
        for name in (
            "baseline_frame",
            "drive_span",
            "sense_span",
            "frequency",
            "frequency_hz",
            "radius_mm",
        ):
            value = getattr(self, name)
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"{name} must be above 0")
        if self.electrodes is not None and not 4 <= self.electrodes <= 256:
            raise InputError("electrodes must be from 4 to 256")
        if self.first_deg is not None and not math.isfinite(self.first_deg):
            raise InputError("first_deg must be a finite number")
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
