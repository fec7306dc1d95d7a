"""From a comparison to an estimate."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from eitgui.inference.estimate import CHI_SQUARED_95, Estimate, Found, TankFacts, kind_of
from eitgui.inference.model.problem import Problem
from eitgui.inference.samplers.posterior import MOST_FOR_PARTICLES, Posterior
from eitgui.inference.verdict.comparison import Comparison
from eitgui.inference.verdict.judgement import judge
from eitgui.inference.verdict.leftovers import leftovers, suspect_electrode_deg, suspect_rows
from eitgui.inference.verdict.refinement import with_free_outlines
from eitgui.inference.verdict.samples import Samples, centre_region, reported
from eitgui.physics.arrays import Floats
from eitgui.physics.ellipse import Ellipse
from eitgui.progress import Progress, unwatched

_WIDEST_RESOLVED_TURN_DEG = 60.0
_LEAST_RESOLVED_ASPECT = 1.15  # real discs come out at up to about this
_UNEXPLAINED_UNEVENNESS = 0.15


class Summary(NamedTuple):
    estimate: Estimate
    comparison: Comparison
    posterior: Posterior  # of what the estimate gives: the objects found, or else the nearest one
    samples: tuple[Samples, ...]  # of each of those objects, or of each form that one may have

    @property
    def problem(self) -> Problem:
        return self.comparison.problem

    def marginals(self, orientation_deg: float) -> dict[str, Floats]:
        """The samples of every object or form, end to end."""
        each = [own.marginals(orientation_deg) for own in self.samples]
        return {name: np.concatenate([own[name] for own in each]) for name in each[0]}


def _intervals(values: dict[str, Floats]) -> dict[str, tuple[float, float]]:
    ordered = np.sort(list(values.values()), axis=1)
    beyond = round(0.025 * (ordered.shape[1] - 1))
    lows, highs = ordered[:, [beyond, -1 - beyond]].T.tolist()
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
    found = Found(ellipse, centre_cov, kind, samples.form, _intervals(values))
    if samples.outlines is None:
        return found
    edge = samples.outlines.mean(axis=1)
    outwards = np.exp(1j * np.angle(edge - edge.mean()))
    offsets = ((samples.outlines - edge[:, None]) * outwards[:, None].conj()).real
    inner, outer = edge + outwards * np.quantile(offsets, [0.025, 0.975], axis=1)
    return replace(found, outline=edge, outline_bounds=(inner, outer))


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
        notes.append("So few readings can miss a further object near another.")
    if problem.assumptions.ratio is None:
        notes.append("The size assumes a perfect insulator or conductor.")
    if problem.hypotheses[0].may_be_ragged and len(problem) > MOST_FOR_PARTICLES:
        notes.append(
            "The size's interval allows for a ragged edge, which acts as if it were filled in."
        )
    if calibration.magnitudes:
        notes.append("No reading is negative, so signs were taken from the empty-tank model.")
    if calibration.on_drive[problem.rows].any():
        notes.append("Readings on driven electrodes include contact impedance, which drifts.")
    return tuple(notes)


def summarise(
    comparison: Comparison,
    method: str = "bayes",
    outlines: bool = True,
    progress: Progress = unwatched,
) -> Summary:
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
        return Summary(estimate, comparison, comparison.leader, tuple(reported(comparison.leader)))
    verdict, advice, singles, crowd, ruled_out_radius = judge(comparison)
    if outlines and crowd:
        crowd = with_free_outlines(crowd, progress)
    elif outlines and verdict == "ok":
        singles = tuple(with_free_outlines(each, progress) for each in singles)
    posterior, samples = crowd or singles[0], tuple(reported(each)[0] for each in singles)
    drift = comparison.empty.drift if ruled_out_radius else float(np.median(posterior.drifts))
    estimate = replace(
        estimate,
        verdict=verdict,
        advice=advice,
        drift=drift if problem.drift_sd else None,
        ruled_out_radius=ruled_out_radius,
        form=problem.hypotheses[-1].form,  # the hardest to see, which is the one ruled out
    )
    if verdict == "no_anomaly":
        return Summary(estimate, comparison, posterior, samples)
    forms = [_found(each) for each in samples]
    found, samples = _spanning(forms, samples), tuple(reported(crowd)) if crowd else samples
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
        several=tuple(sorted(map(_found, samples), key=lambda each: -each.area)) if crowd else (),
        shape_resolved=resolved,
        centre_cov=found.centre_cov,
        intervals=found.intervals,
        misfit=leftovers(singles[0]).misfit,
        suspect_rows=suspect_rows(posterior),
        suspect_electrode_deg=suspect_electrode_deg(posterior),
        notes=estimate.notes
        + (advice,) * bool(crowd)
        + _form_notes(verdict, forms, problem)
        + _object_notes(problem),
    )
    return Summary(estimate, comparison, posterior, samples)
