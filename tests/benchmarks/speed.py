import io
import json
import os
import subprocess
import sys
import tempfile
import tracemalloc
import zipfile
from functools import partial
from unittest.mock import patch

import numpy as np

from eitgui import Assumptions, Recording, load, solve, suggest
from eitgui.inference.model.hypothesis import Hypothesis
from eitgui.physics.placement import senses_on_drive
from eitgui.session.playback.tracking import track
from tests.benchmarks.figures import at_least, at_most, seconds, show
from tests.benchmarks.speed_probe import every_work
from tests.deep_tanks import random_deep_tank
from tests.tanks import DATA, ROOT, TANKS, ktc, ktc_truth, random_tank, replayed, simulate

PEAK_MEMORY = """
import psutil, tests.tanks as tanks
replay, peak = tanks.replayed(tanks.ktc("level2_2.mat"), 0), 0
for _ in range(12):
    replay.advance()
    peak = max(peak, psutil.Process().memory_info().rss)
print(peak)
"""


def _step_ms(recordings, readings=range(1, 13)):
    times = []
    for seed, recording in enumerate(recordings):
        replay = replayed(recording, readings[0] - 1, seed=seed)
        for _ in readings:
            replay.advance()
            times.append(1000 * seconds(replay.analyse))
    return times


def step():
    """Update the posterior, then choose the next placement: among 1,689 on ktc2023."""
    times = _step_ms([ktc(row["file"]) for row in ktc_truth(1) * 2])
    at_most("median, ms", np.median(times), 100)
    show("mean and slowest, ms", (round(np.mean(times)), round(max(times))))
    pairs = _step_ms([ktc(row["file"]) for row in ktc_truth(2)], range(9, 17))
    at_most("two objects, over that median", np.median(pairs) / np.median(times), 4)
    at_most(
        "the process's memory, MB",
        int(subprocess.check_output([sys.executable, "-c", PEAK_MEMORY], cwd=ROOT)) / 1e6,
        300,
    )


def deep_step():
    """A step among 208 placements, flat and deep; and the tables for a new geometry."""
    flat = np.median(_step_ms([random_tank(seed)[0] for seed in range(4)]))
    tanks = [random_deep_tank(seed)[:2] for seed in range(6)]
    for form in ("ball", "rod", None):
        recordings = [
            Recording("", [data], assumptions=Assumptions(form=form))
            for data, truth in tanks
            if form in (None, truth.form)
        ]
        at_most(
            f"deep over flat ({flat:.0f} ms), form {form or 'unstated'}",
            np.median(_step_ms(recordings)) / flat,
            3,
        )
    fresh = [random_deep_tank(seed)[0].keeping([0]) for seed in range(10, 15)]
    at_most(
        "set-up, both forms, s",
        np.median([seconds(lambda d=d: solve(d)) - seconds(lambda d=d: solve(d)) for d in fresh]),
        1,
    )


def from_nothing():
    """Solving 5, 10, 20 and 40 random readings of 5 simulated tanks, and of the 5 of ktc2023."""
    for name, tanks in (
        ("simulated", [random_tank(seed)[0] for seed in range(5)]),
        ("ktc2023", [ktc(row["file"]).frame() for row in ktc_truth(1)]),
    ):
        times = [
            seconds(
                lambda data=data, count=count: solve(
                    data.keeping(np.random.default_rng(0).permutation(len(data))[:count])
                )
            )
            for data in tanks
            for count in (5, 10, 20, 40)
        ]
        show(f"{name}: median, s", np.median(times))


def tracking():
    """The 100 frames of iirc, from the file."""

    def work():
        recording = load(TANKS / "iirc" / "iirc_data_2006.mat")
        return list(track(recording, recording.assumptions))

    at_least("frames a second", 100 / seconds(work), 10)


def _cost(work):
    time_s = min(seconds(work) for _ in range(3))
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([time_s, peak])


def scaling():
    """20,000 distinct placements against 2,000, on 32 electrodes."""
    placements = np.random.default_rng(0).integers(32, size=(30_000, 4)) * 11.25
    placements = placements[
        ~senses_on_drive(placements) & (placements[:, ::2] != placements[:, 1::2]).all(1)
    ]
    tanks = [simulate(placements=placements[:count]) for count in (2000, 20_000)]
    for name, work in (
        ("readings", solve),
        ("candidates", lambda data: suggest(data.keeping([0]))),
    ):
        small, large = (_cost(lambda data=data, work=work: work(data)) for data in tanks)
        for cost, ratio in zip(("time", "memory"), large / small, strict=True):
            at_most(f"{cost} for ten times the {name}", ratio, 11)


def _probed(source):
    command = [sys.executable, "-P", ROOT / "tests/benchmarks/speed_probe.py"]
    alone = os.environ | {"PYTHONPATH": str(source), "OPENBLAS_NUM_THREADS": "1"}
    alone["EITGUI_DATA"] = str(DATA)
    return json.loads(subprocess.check_output(command, env=alone))


def against_the_last_release():
    """Milliseconds for the same work in 0.4.0, taken from git, and here; each the best of three."""
    with tempfile.TemporaryDirectory() as folder:
        packed = subprocess.check_output(["git", "archive", "--format=zip", "da21264"], cwd=ROOT)
        zipfile.ZipFile(io.BytesIO(packed)).extractall(folder)
        runs = [[_probed(source) for source in (folder, ROOT)] for _ in range(3)]
    for name in runs[0][0]:
        before, now = (min(run[k][name] for run in runs) for k in (0, 1))
        show(name, f"{before:.0f} then, {now:.0f} now: {before / now:.2g} times as fast")


def _predictions(work):
    """The work's time, its predictions' count, and their time if made in large batches."""
    calls, respond = [], Hypothesis.respond

    def noted(*arguments):
        calls.append(arguments)
        return respond(*arguments)

    with patch.object(Hypothesis, "respond", noted):
        whole_s, least_s = seconds(work), 0.0
    for hypothesis, population, sites, accuracy in calls:
        # Enough copies that the cost of a call does not count, and few enough for the cache.
        copies = max(min(500, 100_000 // len(sites)) // population.shape[1], 1)
        copies = copies if accuracy.tabulated else 1
        batch = partial(respond, hypothesis, np.tile(population, copies), sites, accuracy)
        least_s += seconds(batch) / copies
    return np.array([whole_s, sum(call[1].shape[1] for call in calls), least_s])


def arithmetic():
    """How much of each work is the sums that predict readings, with no overhead of calls."""
    for name, (whole_s, count, least_s) in every_work(_predictions).items():
        show(name, f"{count:.0f} predictions, {least_s / whole_s:.0%} of {1000 * whole_s:.0f} ms")
