import re

import numpy as np
import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDialog, QLineEdit, QTableWidget

from eitgui.design.planner import Preferences
from eitgui.files.choices import Choices
from eitgui.files.opening import Opening
from eitgui.physics.boundary_integral import Anomaly
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.placement import ring_angles_deg
from eitgui.physics.readings import Readings
from eitgui.read_options import ReadOptions
from eitgui.recording import Recording
from eitgui.ui.control import operations
from eitgui.ui.dialogs.bench_figures import BenchFiguresDialog
from eitgui.ui.dialogs.forms import FormDialog
from eitgui.ui.dialogs.study import StudyDialog
from eitgui.ui.dialogs.study_plan import StudyPlanDialog
from tests.hands import LEFT, inked, pixels
from tests.quiet_tanks import empty_frames
from tests.rigs import Rig
from tests.studies import obey
from tests.tanks import ring_placements, simulate, write_table


def column(table, heading):
    index = [table.horizontalHeaderItem(k).text() for k in range(table.columnCount())].index(
        heading
    )
    return [table.item(k, index).text() for k in range(table.rowCount())]


def plan_by_clicking(operator, *places):
    operator.menu("Plan a study")
    dialog = operator.dialog(StudyPlanDialog)
    for place in places:
        QTest.mouseClick(dialog.view, LEFT, pos=dialog.view.pixel_of(place).toPoint())
    last = dialog.view.pixel_of(places[-1])
    assert np.abs(inked(dialog.view, "truth") - [last.x(), last.y()]).sum(axis=1).min() < 3
    assert dialog.total.text() == f"Runs: {len(places)}."
    operator.click(dialog.ok)
    return operator.dialog(StudyDialog)


def test_the_simulator_runs_a_clicked_plan_by_itself(operator, pick, tmp_path):
    operator.menu("Simulated ring")
    pick(tmp_path / "clicked")
    dialog = plan_by_clicking(operator, 0.4 + 0.2j, -0.5j)
    assert "found in 2 of 2 runs" in dialog.headline.text()
    assert [*map(float, column(dialog.runs, "Found y"))] == pytest.approx([20, -50], abs=3)
    dialog.runs.selectRow(0)
    operator.click(dialog.redo)
    (why,) = dialog.findChildren(FormDialog)
    operator.type_into(why.findChild(QLineEdit), "to see")
    assert column(dialog.runs, "Remark") == ["Left out: to see", "", ""]
    assert "rod-1 (to see)" in (tmp_path / "clicked" / "methods.txt").read_text("utf-8")


def test_the_top_line_says_what_goes_where(operator, pick, tmp_path):
    with Rig("sciospec", None, 10_000, design=Preferences(precision=0.015)) as rig:
        operations.start_session(operator.controller, rig.profile, tmp_path / "a.eitsession")
        operator.settle()
        pick(tmp_path / "study")
        operator.click(plan_by_clicking(operator, 0.5).measure)
        said = []
        while operator.window.guide.primary.isEnabled():
            said.append(operator.window.guide.instruction.text().replace("\xa0", " "))
            obey(rig, said[-1])
            assert not operator.window.what_goes_in.isVisible()
            operator.space()
        assert re.fullmatch(r"Run 1 of 1\. Put rod on place 1 \(x = \d+, y = \S+ mm\)\.", said[-2])
        assert "The study is finished" in operator.window.guide.instruction.text()
        operator.menu("Results so far")
        assert float(*column(operator.dialog(StudyDialog).runs, "Error (mm)")) < 3
        operator.window.close()


def test_a_table_of_recordings_opens_as_a_study(operator, pick, tmp_path):
    write_table(tmp_path / "a.csv", simulate())
    (tmp_path / "plan.csv").write_text("file,x_mm,y_mm,radius_mm\na.csv,35,-30,100\nb.csv,0,0,100")
    pick(tmp_path / "plan.csv", tmp_path / "out")
    operator.menu("Open a study")
    assert column(operator.dialog(StudyDialog).runs, "Verdict") == ["ok", "failed"]


@pytest.mark.figures
def test_an_open_recording_is_characterised(operator):
    frames = [Readings(ring_placements(), each, each) for each in empty_frames(4, seed=0)]
    operations.show_recording(operator.controller, Recording("quiet", frames, ring_angles_deg(16)))
    operator.settle()
    operator.menu("Know the bench")
    dialog = operator.dialog(BenchFiguresDialog)
    assert "4 frames of 208 channels" in dialog.text.text()
    assert pixels(dialog.tabs.currentWidget()).std() > 40


def test_what_was_chosen_for_one_recording_holds_for_it_alone(operator, pick, tmp_path):
    readings = simulate()
    for name in "ab":
        np.save(tmp_path / f"{name}.npy", [readings.baseline_ohm, readings.object_ohm])
    Choices(Opening(str(tmp_path / "a.npy"), None, ReadOptions(clockwise=True))).remember()
    rows = "file,x_mm,y_mm,radius_mm\na.npy,35,30,100\nb.npy,35,-30,100"
    (tmp_path / "plan.csv").write_text(rows)
    pick(tmp_path / "plan.csv", tmp_path / "out")
    operator.menu("Open a study")
    dialog = operator.dialog(StudyDialog)
    assert [*map(float, column(dialog.runs, "Found y"))] == pytest.approx([30, -30], abs=1)


@pytest.mark.figures
def test_a_figure_for_print_has_the_key_of_the_disc(operator, pick, tmp_path):
    operator.menu("Simulated dipole")
    operator.measure_dipoles(0, 90, 270, 45, 180)
    operator.open_tab(refine := operator.window.tabs.refine)
    operator.click(refine.newton_button)
    path = pick(tmp_path / "figure.svg")
    operator.menu("Figure for print")
    operator.dialog(QDialog).accept()
    operator.settle()
    for name in ("electrodes", "circles", "estimate", "95% region", "Newton", "truth"):
        assert name in path.read_text("utf-8")


@pytest.mark.figures
def test_a_series_is_shown_for_checking_and_takes_the_tanks_radius(operator, pick, tmp_path):
    (series := tmp_path / "series").mkdir()
    rod = Anomaly(Ellipse(0.35, -0.3, 0.18, 0.18), 0.0)
    write_table(series / "rod_x35_y-30.csv", simulate([rod]))
    pick(series)
    operator.menu("Study a series")
    plan = operator.dialog(QDialog)
    assert plan.findChild(QTableWidget).item(0, 2).text() == "-30"
    QTest.keyClicks(plan.findChild(QLineEdit), "100")
    pick(tmp_path / "study")
    plan.accept()
    operator.settle()
    assert "found in 1 of 1" in operator.dialog(StudyDialog).headline.text()
