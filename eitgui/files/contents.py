"""What a file holds, for a user who has to say what each part is."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from eitgui.errors import InputError
from eitgui.files.load import read_content
from eitgui.files.meaning.arrays import MOST_COLUMNS, Arrays, as_numbers
from eitgui.files.meaning.column_names import BASELINE_NAME
from eitgui.files.meaning.columns import possible_roles
from eitgui.files.meaning.variables import find_variable
from eitgui.files.readers.bundles import natural_order
from eitgui.read_options import ReadOptions, Role

_MOST_LISTED = 60


class Part(NamedTuple):
    name: str
    glimpse: str  # its first values, or its shape
    likely: Role = "skip"


class Contents(NamedTuple):
    variables: tuple[Part, ...] = ()  # if there are several
    columns: tuple[Part, ...] = ()  # of the one that holds the object, if it is a table


def _columns(array: np.ndarray, names: tuple[str, ...]) -> tuple[Part, ...]:
    array = as_numbers(array)
    columns = array.T if len(array) >= array.shape[-1] else array
    if array.ndim != 2 or not 1 < len(columns) <= min(MOST_COLUMNS, columns.shape[1] - 5):
        return ()
    roles = next(possible_roles(columns, names), None)
    return tuple(
        Part(
            names[k] if len(names) == len(columns) else f"Column {k + 1}",
            ", ".join(f"{value:.5g}" for value in column[:3]) + ", …",
            roles[k] if roles else "skip",
        )
        for k, column in enumerate(columns)
    )


def contents_of(path: Path, variable: str | None) -> Contents:
    """Nothing, for a file that says what it holds or cannot be read."""
    try:
        arrays = read_content(path, ReadOptions(variable=variable))
    except InputError:
        return Contents()
    if not isinstance(arrays, Arrays):
        return Contents()
    names = list(arrays.by_name)
    chosen = names[0] if len(names) == 1 else find_variable(names, variable or "")
    largest = sorted(names, key=lambda name: -arrays.by_name[name].size)[:_MOST_LISTED]
    variables = tuple(
        Part(name, " × ".join(map(str, np.squeeze(arrays.by_name[name]).shape)) or "1")
        for name in names
        if name in largest and len(names) > 1
    )
    with np.errstate(all="ignore"):
        columns = _columns(arrays.by_name[chosen], arrays.column_names) if chosen else ()
    return Contents(variables, columns)


def possible_baselines(path: Path) -> list[str]:
    """The names of the files of its kind beside it; first any that is named like an empty tank."""
    try:
        names = [
            each.name
            for each in path.parent.iterdir()
            if each.suffix.lower() == path.suffix.lower()
            and each.is_dir() == path.is_dir()
            and each.name != path.name
            and not each.name.startswith(".")
        ]
    except OSError:
        return []
    names.sort(key=lambda name: (not BASELINE_NAME.search(Path(name).stem), natural_order(name)))
    return names[:_MOST_LISTED]
