import errno
from dataclasses import replace

import pytest
import serial

from drivers.contracts import Drive
from drivers.emulators.device import Device
from drivers.emulators.emulator import Emulator
from drivers.errors import GarbledError, InstrumentError, PortError, SilenceError
from drivers.keithley622x import Keithley6221
from drivers.keithley2400 import Keithley2400
from drivers.link import Link, TrafficLog
from drivers.registry import driver_names, find_driver
from drivers.serial_port import explain_open_failure
from drivers.serial_settings import SerialSettings
from drivers.spectra import parse_frame, sweep_order
from eitgui import Placement, Session
from eitgui.bench.profile import Connection
from tests.rigs import ADJACENT, Rig
from tests.tanks import ROOT


@pytest.fixture
def rig():
    with Rig("keithley2400") as made:
        yield made


def connect(rig, driver=Keithley2400, timeout_s=0.4, log=None):
    instrument = driver(Link(rig.source.port, SerialSettings(timeout_s=timeout_s), log=log))
    rig.callback(instrument.close)
    return instrument


def test_6221_transcript_for_a_sine():
    with Rig("keithley6221") as rig:
        source = connect(rig, Keithley6221, timeout_s=5)
        source.configure(Drive(1e-3, 5.0, 1000.0))
        rig.source.received.clear()
        source.switch_on(1e-3)
        source.switch_off()
        assert list(rig.source.received) == [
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
    with pytest.raises(PortError, match=r"does not exist.*Plug it in"):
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


def install_documented(number, module, driver, folder, monkeypatch):
    page = (ROOT / "docs" / "drivers.md").read_text("utf-8")
    (folder / f"{module}.py").write_text(page.split("```python\n")[number].split("```")[0], "utf-8")
    info = folder / f"{module}-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {module}\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(f"[eitgui.drivers]\n{module} = {module}:{driver}\n")
    monkeypatch.syspath_prepend(folder)


class Multiplexer(Device):
    numbers = "0,0,0,0"

    def handle(self, line):
        if line.startswith("SET "):
            assert self.circuit.asked_amp == 0
            self.numbers = line[4:]
            self.circuit.move(tuple(self.circuit.ring_deg[int(k) - 1] for k in line[4:].split(",")))
        return {"*IDN?": ["HOME,MUX16,0,1"], "SET?": [self.numbers]}.get(line, [])


def test_the_documented_multiplexer(tmp_path, monkeypatch, rig):
    install_documented(2, "my_mux", "MyMux", tmp_path, monkeypatch)
    board = rig.enter_context(Emulator(Multiplexer(rig.circuit)))
    with Session(
        replace(rig.profile, switch=Connection(driver="my_mux", port=board.port))
    ) as session:
        session.connect()
        assert session.read(Placement(0, 22.5, 67.5, 45)).ohm == pytest.approx(15.97, abs=0.2)
        assert board.device.numbers == "1,2,4,3"
    assert board.device.numbers == "0,0,0,0"


@pytest.mark.parametrize("port", ["{}", "ASRL{}::INSTR"])
def test_the_documented_plug_in(tmp_path, monkeypatch, pseudo_terminals, port):
    install_documented(1, "my_meter", "MyMeter", tmp_path, monkeypatch)
    assert "my_meter" in driver_names()
    with Rig("keithley6220", "keithley2000") as rig:
        profile = replace(
            rig.profile,
            meter=replace(rig.profile.meter, driver="my_meter", port=port.format(rig.meter.port)),
        )
        with Session(profile) as session:
            session.connect()
            assert session.bench.measure(ADJACENT, profile.reading).ohm == pytest.approx(
                -15.97, abs=0.2
            )
    with pytest.raises(InstrumentError, match="No driver is called"):
        find_driver("nothing")
