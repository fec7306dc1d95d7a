"""The paper's step 1: location and size from three or more dipoles, solved linearly."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from eitgui.answer.estimate import Estimate
from eitgui.answer.findings import TankFacts, Verdict
from eitgui.answer.found import Found, kind_of
from eitgui.arrays import Complexes, Floats
from eitgui.physics.dipole import first_order
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.placement import rim_point
from eitgui.physics.readings import Dipoles

_MOST_MISFIT = 0.25


class RangeTest(NamedTuple):
    """q = |g|^(−1/2) fitted as α − Re(conj(β)·e^{iφ})."""

    same_sign: bool
    alpha: float = math.nan
    beta: complex = complex(math.nan)

    @property
    def in_range(self) -> bool:
        return self.same_sign and self.alpha > abs(self.beta)


class Stability(NamedTuple):
    """How far the centre moves for a unit error in the two data ratios, in the 1-norm."""

    actual: float
    papers_bound: float


def taken(dipoles: Dipoles) -> tuple[Floats, Floats]:
    return dipoles.angles_deg[dipoles.taken], dipoles.g[dipoles.taken]


def range_test(angles_deg: Floats, g: Floats) -> RangeTest:
    if not ((g > 0).all() or (g < 0).all()):
        return RangeTest(same_sign=False)
    q, points = np.abs(g) ** -0.5, rim_point(angles_deg)
    # Noise in proportion to g is in proportion to q, hence the weights 1/q.
    design = np.column_stack([np.ones(len(q)), -points.real, -points.imag]) / q[:, None]
    alpha, beta_x, beta_y = np.linalg.lstsq(design, np.ones(len(q)), rcond=None)[0]
    return RangeTest(True, float(alpha), complex(beta_x, beta_y))


def locate(dipoles: Dipoles) -> Estimate:
    angles_deg, g = taken(dipoles)

    def without_answer(verdict: Verdict, advice: str) -> Estimate:
        return Estimate(verdict=verdict, advice=advice, method="direct", readings=len(g))

    if len(np.unique(angles_deg)) < 3:
        return without_answer("underdetermined", "Measure at three different angles or more.")
    if not g.any():
        return without_answer("no_anomaly", "Every datum is zero. Is the object in the tank?")
    test = range_test(angles_deg, g)
    if not test.in_range:
        cause = "would put it outside the tank" if test.same_sign else "do not share a sign"
        return without_answer(
            "poor_fit",
            f"No single small anomaly gives these data: they {cause}. "
            "Repeat the weakest reading, or spread the dipoles out.",
        )
    k = (test.alpha + math.sqrt(test.alpha**2 - abs(test.beta) ** 2)) / 2
    centre, area = test.beta / (2 * k), k**-2
    misfit = float(np.sqrt(np.mean(np.log(first_order(centre, area, angles_deg) / abs(g)) ** 2)))
    disc = Ellipse.disc(centre, area)
    if misfit > _MOST_MISFIT or abs(centre) + disc.radius / 2 > 1:
        return without_answer(
            "poor_fit", "One small anomaly does not explain these data. Try the bayes method."
        )
    found = dipoles.wall.in_the_tank(disc.as_batch()).first()
    disc = Ellipse.disc(found.centre, found.area)
    return Estimate(
        verdict="ok",
        advice="Located. Five dipoles or more can refine it to an ellipse.",
        method="direct",
        readings=len(g),
        best=(Found(disc, kind=kind_of(g[0]), has_shape=False, wall=dipoles.wall),),
        tank=TankFacts(wall=dipoles.wall),
        misfit=misfit,
    )


def spread_triple(angles_deg: Floats) -> list[int]:
    """The three dipoles that span the largest triangle, among the last twenty."""
    points = rim_point(angles_deg)

    def span(triple: tuple[int, ...]) -> float:
        a, b, c = points[list(triple)]
        return float(abs((a - b) * (b - c) * (c - a)))

    return list(max(combinations(range(len(points))[-20:], 3), key=span))


def two_circles(angles_deg: Floats, g: Floats) -> list[Complexes]:
    """The paper's two circles for three dipoles, as their arcs inside the tank.

    Equal data give a straight line, so each is traced as the image of a circle under a Möbius map.
    """
    points = rim_point(angles_deg)
    turn = np.exp(1j * np.linspace(0, 2 * np.pi, 720, endpoint=False))
    arcs = []
    for index in (0, 1):
        ratio = abs(g[2] / g[index]) ** 0.25 * turn * np.exp(1e-9j)
        circle = (points[index] - ratio * points[2]) / (1 - ratio)
        inside = np.abs(circle) <= 1
        start = int(np.argmax(inside & ~np.roll(inside, 1)))
        arcs.append(np.roll(circle, -start)[np.roll(inside, -start)])
    return arcs


def stability(centre: complex, angles_deg: Floats) -> Stability:
    offsets = centre - rim_point(angles_deg)
    s = np.abs(offsets) ** 2
    rows = 2 * (offsets[:2] * s[2] - offsets[2] * s[:2]) / s[2] ** 2
    actual = np.linalg.norm(np.linalg.inv(np.column_stack([rows.real, rows.imag])), 1)
    sines = np.abs(np.sin(np.radians(angles_deg - np.roll(angles_deg, 1)) / 2).prod())
    closeness = s[2] ** 1.5 * (s[:2] + np.sqrt(s[:2] * s[2])).max()
    bound = 2 * math.sqrt(2) * closeness / ((1 - abs(centre) ** 2) * sines)
    return Stability(float(actual), float(bound))
