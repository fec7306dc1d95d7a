"""The probable values of each quantity, as histograms."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from eitgui.inference.estimate import Found
from eitgui.inference.verdict.samples import Samples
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


def _of_object(samples: dict[str, Floats], own: Samples, found: Found) -> dict[str, Marginal]:
    """A known height takes the place of an orientation that means nothing, or else of the drift."""
    if found.height is not None and own.figures.heights is not None:
        del samples["drift" if found.shape_resolved else "orientation_deg"]
        samples = {"x": samples["x"], "y": samples["y"], "height": own.figures.heights} | samples
    return _histograms(samples, found.intervals)


def marginals_of(summary: Summary) -> list[dict[str, Marginal]]:
    """For each object, in the estimate's order."""
    estimate = summary.estimate
    if not estimate.several and (found := estimate.nearest):
        samples = summary.marginals(found.ellipse.orientation_deg)
        return [_of_object(samples, summary.samples[0], found)]
    centres, each = np.array([own.figures.centres.mean() for own in summary.samples]), []
    for found in estimate.several:
        own = summary.samples[np.abs(centres - found.ellipse.centre).argmin()]
        each.append(_of_object(own.marginals(found.ellipse.orientation_deg), own, found))
    return each
