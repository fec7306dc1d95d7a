"""However the program ends in the middle of a reading, the current goes off first."""

import os
import signal
import subprocess
import sys
from dataclasses import replace

import pytest

from eitgui.files.toml_settings import save_profile
from tests.hands import wait_until
from tests.rigs import Rig

WINDOW = """
import sys
from pathlib import Path
from eitgui.cli.main import main
from eitgui.files.toml_settings import load_profile
from eitgui.ui.control import operations

def measure_at_once(controller, _):
    operations.start_session(controller, load_profile(sys.argv[1]), Path(sys.argv[2]))
    controller.changed.connect(lambda: controller.act("Measuring", controller.loop.advance))

operations.practise = measure_at_once
sys.exit(main([]))
"""


def is_reading(rig):
    return rig.circuit.asked_amp and rig.source.device.state["remote_sense"]


@pytest.mark.usefixtures("qapp")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
@pytest.mark.parametrize("program", ["terminal", "window"])
def test_a_signal_switches_off(tmp_path, program, name):
    bench, path = tmp_path / "bench.toml", tmp_path / "run.eitsession"
    words = ["-m", "eitgui", "measure", "--bench", bench, "--session", path]
    with Rig("keithley2400") as rig:
        save_profile(replace(rig.profile, reading=replace(rig.profile.reading, settle_s=60)), bench)
        with subprocess.Popen(
            [sys.executable, *(words if program == "terminal" else ["-c", WINDOW, bench, path])],
            stdin=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env={**os.environ, "XDG_CONFIG_HOME": str(tmp_path)},
        ) as child:
            try:
                child.stdin.write(b"\n")
                child.stdin.flush()
                wait_until(lambda: is_reading(rig) or child.poll() is not None)
                assert rig.circuit.asked_amp
                child.send_signal(getattr(signal, name))
                assert b"Traceback" not in child.communicate(timeout=50)[1]
            finally:
                child.kill()
        assert rig.circuit.asked_amp == 0
        assert list(rig.source.received)[-2:] == [":OUTP OFF", "OUTP:STAT?"]
