"""A study's runs from a series as it exists: names that hold the places, or an array of them."""

import cmath
import math
import re
from pathlib import Path

import numpy as np

from eitgui.disk import naming
from eitgui.errors import InputError, require
from eitgui.files.load import read_content
from eitgui.files.meaning.arrays import Arrays
from eitgui.files.meaning.column_names import BASELINE_NAME
from eitgui.files.readers.bundles import natural_order
from eitgui.files.readers.typed_tables import read_points
from eitgui.notices import notify
from eitgui.read_options import ReadOptions
from eitgui.recording import Recording
from eitgui.study.plan import Run

_MM_IN = {"": 1.0, "mm": 1.0, "cm": 10.0}
_HOW = "such as x40_y-12.5, x4cm_ym1p2cm or r50_a90, in mm and degrees"


def _value(name: str, letters: str) -> float | None:
    """In a file's name, m may be a minus and p a point."""
    number = r"(-|m|neg)?(\d+(?:[.p]\d+)?)(mm|cm)?"
    found = re.search(rf"(?:(?<![a-z])|(?<=\d[mc]m))(?:{letters})[=_ ]?{number}", name.lower())
    if found is None:
        return None
    minus, digits, unit = found.groups("")
    return (-1 if minus else 1) * float(digits.replace("p", ".")) * _MM_IN[unit]


def place_in(name: str) -> complex | None:
    x, y, reach, turn_deg = (_value(name, each) for each in ("x", "y", "r", "a|angle|phi|theta"))
    if x is not None and y is not None:
        return complex(x, y)
    if reach is None or turn_deg is None:
        return None
    place = cmath.rect(reach, math.radians(turn_deg))
    return complex(round(place.real, 3), round(place.imag, 3))


def runs_in_a_folder(folder: Path) -> tuple[Run, ...]:
    """Each has the baseline that is named for its place, or else the one that is named for none."""
    with naming(folder):
        paths = [each.absolute() for each in folder.iterdir() if not each.name.startswith(".")]
        paths.sort(key=lambda each: natural_order(each.name))
        stems = {each: each.name if each.is_dir() else each.stem for each in paths}
        empty = [each for each in paths if BASELINE_NAME.search(stems[each])]
        runs = []
        for path in (each for each in paths if each not in empty):
            if (place := place_in(stems[path])) is None:
                continue
            own, shared = ([e for e in empty if place_in(stems[e]) == at] for at in (place, None))
            if len(fitting := own or shared) > 1:
                raise InputError(
                    f"{fitting[0].name} and {fitting[1].name} could each be a baseline; "
                    "keep one there, or write a table"
                )
            baseline = str(fitting[0]) if fitting else ""
            runs.append(
                Run(
                    name=stems[path],
                    x_mm=place.real,
                    y_mm=place.imag,
                    file=str(path),
                    baseline=baseline,
                )
            )
        require(bool(runs), f"it is no study, and no name in it holds a place, {_HOW}")
    used = {name for run in runs for name in (run.file, run.baseline)}
    if others := [each.name for each in paths if str(each) not in used]:
        notify(f"{folder}: passed over, with no place in the name: {', '.join(others[:8])}.")
    return tuple(runs)


def _places_mm(path: Path) -> list[complex]:
    if path.suffix.lower() not in (".npy", ".npz", ".mat"):
        return [complex(*each) for each in read_points(path)]
    content = read_content(path, ReadOptions())
    arrays = content.by_name.values() if isinstance(content, Arrays) else ()
    tables = [each for each in map(np.squeeze, arrays) if each.ndim == 2 and 2 in each.shape]
    with naming(path):
        require(len(tables) == 1, "it must hold one array of x and y, in mm")
        rows = tables[0] if tables[0].shape[1] == 2 else tables[0].T
        require(bool(np.isfinite(rows).all()), "a place in it is no number")
    return [complex(*each) for each in rows.tolist()]


def runs_of_frames(file: Path, recording: Recording, places: Path) -> tuple[Run, ...]:
    """A place for each frame, or for each but the one that is the baseline."""
    places_mm, frames = _places_mm(places), list(range(1, len(recording.frames) + 1))
    if len(frames) == len(places_mm) + 1:
        frames = [each for each in frames if np.nan_to_num(recording.frame(each).change).any()]
    if len(frames) != len(places_mm):
        raise InputError(
            f"{places}: it has {len(places_mm)} places, and {file} {len(frames)} frames"
        )
    return tuple(
        Run(name=f"frame-{frame}", x_mm=z.real, y_mm=z.imag, file=str(file.absolute()), frame=frame)
        for frame, z in zip(frames, places_mm, strict=True)
    )
