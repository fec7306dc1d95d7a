"""The CN0565's IIO firmware, which the maker supplies. It reaches all 24 pins.

That build leaks memory at each impedance reading, and hangs after about 180. So readings are taken
as voltages, and divided by the drive's current, which a few impedances give for every drive.
"""

import cmath
import math
import struct
import time
from collections.abc import Callable, Sequence
from itertools import combinations

from drivers.cn0565.firmware import CHIPS, Excitation, Firmware, Wiring, frame_order
from drivers.cn0565.source import NOISE_COUNTS, SourceLine
from drivers.contracts import Leads
from drivers.errors import InstrumentError, WrongInstrumentError
from drivers.iio import IioClient, RefusedError
from drivers.link import Link

Pair = tuple[int, int]
SERIES_OHM = 1000.0  # between the source and the tank, at the least
_CONVERTER, _CROSSPOINTS = "ad5940", "adg2128"
_X_CODES = (0, 1, 2, 3, 4, 5, 8, 9, 10, 11, 12, 13)  # of a crosspoint's twelve pins
_PINS = len(_X_CODES) * len(CHIPS)
_CLOSED, _AT_ONCE = 1 << 15, 1
_LONGEST_READING_S = 2.0  # with the calibration that follows a change of settings
_FULL_SCALE = 2**17 - 1
_MOST_IMPEDANCES = 60  # on one connection; far short of the hang, after which nothing switches off
_STEADY_LOAD = 0.002  # relative
_SAME_DRIVE_S = 5.0  # for so long, further readings of one drive share its current unchecked
_LOOP_TOLERANCE = 0.1


def _float_of(bits: int) -> float:
    return float(struct.unpack(">f", (bits % 2**32).to_bytes(4))[0])


