"""A student's session on a scenario: the same steps, with a budget and a hidden truth."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from eitgui.bench.placing import placement_in_words
from eitgui.bench.profile import Profile
from eitgui.errors import InputError
from eitgui.notices import replaying
from eitgui.physics.placement import Placement
from eitgui.progress import Progress, unwatched
from eitgui.session.journal.state import Role, Taken
from eitgui.session.loop import Step
from eitgui.training.attempt import Action, Answer, Attempt
from eitgui.training.course import PASS_SCORE
from eitgui.training.dealt_session import DealtSession
from eitgui.training.debrief import Debrief, debrief
from eitgui.training.marking import Marking, mark
from eitgui.training.scenario import Scenario
from eitgui.version import VERSION


class Exercise(DealtSession):
    def __init__(self, scenario: Scenario, seed: int, is_practice: bool = False) -> None:
        self.scenario, self.exercise_seed, self.is_practice = scenario, seed, is_practice
        self._began = datetime.now(UTC).isoformat(timespec="milliseconds")
        self._actions: list[Action] = []
        self.result: Debrief | None = None
        super().__init__(scenario.dealt(seed))

    @property
    def readings_left(self) -> int:
        return self.scenario.budget - len(self.state.readings)

    @property
    def attempt(self) -> Attempt:
        """As it stands."""
        return Attempt(
            title=self.scenario.title,
            seed=self.exercise_seed,
            time=self._began,
            is_practice=self.is_practice,
            actions=tuple(self._actions),
            answer=self.result.answer if self.result else Answer(),
            score=self.result.score if self.result else None,
            marked_by=VERSION,
            scenario=self.scenario,
        )

    def next_hint(self) -> str:
        """After the last they come round again, free."""
        hints = self.scenario.hints or ("This exercise has no hints.",)
        asked = sum(each.kind == "hint" for each in self._actions)
        self._note(Action("hint"))
        return hints[asked % len(hints)]

    @replaying()
    def marked(self, answer: Answer, progress: Progress = unwatched) -> Marking:
        return mark(self, self.scenario, self.exercise_seed, self._actions, answer, progress)

    def commit(self, answer: Answer, progress: Progress = unwatched) -> Debrief:
        """Once the truth is out, the answer stands."""
        if self.result is None:
            marking = self.marked(answer, progress)
            self.result = debrief(
                self, self.scenario, self.exercise_seed, answer, marking, progress
            )
        return self.result

    def change_profile(self, profile: Profile) -> None:
        if self.scenario.shows == "fit" and not (self.result or profile.assumptions.objects):
            raise InputError("in this exercise the count is yours to decide; state one to fit")
        super().change_profile(profile)

    def _note(self, action: Action) -> None:
        if not self.result:
            self._actions.append(action)

    def _record(self, kind: str, **fields: Any) -> None:
        super()._record(kind, **fields)
        placement_deg, profile = tuple(fields.get("placement_deg", ())), self.profile
        if kind == "insert":
            self._note(Action("insert"))
        elif kind == "reading":
            self._note(Action("measure", placement_deg, fields.get("retakes")))
        elif kind == "correct":
            self._note(Action("correct", placement_deg, fields["reading"]))
        elif kind == "exclude":
            self._note(
                Action("exclude" if fields["excluded"] else "include", (), fields["reading"])
            )
        elif kind == "profile":
            settings = profile.assumptions, profile.design, profile.reading.current_ma
            self._note(Action("settings", (), None, *settings))

    @replaying()
    def play(self, actions: Sequence[Action]) -> None:
        for action in actions:
            self.do(action)

    def do(self, action: Action) -> None:
        """One that was recorded."""
        profile, reading = self.profile, -1 if action.reading is None else action.reading
        if action.kind in ("measure", "correct") and len(action.placement_deg) != 4:
            raise InputError("a placement is not four angles")
        match action.kind:
            case "insert":
                self.prepare()
            case "measure" if action.reading is not None:
                self._take(
                    "reading", Placement.of(action.placement_deg), retakes=self._index(reading)
                )
            case "measure":
                self.measure(Placement.of(action.placement_deg))
            case "correct":
                self.correct_placement(reading, Placement.of(action.placement_deg))
            case "exclude" | "include":
                self.set_excluded(reading, action.kind == "exclude")
            case "hint":
                self.next_hint()
            case "settings":
                current_ma = action.current_ma or profile.reading.current_ma
                self.change_profile(
                    replace(
                        profile,
                        assumptions=action.assumptions or profile.assumptions,
                        design=action.design or profile.design,
                        reading=replace(profile.reading, current_ma=current_ma),
                    )
                )

    def _take(
        self, role: Role, placement: Placement, progress: Progress = unwatched, **more: Any
    ) -> Taken:
        if self.result:
            raise InputError("this exercise is over; start it again to measure more")
        if role == "reading" and not more and self.readings_left <= 0:
            raise InputError("the budget is spent; give your answer")
        return super()._take(role, placement, progress, **more)

    def next_step(self) -> Step:
        if self.result:
            outcome = "Passed" if self.result.score >= PASS_SCORE else "Not passed yet"
            outcome = "Practice, which is not counted" if self.is_practice else outcome
            return Step("done", f"{outcome}: {self.result.score} of 100.", "Next exercise")
        step = super().next_step()
        if step.kind not in ("measure", "done"):
            return step
        if self.readings_left <= 0:
            return Step("done", "The budget is spent. Give your answer.", "Answer")
        left = f"{self.readings_left} left"
        if self.scenario.suggestions and step.kind == "measure":
            return replace(step, text=f"{step.text} ({left})")
        if self.scenario.suggestions and step.angles_deg:
            where = placement_in_words(step.angles_deg, self.profile.electrodes)
            text = f"Give your answer, or measure on: {where} ({left})"
            return Step("measure", text, "Measure", step.angles_deg)
        probe = self.profile.electrodes.kind == "probe"
        how = "Click the rim to place the probe" if probe else "Drag the leads round the rim"
        other = ", or give your answer" * bool(self.state.readings)
        return Step("measure", f"{how}, then measure ({left}){other}.", "Measure")


def played_again(scenario: Scenario, attempt: Attempt) -> Marking:
    """From its actions alone."""
    with Exercise(scenario, attempt.seed) as exercise:
        exercise.play(attempt.actions)
        return exercise.marked(attempt.answer)
