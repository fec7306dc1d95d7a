"""Readings for other programs hold what their endings say."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.io import loadmat

from eitgui.api import solve
from eitgui.files.load import load
from eitgui.files.writers.readings import export_readings
from eitgui.files.writers.tables import write_table
from eitgui.physics.boundary_integral import Anomaly
from eitgui.physics.placement import ring_angles_deg
from eitgui.recording import Recording
from tests.tanks import (
    MONTREAL_PLACES,
    PLASTIC,
    ROOT,
    SHEET_SIEMENS,
    montreal,
    ring_placements,
    simulate,
)

RECORDING = Recording("=two", [simulate([]), simulate()], ring_angles_deg(16), 80.0)


@pytest.mark.parametrize("ending", [".xlsx", ".npz", ".mat"])
def test_every_frame_reads_back_to_the_same_answer(tmp_path, ending):
    export_readings(RECORDING, path := tmp_path / f"a{ending}", frame=2)
    again = load(path)
    assert (len(again.frames), again.radius_mm) == (2, 80)
    assert solve(again).centre == pytest.approx(solve(RECORDING, frame=2).centre, abs=1e-6)


def test_eidors_stim_gives_each_value_from_the_potentials(tmp_path):
    export_readings(RECORDING, tmp_path / "a.mat", frame=2)
    saved = loadmat(tmp_path / "a.mat", simplify_cells=True)
    places = saved["elec_xy"] @ [1, 1j]
    assert places[:2] == pytest.approx([1j, np.exp(3j * np.pi / 8)])  # from the top, clockwise
    green = -np.log(np.abs(places[:, None] - places) + np.eye(16)) / np.pi / SHEET_SIEMENS
    volts = [e["meas_pattern"] @ green @ e["stim_pattern"].toarray() for e in saved["stim"]]
    assert np.ravel(volts) == pytest.approx(saved["vh"]["meas"], abs=0.05)
    assert saved["frames"]["meas"].shape == (208, 2)
    assert saved["vi"]["meas"] == pytest.approx(saved["frames"]["meas"][:, 1])


def unsigned(readings, change=np.abs):
    baseline_ohm, object_ohm = change(readings.baseline_ohm), change(readings.object_ohm)
    return replace(
        RECORDING, frames=[replace(readings, baseline_ohm=baseline_ohm, object_ohm=object_ohm)]
    )


@pytest.mark.parametrize("change", [np.abs, np.negative])
@pytest.mark.parametrize("ending", [".csv", ".xlsx", ".npz", ".mat"])
def test_readings_are_handed_on_with_their_true_signs(tmp_path, ending, change):
    true = simulate(placements=ring_placements(span=3))
    assert set(np.sign(true.baseline_ohm)) == {-1, 1}
    export_readings(unsigned(true, change), path := tmp_path / f"a{ending}")
    clear = np.abs(true.baseline_ohm) > 0.5
    assert load(path).frame().change[clear] == pytest.approx(true.change[clear])
    if ending == ".mat":
        assert loadmat(path, simplify_cells=True)["vh"]["meas"][clear] == pytest.approx(
            true.baseline_ohm[clear]
        )


def by_the_manuals_recipe(recording, frame, folder, monkeypatch):
    """Where pyEIT's image is strongest, and its sign there."""
    monkeypatch.chdir(folder)
    export_readings(recording, folder / "readings.npz", frame)
    (recipe,) = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/formats.md").read_text("utf-8"), re.S
    )
    exec(recipe, names := {})
    grid, change = names["grid"], names["change"]
    assert grid.node[grid.el_pos, :2] == pytest.approx(names["ours"]["el_xy"], abs=1e-6)
    middles = grid.node[grid.element, :2].mean(axis=1) @ [1, 1j]
    peak = change[np.abs(change).argmax()]
    return middles[change / peak > 0.5].mean(), np.sign(peak)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("conductivity", "sign"), [(0, -1), (np.inf, 1)])
def test_pyeit_images_magnitudes_in_their_place_and_kind(tmp_path, monkeypatch, conductivity, sign):
    recording = unsigned(simulate([Anomaly(PLASTIC.ellipse, conductivity)], drift=0))
    place, found = by_the_manuals_recipe(recording, 1, tmp_path, monkeypatch)
    assert (abs(place - PLASTIC.ellipse.centre) < 0.1, found) == (True, sign)


@pytest.mark.filterwarnings("ignore")
def test_pyeit_images_a_real_rod_as_resistive(tmp_path, monkeypatch, tanks):
    place, sign = by_the_manuals_recipe(montreal(), 37, tmp_path, monkeypatch)
    assert (abs(place - MONTREAL_PLACES[37]) < 0.15, sign) == (True, -1)


@pytest.mark.parametrize("flag", ["--export-readings", "--export-figure", "--export-samples"])
def test_an_ending_that_cannot_be_written_is_refused(cli, tmp_path, flag):
    sample = ROOT / "resources/samples/ring.csv"
    assert "a.h5" in cli.refusal("solve", sample, flag, tmp_path / "a.h5")
    assert not any(tmp_path.iterdir())


@pytest.mark.figures
def test_a_figure_has_the_width_and_resolution_asked_for(cli, tmp_path):
    size = "--figure-width-mm", 127, "--figure-dpi", 120
    cli.json(
        "solve", ROOT / "resources/samples/ring.csv", "--export-figure", tmp_path / "a.png", *size
    )
    assert int.from_bytes((tmp_path / "a.png").read_bytes()[16:20]) == 600


def test_a_name_in_a_workbook_stays_text(tmp_path):
    from openpyxl import load_workbook

    write_table(tmp_path / "a.xlsx", [["=1+1", 2.5]])
    (cells,) = load_workbook(tmp_path / "a.xlsx").active.rows
    assert [(each.value, each.data_type) for each in cells] == [("=1+1", "s"), (2.5, "n")]
