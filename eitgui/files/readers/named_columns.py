"""Another program's table, whose header names its columns in words that we know."""

from collections.abc import Iterable
from itertools import compress, islice

import numpy as np

from eitgui.files.meaning.arrays import MOST_COLUMNS, Arrays
from eitgui.files.meaning.column_names import are_known, lead_named
from eitgui.files.readers.cells import COMMENT, Cell, Row, text_rows
from eitgui.files.readers.headed import HEADER_WITHIN, Table

_FEWEST_ROWS = 8


def _is_a_number(cell: Cell) -> bool:
    text = str(cell).strip().lstrip("'(+-−.")
    return text[:1].isdigit() and not any(mark in text for mark in ":/j") and text.count("-") < 2


def named_columns(rows: Iterable[Row], delimiter: str = "") -> Arrays | None:
    """None unless one such header stands above all the numbers."""
    rows = iter(rows)
    for _, header in islice(rows, HEADER_WITHIN):
        names = [str(cell).strip().lstrip("#% ") for cell in header]
        if (
            1 < len(names) <= MOST_COLUMNS
            and not any(map(_is_a_number, names))
            and are_known(names)
        ):
            break
    else:
        return None
    filled = (each for each in rows if "".join(map(str, each[1])).strip())
    body = [(line, cells) for line, cells in filled if not COMMENT.match(str(cells[0]))]
    if body and not any(map(_is_a_number, body[0][1])):  # units
        body.pop(0)
    width = len(names)
    if len(body) < _FEWEST_ROWS or any(cells == header for _, cells in body):
        return None
    if delimiter and any(len(cells) < width or any(cells[width:]) for _, cells in body):
        return None
    # A column of words, dates or nothing is all gaps.
    are_numbers = [
        2 * sum(any(map(_is_a_number, e[k : k + 1])) for _, e in body) >= len(body)
        for k in range(width)
    ]
    keys = [name if names.count(name) == 1 else f"{name} ({k + 1})" for k, name in enumerate(names)]
    numeric = list(compress(keys, are_numbers))
    table = Table(
        (0, header), zip(keys, range(width), [1.0] * width, strict=True), numeric, body, delimiter
    )
    columns = [
        table.numbers(key, gaps=not lead_named(key))
        if key in numeric
        else np.full(len(table.rows), np.nan)
        for key in keys
    ]
    is_complex = any("j" in str(cell) and str(cell)[-1:] in "j)" for cell in body[0][1])
    return None if is_complex else Arrays({"array": np.array(columns).T}, (), tuple(names))


def read_named_columns(text: str) -> Arrays | None:
    each = (named_columns(text_rows(text, mark), mark) for mark in ",;\t" if mark in text)
    return next(filter(None, each), None)
