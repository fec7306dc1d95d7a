"""SRS SR830 lock-in amplifier, locked to the current source's phase marker."""

from drivers.contracts import Drive, Voltmeter
from drivers.errors import BadReadingError, InstrumentError, overloaded
from drivers.serial_instrument import SerialInstrument

_FULL_SCALES_VOLT = [step * 10.0**power for power in range(-9, 0) for step in (2, 5, 10)]
_TIME_CONSTANTS_S = [step * 10.0**power for power in range(-5, 5) for step in (1, 3)]
_OVERLOAD, _UNLOCKED = 1 | 2 | 4, 8
_COMMAND_ERRORS = 16 | 32
_PERIODS_PER_TIME_CONSTANT = 10
_TIME_CONSTANTS_TO_SETTLE = 15  # ten reach 99% at 24 dB/octave, which is not enough here
_LOCK_S = 0.04
_LARGEST_OHM = 1000


class SR830(SerialInstrument, Voltmeter):
    name = "SR830"
    identity_marks = ("SR830",)
    greeting = ("OUTX 0",)

    def configure(self, drive: Drive) -> None:
        if not drive.frequency_hz:
            raise InstrumentError("The SR830 needs a sine. Set a frequency, such as 1000 Hz.")
        wanted_s = _PERIODS_PER_TIME_CONSTANT / drive.frequency_hz
        index = min(sum(tau_s < 0.99 * wanted_s for tau_s in _TIME_CONSTANTS_S), 19)
        self.send("*CLS", "ISRC 1", "ICPL 0", "IGND 0", "ILIN 0", "FMOD 0", "RSLP 1", "HARM 1")
        self.send("PHAS 0", "OFSL 3", f"OFLT {index}")
        # One fixed range for a whole session: no gain step between baseline and object.
        largest_volt = _LARGEST_OHM * drive.current_amp
        self.send(f"SENS {min(sum(volt < 0.99 * largest_volt for volt in _FULL_SCALES_VOLT), 26)}")
        actual = self.ask_integer("OFLT?")  # it may lengthen a short time constant
        if not 0 <= actual < len(_TIME_CONSTANTS_S):
            raise self.link.garbled(str(actual))
        self.settle_s = _LOCK_S + _TIME_CONSTANTS_TO_SETTLE * _TIME_CONSTANTS_S[actual]
        if self.ask_integer("*ESR?") & _COMMAND_ERRORS:
            raise InstrumentError("The SR830 refused a setting. Check the frequency.")

    def read_volt(self) -> float:
        self.ask_integer("LIAS?")  # drops what switching latched
        in_phase, _ = self.ask_numbers("SNAP? 1,2", 2)
        status = self.ask_integer("LIAS?")
        if status & _UNLOCKED:
            raise BadReadingError(
                "The SR830 has no reference. Connect the source's phase marker to REF IN."
            )
        if status & _OVERLOAD:
            raise overloaded("The SR830")
        return in_phase
