"""Readings from a file: one frame or many."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from eitgui.errors import InputError
from eitgui.inference.assumptions import Assumptions
from eitgui.inference.estimate import Estimate
from eitgui.physics.arrays import Floats
from eitgui.physics.readings import Data, Readings
from eitgui.session.answers import suspect_notes, tank_note

_PROVISIONAL = "This answer is provisional: some readings still wait for their own baselines."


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
    provisional_frames: tuple[int, ...] = ()  # whose readings still wait for their baselines

    def frame(self, number: int = 1) -> Data:
        """Frames count from 1."""
        if not 1 <= number <= len(self.frames):
            raise InputError(f"there is no frame {number}; the last is {len(self.frames)}")
        return self.frames[number - 1]

    def annotated(
        self, estimate: Estimate, frame: int = 1, row_numbers: Mapping[int, int] | None = None
    ) -> Estimate:
        """With notes that name rows and electrodes as they are numbered on screen."""
        notes = suspect_notes(estimate, self.ring_deg, row_numbers or {})
        if (
            estimate.method in ("bayes", "fit")
            and isinstance(self.frames[0], Readings)
            and estimate.readings
        ):
            notes += (tank_note(estimate, self.radius_mm),)
        provisional = frame in self.provisional_frames
        if provisional:
            notes = (_PROVISIONAL, *notes)
        return replace(estimate, notes=notes + estimate.notes, provisional=provisional)
