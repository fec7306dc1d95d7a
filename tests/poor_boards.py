"""Cheap boards on a simulated flat tank. Each reads potentials, which it then spoils."""

import numpy as np

from eitgui.physics.boundary_integral import exact_change
from eitgui.physics.placement import empty_tank, ring_angles_deg
from tests.tanks import ring_placements

KINDS = ("common mode", "floor", "floating", "no tank", "rounded")


def _potentials(rows_deg, anomalies):
    """Of V+ and of V−, over the sink's."""
    each = [rows_deg[:, [0, 1, lead, 1]] for lead in (2, 3)]
    return np.array([empty_tank(e, 0.02) + exact_change(anomalies, e) for e in each])


def read_by(kind, anomalies, rng):
    """The arrays of a set of readings, all magnitudes."""
    span = 8 if kind in ("common mode", "rounded") else 1
    true_deg = ring_placements(span=span, ring_deg=ring_angles_deg(16) + rng.normal(0, 0.4, 16))
    plus, minus = np.array([_potentials(true_deg, each) for each in ([], anomalies)]).swapaxes(0, 1)
    drift = np.array([[1], [rng.normal(1, 0.01)]])
    values, common = (plus - minus) * drift, (plus + minus) / 2 * drift
    typical = np.median(np.abs(values))
    values = rng.normal(values, 0.003 * typical)
    if kind == "common mode":
        values = values + rng.choice([-1, 1]) * rng.uniform(0.03, 0.2) * common
    if kind in ("floor", "floating", "no tank"):
        floor = typical * rng.uniform(0.7, 2.5) * rng.normal(1, 0.02, values.shape)
        values = np.hypot(values * (kind != "no tank"), floor)
    rows_deg = ring_placements(span=span)
    if kind == "floating":
        floats = rows_deg[:, 2] == 22.5 * rng.integers(16)
        values[:, floats] = typical * rng.uniform(5, 30, (2, floats.sum()))
    if kind == "rounded":
        values = np.round(values / (step := typical * rng.uniform(0.03, 0.2))) * step
    baseline_ohm, object_ohm = 100 * np.abs(values)
    return {"placements_deg": rows_deg, "baseline_ohm": baseline_ohm, "object_ohm": object_ohm}
