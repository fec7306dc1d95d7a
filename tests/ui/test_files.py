import json
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent, QImage
from PySide6.QtSvg import QSvgRenderer

from eitgui import load
from eitgui.ui.dialogs.course import AnswerDialog, CourseDialog, DebriefDialog
from eitgui.ui.dialogs.importing import ImportDialog
from tests import layouts
from tests.hands import inked
from tests.tanks import PLASTIC, miss, simulate, write_table


def drop(operator, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    plain = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    operator.window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, *plain))
    operator.settle()


def test_a_real_recording_is_drawn_where_the_star_is(operator, pick, tanks):
    pick(tanks / "ktc2023/level2_2.mat")
    operator.click(operator.window.welcome.choices["Open a recording"])
    dialog = operator.dialog(ImportDialog)
    assert "no baseline" in dialog.complaint.text()
    operator.type_into(dialog.baseline, str(tanks / "ktc2023/ref.mat"))
    outline = inked(operator.disc, "estimate")
    star = operator.disc.pixel_of(0.5 - 0.273j)
    assert np.median(outline, axis=0) == pytest.approx([star.x(), star.y()], abs=15)


def test_each_kind_of_real_recording_opens(operator, tanks):
    baselines = {"ktc2023": "ref.mat", "kit4": "datamat_1_0.mat", "sciospec": "setup_00001.eit"}
    names = (
        "ktc2023/train_2.mat",
        "kit4/datamat_1_1.mat",
        "iirc/iirc_data_2006.mat",
        "sciospec/setup_00100.eit",
        "sciospec",
    )
    for path in (tanks / name for name in names):
        baseline = baselines.get(path.parent.name)
        operator.window.files.open(path, baseline and path.with_name(baseline))
        operator.settle()
        operator.click(operator.dialog(ImportDialog).ok)
        assert (operator.snapshot.recording.name, operator.banner) == (path.name, "")


@pytest.mark.parametrize("clockwise", [False, True])
def test_the_preview_sets_the_start_angle_and_direction(operator, tmp_path, clockwise):
    readings = simulate()
    np.save(tmp_path / "empty.npy", readings.baseline_ohm)
    np.save(tmp_path / "rod.npy", readings.object_ohm)
    drop(operator, tmp_path / "empty.npy", tmp_path / "rod.npy")
    dialog = operator.dialog(ImportDialog)
    assert len(inked(dialog.plot, "estimate")) > 30
    dialog.form.editors["first_deg"].setText("270")
    dialog.form.editors["clockwise"].setChecked(clockwise)
    operator.click(dialog.ok)
    assert "towards electrode 15" in operator.window.tank.answer.text()
    labels = [
        operator.disc.pixel_of(np.exp(1j * np.radians(a)))
        for a in operator.snapshot.recording.ring_deg
    ]
    x, y = np.median(inked(operator.disc, "estimate"), axis=0)
    assert np.argmin([np.hypot(at.x() - x, at.y() - y) for at in labels]) + 1 == 15


def test_frames_slider_and_path(launch, tmp_path):
    moved = [PLASTIC._replace(ellipse=replace(PLASTIC.ellipse, x=x)) for x in (0.35, 0.0, -0.35)]
    np.save(
        tmp_path / "f.npy",
        [simulate().baseline_ohm, *(simulate([each]).object_ohm for each in moved)],
    )
    operator = launch(load(tmp_path / "f.npy"), 2)
    tank = operator.window.tank
    tank.slider.setFocus()
    operator.press(Qt.Key.Key_End)
    assert miss(operator.snapshot.estimate, -0.35 - 0.3j) < 0.01
    operator.click(tank.track_button)
    assert operator.disc.scene.paths[0] == pytest.approx(
        [each.ellipse.centre for each in moved], abs=0.01
    )


