"""Simulated tanks with known truth, and where the public recordings are."""

import csv
import os
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from eitgui import Readings, ReadOptions, Recording, load
from eitgui.answer.found import CHI_SQUARED_95
from eitgui.physics.boundary_integral import Anomaly, exact_change
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.placement import empty_tank, ring_angles_deg, senses_on_drive
from eitgui.session.playback.replay import Replay

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("EITGUI_DATA") or ROOT.parent / "shared")
TANKS = DATA / "tanks"
NO_DATA = "there is no folder tanks in EITGUI_DATA; docs/figures.md says what goes there"
SHEET_SIEMENS = 0.02
PLASTIC = Anomaly(Ellipse(0.35, -0.3, 0.24, 0.15, 60), 0.0)


def ring_placements(count=16, span=1, ring_deg=None, keep_driven=False):
    ring_deg = ring_angles_deg(count) if ring_deg is None else ring_deg
    indices = np.array([(a, a + span, m, m + 1) for a in range(count) for m in range(count)])
    rows = ring_deg[indices % count]
    return rows if keep_driven else rows[~senses_on_drive(rows)]


def simulate(anomalies=(PLASTIC,), placements=None, noise=2e-4, drift=0.02, seed=0):
    placements = ring_placements() if placements is None else placements
    errors = noise * np.random.default_rng(seed).standard_normal((2, len(placements)))
    empty = empty_tank(placements, contact_radius=0.01)
    filled = (1 + drift) * (empty + exact_change(anomalies, placements))
    return Readings(placements, *(np.array([empty, filled]) + errors) / SHEET_SIEMENS)


def random_tank(seed, placements=None):
    """Plastic or metal, radius 0.1 to 0.25, aspect to 1.8, centre within 0.65, drift sd 2%."""
    rng = np.random.default_rng([seed, 7])
    while True:
        centre = 0.65 * np.sqrt(rng.random()) * np.exp(2j * np.pi * rng.random())
        radius, stretch = rng.uniform(0.1, 0.25), np.sqrt(rng.uniform(1, 1.8))
        shape = Ellipse(
            centre.real, centre.imag, radius * stretch, radius / stretch, rng.uniform(0, 180)
        )
        if shape.reach < 0.92:
            anomaly = Anomaly(shape, rng.choice([0, np.inf]))
            return simulate([anomaly], placements, drift=rng.normal(0, 0.02), seed=seed), anomaly


# Frames, from 1, and where 0.1.0 put the rod in each. The recording comes with no truth.
MONTREAL_PLACES = {
    7: 0.33 + 0.52j,
    22: -0.13 + 0.61j,
    37: -0.54 + 0.22j,
    52: -0.46 - 0.3j,
    67: -0.03 - 0.55j,
    82: 0.42 - 0.43j,
}


def montreal():
    names = ReadOptions(variable="zc_demo3", baseline_variable="zc_h_demo3")
    return load(TANKS / "montreal" / "demo3.mat", None, names)


def miss(estimate, centre):
    return abs(estimate.ellipse.centre - centre) if estimate.ellipse else np.inf


def covers(estimate, centre, slack=0.0):
    """Whether the 95% region holds the centre, or a point within `slack` of it."""
    if estimate.ellipse is None:
        return False
    nearby = slack * np.linspace(0, 1, 8)[:, None] * np.exp(1j * np.linspace(0, 2 * np.pi, 48))
    gaps = (centre + nearby - estimate.ellipse.centre).ravel()
    gaps = np.array([gaps.real, gaps.imag])
    return (gaps * np.linalg.solve(estimate.centre_cov, gaps)).sum(axis=0).min() <= CHI_SQUARED_95


def replayed(source, readings, **settings):
    replay = Replay(
        source if isinstance(source, Recording) else Recording("", [source]), **settings
    )
    replay.take(readings)
    return replay


def write_table(path, readings):
    header = "source_deg,sink_deg,plus_deg,minus_deg,baseline_ohm,object_ohm"
    rows = np.column_stack([readings.placements_deg, readings.baseline_ohm, readings.object_ohm])
    np.savetxt(path, rows, "%.10g", ",", header=header, comments="")
    return path


def ktc(name):
    return load(TANKS / "ktc2023" / name, TANKS / "ktc2023" / "ref.mat")


def ktc_truth(objects):
    with (TANKS / "ktc2023" / "truth.csv").open() as file:
        return [row for row in csv.DictReader(file) if int(row["objects"]) == objects]


def true_centre(row):
    return complex(float(row["x"]), float(row["y"]))


class Segment(NamedTuple):
    centre: complex
    radius: float
    kind: str


def ktc_objects():
    """By file, the objects of the organisers' segmentation."""
    found = {}
    for name in ("truth.csv", "several.csv"):
        with (TANKS / "ktc2023" / name).open() as file:
            for row in filter(lambda row: row["x"], csv.DictReader(file)):
                segment = Segment(true_centre(row), float(row["equal_area_radius"]), row["kind"])
                found.setdefault(row["file"], []).append(segment)
    return found


def matched(objects, truths):
    """Pairs of a found object and a true one, as close as they can be in all."""
    gaps = np.array([[miss(each, truth.centre) for truth in truths] for each in objects])
    rows, columns = linear_sum_assignment(gaps.reshape(len(objects), len(truths)))
    return [(objects[row], truths[column]) for row, column in zip(rows, columns, strict=True)]


def snapshot(folder):
    """The content of every file in it. A lock has none, and on Windows cannot be read."""
    files = (each for each in folder.rglob("*") if each.is_file())
    return {each: each.read_bytes() if each.stat().st_size else b"" for each in files}
