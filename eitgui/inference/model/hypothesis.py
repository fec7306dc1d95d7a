"""A hypothesis is a list of bodies, of any forms, in one tank.

Each is plastic or metal, or of the stated material, unless its contrast is free. Then ln|μ| is one
more unknown: in that and the log of the radius, objects of one strength lie along a straight line.
"""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import combinations, pairwise, product, starmap

import numpy as np

from eitgui.answer.found import MaterialSource
from eitgui.arrays import Floats, Mask
from eitgui.errors import InputError
from eitgui.inference.model.bodies.body import SIZE, Body, Figures, Guesses
from eitgui.inference.model.population import KIND, X
from eitgui.inference.model.sites import Sites
from eitgui.physics.bodies.exchange import exchanged
from eitgui.physics.response import Accuracy, Response, kind_index, summed
from eitgui.physics.tank import Tank
from eitgui.stats.prior import Piece, Prior

_CLEARANCE = 0.02  # between two objects
# Where each becomes unlikely, and the sd by which it may go further.
_AT_THE_WALL, _SPECK = (0.015, 0.005), (math.log(0.06), 0.1)
_DWARF = (math.log(2.3), 0.15)  # of one radius over another
# Objects are close within this share of the larger's radius; in deep water, at least within this.
_CLOSE, _CLOSE_IN_DEPTH, _TOUCHING_SDS = 0.8, 0.32, 6.5
_MIMIC, _MIMIC_SDS = 0.11, 4.0  # a smaller object, nearer than this to the wall, reads like a fault
_MOST_GEL_CONTRAST = 0.72  # real plastic fits down to nearly this
_CONTRAST_SD = 0.04
_LOG_CONTRAST = Piece(1.0, [-0.8], [1.0])
_CONTRAST_RANGE = (0.002, 1.25)
_ORDERS_FOR_SEVERAL = {True: 4, False: 7}  # in single precision, and in double


def _gaps(first: Figures, second: Figures, from_above: bool = False) -> Floats:
    """Roughly, between two objects."""
    way, rise = second.centres - first.centres + 1e-12, np.zeros(1)
    if first.heights is not None and second.heights is not None and not from_above:
        rise = first.heights - second.heights
    return np.asarray(np.hypot(np.abs(way), rise) - first.extent(way) - second.extent(way))


