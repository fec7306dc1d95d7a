"""How far an answer is from what the operator wants, in words."""

import math
from typing import NamedTuple

import numpy as np

from eitgui.answer.estimate import Estimate
from eitgui.answer.words import NUMBERS, length_unit
from eitgui.design.planner import Preferences, material_is_settled, shape_is_settled


def ending(estimate: Estimate, wanted: Preferences, tested: bool | None = None) -> str:
    """Only an answer is headed "Done". `tested` is whether it predicted the last reading."""
    if estimate.has_only_faults:
        return "No answer: the bench is at fault."
    if estimate.verdict == "no_anomaly":
        return "Done: too faint to see." if estimate.object_is_in else "Done: no anomaly."
    if estimate.verdict == "several":
        return f"Done: found {NUMBERS[len(estimate.objects)]} anomalies."
    if estimate.verdict == "poor_fit":
        return "No answer: nothing fits the readings."
    if estimate.verdict != "ok" or estimate.doubt is None:
        return "No answer: the readings cannot tell."
    if tested is False:
        return "Not confirmed: the answer did not predict the last reading."
    if not estimate.area:
        reason = "only its place can be told"
    elif wanted.goal == "shape":
        reason = shape_is_settled(estimate.forms[0], wanted) or "found, but its shape stays open"
    elif wanted.goal == "material":
        is_settled = material_is_settled(estimate.forms[0], wanted)
        reason = is_settled or "found, but its material stays open"
    elif estimate.doubt <= wanted.precision:
        reason = "precise enough"
    else:
        reason = "found, less precisely than wanted"
    return f"Done: {reason}{', and it passed its test' if tested else ''}."


class Narrowing(NamedTuple):
    share: float  # of the way from knowing nothing to the precision that is wanted
    text: str


def narrowing(estimate: Estimate, wanted: Preferences) -> Narrowing:
    """The doubt about the place; or, once that is found, about what else is wanted."""
    factor, unit = length_unit(estimate.radius_mm)
    found = estimate.forms[0] if estimate.area else None
    if found and estimate.verdict == "ok" and wanted.goal == "shape":
        doubt, widest = float(np.ptp(found.intervals["orientation_deg"])) / 2, 90.0
        goal = wanted.orientation_precision_deg
        if shape_is_settled(found, wanted) and doubt > goal:
            return Narrowing(1.0, "It is round, so it has no axis")
        text = f"Axis known to {doubt:.0f}°; wanted {goal:g}°"
    elif found and estimate.verdict == "ok" and wanted.goal == "material":
        doubt, widest = float(np.ptp(found.intervals["contrast"])) / 2, 0.5
        goal = wanted.contrast_precision
        text = f"Contrast known to {doubt:.2f}; wanted {goal:g}"
    else:
        doubt, widest, goal = estimate.doubt or 1.0, 1.0, wanted.precision
        known = f"known to {factor * doubt:.2g} {unit}" if doubt < 0.5 else "not known"
        text = f"Place {known}; wanted {factor * goal:.2g} {unit}"
    fallen = math.log(widest / max(doubt, goal)) / max(math.log(widest / goal), 1e-9)
    return Narrowing(max(fallen, 0.0), text)
