"""Another program's table, whose header names its columns in words that we know."""

import math
from collections.abc import Iterable
from itertools import islice

import numpy as np

from eitgui.errors import InputError
from eitgui.files.meaning.arrays import MOST_COLUMNS, Arrays
from eitgui.files.meaning.column_names import are_known, lead_named
from eitgui.files.readers.cells import COMMENT, Cell, NumberStyle, Row, text_rows

_HEADER_WITHIN, _FEWEST_ROWS = 100, 8


def _is_a_number(cell: Cell) -> bool:
    text = str(cell).strip().lstrip("'(+-−.")
    return text[:1].isdigit() and not any(mark in text for mark in ":/j") and text.count("-") < 2


def _column(name: str, cells: list[tuple[int, Cell]], style: NumberStyle) -> list[float]:
    """A column of words, dates or nothing is all gaps."""
    if 2 * sum(_is_a_number(cell) for _, cell in cells) < len(cells):
        return [math.nan] * len(cells)
    values = []
    for line, cell in cells:
        try:
            values.append(style.number(cell))
        except InputError as error:
            raise InputError(f"line {line}, column {name}: {error}") from None
        if math.isnan(values[-1]) and lead_named(name):
            raise InputError(f"line {line}: column {name} has no value")
    return values


def named_columns(rows: Iterable[Row], delimiter: str = "") -> Arrays | None:
    """None unless one such header stands above all the numbers."""
    rows = iter(rows)
    for _, header in islice(rows, _HEADER_WITHIN):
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
    style = NumberStyle((e for _, cells in body for e in cells if _is_a_number(e)), delimiter)
    columns = [
        _column(name, [(line, cells[k] if k < len(cells) else "") for line, cells in body], style)
        for k, name in enumerate(names)
    ]
    is_complex = any("j" in str(cell) and str(cell)[-1:] in "j)" for cell in body[0][1])
    return None if is_complex else Arrays({"array": np.array(columns).T}, (), tuple(names))


def read_named_columns(text: str) -> Arrays | None:
    each = (named_columns(text_rows(text, mark), mark) for mark in ",;\t" if mark in text)
    return next(filter(None, each), None)
