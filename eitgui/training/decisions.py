"""The marks for what a student decided: assumptions, placements, when to stop, and the trial."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from eitgui.answer.estimate import Estimate
from eitgui.answer.words import describe_placement
from eitgui.bench.profile import Profile
from eitgui.design.planner import suggest_next
from eitgui.inference.assumptions import Assumptions
from eitgui.inference.convergence import posteriors_along
from eitgui.inference.model.population import LOG_RADIUS, X, Y
from eitgui.inference.model.problem import Problem
from eitgui.inference.solve import infer
from eitgui.physics.placement import Placement, as_rows, turn_deg, uses_any
from eitgui.progress import Progress, unwatched
from eitgui.session.running.session import Session
from eitgui.training.attempt import Action
from eitgui.training.marks import Earned, answers_in
from eitgui.training.scenario import Scenario

_ANY_READINGS_GAIN, _AS_GOOD = 0.55, 0.95  # shares of the planner's information
_BUNCHED_DEG, _FLANKING_DEG = 25.0, 35.0
_TOO_MANY = (2, 4)  # readings past enough; each of these costs half of the mark
_ALLOWED_SDS = 3.0


class Move(NamedTuple):
    placement: str
    gained_nats: float | None  # unknown unless the placements are marked


class Fault(NamedTuple):
    what: str  # in words that follow "You"
    mended: Profile


def loose_deg(dealt: Profile) -> tuple[float, ...]:
    loose = dealt.simulation.loose_electrode
    return (float(dealt.electrodes.ring_deg[loose - 1]),) if loose else ()


def spoilt_entries(session: Session) -> list[int]:
    """The readings on a loose lead that are still in use."""
    entries = session.entries()
    spoilt = uses_any(as_rows([e.angles_deg for e in entries]), loose_deg(session.profile))
    return [k for k, entry in enumerate(entries) if spoilt[k] and not entry.excluded]


def _wrong_assumptions(profile: Profile) -> list[tuple[str, dict[str, object]]]:
    stated, truth = profile.assumptions, profile.simulation
    forms = {each.form for each in truth.objects}
    faults: list[tuple[str, dict[str, object]]] = []
    if stated.linearized and truth.model == "exact":
        faults.append(("kept the linear model", {"linearized": False}))
    ratios = {each.anomaly.conductivity_ratio for each in truth.objects}
    if len(ratios) == 1 and stated.ratio not in (None, *ratios):
        faults.append(
            (f"took the material as {stated.material}", {"material": truth.objects[0].material})
        )
    is_a_gel = len(ratios) == 1 and not ratios & {0.0, math.inf}
    if is_a_gel and stated.ratio is None and not stated.measures_contrast:
        faults.append(("left a gel to pass for plastic", {"material": truth.objects[0].material}))
    if profile.simulated_water and len(forms) == 1 and stated.form not in forms:
        if stated.form:
            faults.append((f"took it for a {stated.form}", {"form": min(forms)}))
        elif not profile.is_staggered:
            faults.append(
                ("left the form open, which a level ring cannot tell", {"form": min(forms)})
            )
    change = max(abs(truth.drift), abs(truth.level) / (profile.tank.depth or 1.0))
    if change > _ALLOWED_SDS * stated.drift_sd:
        usual = max(Assumptions.drift_sd, change)
        faults.append(("took the water to be unchanged", {"drift_sd": usual}))
    return faults


def fault_in(session: Session, scenario: Scenario) -> Fault | None:
    """All that is wrong in what the estimator and the planner were told."""
    profile, faults = session.profile, _wrong_assumptions(session.profile)
    changes = {name: value for _, own in faults for name, value in own.items()}
    design = replace(profile.design, dead_electrodes_deg=loose_deg(profile))
    words = [w for w, _ in faults]
    if "orientation" in scenario.topics and design.goal != "shape":
        design = replace(design, goal="shape")
        words.append("left the planner's goal at the place, and not the shape")
    if spoilt := len(spoilt_entries(session)):
        words.append(f"left in {spoilt} of the readings on the loose lead")
    assumptions = replace(profile.assumptions, **changes)  # type: ignore[arg-type]
    mended = replace(profile, assumptions=assumptions, design=design)
    return Fault(", and ".join(words), mended) if words else None


def for_assumptions(fault: Fault | None, estimate: Estimate) -> Earned:
    if fault:
        return Earned(0.0, f"you {fault.what}")
    if not answers_in(estimate):
        return Earned(0.0, "too few readings to put them to use")
    return Earned(1.0, "they suit the tank")


def moves_of(session: Session, weighed: bool, progress: Progress = unwatched) -> list[Move]:
    """Each reading's gain is the fall in the log of the posterior's volume."""
    recording, entries = session.recording(), session.entries()
    placements = [describe_placement(each.angles_deg, recording.ring_deg) for each in entries]
    if not (weighed and entries):
        return [Move(each, None) for each in placements]
    for_shape, rows = session.preferences.goal == "shape", [entry.row for entry in entries]
    path = posteriors_along(
        recording.frame(), recording.assumptions, rows, range(len(rows) + 1), progress
    )
    volumes = []
    for each in path:
        unknowns = [X, Y, LOG_RADIUS, *(each.hypothesis.shape_rows if for_shape else [])]
        volumes.append(np.linalg.slogdet(np.cov(each.population[unknowns]))[1] / 2)
    return [*map(Move, placements, (-np.diff(volumes)).tolist())]


@lru_cache(maxsize=16)
def planners_moves(dealt: Profile, budget: int) -> tuple[Move, ...]:
    """The planner has the whole budget on the same tank, and knows of any loose lead."""
    design = replace(dealt.design, dead_electrodes_deg=loose_deg(dealt))
    with Session(replace(dealt, design=design)) as planner:
        planner.prepare()
        for _ in range(budget):
            planner.advance()
        return tuple(moves_of(planner, weighed=True))


def for_placements(own: Sequence[Move], planned: Sequence[Move]) -> Earned:
    gained, possible = (sum(move.gained_nats or 0.0 for move in each) for each in (own, planned))
    share = (gained / max(possible, 1.0) - _ANY_READINGS_GAIN) / (_AS_GOOD - _ANY_READINGS_GAIN)
    return Earned(float(np.clip(share, 0, 1)), f"{gained:.1f} nats; the planner {possible:.1f}")


def was_enough(session: Session, scenario: Scenario, count: int) -> bool:
    """Whether the planner would have stopped after so many of the student's readings."""
    recording, entries = session.recording(), session.entries()
    data = recording.frame().keeping([entry.row for entry in entries[:count]])
    summary = infer(Problem(data, recording.assumptions))
    untaken = np.arange(len(data)) >= len(entries)
    suggestion = suggest_next(summary, scenario.bench.design, untaken)
    return summary.estimate.is_explained and (suggestion is None or bool(suggestion.stop))


