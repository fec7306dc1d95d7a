"""A student's session on a scenario: the same steps, with a budget and a hidden truth."""

from typing import Any

from eitgui.errors import InputError
from eitgui.physics.placement import Placement
from eitgui.progress import Progress, unwatched
from eitgui.session.loop import Step
from eitgui.session.session import Session
from eitgui.session.state import Role, Taken
from eitgui.training.scenario import Scenario


class Exercise(Session):
    def __init__(self, scenario: Scenario, seed: int) -> None:
        super().__init__(scenario.dealt(seed))
        self.scenario, self.exercise_seed = scenario, seed
        self.hints_used = 0

    @property
    def readings_left(self) -> int:
        return self.scenario.budget - len(self.state.readings)

    def next_hint(self) -> str:
        hints = self.scenario.hints
        self.hints_used = min(self.hints_used + 1, len(hints))
        return hints[self.hints_used - 1] if hints else "This exercise has no hints."

    def _take(
        self, role: Role, placement: Placement, progress: Progress = unwatched, **more: Any
    ) -> Taken:
        if role == "reading" and not more and self.readings_left <= 0:
            raise InputError("the budget is spent; commit to your answer")
        return super()._take(role, placement, progress, **more)

    def next_step(self) -> Step:
        step = super().next_step()
        if step.kind not in ("measure", "done"):
            return step
        if self.readings_left <= 0:
            return Step("done", "The budget is spent. Commit to your answer.", "Commit…")
        left = f"{self.readings_left} left"
        if self.scenario.suggestions and step.kind == "measure":
            return step._replace(text=f"{step.text} ({left})")
        return Step("measure", f"Choose a placement on the rim, then measure ({left}).", "Measure")
