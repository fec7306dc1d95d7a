"""The CN0565's IIO firmware: no-OS's iiod, with its ad5940 and adg2128 devices, and its faults."""

import cmath
import math
import re
import struct
import time

from drivers.emulators.device import Device
from drivers.simulated import Circuit

_ENOENT, _EIO, _ENODEV, _EINVAL, _ETIMEDOUT = "-2", "-5", "-19", "-22", "-116"  # newlib's
_CONVERTER, _CROSSPOINTS = "iio:device0", "iio:device1"
_HIGHEST = {
    "impedance_mode": 1,
    "magnitude_mode": 1,
    "excitation_frequency": 250_000,
    "excitation_amplitude": 800,
    "gpio1_toggle": 1,
}
_NEED_A_NEW_SEQUENCE = ("impedance_mode", "excitation_frequency", "excitation_amplitude")
_X_CODES = (0, 1, 2, 3, 4, 5, 8, 9, 10, 11, 12, 13)
_READ_BACK = (0x34, 0x3C, 0x74, 0x7C, 0x35, 0x3D, 0x75, 0x7D, 0x36, 0x3E, 0x76, 0x7E)
_PEAK_VOLT_PER_MV = 0.607 / 800
_USUAL_AMP = 0.25e-3  # at an amplitude of 600, into a dish of brine
_SERIES_OHM, _SERIES_FARAD = 1070.0, 15e-9
_DFT_PHASE = 0.7  # radians, from the delay between the sine's start and the DFT's
_FIRST_READING = 0.94
_READING_S = 0.1
_HEADER = re.compile(rb"[\r\n]*([^\r\n]+)\r?\n")
_REGISTERS = '<debug-attribute name="direct_reg_access" />'
_XML = (
    '<?xml version="1.0" encoding="utf-8"?><context name="xml" description="no-OS" >'
    f'<device id="{_CONVERTER}" name="ad5940"><channel id="voltage0" name="bia" type="input" >'
    '<attribute name="raw" filename="in_voltage0_raw" /></channel>'
    + "".join(f'<attribute name="{name}" />' for name in _HIGHEST)
    + f'{_REGISTERS}</device><device id="{_CROSSPOINTS}" name="adg2128">{_REGISTERS}</device>'
    "</context>"
)


def _bits(number: float) -> int:
    return int(struct.unpack("<i", struct.pack("<f", number))[0])


def _with_length(value: object) -> str:
    return f"{len(str(value))}\n{value}"


