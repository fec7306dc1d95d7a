"""NumPy's .npy and .npz, with plain numbers only."""

import io
import math
from collections.abc import Callable, Mapping

import numpy as np

from eitgui.arrays import Floats
from eitgui.disk import MOST_VALUES, naming
from eitgui.errors import InputError
from eitgui.files.meaning.arrays import Arrays
from eitgui.files.readers.registry import reads
from eitgui.read_options import ReadOptions


class _NotNumbersError(InputError):
    """The array holds text or pickled objects."""


def _array(content: bytes, room: int) -> Floats:
    stream, npy = io.BytesIO(content), np.lib.format
    try:
        version = npy.read_magic(stream)
        read_header = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
        shape, _, dtype = read_header(stream)
        if dtype.kind not in "iufc":
            raise _NotNumbersError(
                f"it holds {dtype.name}, not numbers; nothing is ever unpickled. "
                "Save plain arrays with numpy.savez"
            )
        if math.prod(shape) > room:
            raise InputError(f"the array is over the limit of {MOST_VALUES} values")
        if len(content) - stream.tell() < math.prod(shape) * dtype.itemsize:
            raise InputError(f"it ends before its array of {shape} does; is it cut short?")
        return np.asarray(np.load(io.BytesIO(content), allow_pickle=False))
    except InputError:
        raise
    except Exception as error:  # a damaged header fails anywhere in Python's own parser
        short = "; is it cut short?" * (len(content) < 128)
        raise InputError(f"the header of this .npy array is damaged ({error}){short}") from error


@reads(bytes, lambda content: content.startswith(b"\x93NUMPY"))
def read_npy(content: bytes, _: ReadOptions) -> Arrays:
    return Arrays({"array": _array(content, MOST_VALUES)})


def read_npz(members: Mapping[str, Callable[[], bytes]]) -> Arrays:
    arrays, passed_over, room = {}, list[_NotNumbersError](), MOST_VALUES
    for name, read in members.items():
        try:
            with naming(name):
                array = arrays[name.removesuffix(".npy")] = _array(read(), room)
            room -= array.size
        except _NotNumbersError as error:
            passed_over.append(error)
    if not arrays:
        raise passed_over[0]
    names = ", ".join(str(each).partition(".npy:")[0] for each in passed_over)
    return Arrays(arrays, (f"Left unread, as they are not plain numbers: {names}.",) * bool(names))
