"""A student's session on a scenario: the same steps, with a budget and a hidden truth."""

from typing import Any

from eitgui.errors import InputError
from eitgui.physics.placement import Placement
from eitgui.progress import Progress, unwatched
from eitgui.session.journal.state import Role, Taken
from eitgui.session.loop import Step
from eitgui.session.running.session import Session
from eitgui.training.course import PASS_SCORE
from eitgui.training.debrief import Debrief, debrief
from eitgui.training.marks import Answer
from eitgui.training.scenario import Scenario
from eitgui.wording.words import describe_placement


class Exercise(Session):
    def __init__(self, scenario: Scenario, seed: int) -> None:
        super().__init__(scenario.dealt(seed))
        self.scenario, self.exercise_seed = scenario, seed
        self._hints_asked = 0
        self.result: Debrief | None = None

    @property
    def readings_left(self) -> int:
        return self.scenario.budget - len(self.state.readings)

    @property
    def hints_used(self) -> int:
        return min(self._hints_asked, len(self.scenario.hints))

    def next_hint(self) -> str:
        """After the last they come round again, free."""
        hints = self.scenario.hints or ("This exercise has no hints.",)
        self._hints_asked += 1
        return hints[(self._hints_asked - 1) % len(hints)]

    def commit(self, answer: Answer, progress: Progress = unwatched) -> Debrief:
        """Once the truth is out, the answer stands."""
        self.result = self.result or debrief(
            self, self.scenario, self.exercise_seed, answer, self.hints_used, progress
        )
        return self.result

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
            return Step("done", f"{outcome}: {self.result.score} of 100.", "Next exercise")
        step = super().next_step()
        if step.kind not in ("measure", "done"):
            return step
        if self.readings_left <= 0:
            return Step("done", "The budget is spent. Give your answer.", "Answer")
        left = f"{self.readings_left} left"
        if self.scenario.suggestions and step.kind == "measure":
            return step._replace(text=f"{step.text} ({left})")
        if self.scenario.suggestions and step.angles_deg:
            where = describe_placement(step.angles_deg, self.profile.electrodes.ring_deg)
            text = f"Give your answer, or measure on: {where} ({left})"
            return Step("measure", text, "Measure", step.angles_deg)
        probe = self.profile.electrodes.kind == "probe"
        how = "Click the rim to place the probe" if probe else "Drag the leads round the rim"
        other = ", or give your answer" * bool(self.state.readings)
        return Step("measure", f"{how}, then measure ({left}){other}.", "Measure")
