"""Places to start a search for one object."""

from dataclasses import replace

import numpy as np

from eitgui.arrays import Floats, quantile
from eitgui.inference.model.bodies.body import SIZE, Body, Guesses
from eitgui.inference.model.hypothesis import Hypothesis
from eitgui.inference.model.observed import Observed
from eitgui.inference.model.population import GEOMETRY, X
from eitgui.inference.samplers.descent import even_handed_variance

_PROBE_RADIUS = 0.06
_RADII = (0.008, 0.6)
_ROOM = 0.85  # of the way to the wall
_LOOSE_WATER = 10.0  # times its sds, since the weights here are only relative


def _amounts(observed: Observed, patterns: Floats) -> tuple[Floats, Floats]:
    """How much of each pattern suits the signal, beside the water; and the misfit of that."""
    signal, water = observed.signals[:, None], observed.channels.water_slopes * observed.water_sds
    fitted, left = np.broadcast_to(signal, (2, *patterns.shape))
    wide = quantile(signal**2 / even_handed_variance(observed, signal), 0.8, axis=0) + 1
    loose = np.diag([1e-300, *[_LOOSE_WATER**-2] * water.shape[1]])
    columns = np.dstack([patterns.T, np.broadcast_to(water, (patterns.shape[1], *water.shape))])
    for _ in range(3):
        weights = 1 / (wide * even_handed_variance(observed, fitted) + left**2)
        weighted = (columns * weights.T[..., None]).swapaxes(1, 2)
        amounts = np.linalg.solve(
            (weighted @ columns) * (1 + 1e-10 * np.eye(len(loose))) + loose, weighted @ signal
        )
        fitted, left = amounts[:, 0, 0] * patterns, signal - (columns @ amounts)[..., 0].T
    misfit = np.log1p(left**2 / (wide * even_handed_variance(observed, fitted))).mean(axis=0)
    return amounts[:, 0, 0], misfit


def sized_to_suit(observed: Observed, body: Body, places: Guesses) -> tuple[Guesses, Floats]:
    """These places, each with the size and kind that suit the signal; and the misfit of that."""
    geometry, kinds = places.geometry.copy(), body.reflections
    room = _ROOM * body.tank.wall.clearance(geometry[0] + 1j * geometry[1])
    geometry[SIZE] = np.log(np.minimum(_PROBE_RADIUS, room / 2))
    probes = Guesses(geometry, places.reflection)
    patterns = replace(observed.channels, magnitudes=False).sketch(body, probes)
    amounts, misfit = _amounts(observed, patterns)
    starts = Guesses(
        geometry, np.where(amounts > 0, places.reflection, body.other_kind(places.reflection))
    )
    if len(kinds) == 1:
        misfit, amounts = misfit + (amounts <= 0), np.maximum(amounts, 1e-3)
    wanted = geometry[SIZE] + np.log(np.abs(amounts) + 1e-30) / body.growth
    geometry[SIZE] = np.minimum(np.clip(wanted, *np.log(_RADII)), np.log(room))
    for _ in range(3):
        geometry[SIZE, ~body.allowed(starts)] -= 0.35
    outside = ~body.allowed(starts)
    geometry[:, outside] = places.geometry[:, outside]
    # One that had to be made much smaller explains less than its shape promised.
    return starts, misfit + np.clip(wanted - geometry[SIZE] - 0.2, 0, 1) ** 2


def at_a_usual_contrast(hypothesis: Hypothesis, population: Floats) -> Floats:
    """Free objects that start as plastic or metal swell at one strength, as far as there is room.

    They go to their known size, or else to the middle of the contrast's prior.
    """
    for index, row in zip(hypothesis.free, hypothesis.contrast_rows, strict=True):
        body, before = hypothesis.bodies[index], population
        swelling = (before[row] == 0) * -hypothesis.prior.broad[0][row - X] / body.growth
        if body.known_radius:
            swelling = np.log(body.known_radius) - before[X + SIZE + hypothesis.starts[index]]
        for share in (0.3, 0.6, 1.0):
            tried = hypothesis.diluted(before, index, share * swelling)
            population = np.where(hypothesis.allowed(tried), tried, population)
    return population


def in_each_piece(hypothesis: Hypothesis, particle: Floats) -> Floats:
    """A copy for each piece of the prior. Where a piece could not hold it, at its middle."""
    means, sds = hypothesis.prior.means.T, hypothesis.prior.sds.T
    starts = particle.repeat(means.shape[1], axis=1)
    differing = (np.ptp(means, axis=1) + np.ptp(sds, axis=1) > 0)[:, None]
    far = differing & (np.abs(starts[GEOMETRY] - means) > 2.5 * sds)
    starts[GEOMETRY] = np.where(far, means, starts[GEOMETRY])
    starts[:, ~hypothesis.allowed(starts)] = particle
    return starts
