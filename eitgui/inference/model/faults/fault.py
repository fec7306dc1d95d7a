"""What a fault is: it spoils some readings, and says what those would then be.

The other readings give the answer.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from eitgui.arrays import Floats, Mask, median
from eitgui.inference.model import noise
from eitgui.inference.model.stagger import ring_in
from eitgui.physics.placement import (
    canonical,
    distinct_rows,
    uses_any,
)
from eitgui.physics.readings import Readings
from eitgui.physics.tank import Tank
from eitgui.physics.wiring import Wiring

GROSS = 0.15  # of a reading: a gap that only a dead or a swapped electrode would leave
PROMISING_NATS = 3.0  # that a fault must gain in the screen
LIKELIEST = 2  # electrodes, that each kind of fault puts forward
SILENT = 0.05  # of what a placement should read


@dataclass(frozen=True, eq=False)
class Seen:
    """Some four-terminal readings in s·Z, and what a sound bench would have read."""

    data: Readings  # all that there are
    tank: Tank
    rows: Mask  # which of them these are
    measured: Floats
    empty: Floats
    predicted: Floats
    smooth: Floats  # the same without the baseline's own noise, which any residual shares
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
        return np.asarray(is_strong & (np.abs(self.measured) < SILENT * self.sizes))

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
        gaps = np.abs(self.residual) / (GROSS * self.sizes)
        wrong, counts = uses & (gaps > 1)[:, None], uses.sum(axis=0) + 1
        is_often = self.is_more_than_a_slip(wrong) & (wrong.sum(axis=0) > counts / 4)
        worst = np.argsort(-(np.log1p(gaps**2) @ uses) / counts)
        return list(self.wiring.angles_deg[worst[is_often[worst]][:LIKELIEST]].tolist())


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

    def log_prior(self, data: Readings) -> float:
        return math.log(self.chance / len(ring_in(data)) ** len(self.electrodes_deg))


def log_density_if_silent(seen: Seen, rows: Mask) -> float:
    """They are noise about nothing, of a size that is even in the log."""
    sds = SILENT * np.geomspace(1e-4, 1, 12) * float(median(seen.sizes))
    nats = noise.log_density(seen.measured[rows, None], sds**2)
    return float(noise.log_sum(nats)) - math.log(len(sds))
