"""Which readings, or which faults, are to blame for what an explanation leaves over."""

import numpy as np

from eitgui.arrays import Mask
from eitgui.inference.estimate import BenchFault
from eitgui.inference.model.faults.fault import Fault
from eitgui.inference.model.stagger import ring_in
from eitgui.inference.samplers.posterior import Explanation
from eitgui.inference.verdict.diagnosis import Diagnosis
from eitgui.inference.verdict.thresholds import SURE_OF_FAULT
from eitgui.physics.placement import nearest_index
from eitgui.physics.readings import Readings


def suspect_rows(explanation: Explanation) -> tuple[int, ...]:
    """Of a slipped channel's repeats, only those that are themselves far out."""
    problem, scores = explanation.problem, np.abs(explanation.row_scores)
    worst = np.zeros(len(problem))
    np.maximum.at(worst, problem.channel_of, scores)
    blamed = (explanation.slips > 0.5)[problem.channel_of] & (
        scores > 0.5 * worst[problem.channel_of]
    )
    return tuple(problem.rows[blamed].tolist())


def bench_faults(diagnosis: Diagnosis) -> tuple[tuple[BenchFault, ...], tuple[BenchFault, ...]]:
    """Those that are sure, and those that are possible. One that is in the baseline too is one."""
    data, found = diagnosis.given.data, dict[Fault, tuple[float, Mask]]()
    assert isinstance(data, Readings)
    for fault, chance, spoilt in diagnosis.suspects:
        before, rows = found.get(fault, (0.0, spoilt))
        found[fault] = max(before, chance), rows | spoilt
    ring_deg, sure, possible = ring_in(data), list[BenchFault](), list[BenchFault]()
    for fault, (chance, spoilt) in found.items():
        numbers = sorted(nearest_index(each, ring_deg) + 1 for each in fault.electrodes_deg)
        left_out = np.flatnonzero(spoilt & data.taken).tolist()
        named = BenchFault(fault.kind, tuple(numbers), fault.electrodes_deg, tuple(left_out))
        (sure if chance > SURE_OF_FAULT else possible).append(named)
    return tuple(sure), tuple(possible)
