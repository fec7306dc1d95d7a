"""Sciospec EIT16, 32 or 64 on its full-speed USB port: a burst of adjacent drives a frame."""

import math
import struct
import time
from collections.abc import Iterator
from contextlib import contextmanager

from drivers.contracts import Drive, Sweep, SwitchedRing
from drivers.errors import InstrumentError
from drivers.serial_instrument import SerialInstrument
from drivers.serial_settings import SerialSettings

_STATUS, _SET, _GET, _SET_FIELD, _RUN, _INFORMATION = 0x18, 0xB0, 0xB1, 0xB2, 0xB4, 0xD1
_DONE, _NOT_RECOGNISED = 0x83, 0x82
_UNPROMPTED = (0x04, 0x84, 0x11)  # booted, ready, a network client came
_FAILURES = {
    0x01: "the frame was malformed",
    0x02: "the frame was incomplete",
    0x81: "it was not carried out",
    0x82: "it was not recognised",
    0x92: "data could not be delivered",
}
_BURST, _RATE, _FREQUENCIES, _AMPLITUDE, _PAIRS, _MODE, _GAIN, _RANGE = 2, 3, 4, 5, 6, 8, 9, 13
_RANGES_VOLT = (1.0, 5.0, 10.0)
_GROUP = 16  # channels in a data message
_DATA = struct.Struct(f">BBBHI{2 * _GROUP}f")
_FRAMES_PER_SECOND = 5.0  # which even 64 electrodes at 1 kHz can keep up


