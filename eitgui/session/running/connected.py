"""A journal and a bench: the record, the connection, and what is known of the current."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

from drivers.errors import InstrumentError, PortError
from drivers.link import TrafficLog
from eitgui.bench.base import Bench, CurrentMayFlowError, Measurement, Output
from eitgui.bench.connect import open_bench
from eitgui.bench.left_on import Source
from eitgui.bench.profile import Profile
from eitgui.errors import InputError
from eitgui.physics.placement import Placement
from eitgui.progress import Progress, unwatched
from eitgui.session.journal.file import SESSION_VERSION, Event, Journal, JournalError, stamped
from eitgui.session.journal.state import SessionState
from eitgui.settings import to_table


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
            self._events: list[Event] = self._journal.events if self._journal else []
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
            with suppress(JournalError):  # a full disk must not hide the fault in hand
                self._record("output", may_be_on=left_on, **fields)

    def _failed_to_switch_off(self, error: CurrentMayFlowError) -> None:
        source = self.profile.source
        self._unconfirmed, self._left_off = error, False
        self._source = self._source or Source(source.driver, source.port)
        self._source.warn()
        self._note_output(True)

    def _confirmed_off(self, identity: str) -> None:
        """The same instrument may have come back on another port. Any other keeps its warning."""
        if earlier := self.source_in_doubt:
            earlier.note_off() if earlier.identity in (identity, "") else earlier.warn()
        self._source = Source(self.profile.source.driver, self.profile.source.port, identity)
        self._source.note_off()
        self._unconfirmed, self._left_off = None, True
        self._note_output(False)

    def connect(self, progress: Progress = unwatched) -> None:
        self.disconnect()
        self._left_off = False
        if source := self.source_in_doubt:
            source.warn()  # so that it is not forgotten if this is another bench
        try:
            readings = len(self.state.readings)
            self.bench = open_bench(
                self.profile, self.stop, self.traffic, readings, progress, self._confirmed_off
            )
        except CurrentMayFlowError as error:
            self._failed_to_switch_off(error)
            raise
        except InstrumentError as error:
            if self.may_flow:
                raise CurrentMayFlowError(error) from error
            raise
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
    def _driving(self, progress: Progress) -> Iterator[Bench]:
        """The journal hears of the current first, so that even a kill leaves its warning."""
        bench = self.bench
        if bench is None:
            raise InputError("connect to the bench first")
        source = self._source if self._is_ours_to_stop(bench) else None
        if source:
            self._record("output", may_be_on=True)
        in_charge = source.note_on() if source else None
        try:
            bench.watch(progress)
            yield bench
        except CurrentMayFlowError as error:
            self.disconnect()  # it tries once more, and raises the warning unless that works
            raise InstrumentError(f"{error.cause} The current is off.") from error
        except PortError:
            self.disconnect()
            raise
        finally:
            bench.watch(unwatched)
            if in_charge:
                in_charge.close()
            if source and bench.output == "off":
                source.note_off()
                self._note_output(False)

    def read(self, placement: Placement, progress: Progress = unwatched) -> Measurement:
        """A reading that is not recorded."""
        with self._driving(progress) as bench:
            return bench.measure(placement, self.profile.reading)

    def read_frame(self, progress: Progress = unwatched) -> dict[Placement, float]:
        """A whole frame that is not recorded."""
        with self._driving(progress) as bench:
            return bench.read_frame(self.profile.reading)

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
