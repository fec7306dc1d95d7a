"""Faults of one electrode, or of two."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from itertools import product
from typing import ClassVar, Self

import numpy as np

from eitgui.arrays import Floats, Mask, median
from eitgui.inference.marginal import log_normal_density
from eitgui.inference.model import noise
from eitgui.inference.model.faults.fault import (
    GROSS,
    LIKELIEST,
    PROMISING_NATS,
    SILENT,
    Fault,
    Seen,
    log_density_if_silent,
)
from eitgui.inference.model.stagger import ring_in
from eitgui.physics.placement import (
    turn_deg,
)
from eitgui.physics.readings import Readings

_LOUDER = 4.0  # than the other readings, for an electrode to seem noisy
_LOOSENESS = (0.02, 0.1, 0.5)  # shares of an effect by which it may depart from its pattern


def _cauchy(values: Floats, width: Floats | float) -> Floats:
    return np.asarray(width / (math.pi * (np.square(width) + values**2)))


def _log_density_if_wild(seen: Seen, rows: Mask) -> float:
    return float(np.log(_cauchy(seen.measured, 1.5 * seen.sizes))[rows].sum())


class Dead(Fault):
    """No current passes it. A meter on it floats, and reads about nothing, or anything."""

    kind, chance = "dead_electrode", 0.005

    @classmethod
    def suspects(cls, seen: Seen) -> Iterator[Self]:
        is_silent = np.abs(seen.measured) < SILENT * np.abs(seen.empty)
        for angle_deg in seen.worst_electrodes:
            if (
                (seen.is_silenced | is_silent) & (seen.placements_deg == angle_deg).any(axis=1)
            ).sum() >= 2:
                yield cls((angle_deg,))

    def log_density(self, spoilt: Seen) -> float:
        drives = (spoilt.placements_deg[:, :2] == self.electrodes_deg[0]).any(axis=1)
        silent = log_density_if_silent(spoilt, np.ones_like(drives))
        floating = log_density_if_silent(spoilt, drives) + _log_density_if_wild(spoilt, ~drives)
        # Without a silent drive, wild values could be only an offset of its meter.
        return float(np.logaddexp(silent, floating if drives.any() else -math.inf)) - math.log(2)


class Noisy(Fault):
    """Since the baseline its contact comes and goes, and adds noise of a size even in the log."""

    kind, chance, needs_a_baseline = "noisy_electrode", 0.002, True
    shares = np.geomspace(0.07, 3.0, 8)  # of a typical reading; a real ring's worst may have 0.04

    @classmethod
    def suspects(cls, seen: Seen) -> Iterator[Self]:
        uses = seen.wiring.by_electrode(np.ones((len(seen.wiring), 4))) > 0
        gaps = np.abs(seen.residual) / median(seen.sizes)
        # The mean of the logs, which a few slips hardly move.
        logs = np.log(gaps / (median(gaps) + 1e-12) + 1)
        worst = int(np.argmax(logs @ uses / (uses.sum(axis=0) + 1)))
        own, others = gaps[uses[:, worst]], np.append(gaps[~uses[:, worst]], 0.0)
        if len(own) > 2 and median(own) > max(_LOUDER * median(others), 0.7 * cls.shares[0]):
            yield cls((float(seen.wiring.angles_deg[worst]),))

    def log_density(self, spoilt: Seen) -> float:
        sds, own = self.shares * median(spoilt.sizes), np.eye(len(spoilt.measured))
        nats = [log_normal_density(spoilt.residual, spoilt.covariance + sd**2 * own) for sd in sds]
        return float(noise.log_sum(np.array(nats))) - math.log(len(nats))


class Gradual(Fault):
    """It adds an unknown amount of a pattern. The amount is even in the log, of either sign."""

    needs_a_baseline = True
    amounts: ClassVar[tuple[float, float]]  # less than the first is no fault

    @staticmethod
    @abstractmethod
    def effects(seen: Seen) -> list[Floats]:
        """Each way that it may act: a unit amount's effect, for each reading and lead."""

    @classmethod
    def _gains(cls, seen: Seen, patterns: Floats, precision: Floats) -> tuple[Floats, Floats]:
        """For each column: the likeliest amount, and the nats gained over none."""
        weighted = precision @ patterns
        slope, curvature = seen.residual @ weighted, (patterns * weighted).sum(axis=0) + 1e-30
        least, most = cls.amounts
        size = np.clip(np.abs(slope) / curvature, least, most)
        allowed = np.sqrt(math.tau / curvature) / (size * math.log(most / least))
        nats = size * np.abs(slope) - size**2 * curvature / 2 + np.log(np.minimum(allowed, 1) / 2)
        return size, np.where(seen.is_more_than_a_slip(patterns != 0), nats, -1e30)

    @classmethod
    def suspects(cls, seen: Seen) -> Iterator[Self]:
        each = map(seen.wiring.by_electrode, cls.effects(seen))
        gains = (cls._gains(seen, patterns, seen.precision) for patterns in each)
        nats = np.max([own * (sizes > cls.amounts[0]) for sizes, own in gains], axis=0)
        best = np.argsort(-nats)[:LIKELIEST]
        return (
            cls((float(seen.wiring.angles_deg[each]),))
            for each in best
            if nats[each] > PROMISING_NATS
        )

    def _leads(self, spoilt: Seen) -> Mask:
        return np.asarray(spoilt.placements_deg == self.electrodes_deg[0])

    def _doubt(self, spoilt: Seen) -> Floats:
        """The ways in which a unit amount's effect may depart from its pattern, as a covariance."""
        return np.zeros_like(spoilt.covariance)

    def log_density(self, spoilt: Seen) -> float:
        patterns = (np.array(self.effects(spoilt)) * self._leads(spoilt)).sum(axis=2).T
        sizes, nats = self._gains(spoilt, patterns, spoilt.precision)
        doubt, each = sizes[np.argmax(nats)] ** 2 * self._doubt(spoilt), []
        for looseness in (0.0, *_LOOSENESS):
            covariance = spoilt.covariance + looseness**2 * doubt
            gains = self._gains(spoilt, patterns, np.linalg.inv(covariance))[1]
            each += (gains + log_normal_density(spoilt.residual, covariance)).tolist()
        return float(noise.log_sum(np.array(each))) - math.log(len(each))


