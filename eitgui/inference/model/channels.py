"""Dipoles or placements as channels that predict a signal, all in the same dimensionless terms."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from eitgui.inference.model.hypothesis import (
    LOG_ELECTRODE,
    LOG_METER,
    LOG_OUTLINE,
    Hypothesis,
    nudged,
)
from eitgui.inference.model.sites import Sites
from eitgui.physics.arrays import Floats, Integers
from eitgui.physics.multipole import SKETCH, Accuracy, Response


@dataclass(frozen=True, eq=False)
class Channels(Sites):
    """One entry for each row."""

    baseline: Floats
    known_variance: Floats
    relative_variance: Floats
    repeats: Floats
    magnitudes: bool = False

    @cached_property
    def _pieces(self) -> list["Channels"]:
        """Rows that share no electrodes gain nothing from one pass, and overflow the cache."""
        if self.are_dipoles or len(self.wiring.points) <= 1500:
            return []
        return [
            self.select(rows) for rows in np.array_split(np.arange(len(self)), len(self) // 150)
        ]

    def equals(self, other: "Channels") -> bool:
        return all(
            np.array_equal(getattr(self, f.name), getattr(other, f.name)) for f in fields(self)
        )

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
        return Response(self._as_read(change), envelope)

    def _as_read(self, change: Floats) -> Floats:
        """A meter with no sign folds a reading that passes through zero."""
        if not self.magnitudes:
            return change
        baseline = self.baseline[:, None].astype(change.dtype)
        crossed = np.signbit(baseline + change) != np.signbit(baseline)
        return np.where(crossed, -2 * baseline - change, change)

    def with_slopes(
        self, hypothesis: Hypothesis, population: Floats, accuracy: Accuracy
    ) -> tuple[Response, Floats]:
        """The slopes are shaped (channels, rows of the geometry, particles)."""
        step, count = 1e-3 if accuracy.single_precision else 1e-6, population.shape[1]
        if count == 1 and (known := hypothesis.slopes(population[:, 0], self)):
            stepped = known[0][:, None] + step * np.pad(known[1], ((0, 0), (1, 0)))
            envelope = self.respond(hypothesis, population, SKETCH).envelope
            response = Response(self._as_read(stepped), np.broadcast_to(envelope, stepped.shape))
        else:
            response = self.respond(hypothesis, nudged(population, step), accuracy)
        change, envelope = (
            part.reshape(len(self), count, -1).transpose(0, 2, 1) for part in response
        )
        return Response(change[:, 0], envelope[:, 0].astype(float)), (
            change[:, 1:] - change[:, :1]
        ) / step

    def variance(self, population: Floats, envelope: Floats) -> Floats:
        """The squared scale of each channel's scatter, for each particle."""
        electrode = np.exp(2 * population[LOG_ELECTRODE]) * self.baseline[:, None] ** 2
        constant = (np.exp(2 * population[LOG_METER]) + electrode) / self.repeats[:, None]
        outline = np.exp(2 * population[LOG_OUTLINE]) + self.relative_variance[:, None]
        return np.asarray(self.known_variance[:, None] + constant + outline * envelope**2)