class Sciospec(SerialInstrument, SwitchedRing):
    name = "Sciospec EIT"
    serial_settings = SerialSettings(baud=115200)
    can_stop = True
    fresh_s = 0.0
    _drive = Drive(0.0, 0.0)
    _electrodes = 0

    @property
    def _deadline(self) -> float:
        return self.link.deadline()

    def _message(self, deadline: float) -> tuple[int, bytes]:
        """A payload may hold the tag, so messages are cut by their length."""
        tag, length = self.link.read_bytes(2, deadline)
        rest = self.link.read_bytes(length + 1, deadline)
        self.link.note_received(bytes([tag, length]) + rest)
        if rest[-1] != tag:
            raise self.link.garbled(bytes([tag, length, *rest[:20]]).hex(" "))
        return tag, rest[:-1]

    def _send(self, tag: int, payload: bytes) -> None:
        self.link.write_raw(bytes([tag, len(payload), *payload, tag]))

    def _status(self, answers: list[tuple[int, bytes]]) -> int:
        """The next acknowledgement. Other messages before it are added to `answers`."""
        deadline = self._deadline
        while True:
            tag, payload = self._message(deadline)
            if tag != _STATUS:
                answers.append((tag, payload))
            elif payload and payload[0] not in _UNPROMPTED:
                return payload[0]

    def _require(self, status: int, what: str) -> None:
        if status != _DONE:
            cause = _FAILURES.get(status, f"its answer was {status:02X}")
            raise InstrumentError(f"The Sciospec refused {what}: {cause}. Check the bench profile.")

    @contextmanager
    def _exchange(self) -> Iterator[None]:
        """Whatever cuts it short leaves messages on their way."""
        self.link.in_step = False
        yield
        self.link.in_step = True

    def _command(self, tag: int, payload: bytes, what: str, optional: bool = False) -> bytes:
        """The answer to a query, which comes before its acknowledgement."""
        answers: list[tuple[int, bytes]] = []
        with self._exchange():
            self._send(tag, payload)
            status = self._status(answers)
        if not (optional and status == _NOT_RECOGNISED):
            self._require(status, what)
        return b"".join(answer for own, answer in answers if own == tag)

    def _stop_from_any_state(self) -> bytes:
        """An old acknowledgement may still come: the one that counts is just before a query's."""
        self._send(_RUN, b"\0")
        self.link.discard_until_quiet()
        answers: list[tuple[int, bytes]] = []
        with self._exchange():
            self._send(_RUN, b"\0")
            self._send(_INFORMATION, b"")
            stopped, give_up = 0, self._deadline
            while time.monotonic() < give_up:
                status = self._status(answers)
                if any(tag == _INFORMATION for tag, _ in answers):
                    break
                stopped = status
            self._require(stopped, "to stop")
        return b"".join(payload for tag, payload in answers if tag == _INFORMATION)

    def identify(self) -> str:
        return f"{self.name} ({self._stop_from_any_state().hex(' ')})"

    def switch_off(self) -> None:
        with self.link.uninterrupted():
            if self.link.in_step:
                self._command(_RUN, b"\0", "to stop")
            else:
                self._stop_from_any_state()

    def configure(self, drive: Drive) -> None:
        if not 100 <= drive.frequency_hz <= 1e6:
            raise InstrumentError("The Sciospec needs a frequency from 100 Hz to 1 MHz. Set one.")
        if not 1e-7 <= drive.current_amp <= 0.01:
            raise InstrumentError("The Sciospec drives from 0.0001 to 10 mA. Change the current.")
        self._drive, self._electrodes = drive, 0

    @property
    def _range(self) -> int:
        return min(sum(volt < self._drive.compliance_volt for volt in _RANGES_VOLT), 2)

    def _set_up(self, electrodes: int) -> None:
        hertz, amp = self._drive.frequency_hz, self._drive.current_amp
        pairs = [(k + 1, (k + 1) % electrodes + 1) for k in range(electrodes)]
        slowest = 1 / (electrodes * (651e-6 + max(208e-6, 1 / hertz)))
        self._command(_SET, b"\x01", "to clear its set-up")
        for option, values, what in (
            (_BURST, struct.pack(">H", 1), "the burst"),
            (_RATE, struct.pack(">f", min(_FRAMES_PER_SECOND, 0.8 * slowest)), "the frame rate"),
            (_FREQUENCIES, struct.pack(">ffHB", hertz, hertz, 1, 0), "the frequency"),
            # Taken as rms or as peak, this keeps within the profile's limit.
            (_AMPLITUDE, struct.pack(">d", amp), "the current"),
            *((_PAIRS, bytes(pair), f"the drive pair {pair}") for pair in pairs),
        ):
            self._command(_SET, bytes([option]) + values, what)
        for setting in ((_MODE, 1, 1), (_GAIN, 1, 0), (_RANGE, self._range + 1)):
            self._command(_SET, bytes(setting), "a setting", optional=True)  # old firmware has none
        for field in (1, 2, 3):
            self._command(_SET_FIELD, bytes([field, 1]), "a field of its data")
        self._read_back(_BURST, "burst count", ">H", 1)
        self._read_back(_FREQUENCIES, "frequency", ">f", hertz)
        self._read_back(_AMPLITUDE, "current", ">f", amp)
        self._electrodes = electrodes

    def _read_back(self, option: int, what: str, layout: str, wanted: float) -> None:
        answer = self._command(_GET, bytes([option]), f"to give its {what}")[1:]
        layout = ">d" if option == _AMPLITUDE and len(answer) == 8 else layout
        if len(answer) < struct.calcsize(layout):
            raise self.link.garbled(answer.hex(" "))
        actual = struct.unpack_from(layout, answer)[0]
        if not math.isclose(actual, wanted, rel_tol=0.01):
            raise InstrumentError(
                f"The Sciospec set its {what} to {actual:g}, not {wanted:g}. Change the profile."
            )

    def _burst(self, electrodes: int) -> dict[frozenset[int], dict[int, complex]]:
        """The potential of each electrode, from 0, for each drive pair."""
        potentials: dict[frozenset[int], dict[int, complex]] = {}
        early: list[tuple[int, bytes]] = []
        with self._exchange():
            self._send(_RUN, b"\x01")
            self._require(self._status(early), "to start")
            deadline = self._deadline
            while (done := sum(map(len, potentials.values())) / electrodes**2) < 1:
                self.watch(done)
                tag, payload = early.pop(0) if early else self._message(deadline)
                if tag == _STATUS and payload and payload[0] not in _UNPROMPTED:
                    self._require(payload[0], "to go on")
                if tag != _RUN:
                    continue
                if len(payload) != _DATA.size:
                    raise self.link.garbled(payload[:20].hex(" "))
                group, first, second, _, _, *parts = _DATA.unpack(payload)
                own = potentials.setdefault(frozenset((first - 1, second - 1)), {})
                for index in range(max(min(electrodes - _GROUP * (group - 1), _GROUP), 0)):
                    channel = _GROUP * (group - 1) + index
                    if channel not in own:
                        deadline = self._deadline
                    own[channel] = complex(*parts[2 * index : 2 * index + 2])
        return potentials

    def read_sweep(self, electrodes: int) -> Sweep:
        """The bench sends the stop that must follow, whatever happens here."""
        if electrodes != self._electrodes:
            self._set_up(electrodes)
        potentials, sweep = self._burst(electrodes), Sweep([], [])
        full_scale = _RANGES_VOLT[self._range]
        for source in range(electrodes):
            sink = (source + 1) % electrodes
            volts = potentials.get(frozenset((source, sink)))
            if volts is None:
                raise InstrumentError("The Sciospec drove other pairs than were set. Reset it.")
            # Sources differ on which of a pair is positive, so the data decide.
            per_volt = math.copysign(
                1 / self._drive.current_amp, (volts[source] - volts[sink]).real
            )
            for plus in range(electrodes):
                leads = source, sink, plus, (plus + 1) % electrodes
                if len(set(leads)) == 4:
                    sound = all(abs(volts[each]) < 0.99 * full_scale for each in leads)
                    sweep.electrodes.append(leads)
                    sweep.ohms.append(
                        (volts[plus] - volts[leads[3]]).real * per_volt if sound else math.nan
                    )
        return sweep
