"""From a comparison to an estimate."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from eitgui.inference.estimate import CHI_SQUARED_95, Estimate, Found, TankFacts, kind_of
from eitgui.inference.model.problem import Problem
from eitgui.inference.samplers.posterior import Explanation, Posterior
from eitgui.inference.verdict.comparison import Comparison
from eitgui.inference.verdict.judgement import judge
from eitgui.inference.verdict.leftovers import suspect_electrode_deg, suspect_rows
from eitgui.inference.verdict.samples import Samples, centre_region, reported
from eitgui.physics.arrays import Floats
from eitgui.physics.ellipse import Ellipse

_WIDEST_RESOLVED_TURN_DEG = 60.0
_LEAST_RESOLVED_ASPECT = 1.15  # real discs come out at up to about this
_UNEXPLAINED_UNEVENNESS = 0.15


class Summary(NamedTuple):
    estimate: Estimate
    posterior: Posterior  # of the form that the estimate gives
    samples: tuple[Samples, ...]  # of each form that may be the answer, that one first
    empty: Explanation
    log_odds: float  # of an anomaly against an empty tank

    @property
    def problem(self) -> Problem:
        return self.posterior.problem

    def marginals(self, orientation_deg: float) -> dict[str, Floats]:
        """The samples of every form, end to end."""
        by_form = [each.marginals(orientation_deg) for each in self.samples]
        return {name: np.concatenate([each[name] for each in by_form]) for name in by_form[0]}


def _intervals(values: dict[str, Floats]) -> dict[str, tuple[float, float]]:
    lows, highs = np.quantile(list(values.values()), [0.025, 0.975], axis=1).tolist()
    return dict(zip(values, zip(lows, highs, strict=True), strict=True))


def _found(samples: Samples) -> Found:
    core, centre_cov = centre_region(samples.centres)
    (x, y), shape = samples.centres[:, core].mean(axis=1).tolist(), samples.shapes[core].mean()
    radius, stretch = (
        float(np.exp(np.log(samples.radii[core]).mean())),
        float(np.exp(abs(shape) / 2)),
    )
    turn_deg = float(np.angle(shape, deg=True)) / 2
    ellipse = Ellipse(x, y, radius * stretch, radius / stretch, turn_deg).canonical()
    values = samples.marginals(ellipse.orientation_deg)
    if samples.heights is not None:
        values |= {"height": samples.heights, "distance_from_ring": np.abs(samples.heights)}
    kind = kind_of(float(np.median(samples.kinds)))
    return Found(ellipse, centre_cov, kind, samples.form, _intervals(values))


def _spanning(forms: list[Found], samples: tuple[Samples, ...]) -> Found:
    """The first form's answer, with a region and intervals that hold those of every form."""
    first = forms[0]
    if len(forms) == 1:
        return first
    offsets = [each.centres - np.array(first.centre)[:, None] for each in samples]
    spread = sum(each @ each.T / each.shape[1] for each in offsets)
    edge = max(np.quantile((e * np.linalg.solve(spread, e)).sum(axis=0), 0.95) for e in offsets)
    intervals = dict(first.intervals)
    for other in forms[1:]:
        for name, (low, high) in other.intervals.items():
            if name != "orientation_deg":
                known = intervals.get(name, (low, high))
                intervals[name] = (min(low, known[0]), max(high, known[1]))
    return replace(
        first, centre_cov=np.asarray(spread * edge / CHI_SQUARED_95), intervals=intervals
    )


def _tank_facts(problem: Problem) -> TankFacts:
    if problem.calibration is None:
        return TankFacts()
    survey, water = problem.calibration.survey, problem.calibration.survey.water
    if water is None:
        return TankFacts(source=survey.source)
    return TankFacts(
        "deep" if survey.deep else "flat",
        survey.source,
        water.depth,
        survey.depth_interval,
        water.ring_height,
        water.electrode_height,
    )


def _tank_notes(problem: Problem) -> tuple[str, ...]:
    calibration, notes = problem.calibration, []
    if calibration and calibration.survey.source == "contradicted":
        notes.append(
            "The baseline contradicts the stated depth, ring height or electrode height, so the "
            "tank that it shows was used. Check them."
        )
    if calibration and calibration.unevenness > _UNEXPLAINED_UNEVENNESS:
        notes.append(
            f"No tank explains the baseline: it is {calibration.unevenness:.0%} from the nearest, "
            "so the intervals are widened. Check the electrodes, and that the tank was empty."
        )
    return tuple(notes)


def _form_notes(verdict: str, forms: list[Found], problem: Problem) -> tuple[str, ...]:
    if verdict != "ok" or len(problem.hypotheses) == 1:
        return ()
    if len(forms) > 1:
        return ("State the form for one answer; the intervals span both ball and rod.",)
    (other,) = (each.form for each in problem.hypotheses if each.form != forms[0].form)
    return (f"One ring seldom tells a ball from a rod, but no {other} fits these readings.",)


def _object_notes(problem: Problem) -> tuple[str, ...]:
    calibration, notes = problem.calibration, []
    if calibration is None:
        return ()
    if problem.scatter.outline.usual > 0.01 and len(problem) < 20:
        notes.append("So few readings can miss a second object near the first.")
    if problem.assumptions.ratio is None:
        notes.append("The size assumes a perfect insulator or conductor.")
    if calibration.magnitudes:
        notes.append("No reading is negative, so signs were taken from the empty-tank model.")
    if calibration.on_drive[problem.rows].any():
        notes.append("Readings on driven electrodes include contact impedance, which drifts.")
    return tuple(notes)


def summarise(comparison: Comparison, method: str = "bayes") -> Summary:
    problem = comparison.problem
    estimate = Estimate(
        verdict="underdetermined",
        advice="There are no readings yet. Take the first.",
        method=method,
        readings=len(problem.rows),
        tank=_tank_facts(problem),
        notes=_tank_notes(problem),
    )
    if not len(problem):
        return Summary(
            estimate, comparison.leader, (reported(comparison.leader),), comparison.empty, 0.0
        )
    verdict, advice, objects, left, ruled_out_radius = judge(comparison)
    posterior, samples = objects[0], tuple(map(reported, objects))
    drift = comparison.empty.drift if ruled_out_radius else float(np.median(posterior.drifts))
    estimate = replace(
        estimate,
        verdict=verdict,
        advice=advice,
        drift=drift if problem.drift_sd else None,
        ruled_out_radius=ruled_out_radius,
        form=problem.hypotheses[-1].form,  # the hardest to see, which is the one ruled out
    )
    if verdict != "no_anomaly":
        forms = [_found(each) for each in samples]
        found = _spanning(forms, samples)
        resolved = bool(
            verdict == "ok"
            and len(forms) == 1
            and np.ptp(found.intervals["orientation_deg"]) < _WIDEST_RESOLVED_TURN_DEG
            and found.ellipse.a1 / found.ellipse.a2 > _LEAST_RESOLVED_ASPECT
        )
        estimate = replace(
            estimate,
            ellipse=found.ellipse,
            kind=found.kind,
            form=found.form,
            forms=tuple(forms),
            shape_resolved=resolved,
            centre_cov=found.centre_cov,
            intervals=found.intervals,
            misfit=left.misfit,
            suspect_rows=suspect_rows(posterior, left.slipped),
            suspect_electrode_deg=suspect_electrode_deg(posterior),
            notes=estimate.notes + _form_notes(verdict, forms, problem) + _object_notes(problem),
        )
    return Summary(estimate, posterior, samples, comparison.empty, comparison.log_odds)
