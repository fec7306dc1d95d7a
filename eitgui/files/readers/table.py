"""The two native tables, as people save them."""

import json
import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain, islice, pairwise, zip_longest
from typing import TypeVar

import numpy as np

from eitgui.arrays import Floats, Integers
from eitgui.errors import InputError
from eitgui.files.meaning import own_copy
from eitgui.files.meaning.arrays import Arrays
from eitgui.files.meaning.frames import Frames
from eitgui.files.meaning.own_copy import TABLE_VERSION
from eitgui.files.readers.cells import (
    DELIMITERS,
    Cell,
    Row,
    text_rows,
    workbook_sheets,
)
from eitgui.files.readers.headed import HEADER_WITHIN, Column, Table, name_of
from eitgui.files.readers.named_columns import named_columns
from eitgui.files.readers.text_arrays import read_text_arrays
from eitgui.inference.assumptions import Assumptions
from eitgui.inference.model.matching import size_misfits
from eitgui.notices import Routine
from eitgui.physics.placement import as_rows, empty_tank, senses_on_drive
from eitgui.physics.readings import LARGEST_VALUE, Dipoles
from eitgui.physics.tank_shape import StoredWall
from eitgui.physics.wall import Wall
from eitgui.read_options import LEAD_ROLES, MissingOptionError, ReadOptions
from eitgui.recording import Recording
from eitgui.settings import from_table

T = TypeVar("T")
_UNITS = {
    **dict.fromkeys(("ohm", "ohms"), ("ohm", 1.0)),
    "kohm": ("ohm", 1e3),
    **dict.fromkeys(("v", "volt", "volts"), ("volt", 1.0)),
    "mv": ("volt", 1e-3),
    "uv": ("volt", 1e-6),
    **dict.fromkeys(("a", "amp", "amps"), ("amp", 1.0)),
    "ma": ("amp", 1e-3),
    "ua": ("amp", 1e-6),
}
_AS_NAMED = (
    "angle_deg",
    "g",
    "assumptions",
    "tank_radius_mm",
    "wall",
    "table_version",
    "breaks_before",
    *(f"{lead}_deg" for lead in LEAD_ROLES),
)
_AS_JSON = ("assumptions", "wall")


def _meaning(cell: Cell) -> tuple[str, float] | None:
    """Return a column's name, and its factor to SI."""
    name = name_of(str(cell).replace("°", " deg")).replace("ω", "ohm").replace("μ", "u")
    words = name.split("_")
    if name in _AS_NAMED:
        return name, 1.0
    if words and words[0] in LEAD_ROLES and words[1:] in ([], ["electrode"], ["no"], ["number"]):
        return words[0], 1.0
    if words and words[-1] in _UNITS:
        quantity, factor = _UNITS[words[-1]]
        owner = "_".join(word for word in words[:-1] if word not in ("current", "voltage"))
        if owner in ("", "baseline", "object", "error"):
            return f"{owner}_{quantity}".lstrip("_"), factor
    return None


def _header(row: Row) -> list[Column] | None:
    meanings = enumerate(map(_meaning, row[1]))
    columns = [(found[0], position, found[1]) for position, found in meanings if found]
    names = {name for name, *_ in columns}
    leads = sum(lead in names or f"{lead}_deg" in names for lead in LEAD_ROLES)
    return columns if leads >= 3 or {"angle_deg", "g"} <= names else None


class _Table(Table):
    def __init__(
        self, top: Row, columns: list[Column], rows: Iterable[Row], delimiter: str
    ) -> None:
        numeric = [name for name, *_ in columns if name not in _AS_JSON]
        super().__init__(top, columns, numeric, rows, delimiter)

    def column(self, name: str, gaps: bool = True) -> Floats:
        column = self.numbers(name, gaps and name in self)
        self.refuse(np.abs(column) > LARGEST_VALUE, f"column {name} is out of range: an overload?")
        return column

    def ohms(self, *owners: str) -> Floats | None:
        """From a column of ohms, or of volts and amps."""
        for owner in owners:
            if f"{owner}ohm" in self:
                return self.column(f"{owner}ohm")
            if f"{owner}volt" in self:
                current = f"{owner}amp" if f"{owner}amp" in self else "amp"
                if current not in self:
                    raise InputError(f"line {self.line}: volts need a column such as current_a")
                amps = self.column(current)
                self.refuse(np.abs(amps) < 1e-15, "the current is zero")
                return np.asarray(self.column(f"{owner}volt") / amps)
        return None

    def assumptions(self) -> Assumptions:
        if ((versions := self.numbers("table_version")) > TABLE_VERSION).any():
            raise InputError(
                f"this is a version {np.nanmax(versions):g} table; update eitgui to open it"
            )
        return self._stored("assumptions", Assumptions)

    def wall(self) -> Wall:
        return self._stored("wall", StoredWall).wall

    def _stored(self, name: str, kind: type[T]) -> T:
        for (line, _), text in zip(self.rows, self.texts(name), strict=True):
            if text.startswith("{"):
                try:
                    return from_table(kind, json.loads(text))
                except ValueError as error:
                    raise InputError(f"line {line}, column {name}: {error}") from None
        return kind()

    def radius_mm(self) -> float | None:
        return next((float(each) for each in self.numbers("tank_radius_mm") if each > 0), None)


