"""Flags that several commands share."""

import argparse
import re
from collections.abc import Callable, Iterable
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, Literal, NoReturn, get_args, get_origin

from eitgui import ledger
from eitgui.design.gain import Goal
from eitgui.design.planner import Preferences
from eitgui.disk import naming
from eitgui.errors import InputError
from eitgui.files.choices import Choices, remembered
from eitgui.files.load import note_recording
from eitgui.files.opening import Opening
from eitgui.files.writers.printing import PrintSize
from eitgui.inference.assumptions import Assumptions, Description
from eitgui.read_options import ReadOptions, frame_range
from eitgui.recording import Recording
from eitgui.session.playback.replay import Exclusions, Replay
from eitgui.settings import declared, from_table, parse_number, required_type

_INPUTS = ("file", "baseline", "pattern", "outline", "electrode_places", "bench")
PORTS = ("source_port", "meter_port", "switch_port", "switched_off")
OF_A_RECORDING = (
    *(e.name for kind in (ReadOptions, Assumptions) for e in fields(kind)),
    "baseline",
)
_PREFIXES = {"": 1.0, "k": 1e3, "M": 1e6}


class Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        layout = argparse.RawDescriptionHelpFormatter
        super().__init__(allow_abbrev=False, formatter_class=layout, **settings)
        self.set_defaults(outputs=(), replaces_unasked=lambda path: False)

    def add_output(self, flag: str, **settings: Any) -> None:
        """A flag that names a file to be written."""
        if not (outputs := self.get_default("outputs")):
            add_force(self)
        action = self.add_argument(flag, type=Path, metavar="FILE", **settings)
        self.set_defaults(outputs=(*outputs, action.dest))

    def arguments_in(self, words: list[str]) -> argparse.Namespace:
        """Their `stated` names each flag that differs from its default, by its destination."""
        arguments = self.parse_args(words)
        arguments.stated = {
            each.dest: each.option_strings[0]
            for each in self._actions
            if each.option_strings and getattr(arguments, each.dest, each.default) != each.default
        }
        return arguments

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def number(text: str) -> float:
    try:
        return parse_number(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def at_least(lowest: int) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        if not (text.isascii() and text.isdigit() and int(text) >= lowest):
            raise argparse.ArgumentTypeError(f"{text!r} must be a whole number of {lowest} or more")
        return int(text)

    return whole_number


class _Frequency(argparse.Action):
    def __call__(
        self, parser: argparse.ArgumentParser, arguments: argparse.Namespace, text: Any, *_: Any
    ) -> None:
        with_unit = re.fullmatch(r"(.+?) *([kM]?)[Hh]z", text.strip().replace("K", "k"))
        try:
            if text.lower() == "all":
                arguments.all_frequencies = True
            elif with_unit:
                arguments.frequency_hz = number(with_unit[1]) * _PREFIXES[with_unit[2]]
            else:
                arguments.frequency = at_least(1)(text)
        except argparse.ArgumentTypeError:
            parser.error(f"--frequency {text!r} must be a number from 1, or like 10kHz, or all")


def add_seed(parser: Parser) -> None:
    parser.add_argument("--seed", type=at_least(0), default=0, metavar="S")


def print_size(arguments: argparse.Namespace) -> PrintSize:
    return PrintSize(**given(PrintSize, arguments))


def add_json(parser: Parser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_force(parser: Parser) -> None:
    parser.add_argument("--force", action="store_true", help="replace output files that exist")


def add_file(parser: Parser, optional: bool = False, all_frames: bool = False) -> None:
    class Frame(argparse.Action):
        def __call__(self, _: Any, arguments: argparse.Namespace, text: Any, *__: Any) -> None:
            if ends := frame_range(text):
                arguments.frame, arguments.mean_of_frames = ends[0], ends
                return
            try:
                arguments.frame = text if all_frames and text == "all" else at_least(1)(text)
            except argparse.ArgumentTypeError as error:
                raise argparse.ArgumentError(self, f"{error}, or a range like 5-20") from None

    parser.add_argument("file", type=Path, metavar="FILE", nargs="?" if optional else None)
    add = parser.add_argument_group("choosing the readings").add_argument
    add("--baseline", type=Path, metavar="FILE", help="the empty tank")
    add(
        "--frame",
        action=Frame,
        metavar="K",
        help="from 1; or 5-20 for their mean" + ", or all" * all_frames,
    )
    add("--exclude", type=at_least(1), nargs="+", default=[], metavar="ROW", help="from 1")
    add("--exclude-electrodes", type=at_least(1), nargs="+", default=[], metavar="N",
        help="leave out every reading that uses them")  # fmt: skip
    add_of_a_recording(parser)


def add_settings(parser: Parser, kind: Any) -> None:
    """Add a flag for each setting of a dataclass. One that is not given is None."""
    groups: dict[str, Any] = {"": parser}
    for name, (annotation, about, flag) in declared(kind).items():
        own = required_type(annotation)
        is_a_list = get_origin(own) is tuple
        each = get_args(own)[0] if is_a_list else own
        how: dict[str, Any] = {"nargs": "+"} if is_a_list else {}
        if name == "frequency":
            how = {"action": _Frequency, "metavar": "K"}
        elif each is bool:
            how = {"action": "store_true"}
        elif get_origin(each) is Literal:
            how |= {"choices": get_args(each)}
        else:
            how |= {"metavar": "TEXT"} if each is str else {"type": number, "metavar": "X"}
        if about.group not in groups:
            groups[about.group] = parser.add_argument_group(about.group.lower())
        unit = "".join(re.findall(r" \(.*\)", about.label))
        tip = f"{about.tip}{' (a radius, in radii)' if about.is_across else unit}"
        groups[about.group].add_argument(
            flag, dest=name, default=None, help=tip.replace("%", "%%"), **how
        )


def add_of_a_recording(parser: Parser) -> None:
    add_settings(parser, ReadOptions)
    add_settings(parser, Assumptions)


def add_preferences(parser: Parser) -> None:
    add = parser.add_argument_group("design").add_argument
    add("--goal", choices=get_args(Goal), default="location")
    add("--blocked", type=number, nargs=2, action="append", default=[], metavar=("FROM", "TO"),
        help="an arc in degrees, counter-clockwise, that no electrode may use")  # fmt: skip
    add("--dead", type=number, action="append", default=[], metavar="DEG", help="a dead electrode")
    add("--lead-cost", type=number, default=0.0, metavar="NATS", help="of moving one lead")


def preferences(arguments: argparse.Namespace) -> Preferences:
    return Preferences(
        goal=arguments.goal,
        blocked_arcs_deg=tuple(map(tuple, arguments.blocked)),
        dead_electrodes_deg=tuple(arguments.dead),
        lead_cost_nats=arguments.lead_cost,
    )


def given(kind: Any, arguments: argparse.Namespace) -> dict[str, Any]:
    values = {each.name: getattr(arguments, each.name, None) for each in fields(kind)}
    return {name: value for name, value in values.items() if value is not None}


def refuse(arguments: argparse.Namespace, names: Iterable[str], why: str) -> None:
    """Refuse any of these flags, named by their destinations, rather than pass over it."""
    if unused := [arguments.stated[name] for name in names if name in arguments.stated]:
        raise InputError(f"{why}; leave out {', '.join(unused)}")


def opening(arguments: argparse.Namespace) -> Opening:
    baseline = str(arguments.baseline) if arguments.baseline else None
    return Opening(str(arguments.file), baseline, ReadOptions(**given(ReadOptions, arguments)))


def choices(arguments: argparse.Namespace, loaded: Recording) -> Choices:
    stated = given(Assumptions, arguments)
    frame = arguments.frame if isinstance(arguments.frame, int) else None
    return Choices(
        opening(arguments),
        replace(loaded.assumptions_of(frame or 1), **stated) if stated else None,
        Exclusions(tuple(arguments.exclude), tuple(arguments.exclude_electrodes)),
        frame,
    )


def as_chosen(loaded: Recording, chosen: Choices) -> Recording:
    assumed = chosen.applied_to(loaded)
    if chosen.exclusions == Exclusions():
        assumed.frame(chosen.frame or 1)
        return assumed
    replay = Replay(assumed, chosen.frame or 1)
    replay.leave_out(chosen.exclusions)
    return replay.every_frame()


def recording(arguments: argparse.Namespace) -> Recording:
    """It also fills in `arguments.frame`, and `arguments.repeat` with the flags that say it all."""
    loaded = opening(arguments).load()
    if arguments.frame is None:
        loaded, arguments.frame = loaded.at(None)
    chosen = choices(arguments, loaded)
    found = replace(chosen.opening, options=from_table(ReadOptions, loaded.read_with))
    frame = chosen.frame if len(loaded.frames) > 1 else None
    own = loaded.assumptions_of(frame or 1)
    arguments.repeat = replace(chosen, opening=found, frame=frame).flags(own)
    before = remembered(arguments.file)
    arguments.in_the_window = before.flags(loaded.assumptions) if before else []
    if arguments.frame == "all":  # what the flags say of the object holds for every frame
        said = given(Description, arguments)
        described = {frame: replace(each, **said) for frame, each in loaded.described.items()}
        loaded = replace(loaded, described=described)
    with naming(arguments.file):
        return as_chosen(loaded, chosen)


def claim_files(arguments: argparse.Namespace) -> None:
    """Enter what a command's flags name as its inputs and outputs, before any work is done."""
    for name in filter(None, (getattr(arguments, each, None) for each in _INPUTS)):
        if Path(name).exists():  # a bench may be a built-in one
            note_recording(Path(name))
    if session := getattr(arguments, "session", None):
        ledger.note_input(session)
    outputs = [path for name in arguments.outputs if (path := getattr(arguments, name))]
    agreed = [path for path in outputs if arguments.force or arguments.replaces_unasked(path)]
    ledger.claim(outputs, agreed)
