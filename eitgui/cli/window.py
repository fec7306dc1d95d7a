"""Open the window."""

from argparse import Namespace
from contextlib import suppress

from eitgui.cli import arguments as flags
from eitgui.cli.qt_support import HEADLESS, check_window_can_open
from eitgui.disk import naming
from eitgui.files.choices import Choices
from eitgui.read_options import MissingOptionError


def _open(arguments: Namespace) -> None:
    recording = stated = None
    if arguments.file:
        stated = Choices(flags.opening(arguments))
        with suppress(MissingOptionError), naming(arguments.file):  # the window will ask
            recording = stated.opening.load()
            stated = flags.choices(arguments, recording)
            flags.as_chosen(recording, stated)  # to refuse a frame or a row that is not there
    check_window_can_open()
    from eitgui.ui import app

    app.run(recording, stated, HEADLESS)


def add_window(parser: flags.Parser) -> None:
    flags.add_file(parser, optional=True)
    parser.set_defaults(run=_open)
