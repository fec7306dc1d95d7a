"""A guided session in the terminal."""

import math
import sys
from argparse import Namespace
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from drivers.errors import BadReadingError, PositionLostError
from drivers.registry import gives_frames
from eitgui.answer.card import in_one_line
from eitgui.answer.words import measured
from eitgui.bench.base import CurrentMayFlowError
from eitgui.bench.demands import demands_of
from eitgui.bench.left_on import sources_left_on
from eitgui.bench.placing import parse_placement, placement_in_words
from eitgui.bench.profile import Profile
from eitgui.bench.typed import TypedBench, has_unit, typed_measurement
from eitgui.cli import orders
from eitgui.cli.arguments import Parser, at_least
from eitgui.cli.solve import print_estimate
from eitgui.design.goals import narrowing
from eitgui.disk import write_text
from eitgui.errors import InputError
from eitgui.files.toml_settings import load_profile
from eitgui.inference.assumptions import Description, in_words, parse_description
from eitgui.physics.placement import Placement
from eitgui.session.guide import checks
from eitgui.session.guide.listing import empty_tank_rows
from eitgui.session.guide.outlook import CANNOT_TELL
from eitgui.session.journal.file import JournalError
from eitgui.session.loop import Step
from eitgui.session.running.session import Session

_MOST_UNASKED = 60


class EndOfInputError(InputError):
    """Nobody is there to answer."""


def ask(prompt: str) -> str:
    print(prompt, end=" ", file=sys.stderr, flush=True)
    answer = sys.stdin.readline()
    if not answer:
        raise EndOfInputError("standard input ended at a prompt; run the command again to go on")
    return answer.strip()


def _needs_operator(session: Session, step: Step) -> bool:
    if step.kind == "connect" or session.needs_no_hand:
        return False
    return not session.automatic or step.kind not in ("measure", "done")


def _typed_at(session: Session, placement: Placement) -> tuple[str, str, str]:
    expected = session.expected_range(placement)
    hint = expected.in_words(session.state.last_current_ma) if expected else ""
    typed = orders.ask_for_values(ask, hint)
    ask("Switch the current off.  [Enter]")
    raw = typed_measurement(session.profile.limits, *typed)
    if expected and not has_unit(typed[1]) and (query := expected.query_about_unit(raw)):
        print(f"Warning: {query} If so, put it right with the order: correct", file=sys.stderr)
    return typed


def _with_operator(session: Session, step: Step) -> None:
    offers = step.offers
    measuring = step.kind in ("measure", "done") and step.angles_deg is not None
    other = ", or type where they really are" * (measuring and "go_on" not in offers)
    other += ", or s to skip" * ("skip_checks" in offers) + ", or g to go on" * ("go_on" in offers)
    text = step.text
    if step.kind == "done" and step.angles_deg:  # --readings asks for more than the answer needs
        text = f"One more: {placement_in_words(step.angles_deg, session.profile.electrodes)}"
    radius_mm = session.profile.tank.radius_mm
    is_new = step.kind == "insert" and not (session.state.inserted or session.has_a_plan)
    if is_new:
        text += " What is it? Such as: plastic ball; agar rod 40 mm."
        other = f" for: {in_words(Description.of(session.assumptions), radius_mm)}"
    answer = ask(f"{text}  [Enter{other}; ? for more]")
    if orders.obey(session, answer, ask):
        return
    if is_new and answer.lower() not in ("", "y", "yes", "ok"):
        session.describe(parse_description(answer, radius_mm))
    actual = parse_placement(answer, session.profile.electrodes) if measuring and answer else None
    if isinstance(session.bench, TypedBench) and step.angles_deg:
        session.bench.enter(*_typed_at(session, actual or Placement(*step.angles_deg)))
    if actual:
        session.measure(actual)
    else:
        session.advance()


