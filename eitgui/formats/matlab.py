"""MAT files: the ktc2023 and kit4 archives' layouts, or loose arrays."""

import io
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from eitgui.errors import InputError
from eitgui.formats.frames import Frames
from eitgui.formats.mat_structure import check_structure
from eitgui.formats.options import ReadOptions
from eitgui.formats.vectors import Arrays
from eitgui.inference.assumptions import Assumptions
from eitgui.physics.arrays import Floats, Integers

_KTC_FIRST_DEG, _KTC_WIDTH_DEG, _KTC_RADIUS_MM = 90.0, 5.625, 115.0


def _dense(name: str, sparse: Any) -> Floats:
    """By numpy, which checks its indices. `toarray` does not, and crashes on damaged ones."""
    dense = np.zeros(sparse.shape, dtype=sparse.dtype)
    try:
        columns = np.repeat(np.arange(sparse.shape[1]), np.diff(sparse.indptr))
        dense[sparse.indices[: len(columns)], columns] = sparse.data[: len(columns)]
    except (ValueError, IndexError) as error:
        raise InputError(f"variable {name}: it is damaged ({error})") from None
    return dense


def _numeric_arrays(content: bytes) -> dict[str, Floats]:
    from scipy.io import loadmat

    if content.startswith(b"MATLAB 7.3"):
        raise InputError("MAT version 7.3 is not supported; in MATLAB, save it again with -v7")
    check_structure(content)
    try:
        with warnings.catch_warnings(action="error"):
            stream: Any = io.BytesIO(content)
            variables: dict[str, Any] = loadmat(stream, simplify_cells=True)
    except Exception as error:  # scipy raises many kinds for a damaged file
        raise InputError(f"not a readable MAT file ({error}); is it cut short?") from error
    arrays = {}
    for name, value in variables.items():
        # EIDORS keeps a frame in the field `meas` of a structure.
        if isinstance(value, list) and value and all(isinstance(each, dict) for each in value):
            frames = [np.ravel(each.get("meas", [])) for each in value]
            value = np.array(frames) if len({len(frame) for frame in frames}) == 1 else None
        value = value.get("meas") if isinstance(value, dict) else value
        if hasattr(value, "indptr"):
            value = _dense(name, value)
        if isinstance(value, np.ndarray) and value.dtype.kind in "iufc":
            arrays[name] = value
    return arrays


def _pairs(pattern: Floats, name: str) -> tuple[Integers, Floats]:
    """Each column's two electrodes, and its amplitude: NaN unless it is one balanced pair."""
    if pattern.ndim != 2 or not 4 <= len(pattern) <= 256:
        raise InputError(f"variable {name}: must have a row for each electrode")
    pattern = np.nan_to_num(pattern.real.astype(float))
    high, low = pattern.max(axis=0), pattern.min(axis=0)
    is_pair = ((pattern != 0).sum(axis=0) == 2) & np.isclose(high, -low, rtol=0.02, atol=0)
    if not is_pair.any():
        raise InputError(f"variable {name}: only patterns of two electrodes are supported")
    ends = np.column_stack([pattern.argmax(axis=0), pattern.argmin(axis=0)])
    return ends, np.where(is_pair, (high - low) / 2, np.nan)


def _patterned(
    arrays: dict[str, Floats], names: tuple[str, str, str], options: ReadOptions, first_deg: float
) -> Frames:
    if missing := [name for name in names if name not in arrays]:
        raise InputError(f"variable {missing[0]} is missing")
    (drives, milliamps), (senses, weights) = (_pairs(arrays[name], name) for name in names[:2])
    volts, count = arrays[names[2]].real, len(arrays[names[0]])
    shapes = ((len(senses), len(drives)), (len(senses) * len(drives),))
    if volts.shape not in shapes or len(arrays[names[1]]) != count:
        raise InputError(
            f"variable {names[2]}: its shape {volts.shape} does not fit {len(drives)} drives "
            f"and {len(senses)} sense pairs"
        )
    electrodes = np.hstack([drives.repeat(len(senses), axis=0), np.tile(senses, (len(drives), 1))])
    amps = np.outer(milliamps / 1000, weights).ravel()
    paired = np.isfinite(amps)
    ohms = volts.ravel(order="F")[paired] / amps[paired]
    return Frames.on_ring(electrodes[paired], ohms[None], count, options, first_deg)


def read_mat(content: bytes, options: ReadOptions) -> Frames | Arrays:
    arrays = _numeric_arrays(content)
    if "CurrentPattern" in arrays:
        return _patterned(arrays, ("CurrentPattern", "MeasPattern", "Uel"), options, 0.0)
    for suffix in ("", "ref"):
        if f"Inj{suffix}" in arrays:
            names = (f"Inj{suffix}", "Mpat", f"Uel{suffix}")
            return replace(
                _patterned(arrays, names, options, _KTC_FIRST_DEG),
                radius_mm=_KTC_RADIUS_MM,
                assumptions=Assumptions(electrode_width_deg=_KTC_WIDTH_DEG),
            )
    return Arrays(arrays)