class Hypothesis:
    def __init__(self, bodies: tuple[Body, ...], free: tuple[int, ...] = ()) -> None:
        """`free` lists the objects whose contrast is."""
        self.bodies, self.count = bodies, len(bodies)
        self._reflections = bodies[0].reflections if bodies else (1.0,)
        self.free = free
        self.prior = Prior.of(
            *(body.prior.pieces for body in bodies), *[[_LOG_CONTRAST]] * len(free)
        )
        self.kinds = len(self._reflections) ** self.count
        # Each object's first row in the geometry.
        self.starts = np.cumsum([0, *(body.unknowns for body in bodies)])[:-1]
        end = X + sum(body.unknowns for body in bodies)
        self._blocks = [*starmap(slice, pairwise([*(X + self.starts).tolist(), end]))]
        self.contrast_rows = list(range(end, end + len(free)))  # of a population
        # The first object is a kind's lowest digit.
        self._reflections_by_kind = np.array([*product(self._reflections, repeat=self.count)]).T[
            ::-1
        ]

    @property
    def shape_rows(self) -> list[int]:
        """Of a population, if this is one object that may be elongated."""
        return [X + row for row in self.bodies[0].shape_rows] if self.count == 1 else []

    @property
    def assumes_a_material(self) -> bool:
        """Nothing was stated, and an object is taken to be plastic or metal."""
        return len(self.free) < self.count and self.bodies[0].material_is_unknown

    def material_source(self, index: int) -> MaterialSource:
        if index in self.free:
            return "measured"
        return "assumed" if self.bodies[index].material_is_unknown else "stated"

    def moved_to(self, tank: Tank) -> "Hypothesis":
        moved = {body: body.moved_to(tank) for body in self.bodies}
        return Hypothesis(tuple(moved[body] for body in self.bodies), self.free)

    def freeing(self, free: Iterable[int]) -> "Hypothesis":
        """The same bodies, with the contrasts of just these free."""
        return _remembered(self.bodies, tuple(free))

    def split(self, population: Floats) -> list[Guesses]:
        reflections = self._reflections_by_kind[:, population[KIND].astype(int)]
        if self.free:
            reflections[list(self.free)] *= np.exp(population[self.contrast_rows].clip(-30, 1))
        return [
            Guesses(population[rows], own)
            for rows, own in zip(self._blocks, reflections, strict=True)
        ]

    def joined(self, each: Sequence[Guesses]) -> Floats:
        """Return a population."""
        contrasts = [np.log(np.abs(each[index].reflection)) for index in self.free]
        population = np.vstack(
            [np.zeros((X, len(each[0].reflection))), *(e.geometry for e in each), *contrasts]
        )
        digits = [kind_index(guesses.reflection, self._reflections) for guesses in each]
        population[KIND] = len(self._reflections) ** np.arange(self.count) @ digits
        return population

    def figures(self, population: Floats) -> list[Figures]:
        return [
            body.figures(own) for body, own in zip(self.bodies, self.split(population), strict=True)
        ]

    def like(self, figures: Sequence[Figures]) -> Floats:
        return self.joined([body.like(own) for body, own in zip(self.bodies, figures, strict=True)])

    def diluted(self, population: Floats, index: int, swelling: Floats | float) -> Floats:
        """With this added to the log of one free object's radius, and its strength kept."""
        diluted = population.copy()
        diluted[X + SIZE + self.starts[index]] += swelling
        diluted[self.contrast_rows[self.free.index(index)]] -= self.bodies[index].growth * swelling
        return diluted

    def allowed(self, population: Floats) -> Mask:
        """Every object is in the water, and no two touch."""
        each = zip(self.bodies, self.split(population), strict=True)
        allowed = np.ones(population.shape[1], dtype=bool)
        for body, own in each:
            allowed &= body.allowed(own)
        for row in self.contrast_rows:
            least, most = np.log(_CONTRAST_RANGE)
            allowed &= (least < population[row]) & (population[row] < most)
        if self.count > 1:
            pairs = combinations(self.figures(population[:, allowed]), 2)
            allowed[allowed] = np.all([_gaps(*pair) > _CLEARANCE for pair in pairs], axis=0)
        return np.asarray(allowed)

    def barriers(self, population: Floats) -> Floats:
        """Return the sds by which each particle goes into what is unlikely, with a row for each:
        objects at the wall, specks among others, objects that touch, and gels like plastic.
        """
        objects, excesses = self.figures(population), [np.zeros(population.shape[1])]
        for body, own in zip(self.bodies, objects, strict=True):
            excesses.append((_AT_THE_WALL[0] - (room := body.room(own))) / _AT_THE_WALL[1])
            if body.may_mimic_a_fault:
                shortfalls = np.clip(2 - 2 * np.array([own.radii, room]) / _MIMIC, 0, 1)
                excesses.append(_MIMIC_SDS * shortfalls.prod(axis=0))
            if body.in_company:
                excesses.append((_SPECK[0] - np.log(own.radii)) / _SPECK[1])
        for first, second in combinations(objects, 2):
            least = _CLOSE_IN_DEPTH if self.bodies[0].tank.water_depth else 3 * _CLEARANCE
            close = np.maximum(_CLOSE * np.maximum(first.radii, second.radii), least)
            unlike = np.abs(np.log(first.radii / second.radii))
            excesses.append((unlike - _DWARF[0]) / _DWARF[1])
            excesses.append(
                _TOUCHING_SDS
                * (1 - _gaps(first, second, not self.bodies[0].tank.tells_height) / close)
            )
        for row in self.contrast_rows:
            most = 1 if self.bodies[0].assumptions.measures_contrast else _MOST_GEL_CONTRAST
            excesses.append((population[row] - math.log(most)) / _CONTRAST_SD)
        return np.asarray(np.maximum(excesses, 0))

    def _by_body(self, population: Floats) -> dict[Body, list[Guesses]]:
        groups: dict[Body, list[Guesses]] = {}
        for body, own in zip(self.bodies, self.split(population), strict=True):
            groups.setdefault(body, []).append(own)
        return groups

    def respond(self, population: Floats, sites: Sites, accuracy: Accuracy) -> Response:
        """The change that each particle makes in each channel."""
        if self.count > 1:
            most = _ORDERS_FOR_SEVERAL[accuracy.single_precision]
            accuracy = accuracy._replace(orders=min(accuracy.orders, most))
        groups = self._by_body(population)
        change, size = summed(body.respond(each, sites, accuracy) for body, each in groups.items())
        if len(groups) > 1 and accuracy.wall_orders:
            dipoles = [
                [body.plane_dipoles(e, sites) for e in each] for body, each in groups.items()
            ]
            for forms in combinations(dipoles, 2):
                change = change + sum(exchanged(*pair, sites.wiring) for pair in product(*forms))
        return Response(change, size)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Return particles from the prior, cut to the tank."""
        for tried in (3 * count, 100 * count):
            drawn = np.vstack([rng.integers(self.kinds, size=tried), self.prior.draw(rng, tried)])
            drawn = drawn[:, self.allowed(drawn)]
            if drawn.shape[1] >= (count if tried < 100 * count else count // 5):
                return drawn[:, np.arange(count) % drawn.shape[1]]
        raise InputError(
            "the prior puts the anomaly outside the tank; move it in or make it smaller"
        )


_remembered = lru_cache(maxsize=128)(Hypothesis)


def hypothesis_of(*bodies: Body) -> Hypothesis:
    """Always the same object for the same bodies, so that what is worked out for it is kept."""
    are_free = any(e.material_is_unknown and e.assumptions.measures_contrast for e in bodies)
    bodies = bodies if len(bodies) == 1 else tuple(body.companion for body in bodies)
    return _remembered(bodies, tuple(range(len(bodies))) * are_free)
