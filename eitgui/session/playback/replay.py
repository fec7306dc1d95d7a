"""A recording as a bench: the whole baseline is known, and readings are taken one at a time."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Literal

import numpy as np

from eitgui.answer.truth import Truth
from eitgui.answer.words import describe_placement
from eitgui.arrays import Mask
from eitgui.design.goals import ending
from eitgui.design.planner import Preferences, row_angles_deg
from eitgui.errors import InputError
from eitgui.inference.assumptions import Assumptions
from eitgui.physics.placement import uses_any
from eitgui.physics.readings import Data, Dipoles
from eitgui.progress import Progress, unwatched
from eitgui.recording import Recording
from eitgui.session.loop import Angles, Entry, Loop, Step

Strategy = Literal["adaptive", "random"]
Key = tuple[Angles, int]  # a placement, and which repeat of it: a row in any frame that has it


def _keys(data: Data) -> list[Key]:
    repeats = defaultdict[Angles, Iterator[int]](count)
    return [(each, next(repeats[each])) for each in map(tuple, row_angles_deg(data).tolist())]


@dataclass(frozen=True)
class Exclusions:
    """Rows and electrodes count from 1."""

    rows: tuple[int, ...] = ()
    electrodes: tuple[int, ...] = ()  # with every reading that uses them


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
        self._keys, self._excluded = _keys(self._hidden), set[Key]()
        self.rows: list[int] = []

    @property
    def preferences(self) -> Preferences:
        return self._preferences

    @property
    def assumptions(self) -> Assumptions:
        return self.source.assumptions_of(self.frame)

    @property
    def exclusions(self) -> frozenset[Key]:
        return frozenset(self._excluded)

    @property
    def left_out(self) -> Exclusions:
        out, angles_deg = self._out(self._keys), row_angles_deg(self._hidden)
        dead_deg, rest = self._preferences.dead_electrodes_deg, out.copy()
        electrodes = []
        for number, angle_deg in enumerate(self.source.ring_deg.tolist() if dead_deg else (), 1):
            uses = uses_any(angles_deg, [angle_deg])
            if (
                uses_any(np.array([[angle_deg]]), dead_deg)[0]
                and out[uses & self._hidden.taken].all()
            ):
                electrodes.append(number)
                rest &= ~uses
        return Exclusions(tuple((np.flatnonzero(rest) + 1).tolist()), tuple(electrodes))

    def leave_out(self, exclusions: Exclusions) -> None:
        ring_deg = self.source.ring_deg
        for kind, numbers, last in (
            ("row", exclusions.rows, len(self._keys)),
            ("electrode", exclusions.electrodes, len(ring_deg)),
        ):
            if max(numbers, default=0) > last:
                there = f"the last is {last}" if last else "this file does not number them"
                raise InputError(f"there is no {kind} {max(numbers)} to leave out; {there}")
        dead_deg = [float(ring_deg[number - 1]) for number in exclusions.electrodes]
        spoilt = np.flatnonzero(uses_any(row_angles_deg(self._hidden), dead_deg)).tolist()
        self._excluded |= {self._keys[row] for row in [*spoilt, *(k - 1 for k in exclusions.rows)]}
        dead_deg += self._preferences.dead_electrodes_deg
        self.assume(
            self.assumptions, replace(self._preferences, dead_electrodes_deg=tuple(dead_deg))
        )

    def assume(self, assumptions: Assumptions, preferences: Preferences) -> None:
        self.source = self.source.assuming(assumptions, self.frame)
        self._preferences, self._stale = preferences, True

    def _out(self, keys: Sequence[Key]) -> Mask:
        return np.array([key in self._excluded for key in keys], dtype=bool)

    def _used(self, data: Data, keys: Sequence[Key]) -> Data:
        """A dead electrode's excluded rows lose their baselines too, which would be as wrong."""
        if not self._excluded:
            return data
        out = self._out(keys)
        data = data.keeping(np.flatnonzero(~out))
        spoilt = out & uses_any(row_angles_deg(data), self._preferences.dead_electrodes_deg)
        if isinstance(data, Dipoles) or spoilt.all():
            return data
        return replace(data, baseline_ohm=np.where(spoilt, np.nan, data.baseline_ohm))

    def recording(self) -> Recording:
        data = self._used(self._hidden, self._keys).keeping(self.rows)
        return replace(self.source.only(self.frame), frames=[data])

    def every_frame(self) -> Recording:
        """All of each frame but what is excluded."""
        frames = [self._used(data, self._keys_of(data)) for data in self.source.frames]
        return replace(self.source, frames=frames)

    def _keys_of(self, data: Data) -> list[Key]:
        alike = np.array_equal(row_angles_deg(data), row_angles_deg(self._hidden))
        return self._keys if alike else _keys(data)

    def go_to(self, frame: int, progress: Progress = unwatched) -> None:
        """The same placements stay taken, and the same excluded. If it fails, nothing changes."""
        before = dict(vars(self))
        try:
            self._load(frame)
            self.analyse(progress)
        except BaseException:
            vars(self).update(before)
            raise

    def _load(self, frame: int) -> None:
        data, whole = self.source.frame(frame), not self._untaken().any()
        taken, keys = [self._keys[row] for row in self.rows], self._keys_of(data)
        self.frame, self._hidden, self._keys = frame, data, keys
        there = {keys[row]: row for row in np.flatnonzero(data.taken).tolist()}
        self.rows = [there[key] for key in taken if key in there]
        self.uncertainty, self._stale = {}, True
        if whole:
            self.take_all()

    def entries(self) -> list[Entry]:
        return [
            Entry(row, self._keys[row][0], self._keys[row] in self._excluded) for row in self.rows
        ]

    def _untaken(self) -> Mask:
        return np.asarray(self._hidden.taken & ~np.isin(np.arange(len(self._hidden)), self.rows))

    def _available(self, rows: int) -> Mask:
        return np.asarray(self._untaken() & ~self._out(self._keys))

    def _remaining(self) -> list[int]:
        permitted = self._preferences.permits(row_angles_deg(self._hidden))
        return list(np.flatnonzero(self._available(len(self._hidden)) & permitted).tolist())

    def set_excluded(self, entry: int, excluded: bool) -> None:
        (self._excluded.add if excluded else self._excluded.discard)(self._keys[self.rows[entry]])
        self._stale = True

    def state_truths(self, truths: Sequence[Truth]) -> None:
        inside = tuple(each.inside(self.source.wall) for each in truths)
        self.source = replace(self.source, truths={**self.source.truths, self.frame: inside})

    def take_all(self) -> None:
        self.rows += np.flatnonzero(self._untaken()).tolist()
        self._stale = True

    def rewind(self) -> None:
        self.rows, self._stale, self._analysis = [], True, None

    def next_step(self) -> Step:
        suggestion = self.analyse().suggestion
        if suggestion is None:
            text = "All the readings are taken. Replay to see how few would do."
            return Step("done", text, "Replay step by step")
        where = describe_placement(suggestion.angles_deg, self.source.ring_deg)
        if suggestion.stop:
            text = ending(self.analyse().estimate, self._preferences)
            return Step("done", text, "Take another", suggestion.angles_deg)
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
