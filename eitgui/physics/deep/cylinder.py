"""The cylinder's modes, and what placements read when it is empty."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from eitgui.arrays import Floats, Integers
from eitgui.physics.deep.bessel import i_ratios
from eitgui.physics.placement import as_rows, distinct_rows, turn_deg

_DECAYS = 14.0  # a mode has died out after this many lengths of 1/k
_CYCLES = 70.0  # of the highest order across the narrowest gap, for the taper to do no harm
DEPTH_RANGE = (0.02, 10.0)  # of the water, in tank radii
_MOST_TERMS = 4_000_000
_TURN_DEG = 0.05


Stagger = tuple[tuple[float, float], ...]
"""Each electrode's angle, and its rise over their mean height. A level ring has none."""


def staggered(heights: Sequence[float], ring_deg: Floats) -> tuple[float, Stagger]:
    """The mean height and the stagger, for heights that are repeated round the ring."""
    if len(set(heights)) == 1:
        return heights[0], ()
    each = np.resize(heights, len(ring_deg))
    rises = (each - each.mean()).round(9)
    return float(each.mean()), tuple(zip(ring_deg.tolist(), rises.tolist(), strict=True))


class Cylinder(NamedTuple):
    """Lengths are in tank radii, and heights are from the floor. Electrodes pass even current."""

    depth: float
    ring_height: float  # the electrodes' mean
    electrode_height: float = 0.0
    electrode_width_deg: float = 0.0
    stagger: Stagger = ()

    @property
    def levels(self) -> tuple[float, ...]:
        """The distinct heights of the electrodes, from the lowest."""
        rises = sorted({rise for _, rise in self.stagger}) or [0.0]
        return tuple(self.ring_height + rise for rise in rises)

    @property
    def electrode_heights(self) -> tuple[float, ...]:
        """In order of their numbers; none for a level ring."""
        return tuple(self.ring_height + rise for _, rise in self.stagger)

    @property
    def screws(self) -> list[complex]:
        """Where each electrode is, looking along y; for a level ring, those at either side."""
        if not self.stagger:
            return [complex(side, self.ring_height) for side in (-1, 1)]
        return [
            complex(math.cos(math.radians(deg)), self.ring_height + rise)
            for deg, rise in self.stagger
        ]

    @property
    def upside_down(self) -> "Cylinder":
        """No reading can tell it from this one, until the level changes."""
        stagger = tuple((angle_deg, -rise) for angle_deg, rise in self.stagger)
        return self._replace(ring_height=self.depth - self.ring_height, stagger=stagger)

    def level_of(self, angles_deg: Floats) -> Integers:
        """That of the electrode nearest to each angle."""
        if not self.stagger:
            return np.zeros(np.shape(angles_deg), dtype=np.intp)
        ring_deg, rises = np.array(self.stagger).T
        nearest = np.abs(turn_deg(ring_deg, angles_deg[..., None])).argmin(axis=-1)
        return np.asarray(np.unique(rises, return_inverse=True)[1][nearest])

    def modes(self, highest: float) -> tuple[Floats, Floats]:
        """Wavenumbers k = nπ/depth from n = 1, and how strongly each level couples to each."""
        k = np.arange(1, max(int(highest * self.depth / math.pi), 2) + 1) * math.pi / self.depth
        tall = np.sinc(k * self.electrode_height / (2 * math.pi))
        return k, tall * np.cos(np.outer(self.levels, k))

    def empty(self, placements_deg: ArrayLike, contact_radius: float = 0.0) -> Floats:
        """s·Z0. On a driven electrode it means nothing unless the contact is given a radius."""
        return np.asarray(empty_cylinders([self], placements_deg, contact_radius)[0])

    def slopes(self, placements_deg: ArrayLike) -> Floats:
        """Of s·Z0 by each of the four angles, for a radian. Each electrode keeps its height."""
        rows = as_rows(placements_deg)
        drive_deg, sense_deg = rows[:, [0, 0, 1, 1]].ravel(), rows[:, [2, 3, 2, 3]].ravel()
        turned_deg = np.concatenate([drive_deg + _TURN_DEG, drive_deg - _TURN_DEG])
        after, before = _between([self], turned_deg, np.tile(sense_deg, 2)).reshape(2, -1, 2, 2)
        terms = (after - before) * [[1, -1], [-1, 1]] / math.radians(2 * _TURN_DEG)
        return np.hstack([terms.sum(axis=2), -terms.sum(axis=1)])


def taper(count: int) -> Floats:
    """Rounds off a series, so that it converges quickly away from its singularity."""
    return np.asarray(np.exp(-16 * (np.arange(count) / count) ** 8))


def order_weights(width_deg: float, orders: int, patches: int = 1) -> Floats:
    """Each angular order's weight: 2 for ±m, the width of each patch, and the taper."""
    order = np.arange(orders)
    across = np.sinc(order * width_deg / 360) ** patches
    return np.asarray(np.where(order > 0, 2, 1) * across * taper(orders) / (2 * math.pi))


