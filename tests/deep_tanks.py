"""Simulated deep tanks with known truth, and the real pail."""

from typing import NamedTuple

import numpy as np

from eitgui import Readings, ReadOptions, load
from eitgui.physics.deep.cylinder import Cylinder
from eitgui.physics.deep.surface_charges import Solid, SolidsInCylinder
from eitgui.physics.ellipse import Ellipse
from tests.tanks import SHEET_SIEMENS, TANKS, covers, ring_placements

BEAKER = Cylinder(2.0, 1.0, 0.08, 5.6)


class Truth(NamedTuple):
    form: str
    centre: complex
    radius: float
    ratio: float = 0.0
    height: float = 0.0  # of a ball, above the ring

    @property
    def solid(self):
        """With its height still counted from the ring."""
        shape = Ellipse(self.centre.real, self.centre.imag, self.radius, self.radius)
        return Solid(shape, self.ratio, self.height if self.form == "ball" else None)


def simulate_deep(truths, water=BEAKER, noise=1e-4, drift=0.01, seed=0, rise=0.0):
    """Each truth is a `Truth`, or a `Solid` whose height counts from the ring."""
    placements, filled = ring_placements(), water._replace(depth=water.depth + rise)
    solids = [each.solid if isinstance(each, Truth) else each for each in truths]
    solids = [
        e if e.height is None else e._replace(height=water.ring_height + e.height) for e in solids
    ]
    change = SolidsInCylinder(filled, solids).change(placements) if solids else 0.0
    empty = water.empty(placements)
    full = (1 + drift) * (filled.empty(placements) + change) * water.depth / filled.depth
    errors = noise * np.random.default_rng(seed).standard_normal((2, len(placements)))
    return Readings(placements, *(np.array([empty, full]) + errors) / SHEET_SIEMENS)


def random_deep_tank(seed):
    """Depth 0.5 to 2.5, the ring at 0.3 to 0.7 of it; a ball within 0.3 of the ring, or a rod."""
    rng = np.random.default_rng([seed, 11])
    depth = rng.uniform(0.5, 2.5)
    water = Cylinder(depth, depth * rng.uniform(0.3, 0.7), 0.08, 5.6)
    form = ("ball", "rod")[seed % 2]
    while True:
        centre = 0.65 * np.sqrt(rng.random()) * np.exp(2j * np.pi * rng.random())
        radius = rng.uniform(0.13, 0.25) if form == "ball" else rng.uniform(0.08, 0.2)
        truth = Truth(form, centre, radius, rng.choice([0, np.inf]), rng.uniform(-0.3, 0.3))
        wet = radius + 0.02 < water.ring_height + truth.height < depth - radius - 0.02
        if abs(centre) + radius < 0.85 and (wet or form == "rod"):
            return simulate_deep([truth], water, drift=rng.normal(0, 0.02), seed=seed), truth, water


def holds(estimate, truth):
    """Whether the region holds the centre, and whether the interval holds the radius."""
    low, high = estimate.intervals.get("radius", (0, 0))
    return bool(covers(estimate, truth.centre)), bool(low <= truth.radius <= high)


def pail(variable):
    options = ReadOptions(variable=variable, baseline_variable="vvRef")
    return load(TANKS / "pail" / "phantom_16elec_1planeA.mat", options=options)


def from_allowed(estimate, variable):
    """The distance from where the ball may be, allowing for a pail narrower than stated."""
    x, y = estimate.centre
    return abs(complex(x, y - (0 if variable == "vvAvg1" else np.clip(y, 0.467, 0.55))))
