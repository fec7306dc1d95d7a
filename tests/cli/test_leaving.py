"""However a program ends in the middle of a reading, the current goes off or its warning stands."""

import os
import subprocess
import sys

import pytest

from drivers.errors import StoppedError
from eitgui import Session
from eitgui.bench import endings
from tests.endings import WAYS, ended, prepared_session
from tests.rigs import ADJACENT, Rig

only_with_job_control = pytest.mark.skipif("Ctrl+Z" not in WAYS, reason="Windows has none")


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prepared")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("EITGUI_STATE", str(folder))
        return prepared_session(folder)


@pytest.mark.parametrize(
    ("program", "way"),
    [
        ("terminal", "Ctrl+C"),
        ("terminal", "Ctrl+Break"),
        ("terminal", "close"),
        ("terminal", "shut down"),
        ("script", "shut down"),
        ("window", "Ctrl+Break"),
        ("window", "shut down"),
        pytest.param("window", "Ctrl+Z", marks=only_with_job_control),
    ],
)
def test_it_switches_off_without_waiting_to_settle(tmp_path, session, program, way):
    ending = ended(tmp_path, session, program, way)
    assert ending.current == "off"
    if program != "script":  # which catches nothing
        assert "Traceback" not in ending.errors


@pytest.mark.parametrize("way", ["kill", "freeze"])
def test_what_cannot_be_caught_leaves_the_warning(tmp_path, session, way):
    assert ended(tmp_path, session, "terminal", way).current == "warned"


@only_with_job_control
def test_a_suspended_reading_is_off_and_is_taken_again_afterwards(tmp_path, session):
    ending = ended(tmp_path, session, "terminal", "Ctrl+Z", step=5, resume=True)
    assert (ending.current, ending.shown, ending.kept) == ("off", 2, 2)


def run(script, **more):
    command = [sys.executable, "-c", f"from eitgui.cli import main, window\n{script}"]
    return subprocess.run(command, input=b"", stderr=subprocess.PIPE, check=False, **more)


def test_a_second_control_c_gives_no_traceback():
    script = """
import signal, time
window._open = lambda _: signal.raise_signal(signal.SIGINT)
try:
    main.main([])
finally:
    signal.raise_signal(signal.SIGINT)
    time.sleep(0.01)
"""
    result = run(script, stdout=subprocess.PIPE)
    assert (result.returncode, result.stderr) == (130, b"")


@pytest.mark.skipif(sys.platform != "linux", reason="it needs /dev/full")
def test_a_full_standard_output_is_one_line():
    with open("/dev/full", "wb") as full:  # noqa: PTH123
        result = run("window._open = lambda _: print('x'); exit(main.main([]))", stdout=full)
    assert result.returncode == 2
    assert result.stderr == b"eitgui: the output cannot be written: No space left on device\n"


def test_signs_that_a_code_page_lacks_are_spelt_out():
    script = r"window._open = lambda _: print('I\u2212 5 \u03a9 \u2264 3\xb0'); main.main([])"
    result = run(script, stdout=subprocess.PIPE, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert result.stdout.decode("cp1252").strip() == "I- 5 ohm <= 3°"


def test_once_windows_is_ending_no_reading_begins():
    with Rig("keithley2400") as rig, Session(rig.profile) as session:
        session.connect()
        endings._hear_of_the_end(True)
        try:
            with pytest.raises(StoppedError):
                session.read(ADJACENT)
        finally:
            endings._hear_of_the_end(False)
        session.stop.clear()
        assert session.read(ADJACENT).ohm < 0
