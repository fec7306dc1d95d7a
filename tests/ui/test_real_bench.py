"""The window against emulated instruments."""

import sys
from dataclasses import replace
from types import SimpleNamespace

import pytest
from PySide6.QtCore import QLocale, Qt
from PySide6.QtTest import QTest

from drivers.keithley2400 import Keithley2400
from eitgui import load
from eitgui.answer.words import unbroken
from eitgui.bench.vessel import Electrodes
from eitgui.files.toml_settings import load_profile
from eitgui.ui.control import operations
from eitgui.ui.dialogs.ports import PortsDialog
from eitgui.ui.dialogs.profile import ProfileDialog
from eitgui.ui.dialogs.traffic import TrafficDialog
from tests.hands import inked, wait_until
from tests.rigs import Rig
from tests.tanks import miss


def follow(operator, rig, until):
    for _ in range(60):
        if until(operator.snapshot):
            return
        assert operator.window.guide.instruction.text() == unbroken(operator.snapshot.step.text)
        rig.obey(operator.snapshot.step)
        operator.space()
        assert operator.banner == ""
    pytest.fail("the session does not end")


@pytest.mark.parametrize(
    ("ready_made", "names"),
    [("keithley6221-sr830", ("keithley6221", "sr830")), ("keithley2400", ("keithley2400",))],
)
def test_a_whole_guided_session(operator, pick, tmp_path, ready_made, names):
    path = pick(tmp_path / "run").with_suffix(".eitsession")
    with Rig(*names) as rig:
        operator.click(operator.window.tabs.welcome.choices["Measure on a bench"])
        dialog = operator.dialog(ProfileDialog)
        dialog.ready_made.setCurrentIndex(dialog.ready_made.findData(ready_made))
        dialog.ready_made.activated.emit(0)
        for role, emulator in zip(("source", "meter"), rig.emulators, strict=False):
            dialog.forms[role].editors["port"].setCurrentText(emulator.port)
        dialog.forms["reading"].editors["settle_s"].setText("0")
        if "sr830" in names:
            dialog.forms["reading"].editors["frequency_hz"].setText("10000")
        operator.click(dialog.ok)
        follow(operator, rig, lambda shot: shot.step.kind == "done")
        assert operator.snapshot.estimate.verdict == "ok"
        assert miss(operator.snapshot.estimate, rig.truth.centre) < 0.03
        assert len(inked(operator.disc, "truth")) == 0

        operator.menu("Serial traffic")
        traffic = operator.dialog(TrafficDialog)
        wait_until(lambda: "OUTP:STAT?" in traffic.text.toPlainText())
        pick(tmp_path / "traffic.txt")
        operator.click(traffic.ok)
        assert "*IDN?" in (tmp_path / "traffic.txt").read_text("utf-8")
        operator.window.close()
    assert load(path).frame().taken.sum() == len(operator.snapshot.entries) <= 14


@pytest.fixture
def rig(operator, tmp_path):
    """A session with one reading taken."""
    with Rig("keithley2400", timeout_s=1.0, electrodes=Electrodes(kind="probe")) as made:
        operations.start_session(operator.controller, made.profile, tmp_path / "run.eitsession")
        operator.settle()
        follow(operator, made, lambda shot: shot.entries)
        yield made


def begin_a_long_reading(operator, rig):
    slow = replace(rig.profile, reading=replace(rig.profile.reading, settle_s=60))
    operations.change_profile(operator.controller, slow)
    operator.settle()
    operator.press(Qt.Key.Key_Space, wait=False)
    wait_until(lambda: rig.circuit.asked_amp and "ON" in operator.window.bench.lamp.text())
    assert "Hands off" in operator.window.guide.instruction.text()


def test_esc_stops_in_the_middle_of_a_reading(operator, rig):
    begin_a_long_reading(operator, rig)
    operator.press(Qt.Key.Key_Escape)
    assert (rig.circuit.asked_amp, len(operator.snapshot.entries)) == (0, 1)
    assert "not recorded" in operator.banner


def test_closing_switches_off_and_the_next_start_offers_the_session(operator, rig, launch):
    begin_a_long_reading(operator, rig)
    operator.window.close()
    assert rig.circuit.asked_amp == 0
    again = launch()
    again.click(again.window.tabs.welcome.choices["Continue the last session"])
    again.space()
    assert (again.snapshot.step.kind, len(again.snapshot.entries)) == ("measure", 1)
    again.window.close()


