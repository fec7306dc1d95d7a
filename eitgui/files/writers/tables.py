"""Rows of cells as CSV or a workbook. Text stays text: no spreadsheet takes it for a formula."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from eitgui.disk import write_bytes, write_text
from eitgui.errors import InputError

Rows = Iterable[Sequence[object]]
TEXT_ENDINGS = ("", ".csv", ".tsv", ".txt", ".dat")
_OTHER_FORMATS = {
    ".xls",
    ".xlsm",
    ".ods",
    ".mat",
    ".npz",
    ".npy",
    ".h5",
    ".hdf5",
    ".parquet",
    ".zip",
}
_OTHER_FORMATS |= {".pdf", ".png", ".svg", ".jpg", ".html", ".docx", ".json"}


def _is_a_gap(value: object) -> bool:
    return value is None or (isinstance(value, float) and not math.isfinite(value))


def _cell(value: object) -> object:
    if isinstance(value, str):
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return "" if _is_a_gap(value) else value


def csv_text(rows: Rows, delimiter: str = ",") -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n", delimiter=delimiter).writerows(
        map(_cell, e) for e in rows
    )
    return text.getvalue()


def write_workbook(path: Path, sheets: Mapping[str, Rows]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    def cell(value: object) -> object:
        if not isinstance(value, str):
            return None if _is_a_gap(value) else value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
        text.data_type = "s"
        return text

    book, stream = Workbook(write_only=True), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([*map(cell, row)])
    book.save(stream)
    write_bytes(path, stream.getvalue())


def check_table_ending(path: Path) -> None:
    if path.suffix.lower() in _OTHER_FORMATS:
        raise InputError(f"{path}: a table cannot be written as {path.suffix}; use .csv or .xlsx")


def write_table(path: Path, rows: Rows) -> None:
    """By its ending. A byte-order mark is added only where Excel needs it: beyond ASCII."""
    check_table_ending(path)
    if path.suffix.lower() == ".xlsx":
        write_workbook(path, {"table": rows})
        return
    text = csv_text(rows, "\t" if path.suffix.lower() == ".tsv" else ",")
    write_text(path, text, "utf-8" if text.isascii() else "utf-8-sig")
