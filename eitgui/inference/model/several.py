"""Several objects of one form, each of either kind."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations

import numpy as np

from eitgui.inference.model.hypothesis import (
    GEOMETRY,
    KIND,
    LOG_RADIUS,
    Body,
    Hypothesis,
    Prior,
    X,
)
from eitgui.inference.model.sites import Sites
from eitgui.physics.arrays import Complexes, Floats, Mask
from eitgui.physics.multipole import Accuracy, Response

SMALLEST_RADIUS = 0.04  # a smaller companion is no different from a bump on its neighbour
_MOST_RADIUS_LOG_SD = 0.5
_CLEARANCE = 0.02


def _extent(body: Body, towards: Complexes) -> Floats:
    """From the centre to the furthest edge in this direction."""
    stretch = np.minimum(np.abs(body.shapes), 5)
    facing = np.cos(2 * np.angle(towards) - np.angle(body.shapes))
    return np.asarray(body.radii * np.sqrt(np.cosh(stretch) + np.sinh(stretch) * facing))


def apart(bodies: Sequence[Body]) -> Mask:
    """In which particles no two objects touch."""
    clear = np.ones(len(bodies[0].radii), dtype=bool)
    for first, second in combinations(bodies, 2):
        gap = second.centres - first.centres
        rise = 0.0 if first.heights is None else first.heights - second.heights
        clear &= (
            np.hypot(np.abs(gap), rise) > _extent(first, gap) + _extent(second, gap) + _CLEARANCE
        )
    return clear


class Several(Hypothesis):
    """A particle's kind is a number whose digits choose each object's own."""

    def __init__(self, one: Hypothesis, count: int) -> None:
        super().__init__(one.assumptions, tuple(map(float, range(len(one.kinds) ** count))))
        self.one, self.count, self.form = one, count, one.form
        self.may_be_ragged, prior = one.may_be_ragged, one.prior
        mean = prior.weights @ prior.means
        sd = np.sqrt(prior.weights @ (prior.sds**2 + (prior.means - mean) ** 2))
        sd[LOG_RADIUS - X] = min(sd[LOG_RADIUS - X], _MOST_RADIUS_LOG_SD)
        self.prior = Prior(np.ones(1), np.tile(mean, (1, count)), np.tile(sd, (1, count)))

    def split(self, population: Floats) -> list[Floats]:
        """A population of single objects for each of the objects."""
        each, kinds = [], self.one.kinds
        for index, geometry in enumerate(np.split(population[GEOMETRY], self.count)):
            each.append(np.vstack([population[:X], geometry]))
            each[-1][KIND] = np.take(
                kinds, population[KIND].astype(int) // len(kinds) ** index % len(kinds)
            )
        return each

    def joined(self, each: Sequence[Floats]) -> Floats:
        population, kinds = (
            np.vstack([each[0][:X], *(own[GEOMETRY] for own in each)]),
            self.one.kinds,
        )
        digits = np.array([own[KIND] != kinds[0] for own in each])
        population[KIND] = len(kinds) ** np.arange(self.count) @ digits
        return population

    def bodies(self, population: Floats) -> list[Body]:
        return [self.one.bodies(own)[0] for own in self.split(population)]

    def fits(self, population: Floats) -> Mask:
        each = self.split(population)
        together = np.hstack(each)
        alone = self.one.allowed(together) & (together[LOG_RADIUS] > np.log(SMALLEST_RADIUS))
        fitting = alone.reshape(self.count, -1).all(axis=0)
        fitting[fitting] = apart([self.one.bodies(own[:, fitting])[0] for own in each])
        return np.asarray(fitting)

    def respond(self, population: Floats, sites: Sites, accuracy: Accuracy) -> Response:
        accuracy = accuracy._replace(
            orders=min(accuracy.orders, 4 if accuracy.single_precision else 7)
        )
        return self.one.respond_together(self.split(population), sites, accuracy)


@lru_cache(maxsize=16)
def several(one: Hypothesis, count: int) -> Several:
    return Several(one, count)
