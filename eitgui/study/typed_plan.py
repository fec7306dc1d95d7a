"""A study's runs from a table: of recordings with their truths, or of places to be measured."""

import math
from pathlib import Path
from typing import Any

from eitgui.formats.disk import naming
from eitgui.formats.readers.typed_tables import read_typed_table
from eitgui.settings import from_table
from eitgui.study.plan import Run

_TEXTS = ("name", "object", "baseline", "left_out")
_NUMBERS = ("x_mm", "y_mm", "across_mm", "radius_mm", "frame")


def _beside(plan: Path, name: str) -> str:
    """A table that was typed on Windows has its slashes the other way."""
    return name and str((plan.parent / Path(name.replace("\\", "/")).expanduser()).absolute())


def read_runs(path: Path) -> tuple[Run, ...]:
    """Files are named from the table's own folder."""
    with naming(path):
        table = read_typed_table(path, {f"{axis}_mm": f"{axis}_[cm]?m" for axis in "xy"})
        columns: dict[str, list[Any]] = {
            e: table.texts(e) for e in (*_TEXTS, "file", "material", "form")
        }
        for name in _NUMBERS:
            columns[name] = ["" if math.isnan(e) else e for e in table.numbers(name).tolist()]
        runs = []
        for index, (number, _) in enumerate(table.rows):
            row = {name: cells[index] for name, cells in columns.items() if cells[index] != ""}
            of_a_file = Path(row.get("file", "").replace("\\", "/")).stem
            frame = f"-{row['frame']:g}" if "frame" in row else ""
            row.setdefault("name", of_a_file + frame if of_a_file else str(index + 1))
            row |= {name: _beside(path, row[name]) for name in ("file", "baseline") if name in row}
            with naming(f"line {number}"):
                runs.append(from_table(Run, row))
        return tuple(runs)
