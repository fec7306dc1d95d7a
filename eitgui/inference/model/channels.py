"""Dipoles or placements as channels that predict a signal, all in the same dimensionless terms."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from eitgui.inference.model.hypothesis import LOG_ELECTRODE, LOG_METER, LOG_OUTLINE, Hypothesis
from eitgui.physics.arrays import Floats, Integers
from eitgui.physics.multipole import Accuracy, Response
from eitgui.physics.placement import Wiring


@dataclass(frozen=True, eq=False)
class Channels:
    """One entry for each row. `angles_deg` has one column for dipoles, four for placements."""

    angles_deg: Floats
    baseline: Floats
    known_variance: Floats
    relative_variance: Floats
    repeats: Floats
    magnitudes: bool = False

    def __len__(self) -> int:
        return len(self.angles_deg)

    @property
    def are_dipoles(self) -> bool:
        return bool(self.angles_deg.shape[1] == 1)

    @cached_property
    def wiring(self) -> Wiring:
        return Wiring(self.angles_deg)

    @cached_property
    def _pieces(self) -> list["Channels"]:
        """Rows that share no electrodes gain nothing from one pass, and overflow the cache."""
        if self.are_dipoles or len(self.wiring.points) <= 1500:
            return []
        return [
            self.select(rows) for rows in np.array_split(np.arange(len(self)), len(self) // 150)
        ]

    def select(self, rows: Integers) -> "Channels":
        return replace(
            self,
            angles_deg=self.angles_deg[rows],
            baseline=self.baseline[rows],
            known_variance=self.known_variance[rows],
            relative_variance=self.relative_variance[rows],
            repeats=self.repeats[rows],
        )

    def respond(self, hypothesis: Hypothesis, population: Floats, accuracy: Accuracy) -> Response:
        if self._pieces:
            parts = [piece.respond(hypothesis, population, accuracy) for piece in self._pieces]
            return Response(*map(np.concatenate, zip(*parts, strict=True)))
        change, envelope = hypothesis.respond(population, self, accuracy)
        if self.magnitudes:
            baseline = self.baseline[:, None].astype(change.dtype)
            crossed = np.signbit(baseline + change) != np.signbit(baseline)
            change = np.where(crossed, -2 * baseline - change, change)
        return Response(change, envelope)

    def variance(self, population: Floats, envelope: Floats) -> Floats:
        """The squared scale of each channel's scatter, for each particle."""
        electrode = np.exp(2 * population[LOG_ELECTRODE]) * self.baseline[:, None] ** 2
        constant = (np.exp(2 * population[LOG_METER]) + electrode) / self.repeats[:, None]
        outline = np.exp(2 * population[LOG_OUTLINE]) + self.relative_variance[:, None]
        return np.asarray(self.known_variance[:, None] + constant + outline * envelope**2)
