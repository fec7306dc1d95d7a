"""What the driver needs of either firmware."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

from drivers.contracts import Leads
from drivers.link import Link

CHIPS = (0x71, 0x70)  # the crosspoints' I2C addresses, in the maker's order


class Wiring(NamedTuple):
    """How the board's crosspoints are joined to its converter and to the electrodes."""

    lines: Leads = (0, 3, 6, 7)  # the Y lines of I+, I−, V+ and V−
    first_chip: int = CHIPS[0]  # which has electrodes 1 to 12


class Excitation(NamedTuple):
    frequency_hz: float
    amplitude_mv: int  # peak to peak, as the firmware counts it
    is_stated: bool  # else the amplitude is only our choice


class Firmware(ABC):
    def __init__(self, link: Link) -> None:
        self.link = link
        self.wiring = Wiring()

    @abstractmethod
    def get_in_step(self) -> str:
        """Stop any current and drop all old replies. Returns what tells this firmware apart."""

    @abstractmethod
    def switch_off(self) -> None:
        """From a link that is in step."""

    @abstractmethod
    def configure(self, excitation: Excitation) -> None: ...

    @abstractmethod
    def read_one(self, electrodes: int, leads: Leads) -> float:
        """In ohms; NaN if no current flowed."""

    @abstractmethod
    def read_frame(self, electrodes: int, watch: Callable[[float], None]) -> list[float]:
        """In the order of `frame_order`."""

    def find_wiring(self, electrodes: int) -> Wiring | None:
        """From a loop of equal resistors. None if this firmware has its own."""
        return None

    def tank_changed(self) -> None:  # noqa: B027 - the text firmware remembers nothing
        """An object has gone in or come out."""


def frame_order(electrodes: int) -> list[Leads]:
    """Adjacent drives, each with the adjacent pairs from 0 on that touch neither of its ends."""
    pairs = [(k, (k + 1) % electrodes) for k in range(electrodes)]
    return [(*drive, *sense) for drive in pairs for sense in pairs if not {*drive} & {*sense}]
