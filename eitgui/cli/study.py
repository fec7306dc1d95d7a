"""A study in the terminal: from a table, from flags, or from its own folder."""

import json
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import get_args

from eitgui.bench.profile import Profile
from eitgui.cli import arguments as flags
from eitgui.cli.console import progress_bar
from eitgui.cli.measure import add_bench, profile_of, run_to_the_answer, warn_of_sources_left_on
from eitgui.errors import InputError
from eitgui.files.load import load
from eitgui.files.writers.printing import PrintSize
from eitgui.files.writers.tables import write_table
from eitgui.inference.assumptions import Assumptions
from eitgui.read_options import ReadOptions
from eitgui.settings import parse_number
from eitgui.study import plan, prose
from eitgui.study.folder import SHEET, StudyFolder, is_a_study
from eitgui.study.measuring import StudySession
from eitgui.study.plan import Run, Study
from eitgui.study.results import Results, results_of
from eitgui.study.series import runs_in_a_folder, runs_of_frames
from eitgui.study.sheet import write_sheet
from eitgui.study.summary import run_records, summary_of
from eitgui.study.typed_plan import plan_table, read_runs
from eitgui.study.writing import write_results

_PLACES = ("object", "place", "line", "grid")
_OF_A_BENCH = ("repeats", "shuffle", "whole_frames", "baseline_every")
_OF_A_NEW_STUDY = (
    *_PLACES,
    *_OF_A_BENCH,
    *flags.OF_A_RECORDING,
    "bench",
    "output",
    "seed",
    "sweep",
    "positions",
    "write_plan",
)


def _planned_runs(arguments: Namespace, profile: Profile) -> list[Run]:
    named = arguments.object or [("object", "")]
    objects = [plan.object_named(name, what, profile.tank.radius_mm) for name, what in named]
    places_mm = [complex(*each) for each in arguments.place or ()]
    for x0, y0, x1, y1, count in arguments.line or ():
        places_mm += plan.line(complex(x0, y0), complex(x1, y1), count)
    if arguments.grid is not None:
        places_mm += plan.grid(profile, arguments.grid, objects)
    if not places_mm:
        raise InputError("give a table of runs, or places by --place, --line or --grid")
    return plan.at_each_place(objects, places_mm)


def _runs_given(arguments: Namespace) -> tuple[Run, ...]:
    """Those that are not typed are shown, since names and arrays can be misread."""
    if arguments.positions:
        options = ReadOptions(**flags.given(ReadOptions, arguments))
        recording = load(arguments.plan, arguments.baseline, options)
        runs = runs_of_frames(arguments.plan, recording, arguments.positions)
    elif arguments.plan.is_dir():
        runs = runs_in_a_folder(arguments.plan)
    else:
        flags.refuse(arguments, ["write_plan"], "the plan is a table already")
        return read_runs(arguments.plan)
    header, *rows = (
        [f"{e:g}" if isinstance(e, float) else str(e or "") for e in row]
        for row in plan_table(runs, Path("plan"))
    )
    print(f"The plan, as it was read\n{prose.Table(header, rows)}\n", file=sys.stderr)
    return runs


def _new_study(arguments: Namespace) -> Study:
    profile = profile_of(arguments) if arguments.bench else None
    if arguments.plan:
        flags.refuse(arguments, _PLACES, "the table gives the objects and their places")
        runs = list(_runs_given(arguments))
    elif profile:
        runs = _planned_runs(arguments, profile)
    else:
        raise InputError("give a table of recordings, a study's folder, or --bench")
    of_files = any(run.file for run in runs)
    if of_files == bool(profile):
        why = (
            "names recordings, so leave out --bench"
            if of_files
            else "names no file; add a column file, or --bench"
        )
        raise InputError(f"{arguments.plan}: it {why}")
    if profile:
        why = "with --bench, the tank and the assumptions are stated in the profile"
        flags.refuse(arguments, flags.OF_A_RECORDING, why)
    else:
        flags.refuse(arguments, _OF_A_BENCH, "the recordings have been made already")
    if arguments.baseline:
        runs = [replace(e, baseline=e.baseline or str(arguments.baseline.absolute())) for e in runs]
    for name, *values in arguments.sweep or ():
        if name not in ("readings", "noise") or not values:
            raise InputError("give --sweep readings N… or --sweep noise SD…")
        runs = plan.swept(runs, name, list(dict.fromkeys(map(parse_number, values))))
    seed = arguments.seed or 0
    return Study(
        name=(arguments.plan or arguments.output or Path("Study")).absolute().stem,
        runs=plan.repeated(runs, arguments.repeats or 1, seed if arguments.shuffle else None),
        seed=seed,
        profile=profile,
        baseline_every=Study.baseline_every
        if arguments.baseline_every is None
        else arguments.baseline_every,
        whole_frames=arguments.whole_frames,
        options=ReadOptions(**flags.given(ReadOptions, arguments)),
        assumptions=Assumptions(**flags.given(Assumptions, arguments)),
    )


def _as_amended(study: Study, arguments: Namespace) -> Study:
    if not (arguments.leave_out or arguments.redo):
        flags.refuse(arguments, ["reason"], "no run is left out or redone")
    if not study.needs_an_operator:
        flags.refuse(arguments, flags.PORTS, "this study uses no instrument")
    for name in arguments.bring_back:
        study = study.bringing_back(name)
    for name in arguments.leave_out:
        study = study.leaving_out(name, arguments.reason)
    for name in arguments.redo:
        study = study.redoing(name, arguments.reason)
    compare = study.compare if arguments.compare is None else tuple(arguments.compare)
    if study.sweeps("readings") and study.has_frames:  # its curve is for both
        compare = tuple(dict.fromkeys(("random", *compare)))
    study = replace(study, compare=compare, readings=arguments.readings or study.readings)
    if arguments.compare is not None:
        study.check_it_can_compare()
    return study


