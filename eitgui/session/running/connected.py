"""A journal and a bench: the record, the connection, and what is known of the current."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, Self, TypeVar

from drivers.cn0565.firmware import Wiring
from drivers.errors import InstrumentError, PortError
from drivers.link import TrafficLog
from drivers.registry import gives_frames
from drivers.waiting import pause
from eitgui.bench.base import Bench, CurrentMayFlowError, Measurement, Output
from eitgui.bench.connect import open_bench
from eitgui.bench.endings import InterruptedReadingError, endings_deferred
from eitgui.bench.left_on import Source
from eitgui.bench.profile import Profile
from eitgui.errors import InputError
from eitgui.notices import notify
from eitgui.physics.placement import Placement
from eitgui.progress import Progress, unwatched
from eitgui.session.journal.file import SESSION_VERSION, Event, JournalError, stamped
from eitgui.session.journal.keeping import Journal
from eitgui.session.journal.state import SessionState
from eitgui.settings import to_table

T = TypeVar("T")


class Connected:
    def __init__(self, profile: Profile | None, path: Path | str | None) -> None:
        self.stop = threading.Event()  # any thread may set it; clear it to measure again
        self.traffic = TrafficLog()
        self.bench: Bench | None = None
        self._unconfirmed: CurrentMayFlowError | None = None
        self._left_off = False  # as the source said when it was last disconnected
        self._source: Source | None = None  # the one that this session last switched on
        self._journal = Journal(Path(path)) if path else None
        try:
            self._events: list[Event] = self._journal.events.copy() if self._journal else []
            if not self._events and profile:
                self._write(stamped("start", profile=to_table(profile)))
            self.state = SessionState.of(self._events)
        except BaseException:
            self.close()
            raise

    @property
    def profile(self) -> Profile:
        return self.state.profile

    @property
    def path(self) -> Path | None:
        return self._journal.path if self._journal else None

    @property
    def output(self) -> Output:
        """Unknown until the source has been read back. Safe to read from any thread."""
        bench = self.bench
        if self._unconfirmed:
            return "unknown"
        if bench:
            return bench.output
        return "unknown" if self.profile.has_instruments and not self._left_off else "off"

    @property
    def may_flow(self) -> CurrentMayFlowError | None:
        """The warning, if the source never confirmed that it is off, in this run or before."""
        if self.state.left_on and not (self._unconfirmed or self.bench):
            return CurrentMayFlowError(
                "The source had not confirmed that it was off when this session was left."
            )
        return self._unconfirmed

    @property
    def source_in_doubt(self) -> Source | None:
        """The one that `may_flow` speaks of."""
        source = self.profile.source
        known = self._source or Source(source.driver, source.port, self.state.source_identity)
        return known if self.may_flow else None

    def declare_off(self) -> None:
        """The operator has switched the source off by hand."""
        if source := self.source_in_doubt:
            source.note_off()
            self._unconfirmed, self._left_off = None, True
            self._note_output(False, by="operator")

    def _write(self, *events: Event) -> None:
        if self._journal:
            self._journal.append(*events)
        self._events.extend(events)

    def _record(self, kind: str, **fields: Any) -> None:
        self._record_each(kind, [fields])

    def _record_each(self, kind: str, several: list[dict[str, Any]]) -> None:
        """In one write, since each write waits for the disk."""
        events = [stamped(kind, **fields) for fields in several]
        if self.state.version < SESSION_VERSION:
            events.insert(0, stamped("upgrade", version=SESSION_VERSION))
        self._write(*events)
        for event in events:
            self.state.apply(event)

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

    def _note_output(self, left_on: bool, **fields: str) -> None:
        if left_on != self.state.left_on:
            try:
                self._record("output", may_be_on=left_on, **fields)
            except JournalError as error:  # a full disk must not hide the fault in hand
                notify(str(error))

    def _failed_to_switch_off(self, error: CurrentMayFlowError) -> None:
        source = self.profile.source
        self._unconfirmed, self._left_off = error, False
        self._source = self._source or Source(source.driver, source.port)
        self._source.warn()
        self._note_output(True)

    def _confirmed_off(self, identity: str) -> Source:
        """The same instrument may have come back on another port. Any other keeps its warning."""
        if earlier := self.source_in_doubt:
            earlier.note_off() if earlier.identity in (identity, "") else earlier.warn()
        self._source = Source(self.profile.source.driver, self.profile.source.port, identity)
        self._source.note_off()
        self._unconfirmed, self._left_off = None, True
        self._note_output(False)
        return self._source

    def _open_bench(self, progress: Progress) -> Bench:
        def is_off(identity: str) -> None:
            source = self._confirmed_off(identity)
            if gives_frames(source.driver):  # connecting may read one
                connecting.callback(source.note_off)
                connecting.enter_context(source.in_charge())

        readings = len(self.state.readings)
        try:
            with ExitStack() as connecting:
                return open_bench(self.profile, self.stop, self.traffic, readings, progress, is_off)
        except CurrentMayFlowError as error:
            self._failed_to_switch_off(error)
            raise
        except InstrumentError as error:
            if self.may_flow:
                raise CurrentMayFlowError(error) from error
            raise

    def connect(self, progress: Progress = unwatched) -> None:
        self.disconnect()
        self._left_off = False
        if source := self.source_in_doubt:
            source.warn()  # so that it is not forgotten if this is another bench
        self.bench = self._safe_from_endings(lambda: self._open_bench(progress))
        self._unconfirmed = None
        if self.state.in_tank and self.state.inserted:
            self.bench.object_inserted()
        self._record("connect", identities=list(self.bench.identities))

    def disconnect(self) -> None:
        bench, self.bench = self.bench, None
        if bench is None:
            return
        try:
            bench.close()
        except CurrentMayFlowError as error:
            self._failed_to_switch_off(error)
            raise
        self._left_off = bench.output == "off"
        if self._source and self._is_ours_to_stop(bench):
            self._source.note_off()
        self._note_output(False)

    def _is_ours_to_stop(self, bench: Bench) -> bool:
        return self.profile.has_instruments and bench.can_stop

    @contextmanager
    def _current_noted(self, bench: Bench) -> Iterator[None]:
        """The journal hears of the current first, so that even a kill leaves its warning."""
        source = self._source
        if source is None or not self._is_ours_to_stop(bench):
            yield
            return
        self._record("output", may_be_on=True)
        try:
            with source.in_charge():
                yield
        finally:
            if bench.output == "off":
                source.note_off()
                self._note_output(False)
            else:
                source.warn()

    @contextmanager
    def _driving(self, progress: Progress) -> Iterator[Bench]:
        bench = self.bench
        if bench is None:
            raise InputError("connect to the bench first")
        try:
            bench.watch(progress)
            with self._current_noted(bench):
                yield bench
        except CurrentMayFlowError as error:
            self.disconnect()  # it tries once more, and raises the warning unless that works
            raise InstrumentError(f"{error.cause} The current is off.") from error
        except PortError:
            self.disconnect()
            raise
        finally:
            bench.watch(unwatched)

    def _safe_from_endings(self, work: Callable[[], T]) -> T:
        """What a suspension cut short is done again afterwards."""
        while self.profile.has_instruments:
            with suppress(InterruptedReadingError), endings_deferred(self.stop):
                return work()
        return work()

    def _drive(self, read: Callable[[Bench], T], progress: Progress) -> T:
        def work() -> T:
            if self.bench and self._is_ours_to_stop(self.bench):
                pause(0, self.stop)
            with self._driving(progress) as bench:
                return read(bench)

        return self._safe_from_endings(work)

    def read(self, placement: Placement, progress: Progress = unwatched) -> Measurement:
        """A reading that is not recorded."""
        return self._drive(lambda bench: bench.measure(placement, self.profile.reading), progress)

    def read_frame(self, progress: Progress = unwatched) -> dict[Placement, float]:
        """A whole frame that is not recorded."""
        return self._drive(lambda bench: bench.read_frame(self.profile.reading), progress)

    def read_all(
        self, placements: Sequence[Placement], progress: Progress = unwatched
    ) -> dict[Placement, float]:
        """The same from any bench that switches: its own frame, or else these placements."""
        if self.bench and self.bench.gives_frames:
            return self.read_frame(progress)
        if not (self.bench and self.bench.switches):
            raise InputError("whole frames need a bench that switches by itself, and is connected")
        ohms: dict[Placement, float] = {}
        for placement in placements:
            progress(len(ohms) / len(placements))
            ohms[placement] = self.read(placement).ohm
        return ohms

    def set_zero(self) -> None:
        """The operator has turned the stage to 0°."""
        self._drive(lambda bench: bench.set_zero(), unwatched)

    def turn_to(self, mark_deg: float) -> float:
        """Move the stage with no reading, and return the angle that it reads back."""
        return self._drive(lambda bench: bench.turn_to(mark_deg), unwatched)

    def find_wiring(self) -> Wiring | None:
        """Of a board's crosspoints, with a loop of resistors in place of the tank."""
        return self._drive(lambda bench: bench.find_wiring(self.profile.reading), unwatched)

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
