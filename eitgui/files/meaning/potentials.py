"""Frames of potentials on all the electrodes, as they are stored, for known currents."""

from itertools import permutations

import numpy as np

from eitgui.arrays import Floats
from eitgui.files.meaning.arrays import Arranged, as_numbers
from eitgui.files.meaning.patterns import MatrixPattern


def _after_amplitudes(values: Floats, length: int) -> Arranged | None:
    """Each frame may follow the amplitude of its currents, or one amplitude may serve them all."""
    for width in (length + 1, len(values)):
        if len(values) % width == 0 and width % length == 1:
            rows = values.reshape(-1, width)
            if (rows[:, 0].real > 0).all():
                note = "The first number is taken as the currents' amplitude, and divided out."
                return Arranged((rows[:, 1:] / rows[:, :1]).reshape(-1, length), (note,))
    return None


def arranged_potentials(array: Floats, pattern: MatrixPattern) -> Arranged | None:
    """Where the shape leaves it open, they are taken to lie as the currents do."""
    array, (drives, electrodes) = as_numbers(array), pattern.shape
    if len(array) == 1:
        listed = _after_amplitudes(array[0], pattern.length)
        if listed is None and array.size % pattern.length:
            return None
        listed = listed or Arranged(array.reshape(-1, pattern.length))
        if pattern.lists_by_electrode:
            by_drive = listed.frames.reshape(-1, electrodes, drives).swapaxes(1, 2)
            return listed._replace(frames=by_drive.reshape(-1, pattern.length))
        return listed
    if array.ndim == 2 and len(array) not in pattern.shape:  # frames, one below another
        for rows, columns in permutations(pattern.shape):
            if array.shape[-1] == columns and len(array) % rows == 0:
                array = array.reshape(-1, rows, columns)
                break
    stack = array[None] if array.ndim == 2 else array
    # Frames come first or last; then the drives' axis, and the electrodes'.
    orders = [(0, 2, 1), (2, 1, 0), (0, 1, 2), (2, 0, 1)] if stack.ndim == 3 else []
    for order in orders[::-1] if pattern.lies_by_drive else orders:
        if (turned := np.transpose(stack, order)).shape[1:] == pattern.shape:
            return Arranged(turned.reshape(len(turned), -1))
    return None