def _do(session: Session, step: Step) -> None:
    is_attended = _needs_operator(session, step)
    try:
        _with_operator(session, step) if is_attended else session.advance()
    except PositionLostError as error:
        print(f"Not recorded: {error}", file=sys.stderr)  # the next step asks for the zero
    except (BadReadingError, InputError) as error:
        if isinstance(error, JournalError | EndOfInputError) or not is_attended:
            raise
        print(f"Not recorded: {error}", file=sys.stderr)


def do_and_tell(session: Session, step: Step, warned: set[str]) -> None:
    state = session.state
    before, first = len(state.readings), [*state.taken["check"], *state.taken["baseline"]]
    _do(session, step)
    for taken in state.readings[before:]:
        where = placement_in_words(taken.placement, session.profile.electrodes)
        value = measured(taken.ohm, taken.error_ohm)
        print(f"reading {len(state.readings)}: {where}: {value} ohm", flush=True)
        if math.isfinite(change := session.present().frame().change[len(state.readings) - 1]):
            print(f"  {change:+.3g} ohm from its baseline", file=sys.stderr)
        if not session.automatic:
            estimate = session.analyse().estimate
            print(f"  {narrowing(estimate, state.wanted).text}", file=sys.stderr)
    for row in empty_tank_rows(state, session.baselines) if not session.automatic else ():
        if row.taken not in first and step.angles_deg == row.taken.placement:
            compared = "" if row.from_model is None else f", {row.from_model:+z.0%} from the model"
            print(f"  {row.ref.name}: {row.taken.millivolts:.4g} mV{compared}", file=sys.stderr)
    for warning in checks.warnings(state, session.bench):
        if warning not in warned:
            warned.add(warning)
            print(f"Warning: {warning}", file=sys.stderr)


def _is_unfinished(session: Session) -> bool:
    """Whether what was read still needs a retake or a baseline."""
    step = session.next_step()
    return bool(step.retakes or step.kind in ("remove", "baseline"))


def run_to_the_answer(session: Session, wanted: int | None, warned: set[str]) -> None:
    goal = len(session.state.readings) + (_MOST_UNASKED if wanted is None else wanted)
    while (more := len(session.state.readings) < goal) or _is_unfinished(session):
        step = session.next_step()
        if step.kind == "done" and wanted is None:
            print(step.reason or step.text)
            return
        stopping = step.kind == "remove" or (step.kind == "done" and not session.state.in_tank)
        if wanted and more and stopping and not step.retakes:
            session.measure_more()
        else:
            do_and_tell(session, step, warned)


def _follow(session: Session, frames: int, warned: set[str]) -> None:
    if not (session.profile.has_instruments and gives_frames(session.profile.source.driver)):
        raise InputError("--live needs a bench that gives whole frames, by switching its own ring")
    while not session.gives_frames:
        do_and_tell(session, session.next_step(), warned)
    while frames > 0:
        count = session.follow(most=frames)
        frames, newest = frames - count, session.frame_of.number
        for number in range(newest - count + 1, newest):
            print(f"frame {number}: kept; a newer one had come")
        print(f"frame {newest}: {in_one_line(session.analyse().estimate)}", flush=True)


def _obey_at_the_end(session: Session, order: str) -> None:
    try:
        if not orders.obey(session, order, ask):
            print(orders.HELP, file=sys.stderr)
    except JournalError:
        raise
    except InputError as error:
        print(f"Not done: {error}", file=sys.stderr)


def _goes_on(session: Session) -> bool:
    """At the end, a person at a terminal may go on. A script has --next-object."""
    if session.profile.is_simulated or not sys.stdin.isatty():
        return False
    prompt = "Type next for another object, or fresh for a new baseline too.  [Enter to finish]"
    if (refinement := session.refinement("material")) and refinement.may_stay_open:
        prompt = f"{CANNOT_TELL} {prompt}"
    elif refinement:
        prompt = f"Type refine material for its conductivity ({refinement}). {prompt}"
    if refinement := session.refinement():
        prompt = f"Type refine to refine the shape ({refinement}). {prompt}"
    with suppress(EndOfInputError):
        while session.next_step().kind == "done" and (order := ask(prompt)):
            _obey_at_the_end(session, order)
    return session.next_step().kind != "done"


