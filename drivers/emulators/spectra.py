"""The OpenEIT Spectra's imaging modes."""

from collections.abc import Iterator

from drivers.emulators.device import Device
from drivers.simulated import Circuit

_MODES = {"c": (8, 3), "d": (16, 4), "e": (32, 3)}  # electrodes, and the number in the banner
_STEP_OHM = 0.0625
_BETWEEN_FRAMES_S = 0.02


class EmulatedSpectra(Device):
    key = "spectra"
    terminator = "\r\n"
    value_s = 0.039  # in real time

    def __init__(self, circuit: Circuit) -> None:
        super().__init__(circuit)
        self.electrodes, self._banners = 16, ["OpenEIT"]
        self.hung = False

    def split(self, pending: bytes) -> tuple[list[str], bytes]:
        """The firmware takes two bytes, and a third hangs it."""
        self.hung |= b"\r\n" in pending or b"\n\r" in pending
        return super().split(pending)

    def handle(self, line: str) -> list[str]:
        if line in _MODES:
            self.electrodes, number = _MODES[line]
            self._banners.append(f"mode {number}: {self.electrodes} electrode imaging")
        return []

    def _values(self, count: int) -> Iterator[str]:
        for index in range(count * count):
            source, minus = divmod(index, count)
            if (minus - source) % (count // 2) in (0, count // 2 - 1):
                continue
            a, b, m, n = (
                k % count * 360 / count for k in (source, source + count // 2, minus + 1, minus)
            )
            ohm = self.circuit.transfer_ohm((a, b, m, n))
            ohm += 0.5 * _STEP_OHM * self.circuit.rng.standard_normal()
            yield f"{round(abs(ohm) / _STEP_OHM) * _STEP_OHM:13.4f},"

    def stream(self) -> Iterator[tuple[float, bytes]]:
        """The header comes before measuring starts, and a new mode waits for the frame's end."""
        while not self.hung:
            banners, self._banners, values = self._banners, [], self._values(self.electrodes)
            yield 0.0, b"".join(map(self.encode, banners)) + b"magnitudes: "
            if self.real_time:
                yield from ((self.value_s, value.encode()) for value in values)
            yield _BETWEEN_FRAMES_S, self.encode("".join(values))
