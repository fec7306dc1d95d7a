"""Times the same work in whichever release is on the path, and prints it as JSON."""

import json
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from eitgui import load, solve

try:
    from eitgui.session.playback.replay import Replay
    from eitgui.session.playback.tracking import track
except ImportError:  # 0.2.0
    from eitgui.session.replay import Replay
    from eitgui.session.tracking import track

SHARED = Path(sys.argv[1])
KTC = SHARED / "tanks" / "ktc2023"
SINGLES = "level1_1", "level2_1", "level2_2", "level3_2", "train_4"


def _ms(work):
    start = time.perf_counter()
    work()
    return 1000 * (time.perf_counter() - start)


def _ktc(name):
    return load(KTC / f"{name}.mat", KTC / "ref.mat")


def _steps(name, recordings):
    times = []
    for recording in recordings:
        replay = Replay(recording)
        replay.analyse()
        times.append([_ms(lambda r=replay: (r.advance(), r.analyse())) for _ in range(12)])
    times = np.array(times)
    return {
        f"{name}, to 7 readings": np.median(times[:, :7]),
        f"{name}, from 8": np.median(times[:, 7:]),
    }


def steps():
    beakers = [load(SHARED / "beakers" / f"{e}.csv") for e in ("ball", "ellipse", "ball_on_floor")]
    return _steps("a step on ktc2023", map(_ktc, SINGLES)) | _steps("a step in a beaker", beakers)


def _each_frame(recording, frames):
    following = track(replace(recording, frames=frames), recording.assumptions)
    next(following)
    return [_ms(lambda: next(following)) for _ in frames[1:]]


def tracking():
    iirc, cup = load(SHARED / "tanks/iirc/iirc_data_2006.mat"), load(SHARED / "tanks/sciospec")
    quiet, rng = load(SHARED / "tanks/sciospec_quiet"), np.random.default_rng(0)

    def held_still(data):
        shaken = data.object_ohm * (1 + 3e-4 * rng.standard_normal((15, len(data))))
        return [*map(data.with_objects, shaken)]

    return {
        "a frame of iirc": np.mean(_each_frame(iirc, iirc.frames)),
        "a frame of Sciospec's cup": np.mean(_each_frame(cup, held_still(cup.frames[2]))),
        "a frame after the object has gone": np.mean(
            _each_frame(quiet, held_still(quiet.frames[3])[:6])
        ),
    }


def files():
    solve(_ktc(SINGLES[0]))
    return {
        "file to answer, one object": np.median([_ms(lambda e=e: solve(_ktc(e))) for e in SINGLES]),
        "file to answer, three": _ms(lambda: solve(_ktc("level6_2"))),
    }


if __name__ == "__main__":
    print(json.dumps(steps() | tracking() | files()))
