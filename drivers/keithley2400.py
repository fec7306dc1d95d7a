"""Keithley 2400 SourceMeter: a DC source, a voltmeter, or both with four wires."""

from drivers.contracts import CurrentSource, Drive, Voltmeter
from drivers.errors import BadReadingError, InstrumentError, compliance_reached, overloaded
from drivers.serial_instrument import SerialInstrument, Setting

_CURRENT = Setting("current in A", ":SOUR:CURR", -1.05, 1.05)
_COMPLIANCE = Setting("compliance in V", ":SENS:VOLT:PROT", 2e-4, 210)
_PROTECTION = Setting("voltage protection in V", ":SOUR:VOLT:PROT", 20, 210)
_MOST_DRIVE_VOLT = 2.0  # it is rated for 1 V between force and sense, at each end
_OVER_RANGE = 1
_LIMITING = 8 | 16 | 65536  # compliance, over-voltage protection, range compliance


class Keithley2400(SerialInstrument, CurrentSource, Voltmeter):
    key = "keithley2400"
    name = "Keithley 2400"
    identity_marks = ("MODEL 2400", "MODEL 2401")
    device_clear = b"\x03"
    pacing_query = "*OPC?"
    off_commands = (":OUTP OFF",)
    _sources, _senses, _leads_checked = True, False, False

    def configure(self, drive: Drive) -> None:
        if drive.frequency_hz:
            raise InstrumentError("The Keithley 2400 is DC only. Set the frequency to 0.")
        self._sources, self._senses, self._leads_checked = drive.sources, drive.senses, False
        self.send("*RST", "*CLS", ":SOUR:FUNC CURR", ":SOUR:CURR:RANG:AUTO ON", ":SOUR:CURR 0")
        self.send(':SENS:FUNC "VOLT"', ":SENS:VOLT:RANG:AUTO ON", ":SENS:VOLT:NPLC 1")
        self.set(_COMPLIANCE, drive.compliance_volt)
        # With remote sense, compliance watches the sense pair. This limits the drive pair.
        self.set(_PROTECTION, max(drive.compliance_volt, _PROTECTION.lowest))
        self.send(":SYST:RSEN OFF")
        # The default off state is a 0 V source, which would short the two electrodes.
        self.send(":OUTP:SMOD HIMP", ":FORM:ELEM VOLT,STAT", ":TRIG:COUN 1")
        self.check_error_queue()

    def _check_leads(self, current_amp: float) -> None:
        """With two wires, where compliance holds the drive pair within the profile's limit."""
        self.send(":SYST:RSEN OFF")
        for amp in (current_amp, -current_amp):
            self._drive(amp)
            if (volt := abs(self._read()[0])) > _MOST_DRIVE_VOLT:
                raise BadReadingError(
                    f"The drive pair needs {volt:.2g} V, and with four wires the Keithley 2400 is "
                    f"rated for {_MOST_DRIVE_VOLT:g} V. Check the source and sink leads, or "
                    "lower the current."
                )
        self.send(":OUTP OFF", ":SYST:RSEN ON")

    def switch_on(self, current_amp: float) -> None:
        _CURRENT.check(self.name, current_amp)
        if self._senses and not self._leads_checked:
            self._check_leads(current_amp)
            self._leads_checked = True
        self._drive(current_amp)

    def _drive(self, current_amp: float) -> None:
        self.set(_CURRENT, current_amp)
        self.send(":OUTP ON")
        if not self.ask_integer(":OUTP?"):
            raise BadReadingError("The Keithley 2400's output stays off. Check its interlock.")

    def _read(self) -> tuple[float, int]:
        volt, status = self.ask_numbers(":READ?", 2, decimals=6)
        if round(status) & _LIMITING:
            raise compliance_reached("The Keithley 2400")
        return volt, round(status)

    def check_output(self) -> None:
        if not self._senses:  # else each of its own readings has shown it
            self._read()

    def read_volt(self) -> float:
        if not self._sources:
            self.send(":OUTP ON")  # at 0 A; it stays on, since each switch-off wears a relay
        volt, status = self._read()
        if status & _OVER_RANGE:
            raise overloaded("The Keithley 2400")
        return self.in_range(volt)

    def switch_off(self) -> None:
        self._leads_checked = False
        self.confirm_off(*self.off_commands)

    def close(self) -> None:
        if not self._sources:
            self.hand_back(":OUTP OFF")
        super().close()