class Weak(Gradual):
    """It drives a share less, or senses a share less, or both."""

    kind, chance, amounts = "weak_electrode", 0.005, (0.035, 1.0)

    @staticmethod
    def effects(seen: Seen) -> list[Floats]:
        roles = (1, 1, 0, 0), (0, 0, 1, 1), (1, 1, 1, 1)
        return [np.outer(seen.smooth, each) for each in roles]


class Moved(Gradual):
    """Its contact is now somewhere else along the wall."""

    kind, chance, amounts = "moved_electrode", 0.005, (math.radians(1), math.radians(10))

    @staticmethod
    def effects(seen: Seen) -> list[Floats]:
        return [seen.tank.slopes_by_angle(seen.placements_deg)]

    def _doubt(self, spoilt: Seen) -> Floats:
        """The potential that it raises at each other electrode is somewhat free.

        So is each reading's share, since an uneven ring's calibration scales each by itself.
        """
        lead = self._leads(spoilt).argmax(axis=1)
        couples = np.array([[0, 0, 1, -1], [0, 0, -1, 1], [1, -1, 0, 0], [-1, 1, 0, 0]])[lead]
        gaps = np.abs(np.sin(np.radians(spoilt.placements_deg - self.electrodes_deg[0]) / 2))
        columns = spoilt.wiring.by_electrode(couples / (math.tau * np.maximum(gaps, 0.01)))
        pattern = (self.effects(spoilt)[0] * self._leads(spoilt)).sum(axis=1)
        return np.asarray(columns @ columns.T + np.diag((pattern / 3) ** 2))


class Swapped(Fault):
    """Two leads are on each other's electrodes."""

    kind, chance = "swapped_electrodes", 0.005

    @staticmethod
    def _shifts(seen: Seen, pairs_deg: Floats) -> Floats:
        """What swapping each of these pairs would add to each reading; shaped (pairs, rows)."""
        first, second = pairs_deg.T[..., None, None]
        stated = seen.placements_deg
        wired = np.where(stated == first, second, np.where(stated == second, first, stated))
        models = seen.tank.empty(np.vstack([stated, *wired])).reshape(-1, len(stated))
        if not (seen.data.object_ohm < 0).any():  # the meter gives no sign
            models = np.copysign(models, models[0])
        return np.asarray(models[1:] - models[0])

    @classmethod
    def suspects(cls, seen: Seen) -> Iterator[Self]:
        if not seen.worst_electrodes:
            return
        ring = np.unique(seen.data.placements_deg).tolist()
        pairs = [
            *zip(ring, ring[1:] + ring[:1], strict=True),
            *product(seen.worst_electrodes, ring),
        ]
        pairs_deg = np.unique(np.sort(pairs), axis=0)  # some swap an electrode with itself
        predicted = seen.predicted + cls._shifts(seen, pairs_deg)
        # So many readings may be wrong that the scale is too.
        scales = median(np.abs(seen.measured) / (np.abs(predicted) + 1e-12))[:, None]
        gaps = (seen.measured / (scales + 1e-12) - predicted) / (GROSS * seen.sizes)
        misfits = np.log1p(gaps**2).sum(axis=1)
        first, second = pairs_deg[np.argmin(misfits)].tolist()
        if misfits.min() < misfits[np.ptp(pairs_deg, axis=1) == 0].min():
            yield cls((first, second))

    def _couplings(self, spoilt: Seen) -> Floats:
        """A swap changes only how the two couple to each other electrode: one number for each."""
        signs, (first, second) = np.array([1, -1, 1, -1]), self.electrodes_deg
        is_first, is_second = spoilt.placements_deg == first, spoilt.placements_deg == second
        by_pair = (signs * (1.0 * is_first - is_second)).reshape(-1, 2, 2).sum(axis=2)
        columns = spoilt.wiring.by_electrode(signs * by_pair[:, ::-1].repeat(2, axis=1))
        return np.asarray(columns @ columns.T)

    def log_prior(self, data: Readings) -> float:
        """Half of all swaps are of neighbours."""
        electrodes = len(ring_in(data))
        gap_deg = abs(float(turn_deg(*self.electrodes_deg)))
        pairs = electrodes if gap_deg < 1.5 * 360 / electrodes else math.comb(electrodes, 2)
        return math.log(self.chance / 2 / pairs)

    def log_density(self, spoilt: Seen) -> float:
        # The objects' signal and the ring's errors change places too, and are not known there.
        shift = self._shifts(spoilt, np.array([self.electrodes_deg]))[0]
        signal = spoilt.predicted - spoilt.empty
        doubt = (0.05 * (spoilt.sizes + np.abs(shift))) ** 2 + np.mean(signal**2)
        gaps, shared = spoilt.residual - shift, np.mean(doubt) * self._couplings(spoilt)
        nats = [
            log_normal_density(gaps, spoilt.covariance + shared + share**2 * np.diag(doubt))
            for share in _LOOSENESS
        ]
        # With magnitudes, or gains of their own, the readings share none of it.
        nats.append(float(noise.log_density(gaps, spoilt.covariance.diagonal() + doubt)))
        return float(noise.log_sum(np.array(nats))) - math.log(len(nats))
