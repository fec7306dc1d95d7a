"""Settings, each declared once: its type, default, range, label and flag.

The TOML files, the journal, the window's forms and the command line all follow from that.
"""

import dataclasses
import difflib
import math
import os
import re
import reprlib
import types
from collections.abc import Callable, Mapping
from datetime import date, time
from functools import cache, partial
from typing import (
    Annotated,
    Any,
    Literal,
    NamedTuple,
    TypeVar,
    Union,
    get_args,
    get_origin,
    get_type_hints,
)

from eitgui.errors import InputError

T = TypeVar("T")
DERIVED = {"derived": True}  # the metadata of a field that is never stored
RADII = "(radii)"  # in a label; a form that knows the tank's size shows millimetres instead
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)


class About(NamedTuple):
    label: str = ""  # in the window, with its unit in brackets
    tip: str = ""  # its tooltip, and the help of its flag
    group: str = ""  # its tab in a form, and its heading in --help
    least: float | None = None
    above: float | None = None
    most: float | None = None
    is_across: bool = False  # a radius, which the window shows as a diameter
    flag: str = ""  # unless given, its name with dashes

    @property
    def range_in_words(self) -> str:
        if self.least is not None:
            ends = (
                f"{self.least:g} or more"
                if self.most is None
                else f"from {self.least:g} to {self.most:.10g}"
            )
        else:
            ends = f"above {self.above:g}" + (
                "" if self.most is None else f", and at most {self.most:g}"
            )
        return ends + " tank radii" * (RADII in self.label)


def setting(default: Any, label: str, tip: str, group: str = "", **more: Any) -> Any:
    """Declare a field of a dataclass. `more` gives any other fields of `About`."""
    return dataclasses.field(default=default, metadata={"about": About(label, tip, group, **more)})


class Declared(NamedTuple):
    annotation: Any
    about: About
    flag: str


def declared(kind: Any) -> dict[str, Declared]:
    """Return the fields of a dataclass by name, without those that are worked out from others."""
    return _declared(kind)


@cache
def _declared(kind: Any) -> dict[str, Declared]:
    hints, stated = get_type_hints(kind), {}
    for each in dataclasses.fields(kind):
        if each.metadata != DERIVED:
            about = each.metadata.get("about", About())
            flag = about.flag or f"--{each.name.replace('_', '-')}"
            stated[each.name] = Declared(hints[each.name], about, flag)
    return stated


class Settings:
    """A frozen dataclass whose fields are given their declared types, or refused by name."""

    def __post_init__(self) -> None:
        kind: Any = type(self)
        for name in declared(kind):
            value, default = getattr(self, name), kind.__dataclass_fields__[name].default
            if value is not default:
                value = () if value is None and default == () else _plain(value)
                object.__setattr__(self, name, _valid(kind, name, value))
        self._check()

    def _check(self) -> None:
        """Refuse values that contradict each other."""


class _RefusedError(InputError):
    """Its text begins with the name of a setting."""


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


def _plain(value: Any) -> Any:
    """Without numpy's types, and without paths."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        return [*map(_plain, value)]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _as_typed(kind: Any, value: Any) -> Any:
    """What a person means by a value: 1,5 is a number, and letter case does not matter."""
    if kind in (int, float):
        if isinstance(value, bool):
            raise InputError(f"{value} is not a number")
        return parse_number(value) if isinstance(value, str) else value
    if kind is str:  # TOML reads some text with no quotes as a number or a date
        return str(value) if isinstance(value, int | float | date | time) else value
    options = {str(each).lower(): each for each in get_args(kind)}
    return options.get(str(value).strip().lower(), value)


def _lenient(annotation: Any, about: About) -> Any:
    """Return the type for pydantic."""
    from pydantic import BeforeValidator, Field, PlainValidator

    kind: Any = required_type(annotation)
    if kind is not annotation and get_origin(kind) is Literal:  # an empty one is no choice
        return Annotated[_lenient(kind, about) | None, BeforeValidator(lambda e: e or None)]
    if kind is not annotation:
        return _lenient(kind, about) | None
    if get_origin(kind) is tuple:
        return types.GenericAlias(
            tuple, tuple(e if e is ... else _lenient(e, about) for e in get_args(kind))
        )
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        return Annotated[
            Any, PlainValidator(lambda e: e if isinstance(e, kind) else from_table(kind, e))
        ]
    rules = Field(
        ge=about.least,
        gt=about.above,
        le=about.most,
        allow_inf_nan=False if kind is float else None,
    )
    return Annotated[kind, rules, BeforeValidator(partial(_as_typed, kind))]


@cache
def _validator(kind: Any, name: str) -> Callable[[Any], Any]:
    from pydantic import TypeAdapter

    annotation, about, _ = declared(kind)[name]
    return TypeAdapter(_lenient(annotation, about)).validate_python


def _complaint(error: Mapping[str, Any], own: Declared) -> str:
    """Return pydantic's error in plain words, to follow the setting's name."""
    value, kind, context = reprlib.repr(error["input"]), error["type"], error.get("ctx", {})
    if kind == "value_error":
        return f"{'.' if isinstance(context['error'], _RefusedError) else ': '}{context['error']}"
    if kind.startswith(("greater", "less")):
        return f" must be {own.about.range_in_words}"
    if error["input"] is None:
        return " cannot be None"
    if kind in ("missing", "too_long"):
        return " has the wrong number of entries"
    if kind == "literal_error":
        return f": {value} must be one of " + re.sub(r"'", "", context["expected"]).replace(
            " or ", ", "
        )
    wanted = {
        "tuple": "a list in square brackets",
        "int": "a whole number",
        "string": "text",
        "bool": "true or false",
    }
    return f": {value} is not {wanted.get(kind.partition('_')[0], 'a number')}"


def _valid(kind: Any, name: str, value: Any) -> Any:
    try:
        return _validator(kind, name)(value)
    except ValueError as refusal:  # pydantic's, which is not imported until it is needed
        error = refusal.errors()[0]  # type: ignore[attr-defined]
        raise _RefusedError(name + _complaint(error, declared(kind)[name])) from None


def from_table(kind: type[T], table: Any) -> T:
    """Keys may be in any letter case. An unknown key is refused: it could be a mistyped limit."""
    if not isinstance(table, Mapping):
        raise InputError("must be a table of settings")
    names, values = declared(kind), {}
    for key, value in table.items():
        if (name := key.strip().lower()) not in names:
            close = difflib.get_close_matches(name, names, n=1)
            hint = f"did you mean {close[0]}?" if close else f"use {', '.join(names)}"
            raise _RefusedError(f"{name}: no such setting; {hint}")
        if name in values:
            raise _RefusedError(f"{name}: given twice")
        values[name] = _valid(kind, name, value)
    return kind(**values)


def to_table(settings: Any) -> Any:
    """Plain dictionaries and lists, without the settings that are None."""
    if dataclasses.is_dataclass(settings):
        values = {name: getattr(settings, name) for name in declared(type(settings))}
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
        for name in declared(type(current))
    }
    return dataclasses.replace(current, **values)
