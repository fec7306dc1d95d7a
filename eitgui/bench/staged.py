"""A current source and a voltmeter, with a motor that turns the probe or the object."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from drivers.contracts import CurrentSource, Point, Stage, Voltmeter
from drivers.errors import InstrumentError, PortError, PositionLostError, StoppedError
from drivers.waiting import pause
from eitgui.bench.base import Measurement
from eitgui.bench.pair import PairBench
from eitgui.bench.profile import Profile, ReadingSettings
from eitgui.errors import InputError
from eitgui.physics.placement import Placement
from eitgui.progress import Cancelled, Progress, unwatched


class StagedBench(PairBench):
    """The motor runs only while the source has confirmed that it is off."""

    switches, rewires = True, False

    def __init__(
        self,
        source: CurrentSource,
        meter: Voltmeter,
        stage: Stage,
        profile: Profile,
        stop: threading.Event,
    ) -> None:
        super().__init__(source, meter, profile, stop)
        self._stage, self._travel, self._electrodes = stage, profile.stage, profile.electrodes
        self._zero = self._resting = 0.0  # by the controller's own count
        self._progress: Progress = unwatched
        self.needs_zero = True

    def watch(self, progress: Progress) -> None:
        self._progress = progress

    def connect(self, settings: ReadingSettings, identity: str) -> None:
        self._identify_the_meter(identity)
        self.identities += (self._stage.identify(),)
        self._configure(settings)

    def set_zero(self) -> None:
        self._stage.unlock()
        self._zero = self._resting = self._stage.position()[0]
        self.needs_zero = False

    def _halt(self) -> bool:
        """Return whether it came to rest at a known place."""
        with suppress(InstrumentError), self._stage.uninterrupted():
            (self._resting,) = self._stage.halt()
            return True
        return False

    @contextmanager
    def _halting(self) -> Iterator[None]:
        """Only a Stop keeps the zero. After any fault the motor may be anywhere."""
        try:
            yield
        except BaseException as error:
            is_a_stop = isinstance(error, StoppedError | Cancelled | KeyboardInterrupt)
            if not (self._halt() and is_a_stop):
                self.needs_zero = True
                with suppress(InstrumentError):
                    self._stage.release()
            if isinstance(error, InstrumentError) and not (
                is_a_stop or isinstance(error, PortError)
            ):
                raise PositionLostError(f"{error} The stage's position is unknown.") from error
            raise
        finally:
            self.passing = None

    def _require_near(self, position: float, wanted: float) -> None:
        if abs(position - wanted) > self._travel.tolerance_deg:
            raise PositionLostError(
                f"The stage is at {position - self._zero:z.2f}°, and should be at "
                f"{wanted - self._zero:z.2f}°. Check its limits and its steps for a degree."
            )

    def turn_to(self, mark_deg: float) -> float:
        if self.needs_zero:
            raise PositionLostError("The stage's position is unknown. Set its zero first.")
        if not (ways := self._travel.ways_to(mark_deg)):
            raise InputError(f"{mark_deg:g}° is beyond the stage's travel_deg")
        pause(0, self._stop)
        if self.output != "off":
            self._switch_off()

        def passing(point: Point) -> None:
            (position,) = point
            self.passing = self._electrodes.at_mark(position - self._zero)
            self._progress(min(abs((position - start) / (end - start)), 1.0))

        with self._halting():
            (start,) = self._stage.position()
            self._require_near(start, self._resting)  # before it moves by a count that is wrong
            end = min((self._zero + each for each in ways), key=lambda each: abs(each - start))
            if abs(end - start) > self._travel.tolerance_deg:
                per_s = self._travel.speed_deg_per_s
                (self._resting,) = self._stage.move((start,), (end,), per_s, passing)
                self._require_near(self._resting, end)
        return self._resting - self._zero

    def measure(self, placement: Placement, settings: ReadingSettings) -> Measurement:
        mark_deg = self._electrodes.mark_deg(placement)
        if not self._electrodes.at_mark(mark_deg).is_close_to(placement):
            raise InputError("a stage only turns its probe; it cannot put the leads there")
        before = self._resting
        self.turn_to(mark_deg)
        pause(self._travel.settle_s * (self._resting != before), self._stop)
        return super().measure(placement, settings)

    def close(self) -> None:
        try:
            super().close()
        finally:
            self._stage.close()