def profile_of(arguments: Namespace, stored: Profile | None = None) -> Profile:
    profile = stored or load_profile(arguments.bench)
    source = replace(profile.source, port=arguments.source_port or profile.source.port)
    meter = replace(profile.meter, port=arguments.meter_port or profile.meter.port)
    switch = replace(profile.switch, port=arguments.switch_port or profile.switch.port)
    stage = replace(profile.stage, port=arguments.stage_port or profile.stage.port)
    return replace(profile, source=source, meter=meter, switch=switch, stage=stage)


def warn_of_sources_left_on(session: Session, switched_off: bool) -> None:
    if source := session.source_in_doubt:
        source.warn()
    for source in sources_left_on(wait=True):
        if switched_off:
            source.note_off()
        else:
            cause = f"It is {source}. Once it is off, say so with --switched-off."
            print(f"Warning: {CurrentMayFlowError(cause)}", file=sys.stderr)
    if switched_off:
        session.declare_off()


def _measure(arguments: Namespace) -> None:
    profile = profile_of(arguments)
    moves_on = (arguments.next_object or arguments.fresh_baseline) and arguments.session.is_file()
    # What an edited profile says of the next object must not reach the last one.
    with Session(None if moves_on else profile, arguments.session) as session:
        if session.state.readings:
            print(f"Continuing after {len(session.state.readings)} readings.", file=sys.stderr)
        warn_of_sources_left_on(session, arguments.switched_off)
        begun = session.profile.is_simulated or session.state.taken["baseline"]
        if session.profile.sets_current and not begun:
            for warning in demands_of(session.profile).warnings:
                print(f"Warning: {warning}", file=sys.stderr)
        if arguments.note:
            session.add_note(arguments.note)
        if arguments.next_object or arguments.fresh_baseline:
            session.next_object(arguments.fresh_baseline)
            session.change_profile(profile)
        if arguments.refine:
            session.refine_shape() if arguments.refine == "shape" else session.refine_material()
        warned = set[str]()
        while True:
            try:
                if arguments.live:
                    _follow(session, arguments.live, warned)
                else:
                    run_to_the_answer(session, arguments.readings, warned)
            finally:
                if arguments.traffic:
                    write_text(arguments.traffic, session.traffic.text() + "\n")
            for number, each in list(enumerate(session.earlier_answers(), start=1))[-4:]:
                print(f"Object {number}: {in_one_line(each)}")
            print_estimate(session.analyse().estimate, session.present(), as_json=False)
            if (
                arguments.readings
                or arguments.live
                or session.next_step().kind != "done"
                or not _goes_on(session)
            ):
                return


def add_bench(parser: Parser, required: bool = True) -> None:
    add = parser.add_argument
    add("--bench", required=required, metavar="PROFILE", help="a TOML file, or a built-in name")
    for role in ("source", "meter", "switch", "stage"):
        add(f"--{role}-port", metavar="PORT", help="in place of the profile's")
    add("--switched-off", action="store_true", help="every source that was left on is now off")


def add_measure(parser: Parser) -> None:
    add_bench(parser)
    add = parser.add_argument
    add("--session", required=True, type=Path, metavar="FILE", help="made, or continued")
    add("--readings", type=at_least(1), metavar="N", help="take exactly N; else until precise")
    add("--live", type=at_least(1), metavar="N", help="follow and keep N whole frames")
    add("--next-object", action="store_true", help="keep the answer so far, and find another")
    add("--fresh-baseline", action="store_true", help="the same, on a new baseline")
    add("--refine", nargs="?", const="shape", choices=("shape", "material"),
        help="go on with this object, for its shape or its material")  # fmt: skip
    add("--note", metavar="TEXT", help="to keep in the session")
    parser.add_output("--traffic", help="save the serial traffic")
    parser.set_defaults(run=_measure)
