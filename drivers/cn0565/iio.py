"""The CN0565's IIO firmware, which the maker supplies. It reaches all 24 pins.

That build leaks memory at each impedance reading, and hangs after about 180. So readings are taken
as voltages, and divided by the drive's current, which one two-terminal impedance gives.
"""

import cmath
import math
import struct
import time
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

from drivers.cn0565.firmware import CHIPS, Excitation, Firmware, Wiring, frame_order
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
_OPEN_OHM = 1e5
_FULL_SCALE = 2**17 - 1
_STEADY_CURRENT = 3e-4  # relative
_SAME_DRIVE_S = 5.0  # for so long, further readings of one drive share its current unchecked
_LOOP_TOLERANCE = 0.1


class _Load(NamedTuple):
    """Across a driven pair."""

    counts: complex
    ohm: complex

    @property
    def current(self) -> complex:
        """In counts per ohm; NaN if there is none."""
        flows = self.counts and 0 < abs(self.ohm) < _OPEN_OHM
        return self.counts / self.ohm if flows else complex(math.nan)

    def holds_at(self, counts: complex) -> bool:
        """The source is a voltage behind a resistor, so the current changes only as this does."""
        return abs(counts - self.counts) < _STEADY_CURRENT * abs(self.current) * SERIES_OHM


def _float_of(bits: int) -> float:
    return float(struct.unpack(">f", (bits % 2**32).to_bytes(4))[0])


class IioFirmware(Firmware):
    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._client = IioClient(link)
        self._settings: dict[str, int] = {}
        self._is_settled = False  # the first reading after a change is some per cent low
        self._loads: dict[Pair, _Load] = {}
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
        self._loads.clear()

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

    def _raw(self, leads: Leads, wiring: Wiring, as_impedance: bool) -> list[int]:
        self._route(leads, wiring)
        for name, value in (self._settings | {"impedance_mode": int(as_impedance)}).items():
            self._set(name, value)
        try:
            for _ in range(1 if self._is_settled else 2):
                raw = self._client.read(_CONVERTER, "INPUT voltage0 raw", 2, _LONGEST_READING_S)
        except RefusedError as error:
            if error.timed_out:  # only a change of settings makes it set the converter up again
                self._set("impedance_mode", int(not as_impedance))
            raise
        self._is_settled = True
        return raw

    def _counts(self, leads: Leads, wiring: Wiring | None = None) -> complex:
        """NaN if it saturated. The converter gives the imaginary part with the opposite sign."""
        real, imaginary = self._raw(leads, wiring or self.wiring, as_impedance=False)
        is_clipped = max(abs(real), abs(imaginary)) >= _FULL_SCALE
        return complex(math.nan) if is_clipped else complex(real, -imaginary)

    def _ohm(self, drive: Pair, wiring: Wiring) -> complex:
        return complex(*map(_float_of, self._raw((*drive, *drive), wiring, as_impedance=True)))

    def _learn_currents(self, drives: Sequence[Pair], watch: Callable[[float], None]) -> None:
        """All the impedances come last, since each change of mode costs one."""
        changed = {}
        for drive in drives:
            watch(0.0)
            counts = self._counts((*drive, *drive))
            if not (drive in self._loads and self._loads[drive].holds_at(counts)):
                changed[drive] = counts
        for drive, counts in changed.items():
            watch(0.0)
            self._loads[drive] = _Load(counts, self._ohm(drive, self.wiring))

    def _transfer_ohm(self, leads: Leads) -> float:
        return (self._counts(leads) / self._loads[leads[:2]].current).real

    def _check_count(self, electrodes: int) -> None:
        if electrodes > _PINS:
            raise InstrumentError(f"The CN0565 reaches {_PINS} electrodes at most.")

    def read_one(self, electrodes: int, leads: Leads) -> float:
        self._check_count(electrodes)
        drive, now = leads[:2], time.monotonic()
        is_recent = drive == self._last_drive and now < self._last_checked_at + _SAME_DRIVE_S
        if not (is_recent and drive in self._loads and cmath.isfinite(self._loads[drive].current)):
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
        return abs(whole) > 0 and all(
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
