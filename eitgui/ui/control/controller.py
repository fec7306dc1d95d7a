"""Stands between the widgets and the loop, which only the worker's thread touches."""

import logging
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from drivers.errors import InstrumentError, StoppedError
from eitgui import ledger
from eitgui.answer.comparison import Kept
from eitgui.answer.marks import Overlay
from eitgui.bench.base import CurrentMayFlowError, Output
from eitgui.bench.connect import PORT_DOUBTS
from eitgui.bench.left_on import sources_left_on
from eitgui.errors import InputError
from eitgui.notices import Listener
from eitgui.physics.placement import Placement
from eitgui.progress import Cancelled, Progress
from eitgui.session.loop import Angles, Loop
from eitgui.session.playback.replay import Replay
from eitgui.session.running.session import Session
from eitgui.ui.control.worker import Job, Worker
from eitgui.ui.display.snapshot import Snapshot, take_snapshot

T = TypeVar("T")
_log = logging.getLogger(__name__)


class _Change(QUndoCommand):
    def __init__(self, text: str, apply: Callable[[Any], object], old: object, new: object) -> None:
        super().__init__(text)
        self._apply, self._old, self._new = apply, old, new

    def redo(self) -> None:
        self._apply(self._new)

    def undo(self) -> None:
        self._apply(self._old)


