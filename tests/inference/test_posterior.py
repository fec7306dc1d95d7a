import json
from dataclasses import replace

import numpy as np
import pytest

from eitgui import Assumptions, Dipoles, InputError, Placement, Readings, solve, suggest
from eitgui.design.paper import ANGLES_DEG, ELLIPSE
from eitgui.physics import dipole
from eitgui.physics.boundary_integral import Anomaly
from eitgui.physics.ellipse import Ellipse, orientation_gap_deg
from eitgui.physics.placement import ring_angles_deg
from tests.tanks import (
    PLASTIC,
    SHEET_SIEMENS,
    covers,
    miss,
    random_tank,
    replayed,
    ring_placements,
    simulate,
)

TRUTH = PLASTIC.ellipse


@pytest.mark.parametrize("method", ["bayes", "fit"])
@pytest.mark.parametrize(("ratio", "kind"), [(0, "resistive"), (np.inf, "conductive")])
def test_all_readings_give_the_ellipse_its_kind_and_the_drift(method, ratio, kind):
    found = solve(simulate([Anomaly(TRUTH, ratio)], drift=0.07), method=method)
    assert (found.verdict, found.kind, found.shape_resolved) == ("ok", kind, True)
    assert miss(found, TRUTH.centre) < 0.005
    assert found.area == pytest.approx(TRUTH.area, rel=0.02)
    assert orientation_gap_deg(found.ellipse.orientation_deg, 60) < 3
    assert found.drift == pytest.approx(0.07, abs=2e-3)


def test_hundreds_of_placements_that_share_no_electrode():
    found = solve(simulate(placements=np.random.default_rng(0).uniform(0, 360, (500, 4))))
    assert found.verdict == "ok"
    assert miss(found, TRUTH.centre) < 0.002


def test_a_circle_has_no_orientation():
    found = solve(simulate([Anomaly(Ellipse(0.3, 0.1, 0.2, 0.2), 0)]))
    assert (found.verdict, found.shape_resolved) == ("ok", False)


def test_size_needs_the_material():
    readings = simulate([Anomaly(TRUTH, 3.0)])
    assert solve(readings, assumptions=Assumptions(material="3")).area == pytest.approx(
        TRUTH.area, rel=0.03
    )
    small = simulate([Anomaly(Ellipse(0.35, -0.3, 0.1, 0.1), 3.0)])  # too small to show a gel
    as_metal = solve(small, assumptions=Assumptions(material="metal")).ellipse
    assert as_metal.area == pytest.approx(0.5 * np.pi * 0.1**2, rel=0.1)


@pytest.mark.statistics
def test_coverage_with_uneven_electrodes_and_skipping_drive():
    ring_deg = ring_angles_deg(16) + np.random.default_rng(1).uniform(-7, 7, 16)
    placements = ring_placements(span=5, ring_deg=ring_deg)
    tanks = [random_tank(seed, placements) for seed in range(40)]
    covered = np.mean([covers(solve(data), truth.ellipse.centre) for data, truth in tanks])
    assert covered >= 0.87


@pytest.mark.statistics
def test_coverage_after_ten_adaptive_readings():
    tanks = [random_tank(seed) for seed in range(5)]
    found = [(replayed(data, 10).analyse().estimate, truth.ellipse.centre) for data, truth in tanks]
    assert sum(covers(*pair) for pair in found) >= 4
    assert np.median([miss(*pair) for pair in found]) < 0.02


def test_ten_readings_at_once_agree_with_ten_in_turn():
    replay = replayed(simulate(), 10)
    in_turn, at_once = replay.analyse().estimate, solve(replay.recording())
    assert at_once.verdict == "ok"
    assert miss(at_once, in_turn.ellipse.centre) < in_turn.region.a1 / 2
    assert at_once.region.a1 == pytest.approx(in_turn.region.a1, rel=0.4)


@pytest.mark.parametrize("rows", [14, 208])
def test_row_order_polarity_and_current_do_not_matter(rows):
    readings = simulate()
    readings = readings.keeping(np.random.default_rng(0).permutation(208)[:rows])
    order = np.random.default_rng(1).permutation(208)
    flip = np.where(np.arange(208) % 3, 1.0, -1.0)
    placements = np.where(
        flip[:, None] < 0, readings.placements_deg[:, [0, 1, 3, 2]], readings.placements_deg
    )
    changed = Readings(
        placements[order],
        (readings.baseline_ohm * flip)[order] * 100,
        (readings.object_ohm * flip)[order] * 100,
    )
    first = solve(readings, seed=3)
    assert solve(readings, seed=3).centre == first.centre
    assert miss(solve(changed, seed=3), first.ellipse.centre) < 0.25 * first.region.a1


