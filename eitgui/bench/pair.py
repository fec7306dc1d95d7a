"""A current source and a voltmeter as a bench."""

import threading
from contextlib import ExitStack

from drivers.contracts import CurrentSource, Drive, Voltmeter
from drivers.errors import BadReadingError, StoppedError
from eitgui.bench.base import Bench, CurrentMayFlowError, Measurement
from eitgui.bench.profile import Limits, ReadingSettings
from eitgui.physics.placement import Placement


class PairBench(Bench):
    def __init__(
        self, source: CurrentSource, meter: Voltmeter, limits: Limits, stop: threading.Event
    ) -> None:
        self._source, self._meter, self._limits, self._stop = source, meter, limits, stop
        self._instruments = list(dict.fromkeys([source, meter]))
        self._configured: ReadingSettings | None = None

    def connect(self, settings: ReadingSettings) -> None:
        source_identity = self._source.identify()
        self._switch_off()  # a killed program may have left it on
        self.identities = (source_identity, *(each.identify() for each in self._instruments[1:]))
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
            )
            instrument.configure(drive)
        self._configured = settings

    def _switch_off(self) -> None:
        self.output = "unknown"
        try:
            self._source.switch_off()
        except Exception as error:  # whatever went wrong, the operator must be told
            raise CurrentMayFlowError(error) from error
        self.output = "off"

    def _pause(self, seconds: float) -> None:
        if self._stop.wait(seconds):
            raise StoppedError

    def measure(self, placement: Placement, settings: ReadingSettings) -> Measurement:
        self._pause(0)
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
                self._pause(settings.settle_s + self._meter.settle_s)
                try:
                    volts.append(self._meter.read_volt())
                except BadReadingError:
                    self._source.check_output()  # an open lead is the likelier cause
                    raise
                self._source.check_output()
        finally:
            self._switch_off()
        return Measurement(tuple(amps), tuple(volts))

    def close(self) -> None:
        with ExitStack() as ports:
            for instrument in self._instruments:
                ports.callback(instrument.close)
            if self.output != "off":
                self._switch_off()