def _wall_potentials(k: Floats, separations: Floats, width_deg: float, gap: float) -> Floats:
    """Of each mode at each angle from its electrode. The first row is the flat term."""
    orders = min(int(_CYCLES / gap) + 60, _MOST_TERMS // max(len(separations), 100))
    order = np.arange(orders)[:, None]
    exact = min(orders, 80)
    # k·I′/I, from its expansion for large orders where that is as good.
    root = np.hypot(order, k)
    slopes = root - k**2 / (2 * root**2) + (k**2 * (4 * order**2 - k**2)) / (8 * root**5)
    slow = k < exact
    slopes[:exact, slow] = order[:exact] + k[slow] * i_ratios(k[slow], exact)
    terms = np.hstack([(order > 0) / np.maximum(order, 1), 1 / slopes])
    terms *= order_weights(width_deg, orders, patches=2)[:, None]
    return np.asarray(terms.T @ np.cos(order * separations))


def _between(
    cylinders: Sequence[Cylinder], drive_deg: Floats, sense_deg: Floats, contact_radius: float = 0.0
) -> Floats:
    """The potential at one electrode for current at another, shaped (cylinders, couples)."""
    first = cylinders[0]
    gaps = np.maximum(np.radians(np.abs(turn_deg(drive_deg, sense_deg)).round(5)), contact_radius)
    separations, separation_of = np.unique(gaps, return_inverse=True)
    clear = separations - math.radians(first.electrode_width_deg)
    gap = max(float(clear[clear > 1e-6].min(initial=1.0)), 2e-3)
    highest = _DECAYS / gap
    few = len(cylinders) == 1 and highest * first.depth < 600
    ends = np.sort([first.level_of(drive_deg), first.level_of(sense_deg)], axis=0).T
    level_pairs, pair_of = distinct_rows(ends)
    between, potentials = np.empty((len(cylinders), len(gaps))), None
    for index, (lower, upper) in enumerate(level_pairs.tolist()):
        if few:
            k, couplings = first.modes(highest)
            weights = 2 * (couplings[lower] * couplings[upper])[None]
        else:
            rounded = 1.3 ** math.ceil(math.log(highest, 1.3))
            k, weights = _shared_modes(tuple(cylinders), rounded, lower, upper)
        if potentials is None:
            potentials = _wall_potentials(k, separations, first.electrode_width_deg, gap)
        own = pair_of == index
        between[:, own] = (potentials[0] + weights @ potentials[1:])[:, separation_of[own]]
    return between


def empty_cylinders(
    cylinders: Sequence[Cylinder], placements_deg: ArrayLike, contact_radius: float = 0.0
) -> Floats:
    """s·Z0, shaped (cylinders, placements).

    The cylinders share one width of electrode, and have the same electrodes at each level.
    """
    rows = as_rows(placements_deg)
    ends_deg = rows[:, [0, 1, 0, 1]].ravel(), rows[:, [2, 3, 3, 2]].ravel()
    between = _between(cylinders, *ends_deg, contact_radius)
    return np.asarray(between.reshape(len(cylinders), -1, 4) @ [1, 1, -1, -1])


@lru_cache(maxsize=16)
def _shared_modes(
    cylinders: tuple[Cylinder, ...], highest: float, lower: int, upper: int
) -> tuple[Floats, Floats]:
    """One grid of wavenumbers, with each cylinder's modes spread on it by cubic interpolation."""
    step = 0.07
    depth, tall, *levels = np.array([(e.depth, e.electrode_height, *e.levels) for e in cylinders]).T
    lowest = math.pi / depth.max() * math.exp(-2 * step)
    nodes = max(int(math.log(highest / lowest) / step), 2) + 5
    k = np.arange(1, int(highest * depth.max() / math.pi) + 2) * math.pi / depth[:, None]
    owner, mode = np.nonzero(k < highest)
    k = k[owner, mode]
    share = 2 * np.sinc(k * tall[owner] / (2 * math.pi)) ** 2
    share *= np.cos(k * levels[lower][owner]) * np.cos(k * levels[upper][owner])
    t, node = np.modf(np.log(k / lowest) / step)
    lagrange = (
        -t * (t - 1) * (t - 2) / 6,
        (t + 1) * (t - 1) * (t - 2) / 2,
        -(t + 1) * t * (t - 2) / 2,
        (t + 1) * t * (t - 1) / 6,
    )
    first, size = owner * nodes + node.astype(int) - 1, len(cylinders) * nodes
    weights = sum(np.bincount(first + at, share * each, size) for at, each in enumerate(lagrange))
    return lowest * np.exp(step * np.arange(nodes)), np.reshape(weights, (-1, nodes))
