"""Simulated flat tanks with up to three objects that are no ellipses, on an uneven ring."""

from typing import NamedTuple

import numpy as np

from eitgui import Readings
from eitgui.physics.boundary_integral import Scatterers
from eitgui.physics.placement import empty_tank, ring_angles_deg
from eitgui.physics.wiring import Wiring
from tests.tanks import SHEET_SIEMENS, ring_placements

TURNS = np.linspace(0, 2 * np.pi, 160, endpoint=False)


class Ragged(NamedTuple):
    outline: np.ndarray
    reflection: float

    @property
    def _triangles(self):
        return (self.outline.conj() * np.roll(self.outline, -1)).imag / 2

    @property
    def radius(self):
        return np.sqrt(self._triangles.sum() / np.pi)

    @property
    def centre(self):
        return (
            self._triangles @ (self.outline + np.roll(self.outline, -1)) / 3 / self._triangles.sum()
        )

    @property
    def kind(self):
        return "conductive" if self.reflection > 0 else "resistive"


def lobed(centre, radius, lobes, depth, reflection=-1.0, turn=0.0, stretch=1.0):
    """A star with so many lobes; its radius swings by the share `depth`."""
    shape = (1 + depth * np.cos(lobes * TURNS)) * np.exp(1j * TURNS) / np.sqrt(1 + depth**2 / 2)
    shape = shape.real * stretch + 1j * shape.imag / stretch
    return Ragged(centre + radius * np.exp(1j * turn) * shape, reflection)


def _random_object(rng, largest):
    centre = 0.68 * np.sqrt(rng.random()) * np.exp(2j * np.pi * rng.random())
    shape = (
        rng.uniform(0.13, largest),
        rng.integers(3, 8),
        rng.uniform(0, 0.45) * (rng.random() < 0.8),
    )
    made = lobed(centre, *shape, rng.choice([-1.0, 1.0]), rng.uniform(0, 7), rng.uniform(1, 1.3))
    bumps = sum(
        rng.normal(0, 0.06 / m) * np.cos(m * TURNS + rng.uniform(0, 7)) for m in range(2, 10)
    )
    return made._replace(outline=centre + (made.outline - centre) * np.exp(bumps))


def simulate_ragged(objects, seed=0, electrodes=32, noise=2e-4, unevenness_deg=0.6):
    rng, ring_deg = np.random.default_rng([seed, 3]), ring_angles_deg(electrodes)
    true_deg = ring_deg + rng.normal(0, unevenness_deg, electrodes)
    nominal, true = (
        ring_placements(electrodes, electrodes // 16, each) for each in (ring_deg, true_deg)
    )
    empty, change = empty_tank(true), 0.0
    if objects:
        change = Scatterers(*zip(*objects, strict=True), Wiring(true)).change
    filled = (1 + rng.normal(0, 0.02)) * (empty + change)
    errors = noise * rng.standard_normal((2, len(true)))
    return Readings(nominal, *(np.array([empty, filled]) + errors) / SHEET_SIEMENS)


def random_ragged_tank(seed):
    """0 to 3 objects in turn, at least 0.08 apart; 16 and 32 electrodes in turn."""
    rng, objects = np.random.default_rng([seed, 13]), []
    while len(objects) < seed % 4:
        new = _random_object(rng, 0.32 - 0.03 * (seed % 4))
        gaps = [np.abs(new.outline[:, None] - old.outline).min() for old in objects]
        outside = all(abs(new.centre - old.centre) > max(old.radius, new.radius) for old in objects)
        if np.abs(new.outline).max() < 0.88 and min(gaps, default=1) > 0.08 and outside:
            objects.append(new)
    return simulate_ragged(objects, seed, (16, 32)[seed // 4 % 2]), objects
