"""Which tank the baseline shows: flat or deep, and if deep, how deep and how surely."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from eitgui.inference.assumptions import Assumptions
from eitgui.inference.estimate import Source
from eitgui.inference.model import noise
from eitgui.inference.model.noise import log_sum
from eitgui.inference.model.unevenness import by_misplacement, learn_unevenness
from eitgui.physics.arrays import Floats
from eitgui.physics.deep.cylinder import Cylinder, empty_cylinders
from eitgui.physics.deep.tank import DeepTank
from eitgui.physics.placement import distinct_rows, empty_tank, turn_deg

FEWEST_TO_JUDGE = 8  # baselines
_DEPTHS = np.geomspace(0.3, 4.0, 100)
# Each with its prior weight. No baseline can tell a ring's height from its distance to the surface.
_RING_SHARES = {0.15: 0.3, 0.2: 0.5, 0.25: 0.7, 0.3: 1.0, 0.35: 1.2, 0.4: 1.2, 0.45: 1.2, 0.5: 2.0}
_ELECTRODE_HEIGHTS = {0.05: 0.5, 0.12: 0.3, 0.25: 0.15, 0.5: 0.05}
NEIGHBOURS_DEG = (0.0, 22.5, 45.0, 67.5)  # the placement by which a tank is called shallow
_CLEAR_RISE = 0.02  # in that reading: a tank that raises it less cannot be told from a flat one
_SURE_OF_DEPTH = 0.6
_LEAST_SHARED_ERROR = 0.005  # of a reading: the steps between the depths tried, and unknown widths
_SHUNTING = 0.15  # the same for wide electrodes, whose current is not even, by their cover squared
_CONTRADICTED_NATS = 6.0
_NARROWEST_DEG = 8.0
_MOST_FAMILIES = 60
_RIVALS = 5
_LEVEL_FACTORS = (0.1, 10.0)


@dataclass(frozen=True, eq=False)
class Survey:
    source: Source = "assumed"
    water: Cylinder | None = None  # what the baseline follows, if not the flat tank's formula
    depth_interval: tuple[float, float] | None = None
    # Other cylinders that the baseline allows, each with its conductance over that of `water`.
    rivals: tuple[tuple[Cylinder, float], ...] = ()
    may_be_upside_down: bool = False

    @cached_property
    def level_factors(self) -> Floats:
        """For each rival, its level's true rise for a unit of rise in `water`."""
        if self.water is None:
            return np.ones(1)
        rivals = [each for each, _ in self.rivals]
        rivals += [each.upside_down for each in rivals if self.may_be_upside_down]
        rises = {each: DeepTank(self.water).rise_in(each) for each in set(rivals)}
        return np.clip([rises[each] for each in rivals], *_LEVEL_FACTORS)


class _Lattice(NamedTuple):
    cylinders: tuple[Cylinder, ...]
    log_prior: Floats
    depths: Floats
    rises: Floats
    ring_is_stated: bool


class _Families(NamedTuple):
    """Placements that read alike in any tank, by their mean."""

    placements_deg: Floats
    measured: Floats
    counts: Floats


@lru_cache(maxsize=8)
def _lattice(
    depth: float | None, ring: float | None, tall: float | None, width_deg: float
) -> _Lattice:
    """The cylinders that keep to what is stated. Electrodes of the whole depth make a flat tank."""
    lowest = (ring or 0.0) + (tall or 0.0) / 2
    depths = [depth] if depth else [each for each in _DEPTHS.tolist() if each >= lowest]
    depths = depths or [lowest, 1.5 * lowest, 2 * lowest]
    small: dict[Cylinder, float] = {}
    for deep, (share, likely), (height, usual) in product(
        depths, _RING_SHARES.items(), ({tall: 1.0} if tall else _ELECTRODE_HEIGHTS).items()
    ):
        middle = share * deep if ring is None else ring
        if height < deep and height / 2 - 1e-9 <= middle <= deep - height / 2 + 1e-9:
            small[Cylinder(deep, middle, height, width_deg)] = likely * usual
    flat = {
        Cylinder(deep, deep / 2, deep, width_deg): 1 / deep
        for deep in depths
        if (ring is None and tall is None) or deep <= (tall or 0.0) * (1 + 1e-9)
    }
    if not (small or flat):  # points on the floor or at the surface
        small[Cylinder(depths[0], depths[0] / 2 if ring is None else ring, tall or 0.0)] = 1.0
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
    rises = empty_cylinders(cylinders, NEIGHBOURS_DEG)[:, 0] / when_flat - 1
    depth_of = np.array([each.depth for each in cylinders])
    return _Lattice(cylinders, np.log(weights / weights.sum()), depth_of, rises, ring is not None)


