"""Electrodes at more than one height: the tank that they make, and noticing them unstated."""

from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Floats
from eitgui.errors import InputError
from eitgui.inference.assumptions import Assumptions, check_heights_fit
from eitgui.inference.model.matching import NOTABLE_MISFIT, size_misfits
from eitgui.physics.deep.cylinder import Cylinder, Stagger, empty_cylinders, staggered
from eitgui.physics.deep.tank import DeepTank
from eitgui.physics.placement import MOST_RING_ELECTRODES, ring_angles_deg, turn_deg
from eitgui.physics.readings import Readings
from eitgui.physics.tank import FlatTank, Tank, flat_tank
from eitgui.physics.wall import ROUND, Wall

_USUAL_ELECTRODE, _USUAL_DEPTH = 0.08, 2.0  # heights, in tank radii
_DEPTHS = np.geomspace(0.5, 3.0, 14).tolist()
_SEPARATIONS = np.arange(0.04, 0.7, 0.03).tolist()  # as shares of the depth
_FEWEST_TO_NOTICE, _MOST_TO_TRY = 12, 300  # baselines
_FAR_BETTER = 0.5  # of the best level ring's misfit


def ring_of(angles_deg: Floats) -> Floats:
    """For readings that do not number their electrodes: the smallest even ring that holds them.

    It counts counter-clockwise from 0°. Failing such a ring, they are the electrodes that are used.
    """
    used_deg = np.unique(angles_deg)
    for count in range(max(len(used_deg), 1), MOST_RING_ELECTRODES + 1):
        ring_deg = np.sort(ring_angles_deg(count, used_deg[0]))
        if (np.abs(turn_deg(used_deg[:, None], ring_deg)).min(axis=1) < 0.01).all():
            return ring_deg
    return used_deg


def ring_in(readings: Readings) -> Floats:
    """Each electrode's angle in order of its number, whether or not any row uses it."""
    is_known = len(readings.ring_deg) or not len(readings)
    return readings.ring_deg if is_known else ring_of(readings.placements_deg)


class Heights(NamedTuple):
    mean: float | None  # from the floor; None if nothing is stated
    stagger: Stagger


def stated_heights(assumptions: Assumptions, ring_deg: Floats) -> Heights:
    if not assumptions.heights:
        return Heights(assumptions.ring_height, ())
    if len(set(assumptions.heights)) > 1 and not 0 < len(ring_deg) <= MOST_RING_ELECTRODES:
        raise InputError("electrodes at different heights need a ring; these readings have none")
    check_heights_fit(len(assumptions.heights), len(ring_deg))
    return Heights(*staggered(assumptions.heights, ring_deg))


def likely_tank(assumptions: Assumptions, ring_deg: Floats, wall: Wall = ROUND) -> Tank:
    """The tank as it is stated, before any reading. It is flat unless something speaks of depth."""
    mean, stagger = stated_heights(assumptions, ring_deg)
    depth, tall = assumptions.depth, assumptions.electrode_height
    short = depth is not None and tall is not None and tall < depth
    if not (wall.is_round and (stagger or short or (assumptions.form == "ball" and tall is None))):
        return flat_tank(wall)
    tall = tall or _USUAL_ELECTRODE
    if mean is None:
        mean = (depth or _USUAL_DEPTH) / 2
    depth = depth or max(2 * mean, max(assumptions.heights, default=mean) + tall)
    return DeepTank(Cylinder(depth, mean, tall, assumptions.electrode_width_deg, stagger))


def expected_tank(assumptions: Assumptions, ring_deg: Floats) -> Tank:
    """One whose signs and order of sizes the true tank shares: for a level ring, the flat one."""
    is_level = not stated_heights(assumptions, ring_deg).stagger
    return FlatTank() if is_level else likely_tank(assumptions, ring_deg)


@lru_cache(maxsize=2)
def _zigzags(ring_deg: tuple[float, ...]) -> tuple[Cylinder, ...]:
    each = []
    for depth, share in product(_DEPTHS, _SEPARATIONS):
        mean, stagger = staggered(
            (depth * (1 - share) / 2, depth * (1 + share) / 2), np.array(ring_deg)
        )
        each.append(Cylinder(depth, mean, _USUAL_ELECTRODE, 0.0, stagger))
    return tuple(each)


def noticed_stagger(placements_deg: Floats, ohms: Floats, ring_deg: Floats) -> Cylinder | None:
    """A ring with every other electrode higher, if it fits far better than any level one."""
    if (
        len(ohms) < _FEWEST_TO_NOTICE
        or len(ring_deg) % 2
        or not 0 < len(ring_deg) <= MOST_RING_ELECTRODES
    ):
        return None
    some = np.random.default_rng(0).permutation(len(ohms))[:_MOST_TO_TRY]
    rows, sizes = placements_deg[some], np.abs(ohms[some])
    level = [Cylinder(depth, depth / 2, _USUAL_ELECTRODE) for depth in (0.1, *_DEPTHS)]
    as_level = size_misfits(empty_cylinders(level, rows), sizes).min()
    if as_level < 2 * NOTABLE_MISFIT:
        return None
    zigzags = _zigzags(tuple(ring_deg.tolist()))
    misfits = size_misfits(empty_cylinders(zigzags, rows), sizes)
    return zigzags[int(np.argmin(misfits))] if misfits.min() < _FAR_BETTER * as_level else None
