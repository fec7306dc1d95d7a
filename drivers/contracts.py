"""What a bench needs of a current source, a voltmeter, a switch and a stage."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import NamedTuple

Leads = tuple[int, int, int, int]  # the electrodes of source, sink, plus and minus, from 0


@dataclass(frozen=True)
class Drive:
    """The excitation, in amperes, volts and hertz. A sine's current is rms; 0 Hz is DC."""

    current_amp: float
    compliance_volt: float
    frequency_hz: float = 0.0
    sources: bool = True  # the instrument's roles on this bench, if it could have both
    senses: bool = True
    grounds: bool = True  # False where the tank is earthed already


class Sweep(NamedTuple):
    """One frame of a ring that switches by itself: electrodes from 0, and ohms for each."""

    electrodes: list[Leads]
    ohms: list[float]  # NaN where the instrument saturated or drove no current


class Instrument(ABC):
    @abstractmethod
    def identify(self) -> str:
        """Confirm that this is the right instrument, and return its identity."""

    @abstractmethod
    def configure(self, drive: Drive) -> None:
        """Prepare for readings with this drive, leaving any output off."""

    def uninterrupted(self) -> AbstractContextManager[None]:
        """Within it, Stop cuts no wait short."""
        return nullcontext()

    def reconnect(self) -> bool:
        """Open a network link anew, after it was lost. False if it has none."""
        return False

    def close(self) -> None:  # noqa: B027 - most instruments hold nothing to release
        """Release the instrument."""


class CurrentSource(Instrument):
    """The contract of a source. Currents are in amperes.

    A bench calls `configure`; then `switch_on`, `settled` and `check_output` for each polarity; and
    always `switch_off`.
    """

    @abstractmethod
    def switch_on(self, current_amp: float) -> None:
        """Drive this current: signed for DC, rms for a sine. It may be on already."""

    def settled(self) -> None:
        """The current has settled: forget any overshoot."""

    @abstractmethod
    def check_output(self) -> None:
        """Raise `BadReadingError` unless the whole current has flowed since it settled."""

    @abstractmethod
    def switch_off(self) -> None:
        """Switch off, and raise `InstrumentError` unless the instrument confirms it."""


class Voltmeter(Instrument):
    """The contract of a meter. A bench calls `configure`, and `read_volt` while current flows."""

    settle_s: float = 0.0  # what its own filter needs after the current changes

    @abstractmethod
    def read_volt(self) -> float:
        """One reading, rms for a sine. Raise `BadReadingError` on overload."""


class Switch(Instrument):
    """It joins four leads to a ring's electrodes, and is asked to only while the current is off."""

    def configure(self, drive: Drive) -> None:
        """The drive is not its concern."""

    def prepare(self, electrodes: int) -> None:
        """Raise `InstrumentError` unless it can reach so many."""

    @abstractmethod
    def open_all(self) -> None:
        """Open every relay, and raise `InstrumentError` unless the instrument confirms it."""

    @abstractmethod
    def route(self, source: int, sink: int, plus: int, minus: int) -> None:
        """From all open, close these electrodes (from 1) and read every relay back."""


Point = tuple[float, ...]
"""A stage's own count on each of its axes."""


class Stage(Instrument):
    """A motor that turns a probe or a table, in degrees; or a gantry's three, in millimetres.

    It is asked to move only while the current is off. After a reset or an alarm, any method raises
    `InstrumentError`; the bench then has the operator set the zero, and calls `unlock`.
    """

    axes = "X"  # a gantry's are set to "XYZ" before it is identified
    has_restarted = True  # as it was identified; if not, it still has the count of an earlier run

    def configure(self, drive: Drive) -> None:
        """The drive is not its concern."""

    def release(self) -> None:
        """Let the motor be turned by hand."""

    def unlock(self) -> None:
        """Clear any alarm, without moving."""

    @abstractmethod
    def position(self) -> Point:
        """Read it back, at rest."""

    @abstractmethod
    def move(
        self, start: Point, end: Point, per_s: float, passing: Callable[[Point], None]
    ) -> Point:
        """In a straight line. Return the position read back at rest; `passing` hears of others."""

    @abstractmethod
    def halt(self) -> Point:
        """Stop, drop what is left of the move, and return the position."""


class SwitchedRing(Instrument):
    """An instrument that drives and switches a ring of electrodes by itself."""

    can_stop = False  # else it drives current whenever it has power
    sets_current = False  # else it drives what it will, whatever the profile says
    sets_any_four = False  # else it reads only the placements of its frame
    tells_ohms = True  # else its values have an unknown unit
    fresh_s = 10.0  # for how long the unused values of a frame may serve as readings
    watch: Callable[[float], None] = staticmethod(lambda share_of_frame: None)

    def switch_off(self) -> None:
        """Stop the current, and raise `InstrumentError` unless the instrument confirms it."""

    @abstractmethod
    def read_sweep(self, electrodes: int) -> Sweep:
        """A frame begun after this call."""

    def read_sweeps(self, electrodes: int) -> list[Sweep]:
        """One frame or more. Called again soon, it misses none that was measured in between."""
        return [self.read_sweep(electrodes)]

    def read_part(self, electrodes: int, leads: Leads) -> Sweep:
        """As little as it can measure that holds these leads."""
        return self.read_sweep(electrodes)

    def tank_changed(self) -> None:
        """An object has gone in or come out."""
