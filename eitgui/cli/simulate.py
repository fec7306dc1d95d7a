"""A table of readings from a simulated bench."""

from argparse import Namespace
from dataclasses import replace

from eitgui.cli import arguments as flags
from eitgui.errors import InputError
from eitgui.files.toml_settings import load_profile
from eitgui.files.writers.readings import export_readings
from eitgui.physics.placement import Placement
from eitgui.physics.readings import Readings
from eitgui.session.running.session import Session


def _simulate(arguments: Namespace) -> None:
    profile = load_profile(arguments.bench)
    if not profile.is_simulated:
        raise InputError(f"{arguments.bench}: this is not a simulated bench")
    simulation = replace(profile.simulation, seed=arguments.seed)
    with Session(replace(profile, simulation=simulation)) as session:
        session.prepare()
        if profile.electrodes.kind == "probe":
            placements = [profile.electrodes.probe_at(angle) for angle in arguments.angles]
        else:
            paired = session.state.style == "paired"
            rows = session.baselines.measured if paired else session.baselines.candidates_deg
            placements = [Placement.of(row) for row in rows]
        for placement in placements:
            session.measure(placement)
        recording = session.recording()
    data = recording.frame()
    if isinstance(data, Readings):
        rows = data.taken
        placements_deg, error_ohm = data.placements_deg[rows], data.error_ohm[rows]
        data = Readings(placements_deg, data.baseline_ohm[rows], data.object_ohm[rows], error_ohm)
    export_readings(replace(recording, frames=[data]), arguments.output)
    print(f"Wrote {len(placements)} simulated readings to {arguments.output}")


def add_simulate(parser: flags.Parser) -> None:
    add = parser.add_argument
    add("--bench", default="simulated", metavar="PROFILE")
    add("--angles", type=flags.number, nargs="+", default=[0, 90, 270, 180, 45], help="of a probe")
    parser.add_output("--output", required=True)
    flags.add_seed(parser)
    parser.set_defaults(run=_simulate)
