"""A training scenario: a simulated bench, a task, and hints."""

import cmath
import math
from dataclasses import dataclass, field, replace

import numpy as np

from eitgui.bench.profile import SIMULATED, Connection, Profile
from eitgui.errors import InputError

SCENARIO_VERSION = 1


@dataclass(frozen=True, kw_only=True)
class Scenario:
    version: int = SCENARIO_VERSION
    title: str = ""
    task: str = ""
    lesson: str = ""  # shown in the debrief
    hints: tuple[str, ...] = ()
    budget: int = 10  # readings
    suggestions: bool = False  # whether the planner's choice is shown
    tolerance: float = 0.03  # the centre error, in tank radii, that earns half the marks
    bench: Profile = field(default_factory=lambda: Profile(source=Connection(driver=SIMULATED)))

    def __post_init__(self) -> None:
        if self.version != SCENARIO_VERSION:
            raise InputError(f"this is a version {self.version} scenario; update eitgui to open it")
        if not (self.title and self.task):
            raise InputError("a scenario needs a title and a task")
        if not self.bench.is_simulated:
            raise InputError(f"bench.source.driver must be {SIMULATED}")
        if not (1 <= self.budget <= 100 and self.tolerance > 0):
            raise InputError("budget must be from 1 to 100, and tolerance above 0")

    def dealt(self, seed: int) -> Profile:
        """The bench with its objects turned, and moved a little inwards, as the seed decides."""
        if seed < 0:
            raise InputError("the seed must be 0 or more")
        rng, simulation = np.random.default_rng(seed), self.bench.simulation
        turn_deg, inwards = rng.uniform(0, 360), rng.uniform(0.85, 1.0)
        objects = []
        for phantom in simulation.objects:
            centre = complex(phantom.x, phantom.y) * cmath.rect(inwards, math.radians(turn_deg))
            orientation_deg = (phantom.orientation_deg + turn_deg + rng.uniform(-40, 40)) % 180
            objects.append(
                replace(phantom, x=centre.real, y=centre.imag, orientation_deg=orientation_deg)
            )
        loose, count = simulation.loose_electrode, len(self.bench.electrodes.ring_deg)
        if loose:
            steps = round(turn_deg / 360 * count) * (-1 if self.bench.electrodes.clockwise else 1)
            loose = (loose - 1 + steps) % count + 1
        dealt = replace(simulation, objects=tuple(objects), loose_electrode=loose, seed=seed)
        return replace(self.bench, name=self.title, simulation=dealt)
