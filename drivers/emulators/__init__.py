"""Emulators that speak each instrument's protocol, over a pseudo-terminal or a socket."""

from drivers.discovery import keyed_classes
from drivers.emulators.device import Device

DEVICES: dict[str, type[Device]] = keyed_classes(__name__, Device)  # type: ignore[type-abstract]


def driver_of(name: str) -> str:
    """One driver serves all the firmwares of a board."""
    return name.partition("-")[0]
