"""A training scenario: a simulated bench, a task, and hints."""

import cmath
import math
import zlib
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from eitgui.bench.profile import SIMULATED, Connection, Profile
from eitgui.errors import InputError

SCENARIO_VERSION = 3
Topic = Literal["count", "place", "size", "orientation", "lead", "information"]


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
    teaches: Topic | None = None  # it earns half of the score
    fewest_objects: int | None = None  # the seed may leave out the last objects, down to so many
    bench: Profile = field(default_factory=lambda: Profile(source=Connection(driver=SIMULATED)))

    def __post_init__(self) -> None:
        if not 1 <= self.version <= SCENARIO_VERSION:
            raise InputError(f"this is a version {self.version} scenario; update eitgui to open it")
        if not (self.title and self.task):
            raise InputError("a scenario needs a title and a task")
        if not self.bench.is_simulated:
            raise InputError(f"bench.source.driver must be {SIMULATED}")
        if not (1 <= self.budget <= 100 and self.tolerance > 0):
            raise InputError("budget must be from 1 to 100, and tolerance above 0")
        if not 0 <= (self.fewest_objects or 0) <= len(self.bench.simulation.objects):
            raise InputError("fewest_objects must be from 0 to the number of objects")
        if self.teaches and self.teaches not in self.topics:
            raise InputError(f"this scenario can teach only: {', '.join(self.topics)}")

    @property
    def topics(self) -> list[Topic]:
        """What is marked. Information counts where the student places the leads for one object."""
        applies: dict[Topic, bool] = {
            "count": True,
            "place": bool(self.bench.simulation.objects),
            "size": bool(self.bench.simulation.objects),
            "orientation": bool(self.bench.simulation.objects)
            and self.bench.design.goal == "shape",
            "lead": self.bench.simulation.loose_electrode is not None,
            "information": not self.suggestions and len(self.bench.simulation.objects) == 1,
        }
        return [topic for topic, marked in applies.items() if marked]

    @property
    def main_topic(self) -> Topic:
        """If none is stated, what sets this tank apart."""
        if self.teaches or len(self.bench.simulation.objects) != 1:
            return self.teaches or "count"
        special: list[Topic] = ["lead", "orientation", "place"]
        return next(topic for topic in special if topic in self.topics)

    def dealt(self, seed: int) -> Profile:
        """The bench with its objects turned, and moved a little inwards, as the seed decides."""
        if seed < 0:
            raise InputError("the seed must be 0 or more")
        # With the title mixed in, one seed does not put every exercise's object on the same side.
        rng = np.random.default_rng([seed, zlib.crc32(self.title.encode())])
        simulation = self.bench.simulation
        turn_deg, inwards = rng.uniform(0, 360), rng.uniform(0.85, 1.0)
        objects = []
        for phantom in simulation.objects:
            centre = complex(phantom.x, phantom.y) * cmath.rect(inwards, math.radians(turn_deg))
            orientation_deg = (phantom.orientation_deg + turn_deg + rng.uniform(-40, 40)) % 180
            objects.append(
                replace(phantom, x=centre.real, y=centre.imag, orientation_deg=orientation_deg)
            )
        if self.fewest_objects is not None:
            del objects[len(objects) - rng.integers(len(objects) - self.fewest_objects + 1) :]
        loose, count = simulation.loose_electrode, len(self.bench.electrodes.ring_deg)
        if loose:
            steps = round(turn_deg / 360 * count) * (-1 if self.bench.electrodes.clockwise else 1)
            loose = (loose - 1 + steps) % count + 1
        dealt = replace(simulation, objects=tuple(objects), loose_electrode=loose, seed=seed)
        return replace(self.bench, name=self.title, simulation=dealt)
