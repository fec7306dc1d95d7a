"""An emulated instrument, as messages in and messages out."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator

from drivers.simulated import Circuit

DEVICE_CLEAR = "\x03"


class Device(ABC):
    terminator = "\r"
    clears_on_control_c = False
    wired_as_meter = False  # for a source that can also be the meter of another source
    real_time = False  # whether it takes as long to settle and to measure as the real one
    baud: int | None = None  # if any other rate makes nonsense of what it sends
    on_a_bus = False  # GPIB or the like, in place of RS-232

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit

    @abstractmethod
    def handle(self, line: str) -> list[str]:
        """Carry out one line of commands and return the replies."""

    def split(self, pending: bytes) -> tuple[list[str], bytes]:
        """The whole messages among these bytes, and the rest."""
        *parts, rest = re.split(rb"([\r\n\x03])", pending)
        texts = (each.decode("ascii", errors="replace").strip() for each in parts[0::2])
        ends = parts[1::2]
        lines = [
            DEVICE_CLEAR if end == b"\x03" else text for text, end in zip(texts, ends, strict=True)
        ]
        return [line for line in lines if line], rest

    def encode(self, reply: str) -> bytes:
        return (reply + self.terminator).encode("ascii")

    def stream(self) -> Iterator[tuple[float, bytes]]:
        """What it sends without being asked, each piece with the seconds until the next."""
        return iter(())
