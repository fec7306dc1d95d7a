"""The SR830's four-letter commands."""

import cmath
import math
import re
import time

from drivers.emulators.device import Device
from drivers.simulated import Circuit

_ILLEGAL, _OUT_OF_RANGE = 32, 16
_OUTPUT_OVERLOAD, _UNLOCKED = 4, 8
# The default, lowest and highest value of each.
_SETTINGS: dict[str, tuple[float, float, float]] = {
    "OUTX": (1, 0, 1),
    "ISRC": (0, 0, 3),
    "ICPL": (0, 0, 1),
    "IGND": (0, 0, 1),
    "ILIN": (0, 0, 3),
    "FMOD": (1, 0, 1),
    "RSLP": (0, 0, 2),
    "HARM": (1, 1, 19999),
    "PHAS": (0, -360, 729.99),
    "FREQ": (1000, 0.001, 102000),
    "SLVL": (1, 0.004, 5),
    "SENS": (26, 0, 26),
    "RMOD": (2, 0, 2),
    "OFLT": (8, 0, 19),
    "OFSL": (1, 0, 3),
    "SYNC": (0, 0, 1),
}


class EmulatedSR830(Device):
    key = "sr830"
    lock_s = 0.1  # in real time

    def __init__(self, circuit: Circuit) -> None:
        super().__init__(circuit)
        self.state = {name: limits[0] for name, limits in _SETTINGS.items()}
        self._latched = {"LIAS": 0, "*ESR": 0, "ERRS": 0}
        self.x_offset_percent, self._last_look = 0.0, 0.0

    @property
    def _locked_at(self) -> float:
        return self.circuit.marker_since + self.lock_s * self.real_time

    def _share_settled(self) -> float:
        """The step response of a chain of equal low-pass stages."""
        decade, step = divmod(int(self.state["OFLT"]), 2)
        elapsed = max(time.monotonic() - self._locked_at, 0) / ((1, 3)[step] * 10.0 ** (decade - 5))
        terms = (elapsed**k / math.factorial(k) for k in range(int(self.state["OFSL"]) + 1))
        return 1 - math.exp(-elapsed) * sum(terms) if self.real_time else 1.0

    def _outputs(self) -> dict[int, float]:
        marker_deg, external = self.circuit.marker_deg, self.state["FMOD"] == 0
        phasor = 0j
        if external and marker_deg is not None:
            turn = math.radians(marker_deg + self.state["PHAS"])
            phasor = self.circuit.volt(alternating=True) * cmath.exp(-1j * turn)
            phasor *= self._share_settled()
        decade, step = divmod(int(self.state["SENS"]), 3)
        full_scale = (2, 5, 10)[step] * 10.0 ** (decade - 9)
        phasor -= self.x_offset_percent / 100 * full_scale
        if abs(phasor) > 1.09 * full_scale:
            self._latched["LIAS"] |= _OUTPUT_OVERLOAD
            phasor *= 1.09 * full_scale / abs(phasor)
        frequency_hz = self.circuit.frequency_hz if external else self.state["FREQ"]
        phase_deg = math.degrees(cmath.phase(phasor))
        return {1: phasor.real, 2: phasor.imag, 3: abs(phasor), 4: phase_deg, 9: frequency_hz}

    def _answer(self, name: str, codes: list[int]) -> str:
        if name == "*IDN":
            return "Stanford_Research_Systems,SR830,s/n00000,ver1.07"
        if name in self._latched:
            mask = 1 << codes[0] if codes else 255
            bits = self._latched[name] & mask
            self._latched[name] &= ~mask
            return str(int(bits > 0) if codes else bits)
        if name in ("SNAP", "OUTP", "FREQ"):
            if not {"SNAP": 2 <= len(codes) <= 6, "OUTP": len(codes) == 1, "FREQ": True}[name]:
                raise ValueError
            outputs = self._outputs()
            return ",".join(f"{outputs[code]:.6g}" for code in codes or [9])
        return f"{self.state[name]:g}"

    def _obey(self, name: str, argument: str) -> None:
        if name == "*CLS":
            self._latched = dict.fromkeys(self._latched, 0)
        elif name == "*RST":
            self.state |= {key: limits[0] for key, limits in _SETTINGS.items() if key != "OUTX"}
        elif name == "OEXP":
            output, percent, _ = map(float, argument.split(","))
            self.x_offset_percent = percent if output == 1 else self.x_offset_percent
        elif _SETTINGS[name][1] <= float(argument) <= _SETTINGS[name][2]:
            self.state[name] = float(argument)
        else:
            raise ValueError

    def handle(self, line: str) -> list[str]:
        replies = []
        for unit in filter(None, re.sub(r"\s", "", line).upper().split(";")):
            name, argument = unit[:4], unit[4:]
            unlocked = self.circuit.marker_deg is None or self._locked_at > self._last_look
            self._last_look = time.monotonic()
            if self.state["FMOD"] == 0 and unlocked:
                self._latched["LIAS"] |= _UNLOCKED
            try:
                if argument.startswith("?"):
                    codes = [int(code) for code in argument[1:].split(",") if code]
                    replies.append(self._answer(name, codes))
                else:
                    self._obey(name, argument)
            except KeyError:
                self._latched["*ESR"] |= _ILLEGAL
            except ValueError:
                self._latched["*ESR"] |= _OUT_OF_RANGE
        return (
            replies if self.state["OUTX"] == self.on_a_bus else []
        )  # else they go to its other port
