"""Start Qt and the window, and see that every way out switches the current off."""

import gc
import os
import signal
import sys
from importlib import import_module

from PySide6.QtCore import (
    QMessageLogContext,
    QSettings,
    Qt,
    QTimer,
    QtMsgType,
    qInstallMessageHandler,
)
from PySide6.QtWidgets import QApplication

from eitgui.bench.endings import ENDING_SIGNALS, SUSPENDING_SIGNALS, stop_all_readings
from eitgui.files.choices import Choices
from eitgui.files.opening import Opening
from eitgui.recording import Recording
from eitgui.ui.control import operations
from eitgui.ui.shell.window import MainWindow

# Python's default lets the worker hold the interpreter for 5 ms at each call that Qt makes into it.
_THREAD_SWITCH_S = 0.0002
_PLOTS_AFTER_MS = 500


def open_window(
    settings: QSettings,
    recording: Recording | None = None,
    frame: int | None = None,
    opening: Opening | None = None,
    stated: Choices | None = None,
) -> MainWindow:
    """On a recording, or on the simulated bench. An opening that gave none is asked about."""
    if QApplication.style().name() != "fusion":
        QApplication.setStyle("Fusion")
    sys.setswitchinterval(_THREAD_SWITCH_S)
    window = MainWindow(settings)
    window.show()

    def practise_if_nothing_opened() -> None:
        if window.controller.loop is None:
            operations.practise(window.controller, "simulated")

    if recording is None:
        practise_if_nothing_opened()
        if opening:
            window.files.reopen(opening)
        return window
    window.controller.changed.connect(
        practise_if_nothing_opened, Qt.ConnectionType.SingleShotConnection
    )
    if opening:
        window.files.show(opening, recording, stated or Choices(opening, frame=frame))
    else:
        operations.show_recording(window.controller, recording, frame)
    return window


def _start_qt(headless_advice: str) -> QApplication:
    def report(kind: QtMsgType, _: QMessageLogContext, text: str) -> None:
        if kind == QtMsgType.QtFatalMsg:
            print(
                f"eitgui: Qt cannot use this display. {headless_advice}",
                file=sys.stderr,
                flush=True,
            )
            os._exit(2)  # Qt would abort as soon as this returns
        if "xcb-cursor0" not in text:  # Qt says so whatever the cause, and it was checked before
            print(text, file=sys.stderr)

    qInstallMessageHandler(report)
    application = QApplication(["eitgui"])
    qInstallMessageHandler(None)
    return application


def run(recording: Recording | None, stated: Choices | None, headless_advice: str) -> None:
    application = _start_qt(headless_advice)
    opening = stated.opening if stated else None
    window = open_window(QSettings("eitgui", "eitgui"), recording, None, opening, stated)

    def end(*_: object) -> None:
        window.warn_in_a_dialog = False
        window.controller.stop()
        QTimer.singleShot(0, lambda: application.exit(0))

    def unexpected(_: type[BaseException], error: BaseException, __: object) -> None:
        window.controller.stop()
        window.controller.report(error)

    def suspend(number: int, _: object) -> None:
        window.controller.stop()
        stop_all_readings()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)
        signal.signal(number, suspend)

    def log_off() -> None:
        """Windows may end the program without letting `exec` return."""
        window.warn_in_a_dialog = False
        window.close()

    # The lamp's timer gives Python the chance to run these.
    for handler, numbers in ((end, ENDING_SIGNALS), (suspend, SUSPENDING_SIGNALS)):
        for number in numbers:
            if signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, handler)
    application.aboutToQuit.connect(log_off)
    sys.excepthook = unexpected
    # While the newcomer reads the first screen, so that the first Space does not wait for it.
    QTimer.singleShot(_PLOTS_AFTER_MS, lambda: import_module("eitgui.ui.parts.plots"))
    gc.freeze()  # the collector need not walk the libraries again, which would stall the window
    try:
        application.exec()
    finally:
        sys.excepthook = sys.__excepthook__
        window.close()
    if window.unconfirmed:
        raise window.unconfirmed
