"""Which pins make the best probe, and what it then tells of an ellipse."""

from dataclasses import replace

import numpy as np

from eitgui import Session
from eitgui.bench.phantoms import Phantom
from eitgui.bench.vessel import Electrodes
from eitgui.files.toml_settings import load_profile
from eitgui.physics.ellipse import orientation_gap_deg
from tests.scorecard.rings import drawn
from tests.tanks import miss

PINS_DEG = [
    (-22.5, 22.5, -7.5, 7.5),
    (-45, 45, -15, 15),
    (-45, -22.5, 22.5, 45),
    (-56.25, -33.75, 33.75, 56.25),
    (-67.5, -22.5, 22.5, 67.5),
    (-90, -45, 45, 90),
]


def _session(bench, pins_deg, rng, aspects, readings, goal="location"):
    """With 1% of drift. Return the nats expected, the answer and the truth."""
    profile, shape = load_profile(bench), drawn(rng, (0.15, 0.25), aspects, reach=0.85).ellipse
    usual = profile.simulation.objects[0]
    phantom = Phantom(x=shape.x, y=shape.y, a1=shape.a1, a2=shape.a2, form=usual.form)
    phantom = replace(phantom, orientation_deg=shape.orientation_deg, material="insulator")
    profile = replace(
        profile,
        electrodes=Electrodes(kind="probe", pins_deg=pins_deg),
        assumptions=replace(profile.assumptions, electrode_width_deg=0.0, form=usual.form),
        design=replace(profile.design, goal=goal),
        simulation=replace(
            profile.simulation, objects=(phantom,), drift=0.01, seed=int(rng.integers(999))
        ),
    )
    with Session(profile) as session:
        session.prepare()
        nats = 0.0
        for _ in range(readings):
            suggestion = session.analyse().suggestion
            nats += suggestion.gain_nats
            session.measure(suggestion.angles_deg)
        return nats, session.analyse().estimate, shape


def best_pins():
    """Eight readings of each of eight objects: the planner's expected gain, and the error."""
    for bench in ("simulated-ring", "simulated-beaker"):
        for pins_deg in PINS_DEG:
            rng = np.random.default_rng(0)
            runs = [_session(bench, pins_deg, rng, (1, 1), 8) for _ in range(8)]
            nats = np.mean([each[0] for each in runs])
            error = np.median([miss(found, true.centre) for _, found, true in runs])
            print(f"  {bench}, {pins_deg}: {nats:.1f} nats, median error {error:.3f}", flush=True)


def probes_ellipse():
    """The long axis of 30 ellipses of aspect 2, from twelve readings of the ready-made probe."""
    rng, pins_deg = np.random.default_rng(0), load_profile("probe").electrodes.pins_deg
    runs = [_session("simulated-ring", pins_deg, rng, (2, 2), 12, "shape") for _ in range(30)]
    gaps_deg = np.array(
        [
            orientation_gap_deg(e.ellipse.orientation_deg, true.orientation_deg)
            for _, e, true in runs
        ]
    )
    print(f"  within 10°: {np.sum(gaps_deg <= 10)}; median {np.median(gaps_deg):.1f}°")