class IioFirmware(Firmware):
    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._client = IioClient(link)
        self._settings: dict[str, int] = {}
        self._is_settled = False  # the first reading after a change is some per cent low
        self._line, self._impedances = SourceLine(), 0
        self._driven: dict[Pair, complex] = {}  # the counts across each pair, when last driven
        self._last_drive: Pair | None = None
        self._last_checked_at = 0.0

    def get_in_step(self) -> str:
        self._is_settled = False
        devices = self._client.find_devices()
        if not {_CONVERTER, _CROSSPOINTS} <= set(devices):
            raise WrongInstrumentError(
                f"{self.link.port} is an IIO board with {', '.join(devices) or 'no device'}, not "
                "a CN0565. Flash CN0565.HEX, or choose another port."
            )
        self.switch_off()
        return "IIO"

    def switch_off(self) -> None:
        """It drives only during a reading. This resets the crosspoints, which opens them all."""
        self._client.write(_CONVERTER, "gpio1_toggle", 1)

    def configure(self, excitation: Excitation) -> None:
        self._settings = {
            "excitation_frequency": round(excitation.frequency_hz),
            "excitation_amplitude": excitation.amplitude_mv,
            "magnitude_mode": 0,
        }
        self._line, self._last_drive = SourceLine(), None

    def tank_changed(self) -> None:
        self._last_drive = None

    def _set(self, name: str, value: int) -> None:
        """It is asked first, since a board that has restarted is back at its defaults."""
        if self._client.read(_CONVERTER, name) != [value]:
            self._is_settled = False
            self._client.write(_CONVERTER, name, value)

    def _route(self, leads: Leads, wiring: Wiring) -> None:
        self.switch_off()
        chips = CHIPS if wiring.first_chip == CHIPS[0] else CHIPS[::-1]
        for pin, line in zip(leads, wiring.lines, strict=True):
            chip, x = divmod(pin, len(_X_CODES))
            word = _CLOSED | _X_CODES[x] << 11 | line << 8 | _AT_ONCE
            self._client.write(
                _CROSSPOINTS, "DEBUG direct_reg_access", f"0x{chips[chip]:X} 0x{word:X}"
            )

    def _convert(self, as_impedance: bool) -> list[int]:
        for name, value in (self._settings | {"impedance_mode": int(as_impedance)}).items():
            self._set(name, value)
        for _ in range(1 if self._is_settled else 2):
            self._impedances += as_impedance
            if as_impedance and self._impedances > _MOST_IMPEDANCES:
                raise InstrumentError(
                    "The CN0565's load keeps changing, and its firmware would run out of memory. "
                    "Check the electrodes; then unplug it, plug it in and connect again."
                )
            raw = self._client.read(_CONVERTER, "INPUT voltage0 raw", 2, _LONGEST_READING_S)
        self._is_settled = True
        return raw

    def _raw(self, leads: Leads, wiring: Wiring, as_impedance: bool) -> list[int]:
        self._route(leads, wiring)
        try:
            return self._convert(as_impedance)
        except RefusedError as error:
            if not error.timed_out:
                raise
        self._set("impedance_mode", int(not as_impedance))  # which sets the converter up again
        return self._convert(as_impedance)

    def _counts(self, leads: Leads, wiring: Wiring | None = None) -> complex:
        """NaN if it saturated. The converter gives the imaginary part with the opposite sign."""
        real, imaginary = self._raw(leads, wiring or self.wiring, as_impedance=False)
        is_clipped = max(abs(real), abs(imaginary)) >= _FULL_SCALE
        return complex(math.nan) if is_clipped else complex(real, -imaginary)

    def _ohm(self, drive: Pair, wiring: Wiring) -> complex:
        return complex(*map(_float_of, self._raw((*drive, *drive), wiring, as_impedance=True)))

    def _add_to_the_line(self, drive: Pair) -> None:
        """The voltage is read on both sides of the impedance, since an object may be moving."""
        before = self._driven[drive] = self._counts((*drive, *drive))
        while self._line.doubt_at(before) > 1:
            ohm = self._ohm(drive, self.wiring)
            after = self._driven[drive] = self._counts((*drive, *drive))
            if abs(after - before) < 3 * NOISE_COUNTS + _STEADY_LOAD * abs(after):
                self._line.add((before + after) / 2, ohm)
                return
            before = after

    def _learn_currents(self, drives: Sequence[Pair], watch: Callable[[float], None]) -> None:
        def doubt(drive: Pair) -> float:
            return self._line.doubt_at(self._driven[drive])

        for drive in drives:
            watch(0.0)
            self._driven[drive] = self._counts((*drive, *drive))
        while doubt(farthest := max(drives, key=doubt)) > 1:
            watch(0.0)
            self._add_to_the_line(farthest)

    def _transfer_ohm(self, leads: Leads) -> float:
        return (self._counts(leads) / self._line.current_at(self._driven[leads[:2]])).real

    def _check_count(self, electrodes: int) -> None:
        if electrodes > _PINS:
            raise InstrumentError(f"The CN0565 reaches {_PINS} electrodes at most.")

    def read_one(self, electrodes: int, leads: Leads) -> float:
        self._check_count(electrodes)
        drive, now = leads[:2], time.monotonic()
        is_recent = drive == self._last_drive and now < self._last_checked_at + _SAME_DRIVE_S
        if not (is_recent and cmath.isfinite(self._line.current_at(self._driven[drive]))):
            self._learn_currents([drive], lambda _: None)
            self._last_drive, self._last_checked_at = drive, now
        return self._transfer_ohm(leads)

    def read_frame(self, electrodes: int, watch: Callable[[float], None]) -> list[float]:
        self._check_count(electrodes)
        order, ohms = frame_order(electrodes), list[float]()
        self._learn_currents(list(dict.fromkeys(leads[:2] for leads in order)), watch)
        for leads in order:
            watch(len(ohms) / len(order))
            ohms.append(self._transfer_ohm(leads))
        return ohms

    def _sees_the_loop(self, wiring: Wiring, last: int) -> bool:
        """Driven across three equal resistors, each has a third of the voltage."""
        drive = last - 3, last
        whole = self._counts((*drive, *drive), wiring)
        return abs(whole) > 10 * NOISE_COUNTS and all(
            abs(3 * self._counts((*drive, pin, pin + 1), wiring) / whole - 1) < _LOOP_TOLERANCE
            for pin in range(*drive)
        )

    def find_wiring(self, electrodes: int) -> Wiring:
        """The stated one is tried first. Only the measuring lines and the chips are in doubt."""
        self._check_count(electrodes)
        last = min(electrodes, len(_X_CODES)) - 1  # a loop seldom reaches so far on the other chip
        drive_lines, stated = self.wiring.lines[:2], self.wiring.lines[2:]
        others = combinations([line for line in range(8) if line not in drive_lines], 2)
        for plus, minus in (stated, *others):
            for chip in sorted(CHIPS, key=lambda each: each != self.wiring.first_chip):
                wiring = Wiring((*drive_lines, plus, minus), chip)
                if self._sees_the_loop(wiring, last):
                    is_reversed = self._ohm((last - 3, last), wiring).real < 0
                    return Wiring((*drive_lines, minus, plus), chip) if is_reversed else wiring
        raise InstrumentError(
            "No pair of the CN0565's lines measures the loop of resistors. Check the loop, and "
            "that the first two of board.lines are those that drive."
        )
