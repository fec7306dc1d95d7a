"""What a fault is: it bears on some readings, and says what those would then be."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from eitgui.arrays import Floats, Mask, median
from eitgui.inference.model.stagger import ring_in
from eitgui.physics.placement import distinct_rows, uses_any
from eitgui.physics.readings import Readings
from eitgui.physics.tank import Tank
from eitgui.physics.wiring import Wiring
from eitgui.stats.robust import log_density, log_sum

GROSS = 0.15  # of a reading: a gap that only a dead or a swapped electrode would leave
SILENT = 0.05  # of what a placement should read
_LIKELIEST = 2  # electrodes


@dataclass(frozen=True, eq=False)
class Seen:
    """Some four-terminal readings in s·Z, and what a sound bench would have read."""

    data: Readings  # all that there are
    tank: Tank
    placements_deg: Floats
    first_drives: Floats  # the share of each reading's rows in which the first pair was driven
    ohms: Floats  # the size of each as it was read
    measured: Floats
    empty: Floats
    predicted: Floats
    variance: Floats  # of measured about predicted
    sizes: Floats  # of each reading, with a floor for those that all but cancel

    def only(self, chosen: Mask) -> "Seen":
        each = {field.name: getattr(self, field.name) for field in fields(self)[2:]}
        return replace(self, **{name: values[chosen] for name, values in each.items()})

    @cached_property
    def wiring(self) -> Wiring:
        return Wiring(self.placements_deg)

    @cached_property
    def uses(self) -> Mask:
        """Shaped (readings, electrodes)."""
        return self.wiring.by_electrode(np.ones((len(self.wiring), 4))) > 0

    @cached_property
    def residual(self) -> Floats:
        return np.asarray(self.measured - self.predicted)

    @cached_property
    def is_silenced(self) -> Mask:
        """It reads next to nothing, though it should read much."""
        is_strong = np.abs(self.empty) > self.sizes / 2
        return np.asarray(is_strong & (np.abs(self.measured) < SILENT * self.sizes))

    def is_more_than_a_slip(self, touched: Mask) -> bool:
        """Return whether these readings are of two different placements at least."""
        return touched.sum() > 1 and len(distinct_rows(self.placements_deg[touched])[0]) > 1

    @cached_property
    def worst_electrodes(self) -> list[float]:
        """Those whose readings are furthest out, if many of them are grossly so."""
        gaps = np.abs(self.residual) / (GROSS * self.sizes)
        wrong, counts = self.uses & (gaps > 1)[:, None], self.uses.sum(axis=0) + 1
        worst = np.argsort(-(np.log1p(gaps**2) @ self.uses) / counts)
        worst = worst[(wrong.sum(axis=0) > counts / 4)[worst]][:_LIKELIEST]
        return [
            float(self.wiring.angles_deg[e]) for e in worst if self.is_more_than_a_slip(wrong[:, e])
        ]


@dataclass(frozen=True)
class Fault:
    """Unless it is `Gradual`, the readings that it spoils say nothing of the objects."""

    electrodes_deg: tuple[float, ...] = ()

    kind: ClassVar[str]  # as the JSON has it
    chance: ClassVar[float] = 0.005  # beforehand, that a bench has it anywhere
    needs_a_baseline: ClassVar[bool] = False  # against the model alone, it is only an uneven ring

    @classmethod
    def suspects(cls, seen: Seen) -> Iterator[Self]:
        """Yield the few of this kind that are worth weighing. It must be quick."""
        return iter(())

    def log_density(self, spoilt: Seen) -> float:
        """Of the readings that it spoils, which are predicted from all the others."""
        return 0.0

    def spoils(self, data: Readings) -> Mask:
        return uses_any(data.placements_deg, self.electrodes_deg)

    def log_prior(self, data: Readings) -> float:
        return math.log(self.chance / len(ring_in(data)) ** len(self.electrodes_deg))


def log_density_if_silent(seen: Seen) -> float:
    """They are noise about nothing, of a size that is even in the log."""
    if not len(seen.sizes):
        return 0.0
    sds = SILENT * np.geomspace(1e-4, 1, 12) * float(median(seen.sizes))
    return float(log_sum(log_density(seen.measured[:, None], sds**2))) - math.log(len(sds))
