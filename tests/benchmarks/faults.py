import os
from collections import Counter

import numpy as np

from eitgui import solve
from eitgui.files.toml_settings import load_profile
from tests.benchmarks.figures import at_least, at_most, show
from tests.benchmarks.parallel import in_parallel
from tests.by_hand import Hand, SimulatedBeaker, SimulatedRing, whole_session
from tests.faulty_benches import KINDS, FaultyRing, Mishap, outcome_of, real_with, simulated_with
from tests.real_rings import OBJECTS, RealRing

FIRST_SEED = int(os.environ.get("FIRST_SEED", 0))
BY_HAND = [way for way in KINDS if way not in ("offset", "floating")]


def _from_all_readings(case):
    way, seed, is_real = case
    mishap = Mishap.drawn(way, seed)
    if is_real:
        readings, centre = real_with(mishap, RealRing(*OBJECTS[seed % len(OBJECTS)]), seed)
    else:
        readings, centre = simulated_with(mishap, seed)
    return outcome_of(solve(readings), mishap, centre)


def _report(ways, count, work, more, most_wrong):
    seeds = range(FIRST_SEED, FIRST_SEED + count)
    outcomes = in_parallel(work, [(way, seed, more) for way in ways for seed in seeds])
    for index, way in enumerate(ways):
        own = outcomes[index * count : (index + 1) * count]
        wrong = [seed for seed, each in zip(seeds, own, strict=True) if each.wrong]
        others = Counter((e.verdict, *(f["kind"] for f in e.faults)) for e in own if not e.right)
        right = sum(each.right for each in own)
        show(
            way or "no fault", f"right {right} of {count}; wrong {wrong}; not right {dict(others)}"
        )
    faulty = outcomes[count:]
    at_most("wrong", np.mean([each.wrong for each in faulty]), most_wrong)
    at_least("named, with the right answer", np.mean([each.right for each in faulty]), 0.85)
    at_most("no fault, but one named", np.mean([bool(e.faults) for e in outcomes[:count]]), 0.01)


def simulated_faults():
    """Each way of going wrong in 100 simulated tanks on uneven rings, from all readings."""
    _report(["", *KINDS], 100, _from_all_readings, False, 0.01)


def real_faults():
    """The same laid over 10 real objects (kit4, sciospec, iirc), three times each."""
    _report(["", *KINDS], 30, _from_all_readings, True, 0.01)


def _by_hand(case):
    way, seed, in_a_beaker = case
    mishap = Mishap.drawn(way, seed)
    ring = SimulatedBeaker(seed, staggered=True) if in_a_beaker else SimulatedRing(seed)
    profile = load_profile("staggered-beaker") if in_a_beaker else None
    estimate = whole_session(Hand(FaultyRing(ring, mishap)), profile)
    return outcome_of(estimate, mishap, ring.centre, within=0.05)


def hand_faults():
    """Sessions by hand on a faulty bench that nobody mends: 20 flat tanks for each way."""
    _report(["", *BY_HAND], 20, _by_hand, False, 0.02)


def beaker_faults():
    """The same in 8 staggered beakers."""
    _report(["", *BY_HAND], 8, _by_hand, True, 0.02)
