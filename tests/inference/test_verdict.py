import numpy as np
import pytest

from eitgui import Assumptions, Dipoles, Readings, Recording, solve
from eitgui.physics.boundary_integral import Anomaly
from eitgui.physics.ellipse import Ellipse, orientation_gap_deg
from eitgui.session.playback.tracking import track
from tests.tanks import (
    PLASTIC,
    covers,
    ktc,
    ktc_truth,
    miss,
    replayed,
    ring_placements,
    simulate,
    true_centre,
)

SECOND = Anomaly(Ellipse(-0.45, 0.3, 0.17, 0.17), np.inf)


@pytest.mark.parametrize("noise", [0, 2e-4, 5e-3])
@pytest.mark.statistics
def test_an_empty_tank_however_noisy(noise):
    for seed in range(10):
        found = solve(simulate([], noise=noise, drift=0.01 * seed, seed=seed))
        assert (found.verdict, found.centre) == ("no_anomaly", None)


def test_every_reading_of_a_noisy_meter_counts():
    rows = ring_placements(32)
    quiet, noisy = (solve(simulate([], rows, noise)).ruled_out_radius for noise in (5e-4, 5e-3))
    assert noisy == pytest.approx(10**0.5 * (256 / 464) ** 0.25 * quiet, rel=0.08)


def test_no_anomaly_says_what_it_rules_out_and_needs_readings_that_would_show_one():
    quiet, noisy = (solve(simulate([], noise=noise)).ruled_out_radius for noise in (2e-4, 2e-3))
    assert noisy == pytest.approx(10**0.5 * quiet, rel=0.2)
    for radius, noise in ((quiet, 2e-4), (noisy, 2e-3)):
        just_larger = Anomaly(Ellipse(0.3, 0.2, 1.3 * radius, 1.3 * radius), 0)
        assert solve(simulate([just_larger], noise=noise)).verdict != "no_anomaly"
    assert solve(simulate([], noise=0.1)).verdict == "underdetermined"


@pytest.mark.parametrize("share", [1e-3, 0.01, 0.05])
@pytest.mark.statistics
def test_an_empty_tank_with_noise_in_proportion_to_each_reading(share):
    clean = simulate([], noise=1e-6)
    for seed in range(10):
        gains = np.random.default_rng(seed).normal(1, share, (2, 208))
        noisy = Readings(clean.placements_deg, *(gains * [clean.baseline_ohm, clean.object_ohm]))
        assert solve(noisy).verdict == "no_anomaly"


@pytest.mark.statistics
def test_an_empty_tank_after_twelve_readings():
    assert replayed(simulate([]), 12).analyse().estimate.verdict == "no_anomaly"


def test_dipoles_that_are_only_noise():
    g = np.random.default_rng(0).normal(0, 1e-3, 12)
    assert solve(Dipoles(np.arange(12) * 30.0, g)).verdict == "no_anomaly"


@pytest.mark.parametrize("rows", [[], [0], [0, 50], [0, 50, 120]])
def test_too_few_readings(rows):
    found = solve(simulate().keeping(rows))
    assert found.verdict == "underdetermined"
    assert found.advice


def test_one_placement_repeated_is_still_one_reading():
    repeated = simulate(placements=np.tile([0, 22.5, 45, 67.5], (300, 1)))
    assert solve(repeated).verdict == "underdetermined"


@pytest.mark.parametrize("ratio", [0, np.inf])
@pytest.mark.statistics
def test_two_objects(ratio):
    readings = simulate([PLASTIC, SECOND._replace(conductivity_ratio=ratio)])
    kinds = ["resistive", "conductive" if ratio else "resistive"]
    assert [each.kind for each in solve(readings).objects] == kinds
    assert replayed(readings, 12).analyse().estimate.verdict == "several"


def test_rows_with_the_wrong_labels():
    readings, order = simulate(), np.random.default_rng(0).permutation(208)
    both = Readings(
        readings.placements_deg, readings.baseline_ohm[order], readings.object_ohm[order]
    )
    assert solve(both).verdict == "poor_fit"
    assert "order" in solve(both).advice
    assert solve(readings.with_objects(readings.object_ohm[order])).verdict == "poor_fit"


@pytest.mark.parametrize("baseline_too", [False, True])
def test_two_leads_swapped(baseline_too):
    right = simulate()
    wrong_deg = right.placements_deg.copy()
    wrong_deg[right.placements_deg == 45], wrong_deg[right.placements_deg == 225] = 225, 45
    wrong = simulate(placements=wrong_deg)
    baseline = (wrong if baseline_too else right).baseline_ohm
    found = solve(Readings(right.placements_deg, baseline, wrong.object_ohm))
    assert found.to_dict()["faults"] == [{"kind": "swapped_electrodes", "electrodes": [3, 11]}]
    assert (found.verdict, miss(found, PLASTIC.ellipse.centre) < 0.01) == ("ok", True)


def test_a_bad_electrode_is_named():
    readings = simulate()
    uses = (readings.placements_deg == 112.5).any(axis=1)
    readings.object_ohm[uses] += np.random.default_rng(0).normal(0, 0.2, uses.sum())
    assert solve(readings).suspect_electrode_deg == 112.5
    assert solve(simulate()).suspect_electrode_deg is None


@pytest.mark.parametrize("method", ["bayes", "fit"])
@pytest.mark.statistics
def test_real_single_objects(tanks, method):
    misses = []
    for row in ktc_truth(objects=1):
        found = solve(ktc(row["file"]), method=method)
        assert (found.verdict, found.kind) == ("ok", row["kind"])
        assert covers(found, true_centre(row), slack=0.015)
        if row["file"] == "level3_2.mat":
            assert (
                orientation_gap_deg(found.ellipse.orientation_deg, float(row["orientation_deg"]))
                < 15
            )
        misses.append(miss(found, true_centre(row)))
    assert np.median(misses) <= 0.015


def test_tracking_finds_an_object_that_appears_after_empty_frames():
    small = Anomaly(Ellipse(-0.4, 0.3, 0.06, 0.06), 0.0)
    frames = [simulate(each, seed=k) for k, each in enumerate(([], [], [], [small], []))]
    estimates = list(track(Recording("", frames), Assumptions()))
    assert [each.verdict for each in estimates] == [*["no_anomaly"] * 3, "ok", "no_anomaly"]
    assert miss(estimates[3], small.ellipse.centre) < 0.03
