"""Settings as dataclasses, to and from the plain tables that TOML and JSON hold."""

import dataclasses
import difflib
import math
import os
import re
import reprlib
import types
from collections.abc import Mapping
from datetime import date, time
from functools import cache
from numbers import Real
from pathlib import Path
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from eitgui.errors import InputError

T = TypeVar("T")
_hints = cache(get_type_hints)
DERIVED = {"derived": True}  # the metadata of a field that is never stored
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)


def parse_number(text: str) -> float:
    """A typed number. Point and comma are both decimal marks, and never group thousands."""
    cleaned = text.strip().replace("\N{MINUS SIGN}", "-")
    if not _NUMBER.fullmatch(cleaned) or math.isinf(number := float(cleaned.replace(",", "."))):
        raise InputError(f"{text.strip()[:40]!r} is not a number")
    return number


def required_type(annotation: Any) -> Any:
    """The type without its `| None`."""
    if get_origin(annotation) in (types.UnionType, Union):
        return next(option for option in get_args(annotation) if option is not type(None))
    return annotation


def _number(value: Any, kind: type) -> float:
    if isinstance(value, str):
        value = parse_number(value)
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e300:
        raise InputError(f"{value!r} is not a number")
    if kind is int and value != int(value):
        raise InputError(f"{value!r} is not a whole number")
    return int(value) if kind is int else float(value)


def _sequence(value: Any, item_types: tuple[Any, ...], place: str) -> tuple[Any, ...]:
    if not isinstance(value, list | tuple):
        raise InputError(f"{place}: must be a list in square brackets")
    if item_types[-1] is Ellipsis:
        item_types = item_types[:1] * len(value)
    if len(item_types) != len(value):
        raise InputError(f"{place}: must have {len(item_types)} entries")
    return tuple(_convert(item, kind, place) for item, kind in zip(value, item_types, strict=True))


def _scalar(value: Any, kind: Any) -> Any:
    if kind in (int, float):
        return _number(value, kind)
    if isinstance(value, list | Mapping):
        raise InputError("must be a single value")
    if kind is bool and isinstance(value, int) and value in (0, 1):
        return bool(value)
    if kind is str:
        if not isinstance(value, str | int | float | date | time):  # what TOML has without quotes
            raise InputError(f"{reprlib.repr(value)} is not text")
        return str(value)
    options = (True, False) if kind is bool else get_args(kind)
    for option in options:
        if str(option).lower() == str(value).strip().lower():
            return option
    raise InputError(f"{value!r} must be one of {', '.join(map(str, options)).lower()}")


def _convert(value: Any, annotation: Any, place: str) -> Any:
    kind = required_type(annotation)
    if value is None and kind is not annotation:
        return None
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        return from_table(kind, value, place)
    if get_origin(kind) is tuple:
        return _sequence(value, get_args(kind), place)
    assert kind in (int, float, str, bool) or get_origin(kind) is Literal
    try:
        return _scalar(value, kind)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def stated_fields(kind: Any) -> dict[str, Any]:
    """The type of each field by its name, without those that are worked out from others."""
    hints = _hints(kind)
    return {e.name: hints[e.name] for e in dataclasses.fields(kind) if e.metadata != DERIVED}


def from_table(kind: type[T], table: Any, place: str = "") -> T:
    """Keys may be in any letter case. An unknown key is refused: it could be a mistyped limit."""
    if not isinstance(table, Mapping):
        raise InputError(f"{place or 'the settings'}: must be a table of settings")
    hints, values = stated_fields(kind), {}
    for key, value in table.items():
        name = key.strip().lower()
        within = f"{place}.{name}".lstrip(".")
        if name not in hints:
            close = difflib.get_close_matches(name, hints, n=1)
            hint = f"did you mean {close[0]}?" if close else f"use {', '.join(hints)}"
            raise InputError(f"{within}: no such setting; {hint}")
        if name in values:
            raise InputError(f"{within}: given twice")
        values[name] = _convert(value, hints[name], within)
    try:
        return kind(**values)
    except InputError as error:
        raise InputError(f"{place}: {error}" if place else str(error)) from None


def to_table(settings: Any) -> Any:
    """Plain dictionaries and lists, without the settings that are None."""
    if dataclasses.is_dataclass(settings):
        values = {name: getattr(settings, name) for name in stated_fields(type(settings))}
        return {name: to_table(value) for name, value in values.items() if value is not None}
    return [to_table(item) for item in settings] if isinstance(settings, tuple) else settings


def merged(shown: T, edited: T, current: T) -> T:
    """The current settings, with only those changed that were edited since they were shown."""
    if edited == shown:
        return current
    if current == shown or not dataclasses.is_dataclass(current) or isinstance(current, type):
        return edited
    values = {
        name: merged(*(getattr(version, name) for version in (shown, edited, current)))
        for name in stated_fields(type(current))
    }
    return dataclasses.replace(current, **values)


def checked(name: str, value: T, *kinds: type, optional: bool = False) -> T:
    """An argument of a public function, which must be of one of these kinds."""
    is_a_path = Path in kinds and isinstance(value, os.PathLike)
    if isinstance(value, kinds) or is_a_path or (optional and value is None):
        return value
    wanted = " or ".join(each.__name__ for each in kinds)
    raise InputError(f"{name} must be a {wanted}, not {reprlib.repr(value)}")


def whole_number(name: str, value: Any, least: int) -> int:
    is_whole = isinstance(value, Real) and not isinstance(value, bool) and float(value).is_integer()
    if not (is_whole and value >= least):
        raise InputError(f"{name} must be a whole number from {least}, not {reprlib.repr(value)}")
    return int(value)


def _plain(value: Any) -> Any:
    """Without numpy's types, and without paths."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        return [*map(_plain, value)]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def settle_fields(settings: Any) -> None:
    """Give each field of a frozen dataclass its declared type, or refuse it by name."""
    kind: type = type(settings)
    hints = _hints(kind)
    for each in dataclasses.fields(settings):
        value = getattr(settings, each.name)
        if value is None and each.default == ():
            object.__setattr__(settings, each.name, ())
        elif value is not each.default:
            if value is None and each.default is not None:
                raise InputError(f"{each.name} cannot be None")
            object.__setattr__(
                settings, each.name, _convert(_plain(value), hints[each.name], each.name)
            )
