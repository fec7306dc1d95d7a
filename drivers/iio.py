"""The text protocol of an IIO daemon, as far as attributes go. It needs no libiio."""

import re

from drivers.errors import InstrumentError, SilenceError
from drivers.link import Link

# A daemon on a microcontroller loses bytes that come while it is still reading the header.
_BEFORE_PAYLOAD_S = 0.01
_TIMED_OUT = 116  # newlib's ETIMEDOUT, with which the firmware is built; Linux's is 110


class RefusedError(InstrumentError):
    """The daemon answered with an error's number."""

    def __init__(self, port: str, what: str, number: int) -> None:
        self.timed_out = number == _TIMED_OUT
        reason = "it timed out" if self.timed_out else f"error {number}"
        super().__init__(f"The board on {port} failed at {what}: {reason}. Try again, or reset it.")


class IioClient:
    """Any failure but a refusal leaves the link out of step until `find_devices`."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._ids: dict[str, str] = {}

    def find_devices(self) -> list[str]:
        """Their names. The reply cannot be mistaken, so all that comes before it is dropped."""
        link, text = self._link, ""
        link.write_raw(b"PRINT\r\n")
        deadline = link.deadline(4000 * link.settings.byte_s)
        try:
            while "</context>" not in text:
                text += link.read_line(deadline)
        except SilenceError:
            if text:
                raise link.garbled(text) from None
            raise
        link.discard_until_quiet()
        found = re.findall(r'<device id="([^"]+)" name="([^"]+)"', text)
        self._ids = {name: identifier for identifier, name in found}
        return list(self._ids)

    def _begin(self, header: str) -> None:
        self._link.in_step = False
        self._link.discard_input()
        self._link.write_raw(f"{header}\r\n".encode("ascii"))

    def _status(self, what: str, extra_wait_s: float = 0.0) -> int:
        line = self._link.read_line(self._link.deadline(extra_wait_s))
        if not re.fullmatch(r"-?\d{1,9}", line):
            raise self._link.garbled(line)
        if int(line) < 0:
            self._link.in_step = True
            raise RefusedError(self._link.port, what, -int(line))
        return int(line)

    def read(self, device: str, attribute: str, count: int = 1, wait_s: float = 0.0) -> list[int]:
        """So many whole numbers. A channel's attribute is named as `INPUT channel name`."""
        self._begin(f"READ {self._ids[device]} {attribute}")
        length = self._status(attribute, wait_s)
        value = self._link.read_bytes(length + 1, self._link.deadline())
        self._link.note_received(value)
        words = value.rstrip(b"\0\n").decode("ascii", errors="replace").split()
        is_whole = value.endswith(b"\n") and len(words) == count
        if not (is_whole and all(re.fullmatch(r"-?\d{1,10}", each) for each in words)):
            raise self._link.garbled(" ".join(words))
        self._link.in_step = True
        return [int(each) for each in words]

    def write(self, device: str, attribute: str, value: object) -> None:
        payload = f"{value}\0".encode("ascii")
        self._begin(f"WRITE {self._ids[device]} {attribute} {len(payload)}")
        with self._link.uninterrupted():  # or the next command would be taken for the payload
            self._link.pause(_BEFORE_PAYLOAD_S)
        self._link.write_raw(payload)
        if (status := self._status(attribute)) not in (0, len(payload), len(payload) - 1):
            raise self._link.garbled(str(status))
        self._link.in_step = True
