"""A study on a real bench: one session, with an object for each run."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

from eitgui.bench.profile import Profile
from eitgui.errors import InputError
from eitgui.progress import Progress, unwatched
from eitgui.session.loop import Step
from eitgui.session.running.session import Session
from eitgui.study.folder import StudyFolder
from eitgui.study.plan import Run, place_numbers

MOST_UNASKED = 60  # readings in one go


def read_until_done(session: Session, advance: Callable[[], object]) -> None:
    """For a bench that needs no hand."""
    for _ in range(MOST_UNASKED):
        if session.next_step().kind != "measure":
            return
        advance()


class StudySession(Session):
    """A run's name is recorded before its object goes in, so that no crash can mix two up."""

    has_a_plan = True

    def __init__(self, folder: StudyFolder, profile: Profile | None = None) -> None:
        self.folder, self._holding = folder, ExitStack()
        with ExitStack() as on_failure:
            on_failure.enter_context(folder.held())
            self.study = folder.load()
            super().__init__(
                profile or (None if folder.state() else self.study.profile), folder.journal
            )
            self._holding = on_failure.pop_all()
        self.seed = self.study.seed
        self.follow_the_plan()

    def close(self) -> None:
        with self._holding:
            super().close()

    def follow_the_plan(self) -> None:
        """As it now stands in the folder. A run that was begun may have been left out since."""
        self.study, self._steps = self.folder.load(), []
        if self.state.run and (self.run is None or self.run.name != self.state.run):
            self._record("next_object", fresh_baseline=False)

    @property
    def run(self) -> Run | None:
        """The one in hand; None when all are done."""
        done = {each.run for each in self.state.earlier_objects}
        return next((e for e in self.study.runs if not (e.left_out or e.name in done)), None)

    def _order_for(self, run: Run) -> str:
        assert run.place_mm is not None
        number = place_numbers(self.study.runs)[run.place_mm]
        where = f"on place {number} (x = {run.x_mm:zg}, y = {run.y_mm:zg} mm)"
        swap = "Take the last object out. " * self.state.in_tank
        return f"{swap}Put {run.object or 'the object'} {where}."

    def next_step(self) -> Step:
        if (run := self.run) is None:
            return Step("done", "The study is finished: every run has been measured.", "")
        step, wanted = super().next_step(), [e for e in self.study.runs if not e.left_out]
        kind, text = step.kind, step.text
        if kind == "insert":
            text = text if self.state.inserted else self._order_for(run)
        elif kind == "baseline" and self.state.in_tank:
            text = f"Take the last object out. {text}"
        if kind in ("insert", "done") and not self.is_live:
            text = f"Run {wanted.index(run) + 1} of {len(wanted)}. {text}"
        return replace(step, text=text)

    def _begin(self, run: Run) -> None:
        truth = run.truth(self.profile.tank.wall, self.profile.tank.radius_mm)
        self._record("run", name=run.name)
        self.state_truths([truth] if truth else [])

    def advance(self, progress: Progress = unwatched) -> None:
        """A bench that switches by itself reads each object in one go."""
        if (run := self.run) is None:
            raise InputError("the study is finished; to measure a run again, redo it")
        if self.next_step().kind == "insert" and not self.state.inserted:
            self._begin(run)
        advance = partial(super().advance, progress)
        advance()
        if self.automatic and not self.is_live:
            read_until_done(self, advance)

    def next_object(self, fresh_baseline: bool = False) -> None:
        if not self.state.readings:
            raise InputError("this run has no reading yet; to skip it, leave it out")
        if self.study.whole_frames:
            self._show([self.read_all(self.baselines.measured)])
        every, done = self.study.baseline_every, len(self.state.earlier_objects) + 1
        super().next_object(fresh_baseline or bool(every and not done % every))
