"""A home-made board that prints smoothed magnitudes for ever, and hears nothing."""

from collections.abc import Iterator

import numpy as np

from drivers.emulators.device import Device
from drivers.simulated import Circuit

_BOOT = ("rst:0x1 (POWERON_RESET),boot:0x13", "load:0x3fff0030,len:1344", "Ready")
_COUNTS_PER_OHM = 7.3  # its unit is its own
_OF_THE_LAST_FRAME = 0.2  # is left in each


class EmulatedStream(Device):
    """Adjacent drives, each with every adjacent pair from 0 on; 0 where they touch."""

    key = "stream"
    terminator = "\r\n"
    baud = 115200
    separator = ","
    marker = ""  # with one, it prints a row for each drive below it
    tears_every = 0  # frames; bytes are then lost from the middle of one to the middle of the next

    def __init__(self, circuit: Circuit) -> None:
        super().__init__(circuit)
        self.reboot()

    def reboot(self) -> None:
        self._smoothed = np.zeros(len(self.circuit.ring_deg) ** 2)
        self._words: tuple[str, ...] = _BOOT

    def handle(self, line: str) -> list[str]:
        return []

    def _magnitudes(self) -> list[float]:
        circuit, ring_deg = self.circuit, self.circuit.ring_deg
        pairs = list(zip(ring_deg, ring_deg[1:] + ring_deg[:1], strict=True))
        return [
            0.0
            if {*drive} & {*sense}
            else abs(circuit.transfer_ohm((*drive, *sense)) + 0.02 * circuit.rng.standard_normal())
            for drive in pairs
            for sense in pairs
        ]

    def _frame(self) -> bytes:
        new = _COUNTS_PER_OHM * np.array(self._magnitudes())
        self._smoothed = new + _OF_THE_LAST_FRAME * (self._smoothed - new)
        rows = self._smoothed.reshape(len(self.circuit.ring_deg) if self.marker else 1, -1)
        lines = [self.separator.join(f"{value:.3f}" for value in row) for row in rows]
        words, self._words = self._words, ()
        return b"".join(map(self.encode, [*words, *filter(None, [self.marker]), *lines]))

    def stream(self) -> Iterator[tuple[float, bytes]]:
        count = 0
        while True:
            frame, count = self._frame(), count + 1
            if self.tears_every and count % self.tears_every == 0:
                frame = frame[: len(frame) // 3] + self._frame()[len(frame) // 2 :]
            yield 0.5 if self.real_time else 0.02, frame
