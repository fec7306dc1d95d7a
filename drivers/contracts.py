"""What a bench needs of a current source and of a voltmeter. One class may be both."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Drive:
    """The excitation. For a sine the current is rms; a frequency of 0 is DC."""

    current_amp: float
    compliance_volt: float
    frequency_hz: float = 0.0
    sources: bool = True  # the instrument's roles on this bench, if it could have both
    senses: bool = True


class Sweep(NamedTuple):
    """One frame of a ring that switches by itself: electrodes from 0, and ohms for each."""

    electrodes: list[tuple[int, int, int, int]]
    ohms: list[float]  # NaN where the instrument saturated or drove no current


class Instrument(ABC):
    @abstractmethod
    def identify(self) -> str:
        """Confirm that this is the right instrument, and return its identity."""

    @abstractmethod
    def configure(self, drive: Drive) -> None:
        """Prepare for readings with this drive, leaving any output off."""

    def close(self) -> None:  # noqa: B027 - most instruments hold nothing to release
        """Release the instrument."""


class CurrentSource(Instrument):
    @abstractmethod
    def switch_on(self, current_amp: float) -> None:
        """Drive this current: signed for DC, rms for a sine. It may be on already."""

    @abstractmethod
    def check_output(self) -> None:
        """Raise `BadReadingError` unless the whole current has flowed since switching on."""

    @abstractmethod
    def switch_off(self) -> None:
        """Switch off, and raise `InstrumentError` unless the instrument confirms it."""


class Voltmeter(Instrument):
    settle_s: float = 0.0  # what its own filter needs after the current changes

    @abstractmethod
    def read_volt(self) -> float:
        """One reading, rms for a sine. Raise `BadReadingError` on overload."""


class SwitchedRing(Instrument):
    """An instrument that drives and switches a ring of electrodes by itself."""

    @abstractmethod
    def read_sweep(self, electrodes: int) -> Sweep:
        """A frame begun after this call."""
