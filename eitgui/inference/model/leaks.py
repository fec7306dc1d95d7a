"""Common mode that each sense pair's amplifier passes: a constant in all its baselines."""

import numpy as np

from eitgui.arrays import Floats, median
from eitgui.physics.placement import distinct_rows
from eitgui.stats.robust import robust_sd, robust_weights

_FEWEST = 20  # baselines of one pair; among fewer, a misplaced electrode can pass for it
_PLAIN_SDS = 4.0


def leaks_in(placements_deg: Floats, measured: Floats, model: Floats) -> Floats:
    """For each row, in s·Z. It is fitted beside that pair's gain, and is 0 unless it is plain."""
    pair_of = distinct_rows(placements_deg[:, 2:])[1]
    counts, gap = np.bincount(pair_of), measured - model
    if counts.max() < _FEWEST:
        return np.zeros(len(gap))
    sizes, left = np.hypot(model, median(np.abs(model))) + 1e-12, gap
    terms = np.array([np.ones(len(gap)), model]) / sizes
    for _ in range(4):
        weighted = terms * robust_weights(
            left / sizes, np.array(robust_sd(left / sizes) ** 2 + 1e-8)
        )
        sums = [[np.bincount(pair_of, a * b) for b in (*terms, gap / sizes)] for a in weighted]
        curvature, slopes = np.split(np.transpose(sums, (2, 0, 1)), [2], axis=2)
        covariance = np.linalg.inv(curvature + np.eye(2))
        leaks, gains = (covariance @ slopes)[pair_of, :, 0].T
        left = gap - leaks - gains * model
    is_plain = (counts[pair_of] >= _FEWEST) & (leaks**2 > _PLAIN_SDS**2 * covariance[pair_of, 0, 0])
    return np.asarray(leaks * is_plain)
