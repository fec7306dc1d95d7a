"""What can go wrong at a bench. A new kind of fault is one class here, listed in `FAULTS`.

A fault spoils some readings, and says what those would then be. The others give the answer.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import ClassVar, Self

import numpy as np

from eitgui.inference.marginal import log_normal_density
from eitgui.inference.model import noise
from eitgui.inference.model.errors import slopes_by_angle
from eitgui.inference.model.no_baseline import apparent_offset
from eitgui.physics.arrays import Floats, Mask, median
from eitgui.physics.placement import canonical, distinct_rows, turn_deg, uses_any
from eitgui.physics.readings import Readings
from eitgui.physics.tank import Tank
from eitgui.physics.wiring import Wiring

_GROSS = 0.15  # of a reading: a gap that only a dead or a swapped electrode would leave
PROMISING_NATS = 3.0  # that a fault must gain in the screen
_LIKELIEST = 2  # electrodes, that each kind of fault puts forward
_SILENT = 0.05  # of what a placement should read
_ONLY_AT_TIMES = 0.02  # the chance that a source that fails does so for some readings only
_PLATEAU = 0.01  # readings this near the largest may be saturated
_LEAST_CLIPPED = 0.03  # of the limit
_LEAST_OFFSET = 0.03  # of the largest reading
_LOOSENESS = (0.02, 0.1, 0.5)  # shares of an effect by which it may depart from its pattern


@dataclass(frozen=True, eq=False)
class Seen:
    """Some four-terminal readings in s·Z, and what a sound bench would have read."""

    data: Readings  # all that there are
    tank: Tank
    rows: Mask  # which of them these are
    measured: Floats
    empty: Floats
    predicted: Floats
    covariance: Floats  # of measured about predicted

    @cached_property
    def placements_deg(self) -> Floats:
        return np.asarray(self.data.placements_deg[self.rows])

    @cached_property
    def wiring(self) -> Wiring:
        return Wiring(self.placements_deg)

    @cached_property
    def residual(self) -> Floats:
        return np.asarray(self.measured - self.predicted)

    @cached_property
    def sizes(self) -> Floats:
        """Of each reading, with a floor for those that all but cancel."""
        return np.asarray(np.hypot(self.empty, median(np.abs(self.empty)) / 2 + 1e-12))

    @cached_property
    def is_silenced(self) -> Mask:
        """It reads next to nothing, though it should read much."""
        is_strong = np.abs(self.empty) > self.sizes / 2
        return np.asarray(is_strong & (np.abs(self.measured) < _SILENT * self.sizes))

    @cached_property
    def precision(self) -> Floats:
        return np.asarray(np.linalg.inv(self.covariance))

    @cached_property
    def _channels(self) -> Floats:
        """Row by distinct channel, 1 where the row is of that channel."""
        channel = distinct_rows(canonical(self.placements_deg)[0])[1]
        return np.asarray(channel[:, None] == np.arange(channel.max() + 1), dtype=float)

    def is_more_than_a_slip(self, touched: Mask) -> Mask:
        """For each column of rows: whether they are of two different channels at least."""
        return np.asarray((self._channels.T @ touched > 0).sum(axis=0) >= 2)

    @cached_property
    def worst_electrodes(self) -> list[float]:
        """Those whose readings are furthest out, if many of them are grossly so."""
        uses = self.wiring.by_electrode(np.ones((len(self.wiring), 4))) > 0
        gaps = np.abs(self.residual) / (_GROSS * self.sizes)
        wrong, counts = uses & (gaps > 1)[:, None], uses.sum(axis=0) + 1
        is_often = self.is_more_than_a_slip(wrong) & (wrong.sum(axis=0) > counts / 4)
        worst = np.argsort(-(np.log1p(gaps**2) @ uses) / counts)
        return list(self.wiring.angles_deg[worst[is_often[worst]][:_LIKELIEST]].tolist())


@dataclass(frozen=True)
class Fault(ABC):
    electrodes_deg: tuple[float, ...] = ()

    kind: ClassVar[str]  # as the JSON has it
    chance: ClassVar[float]  # beforehand, that a bench has it anywhere
    needs_a_baseline: ClassVar[bool] = False  # against the model alone, it is only an uneven ring
    offsets_the_readings: ClassVar[bool] = False

    @classmethod
    @abstractmethod
    def suspects(cls, seen: Seen) -> Iterator[Self]:
        """The screen: the few of this kind that are worth weighing. It must be quick."""

    @abstractmethod
    def log_density(self, spoilt: Seen) -> float:
        """Of the readings that it spoils, which are predicted from all the others."""

    def spoils(self, data: Readings) -> Mask:
        return uses_any(data.placements_deg, self.electrodes_deg)

    def log_prior(self, electrodes: int) -> float:
        return math.log(self.chance / electrodes ** len(self.electrodes_deg))


def _cauchy(values: Floats, width: Floats | float) -> Floats:
    return np.asarray(width / (math.pi * (np.square(width) + values**2)))


def _log_density_if_silent(seen: Seen, rows: Mask) -> float:
    """They are noise about nothing, of a size that is even in the log."""
    sds = _SILENT * np.geomspace(1e-4, 1, 12) * float(median(seen.sizes))
    nats = noise.log_density(seen.measured[rows, None], sds**2)
    return float(noise.log_sum(nats)) - math.log(len(sds))


def _log_density_if_wild(seen: Seen, rows: Mask) -> float:
    return float(np.log(_cauchy(seen.measured, 1.5 * seen.sizes))[rows].sum())


class Dead(Fault):
    """No current passes it. A meter on it floats, and reads about nothing, or anything."""

    kind, chance = "dead_electrode", 0.005

    @classmethod
    def suspects(cls, seen: Seen) -> Iterator[Self]:
        for angle_deg in seen.worst_electrodes:
            if (seen.is_silenced & (seen.placements_deg == angle_deg).any(axis=1)).sum() >= 2:
                yield cls((angle_deg,))

    def log_density(self, spoilt: Seen) -> float:
        drives = (spoilt.placements_deg[:, :2] == self.electrodes_deg[0]).any(axis=1)
        silent = _log_density_if_silent(spoilt, np.ones_like(drives))
        floating = _log_density_if_silent(spoilt, drives) + _log_density_if_wild(spoilt, ~drives)
        # Without a silent drive, wild values could be only an offset of its meter.
        return float(np.logaddexp(silent, floating if drives.any() else -math.inf)) - math.log(2)


class Noisy(Fault):
    """Since the baseline its contact comes and goes, and adds noise of a size even in the log."""

    kind, chance, needs_a_baseline = "noisy_electrode", 0.002, True
    shares = np.geomspace(0.03, 3.0, 9)  # of a typical reading

    @classmethod
    def suspects(cls, seen: Seen) -> Iterator[Self]:
        uses = seen.wiring.by_electrode(np.ones((len(seen.wiring), 4))) > 0
        is_loud = np.abs(seen.residual) > cls.shares[0] / 2 * median(seen.sizes)
        shares = is_loud @ uses.astype(float) / (uses.sum(axis=0) + 1)
        worst = int(np.argmax(shares))
        if shares[worst] > 2 * is_loud[~uses[:, worst]].sum() / len(is_loud) + 0.3:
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
        best = np.argsort(-nats)[:_LIKELIEST]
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
        return [np.outer(seen.predicted, each) for each in roles]


class Moved(Gradual):
    """Its contact is now somewhere else along the wall."""

    kind, chance, amounts = "moved_electrode", 0.005, (math.radians(1), math.radians(10))

    @staticmethod
    def effects(seen: Seen) -> list[Floats]:
        return [slopes_by_angle(seen.placements_deg, seen.empty)]

    def _doubt(self, spoilt: Seen) -> Floats:
        """The potential that it raises at each other electrode is somewhat free."""
        lead = self._leads(spoilt).argmax(axis=1)
        couples = np.array([[0, 0, 1, -1], [0, 0, -1, 1], [1, -1, 0, 0], [-1, 1, 0, 0]])[lead]
        gaps = np.abs(np.sin(np.radians(spoilt.placements_deg - self.electrodes_deg[0]) / 2))
        columns = spoilt.wiring.by_electrode(couples / (math.tau * np.maximum(gaps, 0.01)))
        return np.asarray(columns @ columns.T)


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
        gaps = (seen.measured / (scales + 1e-12) - predicted) / (_GROSS * seen.sizes)
        misfits = np.log1p(gaps**2).sum(axis=1)
        first, second = pairs_deg[np.argmin(misfits)].tolist()
        if misfits.min() < misfits[np.ptp(pairs_deg, axis=1) == 0].min():
            yield cls((first, second))

    def log_prior(self, electrodes: int) -> float:
        """Half of all swaps are of neighbours."""
        gap_deg = abs(float(turn_deg(*self.electrodes_deg)))
        pairs = electrodes if gap_deg < 1.5 * 360 / electrodes else math.comb(electrodes, 2)
        return math.log(self.chance / 2 / pairs)

    def log_density(self, spoilt: Seen) -> float:
        # The objects' signal and the ring's errors change places too, and are not known there.
        shift = self._shifts(spoilt, np.array([self.electrodes_deg]))[0]
        signal = spoilt.predicted - spoilt.empty
        doubt = (0.05 * (spoilt.sizes + np.abs(shift))) ** 2 + np.mean(signal**2)
        variance = spoilt.covariance.diagonal() + doubt
        return float(noise.log_density(spoilt.residual - shift, variance))


class NoCurrent(Fault):
    """The source is off, or a lead of it is."""

    kind, chance, needs_a_baseline = "no_current", 0.005, True

    def spoils(self, data: Readings) -> Mask:
        sizes = np.abs(data.baseline_ohm)
        return np.asarray(np.abs(data.object_ohm) < _SILENT * np.hypot(sizes, np.nanmedian(sizes)))

    @classmethod
    def suspects(cls, seen: Seen) -> Iterator[Self]:
        if seen.is_more_than_a_slip(seen.is_silenced[:, None])[0]:
            yield cls()

    def log_density(self, spoilt: Seen) -> float:
        taken, silent = int(spoilt.data.taken.sum()), int(self.spoils(spoilt.data).sum())
        share = min(silent / taken, 1 - 1e-9)
        which = math.log(share) + (1 - share) / share * math.log1p(-share)
        every = np.ones(len(spoilt.measured), dtype=bool)
        rarer = math.log(_ONLY_AT_TIMES) if silent < taken else 0.0
        return _log_density_if_silent(spoilt, every) + len(every) * which + rarer


class Saturated(Fault):
    """The meter shows its limit in place of anything larger."""

    kind, chance = "saturated_meter", 0.005

    @staticmethod
    def at_the_limit(ohms: Floats) -> Mask:
        return np.asarray(np.abs(ohms) > (1 - _PLATEAU) * np.nanmax(np.abs(ohms)))

    def spoils(self, data: Readings) -> Mask:
        return self.at_the_limit(data.object_ohm)

    @classmethod
    def suspects(cls, seen: Seen) -> Iterator[Self]:
        at_the_top = cls().spoils(seen.data)[seen.rows]
        short = at_the_top & (np.abs(seen.predicted) > np.abs(seen.measured))
        if seen.is_more_than_a_slip(short[:, None])[0]:
            yield cls()

    def log_density(self, spoilt: Seen) -> float:
        # Each is as near the limit as a sound reading is to its value, and should have been over.
        shown, sds = np.abs(spoilt.measured), np.sqrt(spoilt.covariance.diagonal())
        ohms = np.abs(spoilt.data.object_ohm[spoilt.rows])
        gaps = shown * (1 - ohms.mean() / ohms)
        variance = np.maximum(1 / spoilt.precision.diagonal(), np.mean(gaps**2))
        excess = np.abs(spoilt.predicted) - shown
        shortfalls = np.minimum(excess / sds, 0) ** 2 / 2
        too_slight = min(np.max((excess - _LEAST_CLIPPED * shown) / sds), 0) ** 2 / 2
        return float(noise.log_density(gaps, variance) - shortfalls.sum() - too_slight)


class Offset(Fault):
    """The meter adds the same to every reading. A baseline would have cancelled that."""

    kind, chance, offsets_the_readings = "meter_offset", 0.05, True

    @classmethod
    def suspects(cls, seen: Seen) -> Iterator[Self]:
        largest_ohm = np.abs(seen.data.object_ohm[seen.rows]).max()
        if (
            not seen.data.has_baseline
            and abs(apparent_offset(seen.data)) > _LEAST_OFFSET * largest_ohm
        ):
            yield cls()

    def log_density(self, spoilt: Seen) -> float:
        return 0.0  # it spoils none, but is one more unknown of all


FAULTS: tuple[type[Fault], ...] = (
    Dead,
    Noisy,
    Weak,
    Moved,
    Swapped,
    NoCurrent,
    Saturated,
    Offset,
)