def _families(placements_deg: Floats, measured: Floats) -> _Families | None:
    """None if there are too few to tell one tank from another."""
    gaps_deg = np.abs(turn_deg(placements_deg[:, [0, 1, 0, 1]], placements_deg[:, [2, 3, 3, 2]]))
    sign = np.sign(empty_tank(placements_deg).round(9))
    usable = np.flatnonzero((sign != 0) & (gaps_deg.min(axis=1) > _NARROWEST_DEG))
    if len(usable) < FEWEST_TO_JUDGE:
        return None
    # Depth acts on each of the four gaps alone: two add to the reading, and two take from it.
    pairs = np.sort(gaps_deg[usable].round(3).reshape(-1, 2, 2), axis=2)
    keys = np.where(sign[usable, None, None] > 0, pairs, pairs[:, ::-1]).reshape(-1, 4)
    distinct, family = distinct_rows(keys)
    counts, first = np.bincount(family), usable[np.unique(family, return_index=True)[1]]
    means = np.bincount(family, (sign * measured)[usable]) / counts * sign[first]
    kept = np.arange(len(distinct))[:: len(distinct) // _MOST_FAMILIES + 1]
    return (
        _Families(placements_deg[first[kept]], means[kept], counts[kept]) if len(kept) > 2 else None
    )


def _fitted(models: Floats, measured: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """For each cylinder, the conductance that suits it best, and the log likelihood with that."""
    weights = np.broadcast_to(1 / variance, models.shape)
    for _ in range(3):
        weighted = weights * models
        scales = (weighted @ measured) / np.einsum("cf,cf->c", weighted, models)
        residual = measured - scales[:, None] * models
        weights = noise.robust_weights(residual, variance)
    return scales, noise.log_density(residual.T, variance[:, None])


class _Belief(NamedTuple):
    lattice: _Lattice
    scales: Floats
    log_posterior: Floats

    def survey(self, source: Source, must_be_deep: bool) -> Survey:
        lattice, weights = self.lattice, np.exp(self.log_posterior - log_sum(self.log_posterior))
        if not must_be_deep:
            weights = weights * (lattice.rises > _CLEAR_RISE)
            if weights.sum() < _SURE_OF_DEPTH:
                return Survey(source=source)
        order = np.argsort(lattice.depths, kind="stable")
        shares = np.cumsum(weights[order]) / weights.sum()
        low, start, end, high = np.searchsorted(shares, [0.025, 0.3, 0.7, 0.975])
        best = order[start + np.argmax(weights[order[start : end + 1]])]
        rivals = order[np.searchsorted(shares, (np.arange(_RIVALS) + 0.5) / _RIVALS)]
        return Survey(
            source,
            lattice.cylinders[best],
            (float(lattice.depths[order[low]]), float(lattice.depths[order[high]])),
            tuple((lattice.cylinders[k], self.scales[best] / self.scales[k]) for k in rivals),
            may_be_upside_down=not lattice.ring_is_stated,
        )


def survey(placements_deg: Floats, measured: Floats, assumptions: Assumptions) -> Survey:
    """From four-terminal baselines with their true signs, roughly in s·Z."""
    return _remembered(np.column_stack([placements_deg, measured]).tobytes(), assumptions)


@lru_cache(maxsize=4)
def _remembered(rows: bytes, assumptions: Assumptions) -> Survey:
    """A session asks again after every reading."""
    table = np.frombuffer(rows).reshape(-1, 5)
    return _survey(table[:, :4], table[:, 4], assumptions)


def _survey(placements_deg: Floats, measured: Floats, assumptions: Assumptions) -> Survey:
    stated = assumptions.depth, assumptions.ring_height, assumptions.electrode_height
    is_stated, is_ball = stated != (None, None, None), assumptions.form == "ball"
    families = _families(placements_deg, measured)
    if assumptions.linearized or not (families or is_stated or is_ball):
        return Survey()
    own = _lattice(*stated, assumptions.electrode_width_deg)
    all_short = all(each.electrode_height < each.depth for each in own.cylinders)
    told_deep = is_ball or (assumptions.depth is not None and all_short)
    if families is None:
        belief = _Belief(own, np.ones(len(own.cylinders)), own.log_prior)
        return belief.survey("stated" if is_stated else "assumed", told_deep)

    free = _lattice(None, None, None, assumptions.electrode_width_deg)
    models = empty_cylinders(free.cylinders, families.placements_deg)
    sizes = np.abs(families.measured) + 0.3 * np.median(np.abs(families.measured)) + 1e-9
    scales, fitness = _fitted(models[::3], families.measured, (0.02 * sizes) ** 2)
    nearest = int(np.argmax(fitness))
    some = slice(None, None, len(measured) // 300 + 1)
    expected = scales[nearest] * free.cylinders[3 * nearest].empty(placements_deg[some])
    gap = measured[some] - expected
    # Misplaced electrodes raise some of a family and lower others, and leave its mean alone.
    ring = learn_unevenness(gap - by_misplacement(placements_deg[some], gap, expected), expected)
    cover = assumptions.electrode_width_deg * len(np.unique(placements_deg)) / 360
    shared = max(_LEAST_SHARED_ERROR, 0.5 * ring.expected_gain_sd, _SHUNTING * cover**2)
    variance = (ring.offset_sd**2 + (ring.expected_gain_sd * sizes) ** 2) / families.counts
    variance += (shared * sizes) ** 2

    scales, fitness = _fitted(models, families.measured, variance)
    unstated = _Belief(free, scales, free.log_prior + fitness)
    found = unstated.survey("baseline", is_ball)
    if not is_stated:
        return found
    models = empty_cylinders(own.cylinders, families.placements_deg)
    scales, fitness = _fitted(models, families.measured, variance)
    belief = _Belief(own, scales, own.log_prior + fitness)
    as_stated = belief.survey("stated", told_deep)
    if log_sum(unstated.log_posterior) - log_sum(belief.log_posterior) < _CONTRADICTED_NATS:
        return as_stated
    if not (found.water or as_stated.water):
        return found  # flat either way
    return unstated.survey("contradicted", is_ball)
