"""Which tank the baseline shows: flat or deep, and if deep, how deep and how surely."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from eitgui.answer.findings import Source
from eitgui.arrays import Floats
from eitgui.inference.assumptions import Assumptions
from eitgui.inference.model.lattice import Lattice, lattice_of
from eitgui.inference.model.stagger import Heights
from eitgui.inference.model.unevenness import by_misplacement, learn_unevenness
from eitgui.physics.deep.cylinder import Cylinder, Stagger, empty_cylinders
from eitgui.physics.deep.tank import DeepTank
from eitgui.physics.placement import distinct_rows, empty_tank, turn_deg
from eitgui.stats import robust
from eitgui.stats.robust import log_sum

FEWEST_TO_JUDGE = 8  # baselines
_CLEAR_RISE = 0.02  # of the reading of neighbours: a tank that raises it less is flat
_LEAST_CHANCE_OF_DEPTH = 0.35  # to call a deep tank flat is the worse mistake
_LEAST_SHARED_ERROR = 0.005  # of a reading: the steps between the depths tried, and unknown widths
_SHUNTING = 0.15  # the same for wide electrodes, whose current is not even, by their cover squared
_CONTRADICTED_NATS = 6.0
_NARROWEST_DEG = 8.0
_MOST_FAMILIES = 60
_RIVALS = 5
_UNSTATED = Heights(None, ())
_FIRST_ERROR, _ROUGHLY = 0.02, 3  # a first look takes this error, and one cylinder in so many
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
        if self.may_be_upside_down:  # few rings are nearer the surface than the floor
            rivals.append(self.water.upside_down)
        rises = {each: DeepTank(self.water).rise_in(each) for each in set(rivals)}
        return np.clip([rises[each] for each in rivals], *_LEVEL_FACTORS)


class _Families(NamedTuple):
    """Placements that read alike in any tank, by their mean."""

    placements_deg: Floats
    measured: Floats
    counts: Floats


def _families(placements_deg: Floats, measured: Floats, stagger: Stagger) -> _Families | None:
    """None if there are too few to tell one tank from another."""
    drive_deg, sense_deg = placements_deg[:, [0, 1, 0, 1]], placements_deg[:, [2, 3, 3, 2]]
    gaps_deg = np.abs(turn_deg(drive_deg, sense_deg))
    sign = np.sign(empty_tank(placements_deg).round(9))
    usable = np.flatnonzero((sign != 0) & (gaps_deg.min(axis=1) > _NARROWEST_DEG))
    if len(usable) < FEWEST_TO_JUDGE:
        return None
    # Depth acts on each of the four gaps alone, by its angle and the levels of its two ends.
    # Two of them add to the reading, and two take from it.
    lower, upper = np.sort(
        [Cylinder(1, 0, stagger=stagger).level_of(e) for e in (drive_deg, sense_deg)], axis=0
    )
    gaps = gaps_deg.round(3) + 360 * (lower + len(stagger) * upper)
    pairs = np.sort(gaps[usable].reshape(-1, 2, 2), axis=2)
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
        weights = robust.robust_weights(residual, variance)
    return scales, robust.log_density(residual.T, variance[:, None])


class _Belief(NamedTuple):
    lattice: Lattice
    scales: Floats
    log_posterior: Floats

    @property
    def log_evidence(self) -> float:
        return float(log_sum(self.log_posterior))

    def survey(self, source: Source, must_be_deep: bool) -> Survey:
        lattice, weights = self.lattice, np.exp(self.log_posterior - self.log_evidence)
        if not must_be_deep:
            weights = weights * (lattice.raised > _CLEAR_RISE)
            if weights.sum() < _LEAST_CHANCE_OF_DEPTH:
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


class _Baseline:
    """Weighs cylinders against the baseline's families."""

    def __init__(self, families: _Families, unsigned: bool) -> None:
        self._families, self._unsigned = families, unsigned
        self._sizes = np.abs(families.measured) + 0.3 * np.median(np.abs(families.measured)) + 1e-9
        self._variance = (_FIRST_ERROR * self._sizes) ** 2

    def _as_read(self, models: Floats, measured: Floats) -> Floats:
        """Signs that a meter did not give say nothing against a model."""
        return np.copysign(models, measured) if self._unsigned else models

    def belief(self, lattice: Lattice, every: int = 1) -> _Belief:
        placements_deg, measured, _ = self._families
        models = self._as_read(
            empty_cylinders(lattice.cylinders, placements_deg)[::every], measured
        )
        scales, fitness = _fitted(models, measured, self._variance)
        return _Belief(lattice, scales, lattice.log_prior[::every] + fitness)

    def learn_scatter(
        self, lattices: list[Lattice], placements_deg: Floats, measured: Floats
    ) -> None:
        """From how single readings stray from the nearest of all these cylinders."""
        rough = max(
            (self.belief(each, _ROUGHLY) for each in lattices), key=lambda e: e.log_posterior.max()
        )
        nearest = int(np.argmax(rough.log_posterior))
        some = slice(None, None, len(measured) // 300 + 1)
        cylinder = rough.lattice.cylinders[_ROUGHLY * nearest]
        rows = placements_deg[some]
        measured = measured[some]
        expected = self._as_read(rough.scales[nearest] * cylinder.empty(rows), measured)
        # Misplaced electrodes raise some of a family and lower others, and leave its mean alone.
        gap = measured - expected
        ring = learn_unevenness(
            gap - by_misplacement(DeepTank(cylinder), rows, gap, expected), expected
        )
        cover = cylinder.electrode_width_deg * len(np.unique(placements_deg)) / 360
        shared = max(_LEAST_SHARED_ERROR, 0.5 * ring.expected_gain_sd, _SHUNTING * cover**2)
        own = ring.offset_sd**2 + (ring.expected_gain_sd * self._sizes) ** 2
        self._variance = own / self._families.counts + (shared * self._sizes) ** 2


def survey(
    placements_deg: Floats,
    measured: Floats,
    assumptions: Assumptions,
    heights: Heights,
    unsigned: bool = False,
) -> Survey:
    """From four-terminal baselines, roughly in s·Z. `unsigned` ones have the expected signs."""
    return _remembered(
        np.column_stack([placements_deg, measured]).tobytes(), assumptions, heights, unsigned
    )


@lru_cache(maxsize=4)
def _remembered(rows: bytes, assumptions: Assumptions, heights: Heights, unsigned: bool) -> Survey:
    """A session asks again after every reading."""
    table = np.frombuffer(rows).reshape(-1, 5)
    placements_deg, measured = table[:, :4], table[:, 4]
    depth = assumptions.depth
    tall = assumptions.electrode_height
    width_deg = assumptions.electrode_width_deg
    is_stated = (depth, heights.mean, tall) != (None, None, None)
    is_ball = assumptions.form == "ball"
    families = _families(placements_deg, measured, heights.stagger)
    if assumptions.linearized or not (families or is_stated or is_ball):
        return Survey()
    own = lattice_of(depth, heights, tall, width_deg)
    all_short = all(each.electrode_height < each.depth for each in own.cylinders)
    told_deep = is_ball or bool(heights.stagger) or (depth is not None and all_short)
    if families is None:
        belief = _Belief(own, np.ones(len(own.cylinders)), own.log_prior)
        return belief.survey("stated" if is_stated else "assumed", told_deep)

    # What was stated may be wrong: the depth alone on a staggered ring, or else all of it.
    free = [
        lattice_of(None, each, None, width_deg)
        for each in {heights, _UNSTATED}
        if each.stagger or each == _UNSTATED
    ]
    baseline = _Baseline(families, unsigned)
    baseline.learn_scatter(free, placements_deg, measured)
    unstated = max(map(baseline.belief, free), key=lambda each: each.log_evidence)
    must_be_deep = is_ball or bool(unstated.lattice.cylinders[0].stagger)
    found = unstated.survey("baseline", must_be_deep)
    if not is_stated:
        return found
    belief = baseline.belief(own)
    as_stated = belief.survey("stated", told_deep)
    if unstated.log_evidence - belief.log_evidence < _CONTRADICTED_NATS:
        return as_stated
    if not (found.water or as_stated.water):
        return found  # flat either way
    return unstated.survey("contradicted", must_be_deep)
