from collections import Counter
from dataclasses import replace

import numpy as np

from eitgui import Assumptions, Readings, Recording, load, open_session, solve
from eitgui.display.layers import rim_gain
from eitgui.physics.boundary_integral import Anomaly
from eitgui.physics.deep.cylinder import Cylinder
from eitgui.physics.deep.surface_charges import Solid
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.exact_disc import disc_change
from tests.beakers import BEAKERS, beakers_in
from tests.benchmarks.figures import at_most, between, show
from tests.benchmarks.parallel import in_parallel
from tests.by_hand import Hand, whole_session
from tests.deep_tanks import random_deep_tank, simulate_deep
from tests.quiet_tanks import TableRing, with_smooth_noise
from tests.ragged_tanks import lobed, simulate_ragged
from tests.staggered_tanks import StaggeredBeaker, close_pair
from tests.tanks import (
    SHEET_SIEMENS,
    TANKS,
    covers,
    random_tank,
    replayed,
    ring_placements,
    simulate,
)

SEEDS = 8


def _twelve_readings(index):
    """In turn: a ball, a ball on an uneven ring, a rod in a deep tank, and one in a flat tank."""
    if index % 4 == 3:
        return replayed(random_tank(index)[0], 12).recording()
    data, truth, _ = random_deep_tank(2 * index + (index % 4 == 2))
    if index % 4 == 1:
        gains = np.random.default_rng(index).normal(1, 0.03, len(data))
        data = Readings(data.placements_deg, gains * data.baseline_ohm, gains * data.object_ohm)
    return replayed(Recording("", [data], assumptions=Assumptions(form=truth.form)), 12).recording()


def _widths(index):
    recording = _twelve_readings(index)
    estimates = [solve(recording, seed=seed) for seed in range(SEEDS)]
    widths = np.array([[np.ptp(e.intervals[k]) for k in ("x", "y", "radius")] for e in estimates])
    return widths.max(axis=0) / widths.min(axis=0), np.abs(widths / np.median(widths, 0) - 1).max(0)


def seeds():
    """The intervals of x, y and radius from 12 readings of 40 tanks, each solved with 8 seeds."""
    ratios, departures = np.swapaxes(in_parallel(_widths, range(40)), 0, 1)
    at_most("widest over narrowest: median", np.median(ratios), 1.25)
    show(
        "  by tank: ball, on an uneven ring, rod, flat",
        np.median(ratios.reshape(-1, 4, 3), (0, 2)).round(2),
    )
    show("  90th percentile, worst", np.quantile(ratios, [0.9, 1]).round(2))
    at_most("furthest from the seeds' median, worst", departures.max(), 0.25)
    show("  share of intervals that stay within 25%", np.mean(departures <= 0.25))
    for bench in ("simulated", "simulated-ring", "simulated-beaker"):
        with open_session(bench) as session:
            session.prepare()
            gains = rim_gain(session.analyse().suggestion, bench != "simulated")[1]
        show(f"{bench}, no readings: gain round the rim", np.quantile(gains, [0, 1]).round(2))


def _smooth(seed):
    rng = np.random.default_rng([seed, 19])
    shape = random_tank(seed)[1].ellipse
    shape = Ellipse.disc(shape.centre, shape.area) if seed % 2 else shape
    ratio, depth = rng.choice([0, np.inf]), rng.uniform(0.6, 2.2)
    if seed % 4 < 2:
        data = simulate([Anomaly(shape, ratio)], seed=seed)
    else:
        data = simulate_deep(
            [Solid(shape, ratio)], Cylinder(depth, depth / 2, 0.08, 5.6), seed=seed
        )
    found = solve(data, assumptions=Assumptions(form="rod"))
    low, high = found.intervals["radius"]
    return low <= shape.radius <= high, np.abs(np.array([low, high]) / shape.radius - 1).max()


def smooth_radius():
    """200 smooth rods, all readings: ellipses and discs, in flat tanks and in deep ones."""
    covered, reach = np.array(in_parallel(_smooth, range(200))).T
    between("the radius's interval covers", covered.mean(), 0.9, 0.99)
    show("  flat, deep", covered.reshape(-1, 2, 2).mean(axis=(0, 2)))
    at_most("a flat tank's discs: the interval's furthest end, worst", reach[1::4].max(), 0.03)
    show("a deep tank's discs: median, worst", np.quantile(reach[3::4], [0.5, 1]).round(3))


