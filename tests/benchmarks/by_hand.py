from collections import Counter
from functools import cache
from typing import NamedTuple

import numpy as np

from eitgui import Placement, Preferences, Session
from eitgui.files.toml_settings import load_profile
from eitgui.physics.ellipse import orientation_gap_deg
from eitgui.session import loop
from eitgui.session.guide import prediction
from tests.benchmarks.figures import at_least, at_most, show
from tests.benchmarks.parallel import in_parallel
from tests.by_hand import (
    SLIPS,
    Hand,
    SimulatedBeaker,
    SimulatedRing,
    beaker_profile,
    hand_profile,
    whole_session,
)
from tests.real_rings import EMPTIES, OBJECTS, PAIRS, RealRing
from tests.tanks import covers, miss

TURNS = (0, 3, 6, 9, 13)
STYLES = ("paired", "symmetry", "short")
RIGHT_WITHIN = 0.035


class Run(NamedTuple):
    verdict: str
    distance: float
    covered: bool
    placements: int
    moves: int
    retakes: int
    slipped: bool = False


def _ring(case):
    return RealRing(*case) if isinstance(case, tuple) else SimulatedRing(case)


def _run(hand, found):
    centre = hand.ring.centre
    counts = hand.placements, hand.moves, hand.retakes, hand.slipped
    return Run(found.verdict, miss(found, centre), covers(found, centre), *counts)


def _first_and_next(cases):
    first, second = (Hand(_ring(case)) for case in cases)
    if isinstance(cases[1], int):
        second = Hand(SimulatedRing(cases[1], ring_seed=cases[0]))
    with Session(hand_profile()) as session:
        run = _run(first, first.finish(session))
        session.next_object()
        second.leads = first.leads
        return run, _run(second, second.finish(session))


def _report(runs, against):
    first, further = (
        Run(*map(np.array, zip(*each, strict=True))) for each in zip(*runs, strict=True)
    )
    at_most("placements, median", np.median(first.placements), 20)
    show("placements, worst", first.placements.max())
    at_most("lead moves, median", np.median(first.moves), 55)
    show("lead moves, worst", first.moves.max())
    at_most(f"distance from {against}, median", np.median(first.distance), 0.012)
    at_most(f"distance from {against}, worst", first.distance.max(), 0.035)
    show("in the 95% region", first.covered.mean())
    show("verdicts", dict(Counter(first.verdict.tolist())))
    at_most("sessions with a needless retake", np.mean(first.retakes > 0), 0.2)
    at_most("a further object: placements, median", np.median(further.placements), 8)
    show("a further object: distance, median", np.median(further.distance))


def hand_real():
    """Paired sessions on 10 real objects (kit4, sciospec, iirc), each with 5 starts of the ring."""
    following = [1, 0, 3, 2, 5, 6, 7, 8, 9, 4]  # another object in the same tank
    cases = [
        ((*each, turn), (*OBJECTS[following[index]], turn))
        for index, each in enumerate(OBJECTS)
        for turn in TURNS
    ]
    _report(in_parallel(_first_and_next, cases), "the all-readings estimate")


def hand_simulated():
    """Paired sessions on 60 simulated rings with electrodes 0.6° out of place."""
    _report(in_parallel(_first_and_next, [(k, k + 500) for k in range(60)]), "the truth")


def _refined(seed):
    hand, inside = Hand(SimulatedRing(seed)), []
    with Session(hand_profile()) as session:
        while (step := session.next_step()).kind != "done":
            if step.angles_deg and step.angles_deg[:2] != step.angles_deg[2:]:
                low, high = session.expected_range(where := Placement(*step.angles_deg))
                inside.append(low <= hand.ring.ohm(where, hand.filled) <= high)
            hand.do(session)
        forecast, before = session.refinement(), hand.placements
        if forecast:
            session.refine_shape()
        found = hand.finish(session)
        settled = "stays open" not in session.next_step().text
    gap_deg = orientation_gap_deg(found.ellipse.orientation_deg, hand.ring.shape.orientation_deg)
    gap_deg = gap_deg if found.shape_resolved else np.nan
    return np.mean(inside), forecast, hand.placements - before, settled, gap_deg


def hand_refine():
    """On 40 simulated rings: the range that each value should lie in, and refining the shape."""
    runs = in_parallel(_refined, range(40))
    at_least("values within the expected range", np.mean([run[0] for run in runs]), 0.95)
    misses = [abs(forecast.placements - taken) for _, forecast, taken, *_ in runs if forecast]
    at_most("placements off the forecast, median", np.median(misses), 2)
    for may_stay_open in (False, True):
        own = [run[1:] for run in runs if run[1] and run[1].may_stay_open == may_stay_open]
        forecasts, taken, settled, _ = zip(*own, strict=True)
        show("told that it may not do" if may_stay_open else "told a number", len(own))
        told = [each.placements for each in forecasts]
        show("  placements, median: told, taken", np.median([told, taken], axis=1).tolist())
        show(
            "  within two of that; settled",
            np.mean([abs(np.subtract(told, taken)) <= 2, settled], axis=1).tolist(),
        )
    show(
        "error of a resolved axis: median, worst",
        np.nanquantile([run[4] for run in runs], [0.5, 1]).round(1).tolist(),
    )


