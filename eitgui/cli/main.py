"""Dispatch to a command, and turn failures into one line and an exit status."""

import errno
import io
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from importlib import import_module
from types import FrameType

from drivers.errors import InstrumentError
from eitgui import ledger
from eitgui.bench.endings import ENDING_SIGNALS
from eitgui.cli import window
from eitgui.cli.arguments import Parser, claim_files
from eitgui.cli.console import complain, spell_out_what_cannot_be_printed
from eitgui.errors import InputError
from eitgui.notices import Listener
from eitgui.version import VERSION

UNUSABLE_INPUT, INSTRUMENT_FAULT = 2, 3
# By name, so that no command waits for the imports of the others.
_COMMANDS = {
    "solve": ("solve.add_solve", "estimate from every reading in a file"),
    "replay": ("solve.add_replay", "take a recording's readings one at a time, as on a bench"),
    "report": ("solve.add_report", "write a self-contained HTML report"),
    "measure": ("measure.add_measure", "run a guided session in the terminal"),
    "test-bench": ("bench_trial.add_test_bench", "check the instruments on a known resistor"),
    "study": ("study.add_study", "plan, run and score many runs against their truths"),
    "characterise": ("characterise.add_characterise", "give a bench's noise, accuracy and drift"),
    "design": ("design.add_design", "say where to measure next"),
    "simulate": ("simulate.add_simulate", "write a table of simulated readings"),
    "template": ("template.add_template", "write a drilling template for a beaker, at true size"),
    "grade": ("grade.add_grade", "mark a folder of students' records of the course"),
    "emulate": ("instruments.add_emulate", "serve emulated instruments, each on a port"),
    "ports": ("instruments.add_ports", "list the serial ports"),
    "listen": ("instruments.add_listen", "write the profile of a board that prints frames"),
    "paper": ("paper.add_paper", "work out the paper's tables and designs again"),
}


def _parser(command: str | None) -> Parser:
    if command:
        function, summary = _COMMANDS[command]
        parser = Parser(prog=f"eitgui {command}", description=summary)
        module, name = function.split(".")
        getattr(import_module(f"eitgui.cli.{module}"), name)(parser)
        return parser
    listing = "\n".join(f"  {name:14}{summary}" for name, (_, summary) in _COMMANDS.items())
    parser = Parser(
        prog="eitgui",
        description="Open the window on FILE, or on the simulated bench.",
        epilog=f"commands (see eitgui COMMAND --help):\n{listing}",
    )
    parser.add_argument("--version", action="version", version=f"eitgui {VERSION}")
    window.add_window(parser)
    return parser


def _leave_cleanly(number: int, _: FrameType | None) -> None:
    """Unwind, which closes the bench. No second signal may cut that, or the exit, short."""
    for each in ENDING_SIGNALS:
        signal.signal(each, signal.SIG_IGN)
    raise SystemExit(128 + number)


@contextmanager
def _leaving_cleanly() -> Iterator[None]:
    hang_up = getattr(signal, "SIGHUP", None)  # which nohup asks us to ignore
    heeded = [e for e in ENDING_SIGNALS if e != hang_up or signal.getsignal(e) != signal.SIG_IGN]
    before = {each: signal.signal(each, _leave_cleanly) for each in heeded}
    try:
        yield
    finally:
        for each, handler in before.items():
            if signal.getsignal(each) != signal.SIG_IGN:
                signal.signal(each, handler)


def _after_failed_output(error: OSError) -> int:
    sys.stdout = io.StringIO()  # or Python would try again as it exits
    is_closed = error.errno == (errno.EINVAL if sys.platform == "win32" else errno.EPIPE)
    if is_closed or isinstance(error, BrokenPipeError):  # the reader, such as head, has seen enough
        return 0
    what = f"{error.filename}:" if error.filename else "the output cannot be written:"
    complain("eitgui:", what, error.strerror or error)
    return UNUSABLE_INPUT


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command in `argv`, or else in the program's arguments. Return the exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    spell_out_what_cannot_be_printed()
    command = words.pop(0) if words and words[0] in _COMMANDS else None
    with _leaving_cleanly(), closing(Listener(partial(complain, "Warning:"))), ledger.run():
        try:
            arguments = _parser(command).arguments_in(words)
            claim_files(arguments)
            arguments.run(arguments)
            sys.stdout.flush()
        except ledger.ExistsError as error:
            complain(f"eitgui: {error}; add --force to replace it, or choose another name")
            return UNUSABLE_INPUT
        except (InputError, InstrumentError) as error:
            complain("eitgui:", error)
            return UNUSABLE_INPUT if isinstance(error, InputError) else INSTRUMENT_FAULT
        except OSError as error:
            return _after_failed_output(error)
    return 0
