"""The formats that are told by their content. Each reader enters itself here."""

import pkgutil
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any, TypeVar

from eitgui.files.meaning.arrays import Arrays
from eitgui.files.meaning.frames import Frames
from eitgui.read_options import ReadOptions
from eitgui.recording import Recording

Content = Recording | Frames | Arrays
Reader = Callable[[Any, ReadOptions], Content]
R = TypeVar("R", bound=Reader)
_formats: list[tuple[type, Callable[[Any], bool], Reader]] = []


def reads(kind: type[str] | type[bytes], recognises: Callable[[Any], bool]) -> Callable[[R], R]:
    """Decorate a reader of text or of bytes, for whatever `recognises` says is its format."""

    def enter(reader: R) -> R:
        _formats.append((kind, recognises, reader))
        return reader

    return enter


@cache
def _import_every_reader() -> None:
    package = import_module("eitgui.files.readers")
    for each in pkgutil.iter_modules(package.__path__):
        import_module(f"{package.__name__}.{each.name}")


def reader_of(content: str | bytes) -> Reader | None:
    _import_every_reader()
    own = (read for kind, is_own, read in _formats if isinstance(content, kind) and is_own(content))
    return next(own, None)
