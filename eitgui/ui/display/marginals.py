"""The probable values of each quantity, as histograms."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from eitgui.answer.found import Found
from eitgui.arrays import Floats
from eitgui.inference.verdict.samples import Samples
from eitgui.inference.verdict.summary import Summary


class Marginal(NamedTuple):
    edges: Floats
    heights: Floats  # the tallest is 1
    value: float
    interval: tuple[float, float]  # 95%


def _histograms(samples: Mapping[str, Floats], found: Found) -> dict[str, Marginal]:
    each, is_round = {}, np.ptp(samples["aspect"]) == 0
    for name, values in samples.items():
        low, high = np.quantile(values, [0.004, 0.996])
        if (
            name in found.intervals
            and high - low > 1e-12
            and not (is_round and name == "orientation_deg")
        ):
            counts, edges = np.histogram(values, 24, (low, high))
            origin = {"x": found.wall.origin.real, "y": found.wall.origin.imag}.get(name, 0.0)
            middle = origin + found.values.get(name, float(np.median(values)))
            ends = origin + found.intervals[name][0], origin + found.intervals[name][1]
            each[name] = Marginal(origin + edges, counts / counts.max(), middle, ends)
    return each


def _of_object(samples: dict[str, Floats], own: Samples, found: Found) -> dict[str, Marginal]:
    """A known height takes the place of an orientation that means nothing, or else of the drift."""
    if found.height is not None and own.figures.heights is not None:
        del samples["drift" if found.shape_resolved else "orientation_deg"]
        samples = {"x": samples["x"], "y": samples["y"], "height": own.figures.heights} | samples
    return _histograms(samples, found)


def marginals_of(summary: Summary) -> dict[str, dict[str, Marginal]]:
    """For each object or form that the answer speaks of, in its order."""
    estimate = summary.estimate
    if estimate.verdict == "several":
        centres = np.array([own.figures.centres.mean() for own in summary.samples])
        each = {
            f"Anomaly {k}": (
                found,
                summary.samples[np.abs(centres - found.ellipse.centre).argmin()],
            )
            for k, found in enumerate(estimate.objects, start=1)
        }
    else:
        pairs = zip(estimate.forms, summary.samples, strict=True)
        each = {f"If a {found.form}": (found, own) for found, own in pairs}
    return {
        name: _of_object(own.marginals(found.ellipse.orientation_deg), own, found)
        for name, (found, own) in each.items()
    }
