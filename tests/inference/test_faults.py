"""A fault of the bench is named, and is never an object."""

from dataclasses import replace

import numpy as np
import pytest

from eitgui import Assumptions, Readings, Recording, load, solve, suggest
from eitgui.answer import faults as wording
from eitgui.inference.model.faults import GRADUAL_FAULTS, GROSS_FAULTS
from eitgui.inference.model.faults.electrodes import Noisy
from eitgui.inference.model.problem import Problem
from eitgui.physics.boundary_integral import Anomaly
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.exact_disc import disc_change
from eitgui.physics.placement import empty_tank, ring_angles_deg
from eitgui.session.playback.tracking import track
from tests.faulty_benches import KINDS, Mishap, outcome_of, real_with, simulated_with
from tests.real_rings import RealRing
from tests.tanks import (
    MONTREAL_PLACES,
    PLASTIC,
    SHEET_SIEMENS,
    covers,
    ktc,
    miss,
    montreal,
    replayed,
    ring_placements,
    simulate,
    write_table,
)


@pytest.mark.parametrize("way", ["", *KINDS])
def test_each_fault_is_named_with_the_answer_of_the_other_readings(way):
    for seed in range(200, 202):
        mishap = Mishap.drawn(way, seed)
        readings, centre = simulated_with(mishap, seed)
        outcome = outcome_of(solve(readings), mishap, centre)
        assert (outcome.faults, outcome.wrong) == (mishap.named, False)
        assert outcome.right or way == "offset"  # with no baseline, a small object may not show


@pytest.mark.parametrize("way", ["", "dead", "weak", "swapped throughout", "saturated"])
@pytest.mark.statistics
def test_the_same_over_a_real_tank(tanks, way):
    mishap = Mishap(way, 5, 0.4)
    ring = RealRing("1_1")
    sound = np.array([[ring.ohm(row, filled) for row in ring_placements()] for filled in (0, 1)])
    readings, centre = real_with(mishap, sound, 0), ring.centre
    assert outcome_of(solve(readings), mishap, centre).right


@pytest.mark.parametrize("name", ["level1_1.mat", "level2_1.mat", "level3_2.mat"])
def test_the_offsets_and_the_noise_of_a_real_meter_are_no_fault(tanks, name):
    found = solve(ktc(name))
    assert found.faults + found.possible_faults == ()


@pytest.mark.parametrize("seed", range(8))
def test_largest_readings_that_are_alike_do_not_pass_for_a_meters_limit(seed):
    centre = 0.55 * np.exp(1j * seed)
    rod = Anomaly(Ellipse(centre.real, centre.imag, 0.15, 0.15), 0.0)
    found = solve(simulate([rod], seed=seed))
    assert "saturated_meter" not in [each.kind for each in found.possible_faults]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.statistics
def test_uneven_screws_do_not_excuse_a_large_change_as_noise(seed):
    rng, rows = np.random.default_rng(seed), ring_placements()[::13]
    true = rows + rng.normal(0, 1.0, 16)[np.rint(rows / 22.5).astype(int)]
    baseline = empty_tank(true) / SHEET_SIEMENS
    scatter = np.sqrt(np.mean(baseline**2)) * rng.standard_normal(len(rows))
    quiet, loud = (solve(Readings(rows, baseline, baseline + e * scatter)) for e in (1e-3, 0.03))
    assert quiet.objects == []
    assert loud.verdict != "no_anomaly"


def test_a_meter_that_saturates_before_each_channel_has_its_gain():
    clean = simulate(noise=1e-5)
    gains = np.random.default_rng(0).uniform(0.5, 1.5, len(clean)) / np.abs(clean.baseline_ohm)
    limit = 0.7 * np.abs(clean.baseline_ohm).max()
    shown = gains * np.clip([clean.baseline_ohm, clean.object_ohm], -limit, limit)
    found = solve(Readings(clean.placements_deg, *shown))
    assert [each.kind for each in found.faults] == ["saturated_meter"]
    assert (found.verdict, covers(found, PLASTIC.ellipse.centre)) == ("ok", True)


def test_a_real_meter_that_does_so(tanks, tmp_path):
    frame = montreal().frame(22)
    for readings in (frame, load(write_table(tmp_path / "t.csv", frame))):
        found = solve(readings)
        assert (found.verdict, found.kind) == ("ok", "resistive")
        assert miss(found, MONTREAL_PLACES[22]) < 0.2


@pytest.mark.parametrize(("way", "seed"), [("moved", 39), ("moved", 145), ("swapped", 13)])
def test_a_fault_is_found_though_further_bodies_could_mimic_it(way, seed):
    mishap = Mishap.drawn(way, seed)
    readings, centre = simulated_with(mishap, seed)
    assert outcome_of(solve(readings), mishap, centre).right