def _with_a_second(case):
    ring, precision = case
    ring = RealRing(*ring) if isinstance(ring, tuple) else SimulatedRing(ring, with_a_second=True)
    return whole_session(Hand(ring), hand_profile(design=Preferences(precision=precision))).verdict


def hand_two_objects():
    """Two objects, where `ok` is wrong. A precision of 0.001 has twelve pairs all read."""
    real = [(name, 1, turn) for name in PAIRS for turn in range(16)]
    for name, rings in (("real", real), ("simulated", range(40))):
        for precision in (0.05, 0.001):
            verdicts = Counter(in_parallel(_with_a_second, [(e, precision) for e in rings]))
            show(f"{name}, precision {precision}", dict(verdicts))


def _in_the_beaker(case):
    seed, staggered = case
    hand = Hand(SimulatedBeaker(seed, staggered))
    found = whole_session(hand, load_profile("staggered-beaker") if staggered else beaker_profile())
    told = [each.form for each in found.forms] == ["ball"]
    return _run(hand, found), found.ellipse.radius if found.ellipse else np.nan, told


def hand_beaker():
    """The manual's first tank, simulated 40 times: a ball of radius 0.25, half way to the wall."""
    for name, staggered in (("staggered, form unstated", True), ("level, form stated", False)):
        cases = [(seed, staggered) for seed in range(40)]
        runs, radii, told = zip(*in_parallel(_in_the_beaker, cases), strict=True)
        each = Run(*map(np.array, zip(*runs, strict=True)))
        show(f"{name}: verdicts", dict(Counter(each.verdict.tolist())))
        show("  placements: median, worst", np.quantile(each.placements, [0.5, 1]).tolist())
        show("  error: median, worst", np.quantile(each.distance, [0.5, 1]).round(3).tolist())
        show("  in the 95% region; called a ball", np.mean([each.covered, told], axis=1).tolist())
        show("  radius, median", np.nanmedian(radii))


def _empty(case):
    ring, style = case
    ring = RealRing(*ring) if isinstance(ring, tuple) else SimulatedRing(ring, empty=True)
    return whole_session(Hand(ring), hand_profile(style)).verdict


def hand_empty():
    """Empty tanks: the real ones from 8 starts, and 200 simulated uneven rings, in each style."""
    for style in STYLES:
        real = [((*each, turn), style) for each in EMPTIES for turn in range(0, 16, 2)]
        for name, cases, most in (
            ("real", real, 0),
            ("simulated", [(k, style) for k in range(200)], 1),
        ):
            verdicts = Counter(in_parallel(_empty, cases))
            show(f"{style}, {name}", dict(verdicts), f"at most {most} ok", verdicts["ok"] <= most)


@cache
def _remember_estimates():
    """Runs with a slip share most of their estimates, which depend on the readings alone."""
    known, infer = {}, loop.infer

    def remembered(problem, seed, *progress):
        data = problem.data
        key = np.array([*data.placements_deg.T, data.baseline_ohm, data.object_ohm]).tobytes()
        if key not in known:
            known[key] = infer(problem, seed, *progress)
        return known[key]

    loop.infer = prediction.infer = remembered
    return known


def _with_each_slip(case):
    _remember_estimates().clear()
    hands = [Hand(_ring(case))]
    clean = _run(hands[0], whole_session(hands[0]))
    hands += [Hand(_ring(case), slip, at) for slip in SLIPS for at in range(hands[0].placements)]
    runs = [_run(hand, whole_session(hand)) for hand in hands[1:]]
    return [
        (hand.slip, hand.slip_at, run, run.placements - clean.placements)
        for hand, run in zip(hands[1:], runs, strict=True)
        if run.slipped
    ]


def hand_slips():
    """One slip of each kind at each placement, on 4 real tanks and 2 simulated."""
    cases = [("1_1", 1, 0), ("sciospec", 4, 5), ("iirc", 38, 10), ("1_3", 1, 7), 0, 1]
    runs = [each for runs in in_parallel(_with_each_slip, cases) for each in runs]
    right = [r.verdict == "ok" and r.distance <= RIGHT_WITHIN for *_, r, _ in runs]
    wrong = [r.verdict == "ok" and r.distance > RIGHT_WITHIN and not r.covered for *_, r, _ in runs]
    at_least(f"of {len(runs)}: right", np.mean(right), 0.95)
    at_most("a wrong ok", np.mean(wrong), 0.01)
    show("more placements", dict(sorted(Counter(more for *_, more in runs).items())))
    show("not right", [run[:2] for run, good in zip(runs, right, strict=True) if not good])
