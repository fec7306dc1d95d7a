"""The folder that holds a study. It belongs to one plan, and to one process at a time."""

import json
import os
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO

from drivers.locks import lock
from eitgui import ledger
from eitgui.disk import decode_text, discard, naming, read_bytes, write_text
from eitgui.errors import InputError
from eitgui.files.load import note_recording
from eitgui.files.writers.printing import ENDINGS
from eitgui.session.journal.file import decode
from eitgui.session.journal.state import SessionState
from eitgui.settings import from_table, to_table
from eitgui.study.plan import STUDY_VERSION, Study, reason_in

PLAN, JOURNAL, SIMULATED = "study.json", "bench.eitsession", "simulated.jsonl"
REPORT, SHEET = "report.html", "sheet.pdf"
GANTRY, LATEX = "gantry.json", "tables.tex"
SUMMARIES = ("groups", "places", "distances", "methods", "sweep")
_LOCK, _FORMAT = ".study.lock", "eitstudy"

_turn = threading.Lock()
_locks: dict[Path, BinaryIO] = {}  # the window's dialog, its session and its worker share one
_holders = Counter[Path]()


def is_a_study(path: Path) -> bool:
    return (path / PLAN).is_file() or path.name == PLAN


def _with_files(study: Study, change: Callable[[str], str]) -> Study:
    runs = (
        replace(
            run,
            file=run.file and change(run.file),
            baseline=run.baseline and change(run.baseline),
            options=run.options and run.options.with_files(change),
        )
        for run in study.runs
    )
    return replace(study, runs=tuple(runs), options=study.options.with_files(change))


def _study_in(table: Any) -> Study:
    if not isinstance(table, dict) or table.pop("format", None) != _FORMAT:
        raise InputError("line 1 does not start a study")
    if (version := table.get("version")) not in range(1, STUDY_VERSION + 1):
        raise InputError(f"this is a version {version} study; update eitgui to open it")
    study = from_table(Study, table | {"version": STUDY_VERSION})
    if version == 1:  # it took a table's "no" for a reason
        runs = (replace(run, left_out=reason_in(run.left_out)) for run in study.runs)
        return replace(study, runs=tuple(runs))
    return study


def _locked(folder: Path) -> BinaryIO:
    with naming(folder):
        folder.mkdir(parents=True, exist_ok=True)
        file = (folder / _LOCK).open("ab")
    try:
        lock(file.fileno())
    except OSError:
        file.close()
        raise InputError(f"{folder}: another program is working on this study") from None
    return file


@dataclass(frozen=True)
class StudyFolder:
    path: Path

    @classmethod
    def at(cls, path: Path) -> "StudyFolder":
        """Given the folder, or the plan in it."""
        return cls((path.parent if path.name == PLAN else path).absolute())

    @property
    def journal(self) -> Path:
        return self.path / JOURNAL

    @contextmanager
    def held(self) -> Iterator[None]:
        """Keep every other process out. Raises `InputError` if one is there already."""
        folder = self.path.resolve()
        with _turn:
            if folder not in _locks:
                _locks[folder] = _locked(folder)
            _holders[folder] += 1
        try:
            yield
        finally:
            with _turn:
                _holders[folder] -= 1
                if not _holders[folder]:
                    _locks.pop(folder).close()
                    if not is_a_study(folder):  # it was refused, and is the user's own
                        with suppress(OSError):
                            (folder / _LOCK).unlink()

    def _outputs(self, study: Study) -> list[Path]:
        figures = ["places", "errors", "sizes"] + ["methods"] * (len(study.methods) > 1)
        figures += [name for name in ("readings", "noise") if study.sweeps(name)]
        names = [PLAN, REPORT, LATEX, "methods.txt", "runs.csv", *(f"{e}.csv" for e in SUMMARIES)]
        names += [figure + ending for figure in figures for ending in ENDINGS]
        if study.profile:
            names.append(SHEET if study.needs_an_operator else SIMULATED)
        return [self.path / name for name in names]

    def _from_here(self, name: str) -> str:
        """So that the folder and its recordings can move together."""
        try:
            return Path(os.path.relpath(Path(name).resolve(), self.path.resolve())).as_posix()
        except ValueError:  # on another drive
            return name

    def _resolved(self, study: Study) -> Study:
        return _with_files(study, lambda name: str((self.path / name).resolve()))

    def load(self) -> Study:
        with naming(self.path / PLAN):
            try:
                table = json.loads(decode_text(read_bytes(self.path / PLAN, _FORMAT)))
            except json.JSONDecodeError as error:
                raise InputError(f"line {error.lineno} is damaged: {error.msg}") from None
            return self._resolved(_study_in(table))

    def save(self, study: Study, may_replace: bool = False) -> None:
        """Claim all that this study will write, and drop what only the last one did."""
        with self.held():
            old = self.load() if is_a_study(self.path) else None
            own, outputs = self._outputs(old) if old else [], self._outputs(study)
            stale = [each for each in own if each not in outputs]
            for name in study.files:
                note_recording(Path(name))
            ledger.claim(outputs + stale, own + outputs * may_replace, _FORMAT)
            for each in stale:
                discard(each)
            table = {"format": _FORMAT, **to_table(_with_files(study, self._from_here))}
            write_text(self.path / PLAN, json.dumps(table, indent=1) + "\n")

    def continued(self, study: Study, may_replace: bool = False) -> Study:
        """This study as it stands here, if it is here. No measurement is ever replaced."""
        study = self._resolved(_with_files(study, os.path.abspath))
        if is_a_study(self.path) and (same := study.continuing(self.load())):
            return same
        if self.journal.exists():
            raise InputError(f"{self.path}: holds another study's readings; choose another folder")
        if is_a_study(self.path) and not may_replace:
            raise ledger.ExistsError(f"{self.path}: holds another study")
        return study

    def begin(self, study: Study) -> Study:
        study.check_it_can_be_run()
        with self.held():
            self.save(study := self.continued(study))
        return study

    def state(self) -> SessionState | None:
        """Of the bench's journal, which can be read while it is being written."""
        with naming(self.journal):
            events = decode(self.journal.read_bytes())[0] if self.journal.exists() else []
            return SessionState.of(events) if events else None
