"""Each way in which a program is ended or suspended, struck in the middle of a reading."""

import ctypes
import os
import re
import signal
import subprocess
import sys
import threading
import time
from dataclasses import replace
from functools import partial
from typing import NamedTuple
from uuid import uuid4

from eitgui import Session, load
from eitgui.bench.left_on import sources_left_on
from eitgui.bench.phantoms import Simulation
from eitgui.bench.vessel import Electrodes
from eitgui.files.toml_settings import save_profile
from tests.rigs import Rig
from tests.tanks import ROOT

WINDOW = """
import sys
from pathlib import Path
from eitgui.cli.main import main
from eitgui.files.toml_settings import load_profile
from eitgui.ui.control import operations

def measure_at_once(controller, _):
    def go_on():
        print(f"reading {len(controller.snapshot.entries)}:", flush=True)
        if len(controller.snapshot.entries) < 2:
            operations.advance(controller, go_on)
        else:
            controller.parent().close()

    operations.start_session(controller, load_profile(sys.argv[1]), Path(sys.argv[2]))
    controller.act("Connecting", lambda _: controller.loop.connect(), go_on)

operations.practise = measure_at_once
sys.exit(main([]))
"""
SCRIPT = """
import sys, eitgui
with eitgui.open_session(sys.argv[1], sys.argv[2]) as session:
    while len(session.state.readings) < 2:
        session.advance()
        print(f"reading {len(session.state.readings)}:", flush=True)
"""
TERMINAL = """
import sys
from eitgui.cli.main import main
sys.exit(main(["measure", "--bench", sys.argv[1], "--session", sys.argv[2], "--readings", "2"]))
"""
PROGRAMS = {"terminal": TERMINAL, "window": WINDOW, "script": SCRIPT}


def _console_event(number, child):
    """As a console delivers one: on a new thread of that process, which starts at CtrlRoutine."""
    start = ctypes.cast(ctypes.windll.kernelbase.CtrlRoutine, ctypes.c_void_p)
    process, event = ctypes.c_void_p(child._handle), ctypes.c_void_p(number)
    assert ctypes.windll.kernel32.CreateRemoteThread(process, None, None, start, event, 0, None)


def _end_the_session(child):
    """As Windows logs off or shuts down: it asks and tells each top-level window, then kills."""
    user32, owner, windows = ctypes.windll.user32, ctypes.c_ulong(), []

    @ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p)
    def collect(window, _):
        user32.GetWindowThreadProcessId(ctypes.c_void_p(window), ctypes.byref(owner))
        windows.extend([ctypes.c_void_p(window)] * (owner.value == child.pid))
        return True

    user32.EnumWindows(collect, None)
    for message, wparam in ((0x11, 0), (0x16, 1)):
        for window in windows:
            user32.SendMessageTimeoutW(window, message, wparam, None, 0, 5000, None)
    child.kill()


def _signal(name, child):
    child.send_signal(getattr(signal, name))


if sys.platform == "win32":
    _EVENTS = {"Ctrl+C": 0, "Ctrl+Break": 1, "close": 2}
    WAYS = {name: partial(_console_event, number) for name, number in _EVENTS.items()}
    WAYS["shut down"] = lambda e: threading.Thread(target=_end_the_session, args=[e]).start()
    WAYS["freeze"] = lambda e: ctypes.windll.ntdll.NtSuspendProcess(ctypes.c_void_p(e._handle))
else:
    _SIGNALS = {"Ctrl+C": "SIGINT", "Ctrl+Break": "SIGQUIT", "close": "SIGHUP"}
    _SIGNALS |= {"shut down": "SIGTERM", "Ctrl+Z": "SIGTSTP", "freeze": "SIGSTOP"}
    WAYS = {name: partial(_signal, each) for name, each in _SIGNALS.items()}
WAYS["kill"] = subprocess.Popen.kill


# A program inherits what its parent ignores, as when the tests are run under nohup.
_HEEDING_A_HANG_UP = "import signal; signal.signal(signal.SIGHUP, signal.SIG_DFL)\n" * (
    sys.platform != "win32"
)


class Ending(NamedTuple):
    current: str  # off, warned, or LEFT ON
    shown: int  # readings
    kept: int
    errors: str
    steps: int  # commands of the source, from the start of the reading that was struck


