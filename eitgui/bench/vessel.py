"""The tank of a bench profile, and its electrodes."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from eitgui.arrays import Floats
from eitgui.errors import require
from eitgui.inference.assumptions import ONE_RING_ONLY, Assumptions, check_heights_fit
from eitgui.physics import tank_shape
from eitgui.physics.deep.cylinder import DEPTH_RANGE
from eitgui.physics.placement import Placement, nearest_index, turn_deg, wrap_deg
from eitgui.physics.tank_shape import Shape
from eitgui.physics.wall import ROUND, Wall
from eitgui.settings import DERIVED, Settings, setting

Points = tuple[tuple[float, float], ...]
_USUAL_DEPTH_MM = 30.0
_WIDEST_PROBE_OFF_A_CIRCLE_DEG = 10.0  # its pins are rigid, and must all touch the wall
_LEAST_STRETCH = 0.05
_CLOSEST_PINS_DEG = 0.1


@dataclass(frozen=True, kw_only=True)
class Tank(Settings):
    shape: Shape = setting(
        "round", "Shape", "As seen from above. Any but a round tank must be flat."
    )
    # Of a tank that is not round it is worked out: that of the circle of equal area.
    radius_mm: float = setting(
        100.0, "Tank radius (mm)", "Inside; it turns answers into millimetres", above=0
    )
    width_mm: float | None = setting(None, "Left to right (mm)", "Inside")
    length_mm: float | None = setting(None, "Front to back (mm)", "Inside")
    corner_mm: float = setting(0.0, "Corners' radius (mm)", "0 for square ones")
    outline_mm: Points = setting(
        (), "Outline (mm)", "x and y in order round the wall, such as 0 0; 200 0; 200 130"
    )
    depth_mm: float | None = setting(
        None, "Water depth (mm)", "Empty to take it from the baseline", above=0
    )
    ring_height_mm: float | None = setting(
        None, "Ring height (mm)", "From the floor to the middle of the electrodes"
    )
    electrode_height_mm: float | None = setting(
        None, "Electrode height (mm)", "Of the wetted part; the whole depth if flat"
    )
    conductivity_s_per_m: float = setting(
        0.2, "Conductivity (S/m)", "Used only where no four-terminal baseline gives it", above=0
    )
    earthed: bool = setting(False, "Earthed already", "Else a 622x or an SR830 grounds the tank")

    def _check(self) -> None:
        object.__setattr__(self, "radius_mm", self._wall_and_radius_mm[1])
        Assumptions(
            depth=self.depth, ring_height=self.ring_height, electrode_height=self.electrode_height
        )

    @cached_property
    def _wall_and_radius_mm(self) -> tuple[Wall, float]:
        require(
            self.shape == "outline" or not self.outline_mm, 'outline_mm needs shape = "outline"'
        )
        sides_mm = self.width_mm or 0.0, self.length_mm or 0.0
        if self.shape in ("rectangle", "oval"):
            return tank_shape.regular_wall(self.shape, *sides_mm, self.corner_mm)
        require(not any(sides_mm), 'width_mm and length_mm need shape = "rectangle" or "oval"')
        if self.shape == "outline":
            return tank_shape.outlined_wall(self.outline_mm)
        return ROUND, self.radius_mm

    @property
    def wall(self) -> Wall:
        return self._wall_and_radius_mm[0]

    @property
    def in_words(self) -> str:
        if self.shape in ("rectangle", "oval"):
            corners = f", corners of radius {self.corner_mm:g} mm" * bool(self.corner_mm)
            return f"{self.shape}, {self.width_mm:g} by {self.length_mm:g} mm{corners}"
        if self.shape == "outline":
            return f"an outline as large as a circle of radius {self.radius_mm:.4g} mm"
        return f"radius {self.radius_mm:g} mm"

    def _in_radii(self, length_mm: float | None) -> float | None:
        return None if length_mm is None else length_mm / self.radius_mm

    @property
    def depth(self) -> float | None:
        """In tank radii, like the next two. One beyond all reason is left to the baseline."""
        depth = self._in_radii(self.depth_mm)
        return depth if depth and DEPTH_RANGE[0] <= depth <= DEPTH_RANGE[1] else None

    @property
    def ring_height(self) -> float | None:
        return self._in_radii(self.ring_height_mm)

    @property
    def electrode_height(self) -> float | None:
        return self._in_radii(self.electrode_height_mm)

    @property
    def sheet_siemens(self) -> float:
        return self.conductivity_s_per_m * (self.depth_mm or _USUAL_DEPTH_MM) / 1000


@dataclass(frozen=True, kw_only=True)
class Electrodes(Settings):
    kind: Literal["ring", "probe"] = setting(
        "ring", "Electrodes", "A fixed ring, or one rigid probe that is moved round the rim"
    )
    count: int = setting(16, "Ring: number", "Evenly spaced electrodes")
    first_deg: float = setting(
        0.0, "Electrode 1 at (°)", "Counter-clockwise from the right; six o'clock is 270"
    )
    clockwise: bool = setting(False, "Numbered clockwise", "As seen from above")
    angles_deg: tuple[float, ...] = setting(
        (), "Uneven ring (°)", "Each electrode's angle in order, in place of the three above"
    )
    places_mm: Points = setting(
        (), "Places (mm)", "Each one's x and y, such as 100 0; 100 40. Empty if evenly spaced."
    )
    heights_mm: tuple[float, ...] = setting(
        (), "Heights (mm)", "Of a staggered ring, from the floor: such as 40 60, repeated"
    )
    baseline: Literal["auto", "paired", "symmetry", "short", "sweep"] = setting(
        "auto",
        "Baseline",
        "auto is paired by hand: about ten placements, each read without the object and with it",
    )
    pins_deg: tuple[float, ...] = setting(
        (), "Probe: pins (°)", "I+, I−, V+ and V−, from its middle; in place of the two spans"
    )
    drive_span_deg: float = setting(30.0, "Probe: current span (°)", "Between the outer pins")
    sense_span_deg: float = setting(10.0, "Probe: voltage span (°)", "Between the inner pins")
    terminals: Literal["four", "two", "both"] = setting(
        "four", "Probe: terminals", "Two terminals include the contact impedance, which drifts"
    )
    tank: Tank | None = field(default=None, compare=False, repr=False, metadata=DERIVED)
    has_turntable: bool = field(default=False, repr=False, metadata=DERIVED)

    def _check(self) -> None:
        if pins_deg := self.pins_deg:
            require(self.kind == "probe", 'pins_deg needs kind = "probe"')
            require(self.wall.is_round, "pins_deg needs a round tank, since the probe is rigid")
            gaps_deg = np.abs(turn_deg(*np.meshgrid(pins_deg, pins_deg)))
            are_apart = len(pins_deg) == 4 and (gaps_deg < _CLOSEST_PINS_DEG).sum() == 4
            require(are_apart, "pins_deg must be four different angles: I+, I−, V+ and V−")
        listed = len(self.places_mm or self.angles_deg)
        require(8 <= (listed or self.count) <= 64, "a ring has 8 to 64 electrodes")
        require(not (self.places_mm and self.angles_deg), "give places_mm or angles_deg, not both")
        distinct = len(np.unique(wrap_deg(self.angles_deg))) == len(self.angles_deg)
        require(distinct, f"angles_deg has two electrodes at one angle. {ONE_RING_ONLY}")
        require(self.kind == "ring" or not self.heights_mm, "heights_mm is for rings only")
        check_heights_fit(len(self.heights_mm) or 1, len(self.ring_deg))
        require(
            0.1 <= self.sense_span_deg < self.drive_span_deg <= 120,
            "a probe needs 0.1 ≤ sense_span_deg < drive_span_deg ≤ 120",
        )
        require(
            self.kind == "probe" or self.is_even or self.baseline != "symmetry",
            "an uneven ring has no symmetry; use baseline = paired, short or sweep",
        )
        require(
            self.kind == "ring"
            or self.wall.is_round
            or self.drive_span_deg <= _WIDEST_PROBE_OFF_A_CIRCLE_DEG,
            f"a probe in a tank that is not round may span {_WIDEST_PROBE_OFF_A_CIRCLE_DEG:g}°",
        )

    @property
    def wall(self) -> Wall:
        return self.tank.wall if self.tank else ROUND

    @property
    def is_even(self) -> bool:
        """Whether it reads the same when it is turned by one electrode."""
        return self.wall.is_round and not (self.angles_deg or self.places_mm)

    @cached_property
    def ring_deg(self) -> Floats:
        """The angle of each electrode in order of its number; none for a probe."""
        wall = self.wall
        if self.kind == "probe":
            return np.zeros(0)
        if self.places_mm and self.tank:
            return tank_shape.listed_ring_deg(wall, self.tank.radius_mm, self.places_mm)
        if self.angles_deg and not wall.is_round:  # they are directions from the centre
            return wall.angle_deg_at([*map(wall.share_towards, self.angles_deg)])
        if self.angles_deg:
            return wrap_deg(self.angles_deg)
        count = len(self.places_mm) or self.count
        return tank_shape.even_ring_deg(wall, count, self.first_deg, self.clockwise)

    @property
    def probe_pins_deg(self) -> tuple[float, ...]:
        """I+, I−, V+ and V−, from the probe's middle."""
        drive, sense = self.drive_span_deg / 2, self.sense_span_deg / 2
        return self.pins_deg or (-drive, drive, -sense, sense)

    def probe_at(self, angle_deg: float, two_terminal: bool = False) -> Placement:
        """On a turntable, the angle is where the probe is as the object sees it."""
        two_terminal = self.terminals == "two" or (two_terminal and self.terminals == "both")
        pins_deg = self.probe_pins_deg[:2] * 2 if two_terminal else self.probe_pins_deg
        angle_deg = round(angle_deg, 2)
        stretch = max(float(self.wall.stretch(angle_deg)), _LEAST_STRETCH)
        return Placement.of(angle_deg + stretch * np.array(pins_deg))

    def angle_of(self, placement: Placement) -> float:
        """Where the probe is, even with drive and sense exchanged."""
        if not self.pins_deg:
            return placement.middle_deg
        source, _, plus, _ = self.pins_deg
        swapped = self.probe_at(placement.source_deg - plus).reciprocal.is_close_to(placement)
        return float(wrap_deg(placement.source_deg - (plus if swapped else source)))

    def at_mark(self, mark_deg: float, two_terminal: bool = False) -> Placement:
        """A mark is what the scale reads. To turn the object is to turn the probe the other way."""
        return self.probe_at(-mark_deg if self.has_turntable else mark_deg, two_terminal)

    def mark_deg(self, placement: Placement) -> float:
        angle_deg = self.angle_of(placement)
        return float(wrap_deg(-angle_deg if self.has_turntable else angle_deg))

    def moved(self, leads: Placement, lead: int, angle_deg: float) -> Placement:
        """With the probe at this angle, or one lead on the nearest electrode if that is free."""
        if self.kind == "probe":
            return self.probe_at(round(angle_deg), leads.is_two_terminal)
        gaps = np.abs(self.wall.point(self.ring_deg) - self.wall.point(angle_deg))
        target_deg = float(self.ring_deg[gaps.argmin()])
        return leads if target_deg in leads else leads._replace(**{leads._fields[lead]: target_deg})

    def turned(self, leads: Placement, steps: int) -> Placement:
        """All leads moved on by so many electrodes, or the probe by five degrees each."""
        if self.kind == "probe":
            return self.probe_at(self.angle_of(leads) + 5 * steps, leads.is_two_terminal)
        indices = np.array([nearest_index(angle, self.ring_deg) for angle in leads]) + steps
        return Placement.of(self.ring_deg.take(indices, mode="wrap"))
