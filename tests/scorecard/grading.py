"""One rule for every case. Wrong is a false claim; short is honest, but not good enough."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

CHI_SQUARED_95 = 5.9915
_TURNS = np.exp(1j * np.linspace(0, 2 * np.pi, 48))


class Object(NamedTuple):
    centre: complex
    radius: float | None  # None if it is not known
    contrast: float  # −1 for plastic, 1 for metal
    orientation_deg: float | None = None  # of one that is plainly long
    shows_its_material: bool = False  # a gel that is right only if that is measured


class Truth(NamedTuple):
    objects: tuple[Object, ...]
    within: float = 0.03  # of the centre, to be right
    slack: float = 0.015  # by which the 95% region is widened
    size_slack: float = 0.1  # the same of the radius's interval, as a share
    at_fault: frozenset[int] = frozenset()  # electrodes, from 1
    fault: str = ""  # the kind that must be named, to be right
    has_no_answer: bool = False


def _is_covered(found, centre, slack):
    gaps = (
        centre - complex(*found["centre"]) + slack * np.linspace(0, 1, 8)[:, None] * _TURNS
    ).ravel()
    gaps = np.array([gaps.real, gaps.imag])
    return (gaps * np.linalg.solve(found["centre_cov"], gaps)).sum(axis=0).min() <= CHI_SQUARED_95


def _holds(interval, value, share):
    return interval[0] - share * abs(value) <= value <= interval[1] + share * abs(value)


def _flaws(found, true, truth):
    intervals, source = found["intervals"], found.get("material_source")
    if (found["kind"] == "conductive") != (true.contrast > 0):
        yield "wrong", "kind"
    if not _is_covered(found, true.centre, truth.slack):
        yield "wrong", "centre"
    if abs(complex(*found["centre"]) - true.centre) > truth.within:
        yield "short", "centre"
    is_a_bound = source == "assumed" and abs(true.contrast) < 1
    sizes = intervals.get("radius", (0, np.inf))  # a place alone claims none
    sizes = (sizes[0], np.inf) if is_a_bound else sizes
    if true.radius and not _holds(sizes, true.radius, truth.size_slack):
        yield "wrong", "radius"
    if source == "measured" and not _holds(intervals["contrast"], true.contrast, 0.1):
        yield "wrong", "contrast"
    if true.shows_its_material and (is_a_bound or abs(found["contrast"] - true.contrast) > 0.1):
        yield "short", "material"
    if true.orientation_deg is not None and found["shape_resolved"]:
        turn_deg = abs((found["orientation_deg"] - true.orientation_deg + 90) % 180 - 90)
        yield from [("wrong", "orientation")] * (turn_deg > 30)


def pairs(answer, truth):
    """Each object found with a true one, as close as they can be in all."""
    found = answer["objects"]
    gaps = np.abs(
        np.subtract.outer([complex(*e["centre"]) for e in found], [e.centre for e in truth.objects])
    )
    return [(found[k], truth.objects[j]) for k, j in zip(*linear_sum_assignment(gaps), strict=True)]


def grade(answer, truth):
    """Wrong, short or right; and why."""
    verdict, found, flaws = answer["verdict"], answer["objects"], []
    faults = answer.get("faults", [])
    if verdict.startswith("crashed"):
        return "wrong", verdict
    blamed = {number for each in faults for number in each["electrodes"]}
    if blamed - truth.at_fault or (faults and not (truth.at_fault or truth.fault)):
        flaws.append(("wrong", f"blames {faults}"))
    if truth.fault and truth.fault not in [each["kind"] for each in faults]:
        flaws.append(("short", f"names {faults}"))
    if verdict == "no_anomaly":
        flaws += [("wrong", verdict)] * bool(truth.objects)
    elif not found:
        flaws += [("short", verdict)] * (not truth.has_no_answer)
    elif len(found) != len(truth.objects):
        counts = [len(each["objects"]) for each in answer.get("rivals", [])]
        mark = "short" if len(truth.objects) in counts else "wrong"  # it gave the truth as a rival
        flaws.append((mark, f"count {len(found)}"))
    else:
        flaws += [flaw for pair in pairs(answer, truth) for flaw in _flaws(*pair, truth)]
    return max(flaws, default=("right", ""))
