"""Several placements chosen together, before any of them is read."""

import numpy as np

from eitgui.inference.model.channels import Channels
from eitgui.inference.model.hypothesis import Hypothesis
from eitgui.inference.model.population import with_finite_steps
from eitgui.physics.arrays import Floats
from eitgui.physics.response import SKETCH

_STEP = 1e-5
_FOR_SLOPES = SKETCH._replace(single_precision=False)
_DRIFT_SD = 0.05
_EXCHANGES = 2


def scaled_slopes(channels: Channels, hypothesis: Hypothesis, population: Floats) -> Floats:
    """By unknowns in prior sds, of readings in sds of scatter; shaped (particles, rows, unknowns).

    The unknowns are the geometry and then the drift.
    """
    response = channels.respond(hypothesis, with_finite_steps(population, _STEP), _FOR_SLOPES)
    change, signal_size = (
        part.reshape(len(channels), population.shape[1], -1) for part in response
    )
    by_geometry = (change[..., 1:] - change[..., :1]) / _STEP * hypothesis.prior.broad[1]
    by_drift = _DRIFT_SD * (channels.baseline[:, None, None] + change[..., :1])
    scale = np.sqrt(channels.variance(population, signal_size[..., 0]))[..., None]
    return np.asarray((np.dstack([by_geometry, by_drift]) / scale).transpose(1, 0, 2))


def _doubt_with_each(slopes: Floats, chosen: list[int]) -> Floats:
    """The mean log of the centre's variance, if each row were added to those chosen."""
    known = slopes[:, chosen]
    covariance = np.linalg.inv(np.eye(slopes.shape[2]) + known.transpose(0, 2, 1) @ known)
    pull = slopes @ covariance
    fall = (pull[..., :2] ** 2).sum(axis=2) / (1 + np.einsum("nru,nru->nr", pull, slopes))
    before = covariance[:, 0, 0] + covariance[:, 1, 1]
    return np.asarray(np.log(np.maximum(before[:, None] - fall, 1e-300)).mean(axis=0))


def best_rows(slopes: Floats, count: int) -> list[int]:
    """Rows that together pin down the centre: chosen in turn, then each exchanged for a better."""
    chosen: list[int] = []
    count = min(count, slopes.shape[1])
    for turn in range(count * (1 + _EXCHANGES)):
        chosen = chosen[turn >= count :]
        doubt = _doubt_with_each(slopes, chosen)
        doubt[chosen] = np.inf
        chosen.append(int(np.argmin(doubt.round(5))))  # so that every machine breaks ties alike
    return chosen
