"""The placements that a paired session reads both without the object and with it."""

from functools import lru_cache

import numpy as np

from eitgui.bench.profile import Electrodes, Profile
from eitgui.design.batch import best_rows, scaled_slopes
from eitgui.design.route import positive_wirings, short_route
from eitgui.inference.assumptions import Assumptions
from eitgui.inference.model.bodies.forms import bodies_in
from eitgui.inference.model.channels import Channels
from eitgui.inference.model.hypothesis import hypothesis_of
from eitgui.inference.model.population import SCALES
from eitgui.inference.model.stagger import expected_tank
from eitgui.inference.model.unevenness import TYPICAL_NOISE, USUAL_UNEVENNESS
from eitgui.physics.arrays import Floats, Integers
from eitgui.physics.placement import Placement, empty_tank, turn_deg, wrap_deg
from eitgui.physics.tank import Tank

PAIRS = 12
_CLEAR_OF_ZERO = 0.4  # of what the placement would read in a flat tank
_LARGER = 16 / 15  # than a modest object, the one that is planned for


def _narrow_pairs(count: int) -> Integers:
    """Places round the ring for two pairs that do not interleave, each an eighth wide or less.

    Wider pairs read more strongly, but did worse on real tanks, and hide a lead that is one off.
    """
    step = max(count // 16, 1)
    spans = sorted({step, max(round(count / 8), 2)})
    rows = [
        (a, a + drive, m, m + sense)
        for a in range(0, count, step)
        for drive in spans
        for m in range(a + drive + step, count, step)
        for sense in spans
        if m + sense < a + count
    ]
    return np.asarray(np.array(rows) % count)


def _candidates(ring_deg: Floats, tank: Tank) -> Integers:
    """As indices of electrodes, which need not be numbered in order round the ring.

    A staggered ring reads near zero at some, which would hide a slip and leave the sign in doubt.
    """
    indices = np.argsort(ring_deg)[_narrow_pairs(len(ring_deg))]
    against_flat = tank.empty(ring_deg[indices]) / empty_tank(ring_deg[indices])
    return np.asarray(indices[np.abs(against_flat) > _CLEAR_OF_ZERO])


def _unturned(electrodes: Electrodes) -> tuple[float, ...]:
    """The ring with electrode 1 at 0° and 2 ahead of it, so that a plan goes by numbers alone."""
    turns_deg = turn_deg(electrodes.ring_deg[0], electrodes.ring_deg)
    return tuple(wrap_deg(np.round(turns_deg * np.sign(turns_deg[1]), 4)).tolist())


def _unturned_tank(profile: Profile) -> Tank:
    return expected_tank(profile.stated, np.array(_unturned(profile.electrodes)))


def further_pairs(profile: Profile) -> list[Placement]:
    """What the planner may choose from, when the fixed pairs are not enough."""
    indices = _candidates(np.array(_unturned(profile.electrodes)), _unturned_tank(profile))
    rows = profile.electrodes.ring_deg[indices]
    reversed_sense = (profile.expected_tank.empty(rows) < 0)[:, None]
    return [
        Placement(*row) for row in np.where(reversed_sense, rows[:, [0, 1, 3, 2]], rows).tolist()
    ]


@lru_cache(maxsize=8)
def _plan(ring_deg: tuple[float, ...], usable: tuple[bool, ...], tank: Tank) -> list[list[int]]:
    """For the form that is hardest to see in this tank."""
    indices = _candidates(np.array(ring_deg), tank)
    indices = indices[np.array(usable)[indices].all(axis=1)]
    if not len(indices):
        return []
    angles_deg, body = np.array(ring_deg)[indices], bodies_in(tank, Assumptions())[-1]
    channels, alone = Channels.plain(angles_deg, tank.empty(angles_deg)), hypothesis_of(body)
    objects = alone.joined([body.trials(count=48, reach=0.68, radius=_LARGER * body.modest_radius)])
    objects[SCALES] = np.log([[TYPICAL_NOISE], [USUAL_UNEVENNESS], [1e-3]])
    rows = best_rows(scaled_slopes(channels, alone, objects), PAIRS)
    route = short_route([Placement(*each) for each in angles_deg[rows].tolist()], tank)
    return [[ring_deg.index(angle) for angle in placement] for placement in route]


def fixed_pairs(profile: Profile) -> list[Placement]:
    """Those that best place an object anywhere, in the order that moves the fewest leads."""
    ring_deg = profile.electrodes.ring_deg
    usable = tuple(profile.design.permits(ring_deg[:, None]).tolist())
    plan = _plan(_unturned(profile.electrodes), usable, _unturned_tank(profile))
    return [Placement.of(ring_deg[each]) for each in plan]


def wired_near(placement: Placement, leads: Placement | None, tank: Tank) -> Placement:
    """The way round that leaves most leads where they are."""
    ways = positive_wirings(placement, tank)
    return ways[int(np.argmax([np.equal(way, leads or way).sum() for way in ways]))]
