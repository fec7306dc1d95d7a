"""The numeric arrays of an HDF5 file, which is what MAT version 7.3 is."""

import io
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from eitgui.arrays import Floats
from eitgui.disk import MOST_VALUES
from eitgui.errors import InputError
from eitgui.files.meaning.arrays import passed_over
from eitgui.files.readers.sparse import dense

_MOST_ELEMENTS = 20_000  # of an array of structures


def _parts(item: Any) -> tuple[str, str] | None:
    """The names of a complex number's real and imaginary parts, in whichever order they lie."""
    names = item.dtype.names or ()
    by_initial = {name[:1].lower(): name for name in names if item.dtype[name].kind in "iuf"}
    is_complex = len(names) == 2 and set(by_initial) == {"r", "i"}
    return (by_initial["r"], by_initial["i"]) if is_complex else None


def _is_stored_here(item: Any) -> bool:
    """It is a dataset with a shape, and its values are in this file."""
    is_dataset = hasattr(item, "dtype") and getattr(item, "shape", None) is not None
    return is_dataset and not (item.external or item.is_virtual or item.attrs.get("MATLAB_empty"))


def _is_numbers(item: Any) -> bool:
    if not _is_stored_here(item) or item.attrs.get("MATLAB_class") in (b"char", "char"):
        return False
    return item.dtype.kind in "iufc" or _parts(item) is not None


def _size(item: Any) -> int:
    return max(item.size, int(np.prod(item.chunks or 0, dtype=float)))


def _values(item: Any) -> Floats:
    values, parts = np.asarray(item[()]), _parts(item)
    return values[parts[0]] + 1j * values[parts[1]] if parts else values


def is_hdf5(content: bytes) -> bool:
    """Its signature may follow a user block, of 512 bytes times a power of two."""
    offsets = (0, *(512 << doublings for doublings in range(18)))
    has_signature = any(content.startswith(b"\x89HDF\r\n\x1a\n", each) for each in offsets)
    return has_signature or content.startswith((b"MATLAB 7.3", b"\x89HDF"))


class _Variables:
    """Each one's size, and the way to read it."""

    def __init__(self, file: Any, is_matlab: bool) -> None:
        self._file, self._is_matlab = file, is_matlab
        self.found: dict[str, tuple[int, Callable[[], Floats]]] = {}
        self._within_sparse = set[str]()
        self.others: list[str] = []
        file.visititems(self._take)

    def _as_saved(self, item: Any) -> Floats:
        return np.squeeze(_values(item).T if self._is_matlab else _values(item))

    def _sparse(self, name: str, group: Any) -> None:
        self._within_sparse.add(group.name)
        links = [group.get(part, getlink=True) for part in ("data", "ir", "jc")]
        if all(type(link).__name__ == "HardLink" for link in links):
            parts = [group[part] for part in ("data", "ir", "jc")]
            if all(map(_is_numbers, parts)):
                shape = int(group.attrs["MATLAB_sparse"]), parts[2].size - 1
                size = shape[0] * shape[1] + sum(map(_size, parts))
                self.found[name] = (
                    size,
                    lambda: dense(name, shape, *(_values(e).ravel() for e in parts)),
                )

    def _elements(self, name: str, references: Any) -> None:
        """A field of an array of structures, or a cell array: each element is a frame."""
        if _size(references) > _MOST_ELEMENTS:
            return
        items = [self._file[each] for each in np.ravel(references[()]) if each]
        if items and all(map(_is_numbers, items)) and len({each.shape for each in items}) == 1:
            self.found[name] = (
                sum(map(_size, items)),
                lambda: np.squeeze([self._as_saved(each) for each in items]),
            )

    def _take(self, path: str, item: Any) -> None:
        name = path.replace("/", ".").removesuffix(".meas")
        if path.startswith("#") or item.parent.name in self._within_sparse:
            return
        if "MATLAB_sparse" in item.attrs and not hasattr(item, "dtype"):
            self._sparse(name, item)
        elif _is_numbers(item):
            self.found[name] = _size(item), partial(self._as_saved, item)
        elif _is_stored_here(item) and (item.dtype.metadata or {}).get("ref"):
            self._elements(name, item)
        if hasattr(item, "dtype") and name not in self.found:
            self.others.append(name)


def read_hdf5(content: bytes) -> tuple[dict[str, Floats], tuple[str, ...]]:
    """With a note of any that are too large. No link is followed, and no data kept elsewhere."""
    import h5py

    try:
        with h5py.File(io.BytesIO(content), "r") as file:
            variables = _Variables(file, content.startswith(b"MATLAB"))
            found, room, unread = variables.found, MOST_VALUES, []
            for name in sorted(found, key=lambda each: found[each][0]):
                if (room := room - found[name][0]) < 0:
                    unread.append(name)
            arrays = {name: read() for name, (_, read) in found.items() if name not in unread}
    except InputError:
        raise
    except Exception as error:  # h5py raises many kinds for a damaged file
        short = "; is it cut short?" if "truncated" in str(error) else ""
        raise InputError(
            f"not a readable HDF5 or MAT 7.3 file ({str(error)[:80]}){short}"
        ) from error
    too_large = f"over the limit of {MOST_VALUES} values"
    if unread and not arrays:
        raise InputError(f"unpacked, it is {too_large}")
    notes = [f"Left unread, as {too_large}: {', '.join(unread)}."] * bool(unread)
    return arrays, (*notes, *passed_over(variables.others))
