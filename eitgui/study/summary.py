"""What a study's runs add up to. Errors are of those runs in which one object was found."""

import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from eitgui.study.outcome import Outcome
from eitgui.study.plan import Run
from eitgui.study.results import Results

Pairs = Sequence[tuple[Run, Outcome]]
Record = dict[str, Any]
_BANDS = 3  # of distance from the centre


def _mean(values: Iterable[float | None]) -> float | None:
    known = [each for each in values if each is not None]
    return statistics.fmean(known) if known else None


def _median(values: Iterable[float | None]) -> float | None:
    known = [each for each in values if each is not None]
    return statistics.median(known) if known else None


def _less(found: float | None, true: float | None) -> float | None:
    return None if found is None or true is None else found - true


def _grouped(pairs: Pairs, key: Callable[[Run], Any]) -> dict[Any, list[tuple[Run, Outcome]]]:
    groups = defaultdict(list)
    for run, outcome in pairs:
        groups[key(run)].append((run, outcome))
    return groups


def by_object(pairs: Pairs) -> dict[str, list[tuple[Run, Outcome]]]:
    return _grouped(pairs, lambda run: run.object)


def _by_place(pairs: Pairs) -> dict[Any, list[tuple[Run, Outcome]]]:
    placed = [(run, outcome) for run, outcome in pairs if run.place_mm is not None]
    return _grouped(placed, lambda run: (run.object, run.x_mm, run.y_mm, run.across_mm))


def _pooled_sd(pairs: Pairs, *names: str) -> float | None:
    """Of repeats about their own mean; of several values, the root of the sum of squares."""
    squares, freedoms = 0.0, 0
    alike = _grouped(pairs, lambda e: (e.object, e.place_mm, e.ellipse_mm, e.readings, e.noise))
    for repeats in alike.values():
        found = [[getattr(e, name) for name in names] for _, e in repeats if e.error_mm is not None]
        found = [each for each in found if None not in each]
        if len(found) > 1:
            squares += float(np.square(found - np.mean(found, axis=0)).sum())
            freedoms += len(found) - 1
    return math.sqrt(squares / freedoms) if freedoms else None


def figures_of(pairs: Pairs) -> Record:
    outcomes = [outcome for _, outcome in pairs]
    errors = [each.error_mm for each in outcomes if each.error_mm is not None]
    sized = [(run, each) for run, each in pairs if not each.size_is_a_bound]
    return {
        "runs": len(pairs),
        "found": sum(each.verdict == "ok" for each in outcomes),
        "failed": sum(each.verdict == "failed" for each in outcomes),
        "median_readings": _median(each.readings for each in outcomes if not each.problem),
        "median_error_mm": _median(errors),
        "worst_error_mm": max(errors, default=None),
        "bias_x_mm": _mean(_less(each.found_x_mm, run.x_mm) for run, each in pairs),
        "bias_y_mm": _mean(_less(each.found_y_mm, run.y_mm) for run, each in pairs),
        "bias_across_mm": _mean(_less(each.found_across_mm, run.across_mm) for run, each in sized),
        "size_bounds": len(pairs) - len(sized),
        "repeatability_mm": _pooled_sd(pairs, "found_x_mm", "found_y_mm"),
        "repeatability_across_mm": _pooled_sd(sized, "found_across_mm"),
        "coverage": _mean(each.covered for each in outcomes),
        "size_coverage": _mean(each.size_covered for each in outcomes),
        "bias_aspect": _mean(_less(each.aspect, run.aspect) for run, each in pairs),
        "aspect_coverage": _mean(each.aspect_covered for each in outcomes),
        "median_orientation_error_deg": _median(e.orientation_error_deg for e in outcomes),
        "orientation_coverage": _mean(each.orientation_covered for each in outcomes),
    }


def _by_distance(pairs: Pairs, radius_mm: float) -> list[Record]:
    """In thirds of the tank's radius; the last goes on into any corner."""
    bands = defaultdict(list)
    for run, each in pairs:
        if each.from_centre_mm is not None:
            band = min(int(_BANDS * each.from_centre_mm / radius_mm), _BANDS - 1)
            bands[band].append((run, each))
    ends_mm = [band * radius_mm / _BANDS for band in range(_BANDS)] + [None]
    return [
        {"from_mm": ends_mm[band], "to_mm": ends_mm[band + 1], **figures_of(bands[band])}
        for band in sorted(bands)
    ]


def _swept(run: Run) -> tuple[int | None, float | None]:
    return run.readings, run.noise


def summary_of(results: Results) -> Record:
    pairs, tank = results.counted(), results.tank
    groups = by_object(pairs)
    return figures_of(pairs) | {
        "left_out": sum(bool(run.left_out) for run in results.study.runs),
        "not_run": sum(e.verdict == "not_run" and not run.left_out for run, e in results.of()),
        "groups": [{"object": name, **figures_of(own)} for name, own in groups.items()],
        "places": [
            dict(zip(("object", "x_mm", "y_mm", "across_mm"), key, strict=True)) | figures_of(own)
            for key, own in _by_place(pairs).items()
        ],
        "distances": [
            {"object": name, **band}
            for name, own in (groups.items() if tank else ())
            for band in _by_distance(own, tank.radius_mm if tank else 1.0)
        ],
        "sweep": [
            {"method": method, "readings": readings, "noise": noise, **figures_of(own)}
            for method in results.study.methods
            for (readings, noise), own in _grouped(results.counted(method), _swept).items()
            if (readings, noise) != (None, None)
        ],
        "methods": [
            {"method": method, **figures_of(results.counted(method))}
            for method in results.study.methods
        ],
    }


def run_records(results: Results, method: str = "bayes") -> Iterator[Record]:
    for run, outcome in results.of(method):
        truth = {e: getattr(run, e) for e in ("name", "object", "x_mm", "y_mm", "across_mm")}
        truth |= {"true_aspect": run.aspect, "true_orientation_deg": run.orientation_deg}
        truth |= {"noise": run.noise}
        found = {name: value for name, value in vars(outcome).items() if name != "blobs_mm"}
        source = {"file": Path(run.file).name, "frame": run.frame} if run.file else {}
        yield truth | found | {"left_out": run.left_out} | source
