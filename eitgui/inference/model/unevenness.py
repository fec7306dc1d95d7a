"""How a baseline strays from its tank: by a constant (noise, offsets) and in proportion (gains)."""

from typing import NamedTuple

import numpy as np

from eitgui.arrays import Floats
from eitgui.physics.tank import Tank
from eitgui.physics.wiring import Wiring
from eitgui.stats import robust

USUAL_UNEVENNESS = 0.04  # of a reading, on real rings
TYPICAL_NOISE = 3e-4  # in s·Z, on laboratory tanks
_GAIN_SDS = np.append(0.0, np.geomspace(0.003, 0.6, 14))
_MOST_ROWS = 2500
_ROWS_PER_ELECTRODE = 4


class Unevenness(NamedTuple):
    offset_sd: float
    gain_sd: float  # 0 unless there surely are gains; otherwise they would only be fitted noise
    expected_gain_sd: float  # allowing for gains that noise could hide


def by_misplacement(tank: Tank, placements_deg: Floats, gap: Floats, expected: Floats) -> Floats:
    """The part of each gap that electrodes a little out of place explain; 0 if too few can tell."""
    wiring = Wiring(placements_deg)
    if len(gap) < _ROWS_PER_ELECTRODE * len(wiring.points):
        return np.zeros(len(gap))
    slopes = wiring.by_electrode(tank.slopes_by_angle(placements_deg))
    weights = 1 / (np.abs(expected) + np.median(np.abs(expected)) + 1e-12)
    moves = np.linalg.lstsq(slopes * weights[:, None], gap * weights, rcond=1e-2)[0]
    return np.asarray(slopes @ moves)


def learn_unevenness(gap: Floats, expected: Floats) -> Unevenness:
    """The prior gives an even chance to a ring with no gains at all, as in a simulation."""
    size = robust.robust_sd(gap) + 1e-9
    offset_sds = size * np.exp(np.linspace(-3.5, 0.7, 13))
    some = slice(None, None, len(gap) // _MOST_ROWS + 1)
    variance = offset_sds[:, None] ** 2 + (_GAIN_SDS * expected[some, None, None]) ** 2
    real = np.exp(-0.5 * np.log(_GAIN_SDS[1:] / USUAL_UNEVENNESS) ** 2)
    logs = robust.log_density(gap[some, None, None], variance) + np.log([real.sum(), *real])
    logs -= (np.log(offset_sds[:, None] / TYPICAL_NOISE) / 2) ** 2 / 2
    weights = np.exp(logs - logs.max())
    by_gain = weights.sum(axis=0) / weights.sum()
    offset, gain = np.unravel_index(np.argmax(weights), weights.shape)
    start = np.array([offset_sds[offset], _GAIN_SDS[gain] * (by_gain[0] < 0.02)])
    parts = np.array([np.ones(len(gap)), expected**2])
    offset_sd, gain_sd = robust.fit_scales(
        gap, parts, np.zeros(len(gap)), start, rounds=12
    ).tolist()
    return Unevenness(offset_sd, gain_sd if start[1] else 0.0, float(by_gain @ _GAIN_SDS))
