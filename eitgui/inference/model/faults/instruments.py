"""Faults of the source and of the meter."""

import math
from collections.abc import Iterator
from typing import Self

import numpy as np

from eitgui.arrays import Floats, Mask, median
from eitgui.inference.model import noise
from eitgui.inference.model.faults.fault import (
    SILENT,
    Fault,
    Seen,
    log_density_if_silent,
)
from eitgui.inference.model.no_baseline import apparent_offset
from eitgui.physics.placement import (
    empty_tank,
    senses_on_drive,
)
from eitgui.physics.readings import Readings

_ONLY_AT_TIMES = 0.02  # the chance that a source that fails does so for some readings only
_PLATEAU = 0.01  # readings this near the largest may be saturated
_LEAST_CLIPPED = 0.03  # of the limit
_STUCK = 0.5  # of what the smaller readings change by
_LEAST_OFFSET = 0.03  # of the largest reading


class NoCurrent(Fault):
    """The source is off, or a lead of it is."""

    kind, chance, needs_a_baseline = "no_current", 0.005, True

    def spoils(self, data: Readings) -> Mask:
        sizes = np.abs(data.baseline_ohm)
        return np.asarray(np.abs(data.object_ohm) < SILENT * np.hypot(sizes, np.nanmedian(sizes)))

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
        return log_density_if_silent(spoilt, every) + len(every) * which + rarer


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
        from scipy.special import log_ndtr

        # Each is as near the limit as a sound reading is to its value, and should have been over.
        shown, sds = np.abs(spoilt.measured), np.sqrt(spoilt.covariance.diagonal())
        ohms = np.abs(spoilt.data.object_ohm[spoilt.rows])
        gaps = shown * (1 - ohms.mean() / ohms)
        variance = np.maximum(1 / spoilt.precision.diagonal(), np.mean(gaps**2))
        excess = np.abs(spoilt.predicted) - shown
        over_the_limit = log_ndtr(excess / sds)
        too_slight = min(np.max((excess - _LEAST_CLIPPED * shown) / sds), 0) ** 2 / 2
        return float(noise.log_density(gaps, variance) + over_the_limit.sum() - too_slight)


class SaturatedBeforeItsGains(Saturated):
    """Each channel has a gain after the stage that saturates, so no common limit shows.

    The readings that are largest in any tank simply do not change.
    """

    needs_a_baseline = True

    def spoils(self, data: Readings) -> Mask:
        four = ~senses_on_drive(data.placements_deg)
        model = np.zeros(len(data))
        model[four] = empty_tank(data.placements_deg[four])
        return self.at_the_limit(model)

    @classmethod
    def suspects(cls, seen: Seen) -> Iterator[Self]:
        top, change = cls().spoils(seen.data)[seen.rows], seen.measured - seen.empty
        if top.all() or not seen.is_more_than_a_slip(top[:, None])[0]:
            return
        ohms = np.abs(seen.data.baseline_ohm[seen.rows])
        has_gains = median(ohms[top]) < ohms[~top].max()
        at_the_top, below = map(noise.root_mean_square, (change[top], change[~top]))
        if has_gains and at_the_top < _STUCK * below:
            yield cls()

    def log_density(self, spoilt: Seen) -> float:
        change = spoilt.measured - spoilt.empty
        variance = np.full(len(change), np.mean(change**2) + 1e-30)
        return float(noise.log_density(change, variance))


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
