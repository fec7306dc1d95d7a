"""From samples to an object as it is reported."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eitgui.answer.found import CHI_SQUARED_95, Found, kind_of
from eitgui.arrays import Floats, median, quantile
from eitgui.inference.verdict import thresholds as limit
from eitgui.inference.verdict.samples import Samples, centre_region
from eitgui.physics.ellipse import Ellipse, orientation_gap_deg
from eitgui.physics.small_object import reflection


def interval_of(values: Floats) -> tuple[float, float]:
    """The middle 95%."""
    beyond = round(0.025 * (len(values) - 1))
    low, high = np.sort(values)[[beyond, -1 - beyond]].tolist()
    return low, high


def is_resolved(shape: Ellipse, intervals: dict[str, tuple[float, float]]) -> bool:
    """Return whether it is clearly not round, and its long axis is known."""
    is_turned = np.ptp(intervals["orientation_deg"]) < limit.WIDEST_RESOLVED_TURN_DEG
    return bool(is_turned and shape.a1 / shape.a2 > limit.LEAST_RESOLVED_ASPECT)


def found_from(samples: Samples) -> Found:
    """Place and size are medians, which a long thin tail does not drag along."""
    figures, (core, centre_cov) = samples.figures, centre_region(samples.centres)
    centre = complex(*median(samples.centres))
    shape = complex(figures.shapes[core].mean())
    radius, stretch = float(median(figures.radii)), float(np.exp(abs(shape) / 2))
    turn_deg = float(np.angle(shape, deg=True)) / 2
    axes = radius * stretch, radius / stretch
    ellipse = Ellipse(centre.real, centre.imag, *axes, turn_deg).canonical()
    values = samples.marginals(ellipse.orientation_deg)
    if figures.heights is not None:
        values |= {"height": figures.heights, "distance_from_ring": np.abs(figures.heights)}
    sign = 1 if median(figures.kinds) > 0 else -1
    # An assumed contrast is ±1, and doubt about its sign is the verdict's business.
    values["contrast"] = (
        figures.kinds if samples.material_source == "measured" else sign * np.abs(figures.kinds)
    )
    contrast: float | None = float(median(values["contrast"]))
    if samples.material_source == "stated":
        # A model may take another value. The paper's data are divided by it, so they tell none.
        stated = None if (ratio := samples.body.assumptions.ratio) is None else reflection(ratio)
        contrast = stated if stated and stated * sign > 0 else None
        values["contrast"] = np.full(1, contrast or sign)
    intervals = {name: interval_of(each) for name, each in values.items()}
    signed = "height" in values and samples.body.tank.tells_height
    found = Found(
        ellipse,
        centre_cov,
        kind_of(sign),
        samples.body.form,
        intervals,
        shape_resolved=is_resolved(ellipse, intervals),
        half_height=None if figures.half_heights is None else float(median(figures.half_heights)),
        is_ragged=samples.raggedness > limit.RAGGED,
        height=float(median(values["height"])) if signed else None,
        contrast=contrast,
        stated_radius=samples.body.known_radius,
        material_source=samples.material_source,
        wall=samples.body.tank.wall,
        size_is_the_least=samples.material_source == "assumed"
        and samples.outlines is None
        and not samples.body.in_company,
    )
    if samples.outlines is None:
        return found
    edge = samples.outlines[:, 0]
    outwards = np.exp(1j * np.angle(edge - edge.mean()))
    offsets = ((samples.outlines - edge[:, None]) * outwards[:, None].conj()).real
    inner, outer = edge + outwards * np.quantile(offsets, [0.025, 0.975], axis=1)
    return replace(found, outline=edge, outline_bounds=(inner, outer))


def covering(found: Found, samples: Sequence[Samples]) -> Floats:
    """Return a covariance whose 95% ellipse about its centre holds 95% of each of the samples."""
    offsets = [each.centres - np.array(found.centre)[:, None] for each in samples]
    spread = sum(each @ each.T / each.shape[1] for each in offsets) + 1e-16 * np.eye(2)
    precision = np.linalg.inv(spread)
    edge = max(float(quantile((e * (precision @ e)).sum(axis=0), 0.95)) for e in offsets)
    return np.asarray(spread * edge / CHI_SQUARED_95)


def spanning(samples: Sequence[Samples]) -> Found:
    """The first form's answer, with a region and intervals that hold those of every form."""
    first, *others = forms = tuple(map(found_from, samples))
    if not others:
        return first
    intervals, turn_deg = dict(first.intervals), first.ellipse.orientation_deg
    for other in others:
        for name, (low, high) in other.intervals.items():
            if name != "orientation_deg":
                known = intervals.get(name, (low, high))
                intervals[name] = (min(low, known[0]), max(high, known[1]))
    agreed = all(
        each.shape_resolved
        and orientation_gap_deg(each.ellipse.orientation_deg, turn_deg)
        < limit.WIDEST_RESOLVED_TURN_DEG / 4
        for each in forms
    )
    if not agreed:
        intervals["orientation_deg"] = (turn_deg - 90, turn_deg + 90)
    return replace(
        first,
        centre_cov=covering(first, samples),
        intervals=intervals,
        shape_resolved=agreed,
        possible_forms=forms,
    )
