"""A hypothesis about what is in the tank: its parameters, their prior, and what it predicts.

A population is an array with a column for each particle. Its rows are the kind, the three scales of
scatter, and then the hypothesis's own geometry, which starts with the centre and the size.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from eitgui.errors import InputError
from eitgui.inference.assumptions import Assumptions, Form
from eitgui.inference.model.sites import Sites
from eitgui.physics.arrays import Complexes, Floats, Integers, Mask
from eitgui.physics.ellipse import Ellipses
from eitgui.physics.multipole import Accuracy, Response

KIND, LOG_METER, LOG_OUTLINE, LOG_ELECTRODE, X, Y, LOG_RADIUS, OWN = range(8)
SCALES, GEOMETRY, CONTINUOUS = slice(LOG_METER, X), slice(X, None), slice(LOG_METER, None)
RADIUS_RANGE = (0.005, 0.7)
_ANYWHERE_SD = 0.8


@dataclass(frozen=True, eq=False)
class Prior:
    """A mixture of normal pieces over the geometry, each row of `means` and `sds` one piece."""

    weights: Floats
    means: Floats
    sds: Floats

    @classmethod
    def of(
        cls, assumptions: Assumptions, pieces: Sequence[tuple[float, list[float], list[float]]]
    ) -> "Prior":
        """The stated centre and size, then each piece's weight, means and sds for the rest."""
        mean = [assumptions.centre_x, assumptions.centre_y, math.log(assumptions.radius)]
        sd = [*[assumptions.centre_sd or _ANYWHERE_SD] * 2, assumptions.radius_log_sd]
        kept = [(weight, mean + means, sd + sds) for weight, means, sds in pieces if weight > 0]
        weights, means, sds = map(np.array, zip(*kept, strict=True))
        return cls(weights / weights.sum(), means, sds)

    def draw(self, rng: np.random.Generator, count: int) -> tuple[Floats, Integers]:
        """Columns of geometry, and the piece that each came from."""
        piece = np.searchsorted(np.cumsum(self.weights)[:-1], rng.random(count))
        steps = self.sds[piece] * rng.standard_normal((count, self.sds.shape[1]))
        return (self.means[piece] + steps).T, piece

    def log_density(self, geometry: Floats) -> Floats:
        scores = (geometry - self.means[:, :, None]) / self.sds[:, :, None]
        heights = np.log(self.weights) - np.log(self.sds * math.sqrt(2 * math.pi)).sum(axis=1)
        return log_sum(heights[:, None] - (scores * scores).sum(axis=1) / 2)

    @cached_property
    def broad(self) -> tuple[Floats, Floats]:
        """The mean and sd of one normal that is as wide as any of the pieces, and spans them."""
        mean = self.weights @ self.means
        between = self.weights @ (self.means - mean) ** 2
        return mean, np.sqrt(2 * between + self.sds.max(axis=0) ** 2)


def log_sum(logs: Floats) -> Floats:
    """log Σ exp over axis 0."""
    peak = logs.max(axis=0)
    return np.asarray(peak + np.log(np.exp(logs - peak).sum(axis=0)))


class Body(NamedTuple):
    """One object, as each particle has it."""

    centres: Complexes
    radii: Floats  # of the disc with the same area
    shapes: Complexes  # log(a1/a2)·exp(2iξ), which is smooth through the circle
    kinds: Floats  # μ
    heights: Floats | None = None  # above the ring's plane, for a form that has a height
    outlines: Complexes | None = None  # shaped (points, particles), if they are not ellipses

    def ellipses(self, shrinkage: float = 1.0) -> Ellipses:
        radii, stretch = self.radii / shrinkage, np.exp(np.abs(self.shapes) / 2)
        heading = np.exp(0.5j * np.angle(self.shapes))
        return Ellipses(self.centres / shrinkage, radii * stretch, radii / stretch, heading)


