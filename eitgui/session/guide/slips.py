"""Whether a value looks like a slip of the hand, and like which one."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from eitgui.bench.profile import Profile
from eitgui.inference.model import noise
from eitgui.inference.model.scatter import SLIP_CHANCE
from eitgui.inference.verdict.summary import Summary
from eitgui.physics.arrays import Floats
from eitgui.physics.deep.cylinder import Cylinder, empty_cylinders
from eitgui.physics.deep.tank import DeepTank
from eitgui.physics.placement import Placement, as_rows, empty_tank, senses_on_drive
from eitgui.session.baselines.lookup import Baselines, bridge_ratio, in_the_first_water
from eitgui.session.journal.state import Ref, SessionState, Taken
from eitgui.wording.words import LEAD_NAMES, name_electrode

_EACH_KIND = 0.006  # the chance beforehand, for one value
_ANY_OTHER = 0.002
_REPEAT_SD = 0.004  # of the log, when the leads have not moved
_OBJECT_SD = 0.12  # of the log: what an object that is not yet placed does to a reading
_MOST_BRIDGE_GAP = 0.1
# Baselines are judged before the tank is known, so against all of these, on rings of each evenness.
_TANKS = tuple(Cylinder(depth, depth / 2, 0.08) for depth in (0.2, 0.65, 0.9, 1.2, 1.6, 2.4))
_TANK_CHANCES = np.array([0.5, 0.12, 0.12, 0.1, 0.08, 0.08])
_ABOUT_THE_STATED = ((1, 1), (1, 0.93), (1, 1.07), (1.15, 1), (1.4, 1), (1.15, 0.85))
_RING_SDS, _RING_CHANCES = np.array([0.012, 0.03, 0.06, 0.1]), np.array([0.25, 0.4, 0.25, 0.1])
_LATEST_JUDGED = 16
_REVERSED = "its sign is reversed, as if two leads were swapped"
_LARGE, _SMALL = "it is ten times too large", "it is ten times too small"
_REPEATED = "it repeats the last value, as if the leads had not moved"
_UNEXPLAINED = "it disagrees with the others"


class Doubt(NamedTuple):
    ref: Ref
    chance: float
    looks_like: str

    @property
    def is_gross(self) -> bool:
        """No flaw in the model could pass for it."""
        return self.chance > 0.9 and self.looks_like in (_REVERSED, _LARGE, _SMALL, _REPEATED)


class _Slip(NamedTuple):
    """What would have been read: a multiple of the right value."""

    words: str
    chance: float
    placement: Placement
    factor: float = 1.0


@lru_cache(maxsize=512)
def _slips_at(placement: Placement, ring_deg: tuple[float, ...]) -> list[_Slip]:
    slips = [
        _Slip(_REVERSED, _EACH_KIND, placement, -1),
        _Slip(_LARGE, _EACH_KIND / 2, placement, 10),
        _Slip(_SMALL, _EACH_KIND / 2, placement, 0.1),
    ]
    in_order, others = sorted(ring_deg), []
    for lead, step in product(range(4), (-1, 1)) if set(placement) <= set(ring_deg) else ():
        angle_deg = in_order[(in_order.index(placement[lead]) + step) % len(in_order)]
        if angle_deg not in placement:
            name = name_electrode(angle_deg, np.array(ring_deg))
            moved = placement._replace(**{placement._fields[lead]: angle_deg})
            others.append(_Slip(f"it fits {LEAD_NAMES[lead]} on electrode {name}", 0.25, moved))
    for drive, sense in product((0, 1), (2, 3)):
        angles = list(placement)
        angles[drive], angles[sense] = angles[sense], angles[drive]
        words = f"it fits {LEAD_NAMES[drive]} and {LEAD_NAMES[sense]} swapped"
        others.append(_Slip(words, 0.05, Placement(*angles)))
    return slips + [each._replace(chance=each.chance * _EACH_KIND) for each in others]


def _log_t(ohm: float, expected: Floats, sd: Floats | float) -> Floats:
    """The density of the log of a value's size, which is nothing if its sign is wrong."""
    ratio = ohm / np.where(expected == 0, 1e-300, expected)
    return np.asarray((ratio > 0) * noise.density(np.log(np.abs(ratio) + 1e-300), np.square(sd)))


