"""Readings for other programs hold what their endings say."""

import numpy as np
import pytest
from scipy.io import loadmat

from eitgui.api import solve
from eitgui.files.load import load
from eitgui.physics.placement import ring_angles_deg
from eitgui.recording import Recording
from eitgui.writers.readings import export_readings
from eitgui.writers.tables import write_table
from tests.tanks import PLASTIC, ROOT, SHEET_SIEMENS, simulate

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
    assert saved["vi"]["meas"].shape == (208, 2)


@pytest.mark.filterwarnings("ignore")
def test_pyeit_images_the_object_where_it_is(tmp_path):
    from pyeit import mesh
    from pyeit.eit.jac import JAC
    from pyeit.eit.protocol import PyEITProtocol

    export_readings(RECORDING, tmp_path / "a.npz", frame=2)
    with np.load(tmp_path / "a.npz") as ours:
        grid = mesh.create(int(ours["n_el"]), h0=0.12)
        assert grid.node[grid.el_pos, :2] == pytest.approx(ours["el_xy"], abs=1e-6)
        imager = JAC(grid, PyEITProtocol(ours["ex_mat"], ours["meas_mat"], ours["keep_ba"]))
        imager.setup(p=0.5, lamb=0.01, method="kotre", perm=1, jac_normalized=True)
        change = imager.solve(ours["v1"], ours["v0"], normalize=True).real
    middles = grid.node[grid.element, :2].mean(axis=1) @ [1, 1j]
    assert abs(middles[change < change.min() / 2].mean() - PLASTIC.ellipse.centre) < 0.1


@pytest.mark.parametrize("flag", ["--export-readings", "--export-figure", "--export-samples"])
def test_an_ending_that_cannot_be_written_is_refused(cli, tmp_path, flag):
    sample = ROOT / "resources/samples/ring.csv"
    assert "a.h5" in cli.refusal("solve", sample, flag, tmp_path / "a.h5")
    assert not any(tmp_path.iterdir())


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
