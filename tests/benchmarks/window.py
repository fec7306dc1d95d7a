"""Run these on a real display or under Xvfb; with none they use Qt's offscreen platform."""

import gc
import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, QSettings, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QSlider

from eitgui import Placement, Recording
from eitgui.ui.app import open_window
from eitgui.ui.control import operations
from eitgui.ui.disc.painter import polar
from eitgui.ui.panels.readings_model import FIT
from tests.benchmarks.figures import at_least, at_most, seconds, show
from tests.hands import LEFT, Operator
from tests.tanks import ring_placements, simulate

NEXT_FRAME = QSlider.SliderAction.SliderSingleStepAdd
BARE = """
import os, pyqtgraph as pg
app, plot = pg.mkQApp(), pg.PlotWidget()
paint = pg.PlotWidget.paintEvent
pg.PlotWidget.paintEvent = lambda *event: (paint(*event), os._exit(0))
plot.show()
app.exec()
"""
OURS = """
import os
from eitgui.cli.main import main
from eitgui.ui.disc.view import DiscView
paint = DiscView.paintEvent
DiscView.paintEvent = lambda view, event: (paint(view, event), {when} and os._exit(0))
main([])
"""


def _use_some_display():
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


@contextmanager
def operated_window():
    _use_some_display()
    application = QApplication.instance() or QApplication([])
    with tempfile.TemporaryDirectory() as folder:
        os.environ["EITGUI_STATE"] = folder
        window = open_window(
            QSettings(str(Path(folder, "settings.ini")), QSettings.Format.IniFormat)
        )
        gc.freeze()  # as the application does once it has started
        show("Qt platform", application.platformName())
        try:
            yield Operator(window)
        finally:
            window.close()


def launch():
    """From starting Python to the first paint, against a bare pyqtgraph window."""
    _use_some_display()
    scripts = [BARE, OURS.format(when="True"), OURS.format(when="view.scene.snapshot")]
    with tempfile.TemporaryDirectory() as folder:  # for bytecode, as an installed copy has
        cached = os.environ | {"PYTHONPYCACHEPREFIX": folder, "PYTHONDONTWRITEBYTECODE": ""}
        run = partial(subprocess.run, check=True, env=cached)
        times = [
            [seconds(partial(run, [sys.executable, "-c", s])) for s in scripts] for _ in range(8)
        ]
    bare_s, ours_s, ready_s = np.median(times[1:], axis=0)
    show("bare, s", bare_s)
    show("ours, s", ours_s)
    show("ours, with the first suggestion drawn, s", ready_s)
    at_most("ratio", ours_s / bare_s, 1.3)


def _longest_stall_ms(operator, action):
    """The longest gap between ticks of a 1 ms timer, until the work is done and drawn."""
    ticks, loop, timer = [time.perf_counter()], QEventLoop(), QTimer()
    idle = []

    def tick():
        ticks.append(time.perf_counter())
        idle.extend([True] * (not operator.controller.worker.busy))
        if len(idle) > 100:
            loop.quit()

    timer.setTimerType(Qt.TimerType.PreciseTimer)
    timer.timeout.connect(tick)
    timer.start(1)
    action()
    loop.exec()
    timer.stop()
    return 1000 * np.diff(ticks).max()


def _drag_rate(operator, points):
    disc = operator.disc
    pixels = [disc.pixel_of(z).toPoint() for z in points]
    QTest.mousePress(disc, LEFT, pos=pixels[0])
    start = time.perf_counter()
    for pixel in pixels:
        QTest.mouseMove(disc, pixel)
        disc.repaint()
        QApplication.processEvents()
    rate = len(pixels) / (time.perf_counter() - start)
    QTest.mouseRelease(disc, LEFT, pos=pixels[-1])
    operator.settle()
    return rate


def responsiveness():
    """Stalls of the event loop, and dragging with 2,000 readings."""
    with operated_window() as operator:
        window, controller, stalls = operator.window, operator.controller, {}

        def watch(name, action, times=1):
            stalls[name] = max(_longest_stall_ms(operator, action) for _ in range(times))

        watch("loading the plots, once", lambda: import_module("eitgui.ui.parts.plots"))
        watch("dipoles", window.guide.do_next_step, 6)
        operator.open_tab(window.tabs.design)
        watch("dipoles, with Design open", window.guide.do_next_step, 3)
        watch("Bayesian utility", window.tabs.design.utility_button.click)
        operator.open_tab(window.tabs.locate)
        operator.menu("Simulated ring")
        watch("ring", window.guide.do_next_step, 12)
        many = simulate(
            placements=np.vstack([ring_placements(32, span) for span in (1, 2, 8)])[:2000]
        )
        watch(
            "2,000 readings",
            lambda: operations.show_recording(controller, Recording("many", [many])),
        )
        watch(
            "sorting them",
            lambda: window.table.view.sortByColumn(FIT, Qt.SortOrder.DescendingOrder),
        )
        operations.show_recording(
            controller, Recording("frames", [simulate(seed=k) for k in range(40)])
        )
        operator.settle()
        watch("tracking 40 frames", window.tabs.track.with_track)
        watch("a frame on", lambda: window.tank.frames.slider.triggerAction(NEXT_FRAME), 5)
        operator.open_tab(window.tabs.locate)
        for name, stall_ms in stalls.items():
            at_most(f"longest stall, {name}, ms", stall_ms, 50)

        for bench in ("simulated", "simulated-ring"):
            operations.practise(controller, bench)
            operator.settle()
            candidates = controller.session.baselines.candidates_deg
            operations.measure_at(
                controller, [Placement.of(candidates[k % len(candidates)]) for k in range(2000)]
            )
            operator.settle()
            window.tank.show_layers({"sensitivity", "circles", "density", "gain", "truth"})
            rim = [polar(1, angle) for angle in range(0, 360, 3)]
            at_least(
                f"frames a second, dragging on the rim, {bench}", _drag_rate(operator, rim), 30
            )
        centre = operator.disc.scene.handles[0]
        at_least(
            "frames a second, dragging the anomaly",
            _drag_rate(operator, centre + np.linspace(0, 0.4, 100)),
            30,
        )
        operator.disc.zoom(16)
        held = operator.disc.scene.viewport.middle
        operator.click(window.tank.layers["truth"])
        at_least(
            "frames a second, moving a zoomed view",
            _drag_rate(operator, held + np.linspace(0, 0.05, 100)),
            30,
        )


def long_session():
    """1,000 readings through the window, each estimated and drawn."""
    import psutil

    with operated_window() as operator:
        operator.menu("Simulated ring")
        used_mb = []
        for _ in range(1000):
            operator.window.guide.do_next_step()
            operator.settle()
            used_mb.append(psutil.Process().memory_info().rss / 1e6)
        assert len(operator.snapshot.entries) == 1000
    early, late = np.median(used_mb[100:200]), np.median(used_mb[900:])
    show("memory over readings 100 to 200, MB", early)
    at_most(
        "growth by readings 900 to 1,000, MB (the readings themselves take about 2)",
        late - early,
        5,
    )