def _slip_densities(
    taken: Taken, ring_deg: Floats, expect: Callable[[list[Placement]], Floats], sd: Floats | float
) -> tuple[list[str], Floats]:
    """What each slip is called, and its chance times its density, along a new first axis."""
    slips = _slips_at(taken.placement, tuple(ring_deg.tolist()))
    expected = expect([slip.placement for slip in slips])
    sd = np.hypot(sd, taken.error_ohm / (abs(taken.ohm) + 1e-300))
    densities = [
        slip.chance * _log_t(taken.ohm, slip.factor * values, sd)
        for slip, values in zip(slips, expected, strict=True)
    ]
    repeat = _EACH_KIND * _log_t(taken.ohm, np.array(taken.last_ohm or 0.0), _REPEAT_SD)
    words = [slip.words for slip in slips]
    words += [_REPEATED]
    return words, np.array(np.broadcast_arrays(*densities, repeat))


def _tanks_for(profile: Profile) -> tuple[Cylinder, ...]:
    """With a stagger, the stated tank, and some that are deeper or drilled a little off."""
    tank = profile.expected_tank
    if not isinstance(tank, DeepTank):
        return _TANKS
    water = tank.cylinder
    return tuple(
        water._replace(
            depth=deeper * water.depth,
            stagger=tuple((angle, wider * rise) for angle, rise in water.stagger),
        )
        for deeper, wider in _ABOUT_THE_STATED
    )


@lru_cache(maxsize=512)
def _in_each_tank(placements: tuple[Placement, ...], tanks: tuple[Cylinder, ...]) -> Floats:
    """s·Z0, shaped (placements, tanks)."""
    rows = as_rows(placements)
    if np.ptp(rows, axis=1).min() < 8:  # a narrow probe, whose series would be too long
        return np.asarray(empty_tank(rows)[:, None].repeat(len(tanks), axis=1))
    return np.asarray(empty_cylinders(tanks, rows).T)


@lru_cache(maxsize=2)
def _doubts_by_model(
    profile: Profile, listed: tuple[tuple[Ref, Taken], ...], polarity: float
) -> list[Doubt]:
    """Each value against all the others, over every tank, conductance and kind of meter."""
    rows, tanks = dict(listed), _tanks_for(profile)
    models = _in_each_tank(tuple(each.placement for each in rows.values()), tanks)
    ohms = np.array([each.ohm for each in rows.values()])
    seen = np.log(np.abs(ohms[:, None] / (np.abs(models) + 1e-9)) + 1e-30).ravel()
    logs = 0.015 * np.unique(np.round(seen / 0.015)[:, None] + np.arange(-8, 9))
    log_weights = np.log(_TANK_CHANCES[:, None, None] * _RING_CHANCES[:, None])
    log_weights = log_weights - ((logs + math.log(profile.tank.sheet_siemens)) / 2.5) ** 2 / 2
    # An alternating current may be read by a meter that gives no sign.
    unsigned = (ohms >= 0).all() and (profile.reading.frequency_hz > 0 or len(ohms) > 2)

    def expect(placements: list[Placement]) -> Floats:
        each = _in_each_tank(tuple(placements), tanks)
        return np.asarray(
            (abs(each) if unsigned else polarity * each)[..., None, None] * np.exp(logs)
        )

    shares, sds = [], _RING_SDS[:, None]
    for taken in rows.values():
        words, slips = _slip_densities(taken, profile.electrodes.ring_deg, expect, sds)
        own_sd = np.hypot(sds, taken.error_ohm / (abs(taken.ohm) + 1e-300))
        slips = np.concatenate([slips, np.full_like(slips[:1], _ANY_OTHER / 6)])
        either = _log_t(taken.ohm, expect([taken.placement])[0], own_sd) + slips.sum(axis=0)
        log_weights = log_weights + np.log(either)
        shares.append(([*words, "it is far from what the empty tank should read"], slips / either))
    weights = np.exp(log_weights - log_weights.max())
    doubts = []
    for ref, (words, share) in zip(rows, shares, strict=True):
        chances = (share * weights).sum(axis=(1, 2, 3)) / weights.sum()
        doubts.append(Doubt(ref, float(chances.sum()), words[int(np.argmax(chances))]))
    return doubts


