"""The cylinders that a baseline is weighed against, each with its chance beforehand."""

from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Floats
from eitgui.inference.model.stagger import Heights
from eitgui.physics.deep.cylinder import Cylinder, Stagger, empty_cylinders

_DEPTHS = np.geomspace(0.3, 4.0, 100)
# Each with its prior weight. No baseline can tell a ring's height from its distance to the surface.
_RING_SHARES = {0.15: 0.3, 0.2: 0.5, 0.25: 0.7, 0.3: 1.0, 0.35: 1.2, 0.4: 1.2, 0.45: 1.2, 0.5: 2.0}
_ELECTRODE_HEIGHTS = {0.05: 0.5, 0.12: 0.3, 0.25: 0.15, 0.5: 0.05}
NEIGHBOURS_DEG = (0.0, 22.5, 45.0, 67.5)  # the placement that depth raises most
_DRILLING_ERRORS = {-0.035: 0.3, -0.02: 1, -0.01: 2, 0.0: 4, 0.01: 2, 0.02: 1, 0.035: 0.3}


class Lattice(NamedTuple):
    cylinders: tuple[Cylinder, ...]
    log_prior: Floats
    depths: Floats
    raised: Floats  # by how much each raises that reading of neighbours
    ring_is_stated: bool


def _as_drilled(stagger: Stagger) -> list[tuple[Stagger, float]]:
    """The rows a little nearer together or further apart than stated, each with its weight."""
    if not stagger:
        return [((), 1.0)]
    furthest = max(abs(rise) for _, rise in stagger)
    return [
        (tuple((deg, rise * (1 + error / furthest)) for deg, rise in stagger), weight)
        for error, weight in _DRILLING_ERRORS.items()
        if abs(error) < furthest / 3
    ]


@lru_cache(maxsize=8)
def lattice_of(
    depth: float | None, heights: Heights, tall: float | None, width_deg: float
) -> Lattice:
    """The cylinders that keep to what is stated. Electrodes of the whole depth make a flat tank."""
    ring, stagger = heights
    lowest = (ring or 0.0) + max((rise for _, rise in stagger), default=0.0) + (tall or 0.0) / 2
    depths = [depth] if depth else [each for each in _DEPTHS.tolist() if each >= lowest]
    depths = depths or [lowest, 1.5 * lowest, 2 * lowest]
    small: dict[Cylinder, float] = {}
    talls = {tall: 1.0} if tall else _ELECTRODE_HEIGHTS
    for deep, (share, likely), (height, usual), (drilled, exact) in product(
        depths,
        _RING_SHARES.items() if ring is None else [(0.0, 1.0)],
        talls.items(),
        _as_drilled(stagger),
    ):
        cylinder = Cylinder(
            deep, share * deep if ring is None else ring, height, width_deg, drilled
        )
        clearance = min(cylinder.levels[0], deep - cylinder.levels[-1])
        if height < deep and clearance >= height / 2 - 1e-9:
            small[cylinder] = likely * usual * exact
    flat = {
        Cylinder(deep, deep / 2, deep, width_deg): 1 / deep
        for deep in depths
        if (ring is None and tall is None) or deep <= (tall or 0.0) * (1 + 1e-9)
    }
    if not (small or flat):  # points on the floor or at the surface
        small[
            Cylinder(depths[0], depths[0] / 2 if ring is None else ring, tall or 0.0, 0.0, stagger)
        ] = 1.0
    flat_share = 0.4 if depth else 0.6
    weights = np.array(
        [
            share * weight / total
            for group, share in ((small, 1 - flat_share), (flat, flat_share))
            for total in [sum(group.values())]
            for weight in group.values()
        ]
    )
    cylinders = (*small, *flat)
    when_flat = Cylinder(1.0, 0.5, 1.0, width_deg).empty(NEIGHBOURS_DEG)
    raised = empty_cylinders(cylinders, NEIGHBOURS_DEG)[:, 0] / when_flat - 1
    depth_of = np.array([each.depth for each in cylinders])
    return Lattice(cylinders, np.log(weights / weights.sum()), depth_of, raised, ring is not None)
