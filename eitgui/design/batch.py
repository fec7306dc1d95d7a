"""Several placements chosen together, before any of them is read."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Floats
from eitgui.inference.model.channels import Channels
from eitgui.inference.model.hypothesis import Hypothesis
from eitgui.inference.search.posterior import Posterior
from eitgui.physics.response import SKETCH, Accuracy
from eitgui.stats.descent import with_finite_steps

_STEP = 1e-5
_EXCHANGES = 2


class Scatter(NamedTuple):
    """For a plan that looks several readings ahead, each one's errors are taken to be its own."""

    meter: float
    form: float  # as a share of the signal's size
    gain: float  # as a share of the reading

    @classmethod
    def of(cls, posterior: Posterior) -> "Scatter":
        scales = posterior.explanation.fit.scales

        def total(*names: str) -> float:
            return float(np.linalg.norm([sd for e, sd in scales.items() if e.startswith(names)]))

        form = np.hypot(total("form", "lobes 0", "rest"), posterior.problem.tank.model_error)
        return cls(total("meter"), form, total("channel's gain", "electrode's gain"))

    def variance(self, channels: Channels, signal_size: Floats) -> Floats:
        """Shaped like `signal_size`: (channels, particles)."""
        constant = channels.known_variance + self.meter**2 + (self.gain * channels.baseline) ** 2
        relative = self.form**2 + channels.relative_variance
        return np.asarray(constant[:, None] + relative[:, None] * signal_size**2)


def scaled_slopes(
    channels: Channels,
    hypothesis: Hypothesis,
    population: Floats,
    water_sds: Floats,
    scatter: Scatter,
    accuracy: Accuracy = SKETCH,
) -> Floats:
    """By unknowns in prior sds, of readings in sds of scatter; shaped (particles, rows, unknowns).

    The unknowns are the geometry, and then as many of the water's as have an sd.
    """
    stepped, exact = with_finite_steps(population, _STEP), accuracy._replace(single_precision=False)
    change, signal_size = (
        part.reshape(len(channels), population.shape[1], -1)
        for part in channels.respond(hypothesis, stepped, exact)
    )
    by_geometry = (change[..., 1:] - change[..., :1]) / _STEP * hypothesis.prior.broad[1]
    by_water = channels.water_slopes[:, None].repeat(population.shape[1], axis=1)
    by_water[..., 0] += change[..., 0]  # drift scales the object's signal too
    slopes = np.dstack([by_geometry, by_water[..., : len(water_sds)] * water_sds])
    scale = np.sqrt(scatter.variance(channels, signal_size[..., 0]))[..., None]
    return np.asarray((slopes / scale).transpose(1, 0, 2))


def covariance_after(slopes: Floats) -> Floats:
    """Of the unknowns, for each particle, once all of these rows are read."""
    return np.linalg.inv(np.eye(slopes.shape[2]) + slopes.transpose(0, 2, 1) @ slopes)


def doubt_with_each(slopes: Floats, chosen: list[int], aims: Sequence[tuple[int, ...]]) -> Floats:
    """The mean log of the variance of each aim's unknowns, if each row joined those chosen."""
    covariance = covariance_after(slopes[:, chosen])
    pull = slopes @ covariance
    falls = pull**2 / (1 + np.einsum("nru,nru->nr", pull, slopes))[..., None]
    left = np.einsum("nuu->nu", covariance)[:, None] - falls
    logs = [np.log(np.maximum(left[..., list(aim)].sum(axis=2), 1e-300)) for aim in aims]
    return np.asarray(np.mean(logs, axis=(0, 1)))


def best_rows(merit_lost: Callable[[list[int]], Floats], count: int) -> list[int]:
    """Chosen in turn, then each exchanged for a better. `merit_lost` scores each row as next."""
    chosen: list[int] = []
    for _ in range(count * (1 + _EXCHANGES)):
        if len(chosen) == count:
            chosen = chosen[1:]
        loss = merit_lost(chosen)
        loss[chosen] = np.inf
        chosen.append(int(np.argmin(loss.round(5))))  # so that every machine breaks ties alike
    return chosen
