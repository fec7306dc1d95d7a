"""A training scenario: a simulated bench, a task, and hints."""

import cmath
import math
import zlib
from dataclasses import dataclass, field, replace
from typing import Literal, get_args

import numpy as np

from eitgui.bench.profile import SIMULATED, Connection, Profile
from eitgui.errors import InputError

SCENARIO_VERSION = 4
Topic = Literal[
    "count",
    "place",
    "size",
    "orientation",
    "lead",
    "information",
    "assumptions",
    "stopping",
    "trial",
]
_WEIGHTS: dict[Topic, float] = {"count": 0.5, "place": 2.0}  # of the other points; else 1
_OF_AN_OBJECT: tuple[Topic, ...] = ("place", "size", "orientation", "information")


@dataclass(frozen=True, kw_only=True)
class Points:
    """For each mark. They are scaled to 100."""

    count: float = 0
    place: float = 0
    size: float = 0
    orientation: float = 0
    lead: float = 0
    information: float = 0
    assumptions: float = 0
    stopping: float = 0
    trial: float = 0

    def __post_init__(self) -> None:
        if min(vars(self).values()) < 0 or not any(vars(self).values()):
            raise InputError("none may be below 0, and one must be above it")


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
    points: Points | None = None  # in place of that
    # The estimator's whole answer; only the best fit of the stated count; or the readings alone.
    shows: Literal["answer", "fit", "readings"] = "answer"
    trial: Literal["bunched", "flanked", "two terminals", "counts"] | None = (
        None  # what must be tried
    )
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
        if ("trial" in self.topics) != bool(self.trial):
            raise InputError("a trial and points for it go together")
        if "information" in self.topics and len(self.bench.simulation.objects) != 1:
            raise InputError("information can be marked only with one object")
        if self.shows == "fit" and not self.bench.assumptions.objects:
            raise InputError("to show a fit, state bench.assumptions.objects")

    @property
    def topics(self) -> list[Topic]:
        """What is marked. Information counts where the student places the leads for one object."""
        if self.points:
            points = {topic: getattr(self.points, topic) for topic in get_args(Topic)}
            return sorted((each for each in points if points[each]), key=lambda e: -points[e])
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
    def _main_topic(self) -> Topic:
        """If none is stated, what sets this tank apart."""
        if self.teaches or len(self.bench.simulation.objects) != 1:
            return self.teaches or "count"
        special: list[Topic] = ["lead", "orientation", "place"]
        return next(topic for topic in special if topic in self.topics)

    def points_for(self, dealt: Profile) -> dict[Topic, float]:
        """Out of 100, the most first. An empty tank has no place or size to mark."""
        topics = [e for e in self.topics if dealt.simulation.objects or e not in _OF_AN_OBJECT]
        if self.points:
            weights = {topic: getattr(self.points, topic) for topic in topics} or {"count": 1}
        else:
            main = self._main_topic if self._main_topic in topics else "count"
            rest = {topic: _WEIGHTS.get(topic, 1.0) for topic in topics if topic != main}
            weights = {main: sum(rest.values()) or 1.0, **rest}
        return {topic: 100 * each / sum(weights.values()) for topic, each in weights.items()}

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
