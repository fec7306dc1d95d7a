from collections import Counter

import numpy as np

from eitgui import Assumptions, load, solve
from tests.benchmarks.figures import at_least, at_most, between, show
from tests.benchmarks.parallel import in_parallel
from tests.deep_tanks import pail
from tests.ragged_tanks import random_ragged_tank
from tests.tanks import TANKS, covers, ktc, ktc_objects, matched, miss, replayed


def ktc_objects_found():
    """ktc2023, all readings; and the two objects of kit4 and of the pail."""
    counts, errors, kinds, held = Counter(), {1: [], 2: [], 3: []}, [], []
    for name, truths in ktc_objects().items():
        found, group = solve(ktc(name)), min(len(truths), 3)
        counts[group] += len(found.objects) == len(truths)
        counts["ok with several"] += found.verdict == "ok" and group > 1
        for each, truth in matched(found.objects, truths):
            errors[group].append(miss(each, truth.centre))
            kinds.append(each.kind == truth.kind)
            low, high = each.intervals["radius"]
            held += [low <= truth.radius <= high] * (group == 1)
    for group, name, least in ((1, "singles", 5), (2, "pairs", 4), (3, "crowded tanks", 1)):
        at_least(f"{name} counted right", counts[group], least)
        show("  median centre error", np.median(errors[group]))
    at_least("kinds right", np.mean(kinds), 1)
    at_most("ok with several", counts["ok with several"], 0)
    show("singles whose true radius is in its interval", sum(held))
    kit4 = solve(load(TANKS / "kit4/datamat_4_4.mat", TANKS / "kit4/datamat_1_0.mat"))
    balls = solve(pail("vvAvg3"), assumptions=Assumptions(form="ball"))
    show("objects in kit4 4_4, and in the pail's vvAvg3", (len(kit4.objects), len(balls.objects)))


def _pair_replayed(case):
    name, seed = case
    replay, truths, verdicts = replayed(ktc(name), 0, seed=seed), ktc_objects()[name], []
    for count in (12, 24, 40):
        replay.take(count - len(replay.rows))
        found = replay.analyse().estimate
        verdicts.append(found.verdict)
        if count == 24:
            pairs = matched(found.objects, truths) if len(found.objects) == 2 else []
            errors = [miss(each, truth.centre) for each, truth in pairs]
            both = bool(pairs) and all(
                each.kind == truth.kind and miss(each, truth.centre) < truth.radius
                for each, truth in pairs
            )
    return verdicts, both, errors


def ktc_pairs():
    """The four pairs of ktc2023, adaptive readings, 10 seeds."""
    names = [name for name, truths in ktc_objects().items() if len(truths) == 2]
    cases = [(name, seed) for name in names for seed in range(10)]
    verdicts, both, errors = zip(*in_parallel(_pair_replayed, cases), strict=True)
    at_least("24 readings: both found", np.mean(both), 0.8)
    show(
        "  by tank", dict(zip(names, np.reshape(both, (4, -1)).mean(axis=1).tolist(), strict=True))
    )
    at_most("  median centre error", np.median(np.concatenate(errors)), 0.04)
    for count, each in zip((12, 24, 40), zip(*verdicts, strict=True), strict=True):
        show(f"{count} readings", dict(Counter(each)), "at most 2 ok", each.count("ok") <= 2)


def _ragged(seed):
    data, truths = random_ragged_tank(seed)
    found = solve(data)
    right = len(found.objects) == len(truths) and (bool(truths) or found.verdict == "no_anomaly")
    pairs = matched(found.objects, truths) if right else []
    held = [
        (
            covers(each, truth.centre),
            each.intervals["radius"][0] <= truth.radius <= each.intervals["radius"][1],
            miss(each, truth.centre),
        )
        for each, truth in pairs
    ]
    return (len(truths), len(found.objects), found.verdict), right, held


def ragged_tanks():
    """200 simulated tanks with 0 to 3 ragged objects, on uneven rings of 16 and 32."""
    outcomes, right, held = zip(
        *in_parallel(
            _ragged,
            range(1000, 1200),
        ),
        strict=True,
    )
    centre, radius, error = np.array([each for tank in held for each in tank]).T
    at_least("count right", np.mean(right), 0.9)
    show(
        "  the rest (true, found, verdict)",
        dict(Counter(o for o, r in zip(outcomes, right, strict=True) if not r)),
    )
    between("each region covers", centre.mean(), 0.9, 0.99)
    show("the radius's interval covers", radius.mean())
    show("median centre error", np.median(error))
