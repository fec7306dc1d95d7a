"""A bench's own figures, from a recording of its empty tank or from live frames."""

import json
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from eitgui.cli import arguments as flags
from eitgui.cli.console import progress_bar
from eitgui.cli.measure import add_bench, profile_of, warn_of_sources_left_on
from eitgui.disk import naming
from eitgui.errors import require
from eitgui.files.writers.printing import PrintSize
from eitgui.inference.assumptions import Assumptions
from eitgui.read_options import ReadOptions
from eitgui.session.running.session import Session
from eitgui.study.bench_figures import BenchFigures
from eitgui.study.bench_report import (
    bench_lines,
    bench_record,
    claim_bench_report,
    write_bench_report,
)
from eitgui.study.empty_frames import load_frames, measured_figures


def _from_the_bench(arguments: Namespace) -> BenchFigures:
    with Session(profile_of(arguments)) as session:
        warn_of_sources_left_on(session, arguments.switched_off)
        with progress_bar() as progress:
            return measured_figures(session, arguments.frames, progress)


def _from_the_file(arguments: Namespace) -> BenchFigures:
    recording = load_frames(arguments.file, ReadOptions(**flags.given(ReadOptions, arguments)))
    stated = replace(recording.assumptions, **flags.given(Assumptions, arguments))
    with naming(arguments.file):
        return BenchFigures(replace(recording, assumptions=stated), arguments.seconds_per_frame)


def _characterise(arguments: Namespace) -> None:
    require(bool(arguments.file) != bool(arguments.bench), "give a file or --bench, and not both")
    seconds, size = arguments.seconds_per_frame, flags.print_size(arguments)
    require(seconds is None or seconds > 0, "--seconds-per-frame must be above 0")
    if arguments.bench:
        why = "with --bench, the profile and the clock say all that"
        flags.refuse(arguments, (*flags.OF_A_RECORDING, "seconds_per_frame"), why)
    else:
        flags.refuse(arguments, (*flags.PORTS, "frames"), "a file needs no instrument")
    if arguments.output:
        claim_bench_report(arguments.output, bool(arguments.bench), arguments.force)
    figures = _from_the_bench(arguments) if arguments.bench else _from_the_file(arguments)
    if arguments.output:
        write_bench_report(figures, arguments.output, size, with_frames=bool(arguments.bench))
    print(json.dumps(bench_record(figures)) if arguments.json else "\n".join(bench_lines(figures)))


def add_characterise(parser: flags.Parser) -> None:
    add = parser.add_argument
    add("file", type=Path, nargs="?", metavar="FILE", help="many frames of the empty tank")
    add_bench(parser, required=False)
    add("--frames", type=flags.at_least(1), default=20, metavar="N", help="to take from the bench")
    add("--seconds-per-frame", type=flags.number, metavar="S", help="of a file")
    add("--output", type=Path, metavar="FOLDER", help="for the maps, the tables and a report")
    flags.add_settings(parser, PrintSize)
    flags.add_force(parser)
    flags.add_json(parser)
    flags.add_of_a_recording(parser)
    parser.set_defaults(run=_characterise)
