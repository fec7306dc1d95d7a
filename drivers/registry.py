"""Drivers by name: the built-in ones, and plug-ins from the `eitgui.drivers` entry point."""

from functools import cache

from drivers.contracts import SwitchedRing
from drivers.discovery import keyed_classes
from drivers.errors import InstrumentError
from drivers.serial_instrument import SerialInstrument

_GROUP = "eitgui.drivers"


@cache
def built_in() -> dict[str, type[SerialInstrument]]:
    return keyed_classes("drivers", SerialInstrument, but="emulators")


def driver_names() -> list[str]:
    from importlib.metadata import entry_points

    return [*built_in(), *sorted(entry_points(group=_GROUP).names - built_in().keys())]


def find_driver(name: str) -> type[SerialInstrument]:
    if name in built_in():
        return built_in()[name]
    from importlib.metadata import entry_points

    for entry in entry_points(group=_GROUP, name=name):
        try:
            driver = entry.load()
        except Exception as error:  # a plug-in can fail in any way while it is imported
            raise InstrumentError(
                f"Plug-in {name} does not load ({error}). Reinstall it."
            ) from error
        if not (isinstance(driver, type) and issubclass(driver, SerialInstrument)):
            raise InstrumentError(f"Plug-in {name} must subclass eitgui.SerialInstrument.")
        return driver
    raise InstrumentError(f"No driver is called {name!r}. Use one of {', '.join(driver_names())}.")


def gives_frames(name: str) -> bool:
    return issubclass(find_driver(name), SwitchedRing)
