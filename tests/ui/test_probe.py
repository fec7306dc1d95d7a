"""A wide probe in the window: on a motor, and along the paper's path."""

from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from eitgui.bench.vessel import Electrodes
from eitgui.files.toml_settings import load_profile
from eitgui.ui.control import operations
from eitgui.ui.dialogs.profile import ProfileDialog
from tests.hands import inked, wait_until
from tests.rigs import MotorRig, Rig
from tests.tanks import miss
from tests.ui.test_real_bench import follow


def cells(table):
    header = [table.horizontalHeaderItem(k).text() for k in range(table.columnCount())]
    return {
        (table.item(row, 0).text(), name): table.item(row, k).text()
        for row in range(table.rowCount())
        for k, name in enumerate(header)
    }


def test_a_motor_from_the_ready_made_profile(operator, pick, tmp_path, quick_stages):
    pick(tmp_path / "run")
    with MotorRig("grbl") as rig:
        operator.click(operator.window.tabs.welcome.choices["Measure on a bench"])
        dialog = operator.dialog(ProfileDialog)
        dialog.ready_made.setCurrentIndex(dialog.ready_made.findData("keithley2400-grbl"))
        dialog.ready_made.activated.emit(0)
        for role, emulator in (("source", rig.source), ("stage", rig.stage)):
            assert dialog.forms[role].editors["port"].isVisible()
            dialog.forms[role].editors["port"].setCurrentText(emulator.port)
        for role in ("reading", "stage"):
            dialog.forms[role].editors["settle_s"].setText("0")
        operator.click(dialog.ok)
        follow(operator, rig, lambda shot: shot.step.kind == "done")
        assert miss(operator.snapshot.estimate, rig.truth.centre) < 0.06

        # The disc follows the probe, and Esc stops it.
        rig.motor.real_time, start_deg, seen = True, rig.mark_deg, set()
        far_deg = -170 if start_deg > 0 else 170
        operator.type_into(operator.window.bench.placement, str(far_deg))
        QTest.mouseClick(operator.window.guide.primary, Qt.MouseButton.LeftButton)
        wait_until(lambda: seen.add(operator.disc.scene.placement) or len(seen) > 4)
        QTest.keyClick(operator.window, Qt.Key.Key_Escape)
        operator.settle()
        assert not rig.motor.moves
        assert 0 < abs(rig.mark_deg - start_deg) < abs(far_deg - start_deg)
        operator.window.close()


def test_a_wide_probe_takes_the_papers_steps_on_the_exact_model(operator):
    wide = replace(load_profile("simulated-ring"), electrodes=load_profile("probe").electrodes)
    operations.change_profile(operator.controller, wide)
    operator.settle()
    for _ in range(8):
        operator.space()
    tabs = operator.window.tabs
    operator.open_tab(tabs.locate)
    assert "need a narrow probe" in tabs.locate.direct.text()
    operator.open_tab(tabs.refine)
    operator.click(tabs.refine.newton_button)
    table = cells(tabs.refine.methods)
    assert (table["x (mm)", "Truth"], table["a1 (mm)", "Direct"]) == ("-35", "–")
    for method in ("Direct", "Newton", "Posterior"):
        value, _, doubt = table["x (mm)", method].partition("±")
        assert float(value) == pytest.approx(-35, abs=2 * float(doubt))
    assert "exact model" in tabs.refine.result.text()
    assert len(inked(operator.disc, "other")) > 20


def test_the_maps_say_what_they_are_for_and_keep_out_of_blocked_arcs(operator):
    design = operator.window.tabs.design
    operator.open_tab(design)
    assert "The maps are for your prior." in design.advice.text()
    operator.measure_dipoles(0, 90, 270)
    operator.type_into(design.blocked, "30 70")
    operator.click(design.utility_button)
    assert "the posterior from 3 readings" in design.advice.text()
    operator.click(design.best_three)
    operator.click(design.loop_button)
    assert len(operator.snapshot.entries) == 6 + 3 * design.rounds.rowCount() > 6
    assert not any(30 <= e <= 70 for each in operator.snapshot.entries for e in each.angles_deg)


def test_a_hand_measures_the_optimum_one_by_one(operator, tmp_path):
    with Rig("keithley2400", electrodes=Electrodes(kind="probe")) as rig:
        operations.start_session(operator.controller, rig.profile, tmp_path / "run.eitsession")
        operator.settle()
        follow(operator, rig, lambda shot: len(shot.entries) == 3)
        operator.open_tab(design := operator.window.tabs.design)
        wanted_deg = operator.snapshot.located.conditioning.best.angles_deg
        operator.click(design.best_three)
        for angle_deg in wanted_deg:
            assert operator.controller.chosen.middle_deg == pytest.approx(angle_deg, abs=0.06)
            rig.tank.move(operator.controller.chosen)
            operator.space()
        assert (operator.controller.chosen, len(operator.snapshot.entries)) == (None, 6)
        operator.window.close()
