"""A bench profile: the tank, its electrodes, the instruments and their limits."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Literal

from drivers.contracts import SwitchedRing
from drivers.errors import InstrumentError
from drivers.registry import find_driver, gives_frames
from eitgui.bench.board import BoardSettings, most_amplitude_mv
from eitgui.bench.phantoms import Simulation
from eitgui.bench.stream import StreamSettings
from eitgui.bench.vessel import Electrodes, Tank
from eitgui.design.planner import Preferences
from eitgui.errors import require
from eitgui.inference.assumptions import (
    Assumptions,
)
from eitgui.inference.model.shapes import check_it_is_flat
from eitgui.inference.model.stagger import expected_tank, likely_tank
from eitgui.physics.deep.cylinder import Cylinder, staggered
from eitgui.physics.placement import Placement
from eitgui.physics.tank import Tank as PhysicalTank
from eitgui.settings import Settings, setting

PROFILE_VERSION = 5
SIMULATED, BY_HAND, STREAM, BOARD = "simulated", "manual", "stream", "cn0565"


@dataclass(frozen=True, kw_only=True)
class Connection(Settings):
    """An instrument. Serial settings left out are the instrument's factory ones."""

    driver: str = setting(
        "",
        "Instrument",
        "Leave the meter empty if the source measures too, and the switch or stage if by hand",
    )
    port: str = setting(
        "", "Port", "A device, a pyserial URL, or a VISA resource such as GPIB0::24::INSTR"
    )
    baud: int | None = setting(
        None, "Baud rate (bit/s)", "Empty for the factory setting", least=50, most=4000000
    )
    data_bits: int | None = setting(None, "Data bits", "7 or 8", least=7, most=8)
    parity: Literal["N", "E", "O"] | None = setting(None, "Parity", "None, even or odd")
    stop_bits: int | None = setting(None, "Stop bits", "1 or 2", least=1, most=2)
    terminator: Literal["CR", "LF", "CRLF", "LFCR"] | None = setting(
        None, "Command ending", "Replies may end in any"
    )
    timeout_s: float | None = setting(
        None, "Time-out (s)", "The longest wait for a reply", above=0, most=600
    )
    flow_control: Literal["none", "xonxoff"] | None = setting(
        None, "Flow control", "Empty for the factory setting"
    )


@dataclass(frozen=True, kw_only=True)
class StageSettings(Connection):
    moves: Literal["probe", "object", "place"] = setting(
        "probe",
        "What moves",
        "The probe; the object, on a turntable; or its place, by a gantry in a study",
    )
    travel_deg: tuple[float, float] = setting(
        (-180.0, 180.0),
        "Travel (°)",
        "From the zero, so that no cable winds up",
        least=-720,
        most=720,
    )
    speed_deg_per_s: float = setting(60.0, "Speed (°/s)", "Slow makes no waves", least=1, most=720)
    settle_s: float = setting(
        0.5, "Wait after a move (s)", "For the water to come to rest", least=0, most=60
    )
    tolerance_deg: float = setting(
        0.2, "Tolerance (°)", "Of the position read back; over half a step", above=0, most=2
    )
    dip_mm: float | None = setting(
        None,
        "Dip (mm)",
        "Of the object's lower end under the surface; else the depth less 1",
        above=0,
    )
    lift_mm: float = setting(
        10.0, "Lift (mm)", "Of that end over the surface, to carry it", above=0
    )
    wall_gap_mm: float = setting(3.0, "Gap to the wall (mm)", "That a gantry keeps", least=0.5)
    speed_mm_per_s: float = setting(20.0, "Speed (mm/s)", "Of a gantry", least=0.5, most=500)

    @property
    def turns(self) -> bool:
        """Whether a motor turns the probe or a table."""
        return bool(self.driver) and self.moves != "place"

    @property
    def carries(self) -> bool:
        """Whether a gantry carries the object."""
        return bool(self.driver) and self.moves == "place"

    def _check(self) -> None:
        low, high = self.travel_deg
        require(low <= 0 <= high and low < high, "travel_deg must run upwards, and include 0")

    def ways_to(self, mark_deg: float) -> list[float]:
        """The positions within its travel at which the scale reads this."""
        low, high = ((each - mark_deg) / 360 for each in self.travel_deg)
        return [mark_deg + 360 * turns for turns in range(math.ceil(low), math.floor(high) + 1)]


@dataclass(frozen=True, kw_only=True)
class ReadingSettings(Settings):
    current_ma: float = setting(1.0, "Current (mA)", "Its rms, for a sine", above=0)
    compliance_v: float = setting(
        5.0, "Compliance (V)", "The most voltage that the source may apply", above=0
    )
    frequency_hz: float = setting(0.0, "Frequency (Hz)", "0 for DC with reversal", least=0)
    settle_s: float = setting(
        0.1, "Settling (s)", "The wait after each change of current", least=0, most=60
    )
    repeats: int = setting(
        3, "Repeats (count)", "Two or more give a standard error", least=1, most=100
    )

    @property
    def peak_ma(self) -> float:
        return self.current_ma * (2**0.5 if self.frequency_hz else 1.0)


