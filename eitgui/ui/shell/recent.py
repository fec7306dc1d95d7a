"""The files opened last, each with its baseline and options."""

import json
import os
from pathlib import Path

from PySide6.QtCore import QSettings

from eitgui.files.opening import Opening
from eitgui.settings import from_table, to_table

_MOST = 12


def _parsed(line: str) -> Opening:
    """Version 0.1.0 kept only the path."""
    try:
        return from_table(Opening, json.loads(line))
    except ValueError:
        return Opening(line)


class Recent:
    def __init__(self, settings: QSettings) -> None:
        self._settings = settings

    @property
    def openings(self) -> list[Opening]:
        """The latest first."""
        stored = map(_parsed, str(self._settings.value("recent", "")).splitlines())
        return [each for each in stored if each.path and os.path.exists(each.path)]  # noqa: PTH110 - never raises

    @property
    def folder(self) -> str:
        return next((str(Path(each.path).parent) for each in self.openings), "")

    def remember(self, opening: Opening) -> None:
        new = opening.resolved()
        kept = [new, *(each for each in self.openings if each.path != new.path)][:_MOST]
        self._settings.setValue("recent", "\n".join(json.dumps(to_table(each)) for each in kept))

    def to_offer(self, path: Path) -> Opening:
        """What this file was opened with; or else the latest of its kind in its folder."""
        path = path.resolve()
        alike = [
            each
            for each in self.openings
            if (Path(each.path).parent, Path(each.path).suffix) == (path.parent, path.suffix)
        ]
        like = min(alike, key=lambda each: each.path != str(path), default=Opening())
        return Opening(
            str(path), None if like.baseline == str(path) else like.baseline, like.options
        )
