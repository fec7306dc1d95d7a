"""One method's answer for one run, against that run's truth."""

from dataclasses import dataclass, replace

from eitgui.answer.comparison import distance
from eitgui.answer.estimate import Estimate
from eitgui.study.plan import Run


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """Lengths are in millimetres. There is an error only where one object was found."""

    name: str
    method: str = "bayes"
    verdict: str = "failed"  # or "not_run", or an estimate's own
    problem: str = ""  # why it failed
    readings: int = 0
    found_x_mm: float | None = None
    found_y_mm: float | None = None
    found_across_mm: float | None = None
    found_contrast: float | None = None
    material_source: str | None = None
    region_mm: float | None = None  # the longer semi-axis of the centre's 95% region
    error_mm: float | None = None
    covered: bool | None = None  # that region holds the truth
    size_covered: bool | None = None
    from_centre_mm: float | None = None  # of the truth
    faults: str = ""


def scored(run: Run, method: str, estimate: Estimate, radius_mm: float) -> Outcome:
    truth = run.truth(estimate.tank.wall, radius_mm)
    outcome = Outcome(
        name=run.name,
        method=method,
        verdict=estimate.verdict,
        readings=estimate.readings,
        from_centre_mm=radius_mm * abs(truth.centre) if truth else None,
        faults=", ".join(" ".join(map(str, (e.kind, *e.electrodes))) for e in estimate.faults),
    )
    if estimate.verdict != "ok" or (found := estimate.nearest) is None:
        return outcome
    centre_mm = found.centre_mm(radius_mm)
    outcome = replace(
        outcome,
        found_x_mm=centre_mm.real,
        found_y_mm=centre_mm.imag,
        found_across_mm=found.radius and 2 * radius_mm * found.radius,
        found_contrast=found.contrast,
        material_source=found.material_source,
        region_mm=radius_mm * found.region.a1 if found.region else None,
    )
    if truth is None:
        return outcome
    offset, sizes = found.ellipse.centre - truth.centre, found.intervals.get("radius")
    return replace(
        outcome,
        error_mm=radius_mm * abs(offset),
        covered=None if found.centre_cov is None else not distance(offset, found.centre_cov).low,
        size_covered=bool(sizes[0] <= truth.radius <= sizes[1]) if sizes and truth.radius else None,
    )
