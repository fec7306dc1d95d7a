"""Faults of one electrode, or of two."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from typing import ClassVar, Self

import numpy as np

from eitgui.arrays import Floats, median
from eitgui.inference.model.channels import Channels
from eitgui.inference.model.errors import by_electrode, slopes_by_place
from eitgui.inference.model.faults.fault import GROSS, SILENT, Fault, Seen, log_density_if_silent
from eitgui.inference.model.stagger import ring_in
from eitgui.physics.placement import turn_deg
from eitgui.physics.readings import Readings
from eitgui.physics.tank import Tank
from eitgui.stats.linear import Component
from eitgui.stats.robust import log_density, log_sum

_LOUDER = 4.0  # than the other readings, for an electrode to seem noisy
_LOOSENESS = 0.05  # of a reading, by which a swapped one departs from the model
_FAR_BETTER = 0.6  # of the misfit, for a swap to be weighed
_BESIDES = 0.015  # the share of a gradual fault's effect that departs from its pattern
# For each lead, the sign with which it couples to each of the others.
_COUPLES = np.array([[0, 0, 1, -1], [0, 0, -1, 1], [1, -1, 0, 0], [-1, 1, 0, 0]])
_TURN_DEG = 0.2

Respond = Callable[[Channels], Floats]
"""The change that the objects make in any channels."""


class Dead(Fault):
    """No current passes it. A meter on it floats, and reads about nothing, or anything."""

    kind = "dead_electrode"

    @classmethod
    def suspects(cls, seen: Seen) -> Iterator[Self]:
        is_silent = seen.is_silenced | (np.abs(seen.measured) < SILENT * np.abs(seen.empty))
        for angle_deg in seen.worst_electrodes:
            if (is_silent & (seen.placements_deg == angle_deg).any(axis=1)).sum() >= 2:
                yield cls((angle_deg,))

    def log_density(self, spoilt: Seen) -> float:
        is_first = (spoilt.placements_deg[:, :2] == self.electrodes_deg[0]).any(axis=1)
        drives = np.where(is_first, spoilt.first_drives, 1 - spoilt.first_drives) > 0
        width, values = 1.5 * spoilt.sizes[~drives], spoilt.measured[~drives]
        wild = np.log(width / (math.pi * (width**2 + values**2))).sum()
        # Without a silent drive, wild values could be only an offset of its meter.
        floating = log_density_if_silent(spoilt.only(drives)) + wild if drives.any() else -math.inf
        return float(np.logaddexp(log_density_if_silent(spoilt), floating)) - math.log(2)


class Noisy(Fault):
    """Since the baseline its contact comes and goes, and adds noise of a size even in the log."""

    kind, needs_a_baseline = "noisy_electrode", True
    shares = np.geomspace(0.07, 3.0, 8)  # of a typical reading; a real ring's worst may have 0.04

    @classmethod
    def suspects(cls, seen: Seen) -> Iterator[Self]:
        gaps = np.abs(seen.residual) / median(seen.sizes)
        # The mean of the logs, which a few slips hardly move.
        logs = np.log(gaps / (median(gaps) + 1e-12) + 1)
        worst = int(np.argmax(logs @ seen.uses / (seen.uses.sum(axis=0) + 1)))
        own, others = gaps[seen.uses[:, worst]], np.append(gaps[~seen.uses[:, worst]], 0.0)
        is_loud = gaps > max(_LOUDER * median(others), 0.7 * cls.shares[0])
        is_often = is_loud[seen.uses[:, worst]].sum() >= max(len(own) / 2, 3)
        if is_often and seen.is_more_than_a_slip(is_loud & seen.uses[:, worst]):
            yield cls((float(seen.wiring.angles_deg[worst]),))

    def log_density(self, spoilt: Seen) -> float:
        if median(np.abs(spoilt.residual)) < 0.5 * self.shares[0] * median(spoilt.sizes):
            return -math.inf
        variance = spoilt.variance[:, None] + (self.shares * median(spoilt.sizes)) ** 2
        return float(log_sum(log_density(spoilt.residual[:, None], variance))) - math.log(8)


class Swapped(Fault):
    """Two leads are on each other's electrodes."""

    kind = "swapped_electrodes"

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
        if misfits.min() < _FAR_BETTER * misfits[np.ptp(pairs_deg, axis=1) == 0].min():
            yield cls((first, second))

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
        doubt = (_LOOSENESS * (spoilt.sizes + np.abs(shift))) ** 2 + np.mean(signal**2)
        variance = spoilt.variance[:, None] + np.outer(doubt, [0.1, 1])
        is_changed = (np.abs(shift) > 1e-9)[:, None]
        variance = np.where(is_changed, variance, spoilt.variance[:, None] + 0.01 * variance)
        return float(log_sum(log_density((spoilt.residual - shift)[:, None], variance))) - math.log(
            2
        )


