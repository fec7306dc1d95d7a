import json
import time

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPointF, QSettings, Qt, QUrl
from PySide6.QtGui import QDropEvent, QImage
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QPushButton

from eitgui import InputError, Recording, ledger, load, solve
from eitgui.files.toml_settings import load_profile, save_profile
from eitgui.progress import Cancelled
from eitgui.session import loop
from eitgui.session.playback.replay import Replay
from eitgui.ui.dialogs.importing import ImportDialog
from eitgui.ui.dialogs.profile import ProfileDialog
from eitgui.ui.dialogs.template import TemplateDialog
from eitgui.ui.parts.picture import save_picture
from tests import layouts
from tests.hands import inked, wait_until
from tests.tanks import PLASTIC, miss, ring_placements, simulate, write_table


def drop(operator, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    plain = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    operator.window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, *plain))
    operator.settle()


def test_a_real_recording_is_drawn_where_the_star_is(operator, pick, tanks):
    pick(tanks / "ktc2023/level2_2.mat")
    operator.click(operator.window.tabs.welcome.choices["Open a recording"])
    dialog = operator.dialog(ImportDialog)
    assert dialog.baseline.text() == "ref.mat"
    operator.click(dialog.ok)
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


def test_the_last_files_baseline_is_offered_only_where_it_suits(operator, tmp_path):
    readings, of_eight = simulate(), simulate(placements=ring_placements(8))
    arrays = {"water": readings.baseline_ohm, "rod": readings.object_ohm}
    arrays |= {"again": readings.object_ohm, "small": of_eight.object_ohm}
    for name, ohms in arrays.items():
        np.save(tmp_path / f"{name}.npy", ohms)
    offered = []
    for name, baseline in (("rod", tmp_path / "water.npy"), ("again", None), ("small", None)):
        operator.window.files.open(tmp_path / f"{name}.npy", baseline)
        operator.settle()
        dialog = operator.dialog(ImportDialog)
        offered.append(dialog.baseline.text())
        operator.click(dialog.ok)
    assert offered == ["water.npy", "water.npy", ""]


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
    assert "towards electrode 15" in operator.window.card.text()
    labels = [
        operator.disc.pixel_of(np.exp(1j * np.radians(a)))
        for a in operator.snapshot.recording.ring_deg
    ]
    x, y = np.median(inked(operator.disc, "estimate"), axis=0)
    assert np.argmin([np.hypot(at.x() - x, at.y() - y) for at in labels]) + 1 == 15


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
    assert [each.path for each in operator.window.files.recent.openings] == [
        str(tmp_path / "r.csv")
    ]
    assert operator.banner == ""


def test_every_plot_saves_as_png_and_svg(operator, pick, tmp_path):
    operator.measure_dipoles(0, 90, 270)
    menu = operator.window.menus.pictures
    for panel in (
        operator.window.tabs.locate,
        operator.window.tabs.refine,
        operator.window.tabs.design,
    ):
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


def test_saved_does_not_outlive_its_file(operator, pick, tmp_path):
    pick(tmp_path / "r.csv")
    operator.menu("Readings")
    assert operator.banner.startswith("Saved")
    operator.menu("Open the sample")
    assert (operator.snapshot.recording.name, operator.banner) == ("ring.csv", "")


def test_a_baseline_and_options_are_remembered_and_offered_to_the_next_file(launch, tmp_path):
    operator, readings = launch(), simulate()
    np.save(tmp_path / "run3.npy", readings.baseline_ohm)
    for name in ("run2", "run10"):
        np.save(tmp_path / f"{name}.npy", readings.object_ohm)
    drop(operator, tmp_path / "run2.npy", tmp_path / "run3.npy")
    dialog = operator.dialog(ImportDialog)
    operator.type_into(dialog.form.editors["first_deg"], "270")
    turned = operator.snapshot.estimate.ellipse.centre
    assert turned == pytest.approx(-1j * PLASTIC.ellipse.centre, abs=0.02)
    operator.window.close()

    operator = launch()
    recent = operator.window.menus.recent
    recent.aboutToShow.emit()
    operator.menu("run2.npy, against run3.npy")
    assert operator.snapshot.estimate.ellipse.centre == turned
    operator.menu("Open the next file")
    operator.click(operator.dialog(ImportDialog).ok)
    assert operator.snapshot.recording.name == "run10.npy"
    assert operator.snapshot.estimate.ellipse.centre == turned
    operator.menu("Open the next file")
    assert "No file of the same kind follows" in operator.banner

    (tmp_path / "run3.npy").unlink()
    operator.menu("run2.npy, against run3.npy")
    assert "run3.npy" in operator.dialog(ImportDialog).complaint.text()


