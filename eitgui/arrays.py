"""Short names for array types, and quicker forms of what numpy does slowly."""

import math
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# numpy's stubs lose the element type in mixed arithmetic, so these name it for the reader only.
Floats: TypeAlias = NDArray[Any]
Complexes: TypeAlias = NDArray[Any]
Integers: TypeAlias = NDArray[Any]
Mask: TypeAlias = NDArray[np.bool_]


def reciprocal(values: Complexes) -> Complexes:
    """numpy divides complex numbers several times more slowly."""
    return np.asarray(values.conj() * (1 / (values.real**2 + values.imag**2)))


def quantile(values: Floats, share: float, axis: int = -1) -> Floats:
    """Of finite values. On short arrays numpy's spends most of its time on other cases."""
    ordered, rank = np.sort(values, axis=axis), share * (values.shape[axis] - 1)
    below, above = ordered.take(math.floor(rank), axis), ordered.take(math.ceil(rank), axis)
    return np.asarray(below + (above - below) * (rank % 1))


def median(values: Floats, axis: int = -1) -> Floats:
    return quantile(values, 0.5, axis)


@cache
def keep_work_arrays_in_memory() -> None:
    """Freeing one big block raises glibc's mmap threshold, so large arrays stop faulting in."""
    np.empty(24_000_000, dtype=np.uint8)
