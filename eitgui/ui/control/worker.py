"""Jobs run one after another on a thread. Results and errors come back by signal."""

import queue
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal

from eitgui.progress import Cancelled, Progress


@dataclass(eq=False)
class Job:
    label: str
    work: Callable[[Progress], Any]
    done: Callable[[Any], object]
    failed: Callable[[Exception], object]
    cancellable: bool = True
    cancelled: threading.Event = field(default_factory=threading.Event)


class Worker(QObject):
    busy_changed = Signal()
    progressed = Signal(int)  # per cent
    _ended = Signal(object, object, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._pending: list[Job] = []
        self._queue: queue.SimpleQueue[Job | None] = queue.SimpleQueue()
        self._closed = False
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)
        self._thread = threading.Thread(target=self._serve, name="eitgui-worker", daemon=True)
        self._thread.start()

    @property
    def busy(self) -> bool:
        return bool(self._pending)

    @property
    def label(self) -> str:
        return self._pending[0].label if self._pending else ""

    def submit(self, job: Job) -> None:
        if not self._closed:
            self._pending.append(job)
            self._queue.put(job)
            self.busy_changed.emit()

    def cancel(self) -> None:
        for job in self._pending:
            job.cancelled.set()

    def close(self) -> None:
        """Returns once the thread has ended."""
        self._closed = True
        self.cancel()
        self._queue.put(None)
        self._thread.join()
        self._pending.clear()

    def _run(self, job: Job) -> None:
        def progress(share_done: float) -> None:
            if job.cancelled.is_set() and (job.cancellable or self._closed):
                raise Cancelled
            self.progressed.emit(round(100 * share_done))

        try:
            progress(0.0)
            self._ended.emit(job, job.work(progress), None)
        except Exception as error:  # the job's owner decides what it means
            self._ended.emit(job, None, error)

    def _serve(self) -> None:
        while job := self._queue.get():
            self._run(job)

    def _deliver(self, job: Job, result: object, error: Exception | None) -> None:
        if self._closed:
            return
        try:
            job.failed(error) if error else job.done(result)
        finally:
            self._pending.remove(job)
            self.busy_changed.emit()
