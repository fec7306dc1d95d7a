"""MATLAB's sparse matrices, which are stored column by column."""

import numpy as np

from eitgui.arrays import Floats, Integers
from eitgui.disk import MOST_VALUES
from eitgui.errors import InputError


def dense(
    name: str, shape: tuple[int, int], values: Floats, rows: Integers, starts: Integers
) -> Floats:
    """By numpy, which checks its indices. scipy's `toarray` crashes on damaged ones."""
    if shape[0] * shape[1] > MOST_VALUES:
        raise InputError(f"variable {name}: it is over the limit of {MOST_VALUES} values")
    matrix = np.zeros(shape, dtype=values.dtype)
    try:
        if starts[-1] > len(values):
            raise ValueError("it has fewer values than places")
        columns = np.repeat(np.arange(shape[1]), np.diff(starts.astype(int)))
        matrix[rows[: len(columns)], columns] = values[: len(columns)]
    except (ValueError, IndexError) as error:
        raise InputError(f"variable {name}: it is damaged ({error})") from None
    return matrix
