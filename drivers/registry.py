"""Drivers by name: the built-in ones, and plug-ins from the `eitgui.drivers` entry point."""

from importlib.metadata import entry_points

from drivers.agilent34970a import Agilent34970A
from drivers.cn0565 import CN0565
from drivers.contracts import SwitchedRing
from drivers.errors import InstrumentError
from drivers.keithley622x import Keithley6220, Keithley6221
from drivers.keithley2400 import Keithley2400
from drivers.multimeters import HP34401A, Keithley2000
from drivers.sciospec import Sciospec
from drivers.serial_instrument import SerialInstrument
from drivers.spectra import Spectra
from drivers.sr830 import SR830
from drivers.stream import Stream

_GROUP = "eitgui.drivers"
BUILT_IN: dict[str, type[SerialInstrument]] = {
    "keithley2400": Keithley2400,
    "keithley6220": Keithley6220,
    "keithley6221": Keithley6221,
    "hp34401a": HP34401A,
    "keithley2000": Keithley2000,
    "sr830": SR830,
    "spectra": Spectra,
    "sciospec": Sciospec,
    "agilent34970a": Agilent34970A,
    "cn0565": CN0565,
    "stream": Stream,
}


def driver_names() -> list[str]:
    return [*BUILT_IN, *sorted(entry_points(group=_GROUP).names - BUILT_IN.keys())]


def find_driver(name: str) -> type[SerialInstrument]:
    if name in BUILT_IN:
        return BUILT_IN[name]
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
