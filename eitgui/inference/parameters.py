"""The unknowns and their prior. A population is an array with a column for each particle.

The shape is log(a1/a2) times (cos 2ξ, sin 2ξ), which is smooth through the circle.
"""

import math

import numpy as np

from eitgui.errors import InputError
from eitgui.inference.assumptions import Assumptions
from eitgui.physics.arrays import Floats, Mask
from eitgui.physics.ellipse import Ellipse, Ellipses

ROWS = 9
X, Y, LOG_RADIUS, SHAPE_COS, SHAPE_SIN, LOG_NOISE, LOG_RELATIVE, LOG_LEVEL, REFLECTION = range(ROWS)
SCALES = slice(LOG_NOISE, REFLECTION)  # of scatter: constant, with the signal, with the baseline
GEOMETRY = slice(X, LOG_NOISE)
CONTINUOUS = slice(X, REFLECTION)

_LOG_RADIUS_RANGE = (math.log(0.005), math.log(0.7))
_LARGEST_LOG_ASPECT = math.log(8)
_FURTHEST_REACH = 0.99
_ROUND_SPREAD = 0.2  # of the spread in shape that other objects have


def nudged(population: Floats, step: float) -> Floats:
    """Each particle, then a copy stepped along each row of the geometry: for finite differences."""
    return np.asarray(population[:, :, None] + step * np.eye(ROWS, 6, k=1)[:, None]).reshape(
        ROWS, -1
    )


def to_ellipses(population: Floats) -> Ellipses:
    log_aspect = np.hypot(population[SHAPE_COS], population[SHAPE_SIN])
    return Ellipses(
        population[X] + 1j * population[Y],
        np.exp(population[LOG_RADIUS] + log_aspect / 2),
        np.exp(population[LOG_RADIUS] - log_aspect / 2),
        np.exp(0.5j * np.arctan2(population[SHAPE_SIN], population[SHAPE_COS])),
    )


def to_ellipse(particle: Floats) -> Ellipse:
    centre, a1, a2, heading = (part[0] for part in to_ellipses(particle[:, None]))
    orientation_deg = math.degrees(np.angle(heading))
    x, y = float(centre.real), float(centre.imag)
    return Ellipse(x, y, float(a1), float(a2), orientation_deg).canonical()


def allowed(population: Floats) -> Mask:
    """Which particles are ellipses of a sane size, inside the tank."""
    log_radius = population[LOG_RADIUS]
    sane = (log_radius > _LOG_RADIUS_RANGE[0]) & (log_radius < _LOG_RADIUS_RANGE[1])
    sane &= np.hypot(population[SHAPE_COS], population[SHAPE_SIN]) < _LARGEST_LOG_ASPECT
    sane &= np.hypot(population[X], population[Y]) < 1
    outlines = to_ellipses(population[:, sane]).single_precision().outlines(16)
    sane[sane] = np.abs(outlines).max(axis=0) < _FURTHEST_REACH
    return np.asarray(sane)


def prior_moments(assumptions: Assumptions) -> tuple[Floats, Floats]:
    """Mean and sd of the geometry's normal prior, before it is cut to the tank."""
    centre_sd = assumptions.centre_sd or 0.8
    mean = [assumptions.centre_x, assumptions.centre_y, math.log(assumptions.radius), 0.0, 0.0]
    sd = [centre_sd, centre_sd, assumptions.radius_log_sd, *[assumptions.aspect_log_sd] * 2]
    return np.array(mean), np.array(sd)


def geometry_log_prior(population: Floats, assumptions: Assumptions) -> Floats:
    """Up to a constant, for particles that are `allowed`."""
    mean, sd = prior_moments(assumptions)
    scores = (population[GEOMETRY] - mean[:, None]) / sd[:, None]
    shape = (scores[SHAPE_COS:] ** 2).sum(axis=0) / 2
    round_weight = assumptions.round_share / _ROUND_SPREAD**2
    either = (1 - assumptions.round_share) * np.exp(-shape)
    either += round_weight * np.exp(-shape / _ROUND_SPREAD**2)
    return np.asarray(np.log(either + 1e-300) - (scores[:SHAPE_COS] ** 2).sum(axis=0) / 2)


def draw_geometry(assumptions: Assumptions, rng: np.random.Generator, count: int) -> Floats:
    mean, sd = prior_moments(assumptions)
    kept = np.empty((5, 0))
    for _ in range(100):
        drawn = mean[:, None] + sd[:, None] * rng.standard_normal((5, 3 * count))
        drawn[SHAPE_COS:, rng.random(3 * count) < assumptions.round_share] *= _ROUND_SPREAD
        kept = np.hstack([kept, drawn[:, allowed(drawn)]])
        if kept.shape[1] >= count:
            return kept[:, :count]
    raise InputError("the prior puts the anomaly outside the tank; move it in or make it smaller")


def spread_discs(count: int, reach: float, radius: float) -> Floats:
    """A population of equal discs, spread evenly along a sunflower spiral."""
    index, discs = np.arange(count), np.zeros((ROWS, count))
    centres = reach * np.sqrt(index / (count - 1)) * np.exp(2.399963j * index)
    discs[X], discs[Y], discs[LOG_RADIUS] = centres.real, centres.imag, math.log(radius)
    return discs
