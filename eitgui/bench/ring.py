"""A ring that switches by itself, as a bench."""

import math
import time

import numpy as np

from drivers.contracts import Drive, SwitchedRing
from drivers.errors import BadReadingError
from eitgui.bench.base import Bench, Measurement, confirming_off
from eitgui.bench.profile import Profile, ReadingSettings
from eitgui.physics.placement import Placement
from eitgui.progress import Progress


class RingBench(Bench):
    """Each value of a frame serves as one reading, so a repeat always comes from a new frame."""

    switches = True

    def __init__(self, ring: SwitchedRing, profile: Profile) -> None:
        self._ring, self._electrodes_deg = ring, profile.electrodes.ring_deg
        self._limits = profile.limits
        self._configured: ReadingSettings | None = None
        self._unused: dict[Placement, float] = {}
        self._taken_at = 0.0
        self.can_stop = ring.can_stop
        self.output = "unknown" if ring.can_stop else "on"

    def watch(self, progress: Progress) -> None:
        self._ring.watch = progress

    def _switch_off(self) -> None:
        if self.can_stop:
            with confirming_off(self):
                self._ring.switch_off()

    def read_frame(self, settings: ReadingSettings) -> dict[Placement, float]:
        if settings != self._configured:
            self._limits.check(settings)
            self._ring.configure(
                Drive(settings.current_ma / 1000, settings.compliance_v, settings.frequency_hz)
            )
            self._configured = settings
        try:
            self.output = "on"
            electrodes, ohms = self._ring.read_sweep(len(self._electrodes_deg))
        finally:
            self._switch_off()
        rows = self._electrodes_deg[np.array(electrodes)].tolist()
        return {Placement(*row): ohm for row, ohm in zip(rows, ohms, strict=True)}

    def connect(self, settings: ReadingSettings) -> None:
        self.identities = (self._ring.identify(),)
        self._switch_off()
        self.placements = list(self.read_frame(settings))

    def measure(self, placement: Placement, settings: ReadingSettings) -> Measurement:
        if placement not in self.placements:
            raise BadReadingError("This instrument cannot switch to that placement. Pick another.")
        if placement not in self._unused or time.monotonic() >= self._taken_at + self._ring.fresh_s:
            self._unused, self._taken_at = self.read_frame(settings), time.monotonic()
        ohm = self._unused.pop(placement)
        if math.isnan(ohm):
            raise BadReadingError(
                "The instrument saturated or drove no current. Check these four electrodes, "
                "or mark a bad one as dead."
            )
        return Measurement((1.0,), (ohm,))  # it reports only the ratio

    def object_inserted(self) -> None:
        self._unused = {}

    object_removed = object_inserted

    def close(self) -> None:
        try:
            if self.output != "off":
                self._switch_off()
        finally:
            self._ring.close()
