import math
import statistics

import numpy as np
import pytest

from eitgui.api import solve
from eitgui.files.toml_settings import save_profile
from eitgui.physics.boundary_integral import Anomaly
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.placement import ring_angles_deg
from eitgui.physics.readings import Readings
from eitgui.recording import Recording
from eitgui.study.bench_figures import BenchFigures, allan_deviation
from tests.quiet_tanks import empty_frames
from tests.rigs import Rig
from tests.tanks import ring_placements, simulate, write_table


def test_noise_and_reciprocity_by_their_definitions(cli, tmp_path):
    rows, frames = ring_placements(), empty_frames(12, seed=0)
    np.save(tmp_path / "empty.npy", frames)
    printed = cli.json("characterise", tmp_path / "empty.npy", "--output", tmp_path / "out")
    means = {
        tuple(row): statistics.fmean(e) for row, e in zip(rows.tolist(), frames.T, strict=True)
    }
    for k, (a, b, m, n) in enumerate(rows.tolist()):
        mean = means[a, b, m, n]
        snr_db = 20 * math.log10(abs(mean) / statistics.stdev(frames[:, k].tolist()))
        assert printed["snr_db"][k] == pytest.approx(snr_db)
        assert printed["reciprocity"][k] == pytest.approx(abs(1 - means[m, n, a, b] / mean))
    assert printed["allan"]["frames"] == [1, 2, 4]
    assert not printed["worst_electrode"]["stands_out"]
    assert {"snr.pdf", "smallest.png", "channels.csv", "report.html"} < {
        each.name for each in (tmp_path / "out").iterdir()
    }
    assert "exists" in cli.refusal(
        "characterise", tmp_path / "empty.npy", "--output", tmp_path / "out"
    )


def test_the_allan_deviation_of_white_noise_and_of_a_ramp():
    white = np.random.default_rng(0).standard_normal((256, 400))
    spans, deviation = allan_deviation(white)
    assert np.sqrt(np.mean(deviation**2, axis=1))[:6] == pytest.approx(
        np.power(spans[:6], -0.5), 0.05
    )
    spans, deviation = allan_deviation(0.01 * np.arange(64.0)[:, None])
    assert deviation[:, 0] == pytest.approx(0.01 * np.array(spans) / math.sqrt(2))


def figures_of(frames):
    readings = [Readings(ring_placements(), frames[0], each) for each in frames]
    return BenchFigures(Recording("", readings, ring_angles_deg(16)))


@pytest.mark.parametrize("electrode", [1, 7, 16])
@pytest.mark.parametrize("flaw", ["noise", "reciprocity error"])
def test_the_worst_electrode_is_named(electrode, flaw):
    rows, frames = ring_placements(), empty_frames(10, seed=electrode)
    if flaw == "noise":
        own = (rows == 22.5 * (electrode - 1)).any(axis=1)
        frames[:, own] += 5 * (frames - frames.mean(axis=0))[:, own]
    else:
        frames[:, (rows[:, :2] == 22.5 * (electrode - 1)).any(axis=1)] *= 0.93
    worst = figures_of(frames).worst_electrode
    assert (worst.number, worst.by) == (electrode, flaw)
    assert worst.times > 2


def test_accuracy_and_drift_need_no_unit():
    frames = 1e3 * empty_frames(5, seed=0, noise=1e-8) * np.linspace(1, 1.02, 5)[:, None]
    frames[:, 40] *= 1.05
    figures = figures_of(frames)
    assert figures.accuracy == pytest.approx(1 - 0.05 * (np.arange(208) == 40), abs=2e-3)
    assert figures.drift[-1] == pytest.approx(0.02, abs=1e-4)


@pytest.mark.parametrize("place", [0.1j, 0.45 - 0.3j])
def test_the_map_lies_between_what_is_found_and_what_is_not(place):
    (radius,) = figures_of(empty_frames(20, seed=1)).smallest_radii(np.array([place]))
    discs = (Ellipse(place.real, place.imag, e * radius, e * radius, 0) for e in (0.4, 1.3))
    small, large = (solve(simulate([Anomaly(each, 0.0)])) for each in discs)
    assert (small.verdict, large.verdict) == ("no_anomaly", "ok")


def test_live_frames_are_kept_and_give_the_same_figures_again(cli, tmp_path):
    with Rig("sciospec", None, 10_000) as rig:
        save_profile(rig.profile, tmp_path / "bench.toml")
        words = "--bench", tmp_path / "bench.toml", "--frames", 4, "--output", tmp_path / "out"
        live = cli.json("characterise", *words)
        assert rig.circuit.asked_amp == 0
    again = cli.json("characterise", tmp_path / "out" / "frames.xlsx")
    assert again["snr_db"] == pytest.approx(live["snr_db"], abs=0.01)
    assert len(live["allan"]["seconds"]) == 2


def test_what_cannot_be_characterised_is_refused(cli, tmp_path):
    assert "3 or more frames" in cli.refusal(
        "characterise", write_table(tmp_path / "a.csv", simulate())
    )
    np.save(tmp_path / "same.npy", np.tile(empty_frames(1, seed=0), (5, 1)))
    assert "all alike" in cli.refusal("characterise", tmp_path / "same.npy")
    assert "switches" in cli.refusal("characterise", "--bench", "by-hand")


def test_three_frames_show_the_noise_that_they_have():
    snr_db = figures_of(
        empty_frames(1, seed=0) * np.random.default_rng(0).normal(1, 1e-3, (3, 208))
    ).snr_db
    assert np.mean(10 ** (-snr_db / 10)) == pytest.approx(1e-6, rel=0.2)


def test_a_pause_between_frames_is_not_taken_for_noise():
    times_s = np.concatenate([np.arange(8.0), 600 + np.arange(8.0)])
    spans, deviation = allan_deviation(0.01 * times_s[:, None], times_s)
    assert (spans, deviation[:, 0]) == ([1, 2, 4], pytest.approx(0.01 * np.array(spans) / 2**0.5))


def test_sciospecs_frames_have_their_own_times(cli, tanks):
    printed = cli.json("characterise", tanks / "sciospec_quiet")
    numbers = np.array([1, 4, 11, *range(246, 265), 282])
    assert printed["times_s"] == pytest.approx((numbers - 1) / 20, abs=0.06)
    assert printed["allan"]["seconds"] == pytest.approx([0.05, 0.1, 0.2, 0.4], rel=0.1)
