"""The paper's two steps say how far they may be out, and where its formulas do not apply."""

import numpy as np
import pytest

from eitgui import Assumptions, Dipoles, Readings, open_session, solve
from eitgui.physics.boundary_integral import Anomaly, exact_change
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.placement import empty_tank

PAPERS = Ellipse(0.4, 0.5, 0.08, 0.04, 45.0)
FIVE_DEG = np.array([0.0, 90, 270, 180, 45])
NARROW, WIDE = np.array([-0.5, 0.5, -0.25, 0.25]), np.array([-56.25, -33.75, 33.75, 56.25])
STATED = {"drift_sd": 0.0, "noise": 0.0, "relative_noise": 0.0045}


def in_plastic(angles_deg, pins_deg, seed=0):
    rows = angles_deg[:, None] + pins_deg
    noise = np.random.default_rng(seed).normal(1, 0.0045, len(rows))
    change = exact_change([Anomaly(PAPERS, 0.0)], rows) * noise
    return Readings(rows, 100 * empty_tank(rows), 100 * (empty_tank(rows) + change))


def holds(estimate, **truths):
    ends = estimate.to_dict()["intervals"]
    return [ends[name][0] <= value <= ends[name][1] for name, value in truths.items()]


@pytest.mark.statistics
@pytest.mark.parametrize(("method", "count"), [("direct", 3), ("newton", 5)])
def test_the_intervals_cover_the_truth(method, count):
    points = np.add.outer(np.linspace(-1, 1, 301), 1j * np.linspace(-1, 1, 301)).ravel()
    points = points[np.abs(points) < 1]
    points = PAPERS.centre + (0.08 * points.real + 0.04j * points.imag) * np.exp(0.25j * np.pi)
    gaps = np.abs(points[:, None] - np.exp(1j * np.radians(FIVE_DEG[:count])))
    g, held = PAPERS.area * (gaps**-4.0).mean(axis=0), []
    for seed in range(30):
        noisy = g * np.random.default_rng(seed).normal(1, 0.0045, count)
        found = solve(
            Dipoles(FIVE_DEG[:count], noisy), assumptions=Assumptions(**STATED), method=method
        )
        if found.verdict == "ok":
            shape = {"aspect": 2.0} if method == "newton" else {}
            held.append(holds(found, x=0.4, y=0.5, area=PAPERS.area, **shape))
            assert np.ptp(found.intervals["x"]) < 0.05
    assert len(held) > 24
    assert np.mean(held, axis=0).min() > 0.8


@pytest.mark.parametrize("count", [3, 4])
def test_few_dipoles_do_not_pin_down_a_long_piece_of_plastic(count):
    """Its shape trades against its place, along a bent ridge. Refits scatter by 0.07."""
    readings = in_plastic(FIVE_DEG[:count], NARROW)
    for method in ("bayes", "direct"):
        found = solve(
            readings, assumptions=Assumptions(material="insulator", **STATED), method=method
        )
        assert 0.04 < np.sqrt(found.centre_cov[0, 0]) < 0.1
        gap = np.subtract(found.centre, (0.4, 0.5))
        assert gap @ np.linalg.solve(found.centre_cov, gap) < 5.99


@pytest.mark.parametrize(
    ("pins_deg", "why"), [(WIDE, "a narrow probe"), (NARROW, "conduct nearly")]
)
@pytest.mark.parametrize("method", ["direct", "newton"])
def test_where_the_formulas_do_not_apply_the_exact_model_does(pins_deg, why, method):
    readings = in_plastic(np.arange(0.0, 360, 30), pins_deg)
    found = solve(readings, assumptions=Assumptions(material="insulator", **STATED), method=method)
    assert (found.verdict, found.method) == ("ok", method)
    assert why in found.notes[0]
    if method == "newton":
        assert found.centre == pytest.approx((0.4, 0.5), abs=0.005)
        assert found.objects[0].axes == pytest.approx((0.08, 0.04), rel=0.05)
    else:
        reach = np.ptp(found.intervals["x"]) / 2 + 0.003
        assert (found.objects[0].axes, found.centre[0]) == (None, pytest.approx(0.4, abs=reach))


@pytest.mark.parametrize("angles_deg", [(0, 42, 126), (0, 30, 106), (0, 36, 120), (0, 28, 98)])
def test_a_strong_dipole_among_three_is_no_slip(angles_deg):
    with open_session("simulated") as session:
        session.prepare()
        for angle_deg in angles_deg:
            session.measure(session.profile.electrodes.probe_at(angle_deg))
        found = session.analyse().estimate
    assert (found.verdict, found.suspect_rows) == ("ok", ())
    assert found.centre == pytest.approx((0.4, 0.5), abs=0.03)
