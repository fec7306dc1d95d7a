"""A ring that switches by itself, as a bench."""

import math
import time

from drivers.contracts import SwitchedRing
from drivers.errors import BadReadingError
from eitgui.bench.base import Bench, Measurement
from eitgui.bench.profile import ReadingSettings
from eitgui.physics.arrays import Floats
from eitgui.physics.placement import Placement

_FRESH_S = 10.0


class RingBench(Bench):
    """Each value of a frame serves as one reading, so a repeat always comes from a new frame."""

    switches = True
    output = "on"  # such instruments have no command to stop

    def __init__(self, ring: SwitchedRing, electrodes_deg: Floats) -> None:
        self._ring, self._electrodes_deg = ring, electrodes_deg
        self._unused: dict[Placement, float] = {}
        self._taken_at = 0.0

    def _read_frame(self) -> None:
        electrodes, ohms = self._ring.read_sweep(len(self._electrodes_deg))
        placements = [Placement.of(self._electrodes_deg[list(each)]) for each in electrodes]
        self._unused, self._taken_at = dict(zip(placements, ohms, strict=True)), time.monotonic()

    def connect(self) -> None:
        self.identities = (self._ring.identify(),)
        self._read_frame()
        self.placements = list(self._unused)

    def measure(self, placement: Placement, settings: ReadingSettings) -> Measurement:
        if placement not in self.placements:
            raise BadReadingError("This instrument cannot switch to that placement. Pick another.")
        if placement not in self._unused or time.monotonic() > self._taken_at + _FRESH_S:
            self._read_frame()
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
        self._ring.close()
