"""Test the bench on a known resistor."""

import sys
from argparse import Namespace
from pathlib import Path

from drivers.errors import InstrumentError
from eitgui.cli import arguments as flags
from eitgui.cli.measure import add_bench, ask, profile_of, warn_of_sources_left_on
from eitgui.disk import write_text
from eitgui.files.toml_settings import save_profile
from eitgui.session.bench_trial import bug_report, mended_profile, try_bench, verdict, wiring_advice
from eitgui.session.running.session import Session


def _test_bench(arguments: Namespace) -> None:
    profile = profile_of(arguments)
    advice = wiring_advice(profile)
    if not arguments.wired:
        ask(f"{advice}  [Enter]")
    with Session(profile) as session:
        warn_of_sources_left_on(session, arguments.switched_off)
        outcomes = try_bench(session, arguments.ohms)
        print(verdict(outcomes), *outcomes, sep="\n")
        write_text(arguments.traffic, bug_report(session, arguments.ohms, outcomes))
        print(f"The results and the traffic are in {arguments.traffic}", file=sys.stderr)
    if arguments.output:
        save_profile(mended_profile(outcomes) or profile, arguments.output)
        print(f"The profile, with what the test found, is in {arguments.output}", file=sys.stderr)
    if not all(each.passed for each in outcomes):
        raise InstrumentError(verdict(outcomes).replace("FAILED", "failed"))


def add_test_bench(parser: flags.Parser) -> None:
    add_bench(parser)
    add = parser.add_argument
    add(
        "--ohms",
        type=flags.number,
        required=True,
        metavar="R",
        help="the resistor; 100 to 500 suits",
    )
    add("--wired", action="store_true", help="the resistor is in place; do not ask")
    parser.add_output("--traffic", default=Path("bench-test.txt"), help="for a bug report")
    parser.add_output("--output", help="write the profile, with what the test found")
    parser.set_defaults(run=_test_bench)
