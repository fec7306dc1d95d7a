"""A current source and a voltmeter as a bench."""

import threading
from contextlib import ExitStack, suppress

from drivers.contracts import CurrentSource, Drive, Voltmeter
from drivers.errors import BadReadingError
from drivers.waiting import pause
from eitgui.bench.base import Bench, Measurement, confirming_off, switch_off
from eitgui.bench.profile import Profile, ReadingSettings
from eitgui.physics.placement import Placement


class PairBench(Bench):
    def __init__(
        self, source: CurrentSource, meter: Voltmeter, profile: Profile, stop: threading.Event
    ) -> None:
        self._source, self._meter, self._stop = source, meter, stop
        self._limits, self._is_earthed = profile.limits, profile.tank.earthed
        self._instruments = list(dict.fromkeys([source, meter]))
        self._configured: ReadingSettings | None = None

    def _identify_the_meter(self, source_identity: str) -> None:
        self.identities = (source_identity, *(each.identify() for each in self._instruments[1:]))

    def connect(self, settings: ReadingSettings, identity: str) -> None:
        """The source has given this identity, and is off."""
        self._identify_the_meter(identity)
        self._configure(settings)

    def _configure(self, settings: ReadingSettings) -> None:
        self._limits.check(settings)
        if settings == self._configured:
            return
        self._configured = None
        for instrument in self._instruments:
            drive = Drive(
                settings.current_ma / 1000,
                settings.compliance_v,
                settings.frequency_hz,
                sources=instrument is self._source,
                senses=instrument is self._meter,
                grounds=not self._is_earthed,
            )
            instrument.configure(drive)
        self._configured = settings

    def _switch_off(self) -> None:
        with confirming_off(self):
            switch_off(self._source)

    def measure(self, placement: Placement, settings: ReadingSettings) -> Measurement:
        pause(0, self._stop)
        self._configure(settings)
        # + − − + cancels a drifting offset too, and passes no net charge.
        cycle = (1,) if settings.frequency_hz else (1, -1, -1, 1)
        samples = settings.repeats * (1 if settings.frequency_hz else 2)
        amps = [cycle[index % len(cycle)] * settings.current_ma / 1000 for index in range(samples)]
        volts = []
        try:
            self.output = "on"
            for index, amp in enumerate(amps):
                if index == 0 or amp != amps[index - 1]:
                    self._source.switch_on(amp)
                pause(settings.settle_s + self._meter.settle_s, self._stop)
                self._source.settled()
                try:
                    volts.append(self._meter.read_volt())
                except BadReadingError:
                    self._source.check_output()  # an open lead is the likelier cause
                    raise
                self._source.check_output()
        finally:
            self._switch_off()
        return Measurement(tuple(amps), tuple(volts))

    def volt_when_off(self) -> float | None:
        # A source that is also the meter cannot read while off, and a lock-in has no reference.
        with suppress(BadReadingError):
            return self._meter.read_volt() if self._instruments[1:] else None
        return None

    def close(self) -> None:
        with ExitStack() as ports:
            for instrument in self._instruments:
                ports.callback(instrument.close)
            if self.output != "off":
                self._switch_off()
