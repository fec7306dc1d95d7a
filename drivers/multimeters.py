"""HP 34401A and Keithley 2000 multimeters. On AC both give an unsigned rms."""

from abc import abstractmethod

from drivers.contracts import Drive, Voltmeter
from drivers.serial_instrument import SerialInstrument
from drivers.serial_settings import SerialSettings


class _Multimeter(SerialInstrument, Voltmeter):
    device_clear = b"\x03"
    greeting = ("SYST:REM",)
    pacing_query = "*OPC?"
    _filter_wait_s = 0.0

    @abstractmethod
    def _set_up(self, frequency_hz: float) -> None: ...

    def configure(self, drive: Drive) -> None:
        self.send("*RST", "*CLS")
        self._set_up(drive.frequency_hz)
        self._filter_wait_s = 8.0 if drive.frequency_hz else 0.0
        self.check_error_queue()

    def read_volt(self) -> float:
        (volt,) = self.ask_numbers("READ?", 1, self._filter_wait_s, decimals=8)
        return self.in_range(volt)

    def close(self) -> None:
        self.hand_back("SYST:LOC")
        super().close()


class HP34401A(_Multimeter):
    key = "hp34401a"
    name = "HP 34401A"
    identity_marks = ("34401A",)
    serial_settings = SerialSettings(data_bits=7, parity="E", stop_bits=2, terminator="\n")

    def _set_up(self, frequency_hz: float) -> None:
        # CONF restores the filter and the 10 MΩ input, so those come after it.
        if frequency_hz:
            lowest_hz = 200 if frequency_hz >= 200 else 20 if frequency_hz >= 20 else 3
            self.send("CONF:VOLT:AC DEF,DEF", f"DET:BAND {lowest_hz}")
        else:
            self.send("CONF:VOLT:DC DEF,DEF", "VOLT:NPLC 10", "INP:IMP:AUTO ON")


class Keithley2000(_Multimeter):
    key = "keithley2000"
    name = "Keithley 2000"
    identity_marks = ("MODEL 2000",)
    serial_settings = SerialSettings(baud=4800)

    def _set_up(self, frequency_hz: float) -> None:
        self.send(":INIT:CONT OFF", ":FORM:ELEM READ")
        if frequency_hz:
            lowest_hz = 300 if frequency_hz >= 300 else 30 if frequency_hz >= 30 else 3
            self.send(":CONF:VOLT:AC", f":SENS:VOLT:AC:DET:BAND {lowest_hz}")
        else:
            self.send(":CONF:VOLT:DC", ":SENS:VOLT:NPLC 5")
