"""The commands that estimate from a file: solve, replay and report."""

import json
import shlex
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any, get_args

from eitgui.answer import words
from eitgui.answer.estimate import Estimate
from eitgui.answer.marks import of_an_answer
from eitgui.cli import arguments as flags
from eitgui.cli.arguments import Parser
from eitgui.disk import naming, write_text
from eitgui.errors import InputError
from eitgui.files.writers import export, printing, segmentation
from eitgui.files.writers.figures import export_figure
from eitgui.files.writers.printing import PrintSize
from eitgui.files.writers.readings import check_readings_ending, export_readings
from eitgui.files.writers.report import REPORT_MARK, render_report
from eitgui.files.writers.tables import check_table_ending, csv_text, write_table
from eitgui.inference.model.problem import Problem
from eitgui.inference.paper.newton import NewtonSettings
from eitgui.inference.solve import Method, infer, solve_data
from eitgui.inference.verdict.summary import Summary
from eitgui.recording import Recording
from eitgui.session.playback.replay import Replay, Strategy
from eitgui.session.playback.tracking import identities, track


def print_estimate(estimate: Estimate, recording: Recording, as_json: bool, **more: Any) -> None:
    if as_json:
        print(json.dumps(export.estimate_record(estimate, recording) | more))
        return
    print(estimate)


def _summary(recording: Recording, arguments: Namespace) -> Summary:
    problem = Problem(recording.frame(), recording.assumptions)
    return recording.completed(infer(problem, arguments.seed))


def _exports(arguments: Namespace) -> tuple[Path | None, ...]:
    return (
        arguments.export_readings,
        arguments.export_samples,
        arguments.export_image,
        arguments.export_figure,
        arguments.export_segmentation,
    )


def _frames_as_json(estimates: list[Estimate], recording: Recording) -> str:
    records = [export.estimate_record(e, recording.only(k)) for k, e in enumerate(estimates, 1)]
    for record, estimate, named in zip(records, estimates, identities(estimates), strict=True):
        numbers = {found.centre: number for number, found in named.items()}
        for entry, found in zip(record["objects"], estimate.objects, strict=True):
            entry["id"] = numbers[found.centre]
    return json.dumps({"frames": records})


def _solve_all_frames(recording: Recording, arguments: Namespace) -> None:
    from tqdm import tqdm

    if arguments.method != "bayes" or any(_exports(arguments)):
        raise InputError("--frame all gives only the table of bayes estimates")
    following = track(recording, recording.assumptions, arguments.seed)
    estimates = list(tqdm(following, total=len(recording.frames), unit="frame", file=sys.stderr))
    if arguments.output and arguments.output.suffix.lower() == ".json":
        write_text(arguments.output, _frames_as_json(estimates, recording) + "\n")
    elif arguments.output:
        write_table(arguments.output, export.track_rows(estimates))
    if arguments.json:
        print(_frames_as_json(estimates, recording))
        return
    for note in recording.notes:
        print(f"Note: {note}", file=sys.stderr)
    if not arguments.output:
        print(csv_text(export.track_rows(estimates)), end="")


def _check_endings(arguments: Namespace) -> None:
    """Before any work is done."""
    is_json = arguments.output and arguments.output.suffix.lower() == ".json"
    for path, check in (
        (None if is_json else arguments.output, check_table_ending),
        (arguments.export_samples, check_table_ending),
        (arguments.export_image, check_table_ending),
        (arguments.export_readings, check_readings_ending),
        (arguments.export_figure, printing.check_ending),
        (arguments.export_segmentation, segmentation.check_ending),
    ):
        if path:
            check(path)


