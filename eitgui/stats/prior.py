"""A prior that is a mixture of normals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Floats, Mask
from eitgui.stats.robust import log_sum


class Piece(NamedTuple):
    weight: float
    means: Sequence[float]
    sds: Sequence[float]


@dataclass(frozen=True, eq=False)
class Prior:
    """A mixture of normal pieces, each row of `means` and `sds` one piece."""

    weights: Floats
    means: Floats
    sds: Floats

    @classmethod
    def of(cls, *factors: Sequence[Piece]) -> "Prior":
        """Each factor is a mixture over the next few unknowns, independent of the others."""
        pieces = [
            Piece(
                math.prod(each.weight for each in chosen),
                [mean for each in chosen for mean in each.means],
                [sd for each in chosen for sd in each.sds],
            )
            for chosen in product(*factors)
        ]
        weights, means, sds = map(np.array, zip(*(e for e in pieces if e.weight > 0), strict=True))
        return cls(weights / weights.sum(), means, sds)

    @property
    def pieces(self) -> list[Piece]:
        return [*map(Piece, self.weights, self.means, self.sds)]

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Return a column for each draw."""
        piece = np.searchsorted(np.cumsum(self.weights)[:-1], rng.random(count))
        steps = self.sds[piece] * rng.standard_normal((count, self.sds.shape[1]))
        return np.asarray(self.means[piece] + steps).T

    def log_density_by_piece(self, unknowns: Floats) -> Floats:
        precisions = self.sds**-2.0
        heights = np.log(self.weights) - np.log(self.sds * math.sqrt(2 * math.pi)).sum(axis=1)
        heights -= (precisions * self.means**2).sum(axis=1) / 2
        varying = (precisions * self.means) @ unknowns - precisions @ (unknowns * unknowns) / 2
        return np.asarray(heights[:, None] + varying)

    def log_density(self, unknowns: Floats) -> Floats:
        return log_sum(self.log_density_by_piece(unknowns))

    @cached_property
    def broad(self) -> tuple[Floats, Floats]:
        """The mean and sd of one normal that is as wide as any of the pieces, and spans them."""
        mean = self.weights @ self.means
        between = self.weights @ (self.means - mean) ** 2
        return mean, np.sqrt(2 * between + self.sds.max(axis=0) ** 2)

    @property
    def as_one_piece(self) -> Piece:
        """With the same mean and variance."""
        mean = self.weights @ self.means
        variance = self.weights @ (self.sds**2 + (self.means - mean) ** 2)
        return Piece(1.0, mean.tolist(), np.sqrt(variance).tolist())

    @cached_property
    def differs(self) -> Mask:
        """The unknowns in which the pieces do."""
        return np.asarray(np.ptp(self.means, axis=0) + np.ptp(self.sds, axis=0) > 0)

    def by_piece(self, mean: Floats, covariance: Floats) -> tuple[Floats, Floats, Floats]:
        """Carry a normal posterior under the `broad` prior over to each piece.

        `covariance` is in the broad sds. Return for each piece the log of its share of the
        evidence, over the broad prior's evidence; and its posterior's mean and covariance.
        """
        middle, unit = self.broad
        at, means, sds = (mean - middle) / unit, (self.means - middle) / unit, self.sds / unit
        extra = sds**-2.0 - 1
        slopes = means / sds**2 - extra * at
        narrowing = np.eye(len(at)) + covariance * extra[:, None]
        narrowed = np.linalg.solve(narrowing, np.broadcast_to(covariance, narrowing.shape))
        steps = (narrowed @ slopes[..., None])[..., 0]
        terms = (at**2 - ((at - means) / sds) ** 2 + slopes * steps) / 2 - np.log(sds)
        logs = np.log(self.weights) + terms.sum(axis=1) - np.linalg.slogdet(narrowing)[1] / 2
        narrowed = (narrowed + narrowed.swapaxes(1, 2)) / 2 * (1 + 1e-7 * np.eye(len(at)))
        return logs, mean + steps * unit, narrowed * np.outer(unit, unit)
