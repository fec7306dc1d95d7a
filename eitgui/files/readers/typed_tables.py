"""Small tables that people type, with named columns: in a text file of any kind, or a workbook."""

import re
from collections.abc import Iterator, Mapping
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


def read_typed_table(path: Path, needed: Mapping[str, str]) -> Table:
    """The header has a name that fits each of the `needed` patterns, which are by column.

    Lengths may be in mm, cm or m, as the column's name says; they are asked for as `name_mm`.
    """
    for rows, delimiter in _readings_of(read_bytes(path)):
        for index, header in enumerate(rows[:HEADER_WITHIN]):
            names = [*map(name_of, header[1])]
            if all(any(re.fullmatch(each, name) for name in names) for each in needed.values()):
                columns = [_column(*each) for each in enumerate(names) if each[1]]
                lengths = [name for name, *_ in columns if name.endswith("_mm")]
                return Table(header, columns, lengths, rows[index + 1 :], delimiter, is_typed=True)
    raise InputError(f"line 1: no header names the columns {' and '.join(needed)}")


def read_points(path: Path) -> tuple[tuple[float, float], ...]:
    """In millimetres. If a column numbers them, they are put in that order."""
    with naming(path):
        table = read_typed_table(path, {f"{axis}_mm": f"{axis}_[cm]?m" for axis in "xy"})
        points = np.column_stack([table.numbers(name, gaps=False) for name in ("x_mm", "y_mm")])
        if "electrode" in table:
            points = points[np.argsort(table.numbers("electrode", gaps=False), kind="stable")]
        return tuple((x, y) for x, y in points.tolist())
