"""Sources that were switched on and never confirmed that they are off. It outlives the program.

Each has a file. During a reading that file is locked, so it warns only once nobody is in charge.
"""

import json
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

from drivers.locks import digest, lock, plain_name
from eitgui.formats.disk import state_folder

_FOLDER = "left-on"


class Source(NamedTuple):
    driver: str
    port: str
    identity: str = ""  # none if it never answered

    @property
    def _path(self) -> Path:
        return state_folder(_FOLDER) / f"{digest(plain_name(self.port) + self.identity)}.json"

    def __str__(self) -> str:
        return f"the {self.driver} on {self.port}"

    def note_on(self) -> BinaryIO | None:
        """The warning begins when what this returns is closed. A full disk must stop no reading."""
        with suppress(OSError):
            self._path.parent.mkdir(parents=True, exist_ok=True)
            file = self._path.open("wb", buffering=0)
            with suppress(OSError):
                lock(file.fileno())
            with suppress(OSError):
                file.write(json.dumps(self._asdict()).encode())
            return file
        return None

    def warn(self) -> None:
        if file := self.note_on():
            file.close()

    def note_off(self) -> None:
        for each in {self, self._replace(identity="")}:
            with suppress(OSError):
                each._path.unlink()


def sources_left_on() -> list[Source]:
    found = []
    for path in sorted(state_folder(_FOLDER).glob("*.json")):
        with suppress(OSError, ValueError, TypeError), path.open("rb") as file:
            content = file.read()
            lock(file.fileno(), shared=True)  # another program may be looking too
            found.append(Source(**json.loads(content)))
    return found
