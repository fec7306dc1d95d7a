"""Simulated beakers with every other electrode higher, as a bench would have them."""

from dataclasses import replace

import numpy as np

from eitgui import Assumptions, Readings
from eitgui.files.toml_settings import load_profile
from eitgui.physics.deep.cylinder import Cylinder, staggered
from eitgui.physics.deep.surface_charges import SolidsInCylinder
from eitgui.physics.placement import as_rows, ring_angles_deg
from tests.deep_tanks import Truth
from tests.tanks import covers, ring_placements

RING_DEG = ring_angles_deg(16)
OHMS = 200.0  # for each unit of s·Z, in a litre of tap water


def random_object(seed):
    """Balls within 0.4 of the middle, and rods, in turn; plastic or metal."""
    rng, form = np.random.default_rng([seed, 29]), ("ball", "rod")[seed % 2]
    centre = rng.uniform(0.2, 0.58) * np.exp(2j * np.pi * rng.random())
    radius = rng.uniform(0.18, 0.27) if form == "ball" else rng.uniform(0.1, 0.18)
    return Truth(form, centre, radius, rng.choice([0, np.inf]), rng.uniform(-0.4, 0.4))


def close_pair(seed):
    """Two plastic balls or rods, in turn, with a gap of 0.1 to 0.45 of their summed radii."""
    rng, form = np.random.default_rng([seed, 37]), ("ball", "rod")[seed % 2]
    radii = rng.uniform(0.17, 0.24, 2) if form == "ball" else rng.uniform(0.1, 0.16, 2)
    middle, along = np.exp(2j * np.pi * rng.random(2))
    offsets = np.array([-0.5, 0.5]) * along * radii.sum() * rng.uniform(1.1, 1.45)
    centres = middle * rng.uniform(0.1, 0.4) + offsets
    return [
        Truth(form, centre, radius, 0, rng.uniform(-0.1, 0.1))
        for centre, radius in zip(centres, radii, strict=True)
    ]


class StaggeredBeaker:
    """Two radii deep. It is also a ring for a `Hand` to read."""

    def __init__(
        self, truths, heights=(0.7, 1.3), seed=0, angle_sd_deg=0.6, height_sd=0.01, noise_ohm=0.01
    ):
        self.heights, self._rng = heights, np.random.default_rng([seed, 31])
        self.centre, self._noise_ohm = truths[0].centre if truths else 0j, noise_ohm
        self._true_deg = RING_DEG + self._rng.normal(0, angle_sd_deg, 16)
        drilled = np.resize(heights, 16) + self._rng.normal(0, height_sd, 16)
        mean, stagger = staggered(drilled.tolist(), RING_DEG)
        self._water, self._drift = (
            Cylinder(2.0, mean, 0.08, 4.6, stagger),
            self._rng.normal(0, 0.01),
        )
        solids = [each.solid for each in truths]
        solids = [
            e if e.height is None else e._replace(height=np.mean(heights) + e.height)
            for e in solids
        ]
        self._solids = SolidsInCylinder(self._water, solids) if solids else None

    def _ohms(self, placements_deg, filled):
        rows = self._true_deg[np.rint(as_rows(placements_deg) / 22.5).astype(int)]
        ohms = OHMS * self._water.empty(rows)
        if filled:
            ohms = (1 + self._drift) * (
                ohms + (OHMS * self._solids.change(rows) if self._solids else 0)
            )
        return ohms + self._rng.normal(0, np.hypot(self._noise_ohm, 3e-4 * ohms))

    def ohm(self, placement, filled):
        if placement.is_two_terminal:
            return 5000.0
        return float(self._ohms(placement, filled)[0])

    def readings(self):
        rows = ring_placements()
        return Readings(rows, self._ohms(rows, False), self._ohms(rows, True))

    @property
    def assumptions(self):
        return Assumptions(heights=self.heights)

    @property
    def profile(self):
        profile = load_profile("staggered-beaker")
        heights_mm = tuple(50 * each for each in self.heights)
        return replace(profile, electrodes=replace(profile.electrodes, heights_mm=heights_mm))


def within(estimate, truth):
    """Whether each of the intervals of x, y, height and radius holds the truth; NaN for none."""
    values = {
        "x": truth.centre.real,
        "y": truth.centre.imag,
        "height": truth.height,
        "radius": truth.radius,
    }
    known = {
        name: ends
        for name, ends in estimate.intervals.items()
        if name != "height" or truth.form == "ball"
    }
    return [
        known[name][0] <= value <= known[name][1] if name in known else np.nan
        for name, value in values.items()
    ]


def is_wrong(estimate, truth, slack=0.0):
    """An `ok` of the wrong form, or whose region, height or radius misses the truth."""
    if estimate.verdict != "ok":
        return False
    forms = [each.form for each in estimate.forms]
    return not (
        truth.form in forms
        and covers(estimate, truth.centre, slack)
        and np.nanmin(within(estimate, truth)[2:])
    )
