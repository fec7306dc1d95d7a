"""Score a student's answer, and set their placements beside the planner's."""

from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from eitgui.bench.profile import Profile
from eitgui.inference.convergence import posteriors_along
from eitgui.inference.model.population import LOG_RADIUS, X, Y
from eitgui.physics.ellipse import Ellipse
from eitgui.progress import Progress
from eitgui.session.running.session import Session
from eitgui.training.marks import Answer, Earned, Mark, marks_of
from eitgui.training.scenario import Scenario
from eitgui.wording.words import describe_placement

_POINTS_PER_HINT = 2


class Move(NamedTuple):
    placement: str
    gained_nats: float | None  # unknown unless the tank holds one object


@dataclass(frozen=True)
class Debrief:
    title: str
    seed: int
    answer: Answer
    truth: tuple[Ellipse, ...]
    radius_mm: float
    marks: tuple[Mark, ...]
    moves: tuple[tuple[Move | None, Move | None], ...]  # the student's, and the planner's
    lesson: str

    @property
    def score(self) -> int:
        """Out of 100."""
        return max(0, round(sum(mark.points for mark in self.marks)))


def _moves(session: Session, progress: Progress) -> list[Move]:
    """Each reading's gain is the fall in the log of the posterior's volume."""
    recording, entries = session.recording(), session.entries()
    placements = [describe_placement(each.angles_deg, recording.ring_deg) for each in entries]
    if len(session.profile.simulation.objects) != 1:
        return [Move(each, None) for each in placements]
    for_shape = session.preferences.goal == "shape"
    rows = [entry.row for entry in entries]
    path = posteriors_along(
        recording.frame(), recording.assumptions, rows, range(len(rows) + 1), progress
    )
    volumes = []
    for each in path:
        unknowns = [X, Y, LOG_RADIUS, *(each.hypothesis.shape_rows if for_shape else [])]
        volumes.append(np.linalg.slogdet(np.cov(each.population[unknowns]))[1] / 2)
    return [*map(Move, placements, (-np.diff(volumes)).tolist())]


def _planners_moves(profile: Profile, budget: int, progress: Progress) -> list[Move]:
    """The planner has the whole budget on the same tank, and knows of any loose lead."""
    if loose := profile.simulation.loose_electrode:
        dead_deg = (float(profile.electrodes.ring_deg[loose - 1]),)
        profile = replace(profile, design=replace(profile.design, dead_electrodes_deg=dead_deg))
    with Session(profile) as planner:
        planner.prepare()
        for taken in range(budget):
            progress(taken / budget)
            planner.advance()
        return _moves(planner, progress)


def debrief(
    session: Session,
    scenario: Scenario,
    seed: int,
    answer: Answer,
    hints_used: int,
    progress: Progress,
) -> Debrief:
    dealt = replace(scenario.dealt(seed), assumptions=session.profile.assumptions)
    own, planned = _moves(session, progress), _planners_moves(dealt, scenario.budget, progress)
    gained, possible = (sum(move.gained_nats or 0.0 for move in moves) for moves in (own, planned))
    # As a share of the planner's, the first few nats come with any readings at all.
    share = float(np.clip(gained / max(possible, 1.0), 0, 1)) ** 2
    information = Earned(share, f"{gained:.1f} nats; the planner {possible:.1f}")
    marks = marks_of(scenario, dealt, answer, information)
    if hints_used:
        marks.append(Mark("Hints", -_POINTS_PER_HINT * hints_used, 0, f"{hints_used} used"))
    return Debrief(
        scenario.title,
        seed,
        answer,
        tuple(phantom.anomaly.ellipse for phantom in dealt.simulation.objects),
        dealt.tank.radius_mm,
        tuple(marks),
        tuple(zip_longest(own, planned)),
        scenario.lesson,
    )
