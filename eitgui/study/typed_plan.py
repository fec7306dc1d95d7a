"""A study's runs from a table: of recordings with their truths, or of places to be measured."""

import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from eitgui.disk import naming
from eitgui.errors import require
from eitgui.files.readers.typed_tables import read_typed_table
from eitgui.notices import notify
from eitgui.read_options import frame_range
from eitgui.settings import from_table, parse_number
from eitgui.study.plan import Run, reason_in

_TEXTS = ("name", "object", "file", "baseline", "material", "form", "left_out", "frame")
_NUMBERS = (
    "x_mm",
    "y_mm",
    "across_mm",
    "diameter_mm",
    "radius_mm",
    "baseline_frame",
    "aspect",
    "orientation_deg",
)
_OF_A_RECORDING = ("baseline", "radius_mm", "frame", "baseline_frame")


def _beside(plan: Path, name: str) -> str:
    """A table that was typed on Windows has its slashes the other way."""
    return name and str((plan.parent / Path(name.replace("\\", "/")).expanduser()).absolute())


def _run_of(row: dict[str, Any], number: int, plan: Path) -> Run:
    """`row` holds the cells that are filled in."""
    if diameter_mm := row.pop("diameter_mm", None):
        agrees = row.setdefault("across_mm", diameter_mm) == diameter_mm
        require(agrees, "diameter_mm and across_mm are the same thing, and differ")
    of_a_file = Path(row.get("file", "").replace("\\", "/")).stem
    if ends := frame_range(row.get("frame", "")):
        row["frame"], row["last_frame"] = ends
    elif "frame" in row:
        row["frame"] = parse_number(row["frame"])
    frame = f"-{row['frame']:g}" if "frame" in row else ""
    row.setdefault("name", of_a_file + frame if of_a_file else str(number))
    row |= {name: _beside(plan, row[name]) for name in ("file", "baseline") if name in row}
    reason = reason_in(row.get("left_out", ""))
    return from_table(Run, row | {"left_out": reason, "table_leaves_it_out": bool(reason)})


def read_runs(path: Path) -> tuple[Run, ...]:
    """Files are named from the table's own folder."""
    with naming(path):
        table = read_typed_table(path, {f"{axis}_mm": f"{axis}_[cm]?m" for axis in "xy"})
        columns: dict[str, list[Any]] = {name: table.texts(name) for name in _TEXTS}
        for name in _NUMBERS:
            columns[name] = ["" if math.isnan(e) else e for e in table.numbers(name).tolist()]
        runs = []
        for index, (line, _) in enumerate(table.rows):
            row = {name: cells[index] for name, cells in columns.items() if cells[index] != ""}
            with naming(f"line {line}"):
                runs.append(_run_of(row, index + 1, path))
    used = [name for name in columns if "file" in table or name not in _OF_A_RECORDING]
    if unused := [name for name in table.names if name not in used and any(table.texts(name))]:
        notify(f"{path}: passed over: {', '.join(unused)}. Its columns can be {', '.join(used)}.")
    return tuple(runs)


def plan_table(runs: Sequence[Run], path: Path) -> list[Sequence[object]]:
    """Return the rows that `read_runs` would read at this path."""

    def from_there(name: str) -> str:
        return name and Path(os.path.relpath(name, path.absolute().parent)).as_posix()

    return [
        ("name", "file", "frame", "baseline", "x_mm", "y_mm", "across_mm"),
        *(
            (
                e.name,
                from_there(e.file),
                e.frame,
                from_there(e.baseline),
                e.x_mm,
                e.y_mm,
                e.across_mm,
            )
            for e in runs
        ),
    ]
