"""A hypothesis is a list of bodies, of any forms, in one tank.

Each is plastic or metal, or of the stated material, unless its contrast is free. Then ln|μ| is one
more unknown: in that and the log of the radius, objects of one strength lie along a straight line.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from itertools import combinations, pairwise, product, starmap

import numpy as np

from eitgui.arrays import Complexes, Floats, Integers, Mask
from eitgui.errors import InputError
from eitgui.inference.assumptions import MaterialSource
from eitgui.inference.model.bodies.body import SIZE, Body, Figures, Guesses
from eitgui.inference.model.population import GEOMETRY, KIND, X
from eitgui.inference.model.prior import Piece, Prior
from eitgui.inference.model.sites import Sites
from eitgui.physics.bodies.exchange import exchanged
from eitgui.physics.response import Accuracy, Response, kind_index, summed
from eitgui.physics.tank import Tank

_CLEARANCE = 0.02  # between two objects
_LOG_CONTRAST = Piece(1.0, [-0.8], [1.0])
# Past 1 is no material. But real plastic fits up to there, and a fit must not stick at an edge.
_CONTRAST_RANGE = (0.002, 1.25)
_ORDERS_FOR_SEVERAL = {True: 4, False: 7}  # in single precision, and in double


def _outside(points: Complexes, outline: Complexes) -> Mask:
    """Of an outline whose own points are at equal steps of angle."""
    middle, count = outline.mean(axis=0), len(outline)
    nearest = np.rint(np.angle(points - middle) * count / (2 * np.pi)).astype(int) % count
    edge = np.abs(np.take_along_axis(outline, nearest, axis=0) - middle)
    return np.asarray((np.abs(points - middle) > edge + _CLEARANCE).all(axis=0))


def _outlines_apart(first: Complexes, second: Complexes) -> Mask:
    """Few are so close that the circles round them meet, and only those are traced."""
    middles = first.mean(axis=0), second.mean(axis=0)
    reaches = np.abs(first - middles[0]).max(axis=0) + np.abs(second - middles[1]).max(axis=0)
    apart = np.abs(middles[0] - middles[1]) > reaches + _CLEARANCE
    first, second = first[:, ~apart], second[:, ~apart]
    apart[~apart] = _outside(first, second) & _outside(second, first)
    return np.asarray(apart)


def _apart(first: Figures, second: Figures) -> Mask:
    if first.outlines is not None and second.outlines is not None:
        return _outlines_apart(first.outlines, second.outlines)
    gap, rise = second.centres - first.centres, np.zeros(1)
    if first.heights is not None and second.heights is not None:
        rise = first.heights - second.heights
    needed = first.extent(gap) + second.extent(gap) + _CLEARANCE
    return np.asarray(np.hypot(np.abs(gap), rise) > needed)


class Hypothesis:
    def __init__(self, bodies: tuple[Body, ...], free: tuple[int, ...] = ()) -> None:
        """`free` lists the objects whose contrast is."""
        self.bodies, self.count, self._reflections = bodies, len(bodies), bodies[0].reflections
        self.free = free
        self.prior = Prior.of(
            *(body.prior.pieces for body in bodies), *[[_LOG_CONTRAST]] * len(free)
        )
        self.kinds = len(self._reflections) ** self.count
        # Each object's first row in the geometry.
        self.starts = np.cumsum([0, *(body.unknowns for body in bodies[:-1])])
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
        return self.bodies[0].material_is_unknown and len(self.free) < self.count

    def material_source(self, index: int) -> MaterialSource:
        if index in self.free:
            return "measured"
        return "assumed" if self.bodies[index].material_is_unknown else "stated"

    @property
    def placing(self) -> Integers:
        """The rows of the geometry that hold each object's centre and size."""
        return np.asarray(self.starts[:, None] + np.arange(3)).ravel()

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
        """A population, whose scales of scatter are still to be set."""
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
        allowed = np.all([body.allowed(own) for body, own in each], axis=0)
        for row in self.contrast_rows:
            least, most = np.log(_CONTRAST_RANGE)
            allowed &= (least < population[row]) & (population[row] < most)
        if self.count > 1:
            pairs = combinations(self.figures(population[:, allowed]), 2)
            allowed[allowed] = np.all([_apart(*pair) for pair in pairs], axis=0)
        return np.asarray(allowed)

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

    def slopes(self, particle: Floats, sites: Sites) -> tuple[Floats, Floats] | None:
        """One particle's change, and its slope by each row of the geometry; None to take steps."""
        (body, each), *others = self._by_body(particle[:, None]).items()
        return None if others else body.slopes(each, sites, self.free)

    def _drawn(self, rng: np.random.Generator, count: int) -> tuple[Floats, Integers]:
        geometry, piece = self.prior.draw(rng, count)
        population = np.vstack([np.zeros((X, count)), geometry])
        population[KIND] = rng.integers(self.kinds, size=count)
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
        return whole - math.log(self._share_inside * self.kinds)


_remembered = lru_cache(maxsize=128)(Hypothesis)


def hypothesis_of(*bodies: Body) -> Hypothesis:
    """Always the same object for the same bodies, so that what is worked out for it is kept."""
    are_free = bodies[0].material_is_unknown and bodies[0].assumptions.measures_contrast
    bodies = bodies if len(bodies) == 1 else tuple(body.companion for body in bodies)
    return _remembered(bodies, tuple(range(len(bodies))) * are_free)
