"""A study on a real bench: one session, with an object for each run."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace

from eitgui.bench.base import Bench
from eitgui.bench.connect import open_gantry
from eitgui.bench.gantry import Gantry
from eitgui.bench.placing import placement_in_words
from eitgui.bench.profile import Profile
from eitgui.errors import InputError, require
from eitgui.progress import Progress, unwatched
from eitgui.session.loop import Step
from eitgui.session.running.session import Session
from eitgui.study.folder import GANTRY, StudyFolder
from eitgui.study.plan import Run, Study, for_a_gantry, place_numbers

MOST_UNASKED = 60  # readings in one go
_MOST_STAGES = 12  # of one run, with its checks, baselines and retakes


def wants_a_reading(session: Session, run: Run, study: Study) -> bool:
    """The run's own count comes before the session's rule, and so does what a comparison needs."""
    count = sum(not each.excluded for each in session.state.readings)
    if run.readings and count >= run.readings:
        return False
    step = Session.next_step(session)
    if step.kind == "done" and step.angles_deg:
        return count < (run.readings or study.fewest_readings)
    return step.kind == "measure"


class StudySession(Session):
    """A run's name is recorded before its object goes in, so that no crash can mix two up."""

    has_a_plan = True

    def __init__(self, folder: StudyFolder, profile: Profile | None = None) -> None:
        self.folder, self._holding = folder, ExitStack()
        self.tell: Callable[[str], object] = lambda _: None  # of each run that a gantry begins
        self._gantry: Gantry | None = None
        self._was_in: bool | None = None
        with ExitStack() as on_failure:
            on_failure.enter_context(folder.held())
            self.study = folder.load()
            super().__init__(
                profile or (None if folder.state() else self.study.profile), folder.journal
            )
            self._holding = on_failure.pop_all()
        self.seed = self.study.seed
        self.follow_the_plan()
        self._is_resumed = self._is_under_way()  # so nobody knows what is in the tank now

    def close(self) -> None:
        with self._holding:
            super().close()

    def follow_the_plan(self) -> None:
        """As it now stands in the folder. A run that was begun may have been left out since."""
        self.study, self._steps = self.folder.load(), []
        if self.state.run and (self.run is None or self.run.name != self.state.run):
            self._record("next_object", fresh_baseline=False)
            self._is_resumed = False

    @property
    def run(self) -> Run | None:
        """The one in hand; None when all are done."""
        done = {each.run for each in self.state.earlier_objects}
        return next((e for e in self.study.runs if not (e.left_out or e.name in done)), None)

    def _where(self, run: Run) -> str:
        assert run.place_mm is not None
        number = place_numbers(self.study.runs)[run.place_mm]
        where = f"on place {number} (x = {run.x_mm:zg}, y = {run.y_mm:zg} mm)"
        is_turned = (run.aspect or 1) > 1 and run.orientation_deg is not None
        return where + (f", with its length along {run.orientation_deg:g}°" if is_turned else "")

    def _is_under_way(self) -> bool:
        return self.state.inserted and self.state.in_tank

    def _before_any_reading(self, run: Run) -> Step | None:
        """What only the operator can say."""
        name = run.object or "the object"
        if self._gantry and self._gantry.load != run.object:
            text = (
                f"Hang {name} on the gantry. Bring its lower end onto the water, at the centre of "
                "the tank."
            )
            return Step("zero", text, "It is there")
        if self.bench and self._is_resumed and not self._gantry:
            return Step("insert", f"This run was begun. Put {name} {self._where(run)}.", "It is in")
        return None

    def next_step(self) -> Step:
        if (run := self.run) is None:
            return Step("done", "The study is finished: every run has been measured.", "")
        wanted = [each for each in self.study.runs if not each.left_out]
        count = f"Run {wanted.index(run) + 1} of {len(wanted)}. "
        if step := self._before_any_reading(run):
            return replace(step, text=count + step.text)
        step = super().next_step()
        if self._is_under_way() and step.kind in ("measure", "done") and not self.is_live:
            step = self._for_the_count(step, wants_a_reading(self, run, self.study))
        kind, text = step.kind, step.text
        if self._gantry:
            return replace(step, text=f"{count}The gantry does the rest.", action="Run the study")
        if kind == "insert" and not self.state.inserted:
            swap = "Take the last object out. " * self.state.in_tank
            text = f"{swap}Put {run.object or 'the object'} {self._where(run)}."
        elif kind == "baseline" and self.state.in_tank:
            text = f"Take the last object out. {text}"
        return replace(step, text=count * (kind in ("insert", "done") and not self.is_live) + text)

    def _for_the_count(self, step: Step, is_wanted: bool) -> Step:
        if step.kind == "done" and is_wanted and step.angles_deg:
            where = placement_in_words(step.angles_deg, self.profile.electrodes)
            return Step("measure", f"One more, for the plan: {where}", "Measure", step.angles_deg)
        if step.kind == "measure" and not is_wanted:
            text = "It has the readings that were planned."
            return Step("done", text, "", offers=("next_object",), reason=text)
        return step

    def connect(self, progress: Progress = unwatched) -> None:
        super().connect(progress)
        if not self.profile.stage.carries:
            return
        try:
            assert self.bench is not None
            is_fit = self.bench.switches and self.bench.can_stop
            require(is_fit, "a gantry needs a bench that switches, and can switch its current off")
            stage = open_gantry(self.profile, self.stop, self.traffic)
            self._gantry = Gantry(stage, self.profile, self.stop, self.folder.path / GANTRY)
        except BaseException:
            self.disconnect()
            raise

    def disconnect(self) -> None:
        gantry, self._gantry = self._gantry, None
        try:
            super().disconnect()
        finally:
            if gantry:
                gantry.close()

    @property
    def needs_no_hand(self) -> bool:
        return bool(self._gantry and self.run and self._gantry.load == self.run.object)

    def _carry(self, is_in: bool, progress: Progress) -> None:
        """Nothing moves unless the source has confirmed that it is off."""
        if (gantry := self._gantry) and (run := self.run):
            require(self.output == "off", "the gantry cannot move while current may flow")
            place_mm, reach_mm = for_a_gantry(run, self.profile)
            self._safe_from_endings(
                lambda: gantry.hold(place_mm if is_in else None, reach_mm, progress)
            )

    def _do(self, step: Step, bench: Bench, progress: Progress) -> None:
        # Between the readings of one stage the gantry is not asked again.
        if (is_in := step.kind in ("insert", "measure", "done")) != self._was_in:
            self._carry(is_in, progress)
            self._was_in = is_in
        super()._do(step, bench, progress)

    def _begin(self, run: Run) -> None:
        truth = run.truth(self.profile.tank.wall, self.profile.tank.radius_mm)
        self._record("run", name=run.name)
        self.state_truths([truth] if truth else [])

    def _advance(self, run: Run, progress: Progress) -> None:
        """A bench that switches by itself reads each object in one go."""
        self._was_in = None
        if self.next_step().kind == "insert" and not self.state.inserted:
            self._begin(run)
        super().advance(progress)
        for _ in range(MOST_UNASKED + (run.readings or 0)):
            if not self.automatic or self.is_live or self.next_step().kind != "measure":
                return
            super().advance(progress)

    def advance(self, progress: Progress = unwatched) -> None:
        """With a gantry it goes on from run to run, until the study ends or needs a hand."""
        if (run := self.run) is None:
            raise InputError("the study is finished; to measure a run again, redo it")
        if self._before_any_reading(run):
            self._is_resumed = False
            if self._gantry:
                self._gantry.teach(run.object)
        elif not self.needs_no_hand:
            self._advance(run, progress)
        else:
            while self.needs_no_hand and (run := self.run):
                self.tell(self.next_step().text.partition(". ")[0])
                for _ in range(_MOST_STAGES):
                    if self.next_step().kind != "done":
                        self._advance(run, progress)
                self.next_object()

    def next_object(self, fresh_baseline: bool = False) -> None:
        if not self.state.readings:
            raise InputError("this run has no reading yet; to skip it, leave it out")
        if self.study.whole_frames:
            self._carry(True, unwatched)
            self._show([self.read_all(self.baselines.measured)])
        every, done = self.study.baseline_every, len(self.state.earlier_objects) + 1
        self._carry(False, unwatched)
        super().next_object(fresh_baseline or bool(every and not done % every))
        self._is_resumed = False
