"""The one interface behind which every bench sits."""

import math
import statistics
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

from drivers.cn0565.firmware import Wiring
from drivers.contracts import CurrentSource, SwitchedRing
from drivers.errors import InstrumentError, PortError, SilenceError
from eitgui.bench.profile import ReadingSettings
from eitgui.errors import InputError
from eitgui.physics.placement import Placement
from eitgui.progress import Progress

Output = Literal["off", "on", "unknown"]


class CurrentMayFlowError(InstrumentError):
    """The source did not confirm that it is off."""

    def __init__(self, cause: BaseException | str) -> None:
        self.cause = str(cause)
        super().__init__(
            "CURRENT MAY STILL FLOW. Switch the source off at its front panel before you touch "
            f"the tank. {cause}"
        )


@dataclass(frozen=True)
class Measurement:
    """Raw samples. On DC they come in pairs of opposite current, which cancels any offset."""

    amps: tuple[float, ...]
    volts: tuple[float, ...]

    @property
    def _repeats_ohm(self) -> list[float]:
        ohms = [volt / amp for volt, amp in zip(self.volts, self.amps, strict=True)]
        if min(self.amps) < 0 < max(self.amps):
            return [
                (first + second) / 2 for first, second in zip(ohms[::2], ohms[1::2], strict=True)
            ]
        return ohms

    @property
    def ohm(self) -> float:
        return statistics.fmean(self._repeats_ohm)

    @property
    def error_ohm(self) -> float:
        """The standard error; 0 if there was one repeat."""
        first, *others = self._repeats_ohm
        gaps, count = [each - first for each in others], len(others) + 1  # equal ones give just 0
        squares = sum(each * each for each in gaps) - sum(gaps) ** 2 / count
        return math.sqrt(squares / (count * len(gaps))) if gaps else 0.0


class Bench(ABC):
    identities: tuple[str, ...] = ()
    output: Output = "off"
    can_stop = True  # else it drives current whenever it has power
    switches = False  # it moves its own leads, with no hand
    rewires = True  # else its four leads stay on the same pins
    needs_zero = False  # its stage is nowhere that it knows
    passing: Placement | None = None  # while its stage moves; any thread may read it
    gives_frames = False
    tells_ohms = True  # else its unit is its own
    placements: Sequence[Placement] = ()  # all that it can switch to, if that is fixed

    @abstractmethod
    def measure(self, placement: Placement, settings: ReadingSettings) -> Measurement:
        """Take one reading. The current is off when this returns or raises."""

    def read_frame(self, settings: ReadingSettings) -> dict[Placement, float]:
        """The ohms of all its `placements`; NaN where it saturated."""
        raise InputError("this bench gives no whole frames; a ring that switches by itself does")

    def read_frames(self, settings: ReadingSettings) -> list[dict[Placement, float]]:
        """One frame or more. Called again soon, it misses none that was measured in between."""
        return [self.read_frame(settings)]

    def find_wiring(self, settings: ReadingSettings) -> Wiring | None:
        """How a board's crosspoints are wired, from a loop of resistors; None if it is fixed."""
        return None

    def set_zero(self) -> None:  # noqa: B027 - most benches have no stage
        """The operator has turned the stage to 0°."""

    def turn_to(self, mark_deg: float) -> float:
        """Return the angle that was read back, from the zero."""
        raise InputError("this bench has no motor")

    def volt_when_off(self) -> float | None:
        """What a separate meter reads with the source off."""
        return None

    def watch(self, progress: Progress) -> None:  # noqa: B027 - most readings are quick
        """Report to this how far a slow reading has come."""

    def object_inserted(self) -> None:  # noqa: B027 - most benches need not know
        """The tank has changed."""

    def object_removed(self) -> None:  # noqa: B027 - most benches need not know
        """The tank is empty again."""

    def close(self) -> None:  # noqa: B027 - nothing to release by default
        """Switch off and release the instruments."""


def switch_off(source: CurrentSource | SwitchedRing) -> None:
    """A network link that fails is opened again, once. Any failure is `CurrentMayFlowError`."""
    try:
        try:
            source.switch_off()
        except (PortError, SilenceError):
            if not source.reconnect():
                raise
            source.switch_off()
    except Exception as error:  # whatever went wrong, the operator must be told
        raise CurrentMayFlowError(error) from error


def identified_and_off(source: CurrentSource | SwitchedRing) -> str:
    """The first thing that is done with a source, since a killed program may have left it on."""
    identity = source.identify()
    switch_off(source)
    return identity


@contextmanager
def confirming_off(bench: Bench) -> Iterator[None]:
    """The output is unknown unless what runs within it succeeds."""
    bench.output = "unknown"
    yield
    bench.output = "off"
