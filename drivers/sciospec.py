"""Sciospec EIT16, 32 or 64 on its full-speed USB port: a burst of adjacent drives."""

import math
import struct
import time
from collections.abc import Iterator
from contextlib import contextmanager

from drivers.contracts import Drive, Leads, Sweep, SwitchedRing
from drivers.errors import InstrumentError, SilenceError
from drivers.serial_instrument import SerialInstrument
from drivers.serial_settings import SerialSettings

_STATUS, _SET, _GET, _SET_FIELD, _RUN, _INFORMATION = 0x18, 0xB0, 0xB1, 0xB2, 0xB4, 0xD1
_DONE, _NOT_RECOGNISED = 0x83, 0x82
_RESTARTED = (0x04, 0x84)  # booted, ready
_IN_PASSING = (0x11, 0x91, 0x92)  # a network client is there; and the data are held up
_ACKNOWLEDGED = bytes([_STATUS, 1, _DONE, _STATUS])
_LONGEST_HOLDUP_S = 60.0
_FAILURES = {
    0x01: "the frame was malformed",
    0x02: "the frame was incomplete",
    0x81: "it was not carried out",
    0x82: "it was not recognised",
}
_BURST, _RATE, _FREQUENCIES, _AMPLITUDE, _PAIRS, _MODE, _GAIN, _RANGE = 2, 3, 4, 5, 6, 8, 9, 13
_RANGES_VOLT = (1.0, 5.0, 10.0)
_GROUP = 16  # channels in a data message
_DATA = struct.Struct(f">BBBHI{2 * _GROUP}f")
_FRAMES_PER_SECOND = 5.0  # which even 64 electrodes at 1 kHz can keep up

Pair = tuple[int, int]  # source and sink, from 0


class _NotAsSetError(InstrumentError):
    """A setting reads back as something else."""


class Sciospec(SerialInstrument, SwitchedRing):
    key = "sciospec"
    name = "Sciospec EIT"
    serial_settings = SerialSettings(baud=115200)
    can_stop = True
    sets_current = True
    fresh_s = 1.0
    _drive = Drive(0.0, 0.0)
    _pairs: tuple[Pair, ...] = ()  # that it is set up for; none if its settings are in doubt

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
            elif payload and payload[0] in _RESTARTED:
                self._pairs = ()
            elif payload and payload[0] not in _IN_PASSING:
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
        """Its information. Messages may be under way, and an old acknowledgement among them."""
        answers: list[tuple[int, bytes]] = []
        self._pairs, heard = (), b""
        with self._exchange():
            self._send(_RUN, b"\0")
            deadline = self._deadline
            try:
                while _ACKNOWLEDGED not in heard:
                    heard = heard[-40:] + self.link.read_bytes(None, deadline)
            except SilenceError:
                if heard:
                    raise self.link.garbled(heard.hex(" ")) from None
                raise
            self.link.discard_until_quiet()
            self._send(_INFORMATION, b"")
            give_up = self._deadline
            while not any(tag == _INFORMATION for tag, _ in answers) and time.monotonic() < give_up:
                self._status(answers)
        self._command(_RUN, b"\0", "to stop")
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
        self._drive, self._pairs = drive, ()

    @property
    def _range(self) -> int:
        return min(sum(volt < self._drive.compliance_volt for volt in _RANGES_VOLT), 2)

    def _set_up(self, wanted: tuple[Pair, ...]) -> None:
        hertz, amp = self._drive.frequency_hz, self._drive.current_amp
        pairs = [(source + 1, sink + 1) for source, sink in wanted]
        slowest = 1 / (len(pairs) * (651e-6 + max(208e-6, 1 / hertz)))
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

    def _make_ready(self, pairs: tuple[Pair, ...]) -> None:
        """A restart brings back its default of 10 mA, so the current is read before every start."""
        if self._pairs == pairs:
            try:
                self._read_back(_AMPLITUDE, "current", ">f", self._drive.current_amp)
            except _NotAsSetError:
                self._pairs = ()
        if self._pairs != pairs:
            self._pairs = pairs
            try:
                self._set_up(pairs)
            except BaseException:
                self._pairs = ()
                raise
        self._require_no_restart()

    def _require_no_restart(self) -> None:
        if not self._pairs:
            raise InstrumentError(
                "The Sciospec restarted, and lost its settings. Check its power, and try again."
            )

    def _read_back(self, option: int, what: str, layout: str, wanted: float) -> None:
        answer = self._command(_GET, bytes([option]), f"to give its {what}")[1:]
        layout = ">d" if option == _AMPLITUDE and len(answer) == 8 else layout
        if len(answer) < struct.calcsize(layout):
            raise self.link.garbled(answer.hex(" "))
        actual = struct.unpack_from(layout, answer)[0]
        if not math.isclose(actual, wanted, rel_tol=0.01):
            raise _NotAsSetError(
                f"The Sciospec set its {what} to {actual:g}, not {wanted:g}. Change the profile."
            )

    def _heed(self, status: int) -> None:
        if status in _RESTARTED:
            self._pairs = ()
            self._require_no_restart()
        elif status not in _IN_PASSING:
            self._require(status, "to go on")

    def _burst(self, electrodes: int) -> dict[frozenset[int], dict[int, complex]]:
        """The potential of each electrode, from 0, for each drive pair."""
        potentials: dict[frozenset[int], dict[int, complex]] = {}
        early: list[tuple[int, bytes]] = []
        with self._exchange():
            self._send(_RUN, b"\x01")
            self._require(self._status(early), "to start")
            self._require_no_restart()
            deadline, give_up = self._deadline, time.monotonic() + _LONGEST_HOLDUP_S
            while (done := sum(map(len, potentials.values())) / electrodes / len(self._pairs)) < 1:
                self.watch(done)
                tag, payload = early.pop(0) if early else self._message(deadline)
                if tag == _STATUS and payload:
                    self._heed(payload[0])
                    deadline = max(deadline, min(self._deadline, give_up))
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
        return self._read(electrodes, tuple((k, (k + 1) % electrodes) for k in range(electrodes)))

    def read_part(self, electrodes: int, leads: Leads) -> Sweep:
        """One drive, since each wears its relays."""
        return self._read(electrodes, (leads[:2],))

    def _read(self, electrodes: int, pairs: tuple[Pair, ...]) -> Sweep:
        """The bench sends the stop that must follow, whatever happens here."""
        self._make_ready(pairs)
        potentials, sweep = self._burst(electrodes), Sweep([], [])
        full_scale = _RANGES_VOLT[self._range]
        for source, sink in pairs:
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
