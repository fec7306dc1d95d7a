"""A simulated tank, and the bench that measures it."""

import threading
from dataclasses import replace
from functools import lru_cache

import numpy as np

from drivers.simulated import Circuit, Leads, SimulatedSource, SimulatedVoltmeter
from eitgui.arrays import Floats
from eitgui.bench.base import Measurement
from eitgui.bench.pair import PairBench
from eitgui.bench.phantoms import Phantom, Simulation
from eitgui.bench.profile import Profile, ReadingSettings
from eitgui.errors import InputError
from eitgui.inference.assumptions import UNKNOWN, Description
from eitgui.physics.boundary_integral import exact_change
from eitgui.physics.contacts import empty_with_contacts
from eitgui.physics.deep.cylinder import Cylinder
from eitgui.physics.deep.surface_charges import SolidsInCylinder
from eitgui.physics.multipole import linearized_change
from eitgui.physics.placement import Placement, as_rows
from eitgui.physics.wall import ROUND, Wall


@lru_cache(maxsize=4)
def _solids(water: Cylinder, phantoms: tuple[Phantom, ...]) -> SolidsInCylinder:
    return SolidsInCylinder(water, [each.solid(water) for each in phantoms])


def true_change(
    simulation: Simulation, water: Cylinder | None, placements_deg: Floats, wall: Wall = ROUND
) -> Floats:
    """s·ΔZ of the simulated objects, without noise."""
    anomalies = [phantom.anomaly for phantom in simulation.objects]
    if simulation.model == "linearized":
        seen = [(wall.in_the_disc(shape.as_batch()).first(), ratio) for shape, ratio in anomalies]
        changes = [linearized_change(shape, ratio - 1, placements_deg) for shape, ratio in seen]
        return np.asarray(sum(changes, np.zeros(len(placements_deg))))
    if water and anomalies:
        return _solids(water, simulation.objects).change(placements_deg)
    return exact_change(anomalies, placements_deg, wall)


def holding(
    profile: Profile,
    place_mm: complex,
    described: Description,
    aspect: float = 1.0,
    orientation_deg: float = 0.0,
) -> Profile:
    """With one object there. What is not said of it is as in the profile's first."""
    tank, usual = profile.tank, next(iter(profile.simulation.objects), Phantom())
    centre = place_mm / tank.radius_mm - tank.wall.origin
    radius = described.object_radius or usual.anomaly.ellipse.radius
    if tank.wall.clearance(np.array(centre)) <= radius:
        raise InputError("the object must be inside the tank")
    own = replace(
        usual,
        x=centre.real,
        y=centre.imag,
        a1=radius * aspect**0.5,
        a2=radius / aspect**0.5,
        orientation_deg=orientation_deg,
        material=usual.material if described.material == UNKNOWN else described.material,
        form=described.form or usual.form,
    )
    return replace(profile, simulation=replace(profile.simulation, objects=(own,)))


@lru_cache(maxsize=4096)  # each run of a study reads the same empty tank
def _empty(water: Cylinder | None, width_deg: float, leads_deg: tuple[float, ...]) -> float:
    return float(empty_with_contacts(water, width_deg, as_rows(leads_deg))[0])


