"""Work out a whole study, whatever gives its readings."""

import json
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from hashlib import sha256
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Floats
from eitgui.disk import naming
from eitgui.physics.wall import Wall
from eitgui.progress import Progress, unwatched
from eitgui.recording import Recording
from eitgui.session.journal.state import SessionState
from eitgui.settings import from_table, to_table
from eitgui.study.cores import on_every_core
from eitgui.study.folder import SIMULATED, StudyFolder
from eitgui.study.images import USUAL
from eitgui.study.outcome import Outcome
from eitgui.study.plan import IMAGES, WHOLE, Run, Study
from eitgui.study.tasks import Task, recorded, taken_in, work_out
from eitgui.version import VERSION


class Layout(NamedTuple):
    wall: Wall
    radius_mm: float
    ring_deg: Floats


@dataclass(frozen=True, eq=False)
class Results:
    study: Study
    outcomes: dict[str, list[Outcome]]  # by the run's name, one for each method
    state: SessionState | None = None  # of the bench

    def _as_worked_out(self, method: str) -> list[tuple[Run, Outcome]]:
        index = list[str](self.study.methods).index(method)
        return [
            (run, own[index] if (own := self.outcomes.get(run.name)) else _not_run(run, method))
            for run in self.study.runs
        ]

    @cached_property
    def image_settings(self) -> dict[str, int]:
        """For each image, the one of `images.SETTINGS` with the least median error here."""
        best = {}
        for method in (each for each in self.study.methods if each in IMAGES):
            errors = [
                [abs(complex(x, y) - run.place_mm) for x, y, _ in own.blobs_mm]
                for run, own in self._as_worked_out(method)
                if own.blobs_mm and run.place_mm is not None and not run.left_out
            ]
            best[str(method)] = int(np.median(errors, axis=0).argmin()) if errors else USUAL
        return best

    def of(self, method: str = "bayes") -> list[tuple[Run, Outcome]]:
        return [
            (run, own.at_setting(self.image_settings[method], run) if own.blobs_mm else own)
            for run, own in self._as_worked_out(method)
        ]

    def counted(self, method: str = "bayes") -> list[tuple[Run, Outcome]]:
        """Those that the summary is of. A frame that a sweep uses again counts once when whole."""
        pairs = [(r, e) for r, e in self.of(method) if not r.left_out and e.verdict != "not_run"]
        if method in WHOLE and self.study.profile is None and self.study.sweeps("readings"):
            return [*{replace(r, name="-", readings=None): (r, e) for r, e in pairs}.values()]
        return pairs

    @cached_property
    def tank(self) -> Layout | None:
        """None if no recording can be read."""
        if profile := self.state.profile if self.state else self.study.profile:
            return Layout(profile.tank.wall, profile.tank.radius_mm, profile.electrodes.ring_deg)
        first = self.first_recording
        return Layout(first.wall, first.radius_mm or 1.0, first.ring_deg) if first else None

    @cached_property
    def first_recording(self) -> Recording | None:
        read = [run for run, outcome in self.of() if run.file and not outcome.problem]
        return recorded(replace(read[0], readings=None), self.study).own if read else None


def _not_run(run: Run, method: str) -> Outcome:
    return Outcome(name=run.name, method=method, verdict="not_run")


class _Simulated:
    """Outcomes are kept as they come, so that a study that was cut short goes on from there."""

    def __init__(self, study: Study, folder: StudyFolder | None) -> None:
        is_kept = study.profile and study.profile.is_simulated
        self._path = folder.path / SIMULATED if folder and is_kept else None
        self._settings = repr((VERSION, to_table(replace(study, name="", runs=(Run(name="-"),)))))

    def _key(self, number: int, run: Run) -> str:
        return sha256(repr((self._settings, number, run.as_planned)).encode()).hexdigest()[:20]

    def so_far(self, runs: Sequence[Run]) -> dict[str, list[Outcome]]:
        if not (self._path and self._path.exists()):
            return {}
        names, kept = {self._key(k, run): run.name for k, run in enumerate(runs)}, {}
        with naming(self._path), self._path.open("rb") as lines:
            for line in lines:
                with suppress(ValueError, LookupError, TypeError):  # torn, or of other settings
                    key, outcomes = json.loads(line)
                    kept[names[key]] = [from_table(Outcome, each) for each in outcomes]
        return kept

    def keep(self, number: int, run: Run, outcomes: list[Outcome]) -> None:
        if self._path:
            line = json.dumps([self._key(number, run), [*map(to_table, outcomes)]])
            with naming(self._path), self._path.open("a", encoding="ascii") as file:
                file.write(f"\n{line}")


def results_of(
    study: Study, folder: StudyFolder | None = None, progress: Progress = unwatched
) -> Results:
    """Recordings are read, the simulator is run, or the bench's journal is solved so far."""
    state = folder.state() if folder and study.needs_an_operator else None
    measured = {each.run: each for each in state.earlier_objects} if state else {}
    simulated = _Simulated(study, folder)
    outcomes = simulated.so_far(study.runs)
    wanted = [
        (number, run)
        for number, run in enumerate(study.runs)
        if run.name not in outcomes and (run.name in measured or not study.needs_an_operator)
    ]
    tasks = (
        Task(
            run,
            replace(study, runs=(run,)),
            number,
            taken_in(state, measured[run.name]) if state else None,
        )
        for number, run in wanted
    )
    with closing(on_every_core(work_out, tasks, len(wanted))) as each:
        for done, ((number, run), own) in enumerate(zip(wanted, each, strict=True), start=1):
            outcomes[run.name] = own
            simulated.keep(number, run, own)
            progress(done / len(wanted))
    return Results(study, outcomes, state)
