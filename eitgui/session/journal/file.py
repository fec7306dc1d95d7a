"""An append-only file of JSON lines, each on disk before it counts."""

import json
import os
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from drivers.locks import lock
from eitgui.disk import sync
from eitgui.errors import InputError

Event = dict[str, Any]
SESSION_VERSION = 4
SIGNATURE = b'{"format": "eitsession"'


class JournalError(InputError):
    """The session file cannot be written or read."""


def stamped(kind: str, **fields: Any) -> Event:
    event = {"event": kind, "time": datetime.now(UTC).isoformat(timespec="milliseconds"), **fields}
    return (
        {"format": "eitsession", "version": SESSION_VERSION, **event} if kind == "start" else event
    )


def encode(event: Event) -> bytes:
    return json.dumps(event, allow_nan=False).encode("ascii") + b"\n"


def decode(content: bytes) -> tuple[list[Event], bytes]:
    """The events, and the torn last line if there is one."""
    lines = content.removeprefix(b"\xef\xbb\xbf").rstrip(b"\r\n").split(b"\n")
    events: list[Event] = []
    torn = b""
    for number, line in enumerate(lines, start=1):
        try:
            event = json.loads(line) if line.strip() else None
        except (ValueError, RecursionError):
            ours = events or SIGNATURE.startswith(line[: len(SIGNATURE)])
            if number < len(lines) or not ours:
                cause = "is damaged; mend or remove it" if ours else "does not start a session"
                raise JournalError(f"line {number} {cause}") from None
            torn, event = content[content.rindex(line) :], None
        if event is not None:
            if not isinstance(event, dict) or "event" not in event:
                raise JournalError(f"line {number} is not a session event")
            events.append(event)
    if events and events[0].get("format") != "eitsession":
        raise JournalError("line 1 does not start a session")
    for number, event in enumerate(events, start=1):
        version = event.get("version")
        if event["event"] in ("start", "upgrade") and version not in range(1, SESSION_VERSION + 1):
            raise JournalError(
                f"line {number}: this is a version {version} session; update eitgui to open it"
            )
    return events, torn


def _sync_folder(path: Path) -> None:
    """A new file is safe only once its folder is. Windows has no such call, and needs none."""
    with suppress(OSError):
        descriptor = os.open(path.parent, os.O_RDONLY)
        try:
            sync(descriptor)
        finally:
            os.close(descriptor)


class LockedFile:
    """The one writer of a session file. The lock dies with the process."""

    def __init__(self, path: Path, only_if_new: bool = False) -> None:
        self.path = path
        self.absolute_path = path.absolute()  # a script may change its folder
        try:
            if only_if_new:
                path.touch(exist_ok=False)
            self._file = path.open("a+b", buffering=0)
        except OSError as error:
            raise JournalError(f"{path}: cannot be written: {error.strerror}") from error
        try:
            self._take_over()
        except BaseException:
            self._file.close()
            raise

    def _take_over(self) -> None:
        try:
            lock(self._file.fileno())
        except OSError as error:
            raise JournalError(f"{self.path}: another program is writing this session") from error
        self._file.seek(0)
        content = self._file.readall()
        try:
            events, torn = decode(content)
        except JournalError as error:
            raise JournalError(f"{self.path}: {error}") from None
        self._size = len(content) - len(torn) if events else 0
        self._needs_line_end = bool(events) and not content[: self._size].endswith(b"\n")
        self.events, self._as_left = events, self._size_and_time()
        if torn and events:
            self.append(stamped("recovered", torn=torn.decode("ascii", errors="replace")))
        _sync_folder(self.path)

    def _size_and_time(self) -> tuple[int, int]:
        status = os.fstat(self._file.fileno())
        return status.st_size, status.st_mtime_ns

    def is_replaced(self) -> bool:
        """Whether its name leads to another file by now, or to none."""
        with suppress(OSError):
            return not os.path.samestat(self.absolute_path.stat(), os.fstat(self._file.fileno()))
        return True

    def is_as_left(self) -> bool:
        """Whether nobody else has moved it, replaced it or written to it."""
        if self.is_replaced():
            return False
        if (now := self._size_and_time()) != self._as_left:
            if now[0] != self._as_left[0] or not self.is_what_its_name_holds():
                return False
            self._as_left = now
        return True

    def is_what_its_name_holds(self) -> bool:
        with suppress(OSError, ValueError):
            there, _ = decode(self.absolute_path.read_bytes())
            return list(map(json.dumps, there)) == list(map(json.dumps, self.events))
        return False

    def append(self, *events: Event) -> None:
        data = b"\n" * self._needs_line_end + b"".join(map(encode, events))
        try:
            self._file.truncate(self._size)  # drops what a failed or killed write left behind
            written = 0
            while written < len(data):
                written += self._file.write(data[written:])
            sync(self._file.fileno())
        except OSError as error:
            with suppress(OSError):
                self._file.truncate(self._size)
                self._as_left = self._size_and_time()
            raise JournalError(
                f"{self.path}: cannot be written: {error.strerror}. Earlier readings are safe; "
                "free some space or save the session elsewhere, then take this one again"
            ) from error
        self._size, self._needs_line_end = self._size + len(data), False
        self._as_left = self._size_and_time()
        self.events.extend(events)

    def close(self) -> None:
        self._file.close()
