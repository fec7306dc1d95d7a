"""Classes that a package's modules give a `key`, so that a new one is listed nowhere else."""

import pkgutil
from importlib import import_module
from typing import TypeVar

T = TypeVar("T", bound=type)


def keyed_classes(package: str, base: T, but: str = "") -> dict[str, T]:
    """Return the subclasses of `base` by their own `key`. The module `but` is not looked in."""
    names = (each.name for each in pkgutil.iter_modules(import_module(package).__path__))
    modules = [import_module(f"{package}.{name}") for name in names if name != but]
    found: list[T] = [e for module in modules for e in vars(module).values() if isinstance(e, type)]  # type: ignore[misc]
    return {vars(e)["key"]: e for e in found if issubclass(e, base) and "key" in vars(e)}
