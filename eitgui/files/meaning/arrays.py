"""Arrays that do not say how they are laid out: which side is frames, and which is a frame."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Floats
from eitgui.files.meaning.columns import (
    Roles,
    describe_roles,
    hold_different_things,
    leads_are_named,
    possible_roles,
    read_columns,
)
from eitgui.notices import Routine

MOST_COLUMNS = 40  # of a table whose columns may each be something else
_MOST_STAMPS = 3  # a counter, a clock or a setting before each frame


@dataclass(frozen=True)
class Arrays:
    by_name: dict[str, Floats]
    notes: tuple[str, ...] = ()
    column_names: tuple[str, ...] = ()  # of a text file's one array
    further: tuple["Arrays", ...] = ()  # the same from each later file of a folder


def passed_over(
    names: Sequence[str], why: str = "they are not arrays of numbers"
) -> tuple[str, ...]:
    """A note, if there are any."""
    listed = ", ".join(names[:12]) + f" and {len(names) - 12} more" * (len(names) > 12)
    return (Routine(f"Passed over, as {why}: {listed}."),) if names else ()


class Arranged(NamedTuple):
    frames: Floats  # (frames, values); complex if the file's are
    notes: tuple[str, ...] = ()
    baselines: Floats | None = None  # where some of its columns are the empty tank's
    electrodes: Floats | None = None  # where four of them are electrode numbers
    leads_are_known: bool = False  # else which of the four is which is still to be found
    roles: Roles = ()  # of its columns, if they are not all frames
    is_a_guess: bool = False  # other columns might as well be the readings


def as_numbers(array: Floats) -> Floats:
    """At least a matrix, with gaps for what is beyond any reading."""
    array = np.atleast_2d(np.squeeze(array)).astype(complex if np.iscomplexobj(array) else float)
    return np.where(np.abs(array) < 1e100, array, np.nan)


def _unstacked(listed: Arranged) -> Arranged:
    """A table may list one frame below another, each with the same electrodes."""
    rows = listed.electrodes
    assert rows is not None
    for length in np.flatnonzero((rows == rows[0]).all(axis=1))[1:2].tolist():
        whole = length >= 8 and len(rows) % length == 0 and len(listed.frames) == 1
        if whole and listed.baselines is None and (rows[length:] == rows[:-length]).all():
            return listed._replace(
                frames=listed.frames.reshape(-1, length), electrodes=rows[:length]
            )
    return listed


def _by_columns(columns: Floats, names: Sequence[str], stated: Roles) -> list[Arranged]:
    each, possible = [], [stated] if stated else list(possible_roles(columns, names))
    for roles in possible:
        frames, baselines, electrodes = read_columns(columns, roles)
        arranged = Arranged(
            frames,
            describe_roles(roles, names),
            baselines,
            electrodes,
            bool(stated) or leads_are_named(names, roles),
            roles if set(roles) != {"object"} and len(roles) <= MOST_COLUMNS else (),
            len(possible) > 1,
        )
        each.append(arranged if electrodes is None else _unstacked(arranged))
    return each


def _without_stamps(rows: Floats, fits: Callable[[int], bool]) -> Iterator[Arranged]:
    """Each row is a frame, after a few values that only count up or stay the same."""
    for stamps in range(1, min(_MOST_STAMPS + 1, rows.shape[1])) if len(rows) > 1 else ():
        if not (np.diff(rows[:, stamps - 1].real) >= 0).all():
            return
        if fits(rows.shape[1] - stamps):
            note = f"The first {stamps} of each row's values are no readings, and are left out."
            yield Arranged(rows[:, stamps:], (note,))


def _rows_of_missing_drives(table: Floats) -> int:
    """Some instruments leave out the last, which the others add up to. A column counts channels."""
    count = round(math.sqrt(len(table)) + 0.5)
    if count * (count - 1) != len(table) or table.shape[1] > MOST_COLUMNS:
        return 0
    channels = np.arange(len(table))[:, None] % count
    return count * bool(((table - table[0]) == channels).all(axis=0).any())


def arrangements(
    array: Floats, fits: Callable[[int], bool], names: Sequence[str] = (), stated: Roles = ()
) -> Iterator[Arranged]:
    """Each way to read it as frames of a length that fits, the likeliest first."""
    array = as_numbers(array)
    if array.ndim == 3 and not stated:
        for stack in (array, np.moveaxis(array, 2, 0)):
            if abs(stack.shape[1] - stack.shape[2]) <= 4 and fits(stack[0].size):
                by_drive = stack if stack.shape[1] >= stack.shape[2] else stack.swapaxes(1, 2)
                yield Arranged(by_drive.reshape(len(stack), -1))
    if array.ndim != 2 or not array.size:
        return
    tall = array if len(array) >= array.shape[1] else array.T
    names = names if tall is array else ()
    if (
        not fits(len(tall))
        and (missing := _rows_of_missing_drives(tall))
        and fits(len(tall) + missing)
    ):
        for each in _by_columns(tall.T, names, stated):
            frames = np.pad(each.frames, ((0, 0), (0, missing)), constant_values=np.nan)
            yield each._replace(frames=frames, notes=(*each.notes, "The last drive is not there."))
        return
    is_square = len(tall) - tall.shape[1] <= 4
    if stated or fits(len(tall)) or (tall.shape[1] <= MOST_COLUMNS and not is_square):
        by_columns = _by_columns(tall.T, names, stated)
    else:
        by_columns = []
    listed = [each for each in by_columns if each.electrodes is not None]
    if listed or stated:
        yield from listed or (each for each in by_columns if fits(len(tall)))
        return
    if is_square and fits(tall.size):  # one frame, a row for each drive
        yield Arranged(tall.reshape(1, -1))
        if len(tall) == tall.shape[1]:
            yield Arranged(tall.T.reshape(1, -1), ("Each column is taken as a drive.",))
    if fits(len(tall)):
        yield from by_columns
    if fits(tall.shape[1]):
        yield Arranged(tall)
    if len(tall) > 1 and fits(len(tall) - 1) and np.array_equal(tall[-1], tall[-2]):
        note = "The last row repeats the one before it, and is left out."
        for each in _by_columns(tall[:-1].T, names, ()):
            yield each._replace(notes=(note, *each.notes))
    width = array.shape[1]
    for drives in (width + 3, width, width + 4, width + 2):  # several frames, one below another
        stacked = len(array) > drives and len(array) % drives == 0 and fits(drives * width)
        if stacked and not (names or hold_different_things(array.T)):
            yield Arranged(array.reshape(-1, drives * width))
    yield from _without_stamps(array, fits)
