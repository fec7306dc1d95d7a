"""Which readings, or which faults, are to blame for what an explanation leaves over."""

import numpy as np

from eitgui.answer.findings import BenchFault
from eitgui.arrays import Mask
from eitgui.inference.model.faults.electrodes import Gradual
from eitgui.inference.model.no_baseline import LEAST_OFFSET
from eitgui.inference.model.stagger import ring_in
from eitgui.inference.search.baseline import Suspects, chances_of_faults
from eitgui.inference.search.explanation import Explanation
from eitgui.inference.verdict import thresholds as limit
from eitgui.inference.verdict.comparison import Comparison
from eitgui.inference.verdict.water import drift_of
from eitgui.physics.placement import nearest_index
from eitgui.physics.readings import Readings

_WILD = 4.0  # times the furthest of the fitted readings, for one that was passed over


def suspect_rows(found: Explanation) -> tuple[int, ...]:
    problem, used = found.problem, found.fit.regression.used
    blamed = np.append(found.fit.outliers, False)[problem.channel_of]
    if (passed_over := problem.channel_of < 0).any() and used.any() and not found.faults:
        channels = problem.row_channels.select(rows := problem.rows[passed_over])
        change, size = channels.respond(
            found.hypothesis, found.fit.best[:, None], found.likelihood.quick
        )
        gaps = problem.row_signals[rows] - change[:, 0] - drift_of(found)[0] * channels.baseline
        widest = np.abs(
            (found.residual + problem.signals - found.beyond_the_water - found.fit.part("drift"))
            / problem.channels.sizes
        )[used].max()
        blamed[passed_over] = (
            np.abs(gaps)
            > _WILD * (widest * channels.sizes + np.sqrt(channels.known_variance)) + size[:, 0]
        )
    return tuple(problem.rows[blamed].tolist())


def suspects_in(comparison: Comparison) -> Suspects:
    """One that is in the baseline too is one."""
    data, found = comparison.given.data, dict(comparison.in_the_baseline)
    for fault, chance in chances_of_faults(comparison.explanations).items():
        assert isinstance(data, Readings)
        if chance > limit.SUSPECT_FAULT:
            before, rows = found.get(fault, (0.0, spoilt := fault.spoils(data)))
            found[fault] = max(before, chance), rows | spoilt
    return found


def left_out(found: Explanation) -> Mask:
    """Return which of the rows taken tell it nothing, for a fault."""
    data, spoilt = found.problem.data, np.zeros(len(found.problem.data), dtype=bool)
    for fault in found.faults:
        if isinstance(data, Readings) and not isinstance(fault, Gradual):
            spoilt |= fault.spoils(data)
    return spoilt[found.problem.rows]


def _offset(found: Explanation) -> list[BenchFault]:
    """It is always allowed for. It is a fault only if no baseline cancels it."""
    problem = found.problem
    if not (problem.lacks_baseline and len(problem)):
        return []
    (mean,), ((variance,),) = found.fit.amounts("offset")
    least = LEAST_OFFSET * np.abs(problem.channels.baseline + problem.signals).max()
    return [BenchFault("meter_offset", (), (), ())] * bool(
        abs(mean) - 2 * abs(variance) ** 0.5 > least
    )


def bench_faults(comparison: Comparison, suspects: Suspects) -> tuple[tuple[BenchFault, ...], ...]:
    """Return those that are sure, and those that are possible."""
    data, sure, possible = comparison.given.data, _offset(comparison.likeliest), list[BenchFault]()
    for fault, (chance, spoilt) in suspects.items():
        assert isinstance(data, Readings)
        numbers = sorted(nearest_index(each, ring_in(data)) + 1 for each in fault.electrodes_deg)
        rows = tuple(np.flatnonzero(spoilt & data.taken).tolist())
        is_out = fault in (*comparison.in_the_baseline, *comparison.likeliest.faults)
        is_out &= not isinstance(fault, Gradual)
        named = BenchFault(fault.kind, tuple(numbers), fault.electrodes_deg, rows, is_out)
        is_tested = (
            not isinstance(fault, Gradual) or comparison.likeliest.fit.spare > limit.TO_TEST_A_FAULT
        )
        (sure if chance > limit.SURE_OF_FAULT and is_tested else possible).append(named)
    return tuple(sure), tuple(possible)
