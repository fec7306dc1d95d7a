"""From what each electrode's field does, to the readings of many placements."""

from copy import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from eitgui.arrays import Complexes, Floats, Integers
from eitgui.physics.placement import as_rows, distinct_rows, rim_point

_FEW_PLACEMENTS = 16  # for so few, a matrix product for each of a batch does not pay


class Sources(NamedTuple):
    """The points of the rim at which current enters. A point electrode is its own one."""

    points: Complexes
    currents: Floats | None = None  # (points, electrodes), for a unit current at each
    shunt: Floats | None = None  # the current that leaves at each, for a unit potential on each

    def to_electrodes(self, features: Floats) -> Floats:
        """From features shaped (feature, point, batch), or (feature, point)."""
        if self.currents is None:
            return features
        currents = self.currents.astype(features.real.dtype)
        return np.asarray(features @ currents if features.ndim == 2 else currents.T @ features)


class Wiring:
    """Placements factored into distinct electrodes and pairs, so that models work on each once.

    Its methods take features shaped (feature, electrode or pair, batch).
    """

    def __init__(self, placements_deg: ArrayLike) -> None:
        self.angles_deg, electrodes = np.unique(as_rows(placements_deg), return_inverse=True)
        self.points = rim_point(self.angles_deg)
        self.sources = Sources(self.points)
        self.electrodes: Integers = electrodes.reshape(-1, 4)
        self.pairs, pair_of = distinct_rows(self.electrodes.reshape(-1, 2))
        self.drive_of, self.sense_of = pair_of[0::2], pair_of[1::2]

    def __len__(self) -> int:
        return len(self.electrodes)

    def driven_by(self, sources: Sources) -> "Wiring":
        wide = copy(self)
        wide.sources = sources
        return wide

    @cached_property
    def narrowest_pair(self) -> float:
        """The shortest chord between the two electrodes of a pair."""
        ends = self.points[self.pairs]
        return float(np.abs(ends[:, 0] - ends[:, 1]).min(initial=2.0))

    @cached_property
    def couples(self) -> tuple[Integers, Integers]:
        """Distinct couples of a drive and a sense electrode; and each row's a–m, b–n, a–n, b–m."""
        ends = self.electrodes[:, [[0, 2], [1, 3], [0, 3], [1, 2]]].reshape(-1, 2)
        distinct, index = distinct_rows(np.sort(ends, axis=1))
        return distinct, index.reshape(-1, 4)

    def from_couples(self, by_couple: Floats) -> Floats:
        """Readings from the potential at one electrode of each couple, for current at the other."""
        a_m, b_n, a_n, b_m = (by_couple.take(each, axis=0) for each in self.couples[1].T)
        return np.asarray(a_m + b_n - a_n - b_m)

    def by_electrode(self, by_lead: Floats) -> Floats:
        """From a column for each of the four leads to one for each electrode."""
        columns, rows = np.zeros((len(self), len(self.points))), np.arange(len(self))
        for electrodes, values in zip(self.electrodes.T, by_lead.T, strict=True):
            columns[rows, electrodes] += values
        return columns

    def by_pair(self, by_electrode: Floats, axis: int = 1) -> Floats:
        differences = by_electrode.take(self.pairs[:, 0], axis=axis)
        differences -= by_electrode.take(self.pairs[:, 1], axis=axis)
        return differences

    @property
    def _uses_most_pairings(self) -> bool:
        return len(self) > _FEW_PLACEMENTS and len(self.pairs) ** 2 <= 8 * len(self)

    def _from_every_pairing(self, pairings: Floats) -> Floats:
        flat = pairings.reshape(len(pairings), -1)
        used = self.drive_of * len(self.pairs) + self.sense_of
        return np.asarray(flat.take(used, axis=1, mode="wrap").T)

    def contract(self, drive: Floats, sense: Floats) -> Floats:
        """Σ over features of drive pair times sense pair, shaped (placements, batch)."""
        if self._uses_most_pairings:
            return self._from_every_pairing(drive.T.copy() @ sense.transpose(2, 0, 1).copy())
        drive, sense = drive.take(self.drive_of, axis=1), sense.take(self.sense_of, axis=1)
        return np.asarray(np.einsum("krn,krn->rn", drive, sense))

    def contract_last(self, drive: Floats, sense: Floats) -> Floats:
        """The same for arrays shaped (pair, batch, feature)."""
        if self._uses_most_pairings:
            return self._from_every_pairing(drive.swapaxes(0, 1) @ sense.transpose(1, 2, 0))
        return np.asarray(np.einsum("rnk,rnk->rn", drive[self.drive_of], sense[self.sense_of]))

    def weighted_products(self, by_electrode: Floats, weights: Floats) -> Floats:
        """`contract` of the pairs' features with themselves; weights are (feature, batch)."""
        if self._uses_most_pairings or len(self.points) ** 2 > 8 * len(self):
            pairs = self.by_pair(by_electrode)
            return self.contract(pairs * weights[:, None], pairs)
        # Few electrodes in many pairs. A difference of differences needs double precision.
        features = np.ascontiguousarray(by_electrode.transpose(2, 0, 1), float)
        mutual = (features * weights.T[..., None]).swapaxes(1, 2) @ features
        first, second = self.couples[0].T
        return self.from_couples(mutual[:, first, second].T.astype(by_electrode.dtype))
