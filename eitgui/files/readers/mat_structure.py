"""Check the framing of a MAT file. scipy trusts it, and crashes the process if it is wrong."""

import math
import struct
import zlib
from collections.abc import Iterator

from eitgui.disk import MOST_VALUES
from eitgui.errors import InputError

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_DATA_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CONTAINER_CLASSES, _SPARSE_CLASS, _OPAQUE_CLASS = {1, 2, 3, 16}, 5, 17
_COMPLEX_FLAG = 0x800
_DEEPEST = 40


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    position = 0
    while position + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, position)
        if kind >> 16:  # a small element, packed into its tag
            yield kind & 0xFFFF, data[position + 4 : position + 8][: kind >> 16]
            position += 8
            continue
        if position + 8 + size > len(data):
            raise ValueError("it runs past the end; the file is cut short")
        yield kind, data[position + 8 : position + 8 + size]
        position += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _check_matrix(body: memoryview, order: str, depth: int) -> None:
    parts = list(_elements(body, order))
    if not body:
        return
    if (
        depth > _DEEPEST
        or len(parts) < 3
        or any(k not in {*_DATA_TYPES, _MATRIX} for k, _ in parts)
    ):
        raise ValueError("its parts are damaged")
    (flags,) = struct.unpack_from(f"{order}I", parts[0][1])
    array_class = flags & 0xFF
    if array_class != _OPAQUE_CLASS:
        shape = struct.unpack(f"{order}{len(parts[1][1]) // 4}i", parts[1][1])
        if min(shape) < 0 or math.prod(shape) > MOST_VALUES:
            raise ValueError(f"its shape {shape} is over the limit of {MOST_VALUES} values")
    if array_class in {*_CONTAINER_CLASSES, _OPAQUE_CLASS}:
        for kind, part in parts[3:]:
            if kind == _MATRIX:
                _check_matrix(part, order, depth + 1)
        return
    expected = 1 + bool(flags & _COMPLEX_FLAG) + 2 * (array_class == _SPARSE_CLASS)
    if len(parts) != 3 + expected or any(kind == _MATRIX for kind, _ in parts):
        raise ValueError("its parts are damaged")


def check_structure(content: bytes) -> None:
    order, room, number = "<" if content[126:128] == b"IM" else ">", 8 * MOST_VALUES, 1
    try:
        for kind, body in _elements(memoryview(content)[_HEADER_BYTES:], order):
            inner = [(kind, body)]
            if kind == _COMPRESSED:
                unpacked = zlib.decompressobj().decompress(body, room)
                if (room := room - len(unpacked)) <= 0:
                    raise ValueError(f"unpacked, it is over the limit of {MOST_VALUES} values")
                inner = list(_elements(memoryview(unpacked), order))
            if [each for each, _ in inner] != [_MATRIX]:
                raise ValueError("it is not an array")
            _check_matrix(inner[0][1], order, 0)
            number += 1
    except (ValueError, struct.error, zlib.error) as error:
        raise InputError(f"variable {number}: {error}") from None


def _version_4_size(content: bytes, position: int) -> tuple[int, int] | None:
    """The values and the bytes of the matrix whose header is here, if one is."""
    for order, machine in (("<", 0), (">", 1)) if len(content) >= position + 20 else ():
        kind, rows, columns, imaginary, name = struct.unpack_from(f"{order}5I", content, position)
        precision = kind // 10 % 100
        if (
            kind // 1000 == machine
            and precision < 6
            and kind % 10 < 3
            and imaginary < 2
            and 1 < name < 256
        ):
            values = rows * columns * (1 + imaginary)
            return values, 20 + name + values * (8, 4, 4, 2, 2, 1)[precision]
    return None


def is_version_4(content: bytes) -> bool:
    return _version_4_size(content, 0) is not None and content[20:21].isalpha()


def check_version_4(content: bytes) -> None:
    position, room, number = 0, MOST_VALUES, 1
    while position < len(content):
        size = _version_4_size(content, position)
        if size is None or (room := room - size[0]) < 0:
            raise InputError(f"variable {number}: it is damaged, or over {MOST_VALUES} values")
        if (position := position + size[1]) > len(content):
            raise InputError(f"variable {number}: it runs past the end; the file is cut short")
        number += 1