def _rig():
    return Rig("keithley2400", switch="agilent34970a", electrodes=Electrodes(count=8))


def prepared_session(folder):
    """The content of a session file, with its baseline taken and the object in."""
    path = folder / "prepared.eitsession"
    with _rig() as rig, Session(replace(rig.profile, simulation=Simulation()), path) as session:
        while not session.state.inserted:
            session.advance()
    return path.read_bytes()


class _Trigger:
    """It counts the source's commands, once so many readings are over."""

    def __init__(self, device, readings_first, is_due, strike):
        self.steps, self.struck, self._left = 0, threading.Event(), readings_first
        self._has_read, self._handle = False, device.handle
        self._is_due, self._strike = is_due, strike
        device.handle = self._hear

    def _hear(self, line):
        replies = self._handle(line)
        if self._left:
            self._has_read |= "READ?" in line
            if self._has_read and line == ":OUTP OFF":
                self._left, self._has_read = self._left - 1, False
            return replies
        if not self.struck.is_set() and self._is_due(self.steps):
            self._strike()
            self.struck.set()
            time.sleep(0.05)  # so that it lands before the reply does
        self.steps += 1
        return replies


def _start(program, bench, path):
    # On Windows the python.exe of a virtual environment only starts the real one.
    python = sys._base_executable if sys.platform == "win32" else sys.executable
    own = {"XDG_CONFIG_HOME": str(path.parent), "__PYVENV_LAUNCHER__": sys.executable}
    # Files, since a pipe on Windows holds 4 kB, and the warnings of earlier runs would fill it.
    with path.with_suffix(".out").open("wb") as out, path.with_suffix(".err").open("wb") as errors:
        return subprocess.Popen(
            [python, "-c", _HEEDING_A_HANG_UP + PROGRAMS[program], bench, path],
            cwd=ROOT,
            env={**os.environ, "QT_QPA_PLATFORM": "offscreen", **own},
            stdin=subprocess.PIPE,
            stdout=out,
            stderr=errors,
            **({} if sys.platform == "win32" else {"process_group": 0}),  # or Ctrl+Z is ignored
        )


def _has_halted(child, way):
    if way == "Ctrl+Z" and child.poll() is None:
        return os.waitpid(child.pid, os.WUNTRACED | os.WNOHANG)[0] != 0
    return way == "freeze" or child.poll() is not None


def _wait_for(condition, seconds):
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.01)


def ended(folder, session, program, way=None, step=None, resume=False):
    """Struck at this step of its second reading. With no step, while a minute of settling runs."""
    name = uuid4().hex
    bench, path = folder / f"{name}.toml", folder / f"{name}.eitsession"
    path.write_bytes(session)
    with _rig() as rig:
        rig.tank.insert_object()
        rig.source.device.identity += name  # runs side by side reuse the names of ports
        settling = way is not None and step is None
        reading = replace(rig.profile.reading, repeats=1, settle_s=60.0 * settling)
        save_profile(replace(rig.profile, reading=reading), bench)
        trigger = _Trigger(
            rig.source.device,
            readings_first=int(not settling),
            is_due=lambda count: rig.circuit.asked_amp if settling else count == step,
            strike=lambda: WAYS[way](child),
        )
        with _start(program, bench, path) as child:
            try:
                _wait_for(lambda: trigger.struck.is_set() or child.poll() is not None, 180)
                _wait_for(lambda: _has_halted(child, way), 40)
                time.sleep(0.1)  # for commands that are still on their way
                current = "LEFT ON" if rig.circuit.asked_amp else "off"
                if rig.circuit.asked_amp and any(name in e.identity for e in _left_on()):
                    current = "warned"
                if resume:
                    child.send_signal(signal.SIGCONT)
                    child.wait(120)
            finally:
                child.kill()
    out, errors = (path.with_suffix(e).read_text("utf-8", "replace") for e in (".out", ".err"))
    assert way is None or trigger.struck.is_set(), errors
    shown = max(map(int, re.findall(r"reading (\d+):", out)), default=0)
    kept = int(load(path).frame().taken.sum()) if shown else 0
    return Ending(current, shown, kept, errors, trigger.steps)


def _left_on():
    return sources_left_on(wait=True)
