"""Places to start a fit from. They are found by least squares, with scatter that suits any."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from eitgui.arrays import Complexes, Floats, Integers, Mask, median
from eitgui.inference.model.bodies.body import SIZE, Body, Figures, Guesses
from eitgui.inference.model.channels import Channels
from eitgui.inference.model.errors import by_electrode
from eitgui.inference.model.faults import GRADUAL_FAULTS
from eitgui.inference.model.faults.electrodes import Gradual
from eitgui.inference.model.hypothesis import Hypothesis
from eitgui.inference.model.likelihood import Likelihood
from eitgui.inference.model.population import GEOMETRY, KIND, X
from eitgui.inference.model.problem import Problem
from eitgui.stats.descent import descend

PROBE_RADIUS = 0.05
_PLACES, _REACH = 120, 0.88
_SHARE = 0.02  # of a signal, as its scatter
_LEAK_SHARE = 0.1  # by which the common mode may have changed
_LOOSE_WATER = 3.0  # times its sds
_MOST_ROWS = 80
_ROOM = 0.85  # of the way to the wall
_MOST_CROWDING = 1.15  # an object's size over the room that it has, before a start is marked down
_DISTINCT = 0.22  # between the places of two starts
_MOST_STARTS, _MOST_MODES = 8, 3
_BEHIND_NATS = 3.5
_SLIP_SDS = 6.0


@lru_cache(maxsize=8)
def _places(body: Body) -> Guesses:
    """All over the tank, and where the prior is."""
    stated = complex(body.assumptions.centre_x, body.assumptions.centre_y)
    each = body.trials(_PLACES, _REACH, PROBE_RADIUS), body.at(np.array([stated]), PROBE_RADIUS)
    return Guesses(*map(np.hstack, zip(*each, strict=True)))


@lru_cache(maxsize=4)
def probes(channels: Channels, body: Body) -> tuple[Complexes, Floats]:
    """Return some places, and the change that a small object would make at each."""
    places = _places(body)
    return body.figures(places).centres, channels.sketch(body, places)


def made_to_fit(hypothesis: Hypothesis, population: Floats) -> Floats:
    """Return those that are allowed, once their objects are shrunk until they are all apart."""
    sizes = X + SIZE + hypothesis.starts[:, None]
    least = math.log(0.05 if hypothesis.count > 1 else 0.008)
    population[sizes] = population[sizes].clip(least, math.log(0.6))
    for _ in range(14):
        if (allowed := hypothesis.allowed(population)).all():
            break
        crowded = np.flatnonzero(~allowed)
        population[sizes, crowded] = np.maximum(population[sizes, crowded] - 0.15, least)
    return population[:, allowed]


def at_a_usual_contrast(hypothesis: Hypothesis, population: Floats, times: float = 1) -> Floats:
    """Free objects that start as plastic or metal swell at one strength, as far as there is room.

    They go to their known size, or else so many `times` the way to the middle of the prior.
    """
    for index, row in zip(hypothesis.free, hypothesis.contrast_rows, strict=True):
        body, before = hypothesis.bodies[index], population
        swelling = (before[row] == 0) * -times * hypothesis.prior.broad[0][row - X] / body.growth
        if body.known_radius:
            swelling = np.log(body.known_radius) - before[X + SIZE + hypothesis.starts[index]]
        for share in (0.3, 0.6, 1.0):
            tried = hypothesis.diluted(before, index, share * swelling)
            population = np.where(hypothesis.allowed(tried), tried, population)
    return population


def _halves(own: Figures, body: Body) -> list[Guesses]:
    """Two round objects of plastic or metal, side by side along this one."""
    _, long, _, heading = own.ellipses
    radius = own.radii * (np.abs(own.kinds) / 2) ** (1 / body.growth) * 0.9
    way = heading * np.maximum(0.6 * long, radius + 0.03)
    kinds = np.sign(own.kinds) if body.material_is_unknown else own.kinds
    halves = (
        Figures(own.centres + each, radius, 0 * way, kinds, own.heights) for each in (way, -way)
    )
    return [*map(body.like, halves)]


def rough_sds(problem: Problem, rows: Integers) -> Floats:
    """Return a scatter for these channels that goes by the size of their signals alone."""
    channels, signals = problem.channels, problem.signals[rows]
    empty, sizes = channels.baseline[rows], np.abs(signals)
    if problem.expected.water_may_change and np.count_nonzero(empty) > 3:
        sizes = np.abs(signals - empty * median(signals[empty != 0] / empty[empty != 0]))
    if len(rows) and not channels.are_dipoles:  # a ring's may cancel
        sizes = sizes + median(sizes)
    relative = (channels.relative_variance[rows] + _SHARE**2) * sizes**2
    relative = relative + (_LEAK_SHARE * channels.leaks[rows]) ** 2
    return np.asarray(
        np.sqrt(problem.expected.meter.median**2 + channels.known_variance[rows] + relative)
    )


class Starts:
    """For one likelihood. Patterns and signals are in sds of scatter."""

    def __init__(self, likelihood: Likelihood) -> None:
        self._likelihood, self._hypothesis = likelihood, likelihood.hypothesis
        problem, channels = likelihood.problem, likelihood.problem.channels
        rows, expected = np.flatnonzero(likelihood.usable), problem.expected
        self._rows = rows = (
            rows[:: len(rows) // _MOST_ROWS + 1] if self._hypothesis.count > 1 else rows
        )
        self._scale = rough_sds(problem, rows)[:, None]
        columns = [_LOOSE_WATER * channels.water_slopes * expected.water_sds]
        columns.append(
            channels.offset_slopes[:, None]
            * (3e-2 if problem.lacks_baseline else 1e-3 * expected.ring * (len(rows) > 20))
        )
        for fault in likelihood.faults:
            if isinstance(fault, Gradual):
                pattern = fault.components(problem.tank, channels, channels, problem.signals)[0]
                columns.append(fault.usual * np.asarray(pattern.columns))
        self._water = np.hstack(columns)[rows] / self._scale
        self._signal = problem.signals[rows, None] / self._scale

    def _pattern(self, body: Body, guesses: Guesses) -> Floats:
        return np.asarray(
            self._likelihood.problem.channels.sketch(body, guesses)[self._rows] / self._scale
        )

    def _left_by(self, known: Floats, others: Floats) -> tuple[Floats, Floats]:
        """The other patterns and the signal, less what the water and the known ones explain."""
        known, rest = np.hstack([self._water, 10 * known]), np.hstack([others, self._signal])
        gram = known.T @ known
        rest = rest - known @ np.linalg.solve(
            gram + np.diag(1 + 1e-10 * gram.diagonal()), known.T @ rest
        )
        return rest[:, :-1], rest[:, -1]

    def _resized(self, objects: Sequence[Guesses], amounts: Floats) -> Floats:
        """Particles with each object's signal multiplied by its amount."""
        each = []
        for body, (geometry, mu), amount in zip(
            self._hypothesis.bodies, objects, amounts, strict=True
        ):
            geometry, kinds = geometry.copy(), np.where(amount > 0, mu, body.other_kind(mu))
            geometry[SIZE] += np.log(np.abs(amount) + 1e-9) / body.growth
            room = body.tank.wall.clearance(geometry[0] + 1j * geometry[1]).clip(min=0.02)
            geometry[SIZE] = np.minimum(geometry[SIZE], np.log(_ROOM * room))
            each.append(Guesses(geometry, kinds))
        return made_to_fit(self._hypothesis, self._hypothesis.joined(each))

    def for_one(self, rng: np.random.Generator | None = None) -> Floats:
        """Return the likeliest places that are distinct; or with `rng`, a draw of likely ones."""
        (body,) = self._hypothesis.bodies
        centres, patterns = probes(self._likelihood.problem.channels, body)
        patterns, signal = self._left_by(self._signal[:, :0], patterns[self._rows] / self._scale)
        amounts = signal @ patterns / (np.square(patterns).sum(axis=0) + 1e-30)
        amounts = amounts if len(body.reflections) > 1 else np.maximum(amounts, 1e-3)
        misfits = np.log1p(
            (signal[:, None] - amounts * patterns) ** 2
            / (1 + 0.03 * signal @ signal / (len(signal) + 1))
        )
        radii = PROBE_RADIUS * np.abs(amounts) ** (1 / body.growth) + 1e-4
        logs = -min(len(signal) - 1, 7) / 2 * np.log(misfits.sum(axis=0) / (len(signal) + 1) + 0.02)
        logs -= 8 * np.log(np.maximum(radii / (_ROOM * body.tank.wall.clearance(centres)), 1))
        means, sds = (each[:3, None] for each in body.prior.broad)
        scores = (np.array([centres.real, centres.imag, np.log(radii)]) - means) / sds
        scores[SIZE] = scores[SIZE].clip(-3, 3)  # a gel of a stated size is far larger than this
        logs -= np.square(scores).sum(axis=0) / 2
        chosen = np.argsort(-logs - (rng.gumbel(size=len(logs)) if rng else 0))[
            : 2 * _MOST_STARTS
        ].tolist()
        if not rng:
            chosen, least = chosen[:1] * 2, logs.max() - _BEHIND_NATS
            for index in np.argsort(-logs)[: 4 * _MOST_STARTS].tolist():
                is_new = np.abs(centres[chosen] - centres[index]).min() > _DISTINCT
                chosen += [index] * bool(is_new and (logs[index] > least or len(chosen) < 3))
            chosen = chosen[:_MOST_STARTS]
        starts = self._resized([_places(body).chosen(chosen)], amounts[None, chosen])
        if not starts.size:
            return self._hypothesis.draw(np.random.default_rng(0), _MOST_STARTS)
        return at_a_usual_contrast(self._hypothesis, starts)

    def _best_places(self, kept: Floats, adding: int, wanted: int) -> Iterator[Integers]:
        """Sets of one or two places that best explain the signal, with objects that could fit."""
        body = self._hypothesis.bodies[-1]
        places, patterns = probes(self._likelihood.problem.channels, body.alone)
        patterns, signal = self._left_by(kept, patterns[self._rows] / self._scale)
        gram, match = patterns.T @ patterns, patterns.T @ signal
        own = 1.01 * np.diagonal(gram) + 1e-30
        if adding == 1:
            sets, amounts = np.arange(len(match))[None], (match / own)[None]
        else:
            sets = np.array(np.triu_indices(len(match), 1))
            shared, others = gram[sets[0], sets[1]], sets[::-1]
            amounts = own[others] * match[sets] - shared * match[others]
            amounts /= own[sets].prod(axis=0) - shared**2
        centres, radii = places[sets], PROBE_RADIUS * np.abs(amounts) ** (1 / body.growth)
        crowding = (radii / body.tank.wall.clearance(places)[sets]).max(axis=0)
        if adding == 2:
            crowding = np.maximum(
                crowding, radii.sum(axis=0) / (np.abs(centres[0] - centres[1]) + 1e-9)
            )
        merit = (amounts * match[sets]).sum(axis=0) / np.maximum(crowding / _MOST_CROWDING, 1) ** 2
        for _ in range(wanted):
            yield sets[:, (best := int(np.argmax(merit)))]
            gaps = [np.abs(centres - centres[::way, best, None]).max(axis=0) for way in (1, -1)]
            merit = np.where(np.minimum(*gaps) < _DISTINCT, -np.inf, merit)

    def sized_to_suit(self, objects: Sequence[Guesses]) -> Floats:
        each = zip(self._hypothesis.bodies, objects, strict=True)
        patterns = np.hstack([*(self._pattern(*own) for own in each), self._water])
        amounts = np.linalg.lstsq(patterns, self._signal, rcond=1e-9)[0]
        return self._resized(objects, amounts[: len(objects)])

    def with_one_more(self, found: Sequence[Figures]) -> Floats:
        """Each start adds the last body to those found, or puts two of it for one."""
        (*bodies, new), starts = self._hypothesis.bodies, list[Floats]()
        objects = [body.like(each) for body, each in zip(bodies, found, strict=True)]
        patterns = np.hstack([self._pattern(*each) for each in zip(bodies, objects, strict=True)])
        places = new.like(new.alone.figures(_places(new.alone)))
        for (place,) in self._best_places(patterns, 1, 2):
            starts.append(self.sized_to_suit([*objects, places.chosen([place])]))
        for index in (k for k, body in enumerate(bodies) if body is new):
            best = self._best_places(np.delete(patterns, index, axis=1), 2, 1 + (len(found) == 1))
            pairs = [[places.chosen([place]) for place in pair] for pair in best]
            for first, second in [*pairs, _halves(found[index], new)]:
                each = [*objects[:index], first, *objects[index + 1 :], second]
                starts.append(self.sized_to_suit(each))
        return at_a_usual_contrast(self._hypothesis, np.hstack(starts))

    def with_one_at(self, found: Sequence[Figures], place: int, amount: float) -> Floats:
        """Return the start, if there is room, that adds so many times one of the `probes`."""
        *bodies, new = self._hypothesis.bodies
        objects = [body.like(each) for body, each in zip(bodies, found, strict=True)]
        added = new.like(new.alone.figures(_places(new.alone).chosen([place])))
        return self._resized([*objects, added], np.append(np.ones(len(found)), amount)[:, None])

    def _misfit(self, points: Floats) -> tuple[Floats, Floats]:
        residual, barriers = self._likelihood.misfit(points)
        return residual[self._rows] / self._scale, barriers

    def beside_a_fault(self, starts: Floats) -> Iterator[tuple[Gradual, Floats]]:
        """Yield the faults with which a descent from these ends best, each with that end.

        With few readings an object can move so far that it hides a fault from any screen.
        """
        problem, hypothesis = self._likelihood.problem, self._hypothesis
        electrodes, faults, patterns = by_electrode(problem.channels, problem.channels), [], []
        for kind in GRADUAL_FAULTS:
            effects = kind.effects(problem.tank, problem.channels, problem.signals)
            columns = np.dstack(
                [electrodes.columns(each) for each in (*effects, 0 * effects[0])][:2]
            )
            for index in np.flatnonzero(columns.any(axis=2).sum(axis=0) > 1).tolist():
                faults.append(kind((float(electrodes.keys[index]),)))
                patterns.append(
                    np.hstack([self._water, kind.usual * columns[self._rows, index] / self._scale])
                )
        if not faults:
            return
        points = np.tile(starts, len(faults))
        nuisance = np.repeat(patterns, starts.shape[1], axis=0)
        found = descend(
            self._misfit, hypothesis.allowed, points, hypothesis.prior.broad, 6, nuisance
        )
        logs = (
            found.log_likelihood + hypothesis.prior.log_density(found.points[GEOMETRY])
        ).reshape(len(faults), -1)
        for index in np.argsort(-logs.max(axis=1))[:_MOST_MODES].tolist():
            if logs[index].max() > logs.max() - _BEHIND_NATS:
                yield faults[index], found.points[:, index * starts.shape[1] + logs[index].argmax()]

    def modes(self, starts: Floats) -> Iterator[tuple[Floats, Mask]]:
        """Yield the best few ends of a descent from these, each with the channels that slipped."""
        hypothesis = self._hypothesis
        slipped = np.zeros((starts.shape[1], len(self._likelihood.usable)), bool)
        if not (len(self._rows) and starts.size):
            yield from zip(starts.T[:1], slipped, strict=False)
            return
        steps = 5 + hypothesis.count
        found = descend(
            self._misfit, hypothesis.allowed, starts, hypothesis.prior.broad, steps, self._water
        )
        logs = found.log_likelihood + hypothesis.prior.log_density(found.points[GEOMETRY])
        logs += np.linalg.slogdet(found.covariance)[1] / 2
        # Among fewer readings than unknowns, one left over shows only an unfinished descent.
        can_tell = len(self._rows) >= len(found.points) - X
        slipped[:, self._rows] = (np.abs(found.residual) > _SLIP_SDS) & can_tell
        centres = np.sort([each.centres for each in hypothesis.figures(found.points)], axis=0)
        for _ in range(_MOST_MODES if hypothesis.count == 1 else 2):
            best = int(np.nanargmax(logs))
            yield found.points[:, best], slipped[best]
            is_other = np.abs(centres - centres[:, best, None]).max(axis=0) > _DISTINCT / 2
            is_other |= (found.points[KIND] != found.points[KIND, best]) & (hypothesis.count == 1)
            logs = np.where(is_other & (logs > logs[best] - _BEHIND_NATS), logs, -np.inf)
            if logs.max() == -np.inf:
                return
