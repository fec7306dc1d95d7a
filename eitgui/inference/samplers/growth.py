"""Places to start a search for one more object than has been found."""

import math
from itertools import combinations

import numpy as np

from eitgui.inference.model.hypothesis import KIND, LOG_RADIUS, X, Y
from eitgui.inference.model.problem import Problem
from eitgui.inference.model.several import SMALLEST_RADIUS, Several
from eitgui.inference.samplers.descent import even_handed_variance
from eitgui.physics.arrays import Floats, Integers
from eitgui.physics.multipole import SKETCH

_PLACES = 90
_TRIAL_RADIUS = 0.08
_DISTINCT = 0.22  # between the places of two starts
_LARGEST_RADIUS = 0.4


def _best_places(
    patterns: Floats, signal: Floats, places: Floats, adding: int, wanted: int, growth: int
) -> list[Integers]:
    """Sets of one or two columns that best explain the signal with objects of a possible size."""
    gram, match = patterns.T @ patterns, patterns.T @ signal
    sets = np.array([*combinations(range(len(match)), adding)])
    own = gram[sets[:, :, None], sets[:, None]] * (1 + 0.01 * np.eye(adding)) + 1e-30 * np.eye(
        adding
    )
    sizes = np.linalg.solve(own, match[sets][..., None])[..., 0]
    centres = (places[X] + 1j * places[Y])[sets]
    radii = _TRIAL_RADIUS * np.abs(sizes) ** (1 / growth)
    crowding = (radii / (1 - np.abs(centres))).max(axis=1)
    if adding == 2:
        crowding = np.maximum(crowding, radii.sum(axis=1) / np.abs(centres[:, 0] - centres[:, 1]))
    merit, chosen = (sizes * match[sets]).sum(axis=1) / np.maximum(crowding / 1.15, 1) ** 2, []
    for _ in range(wanted):
        best = int(np.argmax(merit))
        chosen.append(sets[best])
        gaps = [np.abs(centres - centres[best, ::way]).max(axis=1) for way in (1, -1)]
        merit = np.where(np.minimum(*gaps) < _DISTINCT, -np.inf, merit)
    return chosen


def starts_for(problem: Problem, hypothesis: Several, found: Floats, count: int) -> Floats:
    """`found` has a column for each object so far. A start adds one, or puts two for one."""
    problem, one = problem.thinned(), hypothesis.one
    places = one.trials(_PLACES, reach=0.78, radius=_TRIAL_RADIUS)
    objects = np.hstack([found, places])
    scale = np.sqrt(even_handed_variance(problem, problem.signals[:, None]))
    patterns = problem.channels.respond(one, objects, SKETCH).change / scale
    signal, level = problem.signals / scale[:, 0], problem.channels.baseline[:, None] / scale
    everyone, starts = np.arange(found.shape[1]), []
    for kept in [everyone, *(np.delete(everyone, index) for index in everyone)]:
        known = np.hstack([patterns[:, kept], level * (problem.drift_sd > 0)])
        rest = np.column_stack([patterns[:, len(everyone) :], signal])
        rest = rest - known @ np.linalg.lstsq(known, rest, rcond=1e-9)[0]
        wanted = math.ceil(count / (len(everyone) + 1))
        for added in _best_places(
            rest[:, :-1], rest[:, -1], places, hypothesis.count - len(kept), wanted, one.growth
        ):
            columns = np.concatenate([kept, added + len(everyone)])
            sizes = np.linalg.lstsq(
                np.hstack([patterns[:, columns], known[:, -1:]]), signal, rcond=1e-9
            )[0][:-1]
            start = objects[:, columns]
            start[KIND] = np.where(
                sizes > 0,
                start[KIND],
                np.where(start[KIND] == one.kinds[0], one.kinds[-1], one.kinds[0]),
            )
            start[LOG_RADIUS] += np.log(np.abs(sizes) + 1e-9) / one.growth
            start[LOG_RADIUS] = start[LOG_RADIUS].clip(
                *np.log([1.2 * SMALLEST_RADIUS, _LARGEST_RADIUS])
            )
            starts.append(start)
    return _made_to_fit(hypothesis, np.array(starts))


def _made_to_fit(hypothesis: Several, starts: Floats) -> Floats:
    """From (starts, rows, objects) to a population, with the objects in one order and all apart."""
    centres = starts[:, X] + 1j * starts[:, Y]
    order = np.argsort((centres * (centres[0, -1] - centres[0, 0]).conj()).real, axis=1)
    starts = np.take_along_axis(starts, order[:, None], axis=2)
    for _ in range(14):
        population = hypothesis.joined(list(starts.transpose(2, 1, 0)))
        allowed = hypothesis.allowed(population)
        if allowed.all():
            break
        smaller = np.maximum(starts[~allowed, LOG_RADIUS] - 0.12, math.log(1.1 * SMALLEST_RADIUS))
        starts[~allowed, LOG_RADIUS] = smaller
    if allowed.any():
        return population[:, allowed]
    return hypothesis.draw(np.random.default_rng(0), len(starts))[0]