@dataclass(frozen=True, kw_only=True)
class Limits(Settings):
    current_ma: float = setting(5.0, "Most current (mA)", "At its peak", above=0)
    compliance_v: float = setting(
        10.0, "Most compliance (V)", "No reading may be set higher", above=0
    )

    @property
    def amplitude_mv(self) -> int:
        """The most for a CN0565."""
        return most_amplitude_mv(self.current_ma, self.compliance_v)

    def check(self, reading: ReadingSettings) -> None:
        require(
            reading.peak_ma <= self.current_ma,
            f"a peak current of {reading.peak_ma:.4g} mA is over this bench's limit of "
            f"{self.current_ma:g} mA",
        )
        require(
            reading.compliance_v <= self.compliance_v,
            f"a compliance of {reading.compliance_v:g} V is over this bench's limit of "
            f"{self.compliance_v:g} V",
        )


@dataclass(frozen=True, kw_only=True)
class Profile(Settings):
    """With no meter named, the source is the meter too."""

    version: int = PROFILE_VERSION
    name: str = setting("Bench", "Name", "Shown in the session and its report")
    tank: Tank = field(default_factory=Tank)
    electrodes: Electrodes = field(default_factory=Electrodes)
    source: Connection = field(default_factory=Connection)
    meter: Connection = field(default_factory=Connection)
    switch: Connection = field(default_factory=Connection)
    stage: StageSettings = field(default_factory=StageSettings)
    stream: StreamSettings = field(default_factory=StreamSettings)
    board: BoardSettings = field(default_factory=BoardSettings)
    reading: ReadingSettings = field(default_factory=ReadingSettings)
    limits: Limits = field(default_factory=Limits)
    assumptions: Assumptions = field(default_factory=Assumptions)
    design: Preferences = field(default_factory=Preferences)
    simulation: Simulation = field(default_factory=Simulation)

    def _check(self) -> None:
        require(
            1 <= self.version <= PROFILE_VERSION,
            f"this is a version {self.version} profile; update eitgui to open it",
        )
        turns = self.stage.moves == "object"
        if (self.electrodes.tank, self.electrodes.has_turntable) != (self.tank, turns):
            electrodes = replace(self.electrodes, tank=self.tank, has_turntable=turns)
            object.__setattr__(self, "electrodes", electrodes)
        if turns or self.stage.turns:
            can_turn = self.electrodes.kind == "probe" and self.tank.wall.is_round
            require(can_turn, 'a stage needs a round tank, and electrodes of kind = "probe"')
        if self.stage.moves == "place":
            require(self.electrodes.kind == "ring", 'a gantry needs electrodes of kind = "ring"')
            require(bool(self.tank.depth_mm), "a gantry needs tank.depth_mm")
            is_clear = (self.stage.dip_mm or 0.0) < (self.tank.depth_mm or 0.0)
            require(is_clear, "stage.dip_mm would drive the object into the floor")
        if self.stage.driver:
            require(self.source.driver != BY_HAND, "a stage's motor needs a source with a driver")
            require(self.electrodes.terminals != "both", "a motor cannot change the terminals")
        check_it_is_flat(self.stated, self.tank.wall, self.electrodes.ring_deg)
        if self.version < 3 and self.is_simulated and self.simulated_water:
            # Its small electrodes were simulated as too light a load, and 5 V cannot drive them.
            volts = max(self.reading.compliance_v, self.limits.compliance_v)
            object.__setattr__(self, "reading", replace(self.reading, compliance_v=volts))
        object.__setattr__(self, "version", PROFILE_VERSION)  # each version has only added keys
        require(bool(self.source.driver), "source.driver is missing")
        self.limits.check(self.reading)
        self.board.check(self.limits.amplitude_mv)
        require(not self.switch.driver or self.electrodes.kind == "ring", "a switch needs a ring")
        if self.source.driver == STREAM:
            self.stream.layout(len(self.electrodes.ring_deg))  # refuses one that cannot be
        wide_probe = self.electrodes.kind == "probe" and self.assumptions.electrode_width_deg > 0
        require(not wide_probe, "assumptions.electrode_width_deg is for rings only")
        loose = self.simulation.loose_electrode
        on_ring = loose is None or 1 <= loose <= len(self.electrodes.ring_deg)
        require(on_ring, "simulation.loose_electrode must be an electrode of the ring")
        # Working out the stated tank refuses heights that contradict each other.
        require(
            not (self.is_staggered and self.electrodes.baseline == "symmetry"),
            "a staggered ring has no symmetry; use baseline = paired, short or sweep",
        )
        self._check_simulated_objects()

    def _check_simulated_objects(self) -> None:
        water, objects = self.simulated_water, self.simulation.objects
        for each in objects:
            gaps = self.tank.wall.clearance(each.anomaly.ellipse.outline(256))
            require(gaps.min() > 0.01, "simulation.objects: the object must be inside the tank")
        rise = self.simulation.level
        require(not rise or bool(self.tank.depth), "simulation.level needs tank.depth_mm")
        require(
            abs(rise) <= (self.tank.depth or 0.0) / 2, "simulation.level is over half the depth"
        )
        if water is None:
            level = len(set(self._heights)) < 2 or not self.is_simulated
            require(level, "simulated heights_mm need tank.depth_mm and tank.electrode_height_mm")
            upright = all(each.fills_the_depth for each in objects)
            require(upright, "a simulated ball needs tank.depth_mm and tank.electrode_height_mm")
            return
        require(self.simulation.model == "exact", "a deep tank needs the exact model")
        surface = water.depth + rise
        wet = max(water.levels) + water.electrode_height / 2 <= surface + 1e-9
        require(wet, "simulation.level leaves the electrodes out of the water")
        for each in objects:
            under = each.a2 <= water.ring_height + each.height <= surface - each.a2
            require(each.fills_the_depth or under, "the ball must be wholly in the water")

    @property
    def simulated_water(self) -> Cylinder | None:
        """None for a flat tank. Electrodes that are shorter than the depth make it deep."""
        depth, tall, ring = self.tank.depth, self.tank.electrode_height, self.tank.ring_height
        if depth is None or tall is None or tall >= depth or not self.tank.wall.is_round:
            return None
        heights = self._heights or (depth / 2 if ring is None else ring,)
        mean, stagger = staggered(heights, self.electrodes.ring_deg)
        return Cylinder(depth, mean, tall, self.assumptions.electrode_width_deg, stagger)

    @property
    def _heights(self) -> tuple[float, ...]:
        return tuple(each / self.tank.radius_mm for each in self.electrodes.heights_mm)

    @property
    def expected_tank(self) -> PhysicalTank:
        """For the signs and rough sizes of readings, before any is taken."""
        return expected_tank(self.stated, self.electrodes.ring_deg)

    @property
    def likely_tank(self) -> PhysicalTank:
        return likely_tank(self.stated, self.electrodes.ring_deg, self.tank.wall)

    @property
    def is_staggered(self) -> bool:
        return self.expected_tank.water_depth is not None

    @property
    def stated(self) -> Assumptions:
        return self.with_the_tank(self.assumptions)

    def with_the_tank(self, own: Assumptions) -> Assumptions:
        """These assumptions, with what the tank's own settings add to them."""
        tank = self.tank
        ring = tank.ring_height if own.ring_height is None else own.ring_height
        tall = own.electrode_height or tank.electrode_height
        # A probe's one baseline cannot show whether its pins reach the floor, so they are taken to.
        flat = (
            self.electrodes.kind == "probe" and (ring, tall) == (None, None) and own.form != "ball"
        )
        return replace(
            own,
            sheet_siemens=own.sheet_siemens or tank.sheet_siemens,
            depth=own.depth or (None if flat else tank.depth),
            ring_height=ring,
            electrode_height=tall,
            heights=own.heights or self._heights,
        )

    @property
    def is_simulated(self) -> bool:
        return self.source.driver == SIMULATED

    @property
    def switches(self) -> bool:
        """Whether it moves its own leads, with no hand."""
        with suppress(InstrumentError):  # connecting will name a driver that is missing
            if self.has_instruments and gives_frames(self.source.driver):
                return True
        return self.is_simulated or bool(self.switch.driver or self.stage.turns)

    def reaches(self, placement: Placement) -> bool:
        """False beyond the travel of a motor."""
        return not self.stage.turns or bool(self.stage.ways_to(self.electrodes.mark_deg(placement)))

    @property
    def tells_ohms(self) -> bool:
        """False for a board whose unit is not known."""
        driver = self.source.driver
        return driver != STREAM and (driver != BOARD or self.board.ohm_scale is not None)

    @property
    def sets_current(self) -> bool:
        """False for a board that drives what it will."""
        with suppress(InstrumentError):
            if self.has_instruments and issubclass(
                driver := find_driver(self.source.driver), SwitchedRing
            ):
                return driver.sets_current
        return True

    @property
    def has_instruments(self) -> bool:
        """Whether a driver runs the bench: it is neither simulated nor typed in."""
        return self.source.driver not in (SIMULATED, BY_HAND)