class Hypothesis(ABC):
    """A list of objects in one tank. For a new form, subclass it and list it in a `Tank`."""

    count = 1  # of objects, each with an equal block of the geometry's rows
    form: Form = "rod"
    growth = 2  # a small object's signal goes as this power of its radius
    shape_rows: tuple[int, ...] = ()  # of log(a1/a2)·(cos 2ξ, sin 2ξ), if it may be elongated
    may_be_ragged = False  # whether its true outline may differ from the one predicted with
    sliced = False  # with many readings, one normal posterior for each piece of the prior
    prior: Prior

    def __init__(self, assumptions: Assumptions, kinds: tuple[float, ...]) -> None:
        """`kinds` are what the first row may hold: for one object, values of (κ − 1)/(κ + 1)."""
        self.assumptions, self.kinds = assumptions, kinds

    @abstractmethod
    def fits(self, population: Floats) -> Mask:
        """Which objects, all of a sane size and with the centre inside, are wholly in the water."""

    @abstractmethod
    def respond(self, population: Floats, sites: Sites, accuracy: Accuracy) -> Response:
        """The change that each particle makes in each channel."""

    def respond_together(
        self, each: Sequence[Floats], sites: Sites, accuracy: Accuracy
    ) -> Response:
        """The same for several objects, one from each population. Here they merely add."""
        alone = [self.respond(population, sites, accuracy) for population in each]
        return Response(
            np.sum([e.change for e in alone], axis=0), np.sqrt(sum(e.envelope**2 for e in alone))
        )

    def slopes(self, particle: Floats, sites: Sites) -> tuple[Floats, Floats] | None:
        """One particle's change, and its slope by each row of the geometry; None to take steps."""
        return None

    @property
    def rows(self) -> int:
        return int(X + self.prior.means.shape[1])

    def bodies(self, population: Floats) -> list[Body]:
        shapes = np.zeros(population.shape[1], dtype=complex)
        if self.shape_rows:
            shapes = population[self.shape_rows[0]] + 1j * population[self.shape_rows[1]]
        centres = population[X] + 1j * population[Y]
        return [Body(centres, np.exp(population[LOG_RADIUS]), shapes, population[KIND])]

    def allowed(self, population: Floats) -> Mask:
        low, high = np.log(RADIUS_RANGE)
        sane = (population[LOG_RADIUS] > low) & (population[LOG_RADIUS] < high)
        sane &= np.hypot(population[X], population[Y]) < 1
        sane[sane] = self.fits(population[:, sane])
        return np.asarray(sane)

    def _drawn(self, rng: np.random.Generator, count: int) -> tuple[Floats, Integers]:
        geometry, piece = self.prior.draw(rng, count)
        population = np.vstack([np.zeros((X, count)), geometry])
        population[KIND] = np.take(self.kinds, rng.integers(len(self.kinds), size=count))
        inside = self.allowed(population)
        return population[:, inside], piece[inside]

    @cached_property
    def _share_inside(self) -> float:
        for count in (4000, 100_000):
            if (inside := len(self._drawn(np.random.default_rng(0), count)[1])) > 200:
                return inside / count
        raise InputError(
            "the prior puts the anomaly outside the tank; move it in or make it smaller"
        )

    def draw(self, rng: np.random.Generator, count: int) -> tuple[Floats, Integers]:
        """From the prior, cut to the tank; and the piece of it that each came from."""
        while True:
            population, piece = self._drawn(rng, int((1.2 * count + 20) / self._share_inside))
            if len(piece) >= count:
                return population[:, :count], piece[:count]

    def log_prior(self, population: Floats) -> Floats:
        """Of kind and geometry, for particles that are `allowed`."""
        whole = self.prior.log_density(population[GEOMETRY])
        return whole - math.log(self._share_inside * len(self.kinds))

    def trials(self, count: int, reach: float, radius: float) -> Floats:
        """Equal round objects, spread evenly along a sunflower spiral."""
        index, population = np.arange(count), np.zeros((self.rows, count))
        centres = reach * np.sqrt(index / (count - 1)) * np.exp(2.399963j * index)
        population[GEOMETRY] = self.prior.means[np.argmax(self.prior.weights), :, None]
        population[X], population[Y] = centres.real, centres.imag
        population[LOG_RADIUS], population[KIND] = math.log(radius), self.kinds[0]
        return population


def nudged(population: Floats, step: float) -> Floats:
    """Each particle, then a copy stepped along each row of the geometry: for finite differences."""
    steps = np.zeros((len(population), len(population) - X + 1))
    steps[X:, 1:] = step * np.eye(len(population) - X)
    return np.asarray(population[:, :, None] + steps[:, None]).reshape(len(population), -1)
