"""Small tables that people type, with named columns: in a text file of any kind, or a workbook."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from eitgui.arrays import Floats
from eitgui.disk import decode_text, naming, read_bytes
from eitgui.errors import InputError
from eitgui.files.readers import bundles
from eitgui.files.readers.cells import (
    COMMENT,
    DELIMITERS,
    Cell,
    NumberStyle,
    Row,
    text_rows,
    workbook_sheets,
)
from eitgui.notices import notify

_HEADER_WITHIN = 100  # lines
_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.IGNORECASE)
_RULE = re.compile(r"```\w*|[-=~_:|+ ]{3,}")
_NUMBERED = re.compile(r"#\d")  # a name, such as #1
_LENGTH = re.compile(r"_[cm]?m$")
_MM_IN = {"mm": 1.0, "cm": 10.0, "m": 1000.0}


def _name_of(cell: Cell) -> str:
    """So that "X (mm)" is x_mm."""
    return "_".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", str(cell)).lower()))


def _is_blank(cells: list[Cell]) -> bool:
    return not any(str(cell).strip() for cell in cells)


def _is_an_entry(line: int, cells: list[Cell], names: list[str]) -> bool:
    """Not a gap, a comment, a rule, or what a spreadsheet has worked out from the others."""
    filled = [text for cell in cells if (text := str(cell).strip())]
    if not filled or _RULE.fullmatch("".join(map(str, cells)).strip()):
        return False
    if COMMENT.match(str(cells[0])):
        if len(filled) < 2 or len(cells) < len(names) / 2:  # a remark, and no row
            return False
        if _NUMBERED.match(filled[0]) and not _LENGTH.search(names[0]):
            return True
    elif not _SUMMARY.fullmatch(filled[0]):
        return True
    notify(f"Line {line} is left out, since it begins with {filled[0][:20]}.")
    return False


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


class TypedTable:
    """Lengths may be in mm, cm or m, as the column's name says; they are asked for as `name_mm`."""

    def __init__(self, header: Row, rows: list[Row], delimiter: str) -> None:
        self._line, names = header[0], [*map(_name_of, header[1])]
        self._columns: dict[str, tuple[int, float]] = {}
        for position, name in enumerate(names):
            stem, _, unit = name.rpartition("_")
            name, factor = (f"{stem}_mm", _MM_IN[unit]) if stem and unit in _MM_IN else (name, 1.0)
            if name and name in self._columns:
                raise InputError(f"line {self._line}: there are two columns for {name}")
            self._columns[name] = position, factor
        self.rows = [
            (line, cells + [""] * (len(names) - len(cells)))
            for line, cells in rows
            if cells != header[1] and _is_an_entry(line, cells, names)
        ]
        for line, cells in self.rows if delimiter else ():
            if not _is_blank(cells[len(names) :]):
                raise InputError(
                    f"line {line}: more values than the header has columns; "
                    "with decimal commas, separate the columns by semicolons"
                )
        lengths = [position for name, (position, _) in self._columns.items() if name[-3:] == "_mm"]
        self._style = NumberStyle((row[k] for _, row in self.rows for k in lengths), delimiter)

    @property
    def names(self) -> list[str]:
        """Those of the columns that hold anything."""
        filled = {k for _, cells in self.rows for k, cell in enumerate(cells) if cell != ""}
        return [name for name, (k, _) in self._columns.items() if name and k in filled]

    def __contains__(self, name: str) -> bool:
        return name in self._columns

    def texts(self, name: str) -> list[str]:
        """Empty where there is no such column. The apostrophe that guards a formula is dropped."""
        if name not in self:
            return [""] * len(self.rows)
        cells = (row[self._columns[name][0]] for _, row in self.rows)
        texts = (f"{each:.15g}" if isinstance(each, float) else each.strip() for each in cells)
        return [re.sub(r"^'(?=\s*[=+@-])", "", each) for each in texts]

    def numbers(self, name: str, gaps: bool = True) -> Floats:
        """NaN for a gap, and where there is no such column."""
        position, factor = self._columns.get(name, (None, 1.0))
        values = []
        for line, cells in self.rows:
            try:
                values.append(np.nan if position is None else self._style.number(cells[position]))
            except InputError as error:
                raise InputError(f"line {line}, column {name}: {error}") from None
            if not gaps and np.isnan(values[-1]):
                raise InputError(f"line {line}: column {name} has no value")
        return np.asarray(factor * np.array(values))


def read_typed_table(path: Path, needed: Mapping[str, str]) -> TypedTable:
    """The header has a name that fits each of the `needed` patterns, which are by column."""
    for rows, delimiter in _readings_of(read_bytes(path)):
        for index, (line, cells) in enumerate(rows[:_HEADER_WITHIN]):
            names = [*map(_name_of, cells)]
            if all(any(re.fullmatch(each, name) for name in names) for each in needed.values()):
                table = TypedTable((line, cells), rows[index + 1 :], delimiter)
                if not table.rows:
                    raise InputError(f"line {line}: there are no rows below the header")
                return table
    raise InputError(f"line 1: no header names the columns {' and '.join(needed)}")


def read_points(path: Path) -> tuple[tuple[float, float], ...]:
    """In millimetres. If a column numbers them, they are put in that order."""
    with naming(path):
        table = read_typed_table(path, {f"{axis}_mm": f"{axis}_[cm]?m" for axis in "xy"})
        points = np.column_stack([table.numbers(name, gaps=False) for name in ("x_mm", "y_mm")])
        if "electrode" in table:
            points = points[np.argsort(table.numbers("electrode", gaps=False), kind="stable")]
        return tuple((x, y) for x, y in points.tolist())
