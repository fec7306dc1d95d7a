"""The paper's numerical experiments, worked out again."""

from functools import cache
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Floats
from eitgui.design.conditioning import (
    SymmetricDesign,
    reciprocal_condition,
    symmetric_angles_deg,
)
from eitgui.design.utility import PAPERS_NOISE, NormalPrior, laplace_utility
from eitgui.inference.paper.direct import locate
from eitgui.inference.paper.newton import refine
from eitgui.physics.dipole import first_order, kernel, second_order
from eitgui.physics.ellipse import Ellipse, orientation_gap_deg
from eitgui.physics.readings import Dipoles

ELLIPSE = Ellipse(0.4, 0.5, 0.08, 0.04, 45.0)
ANGLES_DEG = np.array([0.0, 90.0, 270.0, 180.0, 45.0])
TABLE_2_NOISES = (7.5e-4, 1.5e-3, 3.6e-3, 1.2e-2, 1.7e-2)
SD_PER_L1_NOISE = (np.pi / 2) ** 0.5
TABLE_1_NOISE = PAPERS_NOISE
TABLE_1_DESIGNS = {"best": SymmetricDesign(36.3, 44.1, 0), "worst": SymmetricDesign(218.1, 0.7, 0)}
_TABLE_1_CENTRE, _TABLE_1_AREA = 0.2760 + 0.1874j, 0.0107


class Table2Row(NamedTuple):
    """Medians over the draws that converged."""

    noise: float
    step_1: Floats  # b1, b2, A
    step_2: Floats  # b1, b2, a1, a2
    orientation_error_deg: float
    diverged: int


def table_2_row(noise: float, draws: int) -> Table2Row:
    rng, exact = np.random.default_rng(0), second_order(ELLIPSE, ANGLES_DEG)
    first, second = [], []
    for _ in range(draws):
        g = exact * (1 + SD_PER_L1_NOISE * noise * rng.standard_normal(5))
        start = locate(Dipoles(ANGLES_DEG[:3], g[:3])).ellipse
        found = refine(Dipoles(ANGLES_DEG, g), start=start).estimate.ellipse
        if start and found:
            gap_deg = orientation_gap_deg(found.orientation_deg, ELLIPSE.orientation_deg)
            first.append([start.x, start.y, start.area])
            second.append([found.x, found.y, found.a1, found.a2, gap_deg])
    if not second:
        return Table2Row(noise, np.full(3, np.nan), np.full(4, np.nan), np.nan, draws)
    medians = np.median(second, axis=0)
    return Table2Row(noise, np.median(first, axis=0), medians[:4], medians[4], draws - len(second))


def table_1_rows(design: SymmetricDesign) -> Floats:
    """Posterior mean and 95% bounds of A, b1 and b2, given data without noise.

    The centre is integrated on a grid. Given the centre, the posterior of A is normal.
    """
    prior, angles_deg = NormalPrior(), np.array(design.angles_deg)
    g = first_order(_TABLE_1_CENTRE, _TABLE_1_AREA, angles_deg) / TABLE_1_NOISE
    rng, middle, reach = np.random.default_rng(0), 0j, 1.0
    for _ in range(3):
        side = np.linspace(-reach, reach, 500)
        centres = (middle + side[:, None] + 1j * side).ravel()
        centres = centres[np.abs(centres) < 0.999]
        slope = kernel(angles_deg, centres[:, None]) / TABLE_1_NOISE
        precision = (slope**2).sum(axis=1) + prior.area_sd**-2
        area = (slope @ g + prior.area / prior.area_sd**2) / precision
        misfit = ((g - area[:, None] * slope) ** 2).sum(axis=1)
        misfit += ((area - prior.area) / prior.area_sd) ** 2 + np.log(precision)
        misfit += np.abs((centres - prior.centre) / prior.centre_sd) ** 2
        weights = np.exp((misfit.min() - misfit) / 2)
        drawn = rng.choice(len(centres), 100_000, p=weights / weights.sum())
        middle, reach = centres[drawn].mean(), min(1.0, 6 * centres[drawn].std() + reach / 100)
    areas = area[drawn] + rng.standard_normal(len(drawn)) / np.sqrt(precision[drawn])
    samples = np.array([areas, centres[drawn].real, centres[drawn].imag])[:, areas > 0]
    return np.column_stack([samples.mean(axis=1), *np.quantile(samples, [0.025, 0.975], axis=1)])


@cache
def best_psi_deg(b1: float) -> tuple[float, float]:
    """At φ = 0 and b2 = 0: by the Bayesian utility, and by the reciprocal condition number."""
    psi_deg, prior = np.arange(1.0, 180.0, 0.5), NormalPrior(centre=complex(b1))
    designs = symmetric_angles_deg(0.0, psi_deg)
    draws = prior.draw(np.random.default_rng(0), 2000)
    utility = laplace_utility(prior, draws, designs, TABLE_1_NOISE)
    conditioning = reciprocal_condition(b1, prior.area, designs)
    return float(psi_deg[utility.argmax()]), float(psi_deg[conditioning.argmax()])
