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

    def _write(self, *events: Event) -> None:
        if self._journal:
            self._journal.append(*events)
        self._events.extend(events)

    def _record(self, kind: str, **fields: Any) -> None:
        events = [stamped(kind, **fields)]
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

    def _note_output(self, left_on: bool) -> None:
        if left_on != self.state.left_on:
            with suppress(JournalError):  # a full disk must not hide the fault in hand
                self._record("output", may_be_on=left_on)

    def connect(self, progress: Progress = unwatched) -> None:
        self.disconnect()
        self._left_off = False
        try:
            self.bench = open_bench(
                self.profile, self.stop, self.traffic, len(self.state.readings), progress
            )
        except CurrentMayFlowError as error:
            self._unconfirmed = error
            self._note_output(True)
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
            self._unconfirmed = error
            self._note_output(True)
            raise
        self._left_off = bench.output == "off"
        self._note_output(False)

    @contextmanager
    def _driving(self, progress: Progress) -> Iterator[Bench]:
        """The journal hears of the current first, so that even a kill leaves its warning."""
        bench = self.bench
        if bench is None:
            raise InputError("connect to the bench first")
        if self.profile.has_instruments and bench.can_stop:
            self._record("output", may_be_on=True)
        try:
            bench.watch(progress)
            yield bench
        except CurrentMayFlowError as error:
            self.disconnect()  # it tries once more, and raises the warning unless that works
            raise InstrumentError(f"{error.__cause__} The current is off.") from error
        except PortError:
            self.disconnect()
            raise
        finally:
            bench.watch(unwatched)
            if bench.output == "off":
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
