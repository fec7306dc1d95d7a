"""The OpenEIT Spectra's imaging modes."""

from drivers.emulators.device import Device
from drivers.simulated import Circuit

_MODES = {"c": (8, 3), "d": (16, 4), "e": (32, 3)}  # electrodes, and the number in the banner
_STEP_OHM = 0.0625


class EmulatedSpectra(Device):
    terminator = "\r\n"

    def __init__(self, circuit: Circuit) -> None:
        super().__init__(circuit)
        self._electrodes, self._banners = 16, ["OpenEIT"]

    def handle(self, line: str) -> list[str]:
        if line in _MODES:
            self._electrodes, number = _MODES[line]
            self._banners.append(f"mode {number}: {self._electrodes} electrode imaging")
        return []

    def unprompted(self) -> list[str]:
        count, fields = self._electrodes, []
        for index in range(count * count):
            source, minus = divmod(index, count)
            if (minus - source) % (count // 2) in (0, count // 2 - 1):
                continue
            a, b, m, n = (
                k % count * 360 / count for k in (source, source + count // 2, minus + 1, minus)
            )
            ohm = self.circuit.transfer_ohm((a, b, m, n))
            ohm += 0.5 * _STEP_OHM * self.circuit.rng.standard_normal()
            fields.append(f"{round(abs(ohm) / _STEP_OHM) * _STEP_OHM:13.4f},")
        banners, self._banners = self._banners, []
        return [*banners, "magnitudes: " + "".join(fields)]