def _solve(arguments: Namespace) -> None:
    _check_endings(arguments)
    size = flags.print_size(arguments)
    recording = whole = flags.recording(arguments)
    with naming(arguments.file):
        if arguments.frame == "all":
            _solve_all_frames(recording, arguments)
            return
        newton = NewtonSettings(arguments.step_size, arguments.cutoff)
        recording = recording.only(arguments.frame)
        data = recording.frame()
        if arguments.method == "bayes":
            estimate = _summary(recording, arguments).estimate
        else:
            method, seed = arguments.method, arguments.seed
            estimate = solve_data(data, recording.assumptions, method, seed, newton)
            estimate = recording.annotated(estimate)
    if arguments.output:
        export.export_estimate(estimate, recording, arguments.output, flags=arguments.repeat)
    if arguments.export_readings:
        export_readings(whole, arguments.export_readings, arguments.frame)
    if arguments.export_figure:
        export_figure(
            arguments.export_figure,
            size,
            estimate,
            of_an_answer(estimate, truths=recording.truths.get(1, ())),
        )
    if arguments.export_segmentation:
        segmentation.export_segmentation(estimate, arguments.export_segmentation)
    if arguments.export_samples:
        export.export_samples(
            _summary(recording, arguments), arguments.frame, arguments.export_samples
        )
    if arguments.export_image:
        export.export_image(
            Problem(data, recording.assumptions), arguments.frame, arguments.export_image
        )
    print_estimate(estimate, recording, arguments.json, flags=arguments.repeat)
    if arguments.repeat and not arguments.json:
        print(f"To repeat this: {shlex.join(arguments.repeat)}")
    if arguments.in_the_window and not arguments.json:
        print(f"In the window it was last open with: {shlex.join(arguments.in_the_window)}")


def add_solve(parser: Parser) -> None:
    flags.add_file(parser, all_frames=True)
    add = parser.add_argument
    add("--method", choices=get_args(Method), default="bayes")
    add("--step-size", type=flags.number, default=NewtonSettings.step_size, help="for newton")
    add("--cutoff", type=flags.number, default=NewtonSettings.cutoff, help="for newton")
    parser.add_output("--output", help="write the estimate: .json, or else CSV")
    parser.add_output("--export-readings", help=".csv, .xlsx, .mat or .npz")
    parser.add_output("--export-figure", help="the answer: .pdf, .svg or .png")
    flags.add_settings(parser, PrintSize)
    parser.add_output("--export-image", help="write the difference image, as CSV")
    parser.add_output("--export-segmentation", help="the objects as pixels: .png or .mat")
    parser.add_output("--export-samples", help="write the posterior's samples")
    flags.add_seed(parser)
    flags.add_json(parser)
    parser.set_defaults(run=_solve)


def _replay(arguments: Namespace) -> None:
    recording, preferences = flags.recording(arguments), flags.preferences(arguments)
    with naming(arguments.file):
        replay = Replay(recording, arguments.frame, arguments.seed, arguments.strategy, preferences)
        replay.take(arguments.readings)
        estimate = replay.analyse().estimate
    entries = replay.entries()
    for count, entry in enumerate([] if arguments.json else entries, start=1):
        print(f"{count:3}  {words.describe_placement(entry.angles_deg, recording.ring_deg)}")
    placements = [entry.angles_deg for entry in entries]
    print_estimate(
        estimate,
        recording.only(arguments.frame),
        arguments.json,
        rows=replay.rows,
        placements_deg=placements,
    )


def add_replay(parser: Parser) -> None:
    flags.add_file(parser)
    parser.add_argument("--readings", type=flags.at_least(1), required=True, metavar="N")
    parser.add_argument("--strategy", choices=get_args(Strategy), default="adaptive")
    flags.add_preferences(parser)
    flags.add_seed(parser)
    flags.add_json(parser)
    parser.set_defaults(run=_replay)


def _is_a_report(path: Path) -> bool:
    if not path.is_file():
        return False
    with naming(path), path.open("rb") as file:
        return REPORT_MARK.encode() in file.read(400)


def _report(arguments: Namespace) -> None:
    output, replaces_report = arguments.output, arguments.output.is_file()
    recording = flags.recording(arguments)
    with naming(arguments.file):
        recording = recording.only(arguments.frame)
        page = render_report(recording, _summary(recording, arguments))
    write_text(output, page)
    print(f"{'Replaced' if replaces_report else 'Wrote'} {output}")


def add_report(parser: Parser) -> None:
    flags.add_file(parser)
    parser.add_output("--output", default=Path("report.html"))
    flags.add_seed(parser)
    parser.set_defaults(run=_report, replaces_unasked=_is_a_report)
