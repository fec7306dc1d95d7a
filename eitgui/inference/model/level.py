"""What is believed of the water's level: mostly it stays, at times it is topped up, seldom spilt.

This matters because a change of level reads almost like an object in the very middle. Fits use one
wide normal prior. The readings are linear in the level, so the true prior can be put in afterwards.
"""

from typing import NamedTuple

import numpy as np

from eitgui.arrays import Floats, Integers
from eitgui.inference.model.noise import log_sum

LEVEL = 1  # its row among the water's unknowns
USUAL_SHARE = 0.12  # of the wide sd: what an object displaces
# Weight, mean and sd, in that wide sd.
_WEIGHTS, _MEANS, _SDS = np.array(
    [(0.75, 0.05, USUAL_SHARE), (0.17, 0.5, 0.3), (0.03, 1.6, 0.8), (0.05, 0.0, 0.3)]
).T[..., None]


class LevelFit(NamedTuple):
    """The level's mean and variance under the wide prior, in its sd; an entry for each fit."""

    mean: Floats
    variance: Floats

    def _by_belief(self) -> tuple[Floats, Floats, Floats]:
        """The log weight, mean and variance under each part of the true prior."""
        variance = np.clip(self.variance, 1e-12, 1 - 1e-9)
        precision = 1 / variance - 1  # that the readings alone give
        seen = self.mean / (variance * precision)
        spread, wide = _SDS**2 + 1 / precision, 1 + 1 / precision
        logs = np.log(_WEIGHTS) - np.log(spread / wide) / 2
        logs -= ((seen - _MEANS) ** 2 / spread - seen**2 / wide) / 2
        narrowed = 1 / (precision + _SDS**-2)
        return logs, narrowed * (seen * precision + _MEANS / _SDS**2), narrowed

    @property
    def log_correction(self) -> Floats:
        """What the true prior adds to the log of the evidence."""
        return log_sum(self._by_belief()[0])

    def draw(self, fits: Integers, rng: np.random.Generator) -> Floats:
        """A level for each of these fits, under the true prior."""
        logs, means, variances = self._by_belief()
        belief = (logs[:, fits] + rng.gumbel(size=(len(logs), len(fits)))).argmax(axis=0)
        steps = np.sqrt(variances[belief, fits]) * rng.standard_normal(len(fits))
        return np.asarray(means[belief, fits] + steps)


def with_true_prior(
    draws: Floats,
    row: int,
    sd: float,
    means: Floats,
    covariances: Floats,
    fits: Integers,
    rng: np.random.Generator,
) -> Floats:
    """Draws from these fits' normals: the level in `row` is drawn again, and the rest follow."""
    variances = covariances[:, row, row]
    levels = sd * LevelFit(means[row] / sd, variances / sd**2).draw(fits, rng)
    return np.asarray(
        draws + (covariances[:, row] / variances[:, None])[fits].T * (levels - draws[row])
    )
