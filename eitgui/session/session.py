"""One measurement run on a bench: its steps, and the record of them."""

import threading
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from drivers.errors import InstrumentError, PortError
from drivers.link import TrafficLog
from eitgui.bench.base import Bench, CurrentMayFlowError, Output
from eitgui.bench.connect import open_bench
from eitgui.bench.profile import Profile
from eitgui.design.planner import Preferences
from eitgui.errors import InputError
from eitgui.inference.assumptions import Assumptions
from eitgui.physics.arrays import Mask
from eitgui.physics.placement import Placement
from eitgui.progress import Progress, unwatched
from eitgui.session import guide
from eitgui.session.baselines import Baselines
from eitgui.session.journal import Event, Journal, JournalError, stamped
from eitgui.session.loop import Entry, Loop, Step
from eitgui.session.plans import baseline_style
from eitgui.session.recording import Recording
from eitgui.session.state import Role, SessionState, Taken
from eitgui.session.stored import recording_of
from eitgui.settings import to_table


class Session(Loop):
    """Give a `path` to have each event synced to it. A session already there is continued."""

    def __init__(self, profile: Profile | None, path: Path | str | None = None) -> None:
        super().__init__()
        self.stop = threading.Event()  # any thread may set it; clear it to measure again
        self.traffic = TrafficLog()
        self.bench: Bench | None = None
        self._unconfirmed: CurrentMayFlowError | None = None
        self._baselines: Baselines | None = None
        self._journal = Journal(Path(path)) if path else None
        try:
            self._events: list[Event] = self._journal.events if self._journal else []
            if not self._events and profile:
                self._write(stamped("start", profile=to_table(profile)))
            self.state = SessionState.of(self._events)
            if profile and profile != self.profile:
                self.change_profile(profile)
        except BaseException:
            self.close()
            raise

    @property
    def profile(self) -> Profile:
        return self.state.profile

    @property
    def preferences(self) -> Preferences:
        return self.profile.design

    @property
    def path(self) -> Path | None:
        return self._journal.path if self._journal else None

    @property
    def output(self) -> Output:
        """Safe to read from any thread."""
        bench = self.bench
        return "unknown" if self._unconfirmed else bench.output if bench else "off"

    @property
    def assumptions(self) -> Assumptions:
        return self.profile.assumptions

    def _write(self, event: Event) -> None:
        if self._journal:
            self._journal.append(event)
        self._events.append(event)

    def _record(self, kind: str, **fields: Any) -> None:
        event = stamped(kind, **fields)
        self._write(event)
        self.state.apply(event)
        self._stale = self._stale or kind not in ("note", "connect")
        if kind in ("baseline", "insert", "profile"):
            self._baselines = None

    def save_as(self, path: Path) -> None:
        """Go on in a new file, which starts with everything so far."""
        journal = Journal(path)
        try:
            if journal.events:
                raise JournalError(f"{path}: holds another session; choose a new name")
            journal.append(*self._events)
        except BaseException:
            journal.close()
            raise
        if self._journal:
            self._journal.close()
        self._journal = journal

    def change_profile(self, profile: Profile) -> None:
        old = self.profile
        same_tank = (
            old.electrodes,
            old.simulation,
            old.is_simulated,
            old.reading.frequency_hz,
        ) == (
            profile.electrodes,
            profile.simulation,
            profile.is_simulated,
            profile.reading.frequency_hz,
        )
        if self.state.taken["baseline"] and not same_tank:
            raise InputError(
                "this session's baseline was taken with other electrodes, frequency or "
                "simulation; start a new session for this profile"
            )
        if not same_tank or (old.source, old.meter, old.limits) != (
            profile.source,
            profile.meter,
            profile.limits,
        ):
            self.disconnect()
        self._record("profile", profile=to_table(profile))

    def assume(self, assumptions: Assumptions, preferences: Preferences) -> None:
        self.change_profile(replace(self.profile, assumptions=assumptions, design=preferences))

    def connect(self) -> None:
        self.disconnect()
        try:
            self.bench = open_bench(self.profile, self.stop, self.traffic, len(self.state.readings))
        except InstrumentError as error:
            if self._unconfirmed:
                raise CurrentMayFlowError(error) from error
            raise
        self._unconfirmed = None
        self.automatic = self.bench.switches
        if self.state.inserted:
            self.bench.object_inserted()
        self._record("connect", identities=list(self.bench.identities))

    def disconnect(self) -> None:
        bench, self.bench = self.bench, None
        try:
            if bench:
                bench.close()
        except CurrentMayFlowError as error:
            self._unconfirmed = error
            raise

    def _take(self, role: Role, placement: Placement) -> Taken:
        if self.bench is None:
            raise InputError("connect to the bench first")
        try:
            raw = self.bench.measure(placement, self.profile.reading)
        except CurrentMayFlowError as error:
            self.disconnect()  # it tries once more, and raises the warning unless that works
            raise InstrumentError(f"{error.__cause__} The current is off.") from error
        except PortError:
            self.disconnect()
            raise
        self._record(role, placement_deg=list(placement), amps=raw.amps, volts=raw.volts)
        return self.state.taken[role][-1]

    def measure(self, placement: Placement) -> Taken:
        """Take a reading where the electrodes really are, suggested or not."""
        if not self.state.inserted:
            raise InputError("there is no baseline yet; follow the steps to take one")
        self._check_usable(placement)
        return self._take("reading", Placement.of(placement))

    def _check_usable(self, placement: Placement) -> None:
        rows = np.array([Placement.of(placement)])
        if not np.isfinite(rows).all() or (rows[0, 0::2] == rows[0, 1::2]).any():
            raise InputError("each pair needs two different electrodes")
        if np.isnan(self.baselines.look_up(rows)).any():
            raise InputError("this placement senses on a driven electrode and has no baseline")

    def correct_placement(self, entry: int, placement: Placement) -> None:
        """Say afterwards where the electrodes really were."""
        self._check_usable(placement)
        self._record("correct", reading=self._index(entry), placement_deg=list(placement))

    def set_excluded(self, entry: int, excluded: bool) -> None:
        self._record("exclude", reading=self._index(entry), excluded=bool(excluded))

    def _index(self, entry: int) -> int:
        if not 0 <= entry < len(self.state.readings):
            raise InputError(f"there is no reading with index {entry}")
        return int(entry)

    def add_note(self, text: str) -> None:
        self._record("note", text=text)

    def skip_checks(self) -> None:
        self._record("skip_checks")

    @property
    def baselines(self) -> Baselines:
        if self._baselines is None:
            self._baselines = Baselines(self.state)
        return self._baselines

    def recording(self) -> Recording:
        name = self.path.name if self.path else self.profile.name
        return recording_of(self.state, name, self.baselines)

    def entries(self) -> list[Entry]:
        readings = enumerate(self.state.readings)
        return [Entry(row, taken.placement, taken.excluded) for row, taken in readings]

    def _available(self, rows: int) -> Mask:
        return np.asarray((np.arange(rows) >= len(self.state.readings)) & self.state.inserted)

    def _leads_deg(self) -> tuple[float, ...] | None:
        # A probe moves as a whole, so no lead of it can stay.
        return self.state.leads if self.profile.electrodes.kind == "ring" else None

    def next_step(self) -> Step:
        preparing = guide.preparation(self.state, self.bench)
        if preparing:
            return preparing[0]
        suggestion = self.analyse().suggestion
        if suggestion is None:
            return Step("done", "Every placement is blocked. Free an arc or an electrode.", "")
        row = suggestion.row - len(self.state.readings)
        placement = Placement.of(self.baselines.candidates_deg[row])
        return guide.measuring(self.state, suggestion, placement)

    def advance(self, progress: Progress = unwatched) -> None:
        """A bench that switches by itself does all of its checks, or its baseline, in one go."""
        steps = guide.preparation(self.state, self.bench) or [self.next_step()]
        if steps[0].kind == "connect":
            self.connect()
        elif steps[0].kind == "insert" and self.bench:
            self.bench.object_inserted()
            self._record("insert", baseline=baseline_style(self.profile, self.bench))
        elif steps[0].angles_deg is None:
            raise InputError("every placement is blocked; free an arc or an electrode")
        for index, (kind, _, _, angles_deg) in enumerate(steps if self.automatic else steps[:1]):
            if angles_deg:
                progress(index / len(steps))
                self._take(
                    kind if kind in ("check", "baseline") else "reading", Placement(*angles_deg)
                )

    def prepare(self, progress: Progress = unwatched) -> None:
        """Every step before the first reading, with no pause: for the simulated bench."""
        while guide.preparation(self.state, self.bench):
            self.advance(progress)

    def close(self) -> None:
        """Raises `CurrentMayFlowError` if the source never confirmed that it is off."""
        try:
            self.disconnect()
            if self._unconfirmed:
                raise self._unconfirmed
        finally:
            if self._journal:
                self._journal.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
