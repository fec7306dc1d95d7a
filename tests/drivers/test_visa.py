import socket
import subprocess
import sys
import threading
from dataclasses import replace

import pytest
import serial

from drivers.emulators import DEVICES
from drivers.errors import PortError, StoppedError
from drivers.link import Link
from eitgui import InstrumentError, SerialSettings, Session
from tests.loopback import BusServer, SocketServer
from tests.rigs import ADJACENT, Rig

OHM = -0.09579807 / 0.006


@pytest.fixture(autouse=True)
def _pure_python_visa(monkeypatch):
    monkeypatch.setenv("PYVISA_LIBRARY", "@py")


def served(rig, kind):
    """The rig's profile, with each instrument on a server of this kind."""
    profile, servers = rig.profile, []
    for role, name in zip(("source", "meter"), rig.names, strict=False):
        servers.append(kind(DEVICES[name](rig.circuit)))
        rig.callback(servers[-1].close)
        profile = replace(profile, **{role: replace(getattr(profile, role), port=servers[-1].port)})
    return profile, servers


@pytest.mark.parametrize("kind", [SocketServer, BusServer])
@pytest.mark.parametrize(
    "names", [("keithley2400",), ("keithley6220", "hp34401a"), ("keithley6221", "sr830", 10_000)]
)
def test_a_reading_over_the_network(kind, names):
    with Rig(*names) as rig:
        profile, servers = served(rig, kind)
        with Session(profile) as session:
            session.connect()
            assert session.read(ADJACENT).ohm == pytest.approx(OHM, abs=0.2)
            assert (rig.circuit.asked_amp, session.output) == (0, "off")
        for server in servers if kind is BusServer else ():
            assert (server.clears, server.idle_reads) == (1, 0)
            assert not {"SYST:REM", "SYST:LOC"} & set(server.received)


@pytest.mark.usefixtures("pseudo_terminals")
def test_a_serial_resource_is_set_up_once(monkeypatch):
    """On Windows each setting configures the port anew, which can corrupt bytes on their way."""
    with Rig("keithley2400") as rig:
        source = replace(rig.profile.source, port=f"ASRL{rig.source.port}::INSTR")
        with Session(replace(rig.profile, source=source)) as session:
            session.connect()
            settings = []
            monkeypatch.setattr(serial.Serial, "_reconfigure_port", lambda _: settings.append(1))
            assert session.read(ADJACENT).ohm == pytest.approx(OHM, abs=0.2)
            assert settings == []


def test_stop_ends_the_wait_for_a_silent_source_with_a_warning(monkeypatch):
    monkeypatch.setattr("drivers.link.LONGEST_AFTER_STOP_S", 0.2)
    with Rig("keithley2400", timeout_s=600) as rig:
        session = Session(rig.profile)
        session.connect()
        rig.source.inject("silence", "READ?")
        threading.Timer(0.3, session.stop.set).start()
        with pytest.raises(InstrumentError, match="CURRENT MAY STILL FLOW"):
            session.read(ADJACENT)


@pytest.mark.parametrize("kind", [SocketServer, BusServer])
def test_stop_ends_the_wait_for_a_silent_meter(kind):
    with Rig("keithley6220", "keithley2000", timeout_s=600) as rig:
        profile, (_, meter) = served(rig, kind)
        with Session(profile) as session:
            session.connect()
            meter.is_silent = True
            threading.Timer(0.3, session.stop.set).start()
            with pytest.raises(StoppedError):
                session.read(ADJACENT)
            assert (rig.circuit.asked_amp, session.output) == (0, "off")


def test_what_cannot_be_opened_is_named():
    with pytest.raises(PortError, match="Check the resource's name"):
        Link("nonsense::1", SerialSettings())
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(PortError, match="instrument is on"):
            Link(f"TCPIP::127.0.0.1::{closed.getsockname()[1]}::SOCKET", SerialSettings())


def test_pyvisa_loads_only_when_used_and_a_missing_gpib_library_is_named():
    script = (
        "import sys; sys.modules.update(gpib=None, Gpib=None, gpib_ctypes=None)\n"
        "import eitgui, drivers.link; assert 'pyvisa' not in sys.modules\n"
        "drivers.link.Link('GPIB0::24::INSTR', eitgui.SerialSettings())"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "No GPIB library was found. Install" in result.stderr.splitlines()[-1]
