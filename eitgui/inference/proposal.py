"""A mixture of t distributions fitted to a population, for proposing independent moves."""

import numpy as np

from eitgui.inference.parameters import CONTINUOUS, REFLECTION
from eitgui.physics.arrays import Floats, Integers

_DEGREES = 7.0
_SIZE = REFLECTION  # the number of continuous rows
_PARTICLES_PER_CLUSTER = 110


def _cluster(points: Floats, rng: np.random.Generator) -> Integers:
    """A few rounds of k-means. Several clusters follow curved ridges and separate modes."""
    count = min(max(points.shape[1] // _PARTICLES_PER_CLUSTER, 1), 8)
    scaled = points / (points.std(axis=1, keepdims=True) + 1e-12)
    scaled -= scaled.mean(axis=1, keepdims=True)
    scaled[:2] *= 1.5
    centres = scaled[:, rng.choice(points.shape[1], count, replace=False)]
    for _ in range(4):
        labels = np.argmin((centres**2).sum(axis=0)[:, None] - 2 * centres.T @ scaled, axis=0)
        members = labels[:, None] == np.arange(count)
        centres = scaled @ members / np.maximum(members.sum(axis=0), 1)
    return np.asarray(labels)


class MixtureProposal:
    def __init__(self, population: Floats, rng: np.random.Generator) -> None:
        means, covariances, reflections, sizes = [], [], [], []
        for reflection in np.unique(population[REFLECTION]):
            points = population[CONTINUOUS][:, population[REFLECTION] == reflection]
            # Small clusters borrow spread from the rest of their kind.
            shared = np.diag((points if points.shape[1] > 20 else population[CONTINUOUS]).var(1))
            labels = _cluster(points, rng)
            for label in np.unique(labels):
                members = points[:, labels == label]
                size = members.shape[1]
                centred = members - members.mean(axis=1, keepdims=True)
                borrowed = shared * (0.3 if size < 25 else 1e-5) + 1e-18 * np.eye(_SIZE)
                means.append(members.mean(axis=1))
                covariances.append(centred @ centred.T / size + borrowed)
                reflections.append(reflection)
                sizes.append(size)
        self._means, self._reflections = np.array(means), np.array(reflections)
        self._roots = np.linalg.cholesky(np.array(covariances))
        self._whiteners = np.linalg.inv(self._roots)
        self._weights = np.array(sizes) / sum(sizes)
        log_volume = np.log(np.diagonal(self._roots, axis1=1, axis2=2)).sum(axis=1)
        self._log_heights = np.log(self._weights) - log_volume

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        chosen = rng.choice(len(self._weights), count, p=self._weights)
        spread = np.sqrt(_DEGREES / rng.chisquare(_DEGREES, count))[:, None]
        steps = np.einsum("nij,nj->ni", self._roots[chosen], rng.standard_normal((count, _SIZE)))
        return np.vstack([(self._means[chosen] + spread * steps).T, self._reflections[chosen]])

    def log_density(self, population: Floats) -> Floats:
        """Up to a constant."""
        white = self._whiteners @ (population[CONTINUOUS] - self._means[:, :, None])
        tails = np.log1p((white * white).sum(axis=1) / _DEGREES)
        terms = self._log_heights[:, None] - (_DEGREES + _SIZE) / 2 * tails
        terms[self._reflections[:, None] != population[REFLECTION]] = -1e30
        peak = terms.max(axis=0)
        return np.asarray(peak + np.log(np.exp(terms - peak).sum(axis=0)))
