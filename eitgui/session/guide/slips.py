"""The chance that each value is a slip of the hand, and what it should have been."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Floats
from eitgui.bench.profile import BY_HAND, Profile
from eitgui.inference.model.problem import SLIP_CHANCE
from eitgui.inference.verdict.summary import Summary
from eitgui.physics.deep.cylinder import Cylinder, empty_cylinders
from eitgui.physics.deep.tank import DeepTank
from eitgui.physics.placement import Placement, as_rows, empty_tank, senses_on_drive
from eitgui.session.baselines.lookup import Baselines, bridge_ratio, in_the_first_water
from eitgui.session.guide.causes import EACH_KIND, REPEAT_SD, Cause, cause_of, slips_at
from eitgui.session.guide.prediction import predict_reading
from eitgui.session.journal.state import Ref, SessionState, Taken
from eitgui.stats import robust

_ANY_OTHER = 0.002
_OBJECT_SD = 0.12  # of the log: what an object that is not yet placed does to a reading
_MOST_BRIDGE_GAP = 0.1
_MOST_TWIN_GAP = 0.08  # between two readings of one placement, which may have a break between them
# Baselines are judged before the tank is known, so against all of these, on rings of each evenness.
_TANKS = tuple(Cylinder(depth, depth / 2, 0.08) for depth in (0.2, 0.65, 0.9, 1.2, 1.6, 2.4))
_TANK_CHANCES = np.array([0.5, 0.12, 0.12, 0.1, 0.08, 0.08])
_ABOUT_THE_STATED = ((1, 1), (1, 0.93), (1, 1.07), (1.15, 1), (1.4, 1), (1.15, 0.85))
_RING_SDS, _RING_CHANCES = np.array([0.012, 0.03, 0.06, 0.1]), np.array([0.25, 0.4, 0.25, 0.1])
_LATEST_JUDGED = 16

WouldRead = Callable[[list[Placement]], Floats]


class Doubt(NamedTuple):
    ref: Ref
    chance: float


def _log_t(ohm: float, expected: Floats, sd: Floats | float) -> Floats:
    """The density of the log of a value's size, which is nothing if its sign is wrong."""
    ratio = ohm / np.where(expected == 0, 1e-300, expected)
    return np.asarray((ratio > 0) * robust.density(np.log(np.abs(ratio) + 1e-300), np.square(sd)))


def _as_a_slip(taken: Taken, ring_deg: Floats, would_read: WouldRead, sd: Floats | float) -> Floats:
    """The chance of each usual slip times its density, summed."""
    slips = slips_at(taken.placement, tuple(ring_deg.tolist()))
    expected = would_read([slip.placement for slip in slips])
    sd = np.hypot(sd, taken.error_ohm / (abs(taken.ohm) + 1e-300))
    repeat = EACH_KIND * _log_t(taken.ohm, np.array(taken.last_ohm or 0.0), REPEAT_SD)
    each = zip(slips, expected, strict=True)
    return sum((e.chance * _log_t(taken.ohm, e.factor * ohms, sd) for e, ohms in each), repeat)


def _tanks_for(profile: Profile) -> tuple[Cylinder, ...]:
    """With a stagger, the stated tank, and some that are deeper or drilled a little off."""
    tank = profile.expected_tank
    if not profile.tank.wall.is_round:
        return (Cylinder(1.0, 0.5, 1.0),) * len(_TANKS)  # it must be flat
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