class Gradual(Fault):
    """One of the errors that every electrode has, but far larger. Its readings still count."""

    needs_a_baseline = True
    usual: ClassVar[float]  # amount
    least: ClassVar[float]  # less is allowed for, but is no fault

    @staticmethod
    def effects(tank: Tank, channels: Channels, change: Floats) -> list[Floats]:
        """Return for each way that it may act a unit amount's effect, by channel and lead."""
        raise NotImplementedError

    @property
    def name(self) -> str:
        return f"fault {self.kind} {self.electrodes_deg}"

    def components(
        self,
        tank: Tank,
        channels: Channels,
        fitted: Channels,
        change: Floats,
        respond: Respond | None = None,
    ) -> list[Component]:
        """Its pattern; and what it does besides, to its couplings and to each reading alone."""
        leads = channels.angles_deg == self.electrodes_deg[0]
        patterns = (np.array(self.effects(tank, channels, change)) * leads).sum(axis=2).T
        patterns = patterns + self._of_the_objects(channels, respond)
        halves = np.radians(channels.angles_deg - self.electrodes_deg[0]) / 2
        nearness = 1 / np.where(leads, 1, np.sin(halves) + 1e-12).clip(-1, 1)
        couplings = leads @ _COUPLES * nearness.clip(-30, 30) / math.tau
        # If it was there for the baseline, it was taken for gains.
        false_gains = leads.any(axis=1) * (1 / channels.gains - 1)
        further = [false_gains * patterns[:, 0], false_gains * change / self.usual]
        further += self._higher_orders(couplings, nearness.clip(-30, 30), np.cos(halves))
        columns = by_electrode(channels, fitted).columns(couplings)
        own = np.square(patterns).sum(axis=1)
        return [
            Component(self.name, patterns, self.usual, 0.7),
            Component(f"{self.name} further", np.column_stack(further), self.usual),
            Component(f"{self.name} besides", columns, _BESIDES * self.usual, 1.2, own / 4),
        ]

    def _higher_orders(self, couplings: Floats, nearness: Floats, cosines: Floats) -> list[Floats]:
        return []

    def _of_the_objects(self, channels: Channels, respond: Respond | None) -> Floats | float:
        return 0.0


class Weak(Gradual):
    """It drives a share less, or senses a share less, or both."""

    kind, usual, least = "weak_electrode", 0.1, 0.035

    @staticmethod
    def effects(tank: Tank, channels: Channels, change: Floats) -> list[Floats]:
        drives = np.abs(channels.first_drives[:, None] - [0, 0, 1, 1])
        return [(channels.baseline + change)[:, None] * each for each in (drives, 1 - drives)]


class Moved(Gradual):
    """Its contact is now somewhere else along the wall."""

    kind, usual, least = "moved_electrode", math.radians(3.5), math.radians(1.5)

    @staticmethod
    def effects(tank: Tank, channels: Channels, change: Floats) -> list[Floats]:
        return [slopes_by_place(tank, channels)]

    def _higher_orders(self, couplings: Floats, nearness: Floats, cosines: Floats) -> list[Floats]:
        """Of the flat tank's potential, −ln|2·sin(Δ/2)|/π."""
        second = couplings * nearness * self.usual / 2
        return [second.sum(axis=1), (second * nearness * cosines * self.usual).sum(axis=1)]

    def _of_the_objects(self, channels: Channels, respond: Respond | None) -> Floats | float:
        """The slope of their own signal."""
        if respond is None:
            return 0.0
        leads = channels.angles_deg == self.electrodes_deg[0]
        turned = replace(channels, angles_deg=channels.angles_deg + _TURN_DEG * leads)
        per_radian = channels.wall.stretch(self.electrodes_deg) / math.radians(_TURN_DEG)
        return np.asarray(per_radian * (respond(turned) - respond(channels)))
