"""Faults of the source and of the meter."""

import math
from collections.abc import Iterator
from typing import Self

import numpy as np

from eitgui.arrays import Floats, Mask, median
from eitgui.inference.model.faults.fault import (
    SILENT,
    Fault,
    Seen,
    log_density_if_silent,
)
from eitgui.physics.placement import (
    empty_tank,
    senses_on_drive,
)
from eitgui.physics.readings import Readings
from eitgui.stats.robust import log_density, root_mean_square

_ONLY_AT_TIMES = 0.02  # the chance that a source that fails does so for some readings only
_PLATEAU = 0.01  # readings this near the largest may be saturated
_LEAST_CLIPPED = 0.08  # of the limit
_STUCK = 0.5  # of what the smaller readings change by


class NoCurrent(Fault):
    """The source is off, or a lead of it is."""

    kind, needs_a_baseline = "no_current", True

    def spoils(self, data: Readings) -> Mask:
        sizes = np.abs(data.baseline_ohm)
        return np.asarray(np.abs(data.object_ohm) < SILENT * np.hypot(sizes, np.nanmedian(sizes)))

    @classmethod
    def suspects(cls, seen: Seen) -> Iterator[Self]:
        if seen.is_more_than_a_slip(seen.is_silenced):
            yield cls()

    def log_density(self, spoilt: Seen) -> float:
        taken, silent = int(spoilt.data.taken.sum()), int(self.spoils(spoilt.data).sum())
        share = min(silent / taken, 1 - 1e-9)
        which = math.log(share) + (1 - share) / share * math.log1p(-share)
        rarer = math.log(_ONLY_AT_TIMES) if silent < taken else 0.0
        return log_density_if_silent(spoilt) + len(spoilt.measured) * which + rarer


class Saturated(Fault):
    """The meter shows its limit in place of anything larger."""

    kind = "saturated_meter"

    @staticmethod
    def at_the_limit(ohms: Floats) -> Mask:
        return np.asarray(np.abs(ohms) > (1 - _PLATEAU) * np.nanmax(np.abs(ohms)))

    def spoils(self, data: Readings) -> Mask:
        return self.at_the_limit(data.object_ohm)

    @classmethod
    def suspects(cls, seen: Seen) -> Iterator[Self]:
        at_the_top = cls.at_the_limit(seen.ohms)
        limit = (1 + _LEAST_CLIPPED) * seen.ohms.max() * np.abs(seen.measured)
        is_over = np.abs(seen.predicted) * seen.ohms > limit
        if seen.is_more_than_a_slip(at_the_top & is_over) and at_the_top[is_over].mean() > 0.7:
            yield cls()

    def log_density(self, spoilt: Seen) -> float:
        """Each is near the one limit, and should have been over it."""
        shown = np.abs(spoilt.measured)
        gaps = shown * (1 - spoilt.ohms.mean() / spoilt.ohms)
        variance = np.mean(gaps**2) + (1e-4 * shown) ** 2
        excess = (np.abs(spoilt.predicted) - shown) / np.sqrt(spoilt.variance + variance)
        return float(log_density(gaps, variance) - np.logaddexp(0, -1.7 * excess).sum())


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
        top, change = cls.at_the_limit(empty_tank(seen.placements_deg)), seen.measured - seen.empty
        if top.all() or median(seen.ohms[top]) >= seen.ohms[~top].max():  # it has no gains
            return
        is_stuck = root_mean_square(change[top]) < _STUCK * root_mean_square(change[~top])
        if is_stuck and seen.is_more_than_a_slip(top):
            yield cls()

    def log_density(self, spoilt: Seen) -> float:
        change = spoilt.measured - spoilt.empty
        return float(log_density(change, np.full(len(change), np.mean(change**2) + 1e-30)))
