"""The error that every layer raises for input it cannot use."""

import os
import reprlib
from numbers import Real
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")


class InputError(ValueError):
    """Unusable input. The message is one line that names the place and the cause."""


def require(condition: bool, message: str) -> None:
    if not condition:
        raise InputError(message)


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
