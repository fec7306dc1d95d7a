"""Places to start a search for several objects, from those that have been found."""

import math
from collections.abc import Sequence

import numpy as np

from eitgui.arrays import Complexes, Floats, Integers
from eitgui.inference.model.bodies.body import SIZE, SMALLEST_COMPANION, Body, Figures, Guesses
from eitgui.inference.model.hypothesis import Hypothesis
from eitgui.inference.model.observed import Observed
from eitgui.inference.model.population import X
from eitgui.inference.samplers.descent import even_handed_variance

_PLACES = 90
_TRIAL_RADIUS = 0.08
_DISTINCT = 0.22  # between the places of two starts
_LOG_RADII = (math.log(1.2 * SMALLEST_COMPANION), math.log(0.4))
_MOST_CROWDING = 1.15  # an object's size over the room that it has, before a start is marked down


def _best_places(
    patterns: Floats, signal: Floats, places: Complexes, adding: int, wanted: int, body: Body
) -> list[Integers]:
    """Sets of one or two columns that best explain the signal with objects of a possible size."""
    gram, match = patterns.T @ patterns, patterns.T @ signal
    own = 1.01 * np.diagonal(gram) + 1e-30
    if adding == 1:
        sets, amounts = np.arange(len(match))[None], (match / own)[None]
    else:
        sets = np.array(np.triu_indices(len(match), 1))
        shared, others = gram[sets[0], sets[1]], sets[::-1]
        amounts = own[others] * match[sets] - shared * match[others]
        amounts /= own[sets].prod(axis=0) - shared**2
    centres = places[sets]
    radii = _TRIAL_RADIUS * np.abs(amounts) ** (1 / body.growth)
    crowding = (radii / body.tank.wall.clearance(centres)).max(axis=0)
    if adding == 2:
        crowding = np.maximum(crowding, radii.sum(axis=0) / np.abs(centres[0] - centres[1]))
    merit = (amounts * match[sets]).sum(axis=0) / np.maximum(crowding / _MOST_CROWDING, 1) ** 2
    chosen = []
    for _ in range(wanted):
        best = int(np.argmax(merit))
        chosen.append(sets[:, best])
        gaps = [np.abs(centres - centres[::way, best, None]).max(axis=0) for way in (1, -1)]
        merit = np.where(np.minimum(*gaps) < _DISTINCT, -np.inf, merit)
    return chosen


class _Regression:
    """The signal as a sum of the water's patterns and of some objects', all in sds of scatter."""

    def __init__(self, observed: Observed) -> None:
        observed = observed.thinned
        self._channels = observed.channels
        self._scale = np.sqrt(even_handed_variance(observed, observed.signals[:, None]))
        self._signal = observed.signals[:, None] / self._scale
        self._water = self._channels.water_slopes * observed.water_sds / self._scale

    def patterns(self, hypothesis: Hypothesis, index: int, guesses: Guesses) -> Floats:
        return np.asarray(self._channels.sketch(hypothesis.bodies[index], guesses) / self._scale)

    def amounts(self, patterns: Floats) -> Floats:
        every = np.hstack([patterns, self._water])
        return np.asarray(
            np.linalg.lstsq(every, self._signal, rcond=1e-9)[0][: patterns.shape[1], 0]
        )

    def left_by(self, known: Floats, others: Floats) -> tuple[Floats, Floats]:
        """The other patterns and the signal, less all that the known ones could explain."""
        known, rest = np.hstack([known, self._water]), np.hstack([others, self._signal])
        rest = rest - known @ np.linalg.lstsq(known, rest, rcond=1e-9)[0]
        return rest[:, :-1], rest[:, -1]


def _resized(hypothesis: Hypothesis, objects: Sequence[Guesses], amounts: Floats) -> Floats:
    """One particle, with each object's signal multiplied by its amount."""
    each = []
    for body, (geometry, mu), amount in zip(hypothesis.bodies, objects, amounts, strict=True):
        geometry = geometry.copy()
        geometry[SIZE] += np.log(abs(amount) + 1e-9) / body.growth
        geometry[SIZE] = geometry[SIZE].clip(*_LOG_RADII)
        each.append(Guesses(geometry, mu if amount > 0 else body.other_kind(mu)))
    return hypothesis.joined(each)


def _made_to_fit(hypothesis: Hypothesis, population: Floats) -> Floats:
    """With the objects shrunk until they are all apart."""
    sizes = X + SIZE + hypothesis.starts[:, None]
    for _ in range(14):
        crowded = np.flatnonzero(~hypothesis.allowed(population))
        if not len(crowded):
            break
        population[sizes, crowded] = np.maximum(population[sizes, crowded] - 0.12, _LOG_RADII[0])
    if (allowed := hypothesis.allowed(population)).any():
        return population[:, allowed]
    return hypothesis.draw(np.random.default_rng(0), population.shape[1])[0]


def with_one_more(
    observed: Observed, hypothesis: Hypothesis, found: Sequence[Figures], count: int
) -> Floats:
    """For objects all of one form. A start adds one to those found, or puts two for one."""
    regression, body = _Regression(observed), hypothesis.bodies[0]
    places = body.trials(_PLACES, reach=0.78, radius=_TRIAL_RADIUS)
    objects = Guesses(*map(np.hstack, zip(*map(body.like, found), places, strict=True)))
    patterns, centres = regression.patterns(hypothesis, 0, objects), body.figures(objects).centres
    everyone, sets = np.arange(len(found)), []
    wanted = math.ceil(count / (len(found) + 1))
    for kept in [everyone, *(np.delete(everyone, index) for index in everyone)]:
        left = regression.left_by(patterns[:, kept], patterns[:, len(found) :])
        adding = hypothesis.count - len(kept)
        best = _best_places(*left, centres[len(found) :], adding, wanted, body)
        sets += [np.concatenate([kept, added + len(found)]) for added in best]
    # Every start lists its objects in order along one line, so that they can be mixed.
    line, starts = (centres[sets[0][-1]] - centres[sets[0][0]]).conjugate(), []
    for columns in sets:
        ordered = columns[np.argsort((centres[columns] * line).real)]
        each = [objects.chosen([column]) for column in ordered]
        starts.append(_resized(hypothesis, each, regression.amounts(patterns[:, ordered])))
    return _made_to_fit(hypothesis, np.hstack(starts))


def in_other_forms(observed: Observed, hypothesis: Hypothesis, found: Sequence[Figures]) -> Floats:
    """The same objects in the hypothesis's forms: sized to the signal, modest, and as found."""
    regression, bodies = _Regression(observed), hypothesis.bodies
    objects = [body.like(each) for body, each in zip(bodies, found, strict=True)]
    patterns = np.hstack([regression.patterns(hypothesis, *own) for own in enumerate(objects)])
    resized = _resized(hypothesis, objects, regression.amounts(patterns))
    modest = [
        each._replace(radii=np.minimum(each.radii, body.modest_radius), shapes=0 * each.shapes)
        for body, each in zip(bodies, found, strict=True)
    ]
    starts = np.hstack([resized, hypothesis.like(modest), hypothesis.joined(objects)])
    return _made_to_fit(hypothesis, starts)
