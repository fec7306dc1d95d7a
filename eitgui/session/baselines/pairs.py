"""The placements that a paired session reads both without the object and with it."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from eitgui.answer.found import Form
from eitgui.arrays import Floats, Integers
from eitgui.bench.profile import Profile
from eitgui.bench.vessel import Electrodes
from eitgui.design.batch import Scatter, best_rows, doubt_with_each, scaled_slopes
from eitgui.design.gain import Goal
from eitgui.design.route import positive_wirings, short_route
from eitgui.inference.assumptions import Assumptions
from eitgui.inference.model.bodies.body import Body
from eitgui.inference.model.bodies.forms import bodies_in
from eitgui.inference.model.channels import Channels
from eitgui.inference.model.hypothesis import hypothesis_of
from eitgui.inference.model.stagger import expected_tank, likely_tank
from eitgui.inference.model.unevenness import TYPICAL_NOISE, USUAL_UNEVENNESS
from eitgui.physics.placement import Placement, empty_tank, turn_deg, wrap_deg
from eitgui.physics.tank import Tank

_FOR_A_PLACE = 10  # pairs
_FOR_EACH_MORE_ASKED = 2  # depth or corners, shape, and a fine precision each add so many
_FINE_PRECISION = 0.025
_NEW_CLIPS_COST = 0.01  # in the log of the variance, for two electrodes that no other pair uses
_CLEAR_OF_ZERO = 0.4  # of what the placement would read in a flat tank
_LARGER = 16 / 15  # than a modest object, the one that is planned for
_WATER_SDS = np.array([0.05, 0.03])  # the drift, and the level in tank radii
_SCATTER = Scatter(TYPICAL_NOISE, USUAL_UNEVENNESS, 1e-3)
# Its own prior, since a change of plan changes which slips and faults can be seen.
_PLANNED_FOR = Assumptions(aspect_log_sd=0.35, round_share=0.5)


class _Brief(NamedTuple):
    """All that a plan depends on."""

    ring_deg: tuple[float, ...]
    usable: tuple[bool, ...]
    tank: Tank
    pairs: int
    form: Form | None
    goal: Goal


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


def _unturned(electrodes: Electrodes) -> Floats:
    """The ring with electrode 1 at 0° and 2 ahead of it, so that a plan goes by numbers alone."""
    if not electrodes.wall.is_round:
        return electrodes.ring_deg
    turns_deg = turn_deg(electrodes.ring_deg[0], electrodes.ring_deg)
    return wrap_deg(np.round(turns_deg * np.sign(turns_deg[1]), 4))


def further_pairs(profile: Profile) -> list[Placement]:
    """What the planner may choose from, when the planned pairs are not enough."""
    unturned_deg = _unturned(profile.electrodes)
    indices = _candidates(unturned_deg, expected_tank(profile.stated, unturned_deg))
    rows = profile.electrodes.ring_deg[indices]
    reversed_sense = (profile.expected_tank.empty(rows) < 0)[:, None]
    return [
        Placement(*row) for row in np.where(reversed_sense, rows[:, [0, 1, 3, 2]], rows).tolist()
    ]


def _slopes_anywhere(channels: Channels, body: Body) -> Floats:
    """For modest objects of this form all over the tank, on a bench as good as most."""
    alone = hypothesis_of(body)
    trials = body.trials(count=48, reach=0.68, radius=_LARGER * body.modest_radius)
    water_sds = _WATER_SDS[: channels.water_slopes.shape[1]]
    return scaled_slopes(channels, alone, alone.joined([trials]), water_sds, _SCATTER)


@lru_cache(maxsize=8)
def _plan(brief: _Brief) -> list[list[int]]:
    ring_deg, tank = np.array(brief.ring_deg), brief.tank
    indices = _candidates(ring_deg, tank)
    indices = indices[np.array(brief.usable)[indices].all(axis=1)]
    if not len(indices):
        return []
    angles_deg = ring_deg[indices]
    channels = Channels.plain(angles_deg, tank.empty(angles_deg))
    channels = replace(channels, level_slopes=tank.level_slopes(angles_deg))
    bodies = bodies_in(tank, replace(_PLANNED_FOR, form=brief.form))
    slopes = [_slopes_anywhere(channels, body) for body in bodies]
    aims = [
        [e.place_rows, e.shape_rows] if brief.goal == "shape" else [e.place_rows] for e in bodies
    ]
    clips = indices[:, 0::2] * len(ring_deg) + indices[:, 1::2]

    def merit_lost(chosen: list[int]) -> Floats:
        doubts = [doubt_with_each(own, chosen, aim) for own, aim in zip(slopes, aims, strict=True)]
        new_clips = (~np.isin(clips, clips[chosen])).sum(axis=1)
        return np.asarray(np.mean(doubts, axis=0) + _NEW_CLIPS_COST * new_clips)

    rows = best_rows(merit_lost, min(brief.pairs, len(indices)))
    route = short_route([Placement(*each) for each in angles_deg[rows].tolist()], tank)
    return [[brief.ring_deg.index(angle) for angle in placement] for placement in route]


def planned_pairs(profile: Profile) -> list[Placement]:
    """Those that best serve the goal for an object anywhere, ordered to move fewest leads."""
    wanted, wall = profile.design, profile.tank.wall
    ring_deg, unturned_deg = profile.electrodes.ring_deg, _unturned(profile.electrodes)
    tank = likely_tank(profile.stated, unturned_deg, wall)
    asked = [
        tank.water_depth is not None or not wall.is_round,
        wanted.goal == "shape",
        wanted.precision < _FINE_PRECISION,
    ]
    brief = _Brief(
        tuple(unturned_deg.tolist()),
        tuple(wanted.permits(ring_deg[:, None]).tolist()),
        tank,
        _FOR_A_PLACE + _FOR_EACH_MORE_ASKED * asked.count(True),
        profile.stated.form,
        wanted.goal,
    )
    return [Placement.of(ring_deg[each]) for each in _plan(brief)]


def wired_near(placement: Placement, leads: Placement | None, tank: Tank) -> Placement:
    """The way round that leaves most leads where they are."""
    ways = positive_wirings(placement, tank)
    return ways[int(np.argmax([np.equal(way, leads or way).sum() for way in ways]))]
