"""Keep a session in a file that the user can find, whatever other programs do to that file."""

import threading
import weakref
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path

from eitgui.disk import state_folder
from eitgui.notices import notify
from eitgui.session.journal.file import Event, JournalError, LockedFile

_LOOK_EVERY_S = 1.0


def _free_name(folder: Path, like: Path) -> Path:
    stem = like.stem.partition("-recovered")[0] + "-recovered"
    stems = (f"{stem}-{number}" if number > 1 else stem for number in count(1))
    return next(path for each in stems if not (path := folder / (each + like.suffix)).exists())


def _places_to_try(lost: Path) -> Iterator[Path]:
    """Its own name, then a new one beside it, then one in the program's own folder."""
    yield lost
    with suppress(OSError):
        yield _free_name(lost.parent, lost)
    with suppress(OSError):
        folder = state_folder("recovered")
        folder.mkdir(parents=True, exist_ok=True)
        yield _free_name(folder, lost)


def _written_anew(path: Path, events: list[Event]) -> LockedFile:
    file = LockedFile(path, only_if_new=True)
    try:
        file.append(*events)
    except JournalError:
        file.close()
        with suppress(OSError):
            path.unlink()
        raise
    return file


def _watch(reference: "weakref.ref[Journal]", closed: threading.Event) -> None:
    """The reference is weak, so that a journal that is dropped still lets its file go."""
    while not closed.wait(_LOOK_EVERY_S) and (journal := reference()):
        journal.look()
        del journal


class Journal:
    """An editor or a sync client may replace, move or delete the file. Theirs is left alone."""

    def __init__(self, path: Path) -> None:
        self._file = LockedFile(path)
        self._turn, self._closed = threading.Lock(), threading.Event()
        self._last_notice = ""
        arguments = weakref.ref(self), self._closed
        threading.Thread(target=_watch, args=arguments, name="journal", daemon=True).start()

    @property
    def path(self) -> Path:
        return self._file.path

    @property
    def events(self) -> list[Event]:
        return self._file.events

    def _say_once(self, text: str) -> None:
        if text != self._last_notice:
            self._last_notice = text
            notify(text)

    def _mend(self) -> None:
        """Afterwards `path` holds every event. Raises `JournalError` if nowhere can."""
        if self._file.is_as_left():
            return
        old, lost = self._file, self._file.absolute_path
        if old.is_what_its_name_holds():
            with suppress(JournalError):  # another program has taken the copy
                self._file = LockedFile(lost)
                old.close()
                self._say_once(f"{lost} was replaced by a copy of itself. Saving goes on there.")
                return
        mishap = "changed by another program" if lost.exists() else "moved or deleted"
        for path in _places_to_try(lost):
            with suppress(JournalError):
                self._file = _written_anew(path, old.events)
                old.close()
                notify(f"{lost} was {mishap}. The whole session is saved again, as {path}")
                return
        raise JournalError(
            f"{lost}: was {mishap}, and cannot be written again; save the session elsewhere"
        )

    def look(self) -> None:
        with self._turn:
            try:
                if not self._closed.is_set():
                    self._mend()
            except JournalError as error:
                self._say_once(str(error))

    def append(self, *events: Event) -> None:
        with self._turn:
            self._mend()
            self._file.append(*events)
        self.look()  # it may have gone during the write

    def close(self) -> None:
        self.look()
        with self._turn:
            self._closed.set()
            self._file.close()
