"""A template for a profile's electrodes."""

from argparse import Namespace

from eitgui.cli import arguments as flags
from eitgui.disk import write_text
from eitgui.files.toml_settings import load_profile
from eitgui.files.writers.template import USUAL_WALL_MM, render_template


def _template(arguments: Namespace) -> None:
    profile, outside_mm = load_profile(arguments.bench), arguments.outside_mm
    if outside_mm is None:
        outside_mm = 2 * (profile.tank.radius_mm + arguments.wall_mm)
    write_text(arguments.output, render_template(profile, outside_mm))
    size = f", for {outside_mm:g} mm across outside" * (
        profile.tank.wall.is_round and profile.electrodes.kind == "ring"
    )
    print(f"Wrote {arguments.output}{size}. Print it at 100%.")


def add_template(parser: flags.Parser) -> None:
    add = parser.add_argument
    add("--bench", default="staggered-beaker", metavar="PROFILE")
    add("--outside-mm", type=flags.number, metavar="MM", help="the beaker's outer diameter")
    add("--wall-mm", type=flags.number, default=USUAL_WALL_MM, help="or the wall's thickness")
    parser.add_output("--output", required=True, help="a page of HTML")
    parser.set_defaults(run=_template)
