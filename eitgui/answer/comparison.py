"""An answer against an earlier one, or against where the object really was."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eitgui.answer import quantities
from eitgui.answer.findings import Findings
from eitgui.answer.found import CHI_SQUARED_95, Found
from eitgui.answer.truth import Truth
from eitgui.answer.words import length_unit, rounded, with_doubt
from eitgui.arrays import Floats
from eitgui.physics.ellipse import pair_by_nearness
from eitgui.physics.placement import rim_point

_SDS_95 = 1.959964


class Kept(NamedTuple):
    """An answer that stays on the disc."""

    mark: str
    source: str
    objects: Sequence[Found]
    radius_mm: float | None


class Distance(NamedTuple):
    """In tank radii. Its 95% interval starts at 0 if the two places may be one."""

    value: float
    low: float
    high: float


def distance(offset: complex, covariance: Floats) -> Distance:
    """The interval is from the nearest to the furthest point of the offset's error ellipse."""
    root = np.linalg.cholesky(covariance + 1e-16 * np.eye(2))
    turn = rim_point(np.arange(0.0, 360.0))
    reach = np.abs(offset + _SDS_95 * (np.array([1, 1j]) @ root @ [turn.real, turn.imag]))
    score = np.linalg.solve(root, [offset.real, offset.imag])
    low = 0.0 if score @ score <= CHI_SQUARED_95 else float(reach.min())
    return Distance(abs(offset), low, float(reach.max()))


def _covariance(found: Found) -> Floats:
    return np.zeros((2, 2)) if found.centre_cov is None else found.centre_cov


def _paired(objects: Sequence[Found], centres: Sequence[complex]) -> dict[int, int]:
    return pair_by_nearness(centres, [each.ellipse.centre for each in objects])


def _length(gap: Distance, radius_mm: float | None) -> str:
    factor, unit = length_unit(radius_mm)
    value, low, high = (rounded(factor * each, factor * (gap.high - gap.low) / 2) for each in gap)
    return f"{value} {unit} ({low} to {high})"


def kept_table(
    estimate: Findings, radius_mm: float | None, each: Sequence[Kept]
) -> tuple[list[str], list[list[str]]]:
    """A header, and a row for each earlier object. Other tanks are compared in their own radii."""
    rows, (factor, unit) = [], length_unit(radius_mm)
    for kept in each:
        partners = _paired(estimate.objects, [old.ellipse.centre for old in kept.objects])
        shared_mm = radius_mm if radius_mm == kept.radius_mm else None
        own_factor, own_unit = length_unit(kept.radius_mm) if radius_mm else (factor, unit)
        for index, old in enumerate(kept.objects):
            across = "≥ " * old.size_is_the_least + quantities.diameter(old, own_factor)
            cells = [*quantities.coordinates(old, own_factor), across]
            cells = [text if own_unit == unit else f"{text} {own_unit}" for text in cells]
            new = estimate.objects[partners[index]] if index in partners else None
            rows.append([kept.mark, *cells, _move(new, old, shared_mm) if new else "", kept.source])
    return ["", f"x ({unit})", f"y ({unit})", f"across ({unit})", "to this answer", "from"], rows


def _move(new: Found, old: Found, radius_mm: float | None) -> str:
    gap = distance(new.ellipse.centre - old.ellipse.centre, _covariance(new) + _covariance(old))
    rise = _rise(new, old, radius_mm)
    return _length(gap, radius_mm) + rise if gap.low or rise else "no move shows"


def _too(excess: float, doubt: float, unit: str, ways: tuple[str, str]) -> str:
    amount = rounded(abs(excess), doubt)
    return f"{amount} {unit} too {ways[int(excess < 0)]}" if float(amount) else "right"


def _error_in_height(found: Found, truth: Truth, radius_mm: float | None) -> str:
    if found.height is None or truth.height is None:
        return ""
    (factor, unit), (low, high) = length_unit(radius_mm), found.intervals["height"]
    excess = found.height - truth.height
    within = low - truth.doubt <= truth.height <= high + truth.doubt
    amount = _too(factor * excess, factor * (high - low) / 2, unit, ("high", "low"))
    return f" The height is {amount}: {'within' if within else 'OUTSIDE'} its 95% interval."


def _rise(new: Found, old: Found, radius_mm: float | None) -> str:
    """Nothing, unless both heights are known and their intervals tell them apart."""
    if new.height is None or old.height is None:
        return ""
    (factor, unit), rise = length_unit(radius_mm), new.height - old.height
    doubt = math.hypot(*(np.ptp(each.intervals["height"]) / 2 for each in (new, old)))
    if abs(rise) <= doubt:
        return ""
    way = "higher" if rise > 0 else "lower"
    return f", and {with_doubt(factor * abs(rise), factor * doubt)} {unit} {way}"


def _error(found: Found, truth: Truth, radius_mm: float | None) -> str:
    (factor, unit), offset = length_unit(radius_mm), found.ellipse.centre - truth.centre
    gap = distance(offset, _covariance(found) + (truth.doubt / _SDS_95) ** 2 * np.eye(2))
    doubt = factor * math.hypot(found.region.a2 if found.region else 0.0, truth.doubt)
    off, right, up = (rounded(factor * e, doubt) for e in (gap.value, offset.real, offset.imag))
    text = f"The centre is {off} {unit} off ({right} in x, {up} in y): "
    text += f"{'OUTSIDE' if gap.low else 'within'} the 95% region"
    text += ", allowing for the ruler." if truth.doubt else "."
    text += _error_in_height(found, truth, radius_mm)
    if truth.radius is None or not found.has_size:
        return text
    (low, high), excess = found.intervals["radius"], found.ellipse.radius - truth.radius
    amount = _too(2 * factor * excess, factor * (high - low), unit, ("large", "small"))
    within = "within" if low <= truth.radius <= high else "OUTSIDE"
    return f"{text} The diameter is {amount}: {within} its 95% interval."


def against_truths(
    estimate: Findings, radius_mm: float | None, truths: Sequence[Truth]
) -> list[str]:
    """A line for each true object, and one for any anomalies beyond them."""
    if not truths:
        return []
    (factor, unit), objects, lines = length_unit(radius_mm), estimate.objects, []
    partners = _paired(objects, [each.centre for each in truths])
    for index, truth in enumerate(truths):
        across = f", {2 * factor * truth.radius:.4g} {unit} across" if truth.radius else ""
        outcome = "No anomaly was found for it."
        if index in partners:
            outcome = _error(objects[partners[index]], truth, radius_mm)
        stated = factor * (truth.centre + estimate.tank.wall.origin)
        place = f"({stated.real:.4g}, {stated.imag:.4g}) {unit}"
        lines.append(f"Really at {place}{across}. {outcome}")
    if len(objects) > len(truths):
        lines.append(f"Anomalies found beyond these: {len(objects) - len(truths)}.")
    return lines
