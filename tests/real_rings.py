"""Real tanks' readings in place of a meter, for any placement whose pairs do not interleave."""

from functools import cache
from typing import NamedTuple

import numpy as np

from eitgui import ReadOptions, load, solve
from tests.tanks import TANKS

ELECTRODES = 16
PITCH_DEG = 360 / ELECTRODES


@cache
def _recording(name):
    if name == "sciospec":
        return load(TANKS / "sciospec")
    if name == "iirc":
        return load(TANKS / "iirc" / "iirc_data_2006.mat")
    return load(
        TANKS / "kit4" / f"datamat_{name}.mat",
        TANKS / "kit4" / "datamat_1_0.mat",
        ReadOptions(first_deg=0),
    )


@cache
def adjacent_ohms(name, frame):
    """Empty and filled, by the drive's and the sense's first electrode, scaled to a usual size."""
    data = _recording(name).frame(frame)
    a, b, m, n = np.rint(data.placements_deg.T / PITCH_DEG).astype(int)
    table = np.full((2, ELECTRODES, ELECTRODES), np.nan)
    for row in np.flatnonzero(((b - a) % ELECTRODES == 1) & ((n - m) % ELECTRODES == 1))[::-1]:
        table[:, a[row], m[row]] = data.baseline_ohm[row], data.object_ohm[row]
    return table * -16 / np.median([table[0, k, (k + 2) % ELECTRODES] for k in range(ELECTRODES)])


def _arc(start, end, avoiding):
    """The adjacent pairs that add up to a pair without passing the others, and the sign."""
    for first, last, sign in ((start, end, 1), (end, start, -1)):
        steps = (first + np.arange((last - first) % ELECTRODES)) % ELECTRODES
        if not set(avoiding) & {*steps.tolist(), last}:
            return steps, sign
    return None


def summed_ohm(adjacent, electrodes):
    a, b, m, n = (each % ELECTRODES for each in electrodes)
    if {a, b} == {m, n}:
        return 250.0 if a == m else -250.0  # the recordings have no contact impedance
    drive, sense = _arc(a, b, (m, n)), _arc(m, n, (a, b))
    if drive is None or sense is None:
        return None
    return drive[1] * sense[1] * float(adjacent[np.ix_(drive[0], sense[0])].sum())


@cache
def _all_readings_centre(name, frame):
    return solve(_recording(name), frame=frame).ellipse.centre


class RealRing(NamedTuple):
    name: str
    frame: int = 1
    turn: int = 0  # which of the recording's electrodes is number 1

    @property
    def centre(self):
        turned = np.exp(-1j * np.radians(self.turn * PITCH_DEG))
        return _all_readings_centre(self.name, self.frame) * turned

    def ohm(self, placement, filled):
        """None if the pairs interleave or share one electrode."""
        electrodes = [round(angle / PITCH_DEG) + self.turn for angle in placement]
        return summed_ohm(adjacent_ohms(self.name, self.frame)[int(filled)], electrodes)


OBJECTS = [("1_1", 1), ("1_3", 1), ("sciospec", 3), ("sciospec", 4)]
OBJECTS += [("iirc", frame) for frame in (5, 20, 38, 55, 72, 90)]
PAIRS = ["4_4"]
