"""What a student did in one exercise: enough to play it again, and to mark it afresh."""

from dataclasses import dataclass, field
from typing import Literal

from eitgui.design.planner import Preferences
from eitgui.inference.assumptions import Assumptions
from eitgui.physics.ellipse import Ellipse
from eitgui.training.scenario import Scenario


@dataclass(frozen=True)
class Answer:
    objects: tuple[Ellipse, ...] | None = None  # None for "I cannot tell"
    loose_electrode: int | None = None


@dataclass(frozen=True)
class Action:
    """No reading's value is kept: the scenario and the seed give it again."""

    kind: Literal["insert", "measure", "settings", "exclude", "include", "correct", "hint"]
    placement_deg: tuple[float, ...] = ()
    reading: int | None = None  # from 0; for a measurement, the one that it retakes
    assumptions: Assumptions | None = None
    design: Preferences | None = None
    current_ma: float | None = None


@dataclass(frozen=True, kw_only=True)
class Attempt:
    title: str
    seed: int
    time: str = ""  # when it began, in UTC
    is_practice: bool = False  # this tank had been dealt before
    actions: tuple[Action, ...] = ()
    answer: Answer = field(default_factory=Answer)
    score: int | None = None  # None if it was left with no answer
    marked_by: str = "0.3.0"  # the release; version 1 records do not say
    scenario: Scenario | None = None  # unless it is one of the course's
