"""The lamp, the live view and the test of a bench, against emulators."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from eitgui import load
from eitgui.ui.control import operations
from eitgui.ui.dialogs.bench_trial import BenchTestDialog
from eitgui.ui.dialogs.listening import ListenDialog
from eitgui.ui.dialogs.profile import ProfileDialog
from eitgui.ui.panels.readings_model import MILLIVOLTS
from tests.hands import pixels, wait_until
from tests.rigs import Rig
from tests.tanks import miss


def start(operator, profile, path):
    operations.start_session(operator.controller, profile, path)
    operator.settle()


def lamp_says(operator, words):
    wait_until(lambda: words in operator.window.bench.lamp.text(), timeout_s=5)


def test_the_warning_stays_with_its_source_until_it_is_said_to_be_off(launch, tmp_path):
    operator, path = launch(), tmp_path / "run.eitsession"
    with Rig("keithley2400", timeout_s=0.5) as rig:
        start(operator, rig.profile, path)
        lamp_says(operator, "unknown")
        operator.space()
        lamp_says(operator, "Output off")
        rig.source.inject("unplug", "READ?")
        operator.space()
        operator.window.close()

    operator = launch()
    for go_on in (
        operator.space,
        lambda: operator.start_exercise(1),
        lambda: start(operator, None, path),
    ):
        go_on()
        assert (
            f"CURRENT MAY STILL FLOW from the keithley2400 on {rig.source.port}" in operator.banner
        )
        lamp_says(operator, "May be ON")
    assert (pixels(operator.window.danger) == (176, 0, 32)).all(axis=2).mean() > 0.4
    with Rig("keithley6220", "hp34401a") as other:
        start(operator, other.profile, tmp_path / "other.eitsession")
        operator.space()
        assert "CURRENT MAY STILL FLOW" in operator.banner
        start(operator, None, path)
    operator.click(operator.window.danger.switched_off)
    assert not operator.window.danger.isVisible()
    operator.window.close()
    operator = launch()
    start(operator, None, path)
    assert operator.banner == ""


def test_the_live_view_follows_until_stopped(operator, tmp_path):
    path = tmp_path / "live.eitsession"
    with Rig("sciospec", frequency_hz=10_000) as rig:
        start(operator, rig.profile, path)
        while operator.snapshot.step.kind != "measure":
            rig.obey(operator.snapshot.step)
            operator.space()
        operator.space()
        assert operator.window.table.view.isColumnHidden(MILLIVOLTS)
        QTest.mouseClick(operator.window.guide.offers["live_view"], Qt.MouseButton.LeftButton)
        wait_until(lambda: len(operator.controller.session.state.frames) > 2)
        operator.press(Qt.Key.Key_Escape)
        assert miss(operator.snapshot.estimate, rig.truth.centre) < 0.03
        assert operator.disc.scene.fields[0][0].blind is not None  # the image
        assert rig.circuit.asked_amp == 0
        assert f"frame {operator.snapshot.frame}." in operator.window.guide.instruction.text()
        operator.click(operator.window.guide.offers["leave_live_view"])
        assert operator.snapshot.step.kind == "measure"
        operator.window.close()
    assert len(load(path).frames) > 2


def test_the_bench_is_tested_on_a_resistor(operator, pick, tmp_path):
    with Rig("keithley2400", resistor_ohm=100) as rig:
        start(operator, rig.profile, tmp_path / "run.eitsession")
        operator.menu("Test the bench")
        dialog = operator.dialog(BenchTestDialog)
        operator.click(dialog.ok)
        assert dialog.results.text().count("✔") == 5
        assert dialog.verdict.text() == "The bench passed its test."
        dialog.ohms.setText("1000")
        operator.click(dialog.ok)
        assert dialog.verdict.text() == "The bench FAILED its test: scale."
        assert (pixels(dialog.verdict) == (176, 0, 32)).all(axis=2).mean() > 0.5
        saved = pick(tmp_path / "test.txt")
        operator.click(dialog.save)
        assert ":READ?" in saved.read_text("utf-8")
        operator.window.close()


@pytest.mark.parametrize("name", ["cn0565", "stream"])
def test_a_whole_session_on_a_cheap_board(operator, pick, tmp_path, name):
    with Rig(name) as rig:
        operator.menu("Measure on a bench")
        dialog = operator.dialog(ProfileDialog)
        dialog.ready_made.setCurrentIndex(dialog.ready_made.findData(name))
        dialog.ready_made.activated.emit(0)
        dialog.forms["source"].editors["port"].setCurrentText(rig.source.port)
        if name == "stream":
            assert "cannot be switched off" in dialog.warning.text()
            rig.source.device.baud, rig.source.device.marker = 9600, "Frame"
            operator.click(dialog.listen_button)
            listening = operator.dialog(ListenDialog)
            assert "Frame\n" in listening.arrived.toPlainText()
            assert listening.account.text().startswith("9600 baud. Frames of 256 values, as rows")
            operator.click(listening.ok)
        pick(tmp_path / "run.eitsession")
        operator.click(dialog.ok)
        while (step := operator.snapshot.step).kind != "measure":
            rig.obey(step)
            operator.space()
            assert operator.banner == ""
        operator.menu("Auto-run")
        assert operator.window.guide.instruction.text().startswith("Done")
        assert miss(operator.snapshot.estimate, rig.truth.centre) < 0.04
        assert ("cannot switch it off" in operator.window.card.text()) == (name == "stream")
        operator.window.close()
