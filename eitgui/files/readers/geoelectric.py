"""The unified format of pyGIMLi and BERT, and the protocol files of R2 and ResIPy."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from eitgui.arrays import Floats
from eitgui.errors import InputError
from eitgui.files.meaning.frames import Frames
from eitgui.files.meaning.places import at_places
from eitgui.files.readers.registry import reads
from eitgui.read_options import ReadOptions

_COUNT = re.compile(r"\s*(\d+)\s*(#.*)?")
_LEADS = ("a", "b", "m", "n")
_AXES = ("x", "y", "z")
_SYNONYMS = {  # as pyGIMLi's DataContainerERT takes them
    **dict(zip(("c1", "c2", "p1", "p2"), _LEADS, strict=True)),
    **dict.fromkeys(("rho_a", "ra", "rs", "rhos"), "rhoa"),
    **dict.fromkeys(("rho", "imp", "z", "u/i"), "r"),
    "v": "u",
}
_UNITS = {"mv": 1e-3, "uv": 1e-6, "ma": 1e-3, "ua": 1e-6, "mm": 1e-3, "cm": 1e-2}
_FEWEST_ELECTRODES = 4
_LIKE_THE_READINGS = 0.3  # the median relative gap of a baseline from them, at most
_WITH_STRINGS = 10  # columns of a protocol, from which each electrode has its string's number too

Line = tuple[int, str]


def _lines(text: str) -> list[Line]:
    return [(number, line) for number, line in enumerate(text.split("\n"), start=1) if line.strip()]


def _is_a_comment(line: str) -> bool:
    return line.lstrip().startswith("#")


def _fields(line: str) -> list[str]:
    return line.partition("#")[0].split()


def _counted(text: str) -> tuple[int, list[list[str]]]:
    """The count on its first line, and the fields of the lines after that."""
    lines = [line for _, line in _lines(text[:100_000]) if not _is_a_comment(line)]
    count = _COUNT.fullmatch(lines[0]) if lines else None
    return (int(count[1]) if count else 0), [*map(_fields, lines[1:])]


def is_unified(text: str) -> bool:
    count, rows = _counted(text)
    widths = [*map(len, rows[: count + 2])]
    is_whole = count >= _FEWEST_ELECTRODES and len(widths) == count + 2
    return is_whole and set(widths[:count]) in ({2}, {3}) and widths[-2] == 1 < 4 <= widths[-1]


def is_protocol(text: str) -> bool:
    count, rows = _counted(text)
    if count < 2 or len(rows) < 2 or not 6 <= len(rows[0]) <= 13:
        return False
    whole = 9 if len(rows[0]) >= _WITH_STRINGS else 5
    return all(field.isdigit() for row in rows[:2] for field in row[:whole])


def _block(lines: Iterator[Line], what: str) -> tuple[list[list[str]], Floats]:
    """A count, the words of each comment under it, and so many rows."""
    number, line = next((each for each in lines if not _is_a_comment(each[1])), (0, ""))
    if not (counted := _COUNT.fullmatch(line)):
        raise InputError(f"line {number}: expected the number of {what}")
    comments, rows = list[list[str]](), list[list[float]]()
    while len(rows) < int(counted[1]):
        number, line = next(lines, (number + 1, ""))
        if _is_a_comment(line):
            comments += [] if rows else [_fields(line.lstrip("# \t").lower())]
            continue
        try:
            rows.append([float(each) for each in _fields(line)])
        except ValueError:
            raise InputError(f"line {number}: {line.strip()[:40]!r} is not all numbers") from None
        if not rows[-1] or len(rows[-1]) != len(rows[0]):
            raise InputError(f"line {number}: {counted[1]} {what} are announced; is it cut short?")
    if not rows:
        raise InputError(f"line {number}: it has no {what}")
    return comments, np.array(rows)


def _by_name(
    comments: list[list[str]], rows: Floats, wanted: Sequence[str], synonyms: Mapping[str, str]
) -> dict[str, Floats]:
    """In SI units, by the comment that names the most of `wanted`. The others are remarks."""

    def named(words: list[str]) -> dict[str, Floats]:
        columns = {}
        for word, values in zip(words, rows.T, strict=False):
            name, unit, *_ = *re.split(r"[/()]", synonyms.get(word, word)), ""
            columns[synonyms.get(name, name)] = values * _UNITS.get(unit, 1.0)
        return columns

    return max(map(named, comments), key=lambda each: len(each.keys() & wanted), default={})


def _places_mm(comments: list[list[str]], rows: Floats) -> Floats:
    """The axes go by their names, or else are x, y and z."""
    axes = _by_name(comments, rows, _AXES, {})
    if len(axes.keys() & _AXES) < 2:
        return 1000 * rows
    return np.column_stack([1000 * axes[name] for name in _AXES if name in axes])


def _ohms(columns: dict[str, Floats]) -> Floats:
    if "r" in columns:
        return columns["r"]
    for above, below in (("u", "i"), ("rhoa", "k")):
        if above in columns and below in columns:
            return np.asarray(
                columns[above] / np.where(columns[below] == 0, np.nan, columns[below])
            )
    raise InputError("it has no resistances: it needs the column r, or u and i, or rhoa and k")


def _on_a_ring(numbers: Floats, ohms: Floats, count: int, options: ReadOptions) -> Frames:
    if not ((numbers == numbers.round()) & (numbers >= 1) & (numbers <= count)).all():
        raise InputError(
            f"each reading needs four of the electrodes 1 to {count}; a tank has none at infinity"
        )
    if (twice := (numbers[:, 0::2] == numbers[:, 1::2]).any(axis=1)).any():
        raise InputError(f"reading {twice.argmax() + 1}: a pair has one electrode twice")
    frames = Frames.on_ring(numbers.astype(int) - 1, np.atleast_2d(ohms), count, options)
    return replace(frames, any_row_order=True)


@reads(str, is_unified)
def read_unified(text: str, options: ReadOptions) -> Frames:
    lines = iter(_lines(text))
    axes, places = _block(lines, "electrodes")
    every = _by_name(*_block(lines, "readings"), _LEADS, _SYNONYMS)
    # A column of nothing but zeros was never filled in.
    columns = {name: e for name, e in every.items() if e.any() or name in (*_LEADS, "valid")}
    if not set(_LEADS) <= set(columns):
        raise InputError("no comment above its readings names their columns, as in: # a b m n r")
    ohms = np.where(columns.get("valid", 1) == 0, np.nan, _ohms(columns))
    numbers = np.column_stack([columns[lead] for lead in _LEADS])
    frames = _on_a_ring(numbers, ohms, len(places), options)
    if options.electrode_places:
        return frames
    if options.first_deg is not None or options.clockwise:
        raise InputError("it gives its electrodes' places; leave out --first-deg and --clockwise")
    return at_places(frames, _places_mm(axes, places))


def _steps(text: str) -> Floats:
    """Shaped (steps, readings, columns). A time-lapse has a block for each step."""
    lines, blocks = iter(_lines(text)), list[Floats]()
    for line in lines:
        if blocks and not (_COUNT.fullmatch(line[1]) and _fields(line[1]) != ["0"]):
            continue
        blocks.append(_block(chain([line], lines), "readings")[1])
        leads = slice(1, 9 if blocks[0].shape[1] >= _WITH_STRINGS else 5)
        is_alike = blocks[-1].shape == blocks[0].shape
        if not (is_alike and np.array_equal(blocks[-1][:, leads], blocks[0][:, leads])):
            raise InputError(f"line {line[0]}: this step has other readings than the first")
    return np.array(blocks)


def _is_a_baseline(column: Floats, ohms: Floats) -> bool:
    """The column after the readings may also be their errors, phases or resistivities."""
    return bool(np.mean(np.abs(column - ohms) < _LIKE_THE_READINGS * np.abs(ohms)) > 0.5)


@reads(str, is_protocol)
def read_protocol(text: str, options: ReadOptions) -> Frames:
    """R2 has the sense pair first, and ResIPy calls the same columns the drive's. Either serves."""
    rows = (steps := _steps(text))[0]
    if rows.shape[1] < _WITH_STRINGS:
        numbers, column = rows[:, 1:5], 5
    else:
        strings, numbers, column = rows[:, 1:9:2], rows[:, 2:9:2], 9
        if (count := len(np.unique(strings))) > 1:
            if not options.electrode_places:
                raise InputError(
                    f"it has {count} strings of electrodes, and several rings are not supported. "
                    "If they make up one ring, give --electrode-places, string by string"
                )
            numbers = 1 + np.unique(1e6 * strings + numbers, return_inverse=True)[1].reshape(-1, 4)
    if numbers.max() > 256:
        raise InputError("it has over 256 electrodes")
    ohms, count = steps[:, :, column], options.electrodes or int(numbers.max())
    if rows.shape[1] == column + 1 or not _is_a_baseline(rows[:, column + 1], ohms[0]):
        return _on_a_ring(numbers, ohms, count, options)
    both = _on_a_ring(numbers, np.vstack([rows[:, column + 1], ohms]), count, options)
    notes = (*both.notes, f"Column {column + 2} is taken as the baseline.")
    return replace(both, ohms=both.ohms[1:], baseline_ohm=both.ohms[0], notes=notes)
