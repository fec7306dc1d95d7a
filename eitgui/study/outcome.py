"""One method's answer for one run, against that run's truth."""

import math
from dataclasses import dataclass, replace

from eitgui.answer.comparison import distance
from eitgui.answer.estimate import Estimate
from eitgui.answer.found import Found
from eitgui.inference.assumptions import conductivity_ratio
from eitgui.physics.ellipse import orientation_gap_deg
from eitgui.recording import Recording
from eitgui.study.images import blobs_of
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
    size_is_a_bound: bool = False  # plastic or metal was assumed, and the truth may be a gel
    aspect: float | None = None  # as found
    found_orientation_deg: float | None = None
    orientation_error_deg: float | None = None
    aspect_covered: bool | None = None
    orientation_covered: bool | None = None
    found_contrast: float | None = None
    material_source: str | None = None
    region_mm: float | None = None  # the longer semi-axis of the centre's 95% region
    region_minor_mm: float | None = None
    region_deg: float | None = None
    error_mm: float | None = None
    covered: bool | None = None  # that region holds the truth
    size_covered: bool | None = None
    from_centre_mm: float | None = None  # of the truth
    faults: str = ""
    blobs_mm: tuple[
        tuple[float, float, float], ...
    ] = ()  # an image's x, y and size at each setting

    def at_setting(self, index: int, run: Run) -> "Outcome":
        x_mm, y_mm, across_mm = self.blobs_mm[index]
        error_mm = None if run.place_mm is None else abs(complex(x_mm, y_mm) - run.place_mm)
        return replace(
            self, found_x_mm=x_mm, found_y_mm=y_mm, found_across_mm=across_mm, error_mm=error_mm
        )


def of_an_image(run: Run, method: str, whole: Recording) -> Outcome:
    data, radius_mm = whole.frame(), whole.radius_mm or 1.0
    truth, each = run.truth(data.wall, radius_mm), blobs_of(data, method)
    places_mm = [(radius_mm * (centre + data.wall.origin), 2 * radius_mm * r) for centre, r in each]
    return Outcome(
        name=run.name,
        method=method,
        verdict="ok",
        readings=int(data.taken.sum()),
        from_centre_mm=radius_mm * abs(truth.centre) if truth else None,
        blobs_mm=tuple(
            (round(z.real, 3), round(z.imag, 3), round(size, 3)) for z, size in places_mm
        ),
    )


def _is_a_bound(found: Found, run: Run) -> bool:
    """The plan's material settles it. With none, it is as the answer itself says."""
    if (ratio := conductivity_ratio(run.material)) is None:
        return found.size_is_the_least
    return found.material_source == "assumed" and 0 < ratio < math.inf


def _with_the_shape(outcome: Outcome, run: Run, found: Found) -> Outcome:
    if not found.has_shape:
        return outcome
    aspect, turn_deg = found.values["aspect"], found.ellipse.orientation_deg
    outcome = replace(outcome, aspect=aspect, found_orientation_deg=turn_deg)
    # No interval of the aspect reaches 1, so a round truth is held against none.
    if (run.aspect or 1) == 1 or "aspect" not in found.intervals:
        return outcome
    low, high = found.intervals["aspect"]
    outcome = replace(outcome, aspect_covered=bool(low <= (run.aspect or 1) <= high))
    if run.orientation_deg is None:
        return outcome
    low_deg, high_deg = found.intervals["orientation_deg"]
    return replace(
        outcome,
        orientation_error_deg=float(orientation_gap_deg(turn_deg, run.orientation_deg)),
        orientation_covered=bool((run.orientation_deg - low_deg) % 180 <= high_deg - low_deg),
    )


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
        size_is_a_bound=_is_a_bound(found, run),
    )
    outcome = _with_the_shape(outcome, run, found)
    if region := found.region:
        minor_mm, turn_deg = radius_mm * region.a2, region.orientation_deg
        outcome = replace(
            outcome, region_mm=radius_mm * region.a1, region_minor_mm=minor_mm, region_deg=turn_deg
        )
    if truth is None:
        return outcome
    offset, sizes = found.ellipse.centre - truth.centre, found.intervals.get("radius")
    sizes = sizes and (sizes[0], math.inf if outcome.size_is_a_bound else sizes[1])
    return replace(
        outcome,
        error_mm=radius_mm * abs(offset),
        covered=None if found.centre_cov is None else not distance(offset, found.centre_cov).low,
        size_covered=bool(sizes[0] <= truth.radius <= sizes[1]) if sizes and truth.radius else None,
    )