class SimulatedTank:
    """It starts empty. `circuit` is what simulated instruments and emulators are wired to."""

    def __init__(self, profile: Profile, readings_so_far: int = 0) -> None:
        self._profile, simulation = profile, profile.simulation
        self._filled, self._signal_factor = False, 1.0
        self._known: dict[tuple[Leads, bool], tuple[float, float]] = {}
        self._water, ring_deg = profile.simulated_water, profile.electrodes.ring_deg
        shifts_deg = np.random.default_rng([simulation.seed, 1, 1]).standard_normal(len(ring_deg))
        true_deg = ring_deg + simulation.unevenness_deg * shifts_deg * profile.tank.wall.stretch(
            ring_deg
        )
        self._true_deg = dict(zip(ring_deg.tolist(), true_deg.tolist(), strict=True))
        self.circuit = Circuit(
            self._ohms,
            contact_ohm=simulation.contact_ohm,
            contact_drift=simulation.contact_drift,
            offset_volt=simulation.offset_v,
            noise_volt=simulation.noise_v,
            ring_deg=tuple(ring_deg.tolist()),
            # A resumed session must not draw the same noise again.
            rng=np.random.default_rng([simulation.seed, readings_so_far]),
        )
        self._mark_deg, self._carried_mm = 0.0, np.zeros(3)
        self.circuit.shift = self._carry
        if profile.electrodes.kind == "probe":
            self.circuit.leads, self.circuit.shift = profile.electrodes.at_mark(0), self._turn

    def _carry(self, *by_mm: float) -> None:
        """A gantry starts with the object's end on the water, at the tank's centre."""
        self._carried_mm += by_mm
        x_mm, y_mm, z_mm = self._carried_mm.round(3).tolist()
        if z_mm < 0 and not self._filled:
            tank = self._profile.tank
            self.swap_object(complex(x_mm, y_mm) + tank.wall.origin * tank.radius_mm, Description())
            self.insert_object()
        elif z_mm >= 0 and self._filled:
            self.remove_object()

    def _turn(self, by_deg: float, *_: float) -> None:
        mark_deg = self._mark_deg + by_deg
        self.move(self._profile.electrodes.at_mark(mark_deg))
        self._mark_deg = mark_deg  # not rounded, since a motor takes many small steps

    def _without_noise(self, leads: Leads) -> tuple[float, float]:
        """The water's part of the reading and the objects', in s·Z at the baseline's depth."""
        true_deg = tuple(self._true_deg.get(angle, angle) for angle in leads)
        simulation, water = self._profile.simulation, self._water
        depth, rise = self._profile.tank.depth or 1.0, simulation.level if self._filled else 0.0
        water = water._replace(depth=depth + rise) if water else None
        empty = _empty(water, self._profile.assumptions.electrode_width_deg, true_deg)
        change = (
            true_change(simulation, water, as_rows(true_deg), self._profile.tank.wall)[0]
            if self._filled
            else 0.0
        )
        return empty * depth / (depth + rise), float(change) * depth / (depth + rise)

    def _ohms(self, leads: Leads) -> float:
        if (leads, self._filled) not in self._known:
            self._known[leads, self._filled] = self._without_noise(leads)
        empty, change = self._known[leads, self._filled]
        drift = self._profile.simulation.drift if self._filled else 0.0
        return (
            (1 + drift) * (empty + self._signal_factor * change) / self._profile.tank.sheet_siemens
        )

    def move(self, placement: Placement) -> None:
        self.circuit.move(placement)
        self._mark_deg = self._profile.electrodes.mark_deg(placement)
        noise = self._profile.simulation.relative_noise
        self._signal_factor = 1 + noise * self.circuit.rng.standard_normal()

    def swap_object(self, place_mm: complex, described: Description) -> None:
        self._profile, self._known = holding(self._profile, place_mm, described), {}

    def insert_object(self) -> None:
        self._filled = True
        if loose := self._profile.simulation.loose_electrode:
            self.circuit.open_electrode_deg = float(self._profile.electrodes.ring_deg[loose - 1])

    def remove_object(self) -> None:
        self._filled, self.circuit.open_electrode_deg = False, None


class SimulatedBench(PairBench):
    switches = True

    def __init__(self, profile: Profile, stop: threading.Event, readings_so_far: int = 0) -> None:
        self._tank = SimulatedTank(profile, readings_so_far)
        circuit, self._seed = self._tank.circuit, profile.simulation.seed
        super().__init__(SimulatedSource(circuit), SimulatedVoltmeter(circuit), profile, stop)

    def measure(self, placement: Placement, settings: ReadingSettings) -> Measurement:
        self._tank.move(placement)
        return super().measure(placement, settings)

    def deal_noise(self, *keys: int) -> None:
        """What follows depends on these and the seed alone."""
        self._tank.circuit.rng = np.random.default_rng([self._seed, 2, *keys])

    def object_inserted(self) -> None:
        self._tank.insert_object()

    def object_removed(self) -> None:
        self._tank.remove_object()
