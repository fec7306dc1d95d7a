"""Numbers in plain text: a matrix, or a log with titles and markers between its frames."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np

from eitgui.errors import InputError
from eitgui.files.meaning.arrays import Arrays
from eitgui.files.meaning.column_names import are_known, names_in
from eitgui.files.readers.lists import plain_number, read_lists
from eitgui.files.readers.named_columns import read_named_columns
from eitgui.files.readers.registry import reads
from eitgui.read_options import ReadOptions

_LABEL = re.compile(r"\s*[A-Za-z\[][^:=]{0,30}[:=](?=(?:[\s,;]*[-+.\d][^\s,;]*+){4})")
_LIKE_A_NUMBER = re.compile(r"\s*[-+(]?\.?\d(?![\d.]*+[-/:]\d)")  # and not like a date or a time
_CLOCK = re.compile(
    r'(?m)^["\[]?(\d{4}-\d\d-\d\d[ T])?\d\d?:\d\d:\d\d([.,]\d{3,}|\.\d+)?Z?["\]]?( ->|[,;\t ])'
)
_HEADER_WITHIN = 5  # lines above the numbers
Row = tuple[int, list[complex]]  # with its line's number


def _blocks(text: str) -> tuple[list[list[Row]], list[int]]:
    """Runs of rows, and the numbers of the lines of words that part them."""
    decimal_comma = not re.search(r"(?m)^[^A-Za-z#%\n]*\.", text) and bool(
        re.search(r"\d,\d+[ \t;]+-?\d+,\d", text)
        or re.fullmatch(r"(?:\s*[+-]?\d++(?:,\d++)?(?:[eE][+-]?\d++)?(?=\s|$))++\s*", text)
    )
    blocks: list[list[Row]] = [[]]
    words = []
    for number, line in enumerate(text.split("\n"), start=1):
        line = line[label.end() :] if (label := _LABEL.match(line)) else line
        line = re.split("[#%]", line.replace("−", "-"))[0]
        fields = re.findall(r'[^\s,;"]+', line.replace(",", ".") if decimal_comma else line)
        try:
            blocks[-1] += [(number, [plain_number(field) for field in fields])] if fields else []
        except ValueError:
            if _LIKE_A_NUMBER.match(line) and any(blocks):
                raise InputError(
                    f"line {number}: {line.strip()[:40]!r} is not all numbers"
                ) from None
            blocks.append([])
            words.append(number)
    return [block for block in blocks if block], words


def _column_names(text: str, first_line: int, count: int) -> tuple[str, ...]:
    """From the nearest line above the numbers that names each of them, and not only its unit."""
    above = text.split("\n", first_line)[: first_line - 1][-_HEADER_WITHIN:]
    each = (names_in(line, count) for line in reversed(above))
    return next((names for names in each if names and are_known(names)), ())


def _without_clocks(text: str) -> str:
    """A logger may start each line with the date and time, which are no numbers."""
    stamped = len(_CLOCK.findall(text))
    return _CLOCK.sub("", text) if 2 * stamped > text.count("\n") else text


def read_text_arrays(text: str) -> Arrays | None:
    """None if it has no line of numbers."""
    if "[" in text and (lists := read_lists(text)):
        return lists
    if named := read_named_columns(text):
        return named
    text = _without_clocks(text)
    blocks, words = _blocks(text)
    if not blocks:
        return None
    # A few numbers among the lines above a header, such as a count or a date, are no frame.
    longest = max(blocks, key=len)
    if len(longest) > 8 * sum(len(block) for block in blocks if block is not longest):
        words += [number for block in blocks[: blocks.index(longest)] for number, _ in block]
        blocks, words = blocks[blocks.index(longest) :], sorted(words)
    rows_from = blocks[0][0][0]
    lines = ", ".join(map(str, words[:4])) + ", …" * (len(words) > 4)
    notes = [f"Not all numbers, and so taken as a title or marker: line {lines}."] * bool(words)
    if len(blocks) == 1:
        rows = blocks[0]
        width = Counter(len(row) for _, row in rows).most_common(1)[0][0]
        odd = [(number, row) for number, row in rows if len(row) != width]
        # A log of whole frames, one to a line, may begin and end in the middle of one.
        torn = [
            each
            for each in odd
            if each in (rows[0], rows[-1]) and len(each[1]) < width > 31 and len(rows) > 2
        ]
        for number, row in (each for each in odd if each not in torn):
            short = "; is it cut short?" * (number == rows[-1][0] and len(row) < width)
            raise InputError(f"line {number}: {len(row)} values, where others have {width}{short}")
        notes += [f"Line {number} is not a whole frame, and is left out." for number, _ in torn]
        array = np.array([row for _, row in rows if len(row) == width])
    else:
        frames = [[value for _, row in block for value in row] for block in blocks]
        counts = Counter(map(len, frames))
        length = max(counts, key=lambda each: each * counts[each])
        array = np.array([frame for frame in frames if len(frame) == length])
        if partial := len(frames) - len(array):
            notes.append(
                f"{partial} runs of numbers are not whole frames of {length}, and are left out."
            )
    names = _column_names(text, rows_from, array.shape[1])
    return Arrays({"array": array if array.imag.any() else array.real}, tuple(notes), names)


@reads(str, lambda text: text.startswith("# Created by Octave"))
def read_octaves_text(text: str, options: ReadOptions) -> Arrays:
    """One matrix reads as any other. The note is part of any later refusal."""
    hint = "This is Octave's own text, whose names are not read; save it with: save -v7 FILE.mat"
    with suppress(InputError):
        if found := read_text_arrays(text):
            return replace(found, notes=(*found.notes, hint))
    raise InputError(hint)
