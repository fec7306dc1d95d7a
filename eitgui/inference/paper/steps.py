"""The paper's two steps, for any readings: by its formulas if they apply, else on the exact model.

Their intervals come from the one likelihood. Each is centred on the step's own value, and holds
95% of the posterior, so it allows for the noise and for what the step leaves out.
"""

from dataclasses import replace

import numpy as np

from eitgui.answer.estimate import Estimate
from eitgui.answer.found import Found
from eitgui.arrays import quantile
from eitgui.inference.model.problem import Problem
from eitgui.inference.paper.direct import locate
from eitgui.inference.paper.newton import NewtonRun, NewtonSettings, refine
from eitgui.inference.verdict.comparison import Comparison
from eitgui.inference.verdict.found import covering, found_from, is_resolved
from eitgui.inference.verdict.samples import reported
from eitgui.inference.verdict.summary import Summary, summarise
from eitgui.physics.dipole import ohms_per_datum
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.placement import halfway_deg, turn_deg
from eitgui.physics.readings import Dipoles
from eitgui.progress import Progress, unwatched

_WIDEST_DIPOLE_DEG = 30.0
WEAK_REFLECTION = 0.15  # a conductivity within about 30% of the water's
_OF_SHAPE = ("aspect", "orientation_deg", "a1", "a2")


def as_dipoles(problem: Problem) -> Dipoles | None:
    """The paper's datum for each reading taken, or None unless all are from a narrow probe."""
    data = problem.data
    if isinstance(data, Dipoles):
        return data
    placements = data.placements_deg[problem.rows]
    spans = turn_deg(placements[:, 0::2], placements[:, 1::2])
    middles = halfway_deg(placements[:, 0::2], placements[:, 1::2])
    concentric = np.abs(turn_deg(middles[:, 0], middles[:, 1])) < 1e-3
    if not concentric.all() or (np.abs(spans) > _WIDEST_DIPOLE_DEG).any():
        return None
    assert problem.calibration is not None
    # 2μ is γ at weak contrast and the disc's polarizability beyond. Its sign stays in g: the kind.
    contrast = 2 * abs(problem.assumptions.reflections[0])
    change_ohm = (data.object_ohm - data.baseline_ohm)[problem.rows]
    unsigned_ohm = change_ohm * np.sign(problem.calibration.per_ohm[problem.rows])
    scale = ohms_per_datum(placements, problem.calibration.sheet_siemens, contrast)
    return Dipoles(middles[:, 0], unsigned_ohm / scale, data.wall)


def why_not_the_formulas(problem: Problem) -> str:
    """Nothing, if they apply."""
    if isinstance(problem.data, Dipoles):
        return ""
    if as_dipoles(problem) is None:
        needs = "a narrow probe"
    elif abs(problem.assumptions.reflections[0]) > WEAK_REFLECTION:
        needs = "an object that is stated to conduct nearly as the water does"
    else:
        return ""
    return f"The paper's formulas need {needs}, so its steps are run on the exact model."


def _for_the_formulas(problem: Problem) -> Dipoles | None:
    return None if why_not_the_formulas(problem) else as_dipoles(problem)


def _on_the_exact_model(estimate: Estimate, method: str, problem: Problem) -> Estimate:
    return replace(estimate, method=method, notes=(why_not_the_formulas(problem), *estimate.notes))


def with_intervals(found: Found, summary: Summary) -> Found:
    """Of x, y, the radius and the area; and if it has a shape, of that."""
    comparison, shape = summary.comparison, found.ellipse
    samples = reported(comparison.posterior(comparison.singles[0]))[0]
    drawn = samples.marginals(shape.orientation_deg)
    radii, stretch = drawn["radius"], np.sqrt(drawn["aspect"])
    drawn |= {"a1": radii * stretch, "a2": radii / stretch, "area": np.pi * radii**2}
    values = found.values

    def about(name: str, least: float = -np.inf) -> tuple[float, float]:
        reach = float(quantile(np.abs(drawn[name] - values[name]), 0.95))
        return max(values[name] - reach, least), values[name] + reach

    least = {"radius": 0.0, "area": 0.0, "a1": 0.0, "a2": 0.0, "aspect": 1.0}
    names = ("x", "y", "radius", "area", *_OF_SHAPE * found.has_shape)
    intervals = {name: about(name, least.get(name, -np.inf)) for name in names}
    return replace(
        found,
        intervals=found.intervals | intervals,
        centre_cov=covering(found, [samples]),
        shape_resolved=found.has_shape and is_resolved(shape, intervals),
    )


def _weighed(estimate: Estimate, summary: Summary) -> Estimate:
    """Both steps take one object for granted, so the posterior says whether there is one."""
    if not estimate.best:
        return estimate
    if (verdict := summary.estimate.verdict) in ("several", "no_anomaly"):
        shown = "several objects" if verdict == "several" else "no object"
        advice = f"These readings show {shown}, and this method gives one. Use the bayes method."
        return replace(estimate, verdict="poor_fit", advice=advice, best=())
    return replace(estimate, best=(with_intervals(estimate.best[0], summary),))


def fit_ellipse(problem: Problem, progress: Progress = unwatched) -> Estimate:
    """The exact ellipse and drift that fit best."""
    fewest = 6 if problem.expected.water_may_change else 5
    if len(problem) < fewest:
        advice = f"The exact fit needs {fewest} different readings. Measure more."
        count = len(problem.rows)
        return Estimate(verdict="underdetermined", advice=advice, method="fit", readings=count)
    return summarise(Comparison(problem, progress=progress, by_fit=True), "fit").estimate


def _exact_circle(summary: Summary, progress: Progress) -> Estimate:
    problem, whole = summary.comparison.given, summary.estimate
    if len(problem) < 3:
        advice = "Take three different readings or more."
        return replace(whole, verdict="underdetermined", advice=advice, best=())
    if whole.verdict in ("no_anomaly", "poor_fit"):
        return replace(whole, best=())
    one_round = replace(problem.assumptions, objects=1, round_share=1.0, aspect_log_sd=1e-3)
    fitted = Comparison(Problem(problem.data, one_round), progress=progress, by_fit=True)
    found = found_from(reported(fitted.posterior(fitted.singles[0]))[0])
    disc = Ellipse.disc(found.ellipse.centre, found.area)
    kept = {name: ends for name, ends in found.intervals.items() if name not in _OF_SHAPE}
    found = replace(
        found, ellipse=disc, intervals=kept, has_shape=False, outline=None, outline_bounds=None
    )
    return replace(whole, best=(found,), misfit=fitted.singles[0].misfit, rivals=())


def first_step(summary: Summary, progress: Progress = unwatched) -> Estimate:
    """The place and the size, as if the object were round."""
    problem = summary.comparison.given
    if (dipoles := _for_the_formulas(problem)) is not None:
        return _weighed(locate(dipoles), summary)
    return _weighed(
        _on_the_exact_model(_exact_circle(summary, progress), "direct", problem), summary
    )


def second_step(
    summary: Summary, settings: NewtonSettings | None = None, progress: Progress = unwatched
) -> NewtonRun:
    """The ellipse. On the exact model no iterates are kept."""
    problem = summary.comparison.given
    if (dipoles := _for_the_formulas(problem)) is not None:
        run = refine(dipoles, settings, None, progress)
    else:
        estimate = _on_the_exact_model(fit_ellipse(problem, progress), "newton", problem)
        run = NewtonRun(estimate, [], [], [])
    return run._replace(estimate=_weighed(run.estimate, summary))
