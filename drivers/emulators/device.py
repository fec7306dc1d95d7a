"""An emulated instrument, as lines in and lines out."""

from abc import ABC, abstractmethod

from drivers.simulated import Circuit


class Device(ABC):
    terminator = "\r"
    clears_on_control_c = False
    wired_as_meter = False  # for a source that can also be the meter of another source

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit

    @abstractmethod
    def handle(self, line: str) -> list[str]:
        """Carry out one line of commands and return the replies."""

    def unprompted(self) -> list[str]:
        """Lines that it streams without being asked."""
        return []