class Controller(QObject):
    changed = Signal()  # there is a new snapshot
    placement_changed = Signal()
    switched = Signal()  # to another session or recording
    stopped = Signal()
    kept_changed = Signal()
    left_on_changed = Signal()
    message = Signal(str, str)  # its level; and the text, empty to clear it

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.worker, self.undo_stack = Worker(self), QUndoStack(self)
        self.loop: Loop | None = None
        self.snapshot: Snapshot | None = None
        self.chosen: Placement | None = None  # the operator's own, in place of the suggestion
        self.kept: list[Kept] = []  # answers that stay, whatever is opened next
        self.wants_image = False
        self.overlay: Overlay | None = None  # worked out for the present snapshot, on request
        self.left_on = sources_left_on()
        self._switched = False
        self._while_open = ExitStack()
        self._while_open.enter_context(ledger.run())
        self._while_open.enter_context(closing(Listener(partial(self.message.emit, "error"))))

    @property
    def session(self) -> Session | None:
        return self.loop if isinstance(self.loop, Session) else None

    @property
    def replay(self) -> Replay | None:
        return self.loop if isinstance(self.loop, Replay) else None

    @property
    def to_compare(self) -> list[Kept]:
        return (self.snapshot.earlier_objects if self.snapshot else []) + self.kept

    def keep(self, kept: list[Kept]) -> None:
        self.kept = kept
        self.kept_changed.emit()

    def show_overlay(self, overlay: Overlay | None) -> None:
        self.overlay = overlay
        self.kept_changed.emit()

    @property
    def output(self) -> Output:
        """Of the bench that is open."""
        return self.session.output if self.session else "off"

    def look_for_sources_left_on(self) -> None:
        found, own = sources_left_on(), self.snapshot.source_in_doubt if self.snapshot else None
        if own and own not in found:  # where nothing can be stored, the session still knows
            found.append(own)
        if found != self.left_on:
            self.left_on = found
            self.left_on_changed.emit()

    def declare_off(self) -> None:
        for source in self.left_on:
            source.note_off()
        session = self.session
        self.act("Saving", lambda _: session.declare_off() if session else None)

    @property
    def placement(self) -> Angles | None:
        """Where the next reading will be taken."""
        snapshot = self.snapshot
        planned = snapshot.step.angles_deg if snapshot and not snapshot.is_at_the_answer else None
        return self.chosen or planned

    def report(self, error: BaseException) -> None:
        if isinstance(error, CurrentMayFlowError):
            self.message.emit("error", error.cause)
        elif isinstance(error, Cancelled | StoppedError):
            self.message.emit("note", str(error) or "Stopped.")
        elif isinstance(error, InputError | InstrumentError):
            text = str(error)
            unconnected = self.session is not None and self.session.bench is None
            level = "port" if unconnected and isinstance(error, PORT_DOUBTS) else "error"
            names_a_file = ": " in text.partition(". ")[0]
            self.message.emit(level, text if names_a_file else text[:1].upper() + text[1:])
        else:
            _log.error("Unexpected error", exc_info=error)
            self.message.emit(
                "error",
                f"Unexpected error ({type(error).__name__}: {error}). Your session is kept; "
                "try again, and please report it.",
            )

    def attempt(self, action: Callable[[], object]) -> bool:
        """Run something quick on this thread, and show why if it is refused."""
        try:
            action()
        except InputError as error:
            self.report(error)
            return False
        return True

    def compute(
        self,
        label: str,
        work: Callable[[Progress], T],
        done: Callable[[T], object],
        failed: Callable[[Exception], object] | None = None,
    ) -> None:
        """Work that leaves the loop as it is. Once cancelled, its result is never used."""

        def finished(result: T) -> None:
            (failed or self.report)(Cancelled()) if job.cancelled.is_set() else done(result)

        if not self.worker.busy:
            self.message.emit("note", "")
        job = Job(label, work, finished, failed or self.report)
        self.worker.submit(job)

    def act(
        self,
        label: str,
        work: Callable[[Progress], object],
        then: Callable[[], object] | None = None,
    ) -> None:
        """Work that changes the loop. Whatever comes of it, a new snapshot follows."""
        if not self.worker.busy:
            if self.session:
                self.session.stop.clear()  # never while busy: that could undo a Stop
            self.message.emit("note", "")

        def failed(error: Exception) -> None:
            self.report(error)
            self._refresh(None)

        def done(_: object) -> None:
            self._refresh(None if job.cancelled.is_set() else then)

        job = Job(label, work, done, failed)
        self.worker.submit(job)

    def when_idle(self, action: Callable[[], object]) -> None:
        """Do it once the work in hand is done and shown, unless that is stopped."""
        self.act("Planning", lambda _: None, lambda: QTimer.singleShot(0, self, action))

    def _refresh(self, then: Callable[[], object] | None) -> None:
        def show(snapshot: Snapshot | None) -> None:
            if snapshot and self.snapshot and not snapshot.continues(self.snapshot):
                self.undo_stack.clear()  # its steps would name other readings
            self.overlay = None
            self.snapshot, switched, self._switched = snapshot, self._switched, False
            warned = len(self.left_on)
            self.look_for_sources_left_on()
            if len(self.left_on) < warned and self.session and self.session.bench:
                self.message.emit("note", "The source is off.")
            self.changed.emit()
            if switched:
                self.switched.emit()
            if then and not job.cancelled.is_set():
                then()

        imager = self.snapshot.imager if self.snapshot else None
        # Stop ends what would follow, but a reading that was recorded must still be shown.
        job = Job(
            "Estimating",
            lambda _: self.loop and take_snapshot(self.loop, self.wants_image, imager),
            show,
            self.report,
            False,
        )
        self.worker.submit(job)

    def want_image(self, wanted: bool) -> None:
        self.wants_image = wanted
        if wanted and self.snapshot and self.snapshot.entries and not self.snapshot.imager:
            self._refresh(None)

    def stop(self) -> None:
        if self.session and self.worker.busy:
            self.session.stop.set()
        self.worker.cancel()
        self.stopped.emit()

    def switch_to(
        self,
        label: str,
        make: Callable[[Progress], Loop],
        quietly: bool = False,
        then: Callable[[], object] | None = None,
    ) -> None:
        """The old loop is closed only once the new one is ready."""

        def work(progress: Progress) -> None:
            new = make(progress)
            try:
                new.analyse(progress)
            except BaseException:
                new.close()
                raise
            old, self.loop, self._switched = self.loop, new, not quietly
            if isinstance(new, Session) and (source := new.source_in_doubt):
                source.warn()
            if old:
                old.close()

        self.undo_stack.clear()
        self.chosen = None
        if self.loop:
            self.message.emit("note", "")  # it spoke of what is being left
        self.act(label, work, then)

    def undoable(self, text: str, apply: Callable[[Any], object], old: object, new: object) -> None:
        self.undo_stack.push(_Change(text, apply, old, new))

    def preview(self, placement: Placement | None) -> None:
        self.chosen = placement
        self.placement_changed.emit()

    def choose(self, placement: Placement | None, before: Placement | None = None) -> None:
        self.undoable("placement", self.preview, before, placement)

    def correct_placement(self, entry: int, placement: Placement) -> None:
        def apply(value: Placement) -> None:
            self.act("Estimating", lambda _: session.correct_placement(entry, value))

        if self.session and self.snapshot:
            session, old = self.session, Placement(*self.snapshot.entries[entry].angles_deg)
            self.undoable("correction", apply, old, placement)

    def change(self, label: str, work: Callable[[Loop], object]) -> None:
        """Work on the loop as it will be by then: earlier jobs may change it, or replace it."""
        self.act(label, lambda _: work(self.loop) if self.loop else None)

    def prefer(self, **changes: Any) -> None:
        def work(loop: Loop) -> None:
            loop.assume(loop.assumptions, replace(loop.preferences, **changes))

        if self.loop:
            replace(self.loop.preferences, **changes)  # refuses bad values here and now
            self.change("Planning", work)

    def close(self) -> None:
        """Raises `CurrentMayFlowError` if the source cannot confirm that it is off."""
        if self.session:
            self.session.stop.set()
        self.worker.close()
        self._while_open.close()
        loop, self.loop = self.loop, None
        if loop:
            loop.close()
