"""From a comparison to an estimate."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from eitgui.answer.advice import NOTHING_LEFT
from eitgui.answer.estimate import Estimate
from eitgui.answer.findings import Rival, TankFacts
from eitgui.answer.found import Found
from eitgui.arrays import Floats, Mask
from eitgui.inference.model.problem import Problem
from eitgui.inference.search.explanation import Explanation
from eitgui.inference.search.posterior import Posterior, roughly
from eitgui.inference.verdict import notes
from eitgui.inference.verdict.comparison import Comparison, Forms
from eitgui.inference.verdict.found import found_from, spanning
from eitgui.inference.verdict.judgement import are_sure, judge
from eitgui.inference.verdict.samples import Samples, reported
from eitgui.inference.verdict.suspects import bench_faults, left_out, suspect_rows, suspects_in
from eitgui.inference.verdict.thresholds import LEAST_RIVAL
from eitgui.inference.verdict.water import with_water
from eitgui.physics.ellipse import pair_by_nearness


class Summary(NamedTuple):
    estimate: Estimate
    comparison: Comparison
    shown: Forms  # of the objects found, or else of the nearest one; in each form that stands
    spoilt: Mask | None = None  # the rows of the data that a suspected fault bears on, or would

    @property
    def problem(self) -> Problem:
        return self.comparison.problem

    @property
    def posterior(self) -> Posterior:
        return self.comparison.posterior(self.shown[0])

    @property
    def samples(self) -> tuple[Samples, ...]:
        """Of each of several objects, or of each form that one may have."""
        shown = self.shown[:1] if self.shown[0].count > 1 else self.shown
        return tuple(own for each in shown for own in reported(self.comparison.posterior(each)))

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


def _objects(crowds: Sequence[Sequence[Samples]]) -> tuple[Found, ...]:
    """The first explanation's, each spanning what it is in the others; the largest first."""
    forms = [[own] for own in crowds[0]]
    for crowd in crowds[1:]:
        centres = ([complex(e.figures.centres.mean()) for e in each] for each in (crowds[0], crowd))
        for index, partner in pair_by_nearness(*centres).items():
            forms[index].append(crowd[partner])
    return tuple(sorted(map(spanning, forms), key=lambda each: -each.area))


def _marked(
    objects: Sequence[Found], comparison: Comparison, given: Explanation
) -> tuple[Found, ...]:
    fitted = [complex(each.centres[0]) for each in given.figures]
    partners = pair_by_nearness([each.ellipse.centre for each in objects], fitted)
    sure = are_sure(comparison, given)
    return tuple(replace(each, is_sure=sure[partners[k]]) for k, each in enumerate(objects))


def _rivals(comparison: Comparison, given: Explanation) -> tuple[Rival, ...]:
    """Explanations with the same objects count together, whatever their faults and slips."""
    chances: dict[Explanation, float] = {given: 0.0}
    for each, chance in zip(comparison.explanations, comparison.chances.tolist(), strict=True):
        if chance > LEAST_RIVAL / 10:
            own = next((other for other in chances if other.has_the_objects_of(each)), each)
            chances[own] = chances.get(own, 0.0) + chance
    return tuple(
        Rival(chance, tuple(map(found_from, reported(roughly(each)) if each.count else ())))
        for each, chance in chances.items()
        if each is not given and chance >= LEAST_RIVAL
    )


def _of_the_bodies(comparison: Comparison, method: str) -> Summary:
    problem = comparison.problem
    estimate = Estimate(
        verdict="underdetermined",
        advice="There are no readings yet. Take the first.",
        method=method,
        readings=int(np.sum(~left_out(comparison.likeliest))),
        tank=_tank_facts(problem),
        sheet_siemens=problem.measured_sheet_siemens,
        notes=tuple(notes.about_the_tank(problem)),
    )
    if not estimate.readings:
        return Summary(estimate, comparison, (comparison.leader,))
    verdict, advice, shown, ruled_out_radius = judge(comparison)
    estimate = replace(estimate, verdict=verdict, advice=advice)
    if verdict == "no_anomaly":
        empty, hardest_to_see = comparison.empty or shown[0], problem.bodies[-1]
        estimate = replace(
            with_water(estimate, [empty]),
            ruled_out_radius=ruled_out_radius,
            ruled_out_within=hardest_to_see.reach_from_ring,
            ruled_out_form=hardest_to_see.form,
            rivals=() if problem.lacks_baseline else _rivals(comparison, empty),
        )
        return Summary(estimate, comparison, shown)
    count = shown[0].count if verdict == "several" else 1
    best = _objects([reported(comparison.posterior(each))[:count] for each in shown])
    if verdict == "several":
        best = _marked(best, comparison, shown[0])
    if problem.is_for_the_place:
        return Summary(
            replace(estimate, best=(best[0].as_a_place(),), misfit=shown[0].misfit),
            comparison,
            shown,
        )
    if not estimate.is_explained:
        best = (replace(best[0], shape_resolved=False),)
    estimate = replace(
        with_water(estimate, shown),
        best=best,
        misfit=shown[0].misfit,
        suspect_rows=suspect_rows(shown[0]),
        rivals=() if verdict == "poor_fit" else _rivals(comparison, shown[0]),
    )
    of_objects = (
        notes.about_the_objects(best, shown[0], comparison.empty) if estimate.objects else ()
    )
    estimate = replace(
        estimate, notes=(*of_objects, *estimate.notes, *notes.about_the_readings(shown[0]))
    )
    return Summary(estimate, comparison, shown)


def summarise(comparison: Comparison, method: str = "bayes") -> Summary:
    summary, suspects = _of_the_bodies(comparison, method), suspects_in(comparison)
    comparison.finish()
    sure, possible = bench_faults(comparison, suspects)
    if not (sure or possible):
        return summary
    estimate = replace(summary.estimate, faults=sure, possible_faults=possible)
    if estimate.has_only_faults:
        estimate = replace(estimate, verdict="poor_fit", advice=NOTHING_LEFT)
    spoilt = np.any([rows for _, rows in suspects.values()], axis=0) if suspects else None
    return summary._replace(
        estimate=estimate, spoilt=None if spoilt is None else np.asarray(spoilt)
    )
