"""The marks, the student's costliest decision, and what the better one would have given."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import NamedTuple

from eitgui.answer.estimate import Estimate
from eitgui.bench.profile import Profile
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.placement import Placement
from eitgui.progress import Progress
from eitgui.session.running.session import Session
from eitgui.training import decisions
from eitgui.training.attempt import Answer
from eitgui.training.dealt_session import DealtSession
from eitgui.training.decisions import Move
from eitgui.training.marking import Marking
from eitgui.training.marks import MEASURED, TOPIC_NAMES, Mark, against_the_truth, answers_in
from eitgui.training.scenario import Scenario, Topic

_NOT_WORTH_A_WORD = 4.0  # points


class Better(NamedTuple):
    """Another way to have played, on the same tank."""

    decision: str  # the student's own
    instead: str
    estimate: Estimate
    placements: tuple[Placement, ...] = ()  # that it would have had in place of others


@dataclass(frozen=True)
class Debrief:
    title: str
    seed: int
    answer: Answer
    truth: tuple[Ellipse, ...]
    radius_mm: float
    marks: tuple[Mark, ...]
    score: int
    moves: tuple[tuple[Move | None, Move | None], ...]  # the student's, and the planner's
    lesson: str
    costliest: str
    better: Better


class _Replays:
    """The same tank, played again with one thing done otherwise."""

    def __init__(
        self, session: Session, scenario: Scenario, marking: Marking, progress: Progress
    ) -> None:
        self._scenario, self._marking, self._progress = scenario, marking, progress
        profile = session.profile
        self._profile = replace(profile, assumptions=replace(profile.assumptions, objects=None))
        spoilt = decisions.spoilt_entries(session)
        self._taken = {
            k: Placement(*each.angles_deg)
            for k, each in enumerate(session.entries())
            if not (each.excluded or k in spoilt)
        }

    def _played(
        self, profile: Profile, kept: Sequence[Placement], more: int
    ) -> tuple[Estimate, list[Placement]]:
        """The planner adds up to so many readings, and these are returned."""
        design = replace(profile.design, dead_electrodes_deg=decisions.loose_deg(profile))
        with DealtSession(replace(profile, design=design)) as session:
            session.prepare()
            for placement in kept:
                session.measure(placement)
            for taken in range(more):
                self._progress(taken / more)
                suggestion = session.analyse().suggestion
                if suggestion is None or (taken and suggestion.stop):
                    break
                session.advance()
            added = [Placement(*each.angles_deg) for each in session.entries()[len(kept) :]]
            return session.analyse().estimate, added

    def assumptions(self) -> Better:
        fault, kept = self._marking.fault, list(self._taken.values())
        assert fault is not None
        mended = replace(fault.mended, assumptions=replace(fault.mended.assumptions, objects=None))
        if (
            mended.design.goal != self._profile.design.goal
        ):  # the later placements were chosen for it
            kept, more = kept[: len(kept) // 2], self._scenario.budget - len(kept) // 2
            return Better(
                f"You {fault.what}.", "Put right, it gives", self._played(mended, kept, more)[0]
            )
        estimate = self._played(mended, kept, 0)[0]
        return Better(f"You {fault.what}.", "Put right, your own readings give", estimate)

    def too_early(self) -> Better:
        kept = list(self._taken.values())
        estimate, added = self._played(self._profile, kept, self._scenario.budget - len(kept))
        more = f"{len(added)} more, as the planner would place them, give"
        return Better(f"You stopped after {len(kept)} readings.", more, estimate)

    def too_late(self) -> Better:
        kept = list(self._taken.values())[: -self._marking.spare_readings]
        decision = f"You took {self._marking.spare_readings} readings more than it needed."
        return Better(
            decision, f"The first {len(kept)} give", self._played(self._profile, kept, 0)[0]
        )

    def placements(self) -> Better:
        """The half that gained least; or where they were not weighed, the later half."""
        if len(self._taken) < self._scenario.budget:
            return self.too_early()
        moves = self._marking.own_moves
        by_gain = sorted(self._taken, key=lambda k: (moves[k].gained_nats or 0.0, -k))
        worst = sorted(by_gain[: max(len(by_gain) // 2, 1)])
        kept = [placement for k, placement in self._taken.items() if k not in worst]
        estimate, added = self._played(self._profile, kept, len(worst))
        numbers = ", ".join(str(k + 1) for k in worst)
        decision = f"Your placements: number {numbers} did least."
        instead = "With the planner's gold ones in their place, you would have had"
        return Better(decision, instead, estimate, tuple(added))

    def left_open(self, topic: Topic) -> Better:
        """The placements earned their own mark, if there is one, but did not serve this one."""
        what = "verdict" if topic == "count" else topic
        better = self.placements()
        is_spent = len(self._taken) >= self._scenario.budget
        return (
            better._replace(decision=f"Your readings leave the {what} open.")
            if is_spent
            else better
        )

    def as_read(self, decision: str) -> Better:
        estimate = self._played(self._profile, list(self._taken.values()), 0)[0]
        return Better(decision, "Your own readings give", estimate)


class _Cost(NamedTuple):
    by_mark: dict[Topic, float]
    better: Callable[[], Better]

    @property
    def points(self) -> float:
        return sum(self.by_mark.values())

    @property
    def in_words(self) -> str:
        """Where the points went."""
        each = sorted(self.by_mark.items(), key=lambda pair: -pair[1])
        return ", ".join(f"{n:.0f} of {TOPIC_NAMES[topic]}" for topic, n in each if round(n))


def _costliest(replays: _Replays, marking: Marking, has_readings: bool) -> _Cost:
    """What the readings lacked goes with a wrong decision, and otherwise stands by itself."""
    points = marking.points
    lacking = {
        each: min(points[each] * (1 - marking.supported[each]), marking.lost(each))
        for each in MEASURED
        if each in points
    }
    misread = {each: marking.lost(each) - lacking[each] for each in lacking}

    def cost(topic: Topic, better: Callable[[], Better]) -> _Cost:
        return _Cost({topic: marking.lost(topic)}, better)

    def as_remarked(topic: Topic, what: str) -> _Cost:
        return cost(topic, lambda: replays.as_read(f"{what}: {marking.earned[topic].remark}."))

    stopping = cost(
        "stopping", replays.too_late if marking.spare_readings > 0 else replays.too_early
    )
    placements = cost("information", replays.placements)
    if marking.fault and has_readings:
        blamed = cost("assumptions", replays.assumptions)
    elif marking.spare_readings < 0:
        blamed = stopping
    elif marking.lost("information") >= _NOT_WORTH_A_WORD:
        blamed = placements
    else:
        blamed = _Cost(
            {}, lambda: replays.left_open(max(lacking, key=lambda e: lacking[e], default="place"))
        )
    costs = [
        blamed._replace(by_mark=blamed.by_mark | lacking),
        stopping,
        placements,
        as_remarked("trial", "The trial"),
        as_remarked("lead", "The loose lead"),
        _Cost(misread, lambda: replays.as_read("Your answer is not what your readings showed.")),
    ]
    return max(costs, key=lambda each: each.points)


def _outcome(estimate: Estimate, dealt: Profile, scenario: Scenario) -> str:
    answers = answers_in(estimate)
    if not answers or not answers[0]:
        return "an empty tank" if answers else "no answer yet"
    earned = against_the_truth(dealt, Answer(answers[0]), scenario.tolerance)
    parts = [
        f"the {each} {earned[each].remark}" for each in MEASURED[1:] if each in scenario.topics
    ]
    return f"the gold outline, with {', '.join(parts)}" if parts else "the gold outline"


def debrief(
    session: Session,
    scenario: Scenario,
    seed: int,
    answer: Answer,
    marking: Marking,
    progress: Progress,
) -> Debrief:
    dealt = scenario.dealt(seed)
    replays = _Replays(session, scenario, marking, progress)
    cost = _costliest(replays, marking, bool(session.entries()))
    better = cost.better() if cost.points >= _NOT_WORTH_A_WORD else replays.as_read("")
    opening = (
        f"Costliest decision, {cost.points:.0f} points ({cost.in_words}). {better.decision}"
        if better.decision
        else "No decision of yours cost more than a few points."
    )
    return Debrief(
        scenario.title,
        seed,
        answer,
        tuple(phantom.anomaly.ellipse for phantom in dealt.simulation.objects),
        dealt.tank.radius_mm,
        marking.marks,
        marking.score,
        tuple(zip_longest(marking.own_moves, marking.planners_moves)),
        scenario.lesson,
        f"{opening} {better.instead} {_outcome(better.estimate, dealt, scenario)}.",
        better,
    )
