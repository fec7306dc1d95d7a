"""Baselines with gains, baselines of no tank, and none at all."""

import numpy as np
import pytest

from eitgui import Assumptions, Readings, ReadOptions, load, solve
from eitgui.inference.model.no_baseline import with_modelled_baseline
from tests.deep_tanks import Truth, simulate_deep
from tests.layouts import PLASTIC, electrode_rows, two_frames
from tests.real_rings import _recording
from tests.tanks import covers, miss, write_table

ROWS = electrode_rows()


def ring(gains=1.0, **settings):
    return Readings(22.5 * ROWS, *(gains * two_frames(ROWS, **settings)))


@pytest.mark.parametrize("evened", [0.0, 0.6])
def test_a_table_with_gains_and_no_signs_is_solved_like_the_bare_numbers(tmp_path, evened):
    values = np.abs(two_frames(ROWS))
    values *= np.random.default_rng(0).lognormal(0, 0.3 - 0.2 * evened, 208) / values[0] ** evened
    np.save(tmp_path / "v.npy", values)
    table = write_table(tmp_path / "t.csv", Readings(22.5 * ROWS, *values))
    labelled, bare = solve(load(table)), solve(load(tmp_path / "v.npy"))
    assert (labelled.verdict, bare.verdict) == ("ok", "ok")
    assert labelled.centre == pytest.approx(bare.centre, abs=1e-4)
    assert miss(labelled, PLASTIC.centre) < 0.01
    assert any("divided by its baseline" in note for note in labelled.notes)


def test_electrodes_far_out_of_place_do_not_pass_for_gains():
    for seed in range(3):
        found = solve(ring(rng=np.random.default_rng(seed), unevenness_deg=3.0))
        assert not any("divided by" in note for note in found.notes)
        assert (found.verdict, covers(found, PLASTIC.centre)) == ("ok", True)


@pytest.mark.parametrize("seed", range(4))
def test_values_that_are_no_tanks_never_give_an_object(seed):
    rng, rows = np.random.default_rng(seed), electrode_rows(drive=7, sense=7)
    baseline = rng.uniform(0.2, 3, 208) if seed % 2 else np.abs(two_frames(ROWS)[0])
    swell = np.abs(two_frames(ROWS)).T @ [-1, 1] * 3 + rng.normal(0, 0.01 * seed, 208)
    found = solve(Readings(22.5 * rows, baseline, baseline + swell))
    assert found.verdict in ("poor_fit", "underdetermined")
    assert not found.objects


def test_with_no_baseline_an_uneven_ring_gives_the_object_and_says_what_it_rests_on():
    gains = np.random.default_rng(0).lognormal(0, 0.01, 208)
    found = solve(with_modelled_baseline(ring(gains, unevenness_deg=0.7)))
    assert (found.verdict, found.kind, found.drift) == ("ok", "resistive", None)
    assert covers(found, PLASTIC.centre)
    assert 0.02 < found.region.a1 < 0.06
    assert found.intervals["radius"][0] < 0.15 < found.intervals["radius"][1]
    assert "rests on the model" in found.notes[0]


def test_with_no_baseline_it_says_why_it_cannot_tell():
    whole = with_modelled_baseline(ring(unevenness_deg=0.5))
    gains = np.random.default_rng(0).lognormal(0, 0.2, 208)
    ball = simulate_deep([Truth("ball", 0.3 + 0.2j, 0.12)])
    for data, cause in (
        (whole.keeping(range(0, 208, 15)), "at least 20"),
        (with_modelled_baseline(ring(gains)), "gains"),
        (with_modelled_baseline(ball), "a small ball"),
    ):
        found = solve(data)
        assert not found.objects
        assert cause in found.advice
    told_two = solve(whole, assumptions=Assumptions(objects=2))
    assert (len(told_two.objects), "count is wrong" in " ".join(told_two.notes)) == (1, True)


def test_a_file_with_no_baseline_is_offered_the_model(tmp_path, cli):
    table = np.column_stack([22.5 * ROWS, 50 * two_frames(ROWS)[1]])
    header = "source_deg,sink_deg,plus_deg,minus_deg,object_ohm"
    np.savetxt(tmp_path / "t.csv", table, "%.8g", ",", header=header, comments="")
    np.save(tmp_path / "v.npy", np.abs(table[:, 4]))
    for name in ("t.csv", "v.npy"):
        assert "--no-baseline" in cli.refusal("solve", tmp_path / name)
        copy = tmp_path / f"{name}.copy.csv"
        found = cli.json("solve", tmp_path / name, "--no-baseline", "--export-readings", copy)
        assert abs(complex(*found["centre"]) - PLASTIC.centre) < 0.01
        assert "--no-baseline" in cli.refusal("solve", copy)  # the model is not saved as measured
    assert "leave out" in cli.refusal("solve", copy, "--no-baseline", "--baseline", copy)
    with pytest.raises(ValueError, match="only be divided out by a baseline"):
        solve(
            load(copy, None, ReadOptions(no_baseline=True)),
            assumptions=Assumptions(unequal_gains=True),
        )


def test_real_tanks_with_no_baseline(tanks):
    data = _recording("1_3").frame()
    assert miss(solve(with_modelled_baseline(data)), solve(data).ellipse.centre) < 0.04
    for name in ("1_3", "iirc"):
        data = _recording(name).frame()
        assert not solve(with_modelled_baseline(data.with_objects(data.baseline_ohm))).objects