@contextmanager
def _study_and_folder(arguments: Namespace) -> Iterator[tuple[Study, StudyFolder | None]]:
    """The folder is held meanwhile. Whatever is refused leaves it as it was."""
    if arguments.plan and is_a_study(arguments.plan):
        flags.refuse(arguments, _OF_A_NEW_STUDY, "this study is planned already")
        folder, planned = StudyFolder.at(arguments.plan), None
        folder.load()  # before a folder is made for a name that was mistyped
    else:
        planned = _new_study(arguments)
        planned.check_it_can_be_run()
        if not arguments.output:
            if planned.needs_an_operator:
                raise InputError("give --output, the folder that is to keep the readings")
            yield _as_amended(planned, arguments), None
            return
        folder = StudyFolder.at(arguments.output)
    with folder.held():
        study = folder.continued(planned, arguments.force) if planned else folder.load()
        folder.save(study := _as_amended(study, arguments), arguments.force)
        yield study, folder


def _measure(study: Study, folder: StudyFolder, arguments: Namespace) -> None:
    state, warned = folder.state(), set[str]()
    write_sheet(study, folder.path / SHEET)
    profile = profile_of(arguments, state.profile if state else study.profile)
    if not profile.stage.carries:
        print(f"Lay {folder.path / SHEET} under the tank, printed at 100%.", file=sys.stderr)
    with StudySession(folder, profile) as session, redirect_stdout(sys.stderr):
        session.tell = print
        warn_of_sources_left_on(session, arguments.switched_off)
        while run := session.run:
            run_to_the_answer(session, None, warned)
            if session.run is run:  # else the operator has typed: next
                session.next_object()


def _print(results: Results, as_json: bool) -> None:
    summary = summary_of(results)
    if as_json:
        compared = [e for method in results.study.methods[1:] for e in run_records(results, method)]
        print(
            json.dumps({"runs": [*run_records(results)], "compared": compared, "summary": summary})
        )
        return
    runs, tables = prose.runs_table(results), prose.summary_tables(summary, results.study)
    if len(runs.rows) <= prose.MOST_RUNS_LISTED:
        tables = {"Runs": runs} | tables
    for title, table in tables.items():
        print(f"{title}\n{table}\n")
    print(prose.headline(summary))


def _study(arguments: Namespace) -> None:
    size = flags.print_size(arguments)
    if arguments.write_plan and arguments.plan and not is_a_study(arguments.plan):
        write_table(arguments.write_plan, plan_table(_runs_given(arguments), arguments.write_plan))
        return
    with _study_and_folder(arguments) as (study, folder):
        if folder and study.needs_an_operator and not arguments.no_measuring:
            _measure(study, folder, arguments)
        with progress_bar() as progress:
            results = results_of(study, folder, progress)
        if folder:
            write_results(results, folder.path, size)
    _print(results, arguments.json)


def add_study(parser: flags.Parser) -> None:
    add = parser.add_argument
    add("plan", type=Path, nargs="?", metavar="PLAN", help="a table of runs, a series, or a study")
    add("--positions", type=Path, metavar="FILE", help="x and y in mm, for each frame of PLAN")
    parser.add_output("--write-plan", help="only write a series' plan, as a table to check")
    add("--sweep", nargs="+", action="append", metavar="WORD", help="readings N… or noise SD…")
    add("--output", type=Path, metavar="FOLDER", help="for the study, its tables and its figures")
    add("--baseline", type=Path, metavar="FILE", help="for rows that name none")
    add("--compare", choices=get_args(plan.Method), nargs="*", help="methods, side by side")
    add("--readings", type=flags.at_least(1), metavar="N", help="for chosen and random; else 10")
    add("--leave-out", action="append", default=[], metavar="RUN")
    add("--bring-back", action="append", default=[], metavar="RUN", help="that was left out")
    add("--redo", action="append", default=[], metavar="RUN", help="it is taken again at the end")
    add("--reason", default="", metavar="TEXT", help="for leaving out or redoing")
    add("--no-measuring", action="store_true", help="write the sheet, and the results so far")
    add("--seed", type=flags.at_least(0), metavar="S")
    add_bench(parser, required=False)
    flags.add_settings(parser, PrintSize)
    flags.add_json(parser)
    add, number = parser.add_argument_group("planning (lengths in mm)").add_argument, flags.number
    add("--object", nargs=2, action="append", metavar=("NAME", "WHAT"),
        help='such as: rod "plastic 30 mm"')  # fmt: skip
    add("--place", type=number, nargs=2, action="append", metavar=("X", "Y"))
    add("--line", type=number, nargs=5, action="append", metavar=("X0", "Y0", "X1", "Y1", "N"))
    add("--grid", type=number, metavar="STEP")
    add("--repeats", type=flags.at_least(1), metavar="N")
    add("--shuffle", action="store_true", help="in a random order, set by the seed")
    add("--baseline-every", type=flags.at_least(0), metavar="RUNS", help="5 unless given; 0 never")
    add("--whole-frames", action="store_true", help="store one with each run")
    flags.add_of_a_recording(parser)
    parser.set_defaults(run=_study)
