import os
import time
from collections import Counter
from pathlib import Path

import numpy as np

from eitgui import ReadOptions, load, solve
from eitgui.bench.vessel import Tank
from eitgui.inference.assumptions import Assumptions
from eitgui.inference.model.calibration import calibrate
from eitgui.physics.readings import Readings
from eitgui.session.playback.replay import Replay
from tests.benchmarks.figures import at_least, at_most, seconds, show
from tests.benchmarks.parallel import in_parallel
from tests.by_hand import SimulatedRing
from tests.outlines import Outlined, names_in
from tests.real_rings import OBJECTS, _recording
from tests.tanks import DATA, ktc, montreal, ring_placements

OUTLINES = DATA / "outlines"


def _graded(case):
    tank = Outlined(*case)
    by_hand, hand = tank.by_hand()
    unstated = solve(load(tank.table, None, ReadOptions(electrodes=16)))
    return (
        (*tank.grade(solve(tank.recording())), case[1]),
        (*tank.grade(by_hand, within_mm=4, size_within=0.15), case[1]),
        (*tank.grade(solve(tank.recording(no_baseline=True)), 4, 0.15), case[1]),
        hand.to_locate,
        (bool(unstated.objects), unstated.tank.seems is not None),
    )


def _report(title, grades, most_wrong, least_right):
    marks = np.array([mark for mark, *_ in grades])
    at_most(f"{title}, of {len(marks)}: wrong", np.mean(marks == "wrong"), most_wrong)
    at_least("  right", np.mean(marks == "right"), least_right)
    show("  the rest", dict(Counter(" ".join(each) for each in grades if each[0] != "right")))


def outlines():
    """Finite-element tanks that are not round; MORE_OUTLINES lists further folders of them."""
    more = filter(None, os.environ.get("MORE_OUTLINES", "").split(os.pathsep))
    cases = [(each, name) for each in (OUTLINES, *map(Path, more)) for name in names_in(each)]
    whole, by_hand, unaided, placements, unstated = zip(*in_parallel(_graded, cases), strict=True)
    _report("all readings", whole, 0.01, 0.95)
    _report("by hand", by_hand, 0.02, 0.85)
    at_most("  placements, median", np.median(placements), 24)
    _report("no baseline, graded as by hand", unaided, 0.02, 0.5)
    listed, suggested = np.mean(unstated, axis=0)
    at_most("no shape stated: an object listed", listed, 0.02)
    at_least("  a shape suggested", suggested, 0.8)


def _seems_another_shape(seed):
    """From all the baselines of an uneven ring, or from twelve."""
    ring, rows = SimulatedRing(seed, unevenness_deg=(0.6, 1.2)[seed // 2 % 2]), ring_placements()
    rows = np.random.default_rng(seed).permutation(rows)[: (208, 12)[seed % 2]]
    ohms = [ring.ohm(tuple(row), filled=False) for row in rows]
    return calibrate(Readings(rows, ohms, ohms), Assumptions()).noticed_shape is not None


def round_tanks():
    """Those that are taken for another shape."""
    real = [_recording(name) for name in dict(OBJECTS)] + [ktc("level1_1.mat"), montreal()]
    seeming = [calibrate(each.frame(), each.assumptions).noticed_shape for each in real]
    at_most(f"of {len(real)} real ones", sum(each is not None for each in seeming), 0)
    at_most("of 400 simulated", np.mean(in_parallel(_seems_another_shape, range(400))), 0.01)


def _step_s(recording):
    replay, times = Replay(recording), []
    for _ in range(14):
        start = time.perf_counter()
        replay.advance()
        times.append(time.perf_counter() - start)
    return np.median(times[1:])


def outline_speed():
    """A new outline, and a step in it against one in a round tank."""
    at_most("set-up, s", seconds(lambda: Tank(shape="oval", width_mm=231, length_mm=150)), 0.5)
    boxes = [Outlined(OUTLINES, name).recording() for name in ("square", "oval", "chest")]
    rounds = [_recording(name) for name in ("1_1", "1_3")]
    ratio = np.mean([*map(_step_s, boxes)]) / np.mean([*map(_step_s, rounds)])
    at_most("a step, over a round tank's", ratio, 1.5)
