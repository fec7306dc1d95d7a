"""Small tables that people type, with named columns: in a text file of any kind, or a workbook."""

import re
from collections.abc import Iterator, Mapping
from itertools import zip_longest
from pathlib import Path

import numpy as np

from eitgui.disk import decode_text, naming, read_bytes
from eitgui.errors import InputError
from eitgui.files.readers import bundles
from eitgui.files.readers.cells import (
    DELIMITERS,
    Row,
    text_rows,
    workbook_sheets,
)
from eitgui.files.readers.headed import HEADER_WITHIN, Column, Table, name_of

_MM_IN = {"mm": 1.0, "cm": 10.0, "m": 1000.0}


def _readings_of(content: bytes) -> Iterator[tuple[list[Row], str]]:
    """Each way to cut it into rows, with the delimiter."""
    if content.startswith(b"PK\x03\x04"):
        bundles.zip_members(content)  # refuses one that unpacks to too much
        yield from ((rows, "") for rows in workbook_sheets(content).values())
        return
    text = decode_text(content)
    for delimiter in DELIMITERS:
        if delimiter in text or delimiter == DELIMITERS[-1]:
            yield list(text_rows(text, delimiter)), delimiter


def _column(position: int, name: str) -> Column:
    stem, _, unit = name.rpartition("_")
    return (
        (f"{stem}_mm", position, _MM_IN[unit]) if stem and unit in _MM_IN else (name, position, 1)
    )


def _is_a_row_of_units(words: list[str]) -> bool:
    return bool(_MM_IN.keys() & words) and {*_MM_IN, "", "deg", "degrees"}.issuperset(words)


def _with_unit(name: str, unit: str) -> str:
    own = name.rpartition("_")[2]
    if own in _MM_IN and unit in _MM_IN and own != unit:
        raise InputError(f"the unit {unit} contradicts the column {name}")
    unit = "deg" if name == "orientation" else unit  # a degree's sign is no word
    return f"{name}_{unit}" if name and unit and own not in (*_MM_IN, "deg") else name


def read_typed_table(path: Path, needed: Mapping[str, str]) -> Table:
    """The header has a name that fits each of the `needed` patterns, which are by column.

    Lengths are asked for as `name_mm`. A column's name or a row of units may say mm, cm or m.
    """
    for rows, delimiter in _readings_of(read_bytes(path)):
        for index, header in enumerate(rows[:HEADER_WITHIN]):
            names, body = [*map(name_of, header[1])], rows[index + 1 :]
            if body and _is_a_row_of_units(units := [*map(name_of, body[0][1])]):
                names = [_with_unit(*each) for each in zip_longest(names, units, fillvalue="")]
                body = body[1:]
            if all(any(re.fullmatch(each, name) for name in names) for each in needed.values()):
                columns = [_column(*each) for each in enumerate(names) if each[1]]
                lengths = [name for name, *_ in columns if name.endswith("_mm")]
                return Table(header, columns, lengths, body, delimiter, is_typed=True)
    raise InputError(f"line 1: no header names the columns {' and '.join(needed)}")


def read_points(path: Path) -> tuple[tuple[float, float], ...]:
    """In millimetres. If a column numbers them, they are put in that order."""
    with naming(path):
        table = read_typed_table(path, {f"{axis}_mm": f"{axis}_[cm]?m" for axis in "xy"})
        points = np.column_stack([table.numbers(name, gaps=False) for name in ("x_mm", "y_mm")])
        if "electrode" in table:
            points = points[np.argsort(table.numbers("electrode", gaps=False), kind="stable")]
        return tuple((x, y) for x, y in points.tolist())
