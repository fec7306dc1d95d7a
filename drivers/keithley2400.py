"""Keithley 2400 SourceMeter: a DC source, a voltmeter, or both with four wires."""

from drivers.contracts import CurrentSource, Drive, Voltmeter
from drivers.errors import BadReadingError, InstrumentError, compliance_reached, overloaded
from drivers.serial_instrument import SerialInstrument, Setting

_CURRENT = Setting("current in A", ":SOUR:CURR", -1.05, 1.05)
_COMPLIANCE = Setting("compliance in V", ":SENS:VOLT:PROT", 2e-4, 210)
_PROTECTION = Setting("voltage protection in V", ":SOUR:VOLT:PROT", 20, 210)
_OVER_RANGE = 1
_LIMITING = 8 | 16 | 65536  # compliance, over-voltage protection, range compliance


class Keithley2400(SerialInstrument, CurrentSource, Voltmeter):
    name = "Keithley 2400"
    identity_marks = ("MODEL 2400", "MODEL 2401")
    device_clear = b"\x03"
    _senses = False

    def configure(self, drive: Drive) -> None:
        if drive.frequency_hz:
            raise InstrumentError("The Keithley 2400 is DC only. Set the frequency to 0.")
        self._senses = drive.senses
        self.send("*RST", "*CLS", ":SOUR:FUNC CURR", ":SOUR:CURR:RANG:AUTO ON", ":SOUR:CURR 0")
        self.send(':SENS:FUNC "VOLT"', ":SENS:VOLT:RANG:AUTO ON", ":SENS:VOLT:NPLC 1")
        self.set(_COMPLIANCE, drive.compliance_volt)
        # With remote sense, compliance watches the sense pair. This limits the drive pair.
        self.set(_PROTECTION, max(drive.compliance_volt, _PROTECTION.lowest))
        # In one role alone its sense terminals are open, and remote sense would drive it up.
        self.send(f":SYST:RSEN {'ON' if drive.sources and drive.senses else 'OFF'}")
        if not drive.sources:
            self.send(":SOUR:CLE:AUTO ON")  # as a plain voltmeter it sources 0 A for each reading
        # The default off state is a 0 V source, which would short the two electrodes.
        self.send(":OUTP:SMOD HIMP", ":FORM:ELEM VOLT,STAT", ":TRIG:COUN 1")
        self.check_error_queue()

    def switch_on(self, current_amp: float) -> None:
        self.set(_CURRENT, current_amp)
        self.send(":OUTP ON")
        if not self.ask_integer(":OUTP?"):
            raise BadReadingError("The Keithley 2400's output stays off. Check its interlock.")

    def _read(self) -> tuple[float, int]:
        volt, status = self.ask_numbers(":READ?", 2)
        if round(status) & _LIMITING:
            raise compliance_reached("The Keithley 2400")
        return volt, round(status)

    def check_output(self) -> None:
        if not self._senses:  # else each of its own readings has shown it
            self._read()

    def read_volt(self) -> float:
        volt, status = self._read()
        if status & _OVER_RANGE:
            raise overloaded("The Keithley 2400")
        return self.in_range(volt)

    def switch_off(self) -> None:
        self.confirm_off(":OUTP OFF")