@pytest.mark.parametrize("span", [1, 8])
def test_magnitudes_only(span):
    signed = simulate(placements=ring_placements(span=span))
    found = solve(Readings(signed.placements_deg, abs(signed.baseline_ohm), abs(signed.object_ohm)))
    assert (found.verdict, found.kind) == ("ok", "resistive")
    assert miss(found, TRUTH.centre) < 0.01


@pytest.mark.parametrize("per_row", [False, True])
def test_a_gain_for_each_channel(per_row):
    clean, gains = simulate(), np.random.default_rng(0).uniform(0.6, 1.5, 208)
    gains = gains if per_row else gains[(clean.placements_deg[:, 2] / 22.5).astype(int)]
    found = solve(
        Readings(clean.placements_deg, clean.baseline_ohm * gains, clean.object_ohm * gains)
    )
    assert found.verdict == "ok"
    assert miss(found, TRUTH.centre) < 0.01


def test_offsets_that_cancel_in_the_difference():
    clean = simulate(drift=0)
    offsets = np.random.default_rng(0).normal(0, 0.004 / SHEET_SIEMENS, 208)
    found = solve(
        Readings(clean.placements_deg, clean.baseline_ohm + offsets, clean.object_ohm + offsets)
    )
    assert miss(found, TRUTH.centre) < 0.01


@pytest.mark.parametrize("rows", [25, 207])
def test_a_thousand_sigma_outlier_is_named_and_changes_little(rows):
    readings = simulate().keeping(np.random.default_rng(0).permutation(208)[:rows])
    wild = int(np.flatnonzero(readings.taken)[5])
    readings.object_ohm[wild] += 1000 * 2e-4 / SHEET_SIEMENS
    found = solve(readings)
    assert wild in found.suspect_rows
    assert miss(found, TRUTH.centre) < 0.03
    assert np.isfinite(suggest(readings).candidate_gains_nats).all()


@pytest.mark.parametrize(
    "assumptions", [Assumptions(), Assumptions(noise=1e-12), Assumptions(noise=0, relative_noise=0)]
)
@pytest.mark.parametrize("rows", [1, 9, 200])
def test_no_noise_at_all_stays_finite(assumptions, rows):
    readings = simulate(noise=0).keeping(np.random.default_rng(0).permutation(208)[:rows])
    found = solve(readings, assumptions=assumptions)
    json.dumps(found.to_dict(), allow_nan=False)
    assert found.verdict != "ok" or miss(found, TRUTH.centre) < 0.05
    assert found.verdict == "ok" or rows < 200
    assert np.isfinite(suggest(readings, assumptions=assumptions).gain_nats)


def test_the_prior_is_heeded():
    one = simulate().keeping([100])
    found = solve(one, assumptions=Assumptions(centre_x=0.35, centre_y=-0.3, centre_sd=0.03))
    assert found.region.a1 < 0.1 < solve(one).region.a1


@pytest.mark.parametrize("count", [3, 5])
def test_the_papers_dipoles(count):
    found = solve(Dipoles(ANGLES_DEG[:count], dipole.second_order(ELLIPSE, ANGLES_DEG[:count])))
    assert found.verdict == "ok"
    assert miss(found, ELLIPSE.centre) < 0.01
    assert found.area == pytest.approx(ELLIPSE.area, rel=0.05)


@pytest.mark.parametrize("count", [12, 60])
def test_coverage_with_dipoles_of_unknown_noise(count):
    angles_deg, covered = np.linspace(0, 360, count, endpoint=False), 0
    for seed in range(12):
        rng = np.random.default_rng(seed)
        shape = Ellipse(*rng.uniform(-0.45, 0.45, 2), 0.07, 0.05, rng.uniform(0, 180))
        g = dipole.second_order(shape, angles_deg) * rng.normal(1, 0.02, count)
        found = solve(Dipoles(angles_deg, g))
        assert found.verdict == "ok"
        assert found.region.a1 < 0.03
        covered += covers(found, shape.centre)
    assert covered >= 10


def test_two_terminal_readings_need_the_conductance():
    placements = np.array([Placement.probe(angle, 22.5, 22.5) for angle in range(0, 360, 20)])
    readings = simulate(placements=placements, drift=0)
    readings = replace(
        readings, baseline_ohm=readings.baseline_ohm + 200, object_ohm=readings.object_ohm + 200
    )
    with pytest.raises(InputError, match="sheet-siemens"):
        solve(readings)
    found = solve(readings, assumptions=Assumptions(sheet_siemens=SHEET_SIEMENS))
    assert miss(found, TRUTH.centre) < 0.03
    assert any("contact impedance" in note for note in found.notes)


def test_drifting_contacts_do_not_spoil_four_terminal_readings():
    readings = simulate(placements=ring_placements(keep_driven=True))
    driven = np.abs(readings.baseline_ohm) > 20
    readings.object_ohm[driven] *= np.random.default_rng(0).normal(1, 0.03, driven.sum())
    found = solve(readings)
    assert found.verdict == "ok"
    assert miss(found, TRUTH.centre) < 0.01