def test_recent_files_of_the_last_release_are_kept(launch, tmp_path):
    table = write_table(tmp_path / "t.csv", simulate())
    QSettings(str(tmp_path / "settings.ini"), QSettings.Format.IniFormat).setValue(
        "recent", str(table)
    )
    assert [each.path for each in launch().window.files.recent.openings] == [str(table)]


@pytest.mark.parametrize("name", ["run1", "run 1.5mA"])
def test_saving_gets_its_suffix_and_goes_on_when_the_object_is_dragged(
    operator, pick, tmp_path, name
):
    pick(tmp_path / name)
    operator.measure_dipoles(0, 120)
    operator.menu("Save session as")
    operator.drag(0.4 + 0.5j, -0.3 - 0.2j)
    assert f"saving goes on in {name}.tank2.eitsession" in operator.banner
    operator.measure_dipoles(240)
    assert load(tmp_path / f"{name}.eitsession").frame().taken.sum() == 2
    assert miss(solve(load(tmp_path / f"{name}.tank2.eitsession")), -0.3 - 0.2j) < 0.03


def test_a_long_first_estimate_can_be_cancelled(operator, monkeypatch):
    def endless(problem, seed, progress):
        while True:
            progress(0.5)
            time.sleep(0.01)

    before = operator.snapshot.recording.name
    monkeypatch.setattr(loop, "infer", endless)
    operator.window.menus.actions["Open the sample"].trigger()
    wait_until(operator.window.messages.activity.isVisible)
    operator.click(operator.window.messages.activity.cancel)
    assert (operator.banner, operator.snapshot.recording.name) == ("Stopped.", before)


def test_cancelling_the_file_that_it_starts_with_leaves_a_bench(launch, monkeypatch):
    def cancelled(*_):
        raise Cancelled

    monkeypatch.setattr(Replay, "analyse", cancelled)
    operator = launch(Recording("big", [simulate()]))
    assert (operator.banner, operator.snapshot.is_sandbox) == ("Stopped.", True)


@pytest.mark.parametrize("name", ["tank.png", "tank.svg"])
def test_a_picture_saved_on_a_full_disk_leaves_the_old_one_whole(operator, tmp_path, name):
    limits = pytest.importorskip("resource")
    path, before = tmp_path / name, limits.getrlimit(limits.RLIMIT_FSIZE)
    path.write_bytes(b"old" * 1000)
    ledger.claim([path], may_replace=[path])
    limits.setrlimit(limits.RLIMIT_FSIZE, (200, before[1]))
    try:
        with pytest.raises(InputError, match="too large"):
            save_picture(operator.disc, path)
    finally:
        limits.setrlimit(limits.RLIMIT_FSIZE, before)
    assert (path.read_bytes(), list(tmp_path.glob(".*"))) == (b"old" * 1000, [])


def test_the_window_says_where_a_replaced_session_went(operator, tmp_path):
    path = tmp_path / "run.eitsession"
    operator.controller.session.save_as(path)
    path.write_bytes(b"notes")
    wait_until(lambda: "run-recovered.eitsession" in operator.banner, 20)


def test_the_window_writes_over_no_file_that_it_has_read(operator, pick, tmp_path):
    table = write_table(tmp_path / "a.csv", simulate())
    before = table.read_bytes()
    pick(table)
    operator.menu("Open a recording")
    for what in ("Readings", "Estimate", "Report"):
        operator.menu(what)
        assert "is an input" in operator.banner
    assert table.read_bytes() == before
    pick(other := tmp_path / "b.csv").write_text("the dialog has asked about this")
    operator.menu("Readings")
    assert other.read_text("utf-8-sig").startswith("source_deg")


def test_a_profile_that_was_opened_can_be_saved_again(operator, pick, tmp_path):
    save_profile(load_profile("beaker"), path := pick(tmp_path / "bench.toml"))
    operator.menu("Measure on a bench")
    dialog = operator.dialog(ProfileDialog)
    buttons = {each.text(): each for each in dialog.findChildren(QPushButton)}
    for name in ("Open…", "Save as…", "Open…"):
        operator.click(buttons[name])
    assert load_profile(path).name == load_profile("beaker").name
    template = TemplateDialog(dialog, dialog.profile())
    template.show()
    operator.click(template.ok)
    assert "is an input" in template.complaint.text()