def test_an_exception_in_a_driver_switches_off(operator, rig, monkeypatch):
    monkeypatch.setattr(Keithley2400, "read_volt", lambda _: 1 / 0)
    operator.space()
    assert "ZeroDivisionError" in operator.banner
    assert (rig.circuit.asked_amp, len(operator.snapshot.entries)) == (0, 1)


def test_unplugging_warns_until_off_is_confirmed_and_needs_no_restart(operator, rig):
    rig.source.inject("unplug", "READ?")
    operator.space()
    assert "CURRENT MAY STILL FLOW" in operator.banner
    wait_until(lambda: "May be ON" in operator.window.bench.lamp.text())
    rig.plug_in()
    operator.menu("Bench profile")
    dialog = operator.dialog(ProfileDialog)
    dialog.forms["source"].editors["port"].setCurrentText(rig.source.port)
    operator.click(dialog.ok)
    assert "CURRENT MAY STILL FLOW" in operator.banner
    operator.space()
    assert (rig.circuit.asked_amp, operator.banner) == (0, "The source is off.")
    follow(operator, rig, lambda shot: len(shot.entries) == 2)


@pytest.mark.parametrize("locale", ["de_DE", "en_US"])
def test_one_and_a_half_milliamps_in_any_locale(operator, rig, locale):
    operator.window.setLocale(QLocale(locale))
    for text in ("1,5", "1.5"):
        operator.type_into(operator.window.bench.current, text)
        rig.source.received.clear()
        operator.space()
        sent = {line for line in rig.source.received if line.startswith(":SOUR:CURR ")}
        assert sent - {":SOUR:CURR 0"} == {":SOUR:CURR 0.0015", ":SOUR:CURR -0.0015"}


def test_silence_garbage_no_baseline_and_an_empty_tank_each_say_so(operator, tmp_path):
    messages = []
    with Rig("keithley2400", timeout_s=1.0) as rig:
        operations.start_session(operator.controller, rig.profile, tmp_path / "run.eitsession")
        operator.settle()
        for fault in ("silence", "garbage"):
            rig.source.inject(fault)
            operator.space()
            messages.append(operator.banner)
        rig.source.heal()
        operator.space()
        operations.measure_at(operator.controller, [operator.snapshot.resting_placement])
        operator.settle()
        messages.append(operator.banner)
        rig.tank.insert_object = lambda: None
        follow(operator, rig, lambda shot: shot.step.kind == "done")
        messages.append(operator.window.card.text())
    for message, words in zip(
        messages, ("No reply", "Garbled", "no baseline", "too faint"), strict=True
    ):
        assert words in message
    assert operator.snapshot.estimate.centre is None


def test_a_reading_typed_by_hand(operator, tmp_path):
    operations.start_session(operator.controller, load_profile("by-hand"), tmp_path / "s")
    operator.settle()
    operator.space()
    operator.click(operator.window.guide.offers["skip_checks"])
    operator.window.hand.current.setText("1,5")
    operator.type_and_enter("2 4")
    assert "not a number" in operator.banner
    operator.type_and_enter("24")
    assert operator.controller.session.state.taken["baseline"][0].ohm == pytest.approx(16)
    assert "Baseline 2 of 10" in operator.window.guide.instruction.text()


def test_a_wrong_port_offers_the_list_of_ports(operator, tmp_path, monkeypatch):
    with Rig("keithley2400") as rig:
        found = [SimpleNamespace(device=rig.source.port, description="USB serial")]
        lister = SimpleNamespace(comports=lambda: found)
        monkeypatch.setitem(sys.modules, "serial.tools.list_ports", lister)
        wrong = replace(
            rig.profile, source=replace(rig.profile.source, port=str(tmp_path / "none"))
        )
        operations.start_session(operator.controller, wrong, tmp_path / "run.eitsession")
        operator.settle()
        operator.space()
        assert f"Ports here: {rig.source.port} (USB serial)." in operator.banner
        operator.click(operator.window.messages.choose_port)
        dialog = operator.dialog(PortsDialog)
        dialog.ports["source"].setCurrentIndex(-1)
        QTest.keyClick(dialog.ports["source"], Qt.Key.Key_Down)
        operator.click(dialog.ok)
        assert (operator.snapshot.step.kind, operator.banner) == ("check", "")
        operator.window.close()
