"""Open the window."""

import signal
from argparse import Namespace
from contextlib import suppress

from eitgui.cli import arguments as flags
from eitgui.cli.qt_support import HEADLESS, check_window_can_open
from eitgui.files.opening import Opening
from eitgui.formats.disk import naming
from eitgui.formats.options import MissingOptionError

ENDING_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]


def _open(arguments: Namespace) -> None:
    recording = opening = None
    if arguments.file:
        baseline = arguments.baseline and str(arguments.baseline)
        opening = Opening(str(arguments.file), baseline, flags.read_options(arguments))
        with suppress(MissingOptionError), naming(arguments.file):  # the window will ask
            recording = flags.recording(arguments, choose_frame=False)
            recording.frame(arguments.frame or 1)
    check_window_can_open()
    from eitgui.ui import app

    app.run(recording, arguments.frame, opening, ENDING_SIGNALS, HEADLESS)


def add_window(parser: flags.Parser) -> None:
    flags.add_file(parser, optional=True)
    parser.set_defaults(run=_open)
