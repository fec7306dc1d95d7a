"""Times the same work in whichever release is on the path, and prints it as JSON."""

import json
import os
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from eitgui import load, solve
from eitgui.session.playback.replay import Replay
from eitgui.session.playback.tracking import track

DATA = Path(os.environ.get("EITGUI_DATA") or "../shared")  # it may not import this release's tests
KTC = DATA / "tanks" / "ktc2023"
SINGLES = "level1_1", "level2_1", "level2_2", "level3_2", "train_4"


def _ms(work):
    start = time.perf_counter()
    work()
    return 1000 * (time.perf_counter() - start)


def _ktc(name):
    return load(KTC / f"{name}.mat", KTC / "ref.mat")


def _steps(cost_of, name, recordings):
    costs = []
    for recording in recordings:
        replay = Replay(recording)
        replay.analyse()
        costs.append([cost_of(lambda r=replay: (r.advance(), r.analyse())) for _ in range(12)])
    costs = np.array(costs)
    return {
        f"{name}, to 7 readings": np.median(costs[:, :7], axis=(0, 1)),
        f"{name}, from 8": np.median(costs[:, 7:], axis=(0, 1)),
    }


def steps(cost_of):
    beakers = [load(DATA / "beakers" / f"{e}.csv") for e in ("ball", "ellipse", "ball_on_floor")]
    on_ktc = _steps(cost_of, "a step on ktc2023", map(_ktc, SINGLES))
    return on_ktc | _steps(cost_of, "a step in a beaker", beakers)


def tracking(cost_of):
    iirc, cup = load(DATA / "tanks/iirc/iirc_data_2006.mat"), load(DATA / "tanks/sciospec")
    quiet, rng = load(DATA / "tanks/sciospec_quiet"), np.random.default_rng(0)

    def held_still(data):
        shaken = data.object_ohm * (1 + 3e-4 * rng.standard_normal((15, len(data))))
        return [*map(data.with_objects, shaken)]

    def each_frame(recording, frames):
        following = track(replace(recording, frames=frames), recording.assumptions)
        next(following)
        return np.mean([cost_of(partial(next, following)) for _ in frames[1:]], axis=0)

    return {
        "a frame of iirc": each_frame(iirc, iirc.frames),
        "a frame of Sciospec's cup": each_frame(cup, held_still(cup.frames[2])),
        "a frame after the object has gone": each_frame(quiet, held_still(quiet.frames[3])[:6]),
    }


def files(cost_of):
    solve(_ktc(SINGLES[0]))
    singles = [cost_of(lambda e=e: solve(_ktc(e))) for e in SINGLES]
    return {
        "file to answer, one object": np.median(singles, axis=0),
        "file to answer, three": cost_of(lambda: solve(_ktc("level6_2"))),
    }


def every_work(cost_of):
    """`cost_of` does a piece of work, and gives a number or an array."""
    return steps(cost_of) | tracking(cost_of) | files(cost_of)


if __name__ == "__main__":
    print(json.dumps(every_work(_ms)))
