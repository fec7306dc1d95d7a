"""Empty tanks whose noise is not white."""

import numpy as np

from tests.tanks import SHEET_SIEMENS, simulate


def _along_the_ring(rng, angles_deg, orders):
    waves = np.exp(1j * np.radians(angles_deg)[:, None] * np.arange(orders + 1))
    return (waves @ (rng.standard_normal((orders + 1, 2)) @ [1, 1j])).real


def with_smooth_noise(quiet, seed):
    """One to three patterns, each smooth along the drive and the sense, as a gain or an offset.

    Together they are 0.02% to 0.4% of the baseline.
    """
    rng, (drive_deg, _, sense_deg, _) = np.random.default_rng([seed, 17]), quiet.placements_deg.T
    baseline, noise = quiet.baseline_ohm, 0.0
    for _ in range(rng.integers(1, 4)):
        pattern = _along_the_ring(rng, drive_deg, rng.integers(0, 4))
        along_deg = sense_deg - drive_deg if rng.random() < 0.5 else sense_deg
        pattern = pattern * _along_the_ring(rng, along_deg, rng.integers(1, 4))
        pattern = pattern * baseline if rng.random() < 0.6 else pattern
        noise = noise + pattern / np.std(pattern)
    size = 10 ** rng.uniform(-3.7, -2.4) * np.sqrt(np.mean(baseline**2) / np.mean(noise**2))
    return quiet.with_objects(quiet.object_ohm + size * noise)


def empty_frames(count, seed, noise=2e-4):
    """A row for each, with as much noise as `simulate` has."""
    empty = simulate([], noise=0).baseline_ohm
    return empty + noise / SHEET_SIEMENS * np.random.default_rng(seed).normal(size=(count, 208))
