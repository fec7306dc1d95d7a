import subprocess
import sys
import tracemalloc

import numpy as np

from eitgui import load, solve, suggest
from eitgui.physics.placement import senses_on_drive
from eitgui.session.recording import track
from eitgui.session.replay import Replay
from tests.benchmarks.figures import at_least, at_most, seconds, show
from tests.tanks import ROOT, TANKS, ktc, ktc_truth, simulate

PEAK_MEMORY = """
import psutil, tests.tanks as tanks
replay, peak = tanks.replayed(tanks.ktc("level2_2.mat"), 0), 0
for _ in range(12):
    replay.advance()
    peak = max(peak, psutil.Process().memory_info().rss)
print(peak)
"""


def step():
    """Update the posterior, then choose among the 1,689 placements of ktc2023."""
    times = []
    for row in ktc_truth(1) * 2:
        replay = Replay(ktc(row["file"]), seed=len(times))
        for _ in range(12):
            replay.advance()
            times.append(1000 * seconds(replay.analyse))
    at_most("median, ms", np.median(times), 100)
    show("slowest, ms", max(times))
    at_most(
        "the process's memory, MB",
        int(subprocess.check_output([sys.executable, "-c", PEAK_MEMORY], cwd=ROOT)) / 1e6,
        500,
    )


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
