"""How an instrument's serial line is set."""

from dataclasses import dataclass

from drivers.waiting import LONGEST_AFTER_STOP_S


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
    def blocking_s(self) -> float:
        """The time-out of calls that cannot watch for Stop: opening and writing."""
        return min(self.timeout_s, LONGEST_AFTER_STOP_S)

    @property
    def byte_s(self) -> float:
        """The time that one byte takes on the wire."""
        return (1 + self.data_bits + (self.parity != "N") + self.stop_bits) / self.baud
