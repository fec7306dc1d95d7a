"""Arrays that do not say what they hold: which side is frames, and which columns are not."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eitgui.physics.arrays import Floats

BASELINE_NAME = re.compile(r"ref|(?<!in)hom|base|empty|^v_?[h0]$", re.IGNORECASE)
_MOST_COLUMNS = 9  # of one or two measurements; more than that are a series


@dataclass(frozen=True)
class Arrays:
    by_name: dict[str, Floats]
    notes: tuple[str, ...] = ()


class Arranged(NamedTuple):
    frames: Floats  # (frames, values); complex if the file's are
    notes: tuple[str, ...] = ()


def _is_unlike(column: Floats, first: Floats) -> bool:
    """No object and no drift changes most readings by half."""
    return bool(np.nanmedian(np.abs(column - first)) > 0.5 * np.nanmedian(np.abs(first)))


def _is_a_current(column: Floats) -> bool:
    low, high = np.nanquantile(np.abs(column), [0.02, 0.98])
    return bool(0 < high < 1.25 * low)


def _with_complex_parts(columns: Floats) -> tuple[Floats, tuple[str, ...]]:
    if len(columns) % 2 == 0 and not np.iscomplexobj(columns):
        for real, imaginary in ((columns[0::2], columns[1::2]), np.split(columns, 2)):
            joined = real + 1j * imaginary
            alike = not any(_is_unlike(np.abs(each), np.abs(joined[0])) for each in joined)
            if alike and _is_unlike(imaginary[0], real[0]):
                return joined, ("Its columns are taken as real and imaginary parts.",)
    return columns, ()


def _interpreted(columns: Floats, *notes: str) -> Arranged:
    """A few columns may be a row number, real and imaginary parts, or volts and amps."""
    if not 1 < len(columns) <= _MOST_COLUMNS or np.isnan(columns).all(axis=1).any():
        return Arranged(columns, notes)
    if (np.diff(columns[0]) == 1).all():
        return _interpreted(columns[1:], *notes, "Its first column numbers the rows.")
    currents = [k for k, column in enumerate(columns) if _is_a_current(column)]
    if not currents or len(currents) == len(columns):
        frames, more = _with_complex_parts(columns)
        return Arranged(frames, notes + more)
    volts = [k for k in range(len(columns)) if k not in currents]
    amps = columns[[next((c for c in currents if c > k), currents[-1]) for k in volts]]
    frames, more = _with_complex_parts(columns[volts] / np.where(amps == 0, np.nan, amps))
    divided = (
        f"Column {', '.join(str(k + 1) for k in currents)} is taken as the current, and divided by."
    )
    return Arranged(frames, (*notes, divided, *more))


def arrangements(array: Floats, fits: Callable[[int], bool]) -> Iterator[Arranged]:
    """Each way to read it as frames of a length that fits, the likeliest first."""
    array = np.atleast_2d(np.squeeze(array)).astype(complex if np.iscomplexobj(array) else float)
    array = np.where(np.abs(array) < 1e100, array, np.nan)
    if array.ndim == 3:
        for stack in (array, np.moveaxis(array, 2, 0)):
            if abs(stack.shape[1] - stack.shape[2]) <= 4 and fits(stack[0].size):
                by_drive = stack if stack.shape[1] >= stack.shape[2] else stack.swapaxes(1, 2)
                yield Arranged(by_drive.reshape(len(stack), -1))
    if array.ndim != 2 or not array.size:
        return
    tall = array if len(array) >= array.shape[1] else array.T
    if len(tall) - tall.shape[1] <= 4 and fits(tall.size):  # one frame, a row for each drive
        yield Arranged(tall.reshape(1, -1))
        if len(tall) == tall.shape[1]:
            yield Arranged(tall.T.reshape(1, -1), ("Each column is taken as a drive.",))
    for frames in (tall.T, tall):
        if fits(frames.shape[1]):
            yield _interpreted(frames)
    if len(tall) > 1 and fits(len(tall) - 1) and np.array_equal(tall[-1], tall[-2]):
        yield _interpreted(tall[:-1].T, "The last row repeats the one before it, and is left out.")
    width = array.shape[1]
    for drives in (width + 3, width, width + 4, width + 2):  # several frames, one below another
        if len(array) > drives and len(array) % drives == 0 and fits(drives * width):
            yield Arranged(array.reshape(-1, drives * width))
