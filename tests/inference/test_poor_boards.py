"""Boards whose baseline is no tank's."""

import json
from dataclasses import replace

import numpy as np
import pytest

from eitgui import Readings, load, solve
from eitgui.files.writers.export import export_estimate, track_rows
from eitgui.files.writers.report import render_report
from eitgui.inference.model.front_end import step_of
from eitgui.inference.model.problem import Problem
from eitgui.inference.solve import infer
from eitgui.physics.boundary_integral import Anomaly
from eitgui.physics.ellipse import Ellipse
from eitgui.recording import Recording
from tests.poor_boards import KINDS, read_by
from tests.tanks import covers, miss, montreal

ROD = Anomaly(Ellipse(0.1, -0.5, 0.2, 0.2), 0.0)


def read(kind, seed=0, anomalies=(ROD,)):
    return Readings(**read_by(kind, list(anomalies), np.random.default_rng(seed)))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("kind", "cause"), [("common mode", "common mode"), ("floor", "floor"), ("floating", "floor")]
)
def test_it_says_so_first_and_gives_the_place_alone(kind, cause, seed):
    found = solve(read(kind, seed))
    assert (found.verdict, found.kind, found.area, found.faults) == ("ok", "resistive", None, ())
    assert covers(found, ROD.ellipse.centre)
    assert miss(found, ROD.ellipse.centre) < 0.06
    _, first, *rest = str(found).splitlines()
    assert first.startswith("The baseline is no tank's")
    assert cause in first
    assert not any("across" in line for line in rest)


@pytest.mark.parametrize("kind", KINDS[:4])
def test_with_no_object_it_neither_finds_one_nor_rules_one_out(kind):
    for seed in range(3):
        found = solve(read(kind, seed, anomalies=()))
        assert found.verdict in ("poor_fit", "underdetermined")
        assert "stagger" not in str(found)


def test_no_export_gives_a_size(tmp_path):
    recording = Recording("board", [read("floor")])
    summary = infer(Problem(recording.frame(), recording.assumptions))
    for name in ("e.json", "e.csv"):
        export_estimate(summary.estimate, recording, tmp_path / name)
    record = json.loads((tmp_path / "e.json").read_text())
    assert (record["area"], record["axes"], set(record["intervals"])) == (None, None, {"x", "y"})
    assert "radius" not in (tmp_path / "e.csv").read_text("utf-8-sig")
    header, row = track_rows([summary.estimate])
    assert row[header.index("radius_radii")] is None
    assert "only the place" in render_report(recording, summary)


def test_rounding_that_hides_a_small_object_does_not_rule_it_out():
    speck = Anomaly(Ellipse(0.1, 0.1, 0.04, 0.04), 0.0)
    data = read("rounded", anomalies=[speck])
    step_ohm = 0.2 * np.median(data.baseline_ohm)
    ohms = np.round(data.baseline_ohm / step_ohm) * step_ohm
    assert (step_of(ohms), step_of(np.random.default_rng(0).random(99))) == (
        pytest.approx(step_ohm),
        0,
    )
    found = solve(replace(data, baseline_ohm=ohms, object_ohm=ohms))
    assert found.verdict != "no_anomaly" or found.ruled_out_radius > 0.04


def test_a_real_spectra(tanks):
    recording = load(tanks / "spectra" / "triangle.txt")
    for frame in (2, 6, 10, 14):
        found = solve(recording, frame=frame)
        assert (found.verdict, found.kind, found.area) == ("ok", "resistive", None)
        assert miss(found, -0.5 * np.exp(1j * np.radians(15 * (frame - 2)))) < 0.15


def test_a_real_board_with_gains_is_not_blamed(tanks):
    found = solve(montreal().frame(22))
    assert (found.verdict, found.faults, covers(found, -0.13 + 0.61j)) == ("ok", (), True)
