"""A simulated tank, and the bench that measures it."""

import threading

import numpy as np

from drivers.simulated import Circuit, Leads, SimulatedSource, SimulatedVoltmeter
from eitgui.bench.base import Measurement
from eitgui.bench.pair import PairBench
from eitgui.bench.profile import Profile, ReadingSettings, Simulation
from eitgui.physics.arrays import Floats
from eitgui.physics.boundary_integral import exact_change
from eitgui.physics.multipole import linearized_change
from eitgui.physics.placement import Placement, as_rows, empty_tank

_CONTACT_RADIUS = 0.004  # tank radii; keeps a two-terminal reading finite


def true_change(simulation: Simulation, placements_deg: Floats) -> Floats:
    """s·ΔZ of the simulated objects, without noise."""
    anomalies = [phantom.anomaly for phantom in simulation.objects]
    if simulation.model == "exact":
        return exact_change(anomalies, placements_deg)
    changes = [linearized_change(shape, ratio - 1, placements_deg) for shape, ratio in anomalies]
    return np.asarray(sum(changes, np.zeros(len(placements_deg))))


class SimulatedTank:
    """It starts empty. `circuit` is what simulated instruments and emulators are wired to."""

    def __init__(self, profile: Profile, readings_so_far: int = 0) -> None:
        self._profile, simulation = profile, profile.simulation
        self._filled, self._signal_factor = False, 1.0
        self._changes: dict[Leads, float] = {}
        self.circuit = Circuit(
            self._ohms,
            contact_ohm=simulation.contact_ohm,
            contact_drift=simulation.contact_drift,
            offset_volt=simulation.offset_v,
            noise_volt=simulation.noise_v,
            # A resumed session must not draw the same noise again.
            rng=np.random.default_rng([simulation.seed, readings_so_far]),
        )

    def _ohms(self, leads: Leads) -> float:
        rows, simulation = as_rows(leads), self._profile.simulation
        value = float(empty_tank(rows, _CONTACT_RADIUS)[0])
        if self._filled:
            if leads not in self._changes:
                self._changes[leads] = float(true_change(simulation, rows)[0])
            value = (1 + simulation.drift) * (value + self._signal_factor * self._changes[leads])
        return value / self._profile.tank.sheet_siemens

    def move(self, placement: Placement) -> None:
        self.circuit.move(placement)
        noise = self._profile.simulation.relative_noise
        self._signal_factor = 1 + noise * self.circuit.rng.standard_normal()

    def insert_object(self) -> None:
        self._filled = True
        if loose := self._profile.simulation.loose_electrode:
            self.circuit.open_electrode_deg = float(self._profile.electrodes.ring_deg[loose - 1])


class SimulatedBench(PairBench):
    switches = True

    def __init__(self, profile: Profile, stop: threading.Event, readings_so_far: int = 0) -> None:
        self._tank = SimulatedTank(profile, readings_so_far)
        circuit = self._tank.circuit
        super().__init__(
            SimulatedSource(circuit), SimulatedVoltmeter(circuit), profile.limits, stop
        )

    def measure(self, placement: Placement, settings: ReadingSettings) -> Measurement:
        self._tank.move(placement)
        return super().measure(placement, settings)

    def object_inserted(self) -> None:
        self._tank.insert_object()
