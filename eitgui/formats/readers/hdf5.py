"""The numeric arrays of an HDF5 file, which is what MAT version 7.3 is."""

import io
from typing import Any

import numpy as np

from eitgui.errors import InputError
from eitgui.formats.disk import MOST_VALUES
from eitgui.physics.arrays import Floats


def read_hdf5(content: bytes) -> dict[str, Floats]:
    """Nothing outside the file is followed: no link, and no data kept elsewhere."""
    import h5py

    arrays, room = dict[str, Floats](), MOST_VALUES

    def take(name: str, item: Any) -> None:
        nonlocal room
        if (
            not isinstance(item, h5py.Dataset)
            or name.startswith("#")
            or item.external
            or item.is_virtual
        ):
            return
        parts = list(item.dtype.names or ())
        is_complex = len(parts) == 2 and all(item.dtype[part].kind == "f" for part in parts)
        if item.attrs.get("MATLAB_class") == b"char" or not (
            is_complex or item.dtype.kind in "iufc"
        ):
            return
        room -= max(item.size or 0, int(np.prod(item.chunks or 0, dtype=float)))
        if room < 0:
            raise InputError(f"unpacked, it is over the limit of {MOST_VALUES} values")
        values = np.asarray(item[()])
        values = values[parts[0]] + 1j * values[parts[1]] if is_complex else values
        as_saved = values.T if content.startswith(b"MATLAB") else values
        arrays[name.replace("/", ".").removesuffix(".meas")] = np.squeeze(as_saved)

    try:
        with h5py.File(io.BytesIO(content), "r") as file:
            file.visititems(take)
    except InputError:
        raise
    except Exception as error:  # h5py raises many kinds for a damaged file
        short = "; is it cut short?" * ("truncated" in str(error))
        raise InputError(
            f"not a readable HDF5 or MAT 7.3 file ({str(error)[:80]}){short}"
        ) from error
    return arrays
