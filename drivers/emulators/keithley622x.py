"""The Keithley 6220's and 6221's DC and sine commands."""

import math
import time
from typing import ClassVar

from drivers.emulators.scpi import Handler, Register, ScpiDevice, ScpiError

_CURRENT, _WAVE = "[:SOURce]:CURRent", ":SOURce:WAVE"
_OVERSHOOT_VOLT = 2.0


class Emulated6220(ScpiDevice):
    key = "keithley6220"
    identity = "KEITHLEY INSTRUMENTS INC.,MODEL 6220,0000000,D03 emulated"
    terminator = "\n"
    interlock_closed = True
    registers: ClassVar = {
        "output": Register(":OUTPut[:STATe]", False),
        "low_to_earth": Register(":OUTPut:LTEarth", False),
        "current": Register(f"{_CURRENT}[:LEVel][:IMMediate][:AMPLitude]", 0.0, -0.105, 0.105),
        "range": Register(f"{_CURRENT}:RANGe", 0.1, -0.105, 0.105),
        "auto_range": Register(f"{_CURRENT}:RANGe:AUTO", False),
        "compliance": Register(f"{_CURRENT}:COMPliance", 10.0, 0.1, 105),
    }

    def reset(self) -> None:
        super().reset()
        self._events = 0

    def excitation(self) -> tuple[float, float]:
        """Amps (rms for a sine) and hertz."""
        return self.number("current"), 0.0

    def settle(self) -> None:
        self.state["output"] = bool(self.state["output"]) and self.interlock_closed
        current_amp, self.circuit.frequency_hz = self.excitation()
        before_amp = self.circuit.asked_amp
        self.circuit.asked_amp = current_amp if self.state["output"] else 0.0
        self.circuit.compliance_volt = self.number("compliance")
        stepped = self.circuit.asked_amp not in (0, before_amp)
        overshoots = stepped and self.circuit.drive_volt + _OVERSHOOT_VOLT > self.number(
            "compliance"
        )
        self._events |= 8 * (self.circuit.in_compliance or overshoots)

    def _clear(self, _: str) -> None:
        self.state.update(output=False, current=0.0)

    def _read_events(self, _: str) -> str:
        events, self._events = self._events, 0
        return str(events)

    def commands(self) -> dict[str, Handler]:
        return super().commands() | {
            "[:SOURce]:CLEar[:IMMediate]": self._clear,
            ":OUTPut:INTerlock:TRIPped?": lambda _: str(int(self.interlock_closed)),
            ":STATus:MEASurement:CONDition?": lambda _: str(8 * self.circuit.in_compliance),
            ":STATus:MEASurement[:EVENt]?": self._read_events,
        }


class Emulated6221(Emulated6220):
    key = "keithley6221"
    identity = "KEITHLEY INSTRUMENTS INC.,MODEL 6221,0000000,D03 emulated"
    registers: ClassVar = Emulated6220.registers | {
        "wave": Register(f"{_WAVE}:FUNCtion", "SIN", choices=("SINusoid",)),
        "frequency": Register(f"{_WAVE}:FREQuency", 1e3, 1e-3, 1e5),
        "peak": Register(f"{_WAVE}:AMPLitude", 1e-3, 2e-12, 0.105),
        "offset": Register(f"{_WAVE}:OFFSet", 0.0, -0.105, 0.105),
        "ranging": Register(f"{_WAVE}:RANGing", "BEST", choices=("BEST", "FIXed")),
        "duration": Register(f"{_WAVE}:DURation:TIME", 9.9e37, 1e-7, 9.9e37),
        "marker": Register(f"{_WAVE}:PMARk:STATe", False),
        "marker_deg": Register(f"{_WAVE}:PMARk[:LEVel]", 180.0, 0, 360),
        "marker_line": Register(f"{_WAVE}:PMARk:OLINe", 3.0, 1, 6),
    }

    def reset(self) -> None:
        super().reset()
        self._armed = self._running = False

    def excitation(self) -> tuple[float, float]:
        marked = self._running and self.state["marker"] and self.state["output"]
        if marked and self.circuit.marker_deg is None:
            self.circuit.marker_since = time.monotonic()
        self.circuit.marker_deg = self.number("marker_deg") if marked else None
        if self._running:
            return self.number("peak") / math.sqrt(2), self.number("frequency")
        return super().excitation()

    def _arm(self, _: str) -> None:
        self._armed = True

    def _start(self, _: str) -> None:
        if not self._armed:
            raise ScpiError(-221, "Settings conflict")
        self._running = self.state["output"] = True

    def _abort(self, _: str) -> None:
        if self._running:
            self.state["output"] = False
        self._armed = self._running = False

    def commands(self) -> dict[str, Handler]:
        return super().commands() | {
            f"{_WAVE}:ARM": self._arm,
            f"{_WAVE}:INITiate": self._start,
            f"{_WAVE}:ABORt": self._abort,
        }
