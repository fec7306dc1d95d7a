"""The probable values of each quantity, as histograms."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from eitgui.inference.verdict.summary import Summary
from eitgui.physics.arrays import Floats


class Marginal(NamedTuple):
    edges: Floats
    heights: Floats  # the tallest is 1
    interval: tuple[float, float]  # 95%


def _histograms(
    samples: Mapping[str, Floats], intervals: Mapping[str, tuple[float, float]]
) -> dict[str, Marginal]:
    found, is_round = {}, np.ptp(samples["aspect"]) == 0
    for name, values in samples.items():
        low, high = np.quantile(values, [0.004, 0.996])
        if high - low > 1e-12 and not (is_round and name == "orientation_deg"):
            counts, edges = np.histogram(values, 24, (low, high))
            found[name] = Marginal(edges, counts / counts.max(), intervals[name])
    return found


def marginals_of(summary: Summary) -> list[dict[str, Marginal]]:
    """For each object, in the estimate's order."""
    estimate = summary.estimate
    if not estimate.several and (shape := estimate.ellipse):
        return [_histograms(summary.marginals(shape.orientation_deg), estimate.intervals)]
    centres = np.array([complex(*each.centres.mean(axis=1)) for each in summary.samples])
    return [
        _histograms(
            summary.samples[np.abs(centres - found.ellipse.centre).argmin()].marginals(
                found.ellipse.orientation_deg
            ),
            found.intervals,
        )
        for found in estimate.several
    ]
