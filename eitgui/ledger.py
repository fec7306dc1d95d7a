"""What one run of a command, or of the window, reads and writes.

`disk` enters every file that it reads, and asks before every file that it writes. So no output
replaces an input or another output, and no other file unless the user has agreed to that. A run
claims its outputs before its work, so that a refusal costs nothing.
"""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from eitgui.errors import InputError

_Key = str | tuple[int, int]


class ExistsError(InputError):
    """An output would replace something, which the user may agree to."""


class _Input(NamedTuple):
    path: Path
    document: str  # its kind, if the user may edit it and save it again


_runs: list[object] = []  # the window's lies within the command's, and shares its entries
_inputs: dict[_Key, _Input] = {}
_outputs: set[str] = set()


@contextmanager
def run() -> Iterator[None]:
    """Outside one nothing is entered: a script answers for the files that it names."""
    _runs.append(token := object())
    try:
        yield
    finally:
        _runs.remove(token)
        if not _runs:
            _inputs.clear()
            _outputs.clear()


def _name(path: Path) -> str:
    """The same through any link, and in any letter case where the usual disks ignore that."""
    name = os.path.realpath(path)
    return name.casefold() if sys.platform in ("win32", "darwin") else name


def _inode(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_dev, status.st_ino


def note_input(path: Path, document: str = "") -> None:
    """Enter a file that the run reads, or will."""
    if not _runs:
        return
    entry = _inputs[_name(path)] = _Input(path.absolute(), document)
    with suppress(OSError):
        _inputs[_inode(path)] = entry


def _as_an_input(path: Path) -> _Input | None:
    with suppress(OSError, KeyError):
        if (entry := _inputs[_inode(path)]).path.samefile(path):  # an inode may be used again
            return entry
    return _inputs.get(_name(path))


def _holds_a_session(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return b'"eitsession"' in file.read(32)
    return False


def _is_a_stream(path: Path) -> bool:
    """A pipe or a device, from which nothing is lost by writing."""
    return path.exists() and not (path.is_file() or path.is_dir())


def _check(path: Path, may_replace: bool, document: str = "") -> None:
    if _is_a_stream(path):
        return
    if path.is_file() and _holds_a_session(path):
        raise InputError(f"{path}: holds a session, which is never overwritten")
    if (entry := _as_an_input(path)) and not (document and entry.document == document):
        raise InputError(f"{path}: this is an input; choose another name for the output")
    if path.is_file() and path.stat().st_size and not may_replace:
        raise ExistsError(f"{path}: exists already")


def claim(paths: Iterable[Path], may_replace: Iterable[Path] = (), document: str = "") -> None:
    """Enter the outputs of one piece of work, or raise `InputError` and enter none.

    may_replace: those of them that the user has agreed to lose.
    document: their kind, if saving one over the file that it was opened from is an edit.
    """
    paths, agreed, names = list(paths), set(may_replace), set[str]()
    for path in paths:
        _check(path, may_replace=True, document=document)
        if _name(path) in names and not _is_a_stream(path):
            raise InputError(f"{path}: two outputs have this name; give each its own")
        names.add(_name(path))
    for path in paths:
        _check(path, path in agreed, document)
    for path in paths if document else ():
        if entry := _as_an_input(path):
            for key in [key for key, each in _inputs.copy().items() if each.path == entry.path]:
                del _inputs[key]
    if _runs:
        _outputs.update(names)


def check_output(path: Path) -> None:
    """Raise `InputError` unless this may be written, or deleted, now."""
    _check(path, may_replace=not _runs or _name(path) in _outputs)
