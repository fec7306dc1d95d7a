"""Emulators that speak each instrument's protocol, over a pseudo-terminal or a socket."""

from drivers.emulators.agilent34970a import Emulated34970A
from drivers.emulators.cn0565_iio import EmulatedCN0565Iio
from drivers.emulators.cn0565_text import EmulatedCN0565
from drivers.emulators.device import Device
from drivers.emulators.keithley622x import Emulated6220, Emulated6221
from drivers.emulators.keithley2400 import Emulated2400
from drivers.emulators.multimeters import Emulated2000, Emulated34401A
from drivers.emulators.sciospec import EmulatedSciospec
from drivers.emulators.spectra import EmulatedSpectra
from drivers.emulators.sr830 import EmulatedSR830
from drivers.emulators.stream import EmulatedStream

DEVICES: dict[str, type[Device]] = {
    "keithley2400": Emulated2400,
    "keithley6220": Emulated6220,
    "keithley6221": Emulated6221,
    "hp34401a": Emulated34401A,
    "keithley2000": Emulated2000,
    "sr830": EmulatedSR830,
    "spectra": EmulatedSpectra,
    "sciospec": EmulatedSciospec,
    "agilent34970a": Emulated34970A,
    "cn0565": EmulatedCN0565,
    "cn0565-iio": EmulatedCN0565Iio,
    "stream": EmulatedStream,
}


def driver_of(name: str) -> str:
    """One driver serves all the firmwares of a board."""
    return name.partition("-")[0]
