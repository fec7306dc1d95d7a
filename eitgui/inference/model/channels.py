"""Dipoles or placements as channels that predict a signal, all in the same dimensionless terms."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from eitgui.arrays import Floats, Integers, median
from eitgui.inference.model.bodies.body import Body, Guesses
from eitgui.inference.model.hypothesis import Hypothesis, hypothesis_of
from eitgui.inference.model.sites import Sites
from eitgui.physics.response import SKETCH, Accuracy, Response
from eitgui.physics.wall import ROUND, Wall

_MOST_ELECTRODES_AT_ONCE, _ROWS_AT_ONCE = 1500, 150


@dataclass(frozen=True, eq=False)
class Channels(Sites):
    """One entry for each row."""

    baseline: Floats
    level_slopes: Floats  # a column for each way that the water's level changes the baseline
    other_slopes: Floats  # for its step in each break; or with no baseline, each error of the ring
    offset_slopes: Floats  # for an offset of the meter, in s·Z
    leaks: Floats  # the common mode that the baseline showed, and that has been taken from it
    gains: Floats  # that the baseline showed, and that have been divided out
    first_drives: Floats  # the share of its rows in which the first pair was driven
    known_variance: Floats
    relative_variance: Floats
    repeats: Floats
    common_shares: Floats  # of the other pair's mean potential, with each of its pairs driven
    magnitudes: bool = False
    wall: Wall = ROUND

    @classmethod
    def plain(cls, angles_deg: Floats, baseline: Floats, wall: Wall = ROUND) -> "Channels":
        """Each read once, with no known error, in water whose level does not matter."""
        nothing, no_slopes = np.zeros(len(baseline)), np.zeros((len(baseline), 0))
        slopes, variances, ones = (
            (no_slopes, no_slopes, nothing, nothing),
            (nothing, nothing),
            nothing + 1,
        )
        return cls(
            angles_deg,
            baseline,
            *slopes,
            ones,
            ones,
            *variances,
            ones,
            np.zeros((len(ones), 2)),
            wall=wall,
        )

    @cached_property
    def _pieces(self) -> list["Channels"]:
        """Rows that share no electrodes gain nothing from one pass, and overflow the cache."""
        if self.are_dipoles or len(self.wiring.points) <= _MOST_ELECTRODES_AT_ONCE:
            return []
        pieces = np.array_split(np.arange(len(self)), len(self) // _ROWS_AT_ONCE)
        return [self.select(rows) for rows in pieces]

    @cached_property
    def _over_the_drive(self) -> Sites:
        """With each pair driven in turn, each of the other's leads against one of its own."""
        leads = [[0, 1, 2, 0], [0, 1, 3, 1], [2, 3, 0, 2], [2, 3, 1, 3]]
        return Sites(self.angles_deg[:, leads].reshape(-1, 4))

    @property
    def columns(self) -> dict[str, Any]:
        """The fields that have an entry for each row."""
        each = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: values for name, values in each.items() if isinstance(values, np.ndarray)}

    def select(self, rows: Integers) -> "Channels":
        return replace(self, **{name: values[rows] for name, values in self.columns.items()})

    @cached_property
    def water_slopes(self) -> Floats:
        """Of the empty tank's readings, by the drift, the level and the other unknowns."""
        return np.column_stack([self.baseline, self.level_slopes, self.other_slopes])

    @cached_property
    def sizes(self) -> Floats:
        """Of each empty reading, with a floor for those that all but cancel."""
        return np.asarray(
            np.hypot(self.baseline, median(np.abs(np.append(self.baseline, 0))) + 1e-4)
        )

    def respond(self, hypothesis: Hypothesis, population: Floats, accuracy: Accuracy) -> Response:
        if not (hypothesis.count and len(self)):
            return Response(*np.zeros((2, len(self), population.shape[1])))
        if self._pieces:
            parts = [piece.respond(hypothesis, population, accuracy) for piece in self._pieces]
            return Response(*map(np.concatenate, zip(*parts, strict=True)))
        change, size = hypothesis.respond(population, self, accuracy)
        if self.common_shares.any():
            potentials = hypothesis.respond(population, self._over_the_drive, accuracy).change
            means = potentials.reshape(len(self), 2, 2, -1).mean(axis=2)
            change = change + (self.common_shares[..., None] * means).sum(axis=1)
        return Response(self.as_read(change), size)

    def sketch(self, body: Body, guesses: Guesses) -> Floats:
        """Roughly, the change that each of these objects would make alone."""
        alone = hypothesis_of(body)
        alone = alone.freeing([] if np.isin(guesses.reflection, body.reflections).all() else [0])
        return self.respond(alone, alone.joined([guesses]), SKETCH).change.astype(float)

    def as_read(self, change: Floats) -> Floats:
        """A meter with no sign folds a reading that passes through zero."""
        if not self.magnitudes:
            return change
        baseline = (self.baseline + self.leaks)[:, None].astype(change.dtype)
        crossed = np.signbit(baseline + change) != np.signbit(baseline)
        return np.where(crossed, -2 * baseline - change, change)
