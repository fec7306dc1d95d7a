"""Where a file does not say, the user does; and is not asked twice."""

import shlex

import numpy as np
from PySide6.QtGui import QGuiApplication
from scipy.io import savemat

from eitgui.ui.control import operations
from eitgui.ui.control.exclusions import leave_out_electrodes, set_excluded
from eitgui.ui.dialogs.importing import ImportDialog
from tests.hands import inked
from tests.layouts import PLASTIC, electrode_rows, two_frames
from tests.tanks import miss, simulate, write_table
from tests.ui.test_files import drop

EMPTY, FILLED = two_frames(electrode_rows())


def test_variables_are_listed_to_choose_from(operator, tmp_path):
    savemat(tmp_path / "v.mat", {"monday": EMPTY, "tuesday": FILLED, "ph": 7.0})
    drop(operator, tmp_path / "v.mat")
    dialog = operator.dialog(ImportDialog)
    assert "--variable" not in dialog.complaint.text()
    operator.choose(dialog.variables.choices["tuesday"], "Readings")
    operator.choose(dialog.variables.choices["monday"], "Baseline")
    assert len(inked(dialog.plot, "estimate")) > 30
    operator.click(dialog.ok)
    assert operator.snapshot.estimate.kind == "resistive"


def test_columns_and_a_baseline_from_beside_the_file(operator, tmp_path):
    for name, values in (("water", EMPTY), ("cup", FILLED)):
        np.savetxt(tmp_path / f"{name}.txt", np.c_[1 * EMPTY, 9 * values, 70 * EMPTY])
    drop(operator, tmp_path / "cup.txt")
    dialog = operator.dialog(ImportDialog)
    operator.choose(dialog.baselines, "water.txt")
    assert "unlike each other" in dialog.complaint.text()
    operator.choose(dialog.columns.choices["Column 2"], "Readings")
    operator.choose(dialog.columns.choices["Column 1"], "Leave out")
    operator.click(dialog.ok)
    assert miss(operator.snapshot.estimate, PLASTIC.centre) < 0.01
    drop(operator, tmp_path / "cup.txt")
    dialog = operator.dialog(ImportDialog)
    assert (dialog.baseline.text(), dialog.columns.roles) == (
        "water.txt",
        ("skip", "object", "skip"),
    )


def test_no_baseline(operator, tmp_path):
    np.save(tmp_path / "gel.npy", FILLED)
    drop(operator, tmp_path / "gel.npy")
    dialog = operator.dialog(ImportDialog)
    assert "choose “No baseline”" in dialog.complaint.text()
    operator.click(dialog.no_baseline)
    operator.click(dialog.ok)
    assert miss(operator.snapshot.estimate, PLASTIC.centre) < 0.01
    operator.space(3)
    assert "at least 20" in operator.snapshot.estimate.advice


def test_exclusions_and_assumptions_are_remembered_and_given_as_flags(launch, tmp_path, cli):
    path, first = write_table(tmp_path / "t.csv", simulate()), launch()
    drop(first, path)
    set_excluded(first.controller, {4: True, 100: True})
    operations.state_form(first.controller, "rod")
    first.settle()
    second = launch()
    drop(second, path)
    assert "2 readings are left out" in second.banner
    assert second.snapshot.estimate.centre == first.snapshot.estimate.centre
    second.menu("Copy as a command")
    _, *words = shlex.split(QGuiApplication.clipboard().text())
    assert words[2:] == ["--form", "rod", "--exclude", "5", "101"]
    assert tuple(cli.json(*words)["centre"]) == first.snapshot.estimate.centre
    cli.run("solve", path)
    assert "last open with: --form rod --exclude 5 101" in cli.out
    write_table(path, simulate(seed=1))
    drop(second, path)
    assert "have changed" in second.banner
    assert second.snapshot.estimate.readings == 208
    second.menu("Forget my choices")
    assert second.snapshot.recording.assumptions.form is None


def test_an_electrode_stays_left_out(operator, tmp_path):
    np.save(tmp_path / "v.npy", [EMPTY, FILLED])
    for time in range(2):
        drop(operator, tmp_path / "v.npy")
        operator.click(operator.dialog(ImportDialog).ok)
        if not time:
            leave_out_electrodes(operator.controller, (45.0,))
            operator.settle()
        assert operator.snapshot.estimate.readings == 208 - 52
    assert "electrode 3 is left out" in operator.banner
