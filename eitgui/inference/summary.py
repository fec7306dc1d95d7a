"""From a posterior to an estimate."""

from dataclasses import replace

import numpy as np

from eitgui.inference.estimate import CHI_SQUARED_95, Estimate, kind_of
from eitgui.inference.parameters import (
    LOG_RADIUS,
    REFLECTION,
    SHAPE_COS,
    SHAPE_SIN,
    X,
    Y,
    to_ellipse,
)
from eitgui.inference.posterior import Posterior
from eitgui.inference.residuals import Leftovers, leftovers
from eitgui.inference.verdict import judge
from eitgui.physics.arrays import Floats, Mask

_WIDEST_RESOLVED_TURN_DEG = 60.0
_LEAST_RESOLVED_ASPECT = 1.15  # real discs come out at up to about this


def _centre_region(points: Floats) -> tuple[Mask, Floats]:
    """The core of the cloud, and a covariance whose 95% ellipse holds 95% of all of it."""
    core = np.ones(points.shape[1], dtype=bool)
    for _ in range(3):
        offsets = points - points[:, core].mean(axis=1, keepdims=True)
        spread = np.cov(offsets[:, core]) + 1e-16 * np.eye(2)
        distances = (offsets * np.linalg.solve(spread, offsets)).sum(axis=0)
        edge = float(np.quantile(distances, 0.95))
        core = distances <= edge
    return core, spread * edge / CHI_SQUARED_95 + 1e-16 * np.eye(2)


def region_radius(posterior: Posterior) -> float:
    """From the middle of the centre's 95% region to its furthest edge."""
    return _radius(_centre_region(posterior.population[[X, Y]])[1])


def _radius(centre_cov: Floats) -> float:
    return float(np.sqrt(CHI_SQUARED_95 * np.linalg.eigvalsh(centre_cov)[1]))


def marginals(posterior: Posterior, orientation_deg: float) -> dict[str, Floats]:
    """Samples of each reported quantity. Orientations are unwrapped about the one given."""
    population = posterior.population
    shape = population[SHAPE_COS] + 1j * population[SHAPE_SIN]
    turn_deg = np.angle(shape * np.exp(-2j * np.radians(orientation_deg)), deg=True) / 2
    return {
        "x": population[X],
        "y": population[Y],
        "radius": np.exp(population[LOG_RADIUS]),
        "aspect": np.exp(np.abs(shape)),
        "orientation_deg": orientation_deg + turn_deg,
        "drift": posterior.drifts,
    }


def _notes(posterior: Posterior, left: Leftovers) -> tuple[str, ...]:
    problem, calibration = posterior.problem, posterior.problem.calibration
    notes = []
    if left.suspect_electrode_deg is not None:
        notes.append(
            f"Readings that use the electrode at {left.suspect_electrode_deg:g}° disagree with "
            "the rest: check its contact."
        )
    if left.suspect_rows:
        notes.append(
            f"Readings far from the rest: {len(left.suspect_rows)}. They count for little; "
            "repeat or exclude them."
        )
    if calibration and problem.real_tank and len(problem) < 20:
        notes.append("So few readings can miss a second object near the first.")
    if calibration and problem.assumptions.ratio is None:
        notes.append("The size assumes a perfect insulator or conductor.")
    if calibration and calibration.magnitudes and (calibration.per_ohm < 0).any():
        notes.append("No reading is negative, so signs were taken from the empty-tank model.")
    if calibration and calibration.on_drive[problem.rows].any():
        notes.append("Readings on driven electrodes include contact impedance, which drifts.")
    return tuple(notes)


def summarise(posterior: Posterior, method: str = "bayes") -> Estimate:
    problem, population = posterior.problem, posterior.population
    if not len(problem):
        advice = "There are no readings yet. Take the first."
        return Estimate(verdict="underdetermined", advice=advice, method=method, readings=0)
    core, centre_cov = _centre_region(population[[X, Y]])
    left = leftovers(posterior)
    verdict, advice = judge(posterior, left, _radius(centre_cov))
    estimate = Estimate(
        verdict=verdict,
        advice=advice,
        method=method,
        readings=len(problem.rows),
        drift=float(np.median(posterior.drifts)) if problem.drift_sd else None,
    )
    if verdict == "no_anomaly":
        return estimate

    ellipse = to_ellipse(population[:, core].mean(axis=1))
    samples = marginals(posterior, ellipse.orientation_deg)
    lows, highs = np.quantile(list(samples.values()), [0.025, 0.975], axis=1).tolist()
    intervals = dict(zip(samples, zip(lows, highs, strict=True), strict=True))
    resolved = bool(
        verdict == "ok"
        and np.ptp(intervals["orientation_deg"]) < _WIDEST_RESOLVED_TURN_DEG
        and ellipse.a1 / ellipse.a2 > _LEAST_RESOLVED_ASPECT
    )
    return replace(
        estimate,
        ellipse=ellipse,
        kind=kind_of(float(np.median(population[REFLECTION]))),
        shape_resolved=resolved,
        centre_cov=centre_cov,
        intervals=intervals,
        misfit=left.misfit,
        suspect_rows=left.suspect_rows,
        suspect_electrode_deg=left.suspect_electrode_deg,
        notes=_notes(posterior, left),
    )
