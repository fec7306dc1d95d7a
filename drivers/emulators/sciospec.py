"""The Sciospec EIT's binary protocol. Messages pass through here as hexadecimal text."""

import struct
from collections.abc import Iterator

from drivers.emulators.device import Device
from drivers.simulated import Circuit

_DONE, _REFUSED, _UNKNOWN, _MALFORMED = 0x83, 0x81, 0x82, 0x01
_BOOTED, _READY, _DEFAULT_AMP = 0x04, 0x84, 0.01
_PLAIN_OPTIONS = {0x02: 2, 0x03: 4, 0x04: 11, 0x08: 2, 0x09: 2, 0x0C: 1, 0x0D: 1}  # and lengths
_CHANNELS = 32  # more than a ring of 16 has wired, and all are sent
_FULL_SCALES_VOLT = {1: 1.0, 2: 5.0, 3: 10.0}


def _message(tag: int, payload: bytes) -> str:
    return bytes([tag, len(payload), *payload, tag]).hex(" ").upper()


class EmulatedSciospec(Device):
    key = "sciospec"
    first_is_positive = True  # drivers disagree on it

    def __init__(self, circuit: Circuit) -> None:
        super().__init__(circuit)
        self._fields: set[int] = set()
        self._unprompted: list[str] = []
        self.running = False
        self.most_amp = 0.0  # that it has ever driven
        self.drives = 0  # how often its relays have moved
        self.holdups: tuple[int, ...] = ()  # statuses to send within each frame
        self._clear()

    def _clear(self) -> None:
        self._pairs: list[tuple[int, int]] = []
        self.amp = _DEFAULT_AMP
        self.options = {0x02: b"\0\0", 0x04: struct.pack(">ffHB", 1e5, 1e5, 1, 0), 0x0D: b"\x02"}

    def restart(self) -> None:
        """Back to its defaults, which are taken to hold a drive pair, as the worst case."""
        self._run(False)
        self._clear()
        self._pairs, self._fields = [(1, 2)], set()
        self._unprompted = [_message(0x18, bytes([status])) for status in (_BOOTED, _READY)]

    def split(self, pending: bytes) -> tuple[list[str], bytes]:
        messages = []
        while len(pending) > 2 and len(pending) >= (end := pending[1] + 3):
            messages.append(pending[:end].hex(" ").upper())
            pending = pending[end:]
        return messages, pending

    def encode(self, reply: str) -> bytes:
        return bytes.fromhex(reply)

    def _set(self, option: int, value: bytes) -> int:
        if option == 0x01:
            self._clear()
        elif option == 0x05 and len(value) in (4, 8):
            (amp,) = struct.unpack(">d" if len(value) == 8 else ">f", value)
            if not 1e-7 <= amp <= 0.01:
                return _REFUSED
            self.amp = amp
        elif option == 0x06 and len(value) in (2, 4):
            first, second = struct.unpack(">BB" if len(value) == 2 else ">HH", value)
            if not 1 <= min(first, second) < max(first, second) <= len(self.circuit.ring_deg):
                return _REFUSED
            self._pairs.append((first, second))
        elif _PLAIN_OPTIONS.get(option) == len(value):
            self.options[option] = value
        else:
            return _UNKNOWN
        return _DONE

    def _get(self, option: int) -> bytes | None:
        own = {
            0x05: struct.pack(">f", self.amp),
            0x06: b"".join(struct.pack(">HH", *pair) for pair in self._pairs[:63]),
        }
        return (self.options | own).get(option)

    def _run(self, running: bool) -> int:
        if running and not (self._pairs and self.amp):
            return _REFUSED
        # No source says that the current ends with a burst, so here only a stop ends it.
        self.running, self.circuit.asked_amp = running, self.amp * running
        self.most_amp = max(self.most_amp, self.circuit.asked_amp)
        self._bursts_left = struct.unpack(">H", self.options[0x02])[0] or -1
        return _DONE

    def _take_unprompted(self) -> list[str]:
        messages, self._unprompted = self._unprompted, []
        return messages

    def handle(self, line: str) -> list[str]:
        raw, answers, status = bytes.fromhex(line), self._take_unprompted(), _DONE
        tag, payload = raw[0], raw[2:-1]
        if raw[-1] != tag or (tag in (0xB0, 0xB1, 0xB2, 0xB3, 0xB4) and not payload):
            status = _MALFORMED
        elif tag == 0xB0:
            status = self._set(payload[0], payload[1:])
        elif tag == 0xB1 and (value := self._get(payload[0])) is not None:
            answers.append(_message(tag, payload[:1] + value))
        elif tag == 0xB2 and len(payload) == 2:
            (self._fields.add if payload[1] else self._fields.discard)(payload[0])
        elif tag == 0xB3:
            answers.append(_message(tag, bytes([payload[0], payload[0] in self._fields])))
        elif tag == 0xB4:
            status = self._run(bool(payload[0]))
        elif tag == 0xD1:
            answers.append(_message(tag, b"emulated"))
        elif tag == 0xA1:
            self.restart()
        else:
            status = _UNKNOWN
        answers.append(_message(0x18, bytes([status])))
        while self.running and self._bursts_left > 0:
            self._bursts_left -= 1
            answers += self._frame()
        return answers

    def _frame(self) -> list[str]:
        ring_deg, messages = self.circuit.ring_deg, list[str]()
        full_scale = _FULL_SCALES_VOLT.get(self.options[0x0D][0], 5.0)
        for pair in self._pairs:
            self.drives += 1
            messages += [_message(0x18, bytes([status])) for status in self.holdups]
            drive = pair if self.first_is_positive else pair[::-1]
            volts = self.circuit.potentials(self.amp, *(ring_deg[each - 1] for each in drive))
            volts = [max(-full_scale, min(volt, full_scale)) for volt in volts]
            volts += [0.0] * (max(_CHANNELS, -(-len(volts) // 16) * 16) - len(volts))
            fields = {1: bytes(pair), 2: struct.pack(">H", 1), 3: struct.pack(">I", len(messages))}
            head = b"".join(value for field, value in fields.items() if field in self._fields)
            for start in range(0, len(volts), 16):
                parts = [part for volt in volts[start : start + 16] for part in (volt, 0.0)]
                payload = bytes([start // 16 + 1]) + head + struct.pack(">32f", *parts)
                messages.append(_message(0xB4, payload))
        return messages

    def stream(self) -> Iterator[tuple[float, bytes]]:
        """A burst count of 0 runs until it is stopped."""
        while True:
            endless = self.running and self._bursts_left < 0
            yield (
                0.1,
                b"".join(map(self.encode, self._frame() if endless else self._take_unprompted())),
            )
