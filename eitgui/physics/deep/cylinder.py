"""The cylinder's modes, and what placements read when it is empty."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from eitgui.physics.arrays import Floats, Integers
from eitgui.physics.deep.bessel import i_ratios
from eitgui.physics.placement import as_rows, turn_deg

_DECAYS = 14.0  # a mode has died out after this many lengths of 1/k
_CYCLES = 70.0  # of the highest order across the narrowest gap, for the taper to do no harm
_MOST_TERMS = 4_000_000


class Cylinder(NamedTuple):
    """Lengths are in tank radii, and heights are from the floor. Electrodes pass even current."""

    depth: float
    ring_height: float
    electrode_height: float = 0.0
    electrode_width_deg: float = 0.0

    def modes(self, highest: float) -> tuple[Floats, Floats]:
        """Wavenumbers k = nπ/depth from n = 1, and how strongly an electrode couples to each."""
        k = np.arange(1, max(int(highest * self.depth / math.pi), 2) + 1) * math.pi / self.depth
        return k, np.sinc(k * self.electrode_height / (2 * math.pi)) * np.cos(k * self.ring_height)

    def empty(self, placements_deg: ArrayLike, contact_radius: float = 0.0) -> Floats:
        """s·Z0. On a driven electrode it means nothing unless the contact is given a radius."""
        return np.asarray(empty_cylinders([self], placements_deg, contact_radius)[0])


def taper(count: int) -> Floats:
    """Rounds off a series, so that it converges quickly away from its singularity."""
    return np.asarray(np.exp(-16 * (np.arange(count) / count) ** 8))


def order_weights(width_deg: float, orders: int, patches: int = 1) -> Floats:
    """Each angular order's weight: 2 for ±m, the width of each patch, and the taper."""
    order = np.arange(orders)
    across = np.sinc(order * width_deg / 360) ** patches
    return np.asarray(np.where(order > 0, 2, 1) * across * taper(orders) / (2 * math.pi))


def _separations(placements_deg: ArrayLike, least: float) -> tuple[Floats, Integers]:
    """Distinct angles in radians, and the index of a–m, b–n, a–n and b–m among them."""
    rows = as_rows(placements_deg)
    gaps_deg = np.abs(turn_deg(rows[:, [0, 1, 0, 1]], rows[:, [2, 3, 3, 2]])).round(5)
    distinct, index = np.unique(np.maximum(np.radians(gaps_deg), least), return_inverse=True)
    return distinct, index.reshape(-1, 4)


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


def empty_cylinders(
    cylinders: Sequence[Cylinder], placements_deg: ArrayLike, contact_radius: float = 0.0
) -> Floats:
    """s·Z0, shaped (cylinders, placements). The cylinders share one width of electrode."""
    width_deg = cylinders[0].electrode_width_deg
    separations, index = _separations(placements_deg, contact_radius)
    clear = separations - math.radians(width_deg)
    gap = max(float(clear[clear > 1e-6].min(initial=1.0)), 2e-3)
    highest = _DECAYS / gap
    if len(cylinders) == 1 and highest * cylinders[0].depth < 600:
        k, coupling = cylinders[0].modes(highest)
        weights = 2 * coupling[None] ** 2
    else:
        k, weights = _shared_modes(tuple(cylinders), 1.3 ** math.ceil(math.log(highest, 1.3)))
    potentials = _wall_potentials(k, separations, width_deg, gap)
    return np.asarray((potentials[0] + weights @ potentials[1:])[:, index] @ [1, 1, -1, -1])


@lru_cache(maxsize=4)
def _shared_modes(cylinders: tuple[Cylinder, ...], highest: float) -> tuple[Floats, Floats]:
    """One grid of wavenumbers, with each cylinder's modes spread on it by cubic interpolation."""
    step = 0.07
    depth, ring, height = (
        np.array([getattr(each, name) for each in cylinders])[:, None]
        for name in ("depth", "ring_height", "electrode_height")
    )
    lowest = math.pi / depth.max() * math.exp(-2 * step)
    nodes = max(int(math.log(highest / lowest) / step), 2) + 5
    k = np.arange(1, int(highest * depth.max() / math.pi) + 2) * math.pi / depth
    owner, mode = np.nonzero(k < highest)
    k = k[owner, mode]
    share = 2 * (np.sinc(k * height[owner, 0] / (2 * math.pi)) * np.cos(k * ring[owner, 0])) ** 2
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
