import time

import numpy as np

from eitgui.bench.vessel import Tank
from eitgui.session.playback.replay import Replay
from tests.benchmarks.figures import at_most, seconds
from tests.outlines import Outlined
from tests.real_rings import _recording
from tests.tanks import DATA

OUTLINES = DATA / "outlines"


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
