"""Faults of the bench, weighed beside the objects: screen, then fit, then compare the evidence."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Mask
from eitgui.inference.model import noise
from eitgui.inference.model.calibration import own_baselines
from eitgui.inference.model.faults import FAULTS
from eitgui.inference.model.faults.fault import Fault
from eitgui.inference.model.no_baseline import with_modelled_baseline
from eitgui.inference.model.problem import Problem
from eitgui.inference.model.stagger import ring_in
from eitgui.inference.model.survey import FEWEST_TO_JUDGE
from eitgui.inference.samplers.empty import empty_by_fit
from eitgui.inference.samplers.posterior import Explanation, Posterior
from eitgui.inference.verdict import thresholds as limit
from eitgui.inference.verdict.by_row import ByRow, rows_to_weigh
from eitgui.inference.verdict.comparison import Comparison
from eitgui.inference.verdict.evidence import gaps_to_the_wall, log_evidence
from eitgui.inference.verdict.hidden_faults import can_stray, hidden_faults
from eitgui.physics.placement import MOST_RING_ELECTRODES, distinct_rows
from eitgui.physics.readings import Readings

_MOST_TO_FIT = 2  # sets of spoilt rows
_REMEMBERED_BASELINES = 8
_MOST_BASELINES = 3000  # plenty to show a fault


class Suspect(NamedTuple):
    fault: Fault
    chance: float  # that the rows which it spoils are spoilt, by it or by another
    spoilt: Mask  # rows of the data, whether taken or not


class Diagnosis(NamedTuple):
    comparison: Comparison  # on the readings that no suspect spoils
    suspects: tuple[Suspect, ...]
    given: Problem  # with every reading in it
    tried: tuple[Comparison, ...]  # all that were made, for the next frame to start from


def _without(problem: Problem, spoilt: Mask, is_offset: bool) -> Problem:
    data = problem.data.keeping(np.flatnonzero(~spoilt))
    return Problem(data, problem.assumptions, problem, is_offset=is_offset or problem.is_offset)


def _to_screen(sound: Comparison) -> list[Explanation]:
    """The likeliest; and those with fewer bodies, if its own could be mimicking a fault.

    They can if they are at the wall, or if few readings hold them.
    """
    fit = sound.likeliest
    if not isinstance(fit, Posterior):
        return [fit]
    may_mimic = can_stray(fit) or gaps_to_the_wall(fit).min() < limit.AT_THE_WALL
    fewer = [sound.empty, *(rivals[0] for rivals in sound.counts[: fit.count - 1])]
    return [fit, *fewer] if may_mimic else [fit]


def _by_spoilt_rows(faults: Iterable[Fault], data: Readings) -> list[list[Fault]]:
    groups = defaultdict(list)
    for fault in faults:
        groups[fault.spoils(data).tobytes()].append(fault)
    return list(groups.values())


def _screened(
    fit: Explanation, rows: Mask, kinds: Sequence[type[Fault]]
) -> list[tuple[Fault, float]]:
    """Some faults, each with its rough log odds."""
    data = fit.problem.data
    assert isinstance(data, Readings)
    model = ByRow(fit, data, rows)
    seen = model.as_fitted()
    suspects = (each for kind in kinds for each in kind.suspects(seen))
    trials = [(model, faults) for faults in _by_spoilt_rows(suspects, data)]
    if isinstance(fit, Posterior):
        refits = hidden_faults(fit, seen, kinds).items()
        trials += [(ByRow(refit, data, rows), [fault]) for fault, refit in refits]
    sound = model.log_evidence_if_sound() if trials else 0.0
    return [
        # What changes every reading cannot be judged about this fit.
        (fault, math.inf if fault.offsets_the_readings else float(nats - sound))
        for own, faults in trials
        for fault, nats in zip(faults, own.log_evidences_with(faults), strict=True)
    ]


def _weighed(
    sound: Explanation,
    screens: Sequence[Explanation],
    explain: Callable[[Problem], Explanation],
    kinds: Sequence[type[Fault]],
) -> list[Suspect]:
    """The faults that may well be there, the likeliest first. `explain` fits what one leaves."""
    problem, data, rows = sound.problem, sound.problem.data, rows_to_weigh(sound.problem)
    assert isinstance(data, Readings)
    if rows.sum() < limit.FEWEST_FOR_A_FAULT:
        return []
    # With fewer bodies a fault has some way to catch up; but the fit without it adds them again.
    behind = [
        min(log_evidence(sound) - log_evidence(each), limit.SURE_NATS) for each in screens[1:]
    ]
    rough = [
        (fault, nats - handicap)
        for screen, handicap in zip(screens, [0.0, *behind], strict=True)
        for fault, nats in _screened(screen, rows, kinds)
    ]
    odds = dict(sorted(rough, key=lambda pair: pair[1]))  # the higher of two stands
    groups = _by_spoilt_rows(sorted(odds, key=lambda each: -odds[each]), data)
    groups = [each for each in groups[:_MOST_TO_FIT] if odds[each[0]] > limit.WORTH_FITTING_NATS]
    if not groups:
        return []
    totals, likeliest = [ByRow(sound, data, rows).log_evidence_if_sound()], []
    for faults in groups:
        rest = _without(problem, faults[0].spoils(data), faults[0].offsets_the_readings)
        logs = ByRow(explain(rest), data, rows).log_evidences_with(faults)
        totals.append(float(noise.log_sum(logs)))
        likeliest.append(faults[int(np.argmax(logs))])
    chances = np.exp(totals - noise.log_sum(np.array(totals)))[1:].tolist()
    suspects = [
        Suspect(fault, chance, fault.spoils(data))
        for fault, chance in zip(likeliest, chances, strict=True)
        if chance > limit.SUSPECT_FAULT
    ]
    return sorted(suspects, key=lambda each: -each.chance)


def _is_on_a_ring(problem: Problem) -> bool:
    data = problem.data
    return (
        isinstance(data, Readings) and len(np.unique(data.placements_deg)) <= MOST_RING_ELECTRODES
    )


def _in_the_baseline(problem: Problem, measured: Readings) -> list[Suspect]:
    """A baseline is weighed as the readings of an empty tank that has no baseline."""
    empty = empty_by_fit(Problem(with_modelled_baseline(measured), problem.assumptions))
    kinds = [each for each in FAULTS if not (each.needs_a_baseline or each.offsets_the_readings)]
    return _weighed(empty, [empty], empty_by_fit, kinds)


_baseline_suspects: dict[bytes, list[Suspect]] = {}


def _with_a_sound_baseline(problem: Problem) -> tuple[Problem, list[Suspect]]:
    data, calibration = problem.data, problem.calibration
    assert isinstance(data, Readings)
    assert calibration is not None
    if problem.lacks_baseline or problem.assumptions.unequal_gains:
        return problem, []
    usable = ~calibration.on_drive & np.isfinite(data.baseline_ohm)
    if np.count_nonzero(data.baseline_ohm[usable]) < FEWEST_TO_JUDGE:
        return problem, []
    table = np.column_stack([data.placements_deg, data.baseline_ohm])
    own = distinct_rows(table[own_baselines(data, usable)])[0]
    if len(own) > _MOST_BASELINES:
        own = np.random.default_rng(0).permutation(own)[:_MOST_BASELINES]
    key = own.tobytes() + repr((problem.assumptions, hash(data.wall))).encode()
    if key not in _baseline_suspects and len(own) >= FEWEST_TO_JUDGE:
        if len(_baseline_suspects) >= _REMEMBERED_BASELINES:
            _baseline_suspects.clear()
        measured = Readings(
            own[:, :4], own[:, 4], own[:, 4], ring_deg=ring_in(data), wall=data.wall
        )
        _baseline_suspects[key] = _in_the_baseline(problem, measured)
    as_read = data.with_objects(np.where(usable, data.baseline_ohm, np.nan))
    if not (found := _baseline_suspects.get(key)):
        return problem, []
    spoilt = [each.fault.spoils(as_read) for each in found]
    rest = replace(data, baseline_ohm=np.where(np.any(spoilt, axis=0), np.nan, data.baseline_ohm))
    mended = Problem(rest, problem.assumptions)
    if not (mended.calibration and mended.calibration.is_a_plain_tank):
        return problem, []  # the fault does not explain the baseline, whatever else would
    suspects = [e._replace(spoilt=rows) for e, rows in zip(found, spoilt, strict=True)]
    return mended, suspects


def diagnose(problem: Problem, compare: Callable[[Problem], Comparison]) -> Diagnosis:
    """Readings that a fault may well spoil are left out, so the answer holds either way."""
    if not _is_on_a_ring(problem):
        comparison = compare(problem)
        return Diagnosis(comparison, (), problem, (comparison,))
    given = problem
    problem, in_the_baseline = _with_a_sound_baseline(problem)
    tried: dict[tuple[bytes, bool], Comparison] = {}

    def compared(rest: Problem) -> Comparison:
        key = rest.rows.tobytes(), rest.is_offset
        if key not in tried:
            tried[key] = compare(rest)
        return tried[key]

    sound = compared(problem)
    kinds = [each for each in FAULTS if not (each.needs_a_baseline and problem.lacks_baseline)]
    suspects = _weighed(sound.likeliest, _to_screen(sound), lambda e: compared(e).likeliest, kinds)
    if suspects and problem.assumptions.objects:
        # An object that was not stated must not pass for a fault.
        any_count = Problem(problem.data, replace(problem.assumptions, objects=None))
        suspects = list(diagnose(any_count, compare).suspects)
    if suspects:
        spoilt = np.any([each.spoilt for each in suspects], axis=0)
        is_offset = any(each.fault.offsets_the_readings for each in suspects)
        sound = compared(_without(problem, spoilt, is_offset))
    return Diagnosis(sound, (*in_the_baseline, *suspects), given, tuple(tried.values()))
