"""A table under a header: which rows count, and each column's numbers or texts."""

import re
import unicodedata
from collections.abc import Collection, Iterable

import numpy as np

from eitgui.arrays import Floats, Mask
from eitgui.errors import InputError
from eitgui.files.readers.cells import COMMENT, Cell, NumberStyle, Row
from eitgui.notices import notify

HEADER_WITHIN = 100  # lines
Column = tuple[str, int, float]  # its name, its position, and the factor to its unit
_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.IGNORECASE)
_RULE = re.compile(r"```\w*|[-=~_:|+ ]{3,}")
_NUMBERED = re.compile(r"#\d")  # a name, such as #1


def name_of(cell: Cell) -> str:
    """So that "X (mm)" is x_mm."""
    return "_".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", str(cell)).lower()))


def _is_an_entry(line: int, cells: list[Cell], width: int, begins_with_names: bool) -> bool:
    """Not a gap, a comment, a rule, or what a spreadsheet has worked out from the others."""
    if cells and str(cells[0])[:1].isdigit():
        return True
    filled = [text for cell in cells if (text := str(cell).strip())]
    if not filled or _RULE.fullmatch("".join(map(str, cells)).strip()):
        return False
    if COMMENT.match(str(cells[0])):
        if not begins_with_names or len(filled) < 2 or len(cells) < width / 2:  # only a remark
            return False
        if _NUMBERED.match(filled[0]):
            return True
    elif not _SUMMARY.fullmatch(filled[0]):
        return True
    notify(f"Line {line} is left out, since it begins with {filled[0][:20]}.")
    return False


class Table:
    """`columns` are those that the reader knows, and `numeric` names those that hold numbers.

    `delimiter` is empty for a workbook. `is_typed` is for a table that a person typed, whose rows
    may stop short. A program's that do were cut.
    """

    def __init__(
        self,
        header: Row,
        columns: Iterable[Column],
        numeric: Collection[str],
        rows: Iterable[Row],
        delimiter: str,
        is_typed: bool = False,
    ) -> None:
        self.line, top = header
        self._columns: dict[str, tuple[int, float]] = {}
        for name, position, factor in columns:
            if name in self._columns:
                raise InputError(f"line {self.line}: there are two columns for {name}")
            self._columns[name] = position, factor
        numbered = [self._columns[name][0] for name in numeric]
        needed = 1 + max(position for position, _ in self._columns.values())
        has_names = is_typed and 0 not in numbered
        self.rows = [e for e in rows if e[1] != top and _is_an_entry(*e, len(top), has_names)]
        if not self.rows:
            raise InputError(f"line {self.line}: there are no rows below the header")
        for line, cells in self.rows:
            if delimiter and "".join(map(str, cells[len(top) :])).strip():
                raise InputError(
                    f"line {line}: more values than the header has columns; "
                    "with decimal commas, separate the columns by semicolons"
                )
            if delimiter and len(cells) < needed and not is_typed:
                short = "; is the file cut short?" * (line == self.rows[-1][0])
                raise InputError(f"line {line}: too few values ({len(cells)} of {needed}){short}")
            cells += [""] * (needed - len(cells))
        self._style = NumberStyle((row[k] for _, row in self.rows for k in numbered), delimiter)

    @property
    def names(self) -> list[str]:
        return list(self._columns)

    def __contains__(self, name: str) -> bool:
        return name in self._columns

    def refuse(self, rows: Mask, cause: str) -> None:
        """Raise `InputError` at the first of these rows, if there is any."""
        if rows.any():
            raise InputError(f"line {self.rows[int(rows.argmax())][0]}: {cause}")

    def texts(self, name: str) -> list[str]:
        """Empty where there is no such column. The apostrophe that guards a formula is dropped."""
        if name not in self:
            return [""] * len(self.rows)
        cells = (row[self._columns[name][0]] for _, row in self.rows)
        texts = (f"{each:.15g}" if isinstance(each, float) else each.strip() for each in cells)
        return [re.sub(r"^'(?=\s*[=+@-])", "", each) for each in texts]

    def numbers(self, name: str, gaps: bool = True) -> Floats:
        """NaN for a gap; and where there is no such column, unless no gaps are allowed."""
        if name not in self:
            if not gaps:
                raise InputError(f"line {self.line}: the column {name} is missing")
            return np.full(len(self.rows), np.nan)
        (position, factor), values = self._columns[name], []
        for line, cells in self.rows:
            try:
                values.append(self._style.number(cells[position]))
            except InputError as error:
                raise InputError(f"line {line}, column {name}: {error}") from None
        self.refuse(np.isnan(values) & (not gaps), f"column {name} has no value")
        return np.asarray(factor * np.array(values))
