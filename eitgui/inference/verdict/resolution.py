"""The third question: is the answer pinned down, and could the readings have shown a rival?"""

import numpy as np

from eitgui.arrays import Complexes, Floats, Mask
from eitgui.inference.model import patterns
from eitgui.inference.model.bodies.body import RADIUS_RANGE, Body, Figures
from eitgui.inference.model.unevenness import TYPICAL_NOISE
from eitgui.inference.search.explanation import Explanation
from eitgui.inference.search.posterior import Posterior
from eitgui.inference.verdict import thresholds as limit
from eitgui.inference.verdict.samples import centre_region, region_radius
from eitgui.inference.verdict.water import drift_of
from eitgui.physics.wall import Wall


def _radius_for(squared_sds: Floats, body: Body) -> float:
    """At which an object would be plain wherever it was, if trial objects show so."""
    needed = limit.PLAIN_SDS / np.sqrt(max(squared_sds.min(), 1e-30))
    return float(patterns.TRIAL_RADIUS * needed ** (1 / body.growth))


def _radius_that_would_show(empty: Explanation, body: Body) -> float:
    """Beside the errors that the empty tank has."""
    current = min(abs(1 + drift_of(empty)[0]), 1) + 1e-9  # readings that have all shrunk show less
    trials = current * patterns.trial_patterns(empty.problem.channels, body)
    return _radius_for(empty.fit.regression.norms(trials), body)


def _is_blind_to(empty: Explanation, body: Body) -> bool:
    """Whether even a good meter would have missed a modest object at these placements."""
    channels, used = empty.problem.channels, empty.fit.regression.used
    good = np.minimum(empty.fit.regression.variance, TYPICAL_NOISE**2)
    water = channels.water_slopes * empty.problem.expected.water_sds
    trials = patterns.trial_patterns(channels, body)
    seen = patterns.visibility(trials[used], water[used], good[used], int(used.sum()))[0]
    return not channels.are_dipoles and _radius_for(seen, body) > body.modest_radius


def _even_in_a_corner(radius: float, wall: Wall) -> float:
    """A small object can lie deeper in one than any trial object did, and seems smaller there."""
    needed = radius * wall.least_stretch(patterns.TRIAL_MARGIN)
    while radius < patterns.TRIAL_MARGIN and radius * wall.least_stretch(radius) < 0.99 * needed:
        radius *= 1.15
    return radius


def radius_ruled_out(empty: Explanation) -> float | None:
    """None unless the readings would have shown an object."""
    problem = empty.problem
    angles_deg = np.unique(problem.channels.angles_deg)
    gap_deg = np.diff(angles_deg, append=angles_deg[0] + 360).max()
    spare = min(len(problem), empty.fit.regression.used.sum()) - len(problem.expected.water_sds)
    if spare < limit.FEWEST_BEYOND_THE_WATER or gap_deg > 180:
        return None
    if any(_is_blind_to(empty, body) for body in problem.bodies):
        return None
    radius = max(_radius_that_would_show(empty, body) for body in problem.bodies)
    radius = max(_even_in_a_corner(radius, problem.tank.wall), RADIUS_RANGE[0])
    return radius if radius <= limit.LARGEST_UNSEEN_RADIUS else None


def _is_pinned(own: Figures, widest: float) -> bool:
    conductive = float(np.mean(own.kinds > 0))
    spread = centre_region(np.array([own.centres.real, own.centres.imag]))[1]
    is_of_a_kind = max(conductive, 1 - conductive) >= limit.SURE_OF_KIND
    return is_of_a_kind and region_radius(spread) <= widest


def pinned_down(posterior: Posterior) -> list[bool]:
    """Return for each object whether its place and its kind are known."""
    problem, count = posterior.problem, posterior.hypothesis.count
    are_enough = len(problem) >= (5 if problem.expected.water_may_change else 3) * count
    widest = limit.WIDEST_PLACE if problem.is_for_the_place else limit.WIDEST_REGION
    return [are_enough and _is_pinned(own, widest) for own in posterior.figures]


def is_pinned_down(posterior: Posterior) -> bool:
    return all(pinned_down(posterior))


def unread_arc_deg(found: Explanation) -> tuple[float, float] | None:
    """Return the ends of the arc that many readings have all left out, if there is one."""
    angles_deg = np.unique(found.problem.channels.angles_deg[found.likelihood.usable])
    if len(found.problem) < limit.FEWEST_UNAIDED or len(angles_deg) < 4:
        return None
    gaps_deg = np.diff(angles_deg, append=angles_deg[0] + 360)
    start_deg, widest_deg = float(angles_deg[gaps_deg.argmax()]), float(gaps_deg.max())
    is_missing = widest_deg > max(limit.WIDEST_GAP_DEG, 2.5 * np.median(gaps_deg))
    return (start_deg, (start_deg + widest_deg) % 360) if is_missing else None


def would_be_missed(found: Explanation, centres: Complexes) -> Mask:
    """Return where a further small object would not stand out, beside the errors of this fit."""
    body = found.problem.bodies[0]
    trials = found.problem.channels.sketch(body, body.at(centres, limit.SMALL_RADIUS))
    return np.asarray(found.fit.regression.norms(trials) < limit.PLAIN_SDS**2)
