"""What the user chose for a recording: kept for when it is opened again, and given as flags."""

import hashlib
import json
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from eitgui.disk import replace_whole, state_folder
from eitgui.errors import InputError
from eitgui.files.opening import Opening
from eitgui.inference.assumptions import Assumptions
from eitgui.notices import notify
from eitgui.physics.readings import Readings
from eitgui.recording import Recording
from eitgui.session.playback.replay import Exclusions
from eitgui.settings import declared, from_table, to_table


def flags_of(table: Mapping[str, Any], usual: Mapping[str, Any]) -> list[str]:
    """For each setting that is not the usual one."""
    words = []
    for name, value in table.items():
        if value != usual.get(name) and value is not False and value != []:
            values = value if isinstance(value, list) else [] if value is True else [value]
            own = declared(Assumptions).get(name)
            words.append(own.flag if own else f"--{name.replace('_', '-')}")
            words += [
                np.format_float_positional(e, trim="-") if isinstance(e, float) else str(e)
                for e in values
            ]
    return words


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]


def fingerprint(recording: Recording) -> str:
    """Of the readings, and not of where the electrodes are taken to be."""
    data = recording.frame()
    return _digest((data.object_ohm if isinstance(data, Readings) else data.g).tobytes())


def _store(path: str) -> Path:
    return state_folder("recordings") / f"{_digest(bytes(Path(path).resolve()))}.json"


@dataclass(frozen=True)
class Choices:
    opening: Opening
    assumptions: Assumptions | None = None  # None leaves them to the file
    exclusions: Exclusions = field(default_factory=Exclusions)
    frame: int | None = None
    fingerprint: str = ""  # of the readings whose rows are excluded

    def remember(self) -> None:
        """A full or locked disk must not stop the work."""
        path = _store(self.opening.path)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            table = to_table(replace(self, opening=self.opening.resolved()))
            replace_whole(path, json.dumps(table).encode())
        except (OSError, InputError) as error:
            notify(f"Your choices for this file will not be remembered: {error}")

    def applied_to(self, recording: Recording) -> Recording:
        if self.assumptions is None:
            return recording
        return recording.assuming(self.assumptions, self.frame or 1)

    def flags(self, own: Assumptions) -> list[str]:
        """Given the assumptions that the file itself holds."""
        opening = self.opening
        words = ["--baseline", opening.baseline] if opening.baseline else []
        words += flags_of(to_table(opening.options), {})
        words += ["--frame", str(self.frame)] if self.frame else []
        words += flags_of(to_table(self.assumptions or own), to_table(own))
        rows, electrodes = list(self.exclusions.rows), list(self.exclusions.electrodes)
        return words + flags_of({"exclude": rows, "exclude_electrodes": electrodes}, {})

    def command(self, own: Assumptions) -> str:
        return shlex.join(["eitgui", "solve", self.opening.path, *self.flags(own)])


def remembered(path: Path | str) -> Choices | None:
    try:
        return from_table(Choices, json.loads(_store(str(path)).read_text("utf-8")))
    except (OSError, ValueError):  # never opened, or by a later release
        return None
