"""A recording as a bench: the whole baseline is known, and readings are taken one at a time."""

from dataclasses import replace
from typing import Literal

import numpy as np

from eitgui.design.planner import Preferences, row_angles_deg
from eitgui.errors import InputError
from eitgui.inference.assumptions import Assumptions
from eitgui.physics.arrays import Mask
from eitgui.progress import Progress, unwatched
from eitgui.session.loop import Entry, Loop, Step
from eitgui.session.recording import Recording
from eitgui.wording.answers import ending
from eitgui.wording.words import describe_placement

Strategy = Literal["adaptive", "random"]


class Replay(Loop):
    def __init__(
        self,
        recording: Recording,
        frame: int = 1,
        seed: int = 0,
        strategy: Strategy = "adaptive",
        preferences: Preferences | None = None,
    ) -> None:
        super().__init__()
        self.source, self.frame, self.seed, self._strategy = recording, frame, seed, strategy
        self._hidden = recording.frame(frame)
        self._preferences = preferences or Preferences()
        self._rng = np.random.default_rng(seed)
        self._excluded: set[int] = set()
        self.rows: list[int] = []

    @property
    def preferences(self) -> Preferences:
        return self._preferences

    @property
    def assumptions(self) -> Assumptions:
        return self.source.assumptions

    def assume(self, assumptions: Assumptions, preferences: Preferences) -> None:
        self.source = replace(self.source, assumptions=assumptions)
        self._preferences, self._stale = preferences, True

    def recording(self) -> Recording:
        used = [row for row in self.rows if row not in self._excluded]
        waiting = (1,) if self.frame in self.source.provisional_frames else ()
        count, notes = len(self.source.frames), self.source.notes
        notes += (f"This is frame {self.frame} of {count}.",) * (count > 1)
        return replace(
            self.source,
            frames=[self._hidden.keeping(used)],
            provisional_frames=waiting,
            notes=notes,
        )

    def entries(self) -> list[Entry]:
        angles_deg = row_angles_deg(self._hidden)[self.rows].tolist()
        return [
            Entry(row, tuple(angles), row in self._excluded)
            for row, angles in zip(self.rows, angles_deg, strict=True)
        ]

    def _available(self, rows: int) -> Mask:
        return np.asarray(self._hidden.taken & ~np.isin(np.arange(rows), self.rows))

    def _remaining(self) -> list[int]:
        permitted = self._preferences.permits(row_angles_deg(self._hidden))
        return list(np.flatnonzero(self._available(len(self._hidden)) & permitted).tolist())

    def set_excluded(self, entry: int, excluded: bool) -> None:
        (self._excluded.add if excluded else self._excluded.discard)(self.rows[entry])
        self._stale = True

    def take_all(self) -> None:
        self.rows += np.flatnonzero(self._available(len(self._hidden))).tolist()
        self._stale = True

    def rewind(self) -> None:
        self.rows, self._excluded, self._stale, self._analysis = [], set(), True, None

    def next_step(self) -> Step:
        suggestion = self.analyse().suggestion
        if suggestion is None:
            text = "Every reading is in use. Replay to see how few would do."
            return Step("done", text, "Replay step by step")
        where = describe_placement(suggestion.angles_deg, self.source.ring_deg)
        if suggestion.stop:
            text = ending(self.analyse().estimate, self._preferences, suggestion.stop)
            return Step("done", f"{text} Next: {where}", "Take another", suggestion.angles_deg)
        return Step("measure", f"Next: {where}", "Take reading", suggestion.angles_deg)

    def advance(self, progress: Progress = unwatched) -> None:
        if not self._remaining():
            self.rewind()
            return
        suggestion = self.analyse(progress).suggestion if self._strategy == "adaptive" else None
        self.rows.append(suggestion.row if suggestion else int(self._rng.choice(self._remaining())))
        self._stale = True

    def take(self, readings: int) -> None:
        if readings > (left := len(self._remaining())):
            raise InputError(f"{readings} readings were asked for, but there are only {left}")
        for _ in range(readings):
            self.advance()
