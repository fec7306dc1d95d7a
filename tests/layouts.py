"""Random tanks written in random layouts, by loops that share nothing with the reader."""

from collections import Counter

import numpy as np

from eitgui import InputError, load
from eitgui.physics.boundary_integral import Scatterers
from eitgui.physics.deep.cylinder import Cylinder
from eitgui.physics.placement import Wiring, empty_tank
from tests.ragged_tanks import lobed

PLASTIC = lobed(0.4 + 0.3j, 0.15, 3, 0.0)


def electrode_rows(count=16, drive=1, sense=1, rotated=False, whole=False):
    """A sense span of 0 gives potentials against the sink."""
    rows = []
    for source in range(count):
        sink = (source + drive) % count
        for step in range(count):
            plus = (step + source * rotated) % count
            minus = (plus + sense) % count if sense else sink
            if whole or not ({plus, minus} if sense else {plus}) & {source, sink}:
                rows.append((source, sink, plus, minus))
    return np.array(rows)


def two_frames(rows, thing=PLASTIC, rng=None, unevenness_deg=0.0, water=None, noise=1e-4):
    rng, count = rng or np.random.default_rng(0), rows.max() + 1
    angles_deg = (np.arange(count) * 360 / count + rng.normal(0, unevenness_deg, count))[rows]
    empty = water.empty(angles_deg, 0.02) if water else empty_tank(angles_deg, 0.004)
    filled = empty + Scatterers([thing.outline], [thing.reflection], Wiring(angles_deg)).change
    return np.array([empty, filled]) + noise * rng.standard_normal((2, len(rows)))


def outcome(seed, folder):
    """Whether the file was clean; and "right", "refused" or "misread"."""
    rng, clean = np.random.default_rng([seed, 17]), seed % 2 == 0
    count = int(rng.choice([8, 12, 16, 16, 16, 16, 20]))
    drive = int(rng.integers(1, count // 2 + 1))
    sense = int(rng.choice([0, 1, 1, drive, rng.integers(1, count // 2 + 1)]))
    whole = rng.random() < 0.5
    rows = electrode_rows(count, drive, sense, rng.random() < 0.5, whole)
    thing = lobed(
        rng.uniform(0.3, 0.6) * np.exp(7j * rng.random()),
        rng.uniform(0.12, 0.25),
        3,
        0.1,
        rng.choice([-1.0, 1.0]),
    )
    water = Cylinder(rng.uniform(1, 2.5), 0.5, 0.1) if rng.random() < 0.3 else None
    frames = two_frames(rows, thing, rng, 0.3 if clean else 1.0, water, 1e-4 if clean else 6e-4)
    on_drive = (rows[:, :2, None] == rows[:, None, 2:]).any(axis=(1, 2))
    if sense and rng.random() < 0.4:
        frames[:, on_drive] = 0
    if not clean:
        frames *= np.exp(rng.choice([0.05, 0.2, 0.5]) * rng.standard_normal(len(rows)))
        if sense and rng.random() < 0.3:  # weak channels are amplified more
            frames /= (np.abs(empty_tank(rows * 360 / count, 0.004)) + 0.005) ** rng.uniform(0.5, 1)
    frames = np.abs(frames) if sense and rng.random() < 0.4 else frames * rng.choice([-1, 1])
    np.save(folder / f"{seed}.npy", 37 * frames)
    try:
        read = load(folder / f"{seed}.npy").frame().placements_deg
    except InputError:
        return clean, "refused"
    wanted = (rows[~on_drive] if sense else electrode_rows(count, drive, 1)) * 360 / count
    return clean, "right" if read.shape == wanted.shape and np.allclose(read, wanted) else "misread"


def outcomes(seeds, folder):
    return Counter(outcome(seed, folder) for seed in seeds)