def _with_units(names: Row, units: Row) -> Row | None:
    """The header, if the row below it holds its units."""
    words = [re.sub(r"[\[\]()\s]", "", str(cell)) for cell in units[1]]
    known = [
        bool(_meaning(word) or _meaning(f"source {word}") == ("source_deg", 1.0)) for word in words
    ]
    if not any(known) or any(re.match(r"[-+.,]*\d", word) for word in words):
        return None
    cells: list[Cell] = []
    for name, unit in zip_longest(names[1], words, fillvalue=""):
        alone, joined, own = _meaning(name), _meaning(f"{name} {unit}"), _meaning(unit)
        if alone and own and not joined and alone[1] != own[1]:
            raise InputError(f"line {units[0]}: the unit {unit} contradicts the column {name}")
        cells.append(f"{name} {unit}" if joined else name)
    return names[0], cells


def _names_leads(row: Row) -> bool:
    names = {found[0].removesuffix("_deg") for cell in row[1] if (found := _meaning(cell))}
    return len(names & set(LEAD_ROLES)) >= 3 or {"angle", "g"} <= names


def _find(rows: Iterable[Row], delimiter: str) -> _Table | None:
    rows = iter(rows)
    for row, below in islice(pairwise(chain(rows, [(0, list[Cell]())])), HEADER_WITHIN):
        if _names_leads(below) and row[1] != below[1]:  # the header, and no row of units
            continue
        joined = _with_units(row, below)
        if joined and (header := _header(joined)):
            return _Table(joined, header, rows, delimiter)
        if header := _header(row):
            return _Table(row, header, chain([below], rows), delimiter)
    return None


def _ring_size_is_plain(indices: Integers, ohms: Floats) -> bool:
    """Every electrode is used, and the readings suit no larger ring of which they are a part."""
    count, usable = int(indices.max()) + 1, np.isfinite(ohms) & ~senses_on_drive(indices)
    if len(np.unique(indices)) < max(count, 8) or usable.sum() < count or not ohms[usable].any():
        return False
    rings = range(count, 2 * count + 33)
    models = np.array([empty_tank(indices[usable][:500] * 360 / ring) for ring in rings])
    misfits = size_misfits(models, ohms[usable][:500])
    return bool(misfits[0] <= 1.3 * min(misfits) + 1e-6)


def _numbered(table: _Table, ohms: Floats, options: ReadOptions) -> tuple[Floats, Floats, str]:
    numbers = np.column_stack([table.column(lead, gaps=False) for lead in LEAD_ROLES])
    odd = (numbers != numbers.round()) | (numbers < 0) | (numbers > 256)
    table.refuse(odd.any(axis=1), "not an electrode number; for angles, name the column source_deg")
    first = int(numbers.min() > 0)
    count = options.electrodes or int(numbers.max()) + 1 - first
    if not options.electrodes and not _ring_size_is_plain(numbers.astype(int) - first, ohms):
        raise MissingOptionError("the rows do not show the size of the ring; give --electrodes")
    table.refuse((numbers - first >= count).any(axis=1), f"there are only {count} electrodes")
    ring_deg, note = options.ring(count)
    return (
        ring_deg[numbers.astype(int) - first],
        ring_deg,
        Routine(f"{note} The file counts from {first}."),
    )


def _labelled_ring(table: _Table, placements_deg: Floats) -> Floats:
    """The ring, where a table gives each electrode both its angle and its number."""
    if not all(lead in table for lead in LEAD_ROLES):
        return np.zeros(0)
    try:
        numbers = np.column_stack([table.column(lead) for lead in LEAD_ROLES]).ravel()
    except InputError:
        return np.zeros(0)  # they are extra columns, and may hold anything
    labels, first_use = np.unique(numbers, return_index=True)
    complete = np.array_equal(labels, np.arange(1, len(labels) + 1))
    return placements_deg.ravel()[first_use] if complete else np.zeros(0)


