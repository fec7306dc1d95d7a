import errno
from dataclasses import replace

import pytest
import serial

from drivers.contracts import Drive
from drivers.errors import GarbledError, InstrumentError, PortError, SilenceError
from drivers.keithley622x import Keithley6221
from drivers.keithley2400 import Keithley2400
from drivers.link import Link, SerialSettings, TrafficLog, explain_open_failure
from drivers.registry import driver_names, find_driver
from drivers.spectra import parse_frame, sweep_order
from eitgui import Session
from tests.rigs import ADJACENT, Rig
from tests.tanks import ROOT


@pytest.fixture
def rig(pseudo_terminals):
    with Rig("keithley2400") as made:
        yield made


def connect(rig, driver=Keithley2400, timeout_s=0.4, log=None):
    instrument = driver(Link(rig.source.port, SerialSettings(timeout_s=timeout_s), log=log))
    rig.callback(instrument.close)
    return instrument


@pytest.mark.usefixtures("pseudo_terminals")
def test_6221_transcript_for_a_sine():
    with Rig("keithley6221") as rig:
        source = connect(rig, Keithley6221, timeout_s=5)
        source.configure(Drive(1e-3, 5.0, 1000.0))
        rig.source.received.clear()
        source.switch_on(1e-3)
        source.switch_off()
        assert list(rig.source.received) == [
            "STAT:MEAS?",
            "SOUR:WAVE:ABOR",
            "SOUR:WAVE:AMPL 0.001414214",
            "SOUR:WAVE:ARM",
            "SOUR:WAVE:INIT",
            "OUTP:STAT?",
            "SOUR:WAVE:ABOR",
            "SOUR:CLE:IMM",
            "OUTP:STAT?",
        ]
        assert rig.source.device.errors == []


@pytest.mark.parametrize("terminator", ["\r", "\n", "\r\n", "\n\r"])
def test_any_reply_ending_and_an_echo(rig, terminator):
    rig.source.device.terminator, log = terminator, TrafficLog()
    rig.source.inject("echo")
    meter = connect(rig, timeout_s=5, log=log)
    assert [meter.ask_integer(query) for query in (":OUTP?", "*OPC?", ":OUTP?")] == [0, 1, 0]
    assert "→ *OPC?" in log.text()


def test_a_late_reply_is_never_the_next_answer(rig):
    meter = connect(rig, timeout_s=1.0)
    rig.source.inject("late", "*OPC?", delay_s=1.3)
    with pytest.raises(SilenceError):
        meter.ask("*OPC?")
    assert [meter.ask(":OUTP?"), meter.ask("*OPC?")] == ["0", "1"]


def test_garbage_then_recovery(rig):
    meter = connect(rig, timeout_s=5)
    rig.source.inject("garbage", ":OUTP?")
    with pytest.raises(GarbledError, match="baud rate"):
        meter.ask_integer(":OUTP?")
    rig.source.heal()
    assert meter.ask_integer(":OUTP?") == 0


def test_the_wrong_instrument_is_named(rig):
    with pytest.raises(InstrumentError, match=r"MODEL 2400.*not as a Keithley 6221"):
        connect(rig, Keithley6221, timeout_s=5).identify()


def test_a_setting_out_of_range_is_not_sent(rig):
    with pytest.raises(InstrumentError, match=r"from -1\.05 to 1\.05"):
        connect(rig).switch_on(2.0)
    assert not rig.source.received


def test_missing_busy_and_forbidden_ports_each_say_what_to_do(rig, tmp_path):
    with pytest.raises(PortError, match=r"does not exist.*eitgui ports"):
        Link(str(tmp_path / "ttyUSB9"), SerialSettings())
    connect(rig)
    with pytest.raises(PortError, match=r"busy.*Close the other program"):
        connect(rig)
    # Root may open anything, so this one is shown with the error that pyserial raises.
    assert "dialout" in str(explain_open_failure("p", serial.SerialException(errno.EACCES, "no")))


def test_a_pyserial_url():
    link = Link("loop://", SerialSettings(timeout_s=0.1))
    with pytest.raises(SilenceError):  # its own words come back, and are known as an echo
        link.ask("*IDN?")
    link.close()


def test_spectra_lines():
    assert [len(sweep_order(count)) for count in (8, 16, 32)] == [32, 192, 896]
    assert sweep_order(16)[:2] == [(0, 8, 2, 1), (0, 8, 3, 2)]
    assert parse_frame("magnitudes :   1.5 ,  2.0625 ,") == [1.5, 2.0625]
    assert str(parse_frame("magnitudes: 0.0000,134217727.9375,")) == "[nan, nan]"
    assert parse_frame("magnitudes: 1.5,FAILED Impedance Measurement") is None


def test_the_documented_plug_in(tmp_path, monkeypatch, pseudo_terminals):
    page = (ROOT / "docs" / "drivers.md").read_text("utf-8")
    (tmp_path / "my_meter.py").write_text(page.split("```python\n")[1].split("```")[0], "utf-8")
    info = tmp_path / "my_meter-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: my-meter\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[eitgui.drivers]\nmy_meter = my_meter:MyMeter\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert "my_meter" in driver_names()
    with Rig("keithley6220", "keithley2000") as rig:
        profile = replace(rig.profile, meter=replace(rig.profile.meter, driver="my_meter"))
        with Session(profile) as session:
            session.connect()
            assert session.bench.measure(ADJACENT, profile.reading).ohm == pytest.approx(
                -15.97, abs=0.2
            )
    with pytest.raises(InstrumentError, match="No driver is called"):
        find_driver("nothing")
