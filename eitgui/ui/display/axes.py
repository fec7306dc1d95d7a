"""The range and the ticks of a plot's axis, alike in the window and the report."""

import math

import numpy as np

from eitgui.arrays import Floats


def counts_things(label: str) -> bool:
    return label.endswith(("(count)", "(number)"))


def axis_range(values: Floats, logarithmic: bool, whole: bool) -> tuple[float, float]:
    """With a margin, and some width even for one value. Logarithmic values are powers of ten."""
    finite = values[np.isfinite(values)]
    if not len(finite):
        return 0.0, 1.0
    low, high = float(finite.min()), float(finite.max())
    least = 0.35 if logarithmic else 0.9 if whole else 0.0
    margin = max(0.06 * (high - low), least) or abs(low) / 2 or 1.0
    return low - margin, high + margin


def round_ticks(
    low: float, high: float, logarithmic: bool, whole: bool, most: int = 6
) -> list[float]:
    """Round values in a range. On a logarithmic axis, range and ticks are powers of ten."""
    if not 0 < high - low < math.inf:
        return []
    rough = (high - low) / most
    if logarithmic and rough < 0.45:
        powers = range(math.floor(low), math.ceil(high) + 1)
        ticks = [power + math.log10(step) for power in powers for step in (1, 2, 5)]
    else:
        decade = 10.0 ** math.floor(math.log10(rough))
        step = min(k * decade for k in (1, 2, 5, 10) if k * decade >= rough)
        step = max(step, 1) if logarithmic else step
        ticks = [step * k for k in range(math.floor(low / step), math.ceil(high / step) + 1)]
    shown = [10**tick if logarithmic else tick for tick in ticks]
    return [
        tick
        for tick, value in zip(ticks, shown, strict=True)
        if low <= tick <= high
        and (not whole or (value > -0.5 and abs(value - round(value)) < 1e-6))
    ]
