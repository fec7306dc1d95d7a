"""Patterns that are given: four electrodes for each value, or a matrix of currents."""

import math
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Floats, Integers
from eitgui.errors import InputError


class ListedPattern(NamedTuple):
    electrodes: Integers  # from 0
    ring_size: int

    @classmethod
    def of(cls, numbers: Floats, ring_size: int | None) -> "ListedPattern":
        if not ((numbers == numbers.round()) & (numbers >= 0) & (numbers <= 256)).all():
            raise InputError("a pattern's rows must be four whole electrode numbers")
        rows = numbers.astype(int) - int(numbers.min() > 0)
        if (twice := (rows[:, 0::2] == rows[:, 1::2]).any(axis=1)).any():
            raise InputError(f"row {twice.argmax() + 1}: a pair has one electrode twice")
        if ring_size and rows.max() >= ring_size:
            raise InputError(f"it uses more than {ring_size} electrodes")
        if not ring_size and len(np.unique(rows)) <= rows.max():
            raise InputError(
                "it leaves electrodes unused, so give the ring's size with --electrodes"
            )
        return cls(rows, ring_size or int(rows.max()) + 1)

    @property
    def length(self) -> int:
        return len(self.electrodes)

    def readings(self, frames: Floats) -> tuple[Integers, Floats]:
        return self.electrodes, frames

    def __str__(self) -> str:
        return f"the {self.length} rows of the pattern"


def _as_pairs(matrix: Floats, name: str) -> tuple[Integers, Floats]:
    """Pairs of electrodes, and for each the weights of the columns that add up to it."""
    count = len(matrix)
    high, low = matrix.max(axis=0), matrix.min(axis=0)
    is_pair = ((matrix != 0).sum(axis=0) == 2) & np.isclose(high, -low, rtol=0.02, atol=0)
    if is_pair.mean() > 0.5:
        ends = np.column_stack([matrix.argmax(axis=0), matrix.argmin(axis=0)])
        return ends[is_pair], np.eye(len(high))[:, is_pair] * 2 / (high - low)[is_pair]
    # The tank is linear, so patterns that span a pair give its reading.
    neighbours = np.eye(count) - np.roll(np.eye(count), 1, axis=0)
    weights = np.linalg.pinv(matrix, rcond=1e-3) @ neighbours
    reached = np.abs(matrix @ weights - neighbours).max(axis=0) < 0.02
    if not reached.any():
        raise InputError(
            f"{name}: its {matrix.shape[1]} patterns add up to no pair of electrodes; "
            f"{count} electrodes need {count - 1} independent ones"
        )
    first = np.flatnonzero(reached)
    return np.column_stack([first, (first + 1) % count]), weights[:, reached]


def _combined(values: Floats, weights: Floats) -> Floats:
    """Along the last axis. A gap spoils only what it has a part in."""
    gaps = ~np.isfinite(values)
    spoilt = gaps.astype(float) @ (np.abs(weights) > 1e-9 * np.abs(weights).max()) > 0
    return np.where(spoilt, np.nan, np.where(gaps, 0, values) @ weights)


class MatrixPattern:
    """A row for each electrode and a column for each drive. Values come drive by drive.

    With no `senses`, they are the potentials of the electrodes.
    """

    def __init__(
        self, currents: Floats, senses: Floats | None = None, lies_by_drive: bool = False
    ) -> None:
        """`lies_by_drive` is whether the file that gave the currents had a row for each drive."""
        self.lies_by_drive = lies_by_drive
        self.lists_by_electrode = False  # in a file of one number a line
        senses = np.eye(len(currents)) if senses is None and currents.ndim == 2 else senses
        if senses is None or any(
            each.ndim != 2
            or len(each) != len(currents)
            or not 4 <= len(each) <= 256
            or not 0 < each.shape[1] <= 4096
            for each in (currents, senses)
        ):
            raise InputError(
                "the current and sense patterns must each have a row for each electrode"
            )
        currents, senses = (
            np.nan_to_num(each.real.astype(float), posinf=0, neginf=0)
            for each in (currents, senses)
        )
        self.ring_size, self.shape = len(currents), (currents.shape[1], senses.shape[1])
        self.length = self.shape[0] * self.shape[1]
        self._drives = _as_pairs(currents, "the currents")
        self._senses = _as_pairs(senses, "the senses")
        weights = self._drives[1], self._senses[1]
        self.are_combined = any((np.count_nonzero(each, axis=0) > 1).any() for each in weights)
        self.unused = sum(int((~each.any(axis=1)).sum()) for each in weights)

    def readings(self, frames: Floats) -> tuple[Integers, Floats]:
        (drives, by_drive), (senses, by_sense) = self._drives, self._senses
        sensed = _combined(frames.reshape(len(frames), *self.shape), by_sense)
        values = _combined(sensed.swapaxes(1, 2), by_drive).swapaxes(1, 2)
        rows = np.hstack([drives.repeat(len(senses), axis=0), np.tile(senses, (len(drives), 1))])
        return rows, values.reshape(len(frames), -1)

    def __str__(self) -> str:
        return f"{self.shape[0]} current patterns, combined into pairs of electrodes"


def _as_matrices(array: Floats) -> list[Floats]:
    """One number a line may be n − 1 or n patterns on n electrodes, listed either way."""
    if np.squeeze(array).ndim != 1:
        return [array]
    count = math.ceil(array.size**0.5)
    shapes = [(array.size // count, count), (count, array.size // count)]
    return [array.reshape(each) for each in shapes if array.size in (count**2, count * (count - 1))]


def pattern_in(array: Floats) -> MatrixPattern | None:
    """If it is a matrix of currents on all the electrodes."""
    for matrix in _as_matrices(array):
        currents = as_currents(matrix)
        if currents is not None and (matrix is array or len(currents) == max(matrix.shape)):
            pattern = MatrixPattern(currents, None, not np.array_equal(currents, matrix.real))
            pattern.lists_by_electrode = not (matrix is array or pattern.lies_by_drive)
            return pattern
    return None


def as_currents(array: Floats) -> Floats | None:
    """With a column for each drive, if it is a matrix of currents that each add up to zero."""
    if (
        array.ndim == 2
        and 7 <= min(array.shape) <= max(array.shape) <= 256
        and np.isfinite(array).all()
    ):
        for matrix in sorted([array.real, array.real.T], key=lambda each: -len(each)):
            if (np.abs(matrix.sum(axis=0)) < 0.01 * np.abs(matrix).sum(axis=0)).all():
                return np.asarray(matrix, dtype=float)
    return None