def test_a_small_object_that_really_is_at_the_wall_is_no_fault():
    speck = Ellipse(0.86, 0.17, 0.08, 0.08)
    found = solve(simulate([Anomaly(speck, 0)]))
    assert (found.verdict, found.faults, covers(found, speck.centre, 0.01)) == ("ok", (), True)


@pytest.mark.parametrize("electrodes", [8, 16])
@pytest.mark.statistics
def test_a_disc_that_touches_the_wall_is_one_object_in_its_region(electrodes):
    rows, rng, right = ring_placements(electrodes), np.random.default_rng(0), []
    for seed in range(8):
        radius = rng.uniform(0.12, 0.24)
        centre = (0.998 - radius) * np.exp(2j * np.pi * rng.random())
        empty = simulate([], rows, drift=0, seed=seed)
        change_ohm = disc_change(centre, radius, (0, 1e9)[seed % 4 == 3], rows) / SHEET_SIEMENS
        found = solve(replace(empty, object_ohm=empty.object_ohm + change_ohm))
        right.append(found.verdict == "ok" and covers(found, centre))
    assert sum(right) >= 6


def test_every_kind_has_its_words():
    kinds = {each.kind for each in (*GROSS_FAULTS, *GRADUAL_FAULTS, Noisy)}
    assert kinds | {"meter_offset"} == set(wording._WORDS)


def test_the_terminal_says_what_to_do_and_counts_electrodes_as_the_file_does(cli, tmp_path):
    readings = simulated_with(Mishap("dead", 8, 0.0), 0)[0]
    assert cli.run("solve", write_table(tmp_path / "t.csv", readings)) == 0
    assert "Electrode 9 is dead. Check its lead" in cli.out
    assert "Look at 180° on the rim" in cli.out
    clockwise = Recording("", [readings], ring_angles_deg(16, 90, clockwise=True))
    assert solve(clockwise).faults[0].electrodes == (13,)


def test_no_current_is_never_an_empty_tank():
    found = solve(simulated_with(Mishap("no current", 0, 0.0), 0)[0])
    assert (found.verdict, found.objects, found.ruled_out_radius) == ("poor_fit", [], None)


def test_a_fault_that_comes_and_goes_is_followed():
    ways = "", "weak", "weak", ""
    frames, centres = zip(*(simulated_with(Mishap(e, 3, 0.5), 1) for e in ways), strict=True)
    estimates = list(track(Recording("", list(frames)), Assumptions()))
    assert [len(each.faults) for each in estimates] == [0, 1, 1, 0]
    assert max(miss(each, centres[0]) for each in estimates) < 0.03


def test_a_replay_and_a_suggestion_keep_off_a_dead_electrode():
    readings, centre = simulated_with(Mishap("dead throughout", 4, 0.0), 2)
    replay = replayed(readings, 12)
    assert 90.0 not in readings.placements_deg[replay.rows]
    assert covers(replay.analyse().estimate, centre, slack=0.015)
    assert 90.0 not in suggest(readings.keeping([])).angles_deg


def test_a_step_of_the_water_in_a_break_is_allowed_for():
    readings, later = simulate(), np.arange(208) >= 90
    stepped = readings.with_objects(readings.object_ohm * (1 - 0.03 * later))
    found = solve(replace(stepped, breaks_before=later))
    assert (found.verdict, miss(found, PLASTIC.ellipse.centre) < 0.003) == ("ok", True)


@pytest.mark.statistics
def test_a_true_and_tight_prior_leaves_room_for_a_second_object(tanks):
    recording = replayed(ktc("level1_1.mat"), 12).recording()
    x, y = solve(ktc("level1_1.mat")).centre
    tight = replace(recording.assumptions, centre_x=x, centre_y=y, centre_sd=0.03)
    assert miss(solve(recording, assumptions=tight), complex(x, y)) < 0.04


def test_wide_electrodes_are_counted_round_the_ring_and_not_in_the_rows():
    whole = simulate()
    used = ~np.isin(whole.placements_deg, [22.5, 90, 135, 270]).any(axis=1)
    some = Readings(whole.placements_deg[used], whole.baseline_ohm[used], whole.object_ohm[used])
    wide = Assumptions(electrode_width_deg=8, depth=0.1, electrode_height=0.1)
    assert Problem(some, wide).tank.ring_deg == Problem(whole, wide).tank.ring_deg


@pytest.mark.parametrize("seed", range(5, 8))
@pytest.mark.statistics
def test_a_noisy_baseline_makes_no_electrode_seem_weak(seed):
    noisy = simulate([], ring_placements(32), noise=8e-3, seed=seed)
    found = solve(noisy)
    assert found.faults + found.possible_faults == ()
