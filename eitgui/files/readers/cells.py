"""Rows of cells from delimited text or a workbook, and the numbers in them."""

import csv
import io
import math
import re
import warnings
from collections.abc import Iterable, Iterator

from eitgui.disk import MOST_ROWS
from eitgui.errors import InputError

Cell = str | float
Row = tuple[int, list[Cell]]  # the line number, and the cells

DELIMITERS = (",", ";", "\t", "|", " ")
COMMENT = re.compile(r"\s*#(?![A-Z/0]+[!?]|N/A|#+$)")  # but not a spreadsheet's error value
_MOST_COLUMNS = 500
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{group} '’]\d{{3}})+(\{mark}\d*)?")
    for mark, group in ((".", ","), (",", "."))
}
_LOOKALIKES = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u200b": None})


def text_rows(text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, list(cells)
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None


def workbook_sheets(content: bytes) -> dict[str, list[Row]]:
    """Its unpacked size must have been checked."""
    import openpyxl

    try:
        sheets: dict[str, list[Row]] = {}
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some writers misstate them
                rows = sheets[sheet.title] = []
                for number, values in enumerate(sheet.iter_rows(values_only=True), start=1):
                    if number > MOST_ROWS:
                        raise InputError(
                            f"sheet {sheet.title} is over the limit of {MOST_ROWS} rows"
                        )
                    rows.append((number, [_workbook_cell(each) for each in values[:_MOST_COLUMNS]]))
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its zip and XML parsers do
        raise InputError(f"not a readable xlsx workbook ({error})") from error
    return sheets


def _workbook_cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value)


def _tidy(cell: str) -> str:
    return cell.translate(_LOOKALIKES).strip().lstrip("'").removesuffix("°").strip()


def _read_with(text: str, mark: str) -> float | None:
    if _GROUPED[mark].fullmatch(text):
        return float(re.sub(rf"[^\d+\-{mark}]", "", text).replace(",", "."))
    plain = text.replace(mark, ".")
    other_mark = "," if mark == "." else "."
    return float(plain) if other_mark not in text and _PLAIN.fullmatch(plain) else None


class NumberStyle:
    """Reads 1,234 as the rest of the table shows that it is meant, or refuses to."""

    def __init__(self, cells: Iterable[Cell], delimiter: str) -> None:
        proven, seen = set[str](), set[str]()
        for cell in cells:
            if isinstance(cell, str) and (marks := {".", ","} & set(cell)) - proven:
                seen |= marks
                fitting = [mark for mark in ".," if _read_with(_tidy(cell), mark) is not None]
                proven |= set(fitting) if len(fitting) == 1 else set()
        if not proven and (seen == {"."} or delimiter == ";"):
            proven = seen
        self._mark = proven.pop() if len(proven) == 1 else None

    def number(self, cell: Cell) -> float:
        """NaN for a gap."""
        if not isinstance(cell, str):
            return cell
        if self._mark == "." and _PLAIN.fullmatch(cell) and abs(plain := float(cell)) < 1e100:
            return plain  # the usual case, several times quicker
        text = _tidy(cell)
        if text.lower() in ("", "nan"):
            return math.nan
        value = _read_with(text, self._mark) if self._mark else None
        if value is None:
            values = {_read_with(text, mark) for mark in ".,"} - {None}
            if len(values) > 1:
                raise InputError(f"{text!r} is ambiguous; write it without a thousands separator")
            value = values.pop() if values else None
        if value is None or not abs(value) < 1e100:
            raise InputError(f"{text[:40]!r} is not a number")
        return value
