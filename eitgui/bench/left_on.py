"""Sources that were switched on and never confirmed that they are off. It outlives the program.

Each has a file, which the program in charge of it keeps touching. A stale file is a warning, so it
does not matter whether that program failed, was killed or is suspended.
"""

import json
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from drivers.locks import digest
from drivers.port_names import plain_name
from eitgui.disk import patiently, replace_whole, state_folder
from eitgui.notices import notify

_FOLDER = "left-on"
_HEARTBEAT_S = 0.2
_STALE_S = 2.0
_LONG_AGO = 1e9  # a time stamp that every file system can hold


class Source(NamedTuple):
    driver: str
    port: str
    identity: str = ""  # none if it never answered

    @property
    def _path(self) -> Path:
        return state_folder(_FOLDER) / f"{digest(plain_name(self.port) + self.identity)}.json"

    def __str__(self) -> str:
        return f"the {self.driver} on {self.port}"

    def _stamp(self, seconds: float) -> bool:
        """A full disk must stop no reading."""
        try:
            if not self._path.exists():
                self._path.parent.mkdir(parents=True, exist_ok=True)
                replace_whole(self._path, json.dumps(self._asdict()).encode())
            with suppress(FileNotFoundError):  # just deleted; the next beat writes it again
                os.utime(self._path, (seconds, seconds))
        except OSError as error:
            notify(f"If {self} is left on, the next eitgui cannot warn of it: {error}")
            return False
        return True

    @contextmanager
    def in_charge(self) -> Iterator[None]:
        """Within it the current may flow. Follow it with `note_off` or `warn`."""

        def beat() -> None:
            while not done.wait(_HEARTBEAT_S) and self._stamp(time.time()):
                pass

        done, heart = threading.Event(), threading.Thread(target=beat, daemon=True)
        if not self._stamp(time.time()):
            yield
            return
        heart.start()
        try:
            yield
        finally:
            done.set()
            heart.join()

    def warn(self) -> None:
        self._stamp(_LONG_AGO)

    def note_off(self) -> None:
        for path, source in _noted():
            same_port = plain_name(source.port) == plain_name(self.port)
            if same_port and source.identity in (self.identity, ""):
                with suppress(OSError):  # the warning stands, which is the safe side
                    patiently(path.unlink)


def _noted() -> list[tuple[Path, Source]]:
    found = []
    for path in sorted(state_folder(_FOLDER).glob("*.json")):
        with suppress(OSError, ValueError, TypeError):
            found.append((path, Source(**json.loads(path.read_bytes()))))
    return found


def _is_stale(path: Path, wait: bool) -> bool:
    with suppress(OSError):  # it has just been switched off
        stamp = path.stat().st_mtime
        while abs(time.time() - stamp) < _STALE_S:
            if not wait or path.stat().st_mtime != stamp:
                return False
            time.sleep(_HEARTBEAT_S / 4)
        return True
    return False


def sources_left_on(wait: bool = False) -> list[Source]:
    """Whoever looks only once must `wait`, in case a program was killed a moment ago."""
    return [source for path, source in _noted() if _is_stale(path, wait)]
