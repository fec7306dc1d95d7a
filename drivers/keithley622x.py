"""Keithley 6220 (DC) and 6221 (DC and sine) current sources."""

import math
from typing import ClassVar

from drivers.contracts import CurrentSource, Drive
from drivers.errors import BadReadingError, InstrumentError, compliance_reached
from drivers.serial_instrument import SerialInstrument, Setting
from drivers.serial_settings import SerialSettings

_CURRENT = Setting("current in A", "SOUR:CURR", -0.105, 0.105)
_COMPLIANCE = Setting("compliance in V", "SOUR:CURR:COMP", 0.1, 105)
_PEAK = Setting("peak current in A", "SOUR:WAVE:AMPL", 2e-12, 0.105)
_FREQUENCY = Setting("frequency in Hz", "SOUR:WAVE:FREQ", 1e-3, 1e5)
_IN_COMPLIANCE = 8


class Keithley6220(SerialInstrument, CurrentSource):
    key = "keithley6220"
    name = "Keithley 6220"
    identity_marks = ("MODEL 622",)
    serial_settings = SerialSettings(baud=19200, terminator="\r\n")
    pacing_query = "*OPC?"
    off_commands: ClassVar[tuple[str, ...]] = ("SOUR:CLE:IMM",)
    _sine = False

    def configure(self, drive: Drive) -> None:
        self._sine = drive.frequency_hz > 0
        self.send("*RST", "*CLS", "SOUR:CURR:RANG:AUTO ON")
        self.send(f"OUTP:LTE {'ON' if drive.grounds else 'OFF'}")
        self.set(_COMPLIANCE, drive.compliance_volt)
        if self._sine:
            self._configure_sine(drive.frequency_hz)
        self.check_error_queue()
        if not self.ask_integer("OUTP:INT:TRIP?"):
            raise InstrumentError(f"The {self.name}'s interlock is open. Close it.")

    def _configure_sine(self, frequency_hz: float) -> None:
        raise InstrumentError("The Keithley 6220 is DC only. Set the frequency to 0.")

    def switch_on(self, current_amp: float) -> None:
        if self._sine:
            self.send("SOUR:WAVE:ABOR")  # the range is fixed when the wave is armed
            self.set(_PEAK, current_amp * math.sqrt(2))
            self.send("SOUR:WAVE:ARM", "SOUR:WAVE:INIT")
        else:
            self.set(_CURRENT, current_amp)
            self.send("OUTP ON")
        # The meter is on another port: it must not be read before this has taken effect.
        if not self.ask_integer("OUTP:STAT?"):
            raise BadReadingError(f"The {self.name}'s output stays off. Check its interlock.")

    def settled(self) -> None:
        self.ask_integer("STAT:MEAS?")  # reading clears it; a step overshoots by up to 2 V

    def check_output(self) -> None:
        # The latched event catches a sine that clips only at its crests.
        if (self.ask_integer("STAT:MEAS:COND?") | self.ask_integer("STAT:MEAS?")) & _IN_COMPLIANCE:
            raise compliance_reached(f"The {self.name}")
        if not self.ask_integer("OUTP:STAT?"):
            raise BadReadingError(f"The {self.name}'s output went off. Check its interlock.")

    def switch_off(self) -> None:
        self.confirm_off(*self.off_commands)


class Keithley6221(Keithley6220):
    key = "keithley6221"
    name = "Keithley 6221"
    identity_marks = ("MODEL 6221",)
    off_commands = ("SOUR:WAVE:ABOR", "SOUR:CLE:IMM")

    def _configure_sine(self, frequency_hz: float) -> None:
        self.send("SOUR:WAVE:FUNC SIN", "SOUR:WAVE:OFFS 0", "SOUR:WAVE:RANG BEST")
        self.set(_FREQUENCY, frequency_hz)
        self.send("SOUR:WAVE:DUR:TIME INF", "SOUR:WAVE:PMAR:STAT ON", "SOUR:WAVE:PMAR:OLIN 3")
        self.send("SOUR:WAVE:PMAR 0")  # the default of 180° would flip every sign
