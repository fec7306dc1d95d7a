"""MAT files: the ktc2023 and kit4 archives' layouts, or loose arrays."""

import io
import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from eitgui.arrays import Floats
from eitgui.errors import InputError
from eitgui.files.meaning.arrays import Arrays, passed_over
from eitgui.files.meaning.frames import Frames
from eitgui.files.meaning.patterns import MatrixPattern
from eitgui.files.meaning.variables import find_variable
from eitgui.files.readers.hdf5 import is_hdf5, read_hdf5
from eitgui.files.readers.mat_structure import check_structure, check_version_4, is_version_4
from eitgui.files.readers.registry import reads
from eitgui.files.readers.sparse import dense
from eitgui.inference.assumptions import Assumptions
from eitgui.notices import Routine
from eitgui.read_options import OfTheBaseline, ReadOptions

_KTC_FIRST_DEG, _KTC_WIDTH_DEG, _KTC_RADIUS_MM = 90.0, 5.625, 115.0
_KIT4_FIRST_DEG = 90.0  # and clockwise, as the archive photographs its tank


def _numeric_arrays(content: bytes) -> tuple[dict[str, Floats], tuple[str, ...]]:
    """And a note of any that are left unread."""
    from scipy.io import loadmat

    if is_hdf5(content):
        return read_hdf5(content)
    (check_structure if content.startswith(b"MATLAB") else check_version_4)(content)
    try:
        # It warns of sound files too. What it cannot read comes back as text, and is listed.
        with warnings.catch_warnings(action="ignore"):
            stream: Any = io.BytesIO(content)
            variables: dict[str, Any] = loadmat(stream, simplify_cells=True)
    except Exception as error:  # scipy raises many kinds for a damaged file
        raise InputError(f"not a readable MAT file ({error})") from error
    found = dict(_flattened({name: e for name, e in variables.items() if name[:2] != "__"}))
    arrays = {name: each for name, each in found.items() if each is not None}
    return arrays, passed_over([name for name in found if name not in arrays])


def _stacked(cells: Any) -> Floats | None:
    """A cell array, or an array of EIDORS's structures, whose every element is a frame."""
    frames = [each.get("meas") if isinstance(each, dict) else each for each in cells]
    numbers = [e for e in frames if isinstance(e, np.ndarray) and e.dtype.kind in "iufc"]
    are_alike = len(numbers) == len(frames) and len({e.shape for e in numbers}) == 1
    return np.array(numbers) if are_alike else None


def _flattened(variables: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Floats | None]]:
    """A structure's fields are named structure.field. EIDORS keeps a frame in the field `meas`."""
    for name, value in variables.items():
        if isinstance(value, list) or getattr(value, "dtype", None) == np.dtype(object):
            value = _stacked(value if isinstance(value, list) else value.ravel())
        if isinstance(value, dict):
            if "meas" not in value:
                yield from _flattened(value, f"{prefix}{name}.")
                continue
            value = value["meas"]
        if hasattr(value, "indptr"):
            value = dense(name, value.shape, value.data, value.indices, value.indptr)
        are_numbers = isinstance(value, np.ndarray) and value.dtype.kind in "iufc"
        yield prefix + name, value if are_numbers else None


def _patterned(
    arrays: dict[str, Floats], names: tuple[str, str, str], options: ReadOptions, first_deg: float
) -> Frames:
    if missing := [name for name in names if name not in arrays]:
        raise InputError(
            f"variable {missing[0]} is missing; it has {', '.join(arrays)}. "
            "Name the voltages with --variable"
        )
    pattern, volts = MatrixPattern(arrays[names[0]] / 1000, arrays[names[1]]), arrays[names[2]]
    if volts.shape not in (pattern.shape[::-1], (pattern.length,)):
        raise InputError(
            f"variable {names[2]}: its shape {volts.shape} does not fit {pattern.shape[0]} drives "
            f"and {pattern.shape[1]} sense pairs"
        )
    frames = Frames.on_ring(
        *pattern.readings(volts.T.reshape(1, -1)), pattern.ring_size, options, first_deg
    )
    notes: list[str] = [Routine(f"It is read by {pattern}.")] * pattern.are_combined
    notes += [f"{pattern.unused} patterns are not pairs, and are left out."] * bool(pattern.unused)
    return replace(frames, notes=(*frames.notes, *notes))


def _is_mat(content: bytes) -> bool:
    is_version_5 = content.startswith(b"MATLAB") and b"MAT-file" in content[:30]
    return is_version_5 or is_hdf5(content) or is_version_4(content)


@reads(bytes, _is_mat)
def read_mat(content: bytes, options: ReadOptions) -> Frames | Arrays:
    arrays, notes = _numeric_arrays(content)
    volts = find_variable(list(arrays), options.variable) if options.variable else None
    if "CurrentPattern" in arrays and ("MeasPattern" in arrays or "Uel" in arrays):
        if options.first_deg is None and not options.clockwise:
            options = replace(options, first_deg=_KIT4_FIRST_DEG, clockwise=True)
        return _patterned(arrays, ("CurrentPattern", "MeasPattern", volts or "Uel"), options, 0.0)
    for suffix in ("ref", "") if isinstance(options, OfTheBaseline) else ("", "ref"):
        if f"Inj{suffix}" in arrays and ("Mpat" in arrays or f"Uel{suffix}" in arrays):
            names = (f"Inj{suffix}", "Mpat", volts or f"Uel{suffix}")
            return replace(
                _patterned(arrays, names, options, _KTC_FIRST_DEG),
                radius_mm=_KTC_RADIUS_MM,
                assumptions=Assumptions(electrode_width_deg=_KTC_WIDTH_DEG),
            )
    return Arrays(arrays, notes)
