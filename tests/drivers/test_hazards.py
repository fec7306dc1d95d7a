"""Ways in which a wrong number could be taken, or a current left on."""

import subprocess
import sys
import time
from dataclasses import replace

import pytest
import serial

from drivers.emulators import DEVICES
from drivers.errors import GarbledError, PortError
from eitgui import InstrumentError, Session
from eitgui.bench.vessel import Electrodes
from tests.fault_runs import with_a_fault
from tests.loopback import BinaryServer, BusServer, SocketServer, plug_in_over_usb
from tests.rigs import ADJACENT, Rig

OHM = pytest.approx(-0.09579807 / 0.006, abs=0.4)


@pytest.fixture(autouse=True)
def _pure_python_visa(monkeypatch):
    monkeypatch.setenv("PYVISA_LIBRARY", "@py")


def on_port(profile, port, role="source"):
    return replace(profile, **{role: replace(getattr(profile, role), port=port)})


def served(rig, kind):
    server = kind(DEVICES[rig.names[0]](rig.circuit))
    rig.callback(server.close)
    return on_port(rig.profile, server.port), server


def sciospec():
    return Rig("sciospec", frequency_hz=10_000, timeout_s=1.0)


@pytest.mark.usefixtures("pseudo_terminals")
def test_a_computer_too_busy_to_read_loses_no_digit_over_visa(monkeypatch):
    read = serial.Serial.read
    with Rig("keithley6220", "hp34401a") as rig:
        profile = on_port(rig.profile, f"ASRL{rig.meter.port}::INSTR", "meter")
        with Session(replace(profile, reading=replace(profile.reading, repeats=1))) as session:
            session.connect()
            monkeypatch.setattr(serial.Serial, "read", lambda *e: time.sleep(0.004) or read(*e))
            assert session.read(ADJACENT).ohm == OHM


@pytest.mark.parametrize("names", [("keithley2400",), ("keithley6220", "keithley2000")])
def test_a_number_that_has_lost_a_digit_is_refused(names, monkeypatch):
    with Rig(*names) as rig, Session(rig.profile) as session:
        session.connect()
        encode = rig.meter.device.encode
        monkeypatch.setattr(rig.meter.device, "encode", lambda e: encode(e.replace("E-0", "E0")))
        with pytest.raises(GarbledError):
            session.read(ADJACENT)


def test_usb_connects_although_it_has_no_device_clear(monkeypatch):
    with Rig("keithley2400") as rig:
        port = plug_in_over_usb(monkeypatch, DEVICES["keithley2400"](rig.circuit))
        with Session(on_port(rig.profile, port)) as session:
            session.connect()
            assert session.read(ADJACENT).ohm == OHM


@pytest.mark.usefixtures("pseudo_terminals")
def test_another_program_cannot_open_a_visa_port_that_is_in_use():
    script = "import sys, eitgui, drivers.link as d; d.Link(sys.argv[1], eitgui.SerialSettings())"
    with Rig("keithley2400") as rig:
        port = f"ASRL{rig.source.port}::INSTR"
        with Session(on_port(rig.profile, port)) as session:
            session.connect()
            other = subprocess.run([sys.executable, "-c", script, port], capture_output=True)
            assert b"is busy" in other.stderr
            with Session(rig.profile) as by_its_own_name, pytest.raises(PortError, match="busy"):
                by_its_own_name.connect()


def test_a_sciospec_that_restarts_between_frames_is_set_up_again():
    with sciospec() as rig, Session(rig.profile) as session:
        session.connect()
        rig.source.device.restart()
        assert session.read_frame()[ADJACENT] == OHM
        assert rig.source.device.most_amp == pytest.approx(1e-3)


def test_a_sciospec_that_restarts_within_a_frame_is_a_fault(monkeypatch):
    with sciospec() as rig, Session(rig.profile) as session:
        session.connect()
        device = rig.source.device
        with monkeypatch.context() as patch:
            patch.setattr(device, "_frame", lambda: device.restart() or [])
            with pytest.raises(InstrumentError, match="restarted"):
                session.read_frame()
        assert session.read_frame()[ADJACENT] == OHM
        assert (device.most_amp, rig.circuit.asked_amp) == (pytest.approx(1e-3), 0)


@pytest.mark.parametrize("role", ["meter", "switch"])
def test_a_source_left_on_is_switched_off_though_another_port_is_missing(role, tmp_path):
    with Rig("keithley6220", "hp34401a", switch="agilent34970a") as rig:
        rig.source.device.handle("SOUR:CURR 1e-3;:OUTP ON")
        assert rig.circuit.asked_amp
        with Session(on_port(rig.profile, str(tmp_path / "absent"), role)) as session:
            with pytest.raises(PortError, match="does not exist"):
                session.connect()
            assert (rig.circuit.asked_amp, session.output) == (0, "off")


@pytest.mark.parametrize("kind", [SocketServer, BusServer])
def test_a_dropped_network_link_is_opened_again_to_switch_off(kind):
    with Rig("keithley2400", timeout_s=0.5) as rig:
        profile, server = served(rig, kind)
        with Session(profile) as session:
            session.connect()
            server.drop_at = "READ?"
            with pytest.raises(InstrumentError):
                session.read(ADJACENT)
            assert (rig.circuit.asked_amp, session.output, session.may_flow) == (0, "off", None)


def test_a_sciospec_gets_one_command_at_a_time():
    with sciospec() as rig, Session(rig.profile) as session:
        rig.source.command_s = 0.005
        session.connect()
        assert rig.source.overlaps == 0


def test_a_sciospecs_holdup_is_a_pause():
    with sciospec() as rig, Session(rig.profile) as session:
        rig.source.device.holdups = (0x91, 0x92)
        session.connect()
        assert session.read_frame()[ADJACENT] == OHM


def test_a_single_reading_moves_a_sciospecs_relays_once():
    with sciospec() as rig, Session(rig.profile) as session:
        session.connect()
        before = rig.source.device.drives
        assert session.read(ADJACENT).ohm == OHM
        assert rig.source.device.drives == before + 1


def test_a_sciospec_on_its_tcp_port():
    with sciospec() as rig:
        profile, _ = served(rig, BinaryServer)
        with Session(profile) as session:
            session.connect()
            assert session.read(ADJACENT).ohm == OHM


def test_a_matrix_leaves_other_peoples_cards_alone():
    with Rig("keithley2400", switch="agilent34970a", electrodes=Electrodes(count=8)) as rig:
        rig.switch.device.handle("ROUT:CLOS (@211)")
        with Session(rig.profile) as session:
            session.connect()
        assert rig.switch.device.closed == {211}


@pytest.mark.parametrize("name", ["cn0565", "sciospec", "keithley6220"])
def test_a_cable_pulled_at_any_step_ends_off_or_warned(name):
    ending, steps = with_a_fault(name)
    assert ending == "read"
    endings = {with_a_fault(name, "unplug", step)[0] for step in range(0, steps, steps // 5 + 1)}
    assert endings == {"warned"}


def test_the_terminal_warns_of_a_source_left_on_until_told(cli, tmp_path):
    with Rig("keithley2400") as rig:
        session = Session(rig.profile)
        session.connect()
        rig.source.inject("unplug", "READ?")
        with pytest.raises(InstrumentError):
            session.read(ADJACENT)
    words = "measure", "--bench", "simulated", "--session", tmp_path / "s", "--readings", 1
    for flags, warned in (((), True), ((), True), (("--switched-off",), False), ((), False)):
        assert cli.run(*words, *flags) == 0
        assert (f"keithley2400 on {rig.source.port}" in cli.err) == warned
