"""Which of four unnamed columns of electrode numbers are the drive, and which the sense."""

import numpy as np

from eitgui.arrays import Floats, Integers
from eitgui.physics.placement import distinct_rows, empty_tank, senses_on_drive
from eitgui.read_options import MissingOptionError

# Swapping the two pairs, or the ends of one, changes no more than the sign of every reading.
_PAIRINGS = ((0, 1, 2, 3), (0, 2, 1, 3), (0, 3, 1, 2))
_LEAST_AGREEMENT = 0.6  # the correlation of the sizes with a tank's
_CLEAR_LEAD = 0.5  # of what the next best pairing lacks, the best may lack this share


def _agreement(numbers: Integers, baseline: Floats, count: int) -> float:
    if (numbers[:, 0::2] == numbers[:, 1::2]).any():
        return -np.inf
    rows_deg = numbers * 360 / count
    used = ~senses_on_drive(rows_deg) & np.isfinite(baseline) & (baseline != 0)
    if used.sum() < 8:
        return -np.inf
    sizes = np.abs([empty_tank(rows_deg[used]), baseline[used]])
    logs = np.log(sizes + 0.1 * np.median(sizes, axis=1, keepdims=True) + 1e-300)
    return float(np.nan_to_num(np.corrcoef(logs)[0, 1], nan=-np.inf))


def lead_order(numbers: Floats, baseline: Floats, ring_size: int | None) -> list[int]:
    """The columns of source, sink, plus and minus."""
    rows = numbers.astype(int) - int(numbers.min() > 0)
    count = ring_size or int(rows.max()) + 1
    scores = np.array([_agreement(rows[:, each], baseline, count) for each in _PAIRINGS])
    second, best = np.sort(scores)[-2:]
    if best < _LEAST_AGREEMENT or 1 - best > _CLEAR_LEAD * (1 - second):
        raise MissingOptionError(
            "four of its columns are electrode numbers, but the baseline does not show which is "
            "which. Say what each column is with --columns, such as source sink plus minus object"
        )
    order = list(_PAIRINGS[int(scores.argmax())])
    changes = [
        np.diff(distinct_rows(rows[:, pair])[1]).astype(bool).sum()
        for pair in (order[:2], order[2:])
    ]
    pairs = [order[:2], order[2:]]
    if changes[0] > changes[1]:  # a drive is kept for longer
        pairs.reverse()
    for pair in pairs:
        if np.median(np.diff(rows[:, pair]) % count) > count / 2:
            pair.reverse()
    return pairs[0] + pairs[1]
