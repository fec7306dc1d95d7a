"""A ring that switches by itself, as a bench."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from drivers.cn0565 import CN0565
from drivers.cn0565.firmware import Wiring
from drivers.contracts import Drive, Sweep, SwitchedRing
from drivers.errors import BadReadingError
from eitgui.bench.base import Bench, Measurement, confirming_off, switch_off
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
        self.can_stop, self.tells_ohms = ring.can_stop, ring.tells_ohms
        self.output = "off" if ring.can_stop else "on"

    def watch(self, progress: Progress) -> None:
        self._ring.watch = progress

    def _switch_off(self) -> None:
        if self.can_stop:
            with confirming_off(self):
                switch_off(self._ring)

    @contextmanager
    def _driving(self, settings: ReadingSettings) -> Iterator[None]:
        if settings != self._configured:
            self._limits.check(settings)
            self._ring.configure(
                Drive(settings.current_ma / 1000, settings.compliance_v, settings.frequency_hz)
            )
            self._configured = settings
        try:
            self.output = "on"
            yield
        finally:
            self._switch_off()

    def _as_frame(self, sweep: Sweep) -> dict[Placement, float]:
        electrodes, ohms = sweep
        rows = self._electrodes_deg[np.array(electrodes)].tolist()
        return {Placement(*row): ohm for row, ohm in zip(rows, ohms, strict=True)}

    def read_frame(self, settings: ReadingSettings) -> dict[Placement, float]:
        with self._driving(settings):
            sweep = self._ring.read_sweep(len(self._electrodes_deg))
        return self._as_frame(sweep)

    def read_frames(self, settings: ReadingSettings) -> list[dict[Placement, float]]:
        with self._driving(settings):
            sweeps = self._ring.read_sweeps(len(self._electrodes_deg))
        return [*map(self._as_frame, sweeps)]

    def find_wiring(self, settings: ReadingSettings) -> Wiring | None:
        if not isinstance(self._ring, CN0565):
            return None
        with self._driving(settings):
            return self._ring.find_wiring(len(self._electrodes_deg))

    def connect(self, settings: ReadingSettings, identity: str) -> None:
        self.identities, self.gives_frames = (identity,), True
        if not self._ring.sets_any_four:
            self.placements = list(self.read_frame(settings))

    def _one_value(self, placement: Placement, settings: ReadingSettings) -> float:
        if placement not in self._unused or time.monotonic() >= self._taken_at + self._ring.fresh_s:
            a, b, m, n = map(self._electrodes_deg.tolist().index, placement)
            with self._driving(settings):
                sweep = self._ring.read_part(len(self._electrodes_deg), (a, b, m, n))
            self._unused, self._taken_at = self._as_frame(sweep), time.monotonic()
        return self._unused.pop(placement)

    def measure(self, placement: Placement, settings: ReadingSettings) -> Measurement:
        on_the_ring = set(placement) <= set(self._electrodes_deg.tolist())
        if not on_the_ring or (self.placements and placement not in self.placements):
            raise BadReadingError("This instrument cannot switch to that placement. Pick another.")
        repeats = settings.repeats if self._ring.sets_any_four else 1
        ohms = tuple(self._one_value(placement, settings) for _ in range(repeats))
        if any(map(math.isnan, ohms)):
            raise BadReadingError(
                "The instrument saturated or drove no current. Check these four electrodes, "
                "or mark a bad one as dead."
            )
        return Measurement((1.0,) * repeats, ohms)  # it reports only the ratio

    def object_inserted(self) -> None:
        self._unused = {}
        self._ring.tank_changed()

    object_removed = object_inserted

    def close(self) -> None:
        try:
            if self.output != "off":
                self._switch_off()
        finally:
            self._ring.close()