class EmulatedCN0565Iio(Device):
    """Its inputs are both where two owners found them and where the maker's client has them."""

    key = "cn0565-iio"
    terminator = "\n"
    drive_lines = (0, 3)
    measuring_lines: tuple[tuple[int, int], ...] = ((6, 7), (1, 2))
    chips = (0x71, 0x70)  # in the order of the electrodes
    # Owners measured 0.1 to 0.3 counts for each of the firmware's ohms, and 1 to 3 of noise. Their
    # tanks suggest that it gives 40 to 150 for a true ohm.
    counts_per_ohm, noise_counts, ohm_scale = 0.2, 2.0, 100.0

    def __init__(self, circuit: Circuit) -> None:
        super().__init__(circuit)
        self.power_up()

    def power_up(self) -> None:
        self.settings = dict.fromkeys(_HIGHEST, 0)
        self.settings |= {"excitation_frequency": 10_000, "excitation_amplitude": 300}
        self.closed: set[tuple[int, int]] = set()  # pin and line
        self.impedances_left = 181  # then its heap is full, and it hangs
        self.is_stuck = False  # after a time-out, until a setting changes
        self._has_changed, self._selected, self._address = False, dict[int, int](), 0

    def split(self, pending: bytes) -> tuple[list[str], bytes]:
        """A WRITE's payload follows its header, and is joined to it after a colon and a space."""
        lines = []
        while header := _HEADER.match(pending):
            line, end = header[1].decode("ascii", errors="replace"), header.end()
            if size := re.fullmatch(r"WRITE .* (\d{1,4})", line):
                end += int(size[1])
                if len(pending) < end:
                    break
                line += ": " + pending[header.end() : end].decode("ascii", "replace").strip("\0\n")
            lines.append(line)
            pending = pending[end:]
        return lines, pending

    def _electrodes_on(self, lines: tuple[int, int]) -> tuple[float, float] | None:
        ring_deg = self.circuit.ring_deg
        first, second = (
            [ring_deg[pin] for pin, y in self.closed if y == line and pin < len(ring_deg)]
            for line in lines
        )
        is_pair = len(first) == len(second) == 1 and first != second
        return (first[0], second[0]) if is_pair else None

    def _volt_and_amp(self) -> tuple[complex, complex]:
        circuit, drive = self.circuit, self._electrodes_on(self.drive_lines)
        sense = next(filter(None, map(self._electrodes_on, self.measuring_lines)), None)
        if drive is None:
            return 0j, 0j
        source_volt = cmath.rect(
            _PEAK_VOLT_PER_MV * self.settings["excitation_amplitude"], _DFT_PHASE
        )
        if circuit.open_electrode_deg in drive:  # the whole voltage stands across the break
            return source_volt * (sense == drive), 0j
        hertz = max(self.settings["excitation_frequency"], 1)
        load_ohm = circuit.transfer_ohm((*drive, *drive))
        amp = source_volt / complex(_SERIES_OHM + load_ohm, -1 / (math.tau * hertz * _SERIES_FARAD))
        is_sensed = sense and circuit.open_electrode_deg not in sense
        return (amp * circuit.transfer_ohm((*drive, *sense)) if sense and is_sensed else 0j), amp

    def _raw(self) -> str:
        time.sleep(_READING_S * self.real_time)
        volt, amp = self._volt_and_amp()
        counts_per_volt = self.counts_per_ohm * self.ohm_scale / _USUAL_AMP
        noise = self.noise_counts * complex(*self.circuit.rng.standard_normal(2))
        counts = counts_per_volt * volt * (_FIRST_READING if self._has_changed else 1) + noise
        counts, self._has_changed = complex(round(counts.real), round(counts.imag)), False
        if self.settings["impedance_mode"]:
            self.impedances_left -= 1
            per_ohm = counts_per_volt * amp / self.ohm_scale
            value = counts / per_ohm if amp else complex(math.nan, math.nan)
            parts = _bits(value.real), _bits(value.imag)
        else:
            value, parts = counts, (int(counts.real), -int(counts.imag))
        return str(_bits(abs(value))) if self.settings["magnitude_mode"] else "{} {}".format(*parts)

    def _write_crosspoint(self, chip: int, word: int) -> None:
        first_pin, code, line = 12 * self.chips.index(chip), word >> 11 & 15, word >> 8 & 7
        if word >> 8 in _READ_BACK:
            self._selected[chip] = first_pin + _READ_BACK.index(word >> 8)
        elif code in _X_CODES:
            switch = first_pin + _X_CODES.index(code), line
            self.closed.add(switch) if word >> 15 else self.closed.discard(switch)

    def _write_register(self, payload: str) -> str:
        if pair := re.fullmatch(r"0x([\dA-Fa-f]+) 0x([\dA-Fa-f]+)", payload):
            chip, word = (int(each, 16) for each in pair.groups())
            if chip not in self.chips:
                return _EIO
            self._write_crosspoint(chip, word)
        elif payload.isdecimal():
            self._address = int(payload)
        else:
            return _EINVAL
        return str(len(payload) + 1)

    def _write_setting(self, name: str, payload: str) -> str:
        if not (payload.isdecimal() and int(payload) <= _HIGHEST[name]):
            return _EINVAL
        if name == "gpio1_toggle":
            self.closed.clear()
        if name in _NEED_A_NEW_SEQUENCE and int(payload) != self.settings[name]:
            self._has_changed, self.is_stuck = True, False
        self.settings[name] = int(payload)
        return "0"

    def _answer(self, words: list[str], payload: str) -> str:
        match words:
            case ["PRINT"]:
                return _with_length(_XML)
            case ["VERSION"]:
                return "1.1.0000000"
            case ["READ" | "WRITE", device, *_] if device not in (_CONVERTER, _CROSSPOINTS):
                return _ENODEV
            case ["READ", "iio:device0", "INPUT", "voltage0", "raw"]:
                return _ETIMEDOUT if self.is_stuck else _with_length(self._raw())
            case ["READ", "iio:device0", name] if name in _HIGHEST:
                return _with_length(self.settings[name])
            case ["WRITE", "iio:device0", name, _] if name in _HIGHEST:
                return self._write_setting(name, payload)
            case ["READ", "iio:device1", "DEBUG", "direct_reg_access"]:
                pin = self._selected.get(self._address)
                return _with_length(sum(1 << line for x, line in self.closed if x == pin))
            case ["WRITE", "iio:device1", "DEBUG", "direct_reg_access", _]:
                return self._write_register(payload)
            case ["READ" | "WRITE", *_]:
                return _ENOENT
        return _EINVAL

    def handle(self, line: str) -> list[str]:
        header, _, payload = line.partition(": ")
        reply = self._answer(header.split(), payload)
        return [reply] if self.impedances_left >= 0 else []
