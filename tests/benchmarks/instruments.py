import os
import sys
import tempfile
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import drivers.iio
from drivers.emulators.device import Device
from drivers.emulators.emulator import Emulator
from drivers.errors import InstrumentError
from drivers.link import Link
from drivers.serial_settings import SerialSettings
from eitgui import Session
from eitgui.inference.assumptions import parse_description
from tests.benchmarks.figures import at_most, show
from tests.benchmarks.parallel import in_parallel
from tests.endings import PROGRAMS, WAYS, ended, prepared_session
from tests.fault_runs import BENCHES, with_a_fault
from tests.loopback import BusServer, SocketServer, plug_in_over_usb
from tests.rigs import Rig
from tests.tanks import miss

REPLIES = 10_000
LINKS = ("serial", "VISA serial", "socket", "VXI-11", "USB")


class Parrot(Device):
    """It answers each number with that number, as a meter would print it."""

    def handle(self, line):
        return [f"{float(line.removeprefix('READ? ')):+.8E}"]


@contextmanager
def _busy_thread():
    """With the interval at which the window has threads take turns."""

    def spin():
        while not done.is_set():
            sum(range(1000))

    done, thread = threading.Event(), threading.Thread(target=spin)
    sys.setswitchinterval(0.0002)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def _port(kind, stack):
    device = Parrot(None)
    if kind == "USB":
        return plug_in_over_usb(stack.enter_context(pytest.MonkeyPatch.context()), device)
    if "serial" in kind:
        port = stack.enter_context(Emulator(device)).port
        return port if kind == "serial" else f"ASRL{port}::INSTR"
    server = (SocketServer if kind == "socket" else BusServer)(device)
    stack.callback(server.close)
    return server.port


def _replies(kind):
    os.environ["PYVISA_LIBRARY"], outcomes = "@py", Counter()
    with ExitStack() as stack:
        link = Link(_port(kind, stack), SerialSettings(terminator="\n"))
        stack.callback(link.close)
        stack.enter_context(_busy_thread())
        for value in np.random.default_rng(0).normal(0, 1, REPLIES).round(6).tolist():
            try:
                outcomes["right" if link.ask(f"READ? {value}") == f"{value:+.8E}" else "wrong"] += 1
            except InstrumentError:
                outcomes["refused"] += 1
    return outcomes


def busy_links():
    """10,000 replies over each kind of link, beside a thread that never rests. USB is a mock."""
    for kind, outcomes in zip(LINKS, in_parallel(_replies, LINKS), strict=True):
        show(kind, dict(outcomes), "none wrong", not outcomes["wrong"])


def _faults():
    total = Counter()
    with ThreadPoolExecutor(12) as pool:
        for name in BENCHES:
            cases = [
                (name, fault, step)
                for fault in ("silence", "late", "garbage", "echo", "unplug")
                for step in range(with_a_fault(name)[1])
            ]
            endings = Counter(ending for ending, _ in pool.map(lambda e: with_a_fault(*e), cases))
            show(name, dict(endings))
            total += endings
    at_most(
        f"of {total.total()}: left on unwarned, or a wrong value",
        total["LEFT ON"] + total["WRONG VALUE"],
        0,
    )


def _endings(folder):
    session, every = prepared_session(folder), []
    steps = range(ended(folder, session, "terminal").steps)
    with ThreadPoolExecutor(3) as pool:
        for program, way in product(PROGRAMS, WAYS):
            own = steps if program == "terminal" else steps[1::3]
            endings = list(pool.map(partial(ended, folder, session, program, way), own))
            show(f"{program}, {way}", dict(Counter(each.current for each in endings)))
            every += endings
    at_most(f"of {len(every)}: left on unwarned", sum(e.current == "LEFT ON" for e in every), 0)
    lost = sum(max(each.shown - each.kept, 0) for each in every)
    at_most(f"of {sum(each.shown for each in every)} shown readings: lost", lost, 0)


def faults_at_every_step():
    """Each fault at each command of a reading, on each driver that can be switched off.

    Then each way of ending or suspending a program, at each command to a source: in the
    terminal at every one, and in the window and a script at every third.
    """
    with tempfile.TemporaryDirectory() as folder:
        os.environ["EITGUI_STATE"] = folder
        _faults()
        _endings(Path(folder))


def _cn0565_session(seed):
    counts = [(0.2, 2, 100), (0.1, 3, 40), (0.3, 1, 150), (0.15, 2, 40)][seed]
    drivers.iio._BEFORE_PAYLOAD_S = 0.0
    with Rig("cn0565-iio", frequency_hz=10_000) as rig, Session(rig.profile) as session:
        device = rig.source.device
        device.counts_per_ohm, device.noise_counts, device.ohm_scale = counts
        while (step := session.next_step()).kind != "done" and len(session.state.readings) < 60:
            rig.obey(step)
            session.advance()
        found, readings = session.analyse().estimate, len(session.state.readings)
        for frame in range(200 if seed < 2 else 0):
            place_mm = 60 * np.exp(0.1j * frame)
            rig.tank.swap_object(place_mm, parse_description("plastic 40 mm", 100))
            session.take_frame()
        answer = found.verdict, readings, round(miss(found, rig.truth.centre), 3)
        return counts, answer, 181 - device.impedances_left, session.output


def cn0565_live():
    """A session at the counts that owners measured; for two, 200 frames of a moving object."""
    for counts, answer, spent, output in in_parallel(_cn0565_session, range(4)):
        show(f"counts an ohm, noise and scale {counts}: verdict, readings, error", answer)
        at_most(f"impedances spent, with the current then {output}", spent, 60)