def _interpret(table: _Table, name: str, options: ReadOptions) -> Frames | Recording:
    in_angles = any(f"{lead}_deg" in table for lead in LEAD_ROLES)
    in_numbers = sum(lead in table for lead in LEAD_ROLES) >= 3
    if (in_angles or not in_numbers) and (options.first_deg is not None or options.clockwise):
        raise InputError("it gives angles, so --first-deg and --clockwise do not apply")
    if not (in_angles or in_numbers):
        dipoles = Dipoles(table.column("angle_deg", gaps=False), table.column("g"))
        gaps = int((~dipoles.taken).sum())
        return Recording(
            name,
            [dipoles],
            radius_mm=options.radius_mm or table.radius_mm(),
            assumptions=table.assumptions(),
            wall=table.wall(),
            notes=(f"{gaps} of {len(dipoles)} rows have no g.",) if gaps else (),
        )
    baseline_ohm, object_ohm = table.ohms("baseline_"), table.ohms("object_", "")
    if object_ohm is None:
        raise InputError(f"line {table.line}: the column object_ohm is missing")
    if in_angles:
        rows = as_rows(
            np.column_stack([table.column(f"{lead}_deg", gaps=False) for lead in LEAD_ROLES])
        )
        ring_deg, note = _labelled_ring(table, rows), ""
    else:
        rows, ring_deg, note = _numbered(
            table, object_ohm if baseline_ohm is None else baseline_ohm, options
        )
    table.refuse((rows[:, 0::2] == rows[:, 1::2]).any(axis=1), "a pair has one electrode twice")

    error_ohm = table.ohms("error_")
    return Frames(
        rows,
        object_ohm[None],
        ring_deg,
        (note,) if note else (),
        baseline_ohm,
        np.zeros(0) if error_ohm is None else error_ohm,
        table.radius_mm(),
        table.assumptions(),
        any_row_order=True,
        wall=table.wall(),
        breaks_before=table.column("breaks_before") if "breaks_before" in table else np.zeros(0),
    )


def no_header() -> InputError:
    return InputError(
        "line 1: no known header; a table needs angle_deg and g, or source_deg, sink_deg, "
        "plus_deg, minus_deg, baseline_ohm and object_ohm; and no line is all numbers"
    )


def _is_native(table: _Table) -> bool:
    """Other tools too number their leads, but name their values otherwise."""
    endings = {name.rpartition("_")[2] for name in table.names}
    return bool(endings & {"deg", "ohm"}) or endings >= {"volt", "amp"}


def read_table(text: str, name: str, options: ReadOptions) -> Frames | Recording | None:
    """None if the text has no header of a native table."""
    for delimiter in DELIMITERS:
        if delimiter in text and (table := _find(text_rows(text, delimiter), delimiter)):
            return _interpret(table, name, options) if _is_native(table) else None
    return None


def _sheet_arrays(rows: list[Row]) -> Arrays | None:
    lines = ("\t".join(map(str, cells)) for _, cells in rows)
    return named_columns(rows) or read_text_arrays("\n".join(lines))


def _own_workbook(sheets: dict[str, list[Row]], name: str) -> Recording:
    top, *rows = sheets["readings"]
    header = [(str(cell), k, 1.0) for k, cell in enumerate(top[1]) if cell in own_copy.COLUMNS]
    table = _Table(top, header or [("frame", 0, 1.0)], rows, "")
    about = "".join(str(cell) for _, cells in sheets[own_copy.ABOUT] for cell in cells)
    return own_copy.recording_from(
        name, about, np.column_stack([*map(table.column, own_copy.COLUMNS)])
    )


def read_workbook(content: bytes, name: str, options: ReadOptions) -> Frames | Recording | Arrays:
    sheets = workbook_sheets(content)
    if sheets.get(own_copy.ABOUT) and sheets.get("readings"):
        return _own_workbook(sheets, name)
    tables = {
        title: table
        for title, rows in sheets.items()
        if options.variable in (None, title) and (table := _find(rows, "")) and _is_native(table)
    }
    if len(tables) > 1:
        raise MissingOptionError(
            f"sheets {', '.join(tables)} each hold a table; pick one with --variable"
        )
    if tables and not options.columns:
        return _interpret(next(iter(tables.values())), name, options)
    found = {title: own for title, rows in sheets.items() if (own := _sheet_arrays(rows))}
    if not found:
        raise no_header()
    first = found.get(options.variable or "") or next(iter(found.values()))
    arrays = {title: next(iter(own.by_name.values())) for title, own in found.items()}
    return replace(first, by_name=arrays)