class EmptyTank:
    """Values against each other, over every tank, conductance and kind of meter."""

    def __init__(self, profile: Profile, rows: dict[Ref, Taken]) -> None:
        self._tanks, placements = _tanks_for(profile), [each.placement for each in rows.values()]
        ohms = np.array([each.ohm for each in rows.values()])
        # Leads that are the wrong way round for good do no harm, once a value has confirmed it.
        reversed_mostly = np.mean(profile.expected_tank.empty(as_rows(placements)) * ohms < 0) > 0.5
        self._sign = -1 if reversed_mostly and any(e.confirmed for e in rows.values()) else 1
        # An alternating current may be read by a meter that gives no sign.
        self._unsigned = (ohms >= 0).all() and (profile.reading.frequency_hz > 0 or len(ohms) > 2)
        models = _in_each_tank(tuple(placements), self._tanks)
        seen = np.log(np.abs(ohms[:, None] / (np.abs(models) + 1e-9)) + 1e-30).ravel()
        self._logs = 0.015 * np.unique(np.round(seen / 0.015)[:, None] + np.arange(-8, 9))
        logs = np.log(_TANK_CHANCES[:, None, None] * _RING_CHANCES[:, None])
        logs = logs - ((self._logs + math.log(profile.tank.sheet_siemens)) / 2.5) ** 2 / 2
        shares, self._own_logs, sds = {}, {}, _RING_SDS[:, None]
        for ref, taken in rows.items():
            slip = _as_a_slip(taken, profile.electrodes.ring_deg, self._ohms, sds) + _ANY_OTHER / 6
            own_sd = np.hypot(sds, taken.error_ohm / (abs(taken.ohm) + 1e-300))
            either = _log_t(taken.ohm, self._ohms([taken.placement])[0], own_sd) + slip
            shares[ref], self._own_logs[ref] = slip / either, np.log(either)
        self._log_weights = logs + sum(self._own_logs.values())
        weights = np.exp(self._log_weights - self._log_weights.max())
        self.doubts = [
            Doubt(ref, float(np.average(e, weights=weights))) for ref, e in shares.items()
        ]

    def _ohms(self, placements: list[Placement]) -> Floats:
        """Shaped (placements, tanks, 1, conductances)."""
        each = _in_each_tank(tuple(placements), self._tanks)
        signed = np.abs(each) if self._unsigned else self._sign * each
        return np.asarray(signed[..., None, None] * np.exp(self._logs))

    def would_read(self, placements: list[Placement], without: Ref) -> Floats:
        """In the likeliest tank, as the other values have it."""
        logs = self._log_weights - self._own_logs[without]
        tank, _, conductance = np.unravel_index(np.argmax(logs), logs.shape)
        return np.asarray(self._ohms(placements)[:, tank, 0, conductance])

    def range_ohm(self, placement: Placement) -> tuple[float, float]:
        """Where a further value should lie."""
        weights = np.exp(self._log_weights - self._log_weights.max())
        likely = weights > 0.01
        ohms = self._ohms([placement])[0] * np.ones_like(weights)
        spread = np.exp(2 * _RING_SDS[:, None]) * np.ones_like(weights)
        ends = np.concatenate([(ohms * spread)[likely], (ohms / spread)[likely]])
        return float(ends.min()), float(ends.max())


@lru_cache(maxsize=2)
def _empty_tank(profile: Profile, rows: tuple[tuple[Ref, Taken], ...]) -> EmptyTank:
    return EmptyTank(profile, dict(rows))


def empty_tank_of(state: SessionState) -> EmptyTank | None:
    """From the latest four-terminal checks and baselines, if there are any."""
    checks = [] if state.earlier_objects else state.taken["check"]
    rows = [(Ref("check", row), each) for row, each in enumerate(checks)]
    baselines = in_the_first_water(state.taken["baseline"])
    rows += [(Ref("baseline", row), each) for row, each in enumerate(baselines)]
    rows = [
        (ref, each)
        for ref, each in rows[-_LATEST_JUDGED:]
        if not (each.is_bridge or senses_on_drive(each.placement)[0])
    ]
    return _empty_tank(state.profile, tuple(rows)) if rows else None


def empty_tank_doubts(state: SessionState) -> list[Doubt]:
    """The most doubtful first."""
    baselines, judged = state.taken["baseline"], empty_tank_of(state)
    bridges = [
        Doubt(Ref("baseline", row), 1.0)
        for row, each in enumerate(baselines)
        if each.is_bridge and abs(bridge_ratio(each, baselines) - 1) > _MOST_BRIDGE_GAP
    ]
    return _most_doubtful_first(bridges + (judged.doubts if judged else []))


