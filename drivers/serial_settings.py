"""How an instrument's serial line is set."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class SerialSettings:
    """`terminator` ends commands. Replies may end with CR, LF or both, in either order."""

    baud: int = 9600
    data_bits: int = 8
    parity: str = "N"
    stop_bits: int = 1
    terminator: str = "\r"
    timeout_s: float = 3.0
    xonxoff: bool = False

    @property
    def byte_s(self) -> float:
        """The time that one byte takes on the wire."""
        return (1 + self.data_bits + (self.parity != "N") + self.stop_bits) / self.baud
