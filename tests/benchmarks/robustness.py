"""Real recordings on which an answer could jump, vanish or be invented."""

from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from eitgui import load, solve
from eitgui.inference.verdict.samples import region_radius
from eitgui.session.playback.replay import Replay
from eitgui.session.playback.tracking import track
from tests.benchmarks.figures import at_least, at_most, seconds, show
from tests.benchmarks.parallel import in_parallel
from tests.tanks import MONTREAL_PLACES, TANKS, covers, ktc, ktc_truth, miss, montreal, true_centre

_COUNTS = range(30, 51)


def _along(case):
    row, seed, counts = case
    replay, estimates = Replay(ktc(row["file"]), seed=seed), []
    for count in counts:
        replay.take(count - len(replay.rows))
        estimates.append(replay.analyse().estimate)
    return estimates


def one_more_reading():
    """ktc2023's single objects from 30 to 50 chosen readings, 2 seeds."""
    runs = in_parallel(_along, [(row, seed, _COUNTS) for row in ktc_truth(1) for seed in range(2)])
    neighbours = [zip(_COUNTS[1:], pairwise(run), strict=True) for run in runs]
    changes = Counter(n for each in neighbours for n, (a, b) in each if a.verdict != b.verdict)
    show("verdicts", dict(Counter(each.verdict for run in runs for each in run)))
    show("changes of verdict, by count", dict(sorted(changes.items())))
    widths = [[region_radius(e.centre_cov) if e.ellipse else np.nan for e in run] for run in runs]
    steps = np.exp(np.nanmedian(np.diff(np.log(widths)), axis=0))
    worst = int(np.argmax(np.abs(np.log(steps))))
    show(f"largest median ratio of one region to the last, at {_COUNTS[worst + 1]}", steps[worst])
    show("the same from 40 to 41", steps[_COUNTS.index(40)])


def few_readings():
    """ktc2023's single objects at 10 and 12 chosen readings, 10 seeds. No answer is a miss."""
    cases = [(row, seed, (10, 12)) for row in ktc_truth(1) for seed in range(10)]
    runs = in_parallel(_along, cases)
    for count, found in zip((10, 12), zip(*runs, strict=True), strict=True):
        held = [covers(e, true_centre(c[0]), 0.015) for e, c in zip(found, cases, strict=True)]
        at_least(f"truth ± 0.015 in the region, from {count}", np.mean(held), 0.9)


def montreal_rod():
    """Six frames with a gain for each channel, against the places that 0.1.0 gave."""
    recording = montreal()
    found = [solve(recording.frame(k), assumptions=recording.assumptions) for k in MONTREAL_PLACES]
    misses = [*map(miss, found, MONTREAL_PLACES.values())]
    show("verdicts", dict(Counter((each.verdict, each.kind) for each in found)))
    show("distances", np.round(misses, 2).tolist())
    near = sum(e.verdict == "ok" and gap < 0.2 for e, gap in zip(found, misses, strict=True))
    at_least("ok and within 0.2", near, 5)


def _tracked_s(recording):
    following = track(recording, recording.assumptions)
    next(following)
    return [seconds(partial(next, following)) for _ in recording.frames[1:]]


def quiet_frames():
    """Sciospec's empty tank, tracked in order and each frame alone, against a frame of its cup."""
    quiet, cup = load(TANKS / "sciospec_quiet"), load(TANKS / "sciospec")
    still, rng = cup.frames[2], np.random.default_rng(0)
    shaken = still.object_ohm * (1 + 3e-4 * rng.standard_normal((15, len(still))))
    cup_s = np.median(_tracked_s(replace(cup, frames=[*map(still.with_objects, shaken)])))
    tracked, alone = [*track(quiet, quiet.assumptions)], [*map(solve, quiet.frames)]
    at_most("frames with an object", sum(bool(e.objects) for e in tracked + alone), 0)
    show("a frame of the cup, ms", 1000 * cup_s)
    at_most("slowest tracked frame, over that", max(_tracked_s(quiet)) / cup_s, 20)
    slowest_s = max(seconds(partial(solve, each)) for each in quiet.frames)
    at_most("slowest frame alone, over that", slowest_s / cup_s, 20)
