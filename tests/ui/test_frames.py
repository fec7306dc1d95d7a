"""A recording of many frames: playing, tracking, exclusions, and exports that name their frame."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLineEdit

from eitgui import Recording, load, solve
from eitgui.physics.placement import ring_angles_deg
from eitgui.ui.dialogs.forms import FormDialog
from eitgui.ui.panels.readings_model import FIT
from tests.hands import LEFT, inked, wait_until
from tests.tanks import PLASTIC, covers, ktc, miss, simulate

CENTRES = [x - 0.3j for x in (0.35, 0.0, -0.35)]


@pytest.fixture(scope="module")
def frames():
    moved = [PLASTIC._replace(ellipse=replace(PLASTIC.ellipse, x=z.real)) for z in CENTRES]
    return [simulate([each]) for each in moved]


def moving(frames):
    return Recording("moving.mat", frames, ring_angles_deg(16), 100.0)


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def click_row(operator, row, modifier=Qt.KeyboardModifier.NoModifier):
    view = operator.window.table.view
    at = view.visualRect(view.model().index(row, FIT)).center()
    QTest.mouseClick(view.viewport(), LEFT, modifier, at)


def click_fit_heading(operator):
    header = operator.window.table.view.horizontalHeader()
    at = header.rect().center()
    at.setX(header.sectionViewportPosition(FIT) + 15)
    QTest.mouseClick(header.viewport(), LEFT, pos=at)


def excluded(operator):
    return {entry.row for entry in operator.snapshot.entries if entry.excluded}


def test_play_shows_each_frame_and_pauses(launch, frames):
    operator, seen = launch(moving(frames * 20), 58), []
    row = operator.window.tank.frames
    operator.controller.changed.connect(lambda: seen.append(operator.snapshot.frame))
    operator.click(row.play_button)
    wait_until(lambda: not row.is_playing)
    assert seen == [59, 60]
    assert miss(operator.snapshot.estimate, CENTRES[2]) < 0.01
    for pause in (
        lambda: operator.click(row.play_button),
        lambda: operator.press(Qt.Key.Key_Escape),
    ):
        seen.clear()
        operator.click(row.play_button)
        wait_until(lambda: seen)
        assert "Pause" in row.play_button.text()
        pause()
        assert not row.is_playing
        assert row.slider.value() == operator.snapshot.frame < 60


def test_the_track_is_drawn_plotted_and_exported(launch, frames, pick, tmp_path):
    operator = launch(moving(frames))
    panel = operator.window.tabs.track
    operator.track()
    assert operator.disc.scene.paths[0] == pytest.approx(CENTRES, abs=0.01)
    assert all(len(inked(plot, "estimate")) > 100 for plot in panel.plots)
    plot = panel.plots[0]
    third = plot.mapFromScene(plot.getViewBox().mapViewToScene(QPointF(3, -35)))
    assert np.hypot(*(inked(plot, "estimate") - third.toTuple()).T).min() < 4
    QTest.mouseClick(plot.viewport(), LEFT, pos=third)
    operator.settle()
    assert operator.snapshot.frame == 3
    path = pick(tmp_path / "track.csv")
    operator.click(panel.export_button)
    assert [float(row["x_radii"]) for row in rows_of(path)] == pytest.approx(
        np.real(CENTRES), abs=0.01
    )
    click_row(operator, 207)
    operator.click(operator.window.table.exclude)
    assert operator.disc.scene.paths == []  # it was made from other readings


def test_every_export_of_a_real_frame_names_it(launch, pick, tmp_path, tanks):
    operator = launch(load(tanks / "iirc/iirc_data_2006.mat"), 48)
    for what, name in (
        ("Report", "r.html"),
        ("Readings", "r.csv"),
        ("Estimate", "e.json"),
        ("Estimate", "e.csv"),
        ("Image", "i.csv"),
        ("Posterior samples", "s.csv"),
    ):
        pick(tmp_path / name)
        operator.menu(what)
    assert "<h1>iirc_data_2006.mat, frame 48 of 100" in (tmp_path / "r.html").read_text("utf-8")
    assert "frame 48 of 100" in rows_of(tmp_path / "r.csv")[0]["notes"]
    assert json.loads((tmp_path / "e.json").read_text("utf-8"))["frame"] == 48
    assert {row["quantity"]: row["value"] for row in rows_of(tmp_path / "e.csv")}["frame"] == "48"
    assert {row["frame"] for name in "is" for row in rows_of(tmp_path / f"{name}.csv")} == {"48"}


def test_the_worst_rows_sort_first_go_together_and_stay_out(launch, frames):
    wild = [17, 60, 150]
    spoilt = [
        each.with_objects(each.object_ohm + 3.0 * np.isin(range(208), wild)) for each in frames
    ]
    operator = launch(moving(spoilt))
    table, slider = operator.window.table, operator.window.tank.frames.slider
    click_fit_heading(operator)
    assert {table.model.ref_at(row).row for row in range(3)} == set(wild)
    click_row(operator, 0)
    click_row(operator, 2, Qt.KeyboardModifier.ShiftModifier)
    operator.click(table.exclude)
    assert (excluded(operator), table.exclude.text()) == (set(wild), "Include")
    slider.setFocus()
    operator.press(Qt.Key.Key_End)
    assert (operator.snapshot.frame, excluded(operator)) == (3, set(wild))
    assert (operator.snapshot.estimate.readings, operator.snapshot.estimate.suspect_rows) == (
        205,
        (),
    )
    operator.press(Qt.Key.Key_Z, modifier=Qt.KeyboardModifier.ControlModifier)
    assert excluded(operator) == set()
    for _ in range(2):
        click_fit_heading(operator)
    assert [table.model.ref_at(row).row for row in range(3)] == [0, 1, 2]


def test_a_real_tanks_bad_electrode_is_named_by_number_and_left_out(launch, pick, tmp_path, tanks):
    recording = ktc("level2_2.mat")
    data, clean = recording.frame(), solve(recording)
    uses = (data.placements_deg == 78.75).any(axis=1)
    hum = uses * np.random.default_rng(0).normal(0, data.change.std(), (2, len(data)))
    bad = replace(
        data, baseline_ohm=data.baseline_ohm + hum[0], object_ohm=data.object_ohm + hum[1]
    )
    operator = launch(replace(recording, frames=[bad]))
    card = operator.window.card
    assert "Electrode 32 is noisy" in card.text()
    model, first = operator.window.table.model, int(np.argmax(uses))
    assert "spoilt" in [model.data(model.index(first, k)) for k in range(model.columnCount())]

    def leave_out(text):
        operator.click(operator.window.table.electrodes)
        dialog = operator.dialog(FormDialog)
        dialog.findChild(QLineEdit).setText(text)
        operator.click(dialog.ok)

    leave_out("32")
    assert excluded(operator) == set(np.flatnonzero(uses))
    assert "Electrode 32" not in card.text()
    assert covers(clean, operator.snapshot.estimate.ellipse.centre)
    path = pick(tmp_path / "kept.csv")
    operator.menu("Readings")
    assert miss(solve(load(path)), operator.snapshot.estimate.ellipse.centre) < 1e-3
    leave_out("")
    assert (excluded(operator), operator.snapshot.preferences.dead_electrodes_deg) == (set(), ())


def test_everything_can_be_excluded_and_brought_back(launch, frames):
    operator = launch(moving(frames))
    table = operator.window.table
    table.view.selectAll()
    for readings in (0, 208):
        operator.click(table.exclude)
        assert (operator.banner, operator.snapshot.estimate.readings) == ("", readings)


def test_a_frame_with_gaps_or_no_readings_upsets_neither_track_nor_exclusions(launch, frames):
    operator = launch(
        moving([frames[0], frames[1].keeping([]), frames[2].keeping(range(100, 208))])
    )
    row, table = operator.window.tank.frames, operator.window.table
    operator.track()
    assert operator.disc.scene.paths[0] == pytest.approx(CENTRES[::2], abs=0.02)
    table.view.selectRow(150)
    row.slider.setValue(3)
    operator.click(table.exclude)  # before that frame is shown
    assert (operator.banner, operator.snapshot.frame, excluded(operator)) == ("", 3, {150})