def for_stopping(session: Session, scenario: Scenario) -> tuple[Earned, int]:
    """And how many readings fewer would have done; negative if more were needed."""
    count, estimate = len(session.entries()), session.analyse().estimate
    spare = 0
    for each in _TOO_MANY:
        if count <= each or not was_enough(session, scenario, count - each):
            break
        spare = each
    if spare:
        return Earned(1 - spare / _TOO_MANY[-1], f"{count - spare} readings were enough"), spare
    if count >= scenario.budget or (count and was_enough(session, scenario, count)):
        return Earned(1.0, f"after {count} readings"), 0
    wanted, doubt = scenario.bench.design.precision, estimate.doubt or 1.0
    share = min(wanted / doubt, 1) ** 2 / 2 if estimate.is_explained else 0.0
    return Earned(share, f"too early, after {count} readings"), -1


def for_the_trial(scenario: Scenario, dealt: Profile, actions: Sequence[Action]) -> Earned:
    """What the task asks the student to try, so as to see it fail or hold."""
    taken = [Placement.of(each.placement_deg) for each in actions if each.kind == "measure"]
    if scenario.trial == "bunched":
        done = len(taken) >= 3 and all(
            abs(turn_deg(first.middle_deg, second.middle_deg)) <= _BUNCHED_DEG
            for first, second in combinations(taken[:3], 2)
        )
        what = "begin with three dipoles close together"
    elif scenario.trial == "flanked":
        objects = dealt.simulation.objects
        towards_deg = float(np.degrees(np.arctan2(objects[0].y, objects[0].x))) if objects else 0.0
        turns_deg = np.array([turn_deg(towards_deg, each.middle_deg) for each in taken])
        near_deg = turns_deg[np.abs(turns_deg) <= _FLANKING_DEG]
        done = len(near_deg) >= 3 and near_deg.min() < 0 < near_deg.max()
        what = "put three dipoles over the object and to either side of it"
    elif scenario.trial == "two terminals":
        done, what = sum(each.is_two_terminal for each in taken) >= 2, "try two terminals twice"
    else:
        last = max((k for k, each in enumerate(actions) if each.kind == "measure"), default=-1)
        counts = [scenario.bench.assumptions.objects] + [
            each.assumptions.objects if each.assumptions else None for each in actions
        ]
        in_force = [each for each in counts[: last + 2] if each][-1:]
        done = bool(taken) and len({*in_force, *filter(None, counts[last + 2 :])}) > 1
        what = "fit both counts to all your readings"
    return Earned(float(done), "done" if done else f"you did not {what}")
