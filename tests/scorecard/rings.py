"""Rings of sixteen electrodes as transfer matrices, and the tasks that are made of them."""

from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
from scipy.optimize import least_squares

from eitgui.files.toml_settings import save_profile
from eitgui.physics.boundary_integral import Anomaly, exact_change
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.placement import empty_tank, ring_angles_deg
from eitgui.physics.small_object import reflection
from tests.real_rings import adjacent_ohms
from tests.scorecard.grading import Object
from tests.tanks import ring_placements

ROWS_DEG = ring_placements()
LEADS = np.rint(ROWS_DEG / 22.5).astype(int)
OHMS = 167.0  # for each unit of s·Z, in the manual's dish


def object_of(anomaly, **more):
    shape, ratio = anomaly
    is_long = shape.a1 > 1.4 * shape.a2
    turn_deg = shape.orientation_deg if is_long else None
    return Object(shape.centre, shape.radius, reflection(ratio), turn_deg, **more)


def drawn(rng, radii=(0.1, 0.25), aspects=(1, 1.8), ratio=None, furthest=0.65, reach=0.92):
    """An ellipse anywhere in a flat tank; of plastic or metal, unless its ratio is given."""
    while True:
        centre = furthest * np.sqrt(rng.random()) * np.exp(2j * np.pi * rng.random())
        radius, stretch = rng.uniform(*radii), np.sqrt(rng.uniform(*aspects))
        axes = radius * stretch, radius / stretch
        shape = Ellipse(centre.real, centre.imag, *axes, rng.uniform(0, 180))
        if shape.reach < reach:
            return Anomaly(shape, rng.choice([0, np.inf]) if ratio is None else ratio)


def matrices_of(adjacent):
    """From adjacent readings by drive and sense, with NaN on the driven electrodes.

    Those are filled in so that each row and column adds up to nothing. No placement whose pairs
    do not interleave depends on them.
    """
    gaps = np.argwhere(np.isnan(adjacent[0]))
    sums = np.vstack([np.arange(16)[:, None] == gaps[:, axis] for axis in (0, 1)])
    matrices = np.nan_to_num(adjacent)
    for each in matrices:
        totals = np.concatenate([each.sum(axis=1), each.sum(axis=0)])
        each[tuple(gaps.T)] = np.linalg.lstsq(sums, -totals, rcond=None)[0]
    return np.pad(matrices.cumsum(axis=1).cumsum(axis=2), ((0, 0), (1, 0), (1, 0)))[:, :16, :16]


@dataclass
class Ring:
    """Each array's first axis is the tank empty, and then filled."""

    matrices: np.ndarray
    noise_ohm: float
    gains: np.ndarray = field(default_factory=lambda: np.ones((2, 2, 16)))  # driving and sensing
    offsets: np.ndarray = field(default_factory=lambda: np.zeros(2))
    limit_ohm: float = np.inf
    contact_ohm: float = 250.0
    leads: np.ndarray = field(default_factory=LEADS.copy)  # of each reading

    @classmethod
    def of(cls, ohms, noise_ohm):
        """From the 208 adjacent readings."""
        adjacent = np.full((2, 16, 16), np.nan)
        adjacent[:, LEADS[:, 0], LEADS[:, 2]] = ohms
        return cls(matrices_of(adjacent), noise_ohm)

    @property
    def ohms(self):
        z, (a, b, m, n) = self.matrices, self.leads.T
        drive, sense = self.gains.swapaxes(0, 1)
        ohms = z[:, a, m] - z[:, a, n] - z[:, b, m] + z[:, b, n]
        ohms = ohms * drive[:, a] * drive[:, b] * sense[:, m] * sense[:, n] + self.offsets[:, None]
        return ohms.clip(-self.limit_ohm, self.limit_ohm)

    def turned(self, steps):
        """With the same screws numbered from another, so that every place turns by so many."""
        return replace(self, matrices=np.roll(self.matrices, steps, axis=(1, 2)))

    def readings(self, rng):
        ohms = rng.normal(self.ohms, np.hypot(self.noise_ohm, 3e-4 * self.ohms))
        return {"placements_deg": 22.5 * self.leads, "baseline_ohm": ohms[0], "object_ohm": ohms[1]}

    def session(self, rng, folder, profile, slip=""):
        save_profile(profile, path := folder / "bench.toml")
        hand = {"slip": slip, "slip_at": int(rng.integers(2, 18)), "seed": int(rng.integers(2**30))}
        return vars(self) | hand | {"profile": str(path)}


def flat_ring(rng, anomalies, moves_deg=0.0):
    """With screws 0.6° out of place and 2% of drift. `moves_deg` is shaped (2, 16)."""
    angles_deg = ring_angles_deg(16) + rng.normal(0, 0.6, 16) + np.zeros((2, 16)) + moves_deg
    before, after = angles_deg[:, LEADS]
    change = exact_change(anomalies, after) if anomalies else 0
    filled = (1 + rng.normal(0, 0.02)) * (empty_tank(after) + change)
    return Ring.of(OHMS * np.array([empty_tank(before), filled]), noise_ohm=0.02)


@cache
def real_ring(name, frame, kind):
    """And its object, placed by a plain fit of one ellipse and drift that no release has made."""
    ring = Ring(matrices_of(adjacent_ohms(name, frame)), noise_ohm=0.0)
    if not kind:
        return ring, ()
    empty, filled = ring.ohms
    model = empty_tank(ROWS_DEG)
    change = (filled - empty) / np.median(empty / model)

    def residuals(unknowns):
        x, y, a1, a2, turn_deg, drift = unknowns
        anomaly = Anomaly(Ellipse(x, y, a1, a2, turn_deg), 0.0 if kind < 0 else np.inf)
        fitted = (1 + drift) * exact_change([anomaly], ROWS_DEG)
        return (change - fitted - drift * empty / np.median(empty / model)) / np.abs(model) ** 0.5

    bounds = [-0.68, -0.68, 0.05, 0.05, -360, -0.2], [0.68, 0.68, 0.3, 0.3, 360, 0.2]
    start = [0, 0, 0.15, 0.14, 20, 0]
    x, y, *_ = least_squares(residuals, start, bounds=bounds, x_scale="jac", ftol=1e-4).x
    return ring, (Object(complex(x, y), None, kind),)
