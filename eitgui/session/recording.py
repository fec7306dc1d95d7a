"""Readings from a file: one frame or many."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from eitgui.errors import InputError
from eitgui.inference.assumptions import Assumptions
from eitgui.inference.estimate import Estimate
from eitgui.inference.posterior import infer
from eitgui.inference.problem import Problem
from eitgui.inference.summary import summarise
from eitgui.physics.arrays import Floats
from eitgui.physics.readings import Data


@dataclass(frozen=True, eq=False)
class Recording:
    name: str
    frames: list[Data]
    ring_deg: Floats = field(default_factory=lambda: np.zeros(0))  # in order of electrode number
    radius_mm: float | None = None
    assumptions: Assumptions = field(default_factory=Assumptions)
    notes: tuple[str, ...] = ()  # what the reader assumed or left out
    bench: tuple[tuple[str, str], ...] = ()  # names and values, for the report

    layout_assumed: bool = False  # the file does not say where its electrodes are

    def frame(self, number: int = 1) -> Data:
        """Frames count from 1."""
        if not 1 <= number <= len(self.frames):
            raise InputError(f"there is no frame {number}; the last is {len(self.frames)}")
        return self.frames[number - 1]


def track(recording: Recording, assumptions: Assumptions, seed: int = 0) -> Iterator[Estimate]:
    """Each frame's estimate. No frame leans on another, so one bad frame spoils no more."""
    problem = None
    for data in recording.frames:
        problem = Problem(data, assumptions, problem)
        yield summarise(infer(problem, seed))
