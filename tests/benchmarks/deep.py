from collections import Counter
from dataclasses import replace

import numpy as np

from eitgui import Assumptions, Recording, solve
from tests.benchmarks.figures import at_most, between, show
from tests.benchmarks.parallel import in_parallel
from tests.deep_tanks import from_allowed, holds, pail, random_deep_tank
from tests.tanks import miss, replayed

BALL = Assumptions(form="ball")


def _pail_in_ten(case):
    variable, seed = case
    recording = replace(pail(variable), assumptions=BALL)
    found = replayed(recording, 10, seed=seed).analyse().estimate
    return found.verdict, miss(found, solve(recording).ellipse.centre)


def pail_balls():
    """The real golf ball, form stated but not depth: all readings, and 10 adaptive, 10 seeds."""
    for variable in ("vvAvg1", "vvAvg2"):
        found = solve(pail(variable), assumptions=BALL)
        show(f"{variable}: verdict", found.verdict, "ok", found.verdict == "ok")
        at_most("  centre, from the allowed range", from_allowed(found, variable), 0.05)
        between("  radius", found.ellipse.radius, 0.12, 0.18)
        verdicts, gaps = zip(
            *in_parallel(_pail_in_ten, [(variable, k) for k in range(10)]), strict=True
        )
        at_most("  ten readings from all, median", np.median(gaps), 0.06)
        show(
            "  their verdicts",
            dict(Counter(verdicts)),
            "never no_anomaly",
            "no_anomaly" not in verdicts,
        )


def _deep_tank(seed):
    data, truth, _ = random_deep_tank(seed)
    stated = Assumptions(form=truth.form)
    few = replayed(Recording("", [data], assumptions=stated), 12, seed=seed).recording().frame()
    estimates = [
        solve(each, assumptions=known) for known in (stated, Assumptions()) for each in (data, few)
    ]
    return [
        (each.verdict == "ok", *holds(each, truth), each.shape_resolved, miss(each, truth.centre))
        for each in estimates
    ]


def deep_tanks():
    """200 simulated tanks 0.5 to 2.5 deep, geometry unstated, noise 1e-4; balls and rods."""
    runs = np.array(in_parallel(_deep_tank, range(200)))
    for index, name in enumerate(["all readings", "12 readings"] * 2):
        ok, centre, radius, long, error = runs[:, index].T
        if index < 2:
            between(f"form stated, {name}: the region covers", centre.mean(), 0.9, 0.99)
            between("  the radius's interval covers", radius.mean(), 0.9, 0.99)
            show(
                "  balls alone: region, radius",
                (centre[::2].mean().item(), radius[::2].mean().item()),
            )
        else:
            at_most(f"form unstated, {name}: a wrong ok", np.mean(ok * (1 - centre * radius)), 0.1)
        at_most("  called elongated", long.mean(), 0.05)
        show("  ok", ok.mean())
        show("  median error", np.median(error))
