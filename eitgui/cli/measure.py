"""A guided session in the terminal."""

import sys
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from drivers.errors import BadReadingError
from eitgui.bench.profile import Profile
from eitgui.bench.typed import TypedBench
from eitgui.cli.arguments import Parser, at_least
from eitgui.cli.solve import print_estimate
from eitgui.errors import InputError
from eitgui.formats.files import write_text
from eitgui.formats.toml_settings import load_profile
from eitgui.session import guide
from eitgui.session.journal import JournalError
from eitgui.session.loop import Step
from eitgui.session.session import Session
from eitgui.session.words import describe_placement, parse_placement

_MOST_UNASKED = 60


class EndOfInputError(InputError):
    """Nobody is there to answer."""


def _ask(prompt: str) -> str:
    print(prompt, end=" ", file=sys.stderr, flush=True)
    answer = sys.stdin.readline()
    if not answer:
        raise EndOfInputError("standard input ended at a prompt; run the command again to go on")
    return answer.strip()


def _needs_operator(session: Session, step: Step) -> bool:
    if step.kind == "connect" or session.profile.is_simulated:
        return False
    return not session.automatic or step.kind in ("check", "baseline", "insert")


def _with_operator(session: Session, step: Step) -> None:
    measuring = step.kind in ("measure", "done")
    other = (
        ", or type where they really are"
        if measuring
        else ", or s to skip" * (step.kind == "check")
    )
    answer = _ask(f"{step.text}  [Enter{other}]")
    if step.kind == "check" and answer.lower() == "s":
        session.skip_checks()
        return
    actual = parse_placement(answer, session.profile.electrodes) if measuring and answer else None
    if isinstance(session.bench, TypedBench) and step.angles_deg:
        typed = _ask("Current (mA):"), _ask("Voltage (mV):"), _ask("Reversed (mV, optional):")
        _ask("Switch the current off.  [Enter]")
        session.bench.enter(*typed)
    if actual:
        session.measure(actual)
    else:
        session.advance()


def _do(session: Session, step: Step) -> None:
    if not _needs_operator(session, step):
        session.advance()
        return
    try:
        _with_operator(session, step)
    except (BadReadingError, InputError) as error:
        if isinstance(error, JournalError | EndOfInputError):
            raise
        print(f"Not recorded: {error}", file=sys.stderr)


def _run(session: Session, wanted: int | None) -> None:
    readings, warned = session.state.readings, set[str]()
    goal = len(readings) + (_MOST_UNASKED if wanted is None else wanted)
    while len(readings) < goal:
        step, before = session.next_step(), len(readings)
        if step.kind == "done" and wanted is None:
            print(step.text)
            return
        _do(session, step)
        for taken in readings[before:]:
            where = describe_placement(taken.placement, session.profile.electrodes.ring_deg)
            print(f"reading {len(readings)}: {where}: {taken.ohm:.10g} ohm", flush=True)
        for warning in guide.warnings(session.state, session.bench):
            if warning not in warned:
                warned.add(warning)
                print(f"Warning: {warning}", file=sys.stderr)


def _profile(arguments: Namespace) -> Profile:
    profile = load_profile(arguments.bench)
    source = replace(profile.source, port=arguments.source_port or profile.source.port)
    meter = replace(profile.meter, port=arguments.meter_port or profile.meter.port)
    return replace(profile, source=source, meter=meter)


def _measure(arguments: Namespace) -> None:
    with Session(_profile(arguments), arguments.session) as session:
        if session.state.readings:
            print(f"Continuing after {len(session.state.readings)} readings.", file=sys.stderr)
        if arguments.note:
            session.add_note(arguments.note)
        try:
            _run(session, arguments.readings)
        finally:
            if arguments.traffic:
                write_text(arguments.traffic, session.traffic.text() + "\n")
        print_estimate(session.analyse().estimate, session.recording(), as_json=False)


def add_measure(parser: Parser) -> None:
    add = parser.add_argument
    add("--bench", required=True, metavar="PROFILE", help="a TOML file, or a built-in name")
    add("--session", required=True, type=Path, metavar="FILE", help="made, or continued")
    add("--readings", type=at_least(1), metavar="N", help="take exactly N; else until precise")
    add("--source-port", metavar="PORT", help="in place of the profile's")
    add("--meter-port", metavar="PORT", help="in place of the profile's")
    add("--note", metavar="TEXT", help="to keep in the session")
    add("--traffic", type=Path, metavar="FILE", help="save the serial traffic")
    parser.set_defaults(run=_measure)