def cause_in_empty_tank(state: SessionState, ref: Ref) -> Cause:
    judged, profile = empty_tank_of(state), state.profile
    if judged is None or state[ref].is_bridge:
        return Cause("it is far from the first baseline at this placement")
    return cause_of(
        state[ref],
        profile.electrodes.ring_deg,
        lambda placements: judged.would_read(placements, ref),
        typed=profile.source.driver == BY_HAND,
    )


def _scaled_to(own_ohm: float, own: Placement, baselines: Baselines) -> WouldRead:
    """Any placement as the empty tank's model has it, if this one reads so."""

    def would_read(placements: list[Placement]) -> Floats:
        ohms = baselines.model_ohm(as_rows([own, *placements]))
        return np.asarray(np.nan_to_num(own_ohm * ohms[1:] / ohms[0]))

    return would_read


def _disagrees_with_a_twin(taken: Taken, readings: Sequence[Taken]) -> bool:
    """Then one of the two is a slip, whatever object or fault could be made to suit both."""
    twins = (each for each in readings if each.placement == taken.placement and not each.excluded)
    most = _MOST_TWIN_GAP * abs(taken.ohm) + 6 * taken.error_ohm
    return any(abs(each.ohm - taken.ohm) > most for each in twins)


def reading_doubts(state: SessionState, baselines: Baselines, summary: Summary) -> list[Doubt]:
    """The estimator gives each reading's chance of any slip. The usual slips raise that, and so
    does a baseline that looked a little odd.
    """
    odd = {state[ref].placement: chance for ref, chance in empty_tank_doubts(state)}
    problem, doubts = summary.problem, []
    if problem.calibration is None:
        return []
    each = problem.rows, problem.channel_of, summary.comparison.slips.clip(max=1 - 1e-9)
    for row, channel, chance in zip(*(part.tolist() for part in each), strict=True):
        taken = state.readings[row]
        own_ohm = float(baselines.look_up(as_rows(taken.placement))[0, 0])
        if senses_on_drive(taken.placement)[0] or not own_ohm:
            continue
        would_read = _scaled_to(own_ohm, taken.placement, baselines)
        usual = float(_as_a_slip(taken, state.profile.electrodes.ring_deg, would_read, _OBJECT_SD))
        per_log = abs(taken.ohm * problem.calibration.per_ohm[row])
        any_other = float(problem.slip_density[channel]) * per_log + 1e-300
        raised = 1 + usual / any_other + odd.get(taken.placement, 0) / SLIP_CHANCE
        odds = raised * chance / (1 - chance)
        odds += _disagrees_with_a_twin(taken, state.readings)
        doubts.append(Doubt(Ref("reading", row), odds / (1 + odds)))
    return _most_doubtful_first(doubts)


def cause_in_reading(
    state: SessionState, baselines: Baselines, summary: Summary, row: int
) -> Cause:
    taken, profile = state.readings[row], state.profile
    if summary.problem.calibration is None or senses_on_drive(taken.placement)[0]:
        return Cause("the others predict another value")
    right_ohm = taken.ohm - predict_reading(summary.problem, row, seed=0).excess
    would_read = _scaled_to(right_ohm, taken.placement, baselines)
    return cause_of(
        taken, profile.electrodes.ring_deg, would_read, profile.source.driver == BY_HAND
    )


def _most_doubtful_first(doubts: Sequence[Doubt]) -> list[Doubt]:
    """Between equals the latest comes first: the leads are still there."""
    return sorted(doubts, key=lambda each: float(f"{each.chance:.1g}"))[::-1]


def unsettled_note(state: SessionState) -> tuple[str, ...]:
    """Of the checks and baselines that were doubted, and stand though they still look wrong."""
    doubted = [ref for ref, chance in empty_tank_doubts(state) if chance > 0.5]
    names = [ref.name for ref in sorted(doubted) if state[ref].confirmed]
    if not names:
        return ()
    return (f"A doubt was never settled: {', '.join(names)} did not suit the empty tank.",)
