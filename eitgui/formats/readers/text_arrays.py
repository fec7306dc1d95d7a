"""Numbers in plain text: a matrix, or a log with titles and markers between its frames."""

import re
from collections import Counter

import numpy as np

from eitgui.errors import InputError
from eitgui.formats.arrays import BASELINE_NAME, Arrays
from eitgui.physics.arrays import Floats

_LABEL = re.compile(r"\s*[A-Za-z\[][^:=]{0,30}[:=](?=(?:[\s,;]*[-+.\d][^\s,;]*+){4})")
_LIKE_A_NUMBER = re.compile(r"\s*[-+(]?\.?\d(?![\d.]*+[-/:]\d)")  # and not like a date or a time
Row = tuple[int, list[complex]]  # with its line's number


def _number(field: str) -> complex:
    """Brackets are numpy's for a complex number, but a spreadsheet's for a negative one."""
    return (
        complex(re.sub("i$", "j", field))
        if field.rstrip(")").endswith(("i", "j"))
        else float(field)
    )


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
            blocks[-1] += [(number, [_number(field) for field in fields])] if fields else []
        except ValueError:
            if _LIKE_A_NUMBER.match(line) and any(blocks):
                raise InputError(
                    f"line {number}: {line.strip()[:40]!r} is not all numbers"
                ) from None
            blocks.append([])
            words.append(number)
    return [block for block in blocks if block], words


def _by_heading(array: Floats, heading: str) -> dict[str, Floats]:
    """Where the line above says which columns are the empty tank's, their order does not matter."""
    names = re.split(r"[,;\t]" if re.search(r"[,;\t]", heading) else r"\s+", heading.strip("#% "))
    empty = np.array([bool(BASELINE_NAME.search(name.strip(' "'))) for name in names])
    if len(names) == array.shape[1] and 2 * empty.sum() == len(names):
        return {"baseline": array[:, empty], "object": array[:, ~empty]}
    return {"array": array}


def read_text_arrays(text: str) -> Arrays | None:
    """None if it has no line of numbers."""
    blocks, words = _blocks(text)
    if not blocks:
        return None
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
    heading = ["", *text.split("\n")][blocks[0][0][0] - 1]
    return Arrays(_by_heading(array if array.imag.any() else array.real, heading), tuple(notes))
