"""SRS SR830 lock-in amplifier, locked to the current source's phase marker."""

import time

from drivers.contracts import Drive, Voltmeter
from drivers.errors import BadReadingError, InstrumentError, overloaded
from drivers.serial_instrument import SerialInstrument

_FULL_SCALES_VOLT = [step * 10.0**power for power in range(-9, 0) for step in (2, 5, 10)]
_TIME_CONSTANTS_S = [step * 10.0**power for power in range(-5, 5) for step in (1, 3)]
_OVERLOAD, _UNLOCKED = 1 | 2 | 4, 8
_COMMAND_ERRORS = 16 | 32
_PERIODS_PER_TIME_CONSTANT = 10
_TIME_CONSTANTS_TO_SETTLE = 15  # ten reach 99% at 24 dB/octave, which is not enough here
_LOCK_S, _LONGEST_LOCK_S = 0.04, 2.0
_LARGEST_OHM = 1000


def _range_for(volt: float) -> int:
    return min(sum(full_scale < 0.99 * volt for full_scale in _FULL_SCALES_VOLT), 26)


class SR830(SerialInstrument, Voltmeter):
    key = "sr830"
    name = "SR830"
    identity_marks = ("SR830",)
    pacing_query = "HARM?"
    _ranges, _range, _filter_s, _period_s = (26, 26), 26, 0.0, 0.0

    def _greet(self) -> None:
        self._write(f"OUTX {int(self.link.is_bus)}")  # it answers on one interface only

    def configure(self, drive: Drive) -> None:
        if not drive.frequency_hz:
            raise InstrumentError("The SR830 needs a sine. Set a frequency, such as 1000 Hz.")
        wanted_s = _PERIODS_PER_TIME_CONSTANT / drive.frequency_hz
        index = min(sum(tau_s < 0.99 * wanted_s for tau_s in _TIME_CONSTANTS_S), 19)
        self.send("*CLS", "ISRC 1", "ICPL 0", f"IGND {int(drive.grounds)}", "ILIN 0", "FMOD 0")
        self.send("RSLP 1", "HARM 1", "RMOD 1", "SYNC 0", "OEXP 1,0,0", "OEXP 2,0,0", "OEXP 3,0,0")
        self.send("PHAS 0", "OFSL 3", f"OFLT {index}")
        # One range for all that it can hold: no gain step between baseline and object. What
        # overloads it, such as a contact, is read on the range that the compliance fills.
        usual = _range_for(_LARGEST_OHM * drive.current_amp)
        self._ranges, self._range = (usual, max(usual, _range_for(drive.compliance_volt))), usual
        self.send(f"SENS {usual}")
        actual = self.ask_integer("OFLT?")  # it may lengthen a short time constant
        if not 0 <= actual < len(_TIME_CONSTANTS_S):
            raise self.link.garbled(str(actual))
        self._period_s = 1 / drive.frequency_hz
        self._filter_s = _TIME_CONSTANTS_TO_SETTLE * _TIME_CONSTANTS_S[actual]
        if self.ask_integer("*ESR?") & _COMMAND_ERRORS:
            raise InstrumentError("The SR830 refused a setting. Check the frequency.")

    def _wait_for_lock(self) -> None:
        """Reading the status clears it, so lock has held since the last look."""
        step_s = _LOCK_S + 2 * self._period_s
        give_up = time.monotonic() + _LONGEST_LOCK_S + step_s
        while self.ask_integer("LIAS?") & _UNLOCKED:
            if time.monotonic() > give_up:
                raise _no_reference()
            self.link.pause(step_s)

    def read_volt(self) -> float:
        for wanted in dict.fromkeys(self._ranges):
            if wanted != self._range:
                self.send(f"SENS {wanted}")
                self._range = wanted
            self._wait_for_lock()
            self.link.pause(self._filter_s)
            while_settling = self.ask_integer("LIAS?")  # an overload then has left the filter
            in_phase, _ = self.ask_numbers("SNAP? 1,2", 2)
            status = self.ask_integer("LIAS?")
            if (while_settling | status) & _UNLOCKED:
                raise _no_reference()
            if not status & _OVERLOAD:
                return in_phase
        raise overloaded("The SR830")


def _no_reference() -> BadReadingError:
    return BadReadingError(
        "The SR830 has no reference. Connect the source's phase marker to REF IN."
    )
