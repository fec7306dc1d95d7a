"""The folder that holds a study: its plan, and what has been measured or simulated so far."""

import json
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from eitgui.errors import InputError
from eitgui.formats.disk import decode_text, naming, read_bytes, write_text
from eitgui.session.journal.file import decode
from eitgui.session.journal.state import SessionState
from eitgui.settings import from_table, to_table
from eitgui.study.plan import STUDY_VERSION, Study

PLAN, JOURNAL, SIMULATED = "study.json", "bench.eitsession", "simulated.jsonl"
REPORT, SHEET = "report.html", "sheet.pdf"
# Whatever has one of these names, with any ending, may be written over in a study's folder.
OWN_STEMS = ("runs", "groups", "places", "distances", "methods", "errors", "report", "sheet")
_FORMAT = "eitstudy"


def is_a_study(path: Path) -> bool:
    return (path / PLAN).is_file() or path.name == PLAN


def _with_files(study: Study, change: Callable[[str], str]) -> Study:
    runs = (
        replace(e, file=change(e.file), baseline=e.baseline and change(e.baseline)) if e.file else e
        for e in study.runs
    )
    return replace(study, runs=tuple(runs), options=study.options.with_files(change))


def _as_first_planned(study: Study, runs: int) -> Study:
    first = tuple(replace(each, left_out="") for each in study.runs[:runs])
    return replace(study, name="", runs=first, compare=(), readings=1)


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

    def would_write_over(self, path: Path) -> bool:
        return path.stem in OWN_STEMS and path.resolve().parent == self.path.resolve()

    def _from_here(self, name: str) -> str:
        """So that the folder and its recordings can move together."""
        try:
            return Path(os.path.relpath(Path(name).resolve(), self.path.resolve())).as_posix()
        except ValueError:  # on another drive
            return name

    def load(self) -> Study:
        with naming(self.path / PLAN):
            try:
                table = json.loads(decode_text(read_bytes(self.path / PLAN)))
            except json.JSONDecodeError as error:
                raise InputError(f"line {error.lineno} is damaged: {error.msg}") from None
            if not isinstance(table, dict) or table.pop("format", None) != _FORMAT:
                raise InputError("line 1 does not start a study")
            if (version := table.get("version")) != STUDY_VERSION:
                raise InputError(f"this is a version {version} study; update eitgui to open it")
            return _with_files(from_table(Study, table), lambda e: str((self.path / e).resolve()))

    def save(self, study: Study) -> None:
        with naming(self.path):
            self.path.mkdir(parents=True, exist_ok=True)
        table = to_table(_with_files(study, self._from_here))
        write_text(self.path / PLAN, json.dumps({"format": _FORMAT, **table}, indent=1) + "\n")

    def begin(self, study: Study, may_replace: bool = False) -> Study:
        """A study that is here already goes on, if it is this one. No measurement is replaced."""
        study.check_it_can_be_run()
        if not (self.path / PLAN).exists():
            there = [
                e.name for e in self.path.glob("*") if e.stem in OWN_STEMS or e == self.journal
            ]
            if there and (not may_replace or JOURNAL in there):
                raise InputError(f"{self.path}: holds {there[0]} already; choose another folder")
        elif (old := self.load()).profile is None and study.profile is None:
            reasons = {each.name: each.left_out for each in old.runs}
            runs = (replace(e, left_out=e.left_out or reasons.get(e.name, "")) for e in study.runs)
            study = replace(study, runs=tuple(runs))
        elif _as_first_planned(old, len(study.runs)) == _as_first_planned(study, len(study.runs)):
            study = replace(old, compare=study.compare, readings=study.readings)
        elif self.journal.exists() or not may_replace:
            raise InputError(f"{self.path}: holds another study; choose another folder")
        self.save(study)
        return study

    def state(self) -> SessionState | None:
        """Of the bench's journal, which can be read while it is being written."""
        with naming(self.journal):
            events = decode(self.journal.read_bytes())[0] if self.journal.exists() else []
            return SessionState.of(events) if events else None
