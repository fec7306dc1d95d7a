"""A current source and a voltmeter behind a switch, as a bench that needs no hand."""

import threading
from contextlib import suppress

from drivers.contracts import CurrentSource, Switch, Voltmeter
from drivers.errors import InstrumentError
from drivers.waiting import pause
from eitgui.bench.base import Measurement
from eitgui.bench.pair import PairBench
from eitgui.bench.profile import Profile, ReadingSettings
from eitgui.errors import InputError
from eitgui.physics.placement import Placement


class SwitchedBench(PairBench):
    """Relays move only while the source has confirmed that it is off."""

    switches = True

    def __init__(
        self,
        source: CurrentSource,
        meter: Voltmeter,
        switch: Switch,
        profile: Profile,
        stop: threading.Event,
    ) -> None:
        super().__init__(source, meter, profile, stop)
        self._switch, self._is_open = switch, False
        self._numbers = {
            angle: k for k, angle in enumerate(profile.electrodes.ring_deg.tolist(), 1)
        }

    def connect(self, settings: ReadingSettings, identity: str) -> None:
        self._identify_the_meter(identity)
        self.identities += (self._switch.identify(),)
        self._switch.prepare(len(self._numbers))
        self._open_relays()  # they may have stayed closed through a power cut
        self._configure(settings)

    def _open_relays(self) -> None:
        if self.output == "off" and not self._is_open:
            with self._switch.uninterrupted():
                self._switch.open_all()
            self._is_open = True

    def measure(self, placement: Placement, settings: ReadingSettings) -> Measurement:
        source, sink, plus, minus = (self._numbers.get(angle, 0) for angle in placement)
        if 0 in (source, sink, plus, minus) or source == sink or plus == minus:
            raise InputError("a switch needs two different electrodes of its ring for each pair")
        try:
            pause(0, self._stop)
            if self.output != "off":
                self._switch_off()
            self._open_relays()
            self._is_open = False
            self._switch.route(source, sink, plus, minus)
            return super().measure(placement, settings)
        except BaseException:
            with suppress(InstrumentError):  # the first fault is the one to report
                self._open_relays()
            raise

    def object_inserted(self) -> None:
        self._open_relays()

    def close(self) -> None:
        try:
            super().close()
        finally:
            with suppress(InstrumentError):  # the current is off, and connecting opens them
                self._open_relays()
            self._switch.close()
