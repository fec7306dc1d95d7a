"""From a comparison to an estimate."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Floats, Mask, median
from eitgui.inference.estimate import Estimate, Found, TankFacts
from eitgui.inference.model.level import LEVEL
from eitgui.inference.model.problem import Problem
from eitgui.inference.samplers.posterior import Explanation, Posterior
from eitgui.inference.verdict import notes
from eitgui.inference.verdict import thresholds as limit
from eitgui.inference.verdict.advice import NOTHING_LEFT
from eitgui.inference.verdict.comparison import Comparison
from eitgui.inference.verdict.diagnosis import Diagnosis
from eitgui.inference.verdict.evidence import log_evidence
from eitgui.inference.verdict.found import found_from, interval_of, spanning
from eitgui.inference.verdict.judgement import judge
from eitgui.inference.verdict.leftovers import leftovers
from eitgui.inference.verdict.rival_tanks import RivalShifts
from eitgui.inference.verdict.samples import Samples, reported
from eitgui.inference.verdict.suspects import bench_faults, suspect_rows
from eitgui.physics.ellipse import pair_by_nearness

_LEVEL_LOG_SD = 0.1  # the pattern of a rise is only that of the nearest cylinder


class Summary(NamedTuple):
    estimate: Estimate
    comparison: Comparison
    posterior: Posterior  # of what the estimate gives: the objects found, or else the nearest one
    samples: tuple[Samples, ...]  # of each of those objects, or of each form that one may have
    spoilt: Mask | None = None  # the rows of the data that a suspected fault spoils, or would

    @property
    def problem(self) -> Problem:
        return self.comparison.problem

    def marginals(self, orientation_deg: float) -> dict[str, Floats]:
        """The samples of every object or form, end to end."""
        each = [own.marginals(orientation_deg) for own in self.samples]
        return {name: np.concatenate([own[name] for own in each]) for name in each[0]}


def _tank_facts(problem: Problem) -> TankFacts:
    wall = problem.data.wall
    if problem.calibration is None:
        return TankFacts(wall=wall)
    survey, water = problem.calibration.survey, problem.calibration.survey.water
    rival = problem.calibration.noticed_shape
    seems = None if rival is None else (rival.shape, rival.aspect)
    if water is None:
        return TankFacts(source=survey.source, wall=wall, seems=seems)
    heights = water.ring_height, water.electrode_height, water.stagger
    return TankFacts(
        "deep", survey.source, water.depth, survey.depth_interval, *heights, wall, seems
    )


def _with_water(estimate: Estimate, explanations: Sequence[Explanation]) -> Estimate:
    """As the first has it, with an interval that holds what any close rival would."""
    problem = explanations[0].problem
    if (
        problem.calibration is None
        or problem.lacks_baseline
        or not problem.observed.water_may_change
    ):
        return estimate
    estimate = replace(estimate, drift=float(median(explanations[0].waters[0])))
    if not problem.calibration.survey.water:
        return estimate
    rng, factors = np.random.default_rng(0), problem.calibration.survey.level_factors
    least = log_evidence(explanations[0]) - limit.SURE_NATS
    apparent = [each.waters[LEVEL] for each in explanations if log_evidence(each) > least]
    rises = [
        e * rng.choice(factors, len(e)) * rng.lognormal(0, _LEVEL_LOG_SD, len(e)) for e in apparent
    ]
    ends = [interval_of(each) for each in rises]
    clear = all(abs(each.mean()) > limit.CLEAR_LEVEL_SDS * each.std() for each in apparent)
    level = float(median(rises[0]))
    return replace(
        estimate,
        level=level,
        level_interval=(float(np.min(ends)), float(np.max(ends))),
        level_has_changed=clear and abs(level) > limit.NOTABLE_LEVEL and estimate.is_explained,
    )


def _several(crowds: Sequence[Sequence[Samples]]) -> tuple[Found, ...]:
    """The first crowd's objects, each spanning what it is in the others; the largest first."""
    forms = [[own] for own in crowds[0]]
    for crowd in crowds[1:]:
        centres = ([complex(e.figures.centres.mean()) for e in each] for each in (crowds[0], crowd))
        for index, partner in pair_by_nearness(*centres).items():
            forms[index].append(crowd[partner])
    objects = (spanning([*map(found_from, each)], each) for each in forms)
    return tuple(sorted(objects, key=lambda each: -each.area))


def _of_the_bodies(comparison: Comparison, method: str, rivals: RivalShifts | None) -> Summary:
    problem = comparison.problem
    estimate = Estimate(
        verdict="underdetermined",
        advice="There are no readings yet. Take the first.",
        method=method,
        readings=len(problem.rows),
        tank=_tank_facts(problem),
        sheet_siemens=problem.measured_sheet_siemens,
        notes=tuple(notes.about_the_tank(problem)),
    )
    if not len(problem):
        return Summary(estimate, comparison, comparison.leader, tuple(reported(comparison.leader)))
    verdict, advice, singles, crowds, ruled_out_radius = judge(comparison)
    posterior = (crowds or singles)[0]
    samples = tuple(reported(each, rivals)[0] for each in singles)
    estimate = replace(estimate, verdict=verdict, advice=advice)
    if verdict == "no_anomaly":
        hardest_to_see = problem.bodies[-1]
        estimate = replace(
            _with_water(estimate, [comparison.empty]),
            ruled_out_radius=ruled_out_radius,
            ruled_out_within=hardest_to_see.reach_from_ring,
            form=hardest_to_see.form,
        )
        return Summary(estimate, comparison, posterior, samples)
    forms = tuple(map(found_from, samples))
    found = spanning(forms, samples)
    in_crowds = [reported(each, rivals) for each in crowds]
    several = _several(in_crowds) if crowds else ()
    objects = [found] if verdict == "ok" else several
    estimate = replace(
        _with_water(replace(estimate, several=several), crowds or singles),
        ellipse=found.ellipse,
        kind=found.kind,
        form=found.form,
        forms=forms,
        shape_resolved=verdict == "ok" and found.shape_resolved,
        centre_cov=found.centre_cov,
        intervals=found.intervals,
        misfit=leftovers(singles[0]).misfit,
        suspect_rows=suspect_rows(posterior),
        notes=(
            *estimate.notes,
            *([advice] if crowds else []),
            *notes.about_the_forms(objects, problem),
            *notes.about_the_material(objects, problem),
            *notes.about_the_count(objects, problem),
            *(notes.about_the_level(posterior, comparison.empty) if objects else ()),
            *notes.about_the_readings(problem),
        ),
    )
    return Summary(estimate, comparison, posterior, tuple(in_crowds[0]) if crowds else samples)


def summarise(
    diagnosis: Diagnosis, method: str = "bayes", rivals: RivalShifts | None = None
) -> Summary:
    summary = _of_the_bodies(diagnosis.comparison, method, rivals)
    if not diagnosis.suspects:
        return summary
    sure, possible = bench_faults(diagnosis)
    estimate = replace(summary.estimate, faults=sure, possible_faults=possible)
    estimate = replace(estimate, suspect_electrode_deg=next(iter(estimate.doubted_deg), None))
    if estimate.has_only_faults:
        estimate = replace(estimate, verdict="poor_fit", advice=NOTHING_LEFT)
    spoilt = np.any([each.spoilt for each in diagnosis.suspects], axis=0)
    return summary._replace(estimate=estimate, spoilt=np.asarray(spoilt))
