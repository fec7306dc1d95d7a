"""Score a student's answer, and set their placements beside the planner's."""

from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Literal, NamedTuple

import numpy as np

from eitgui.bench.profile import Profile
from eitgui.inference.convergence import posteriors_along
from eitgui.inference.estimate import Estimate
from eitgui.inference.model.hypothesis import LOG_RADIUS, X, Y
from eitgui.physics.ellipse import Ellipse, orientation_gap_deg
from eitgui.progress import Progress, unwatched
from eitgui.session.session import Session
from eitgui.training.exercise import Exercise
from eitgui.wording.words import describe_placement

Claim = Literal["one object", "several objects", "nothing", "cannot tell"]
_CLAIMS: dict[str, Claim] = {
    "ok": "one object",
    "poor_fit": "several objects",
    "no_anomaly": "nothing",
    "underdetermined": "cannot tell",
}
_POINTS_PER_HINT = 2


class Answer(NamedTuple):
    claim: Claim
    ellipse: Ellipse | None = None

    @classmethod
    def from_estimate(cls, estimate: Estimate) -> "Answer":
        return cls(_CLAIMS[estimate.verdict], estimate.ellipse)


class Move(NamedTuple):
    placement: str
    gained_nats: float


class Mark(NamedTuple):
    name: str
    points: float
    out_of: float
    remark: str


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
    for_shape = session.preferences.goal == "shape"
    rows = [entry.row for entry in entries]
    path = posteriors_along(
        recording.frame(), recording.assumptions, rows, range(len(rows) + 1), progress
    )
    volumes = []
    for each in path:
        unknowns = [X, Y, LOG_RADIUS, *each.hypothesis.shape_rows * for_shape]
        volumes.append(np.linalg.slogdet(np.cov(each.population[unknowns]))[1] / 2)
    return [
        Move(describe_placement(entry.angles_deg, recording.ring_deg), float(gained))
        for entry, gained in zip(entries, -np.diff(volumes), strict=True)
    ]


def _planners_moves(exercise: Exercise, progress: Progress) -> list[Move]:
    """The planner has the whole budget on the same tank, and knows of any loose lead."""
    profile = replace(
        exercise.scenario.dealt(exercise.exercise_seed), assumptions=exercise.profile.assumptions
    )
    if loose := profile.simulation.loose_electrode:
        dead_deg = (float(profile.electrodes.ring_deg[loose - 1]),)
        profile = replace(profile, design=replace(profile.design, dead_electrodes_deg=dead_deg))
    with Session(profile) as planner:
        planner.prepare()
        for taken in range(exercise.scenario.budget):
            progress(taken / exercise.scenario.budget)
            planner.advance()
        return _moves(planner, progress)


def _closeness(error: float, tolerance: float) -> float:
    return 1 / (1 + (error / tolerance) ** 2)


def _answer_marks(profile: Profile, answer: Answer, tolerance: float) -> list[Mark]:
    truths = [phantom.anomaly.ellipse for phantom in profile.simulation.objects]
    truth: Claim = ("nothing", "one object", "several objects")[min(len(truths), 2)]
    # Admitting doubt is worth more than a confident wrong answer.
    share = 1.0 if answer.claim == truth else 0.4 if answer.claim == "cannot tell" else 0.0
    remark = f"you said {answer.claim}; the tank held {truth}"
    if truth != "one object":
        return [Mark("Verdict", 80 * share, 80, remark)]
    marks = [Mark("Verdict", 20 * share, 20, remark)]
    found, real = answer.ellipse if answer.claim == truth else None, truths[0]
    if found is None:
        return [*marks, Mark("Place and size", 0, 60, "no location was given")]
    radius_mm, miss = profile.tank.radius_mm, abs(found.centre - real.centre)
    size_miss = abs(found.radius / real.radius - 1)
    for_shape = 20 if profile.design.goal == "shape" else 0
    for_place, for_size = 40 - for_shape * 0.75, 20 - for_shape * 0.25
    marks += [
        Mark(
            "Place",
            for_place * _closeness(miss, tolerance),
            for_place,
            f"{miss * radius_mm:.1f} mm off",
        ),
        Mark("Size", for_size * _closeness(size_miss, 0.15), for_size, f"{size_miss:.0%} off"),
    ]
    if for_shape:
        gap_deg = orientation_gap_deg(found.orientation_deg, real.orientation_deg)
        points = for_shape * _closeness(gap_deg, 15)
        marks.append(Mark("Orientation", points, for_shape, f"{gap_deg:.0f}° off"))
    return marks


def debrief(exercise: Exercise, answer: Answer, progress: Progress = unwatched) -> Debrief:
    profile, scenario = exercise.profile, exercise.scenario
    own, planned = _moves(exercise, progress), _planners_moves(exercise, progress)
    gained, possible = (sum(move.gained_nats for move in moves) for moves in (own, planned))
    share = float(np.clip(gained / max(possible, 1.0), 0, 1))
    marks = _answer_marks(profile, answer, scenario.tolerance)
    marks.append(Mark("Information", 20 * share, 20, f"{gained:.1f} nats; planner {possible:.1f}"))
    if exercise.hints_used:
        cost = -_POINTS_PER_HINT * exercise.hints_used
        marks.append(Mark("Hints", cost, 0, f"{exercise.hints_used} used"))
    return Debrief(
        scenario.title,
        exercise.exercise_seed,
        answer,
        tuple(phantom.anomaly.ellipse for phantom in profile.simulation.objects),
        profile.tank.radius_mm,
        tuple(marks),
        tuple(zip_longest(own, planned)),
        scenario.lesson,
    )