def empty_tank_doubts(state: SessionState) -> list[Doubt]:
    """Of the four-terminal checks and the baselines, the most doubtful first."""
    baselines = state.taken["baseline"]
    checks = [] if state.earlier_objects else state.taken["check"]
    rows = {Ref("check", row): each for row, each in enumerate(checks)}
    rows |= {Ref("baseline", row): each for row, each in enumerate(in_the_first_water(baselines))}
    rows = {
        ref: each
        for ref, each in list(rows.items())[-_LATEST_JUDGED:]
        if not (each.is_bridge or senses_on_drive(each.placement)[0])
    }
    doubts = [
        Doubt(Ref("baseline", row), 1.0, "it is far from the first baseline at this placement")
        for row, each in enumerate(baselines)
        if each.is_bridge and abs(bridge_ratio(each, baselines) - 1) > _MOST_BRIDGE_GAP
    ]
    if rows:
        # Leads that are the wrong way round for good do no harm, once a value has confirmed it.
        standing = [each for each in rows.values() if each.confirmed]
        expected = state.profile.expected_tank.empty(as_rows([e.placement for e in rows.values()]))
        signs = expected * [each.ohm for each in rows.values()] < 0
        reversed_for_good = bool(standing) and np.mean(signs) > 0.5
        doubts += _doubts_by_model(
            state.profile, tuple(rows.items()), -1.0 if reversed_for_good else 1.0
        )
    return _most_doubtful_first(doubts)


def reading_doubts(state: SessionState, baselines: Baselines, summary: Summary) -> list[Doubt]:
    """The estimator gives each reading's chance of any slip. The usual slips raise that, and so
    does a baseline that looked a little odd.
    """
    odd = {state[each.ref].placement: each.chance for each in empty_tank_doubts(state)}
    problem, doubts = summary.problem, []
    if problem.calibration is None:
        return []
    sure = 1 / (1 + math.exp(min(-summary.comparison.log_odds, 50)))
    chances = (sure * summary.posterior.slips + (1 - sure) * summary.comparison.empty.slips).clip(
        max=1 - 1e-9
    )
    for row, channel in zip(problem.rows.tolist(), problem.channel_of.tolist(), strict=True):
        taken, chance = state.readings[row], float(chances[channel])
        own_ohm = float(baselines.look_up(as_rows(taken.placement))[0, 0])

        def expect(placements: list[Placement], own_ohm: float = own_ohm) -> Floats:
            ohms = baselines.model_ohm(as_rows(placements))
            return np.asarray(np.nan_to_num(own_ohm * ohms / ohms[0]))

        if senses_on_drive(taken.placement)[0] or not own_ohm:
            continue
        words, usual = _slip_densities(taken, state.profile.electrodes.ring_deg, expect, _OBJECT_SD)
        per_log = abs(taken.ohm * problem.calibration.per_ohm[row])
        any_other = float(problem.observed.slip_density[channel]) * per_log + 1e-300
        odds = (
            chance
            / (1 - chance)
            * (1 + usual.sum() / any_other + odd.get(taken.placement, 0) / SLIP_CHANCE)
        )
        looks_like = words[int(np.argmax(usual))] if usual.max() > any_other / 3 else _UNEXPLAINED
        doubts.append(Doubt(Ref("reading", row), odds / (1 + odds), looks_like))
    return _most_doubtful_first(doubts)


def _most_doubtful_first(doubts: Sequence[Doubt]) -> list[Doubt]:
    """Between equals the latest comes first: the leads are still there."""
    return sorted(doubts, key=lambda each: float(f"{each.chance:.1g}"))[::-1]
