"""Which pins make the best probe, and what it then tells of an ellipse."""

from dataclasses import replace
from itertools import combinations

import numpy as np

import eitgui
from eitgui.design.batch import best_rows, doubt_with_each
from eitgui.files.toml_settings import load_profile
from eitgui.inference.model.bodies.forms import bodies_in
from eitgui.inference.model.channels import Channels
from eitgui.inference.model.stagger import likely_tank
from eitgui.physics.ellipse import orientation_gap_deg
from eitgui.session.baselines.pairs import _slopes_anywhere
from tests import real_rings
from tests.benchmarks.parallel import in_parallel
from tests.scorecard.rings import drawn, real_ring
from tests.tanks import TANKS, miss

_STEP_DEG = 22.5  # so that the real rings can check each choice


def _leads(pins, count=16):
    return (np.arange(count)[:, None] + np.array(pins)) % count


def _planned_doubt(profile, pins):
    """The sd of the centre that the planner expects of eight readings, for an object anywhere."""
    tank = likely_tank(profile.stated, profile.electrodes.ring_deg, profile.tank.wall)
    angles_deg = _STEP_DEG * _leads(pins)
    channels = Channels.plain(angles_deg, tank.empty(angles_deg))
    channels = replace(channels, level_slopes=tank.level_slopes(angles_deg))
    slopes = [_slopes_anywhere(channels, body) for body in bodies_in(tank, profile.stated)]

    def doubts(chosen):
        return np.mean([doubt_with_each(each, chosen, [(0, 1)]) for each in slopes], axis=0)

    *others, last = best_rows(doubts, 8)
    return np.exp(doubts(others)[last] / 2)


def _chosen(data, count, goal="location"):
    """The answer from so many of these readings, as the planner takes them."""
    values, taken = data.object_ohm, np.zeros(len(data), dtype=bool)
    preferences = eitgui.Preferences(goal=goal)
    for _ in range(count):
        data = replace(data, object_ohm=np.where(taken, values, np.nan))
        taken[eitgui.suggest(data, preferences=preferences).row] = True
    return eitgui.solve(replace(data, object_ohm=np.where(taken, values, np.nan)))


def _ohms(matrices, leads):
    z, (a, b, m, n) = matrices, leads.T
    return z[:, a, m] - z[:, a, n] - z[:, b, m] + z[:, b, n]


def _on_real_rings(pins):
    """Each error from the answer with all readings."""
    errors, leads = [], _leads(pins)
    for name, frame in real_rings.OBJECTS:
        ring = real_ring(name, frame, 0)[0]
        whole = eitgui.solve(eitgui.Readings(**ring.readings(np.random.default_rng(0))))
        found = _chosen(eitgui.Readings(_STEP_DEG * leads, *_ohms(ring.matrices, leads)), 8)
        errors.append(miss(found, whole.ellipse.centre))
    return errors


def best_pins():
    """Probes of two equal pairs, by the planner's own measure."""
    apart = [(0, *e) for e in combinations(range(1, 16), 3) if e[2] - e[1] == e[0]]
    probes = [pins for pins in apart if pins[2] - pins[1] <= 16 - pins[3]]
    for bench in ("by-hand", "beaker"):
        doubts = {pins: _planned_doubt(load_profile(bench), pins) for pins in probes}
        for pins in dict.fromkeys(
            [*sorted(doubts, key=doubts.get)[:3], (0, 1, 4, 5), (0, 1, 2, 3)]
        ):
            pins_deg = (_STEP_DEG * (np.array(pins) - pins[3] / 2)).tolist()
            print(f"  {bench}, {pins_deg}: {doubts[pins]:.4f} of the prior's sd", end="")
            if bench == "by-hand" and TANKS.is_dir():
                errors = _on_real_rings(pins)
                print(
                    f"; real tanks: median {np.median(errors):.3f}, worst {max(errors):.3f}", end=""
                )
            print(flush=True)


def _axis_in_a_dish(seed):
    """32 pins 2 mm across, in a dish of 200 mm, give the ready-made probe 32 angles."""
    from tests.benchmarks.finite_elements import METAL, PLASTIC, drawing, meshed
    from tests.benchmarks.make_tanks import _ellipse

    rng = np.random.default_rng(seed)
    true, pins_deg = drawn(rng, (0.15, 0.25), (2, 2), reach=0.85).ellipse, 11.25 * np.arange(32)
    with drawing() as occ:
        part = _ellipse(occ, true.centre, (true.a1, true.a2), true.orientation_deg)
        places = np.exp(1j * np.radians(rng.normal(pins_deg, 0.2)))
        spots = [occ.addDisk(e.real, e.imag, 0, 0.01, 0.01) for e in places]
        dish = meshed(2, occ.addDisk(0, 0, 0, 1, 1), [part], spots, (0.003, 0.04), 64)
    filled = np.where(dish.parts[0], (PLASTIC, METAL)[seed % 2], 1) * rng.normal(1, 0.01)
    matrices = np.array([dish.ohms(0.006 * each) for each in (np.ones(len(filled)), filled)])
    leads = _leads(np.rint(np.array(load_profile("probe").electrodes.pins_deg) / 11.25), 32)
    ohms = _ohms(matrices, leads := leads.astype(int)) * rng.normal(1, 0.001, (2, 32))
    found = _chosen(eitgui.Readings(pins_deg[leads], *ohms), 12, "shape")
    shape = found.ellipse
    return orientation_gap_deg(shape.orientation_deg, true.orientation_deg) if shape else 90


def probes_ellipse():
    """The long axis of 40 ellipses of aspect 2, from twelve readings of the ready-made probe."""
    gaps_deg = np.array(in_parallel(_axis_in_a_dish, range(40)))
    print(f"  within 10°: {np.sum(gaps_deg <= 10)}; median {np.median(gaps_deg):.1f}°")
