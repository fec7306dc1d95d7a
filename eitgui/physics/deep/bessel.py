"""Modified Bessel functions of many orders at once, as logs, since their values overflow."""

import numpy as np
from numpy.typing import ArrayLike

from eitgui.arrays import Floats

_RUN_IN = 12  # orders above the highest wanted, in which the recurrence forgets its start


def i_ratios(x: ArrayLike, orders: int) -> Floats:
    """I(m + 1)/I(m) for m below `orders`, along a new first axis."""
    x = np.maximum(np.asarray(x, dtype=float), 1e-12)
    top = orders + _RUN_IN
    ratios = np.empty((top, *x.shape))
    ratio, step = x / (top + 0.5 + np.hypot(top + 1.5, x)), 2 / x
    for order in range(top, 0, -1):
        ratio = ratios[order - 1] = 1 / (order * step + ratio)
    return ratios[:orders]


def log_i(x: ArrayLike, orders: int) -> Floats:
    """log I(m) for m below `orders`, along a new first axis."""
    from scipy.special import i0e

    first = np.log(i0e(np.asarray(x, dtype=float))) + x
    return np.asarray(np.cumsum([first, *np.log(i_ratios(x, orders - 1))], axis=0))


def log_k(x: ArrayLike, orders: int) -> Floats:
    """log K(m) for m below `orders`, along a new first axis."""
    from scipy.special import k0e, k1e

    x = np.asarray(x, dtype=float)
    ratios = [k1e(x) / k0e(x)]
    for order in range(1, orders - 1):
        ratios.append(2 * order / x + 1 / ratios[-1])
    return np.asarray(np.cumsum([np.log(k0e(x)) - x, *np.log(ratios)], axis=0))


def with_slopes(logs: Floats) -> tuple[Floats, Floats]:
    """From the logs of I or K: those logs and the logs of |I′| or |K′|, one order fewer."""
    below = np.concatenate([logs[1:2], logs[:-2]])
    return logs[:-1], np.logaddexp(below, logs[1:]) - np.log(2)
