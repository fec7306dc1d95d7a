import os
from contextlib import ExitStack
from pathlib import Path

import pytest

from drivers.errors import PortError
from drivers.locks import PortLock, lock
from eitgui import Session
from eitgui.bench.left_on import Source, sources_left_on
from tests.rigs import ADJACENT, Rig


@pytest.fixture(autouse=True)
def _own_locks(monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))


def exclude_each_other(first, second):
    held = PortLock(first)
    try:
        PortLock(second).release()
    except PortError:
        return True
    finally:
        held.release()
    return False


@pytest.mark.parametrize(
    ("first", "second", "same"),
    [
        ("USB0::0x05E6::0x2450::04096::INSTR", "USB::1510::9296::04096::0::INSTR", True),
        ("USB0::0x05E6::0x2450::04096::INSTR", "USB0::0x05E6::0x2450::4096::INSTR", False),
        ("TCPIP::localhost::5025::SOCKET", "TCPIP0::localhost::inst0::INSTR", True),
        ("socket://127.0.0.1:5025", "TCPIP::localhost::hislip0::INSTR", True),
        ("socket://127.0.0.1:5025", "TCPIP0::LOCALHOST::5025::SOCKET", True),
        ("socket://127.0.0.1:4001", "socket://127.0.0.1:4002", False),
        ("TCPIP::localhost::gpib0,5::INSTR", "TCPIP::localhost::gpib0,6::INSTR", False),
        ("GPIB0::07::INSTR", "gpib::7", True),
        ("GPIB0::7::INSTR", "GPIB1::7::INSTR", False),
        ("\\\\.\\COM12", "ASRL12::INSTR", True),
    ],
)
def test_one_instrument_has_one_lock_however_it_is_named(first, second, same):
    assert exclude_each_other(first, second) == exclude_each_other(second, first) == same


def test_a_lock_leaves_the_files_position_alone(tmp_path):
    with (tmp_path / "file").open("wb", buffering=0) as file:
        lock(file.fileno())
        assert file.tell() == 0


def test_a_reading_leaves_a_small_mark_that_warns_nobody_and_then_none():
    def marks():
        return [each.stat().st_size for each in Path(os.environ["EITGUI_STATE"]).rglob("*.json")]

    with Rig("keithley2400") as rig, Session(rig.profile) as session:
        session.connect()
        seen, handle = [], rig.source.device.handle

        def look(line):
            if "READ?" in line and not seen:
                seen.extend([marks(), sources_left_on()])
            return handle(line)

        rig.source.device.handle = look
        session.read(ADJACENT)
    (size,), warned = seen
    assert (0 < size < 1000, warned, marks()) == (True, [], [])


def test_a_warning_is_taken_back_under_any_name_of_its_port():
    Source("keithley2400", "USB0::0x05E6::0x2450::1::INSTR", "a").warn()
    Source("keithley2400", "USB0::0x05E6::0x2450::1::INSTR", "b").warn()
    Source("keithley2400", "USB::1510::9296::1", "a").note_off()
    assert [each.identity for each in sources_left_on()] == ["b"]


def test_a_warning_that_cannot_be_stored_is_said(tmp_path, monkeypatch, caplog):
    (tmp_path / "file").touch()
    monkeypatch.setenv("EITGUI_STATE", str(tmp_path / "file"))
    with Rig("keithley2400") as rig, Session(rig.profile) as session:
        session.connect()
        assert session.read(ADJACENT).ohm < 0
    assert "cannot warn" in caplog.text


def test_a_macs_two_names_for_a_port_share_a_lock():
    with ExitStack() as stack:
        stack.callback(PortLock(f"/dev/cu.usbserial-{os.getpid()}").release)
        with pytest.raises(PortError, match="busy"):
            PortLock(f"/dev/tty.usbserial-{os.getpid()}")
