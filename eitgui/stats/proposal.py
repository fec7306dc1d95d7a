"""A mixture of t distributions over points, to draw from and to propose moves with."""

import math

import numpy as np

from eitgui.arrays import Floats, Integers

_LABEL, _UNKNOWNS = 0, slice(1, None)  # of a point
_PARTICLES_PER_CLUSTER = 110
_NEW_COMPONENTS, _NEW_WEIGHT = 3, 0.05  # at most, in each adaptation
_HEAVY = 3.0  # the effective particles that one must count as, to start a component
_INERTIA = 15.0  # the particles that a component's present shape counts as


def _cluster(points: Floats, rng: np.random.Generator) -> Integers:
    """A few rounds of k-means. Several clusters follow curved ridges and separate modes."""
    count = min(max(points.shape[1] // _PARTICLES_PER_CLUSTER, 1), 8)
    scaled = points / (points.std(axis=1, keepdims=True) + 1e-12)
    scaled -= scaled.mean(axis=1, keepdims=True)
    centres = scaled[:, rng.choice(points.shape[1], count, replace=False)]
    for _ in range(4):
        labels = np.argmin((centres**2).sum(axis=0)[:, None] - 2 * centres.T @ scaled, axis=0)
        members = labels[:, None] == np.arange(count)
        centres = scaled @ members / np.maximum(members.sum(axis=0), 1)
    return np.asarray(labels)


def resample(weights: Floats, rng: np.random.Generator, count: int) -> Integers:
    """Systematic resampling (Kitagawa 1996). Return `count` indices."""
    marks = (rng.random() + np.arange(count)) / count * weights.sum()
    return np.asarray(np.searchsorted(np.cumsum(weights)[:-1], marks))


class Mixture:
    def __init__(
        self,
        weights: Floats,
        labels: Floats,
        means: Floats,
        covariances: Floats,
        degrees: float = 6.0,
    ) -> None:
        """Each array has the components along its first axis."""
        self._degrees = degrees
        self._weights, self._labels, self._means = weights / weights.sum(), labels, means
        self._roots, size = np.linalg.cholesky(covariances), means.shape[1]
        self._covariances, self._middle = covariances, self._weights @ means
        whiteners = np.linalg.inv(self._roots)
        offsets = whiteners @ (self._middle - means)[:, :, None]
        self._whiteners = np.concatenate([offsets, whiteners], axis=2).reshape(-1, 1 + size)
        peak = math.lgamma((self._degrees + size) / 2) - math.lgamma(self._degrees / 2)
        peak -= size / 2 * math.log(self._degrees * math.pi)
        log_volume = np.log(np.diagonal(self._roots, axis1=1, axis2=2)).sum(axis=1)
        self._log_heights = peak + np.log(self._weights) - log_volume

    @classmethod
    def fitted_to(cls, population: Floats, rng: np.random.Generator) -> "Mixture":
        components = []
        for own in np.unique(population[_LABEL]):
            points = population[_UNKNOWNS][:, population[_LABEL] == own]
            # Small clusters borrow spread from the rest of their label.
            shared = (points if points.shape[1] > 20 else population[_UNKNOWNS]).var(axis=1)
            labels = _cluster(points, rng)
            for label in np.unique(labels):
                members = points[:, labels == label]
                size, mean = members.shape[1], members.mean(axis=1)
                centred = members - mean[:, None]
                borrowed = np.diag(shared * (0.3 if size < 25 else 1e-5) + 1e-18)
                components.append((size, own, mean, centred @ centred.T / size + borrowed))
        weights, labels, means, covariances = map(np.array, zip(*components, strict=True))
        return cls(weights, labels, means, covariances)

    def joined(self, other: "Mixture") -> "Mixture":
        """Half of each."""
        own, theirs = ((e._weights, e._labels, e._means, e._covariances) for e in (self, other))
        weights, labels, means, covariances = map(np.concatenate, zip(own, theirs, strict=True))
        return Mixture(weights, labels, means, covariances, self._degrees)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        chosen = np.searchsorted(np.cumsum(self._weights)[:-1], rng.random(count))
        spread = np.sqrt(self._degrees / rng.chisquare(self._degrees, count))[:, None]
        normal = rng.standard_normal((count, len(self._middle)))
        steps = np.einsum("nij,nj->ni", self._roots[chosen], normal)
        return np.vstack([self._labels[chosen], (self._means[chosen] + spread * steps).T])

    def draw_evenly(self, rng: np.random.Generator, count: int) -> Floats:
        """Return mirrored, whitened draws, whose mean and covariance hardly depend on the seed."""
        chosen = np.tile(rng.permutation(resample(self._weights, rng, count // 2)), 2)
        normal = rng.standard_normal((len(self._middle), count // 2))
        normal = np.linalg.inv(np.linalg.cholesky(normal @ normal.T / normal.shape[1])) @ normal
        normal *= np.sqrt(self._degrees / rng.chisquare(self._degrees, count // 2))
        steps = np.einsum("nij,jn->in", self._roots[chosen], np.hstack([normal, -normal]))
        return np.vstack([self._labels[chosen], self._means[chosen].T + steps])

    def adapted_to(self, population: Floats, log_weights: Floats, sources: Floats) -> "Mixture":
        """One step of expectation and maximisation. A component that few bear on stays as it is."""
        weights = np.exp(log_weights - log_weights.max())
        weights *= weights.sum() / (weights @ weights)  # now they add up to the effective count
        shares = sources * weights
        points, counts = population[_UNKNOWNS] - self._middle[:, None], shares.sum(axis=1)
        before, total = self._means - self._middle, (counts + _INERTIA)[:, None]
        means = (shares @ points.T + _INERTIA * before) / total
        products = (points[:, None] * points).reshape(-1, len(weights))
        moments = (shares @ products.T).reshape(self._covariances.shape)
        moments += _INERTIA * (self._covariances + before[:, :, None] * before[:, None])
        covariances = moments / total[..., None] - means[:, :, None] * means[:, None]
        covariances += 1e-6 * covariances * np.eye(len(self._middle))
        # The root gives the tails more than their share, since the intervals' ends lie there.
        wanted = np.sqrt(counts / counts.sum())
        # The heaviest particles show where the mixture is thin, so each starts a component.
        heavy = np.argsort(-weights)[:_NEW_COMPONENTS]
        heavy = heavy[weights[heavy] > _HEAVY]
        parents = sources[:, heavy].argmax(axis=0)
        return Mixture(
            np.append(wanted / wanted.sum() + self._weights, np.full(len(heavy), _NEW_WEIGHT)),
            np.append(self._labels, population[_LABEL, heavy]),
            np.vstack([means, points.T[heavy]]) + self._middle,
            np.concatenate([covariances, 1.5 * covariances[parents]]),
        )

    def log_density(self, population: Floats) -> Floats:
        return self.log_density_and_sources(population)[0]

    def log_density_and_sources(self, population: Floats) -> tuple[Floats, Floats]:
        """Sources are the chances that a particle came from each component."""
        offsets = population[_UNKNOWNS] - self._middle[:, None]
        white = self._whiteners @ np.vstack([np.ones(population.shape[1]), offsets])
        white = white.reshape(len(self._weights), len(self._middle), -1)
        # The logs are small numbers, and several times quicker in single precision.
        squares = np.einsum("cin,cin->cn", white, white).clip(max=1e30).astype(np.float32)
        tails = (self._degrees + len(self._middle)) / 2 * np.log1p(squares / self._degrees)
        terms = self._log_heights[:, None].astype(np.float32) - tails
        terms -= np.float32(600) * (self._labels[:, None] != population[_LABEL])
        peak = terms.max(axis=0)
        sources = np.exp((terms - peak).clip(min=-60)).astype(float)
        total = sources.sum(axis=0)
        return peak + np.log(total), sources / total
