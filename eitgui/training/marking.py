"""An exercise's marks, from its session, the student's actions and their answer."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from eitgui.answer.estimate import Estimate
from eitgui.inference.assumptions import MOST_OBJECTS
from eitgui.inference.solve import solve_data
from eitgui.progress import Progress, unwatched
from eitgui.session.running.session import Session
from eitgui.training import decisions
from eitgui.training.attempt import Action, Answer
from eitgui.training.decisions import Fault, Move
from eitgui.training.marks import TOPIC_NAMES, Mark, Shares, against_the_truth, borne_out, capped
from eitgui.training.scenario import Scenario, Topic

_POINTS_PER_HINT = 2


@dataclass(frozen=True)
class Marking:
    points: dict[Topic, float]  # to be had
    earned: Shares
    hints: int
    estimate: Estimate  # what the student's readings gave
    supported: dict[Topic, float]  # and the share of each mark that it would have earned
    fault: Fault | None
    spare_readings: int  # negative if it stopped too early
    own_moves: Sequence[Move]
    planners_moves: Sequence[Move]

    def lost(self, topic: Topic) -> float:
        return self.points[topic] * (1 - self.earned[topic].share) if topic in self.points else 0.0

    @property
    def marks(self) -> tuple[Mark, ...]:
        marks = [
            Mark(TOPIC_NAMES[topic], most - self.lost(topic), most, self.earned[topic].remark)
            for topic, most in self.points.items()
        ]
        if self.hints:
            marks.append(Mark("Hints", -_POINTS_PER_HINT * self.hints, 0, f"{self.hints} used"))
        return tuple(marks)

    @property
    def score(self) -> int:
        """Out of 100."""
        return max(0, round(sum(mark.points for mark in self.marks)))


def _what_the_readings_gave(session: Session, answer: Answer) -> Estimate:
    """A count that the student stated may have been a trial; the answer has the last word."""
    recording, claimed = session.recording(), min(len(answer.objects or ()), MOST_OBJECTS)
    if recording.assumptions.objects in (None, claimed):
        return session.analyse().estimate
    return solve_data(recording.frame(), replace(recording.assumptions, objects=claimed or None))


def mark(
    session: Session,
    scenario: Scenario,
    seed: int,
    actions: Sequence[Action],
    answer: Answer,
    progress: Progress = unwatched,
) -> Marking:
    dealt = scenario.dealt(seed)
    points, estimate = scenario.points_for(dealt), _what_the_readings_gave(session, answer)
    supported = borne_out(dealt, estimate, scenario.tolerance)
    earned = capped(against_the_truth(dealt, answer, scenario.tolerance), supported, answer)
    fault, spare, weighed = decisions.fault_in(session, scenario), 0, "information" in points
    own = decisions.moves_of(session, weighed, progress)
    told = replace(dealt, assumptions=session.profile.assumptions)
    told = replace(told, design=replace(dealt.design, goal=session.preferences.goal))
    planned = decisions.planners_moves(told, scenario.budget) if weighed else ()
    earned["information"] = decisions.for_placements(own, planned)
    earned["assumptions"] = decisions.for_assumptions(fault, estimate)
    if "trial" in points:
        earned["trial"] = decisions.for_the_trial(scenario, dealt, actions)
    if "stopping" in points:
        earned["stopping"], spare = decisions.for_stopping(session, scenario)
    hints = min(sum(each.kind == "hint" for each in actions), len(scenario.hints))
    return Marking(points, earned, hints, estimate, supported, fault, spare, own, planned)
