"""How wide the electrodes of a flat tank are, and how good their contact, by its baseline."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from eitgui.arrays import Floats, median
from eitgui.physics.placement import MOST_RING_ELECTRODES
from eitgui.physics.tank import USUAL_CONTACT, FlatTank
from eitgui.physics.wiring import Wiring
from eitgui.stats.robust import robust_sd, robust_weights

_MOST_ROWS = 300
_FIRST_COVER, _COVER_RANGE = 0.5, (0.15, 0.9)  # of the gap between two electrodes' middles
_SQUARED_COVER_SD, _CONTACT_LOG_SD = 0.3, 1.0
_PLACE_SD, _GAIN_SD = math.radians(0.7), 0.015  # of each electrode
_SHARED_ERROR = 0.004  # of the largest readings: what no count of baselines averages away
_PLAIN_SDS = 3.0
_STEPS = 4


def _with(tank: FlatTank, unknowns: Floats) -> FlatTank:
    """They are the square of the cover, in which its effect is nearly linear, and ln(contact)."""
    width_deg = tank.pitch_deg * math.sqrt(unknowns[0])
    contact = float(f"{math.exp(unknowns[1]):.4g}")
    return replace(tank, electrode_width_deg=round(width_deg, 3), contact=contact)


def _regressed(columns: Floats, gap: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """Return the amounts of the columns, each with an sd of 1 beforehand; and their sds after."""
    columns, left = columns / sizes[:, None], (gap := gap / sizes)
    for _ in range(3):
        weighted = columns.T * robust_weights(left, np.array(robust_sd(left) ** 2 + 1e-6))
        covariance = np.linalg.inv(weighted @ columns + np.eye(columns.shape[1]))
        amounts = covariance @ (weighted @ gap)
        left = gap - columns @ amounts
    return amounts, np.sqrt(covariance.diagonal())


@lru_cache(maxsize=4)
def _learnt(tank: FlatTank, table: bytes) -> FlatTank:
    rows_deg, measured = np.hsplit(np.frombuffer(table).reshape(-1, 5), [4])
    points, wiring = FlatTank().empty(rows_deg), Wiring(rows_deg)
    sizes, measured = np.hypot(points, median(np.abs(points))), measured[:, 0]
    ring = [
        points[:, None],
        _PLACE_SD * wiring.by_electrode(FlatTank().slopes_by_angle(rows_deg)),
        _GAIN_SD * wiring.by_electrode(points[:, None].repeat(4, axis=1)),
    ]
    is_stated = tank.electrode_width_deg > 0
    cover = tank.electrode_width_deg / tank.pitch_deg if is_stated else _FIRST_COVER
    means = np.array([cover**2, math.log(USUAL_CONTACT)])
    unknowns = means.copy()
    for count in range(_STEPS):
        # A poor contact undoes width, so whether there is any is asked at the usual contact.
        is_first = not (count or is_stated)
        sds = np.array([_SQUARED_COVER_SD * (not is_stated), _CONTACT_LOG_SD * (not is_first)])
        model, *stepped = (
            _with(tank, unknowns - shift).empty(rows_deg) for shift in 0.01 * np.eye(3, 2, -1)
        )
        slopes = (model[:, None] - np.transpose(stepped)) / 0.01
        gap = measured - model + slopes @ (unknowns - means)
        amounts, doubts = _regressed(np.hstack([slopes * sds, *ring]), gap, sizes)
        unknowns, measured = means + sds * amounts[:2], measured / (1 + amounts[2].clip(-0.2, 0.2))
        if is_first:
            shared = _SHARED_ERROR / np.abs(slopes[:, 0] / sizes).max(initial=1e-9)
            if unknowns[0] < _PLAIN_SDS * math.hypot(sds[0] * doubts[0], shared):
                return tank
        if not is_stated:
            unknowns[0] = unknowns[0].clip(*np.square(_COVER_RANGE))
        unknowns[1] = unknowns[1].clip(means[1] - 5, means[1] + 5)
    return _with(tank, unknowns)


def with_its_electrodes(tank: FlatTank, placements_deg: Floats, measured: Floats) -> FlatTank:
    """From four-terminal baselines, roughly in s·Z. They stay points unless they are plainly not.

    A width that is stated is kept, and then only the contact is learnt.
    """
    if not 1 < len(tank.ring_deg) <= MOST_RING_ELECTRODES:
        return tank
    some = np.sort(np.random.default_rng(0).permutation(len(measured))[:_MOST_ROWS])
    return _learnt(tank, np.column_stack([placements_deg, measured])[some].tobytes())