def _close(seed):
    rng, count = np.random.default_rng([seed, 23]), 2 + seed % 2
    radius, gap = rng.uniform(0.11, 0.15), rng.uniform(0.05, 0.15)
    corners = np.exp(2j * np.pi * (np.arange(count) / count + rng.random()))
    centres = rng.uniform(0.2, 0.42) + corners * (radius + gap / 2) / np.sin(np.pi / count)
    discs = [lobed(centre, radius, 0, 0.0) for centre in centres]
    found = solve(simulate_ragged(discs, seed, unevenness_deg=(0.0, 0.6)[seed // 2 % 2]))
    if "There may be" in found.advice or not found.objects:
        return "not sure"
    return "right" if len(found.objects) == count else "wrong"


def close_objects():
    """60 tanks with two or three plastic discs 0.05 to 0.15 apart, 32 electrodes, all readings."""
    outcomes = np.reshape(in_parallel(_close, range(60)), (-1, 2, 2))
    for ring, each in zip(("even", "uneven"), outcomes.swapaxes(0, 1), strict=True):
        show(f"the count, on an {ring} ring", dict(Counter(each.ravel().tolist())))


def _close_in_depth(seed):
    heights = ((0.7, 1.3), (1.0,))[seed // 2 % 2]
    beaker = StaggeredBeaker(close_pair(seed), heights, seed)
    found = solve(beaker.readings(), assumptions=beaker.assumptions)
    if found.verdict == "ok":
        return "one, with a caution" if "side by side" in " ".join(found.notes) else "one"
    return "right" if len(found.objects) == 2 else "not sure"


def close_in_a_beaker():
    """40 pairs of balls or rods that nearly touch, on level and staggered rings, all readings."""
    show("the count", dict(Counter(in_parallel(_close_in_depth, range(40)))))


def _at_the_wall(seed):
    rng, rows = np.random.default_rng([seed, 29]), ring_placements((8, 16)[seed % 2])
    radius, gap = rng.uniform(0.12, 0.3), 10 ** rng.uniform(-3.5, -2)
    centre = (1 - radius - gap) * np.exp(2j * np.pi * rng.random())
    empty = simulate([], rows, drift=0, seed=seed)
    change_ohm = disc_change(centre, radius, rng.choice([0, 1e9]), rows) / SHEET_SIEMENS
    found = solve(replace(empty, object_ohm=empty.object_ohm + change_ohm))
    if not found.objects:
        return "not sure"
    return "right" if len(found.objects) == 1 and covers(found, centre) else "wrong"


def at_the_wall():
    """200 discs within 0.01 of the wall, by the exact series; all readings."""
    outcomes = np.reshape(in_parallel(_at_the_wall, range(200)), (-1, 2))
    for electrodes, each in zip((8, 16), outcomes.T, strict=True):
        show(f"{electrodes} electrodes", dict(Counter(each.tolist())))


def _quiet(case):
    source, seed, by_hand = case
    if source == "flat":
        quiet = simulate_ragged([], seed, 16, noise=10 ** (-5 + seed % 3 / 2))
        quiet = with_smooth_noise(quiet, seed)
        ring, profile = TableRing(quiet), None
    else:
        beaker = beakers_in(BEAKERS)[source].reseeded(seed)
        quiet, ring, profile = beaker.readings(), beaker, beaker.profile()
        if seed % 2:
            quiet = with_smooth_noise(quiet, seed)
            ring = TableRing(quiet)
    found = whole_session(Hand(ring), profile) if by_hand else solve(quiet)
    return "an object" if found.objects else found.verdict


def _listed(readings):
    found = solve(readings)
    return "an object" if found.objects else found.verdict


def _real_pairs():
    recording = load(TANKS / "sciospec_quiet")
    first = recording.frames[0]
    ohms = [each.object_ohm for each in recording.frames]
    return [
        replace(first, baseline_ohm=before, object_ohm=after)
        for before in ohms
        for after in ohms
        if before is not after
    ]


def quiet_tanks():
    """Empty tanks: flat with smooth noise; topped up or warm on top, half with it too; real."""
    sources = ["flat", "flat", "empty_topped_up", "empty_warm_on_top"]
    for name, by_hand in (("all readings", False), ("by hand", True)):
        cases = [
            (source, 4 * seed + k + seed % 2, by_hand)
            for seed in range(50)
            for k, source in enumerate(sources)
        ]
        verdicts = Counter(in_parallel(_quiet, cases))
        show(name, dict(verdicts), "at most 1 object", verdicts["an object"] <= 1)
    real = Counter(in_parallel(_listed, _real_pairs()))
    show("real frames, each against each", dict(real), "no object", not real["an object"])
