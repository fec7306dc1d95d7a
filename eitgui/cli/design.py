"""Where to measure next."""

import json
from argparse import Namespace

from eitgui.answer.words import describe_placement, information
from eitgui.api import suggest
from eitgui.cli import arguments as flags
from eitgui.design.conditioning import conditioning_surface
from eitgui.disk import naming
from eitgui.errors import InputError


def _symmetric(arguments: Namespace) -> tuple[dict[str, object], str]:
    centre = complex(*arguments.centre)
    if abs(centre) >= 1 or arguments.area <= 0:
        raise InputError("--centre must be inside the tank, and --area above 0")
    best = conditioning_surface(centre, arguments.area).best
    angles = ", ".join(f"{angle:.1f}°" for angle in best.angles_deg)
    text = f"Dipoles at {angles}; reciprocal condition number {best.value:.4g}"
    return {**best._asdict(), "angles_deg": best.angles_deg}, text


def _next(arguments: Namespace) -> tuple[dict[str, object], str]:
    recording = flags.recording(arguments)
    with naming(arguments.file):
        found = suggest(recording, frame=arguments.frame, preferences=flags.preferences(arguments))
        if found is None:
            raise InputError("no row is left to suggest; add rows whose object reading is empty")
    where = describe_placement(found.angles_deg, recording.ring_deg)
    enough = f" You can stop: {found.stop}." if found.stop else ""
    record = {"angles_deg": found.angles_deg, "gain_nats": found.gain_nats, "stop": found.stop}
    return {**record}, f"Next: {where}; expected gain {information(found.gain_nats)}.{enough}"


def _design(arguments: Namespace) -> None:
    if (arguments.file is None) == (arguments.centre is None):
        raise InputError("give either a FILE or --centre X Y")
    record, text = _next(arguments) if arguments.file else _symmetric(arguments)
    print(json.dumps(record) if arguments.json else text)


def add_design(parser: flags.Parser) -> None:
    flags.add_file(parser, optional=True)
    add = parser.add_argument
    add("--centre", type=flags.number, nargs=2, metavar=("X", "Y"), help="for three dipoles")
    add("--area", type=flags.number, default=0.01, help="with --centre")
    flags.add_preferences(parser)
    flags.add_json(parser)
    parser.set_defaults(run=_design)
