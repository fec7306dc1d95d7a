"""The lamp, the live view and the test of a bench, against emulators."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from eitgui import load
from eitgui.ui.control import operations
from eitgui.ui.dialogs.bench_trial import BenchTestDialog
from eitgui.ui.panels.readings_model import MILLIVOLTS
from tests.hands import wait_until
from tests.rigs import Rig
from tests.tanks import miss

pytestmark = pytest.mark.usefixtures("pseudo_terminals")


def start(operator, profile, path):
    operations.start_session(operator.controller, profile, path)
    operator.settle()


def lamp_says(operator, words):
    wait_until(lambda: words in operator.window.bench.lamp.text(), timeout_s=5)


def test_the_lamp_never_says_off_when_it_cannot_know(launch, tmp_path):
    operator, path = launch(), tmp_path / "run.eitsession"
    with Rig("keithley2400", timeout_s=0.5) as rig:
        start(operator, rig.profile, path)
        lamp_says(operator, "unknown")
        operator.space()
        lamp_says(operator, "Output off")
        rig.source.inject("unplug", "READ?")
        operator.space()
        operator.window.close()
        assert operator.controller.output == "unknown"

    operator = launch()
    start(operator, None, path)
    assert "CURRENT MAY STILL FLOW" in operator.banner
    lamp_says(operator, "unknown")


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
        saved = pick(tmp_path / "test.txt")
        operator.click(dialog.save)
        assert ":READ?" in saved.read_text("utf-8")
        operator.window.close()