def test_replay_step_by_step(operator, tmp_path):
    drop(operator, write_table(tmp_path / "t.csv", simulate()))
    assert operator.snapshot.estimate.readings == 208
    operator.space(9)
    assert operator.snapshot.estimate.readings == 8
    assert list(operator.snapshot.uncertainty) == list(range(1, 9))
    operator.menu("Use every reading")
    assert operator.snapshot.estimate.readings == 208


def test_record_export_reopen_and_bad_files(operator, pick, tmp_path):
    operator.measure_dipoles(0, 90, 270, 45)
    before = operator.snapshot
    for what, name in (
        ("Readings", "r.csv"),
        ("Estimate", "e.json"),
        ("Posterior samples", "s.csv"),
        ("Report", "r.html"),
    ):
        path = pick(tmp_path / name)
        operator.menu(what)
        assert operator.banner == f"Saved {path}"
    assert json.loads((tmp_path / "e.json").read_text())["centre"] == list(before.estimate.centre)
    for content, cause in (("<html></html>", "HTML"), ("", "empty")):
        (tmp_path / "bad.csv").write_text(content)
        drop(operator, tmp_path / "bad.csv")
        assert cause in operator.banner
        assert operator.snapshot is before
    drop(operator, tmp_path / "r.csv")
    assert operator.snapshot.recording.frame().g.tolist() == before.recording.frame().g[:4].tolist()
    assert miss(operator.snapshot.estimate, before.estimate.ellipse.centre) < 0.002
    assert operator.window.files.recent == [tmp_path / "r.csv"]


def test_every_plot_saves_as_png_and_svg(operator, pick, tmp_path):
    operator.measure_dipoles(0, 90, 270)
    menu = operator.window.menus.pictures
    for panel in (operator.window.locate, operator.window.refine, operator.window.design):
        operator.open_tab(panel)
        menu.aboutToShow.emit()
        assert len(menu.actions()) >= 2
        for action in menu.actions():
            for name in ("p.png", "p.svg"):
                pick(tmp_path / name).unlink(missing_ok=True)
                action.trigger()
            assert QImage(tmp_path / "p.png").width() > 60
            assert QSvgRenderer(str(tmp_path / "p.svg")).isValid()
            assert "<text" in (tmp_path / "p.svg").read_text("utf-8")


def test_an_exercise_hides_the_truth_until_the_student_commits(operator, pick, tmp_path):
    window = operator.window
    operator.click(window.welcome.choices["Practise"])
    operator.click(operator.dialog(CourseDialog).ok)
    operator.space(4)
    operator.click(window.exercise.hint)
    assert operator.banner.startswith("Hint")
    operator.measure_dipoles(10, 130, 250)
    assert len(inked(operator.disc, "truth")) == len(inked(operator.disc, "suggestion")) == 0
    assert not window.menus.actions["Simulator"].isEnabled()
    operator.space()
    operator.click(operator.dialog(AnswerDialog).ok)
    dialog = operator.dialog(DebriefDialog)
    assert len(inked(operator.disc, "truth")) > 20
    assert dialog.moves.item(1, 0).text() == "probe at 130°"
    pick(tmp_path / "result.json")
    operator.click(dialog.ok)
    assert json.loads((tmp_path / "result.json").read_text())["score"] > 70


def test_the_import_dialog_takes_a_pattern_and_opens_on_a_telling_frame(operator, tmp_path):
    rows = np.random.default_rng(0).permutation(layouts.electrode_rows())
    empty, filled = layouts.two_frames(rows)
    np.save(tmp_path / "v.npy", [empty, filled, empty])
    np.savetxt(tmp_path / "pattern.txt", rows, "%d")
    drop(operator, tmp_path / "v.npy")
    dialog = operator.dialog(ImportDialog)
    assert "any known order" in dialog.complaint.text()
    operator.type_into(dialog.form.editors["pattern"], str(tmp_path / "pattern.txt"))
    assert operator.snapshot.recording.frame_of == (2, 3)
    assert miss(operator.snapshot.estimate, layouts.PLASTIC.centre) < 0.02
