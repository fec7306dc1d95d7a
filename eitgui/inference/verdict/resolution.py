"""The third question: is the answer pinned down, and could the readings have shown a rival?"""

import math

import numpy as np

from eitgui.arrays import Floats
from eitgui.inference.model import patterns
from eitgui.inference.model.bodies.body import RADIUS_RANGE, Body
from eitgui.inference.model.unevenness import TYPICAL_NOISE
from eitgui.inference.samplers.posterior import Explanation, Posterior
from eitgui.inference.verdict import thresholds as limit
from eitgui.inference.verdict.evidence import weigh
from eitgui.inference.verdict.samples import centre_region, figures_of, region_radius
from eitgui.physics.wall import Wall


def _radius_that_would_show(empty: Explanation) -> float:
    """Of an object of any form, wherever it was, beside the errors that the empty tank has."""
    current = min(abs(1 + empty.water[0]), 1) + 1e-9  # readings that have all shrunk show less
    each = zip(empty.problem.bodies, weigh(empty).weakest_sds, strict=True)
    return patterns.TRIAL_RADIUS * max(
        math.pow(limit.PLAIN_SDS / (current * sds), 1 / body.growth) for body, sds in each
    )


def _even_in_a_corner(radius: float, wall: Wall) -> float:
    """A small object can lie deeper in one than any trial object did, and seems smaller there."""
    needed = radius * wall.least_stretch(patterns.TRIAL_MARGIN)
    while radius < patterns.TRIAL_MARGIN and radius * wall.least_stretch(radius) < 0.99 * needed:
        radius *= 1.15
    return radius


def _smallest_seen(empty: Explanation, body: Body, variance: Floats) -> float:
    """The radius at which an object of this form would be plain in white noise, wherever it was."""
    channels = empty.problem.channels
    signals = patterns.trial_patterns(channels, body)
    water = channels.water_slopes * empty.problem.observed.likely_water_sds(empty.level)
    seen = patterns.visibility(signals, water, variance, len(channels))[0]
    needed = limit.PLAIN_SDS / np.sqrt(max(seen.min(), 1e-30))
    return float(patterns.TRIAL_RADIUS * needed ** (1 / body.growth))


def radius_ruled_out(empty: Explanation) -> float | None:
    """None unless the readings would have shown an object."""
    problem = empty.problem
    angles_deg = np.unique(problem.channels.angles_deg)
    gap_deg = np.diff(angles_deg, append=angles_deg[0] + 360).max()
    spare = len(problem) - len(problem.observed.water_sds)
    if spare < limit.FEWEST_BEYOND_THE_WATER or gap_deg > 180:
        return None
    # The placements must be such that a good meter would have shown a modest object.
    good = np.minimum(empty.variance, TYPICAL_NOISE**2)
    is_blind = (_smallest_seen(empty, each, good) > each.modest_radius for each in problem.bodies)
    if not problem.channels.are_dipoles and any(is_blind):
        return None
    radius = _even_in_a_corner(_radius_that_would_show(empty), problem.tank.wall)
    radius = max(radius, RADIUS_RANGE[0])
    return radius if radius <= limit.LARGEST_UNSEEN_RADIUS else None


def is_pinned_down(posterior: Posterior) -> bool:
    problem, count = posterior.problem, posterior.count
    if len(problem) < (5 if problem.observed.water_may_change else 3) * count:
        return False
    for body in figures_of(posterior):
        conductive = float(np.mean(body.kinds > 0))
        spread = centre_region(np.array([body.centres.real, body.centres.imag]))[1]
        if (
            region_radius(spread) > limit.WIDEST_REGION
            or max(conductive, 1 - conductive) < limit.SURE_OF_KIND
        ):
            return False
    return True
