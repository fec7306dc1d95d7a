"""What must be settled about the baseline before any object is sought."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from eitgui.arrays import Floats, Integers, Mask, median
from eitgui.inference.assumptions import Assumptions
from eitgui.inference.model.calibration import Calibration, own_baselines
from eitgui.inference.model.diagnosis import calibrate
from eitgui.inference.model.faults import GROSS_FAULTS
from eitgui.inference.model.faults.fault import Fault, Seen
from eitgui.inference.model.no_baseline import LEAST_OFFSET, apparent_offset, with_modelled_baseline
from eitgui.inference.model.problem import Problem
from eitgui.inference.model.signs import ohms_per_unit
from eitgui.inference.model.stagger import ring_in
from eitgui.inference.model.survey import FEWEST_TO_JUDGE
from eitgui.inference.search.explanation import Explanation
from eitgui.inference.search.search import Search, ranked
from eitgui.physics.placement import MOST_RING_ELECTRODES, distinct_rows, empty_tank
from eitgui.physics.readings import Readings
from eitgui.physics.response import SKETCH
from eitgui.physics.tank import FlatTank
from eitgui.progress import Progress, unwatched

_MOST_TO_SCREEN = 400  # baselines
_SURE = 0.9

Suspects = dict[Fault, tuple[float, Mask]]
"""Each fault's chance, and the rows of the data that it bears on, whether taken or not."""


def chances_of_faults(explanations: list[Explanation]) -> dict[Fault, float]:
    """The likeliest comes first. Kinds that would spoil the same readings count together."""
    weights = np.exp([each.log_evidence - explanations[0].log_evidence for each in explanations])
    groups: dict[object, tuple[Fault, float]] = {}
    for each, share in zip(explanations, (weights / weights.sum()).tolist(), strict=True):
        for key, fault in {e.electrodes_deg or e.kind: e for e in each.notable_faults}.items():
            first, chance = groups.get(key, (fault, 0.0))
            groups[key] = first, chance + share
    return dict(groups.values())


def _looks_faulty(data: Readings, rows: Mask, found: Calibration) -> bool:
    """Learnt electrodes may have widened to suit a fault, so thin ones are tried too."""
    some = np.random.default_rng(0).permutation(np.flatnonzero(rows))[:_MOST_TO_SCREEN]
    thin = [empty_tank(data.placements_deg[some])] * isinstance(found.tank, FlatTank)
    return any(_has_a_suspect(data, some, found, each) for each in (found.model[some], *thin))


def _has_a_suspect(data: Readings, some: Integers, found: Calibration, model: Floats) -> bool:
    ohms = data.baseline_ohm[some]
    signed = ohms * np.sign(found.per_ohm[some])
    sizes, ones = np.hypot(model, median(np.abs(model)) + 1e-12), np.ones(len(some))
    values = signed / abs(ohms_per_unit(signed, model)), model, model, ones, sizes
    seen = Seen(
        data.with_objects(data.baseline_ohm),
        found.tank,
        data.placements_deg[some],
        ones,
        np.abs(ohms),
        *values,
    )
    return any(any(kind.suspects(seen)) for kind in GROSS_FAULTS if not kind.needs_a_baseline)


@lru_cache(maxsize=8)
def _weighed(
    table: bytes, assumptions: Assumptions, like: tuple[object, ...]
) -> dict[Fault, float]:
    """A baseline is weighed as the readings of an empty tank that has no baseline."""
    rows, (ring_deg, wall) = np.frombuffer(table).reshape(-1, 5), like
    measured = Readings(rows[:, :4], rows[:, 4], rows[:, 4], ring_deg=np.array(ring_deg), wall=wall)  # type: ignore[arg-type]
    search = Search(Problem(with_modelled_baseline(measured), assumptions), (), unwatched)
    search.empty()
    return chances_of_faults(ranked(search.run()))


_screened: dict[Calibration, dict[Fault, float]] = {}


def _faults_in(data: Readings, found: Calibration, assumptions: Assumptions) -> dict[Fault, float]:
    usable = ~found.on_drive & np.isfinite(data.baseline_ohm)
    if np.count_nonzero(data.baseline_ohm[usable]) < FEWEST_TO_JUDGE:
        return {}
    own = own_baselines(data, usable)
    if len(np.unique(data.placements_deg)) > MOST_RING_ELECTRODES or not _looks_faulty(
        data, own, found
    ):
        return {}
    table = distinct_rows(np.column_stack([data.placements_deg, data.baseline_ohm])[own])[0]
    like = tuple(ring_in(data).tolist()), data.wall
    return _weighed(table.tobytes(), assumptions, like) if len(table) >= FEWEST_TO_JUDGE else {}


def with_a_sound_baseline(problem: Problem, earlier: Problem | None) -> tuple[Problem, Suspects]:
    """Return the problem without any baselines that faults may have spoilt, and the faults."""
    data, found = problem.data, problem.calibration
    if found is None or problem.lacks_baseline or problem.assumptions.unequal_gains:
        return problem, {}
    assert isinstance(data, Readings)
    if found not in _screened:
        _screened.clear()
        _screened[found] = _faults_in(data, found, problem.assumptions)
    as_read = data.with_objects(np.where(found.on_drive, np.nan, data.baseline_ohm))
    each = _screened[found].items()
    suspects = {
        fault: (chance, fault.spoils(as_read)) for fault, chance in each if chance > 1 - _SURE
    }
    if not suspects:
        return problem, {}
    spoilt = np.any([rows for _, rows in suspects.values()], axis=0)
    rest = replace(data, baseline_ohm=np.where(spoilt, np.nan, data.baseline_ohm))
    mended = Problem(rest, problem.assumptions, earlier)
    if found.is_a_plain_tank and mended.calibration and mended.calibration.strangeness:
        # Without its largest readings, a ring of wide electrodes can pass for a poor board.
        plain = calibrate(rest, problem.assumptions, learn_gains=False)
        mended = Problem(rest, problem.assumptions, mended, calibration=plain)
    # Otherwise the fault does not explain the baseline, whatever else would.
    is_mended = mended.calibration and mended.calibration.is_a_plain_tank
    return (mended, suspects) if is_mended else (problem, {})


def _nearest_object(problem: Problem, progress: Progress) -> tuple[float, Explanation]:
    """With its evidence as a density in ohms, which every calibration shares."""
    search = Search(problem, problem.bodies[:1], progress)
    search.singles()
    per_ohm = problem.mean_by_channel(np.abs(problem.signal_per_unit))
    return search.leader.log_evidence + float(np.log(per_ohm).sum()), search.leader


def surveyed_without_the_object(problem: Problem, progress: Progress) -> Problem:
    """With no baseline. An offset, or a large object near the middle, passes for depth."""
    data, tried = problem.data, [problem]
    assert isinstance(data, Readings)
    offset_ohm = apparent_offset(data) if len(problem) >= FEWEST_TO_JUDGE else 0.0
    if abs(offset_ohm) > LEAST_OFFSET * np.nanmax(np.abs(data.object_ohm)):
        tried.append(Problem(data, problem.assumptions, None, data.object_ohm - offset_ohm))
    found = max((_nearest_object(each, progress) for each in tried), key=lambda pair: pair[0])[1]
    channels = found.problem.row_channels
    change = channels.respond(found.hypothesis, found.fit.best[:, None], SKETCH).change[:, 0]
    change = change + found.fit.amounts("offset")[0] * channels.offset_slopes
    emptied_ohm = data.object_ohm - change / found.problem.signal_per_unit
    return Problem(data, problem.assumptions, None, emptied_ohm)
