"""The families of cases. Each deals a task and its truth, from a generator and a case's number."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from eitgui.physics import dipole
from eitgui.physics.boundary_integral import Anomaly, exact_change
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.placement import empty_tank
from eitgui.physics.small_object import reflection
from tests import real_rings
from tests.beakers import BEAKERS, beakers_in
from tests.by_hand import SLIPS, hand_profile
from tests.deep_tanks import random_deep_tank
from tests.faulty_benches import KINDS, Mishap, real_with, simulated_with_its_object
from tests.gels import true_ratio
from tests.outlines import Outlined, names_in
from tests.poor_boards import KINDS as BOARDS
from tests.poor_boards import read_by
from tests.ragged_tanks import lobed, random_ragged_tank, simulate_ragged
from tests.scorecard.grading import Object, Truth
from tests.scorecard.rings import (
    LEADS,
    OHMS,
    Ring,
    drawn,
    flat_ring,
    object_of,
    real_ring,
)
from tests.staggered_tanks import StaggeredBeaker, random_object
from tests.tanks import DATA, MONTREAL_PLACES, TANKS, ktc_objects

OUTLINES = DATA / "outlines"
FROM_FEW = 0.05  # how near a centre must be, to be right
UNSURE_TRUTH = {"within": 0.05, "slack": 0.03}


def _seed(rng, number, period=1):
    """For a maker that goes through its kinds by the seed's remainder."""
    return int(rng.integers(2**24)) * period + number % period


def _arrays(readings):
    return {
        name: getattr(readings, name) for name in ("placements_deg", "baseline_ohm", "object_ohm")
    }


def _flat(rng, anomalies, ring=None, **truth):
    ring = ring or flat_ring(rng, anomalies)
    return {"data": ring.readings(rng)}, Truth(tuple(map(object_of, anomalies)), **truth)


def _without_its_baseline(data, folder):
    rows = np.column_stack([data["placements_deg"], data["object_ohm"], data["object_ohm"]])
    header = "source_deg,sink_deg,plus_deg,minus_deg,baseline_ohm,object_ohm"
    np.savetxt(folder / "alone.csv", rows, delimiter=",", header=header, comments="")
    return {"file": str(folder / "alone.csv"), "options": {"no_baseline": True}}


# Flat tanks, from all readings unless they are chosen.


def flat(rng, number, folder):
    return _flat(rng, [drawn(rng)])


def flat_few(rng, number, folder):
    task, truth = _flat(rng, [drawn(rng)], within=FROM_FEW)
    return task | {"chosen": (8, 10, 12, 24)[number % 4]}, truth


def at_the_wall(rng, number, folder):
    radius, way = rng.uniform(0.08, 0.25), np.exp(2j * np.pi * rng.random())
    centre = way * (1 - radius - rng.uniform(0.015, 0.08))
    return _flat(rng, [Anomaly(Ellipse.disc(centre, np.pi * radius**2), (0, np.inf)[number % 2])])


def empty(rng, number, folder):
    task, truth = _flat(rng, [])
    return task | {"chosen": 16 * (number % 4 == 3)}, truth


def crowds(rng, number, folder):
    """Up to three objects that are no ellipses, on 16 or 32 electrodes."""
    readings, objects = random_ragged_tank(_seed(rng, number + number // 3 + 1, 8))
    true = tuple(Object(each.centre, each.radius, each.reflection) for each in objects)
    return {"data": _arrays(readings)}, Truth(true, within=0.05, size_slack=0.15)


def close_pairs(rng, number, folder):
    radii, middle, way = rng.uniform(0.06, 0.14, 2), *np.exp(2j * np.pi * rng.random(2))
    centres = 0.4 * middle * rng.random() + np.array([-0.5, 0.5]) * way * radii.sum() * rng.uniform(
        1.4, 2
    )
    discs = [Ellipse.disc(z, np.pi * r**2) for z, r in zip(centres, radii, strict=True)]
    return _flat(rng, [Anomaly(each, 0.0) for each in discs])


def big_crowds(rng, number, folder):
    """Four to six ellipses, at least their mean radius apart, on 32 electrodes."""
    objects = []
    while len(objects) < 4 + number % 3:
        shape, ratio = drawn(rng, (0.1, 0.16), (1, 1.4), furthest=0.72, reach=0.88)
        new = lobed(shape.centre, shape.radius, 3, 0, reflection(ratio), rng.uniform(0, 7), 1.1)
        gaps = [abs(new.centre - e.centre) / (new.radius + e.radius) for e in objects]
        objects += [new] * bool(min(gaps, default=2) > 1.6)
    true = tuple(Object(each.centre, each.radius, each.reflection) for each in objects)
    readings = simulate_ragged(objects, _seed(rng, number))
    return {"data": _arrays(readings)}, Truth(true, within=0.05, size_slack=0.15)


def _pair(rng, apart):
    """Equal rods, with a gap of so many diameters."""
    radius, middle, way = rng.uniform(0.08, 0.15), *np.exp(2j * np.pi * rng.random(2))
    centres = 0.4 * middle * np.sqrt(rng.random()) + np.array([-1, 1]) * way * radius * (1 + apart)
    ratio = rng.choice([0, np.inf])
    return [Anomaly(Ellipse.disc(each, np.pi * radius**2), ratio) for each in centres]


def twins(rng, number, folder):
    return _flat(rng, _pair(rng, 0.5), within=FROM_FEW)


def gels(rng, number, folder):
    contrast = rng.choice([-1, 1]) * rng.uniform(0.1, 0.65)
    gel = drawn(rng, (0.2, 0.35), (1, 1.5), (1 + contrast) / (1 - contrast), furthest=0.5)
    return _flat(rng, [gel])[0], Truth((object_of(gel, shows_its_material=True),))


def long_gel(rng, number, folder):
    return _flat(rng, [drawn(rng, (0.15, 0.25), (2.5, 3.2), (3.0, 1 / 3)[number % 2], 0.4)])


def no_baseline(rng, number, folder):
    task, truth = _flat(rng, [drawn(rng, (0.15, 0.28))] * (number % 4 > 0), within=FROM_FEW)
    return _without_its_baseline(task["data"], folder), truth


# An ordinary bench's troubles.


def _offset(rng, anomalies, when):
    ring = flat_ring(rng, anomalies)
    ring.offsets[when] = 0.01 * rng.choice([-1, 1]) * np.abs(ring.ohms).max()
    return ring


def offset_in_baseline(rng, number, folder):
    return _flat(rng, [], _offset(rng, [], when=0))


def offset_in_readings(rng, number, folder):
    anomalies = [drawn(rng)]
    return _flat(rng, anomalies, _offset(rng, anomalies, when=1))


def _moved(rng, anomalies, whens):
    electrodes, moves_deg = rng.permutation(16)[: len(whens)], np.zeros((2, 16))
    moves_deg[whens, electrodes] = rng.choice([-1, 1], len(whens)) * rng.uniform(2, 5, len(whens))
    ring = flat_ring(rng, anomalies, moves_deg)
    return _flat(rng, anomalies, ring, at_fault=frozenset((electrodes + 1).tolist()))


def moved_in_baseline(rng, number, folder):
    return _moved(rng, [], [0])


def moved_in_both(rng, number, folder):
    return _moved(rng, [drawn(rng)], [0, 1])


def misstated(rng, number, folder):
    """Its material or its size is stated wrongly, or it is said to be two."""
    anomaly = drawn(rng, (0.08, 0.2))
    material = {"material": "insulator" if anomaly[1] else "conductor"}
    size = {"object_radius": anomaly[0].radius / 2}
    task, truth = _flat(rng, [anomaly])
    return task | {"assumptions": (material, material, size, {"objects": 2})[number % 4]}, truth


def _faulty(make, rng, number, folder):
    mishap = Mishap.drawn(list(KINDS)[number % len(KINDS)], seed := _seed(rng, number))
    readings, true = make(mishap, seed)
    (named,), data = mishap.named, _arrays(readings)
    task = {"data": data} if readings.has_baseline else _without_its_baseline(data, folder)
    blame = {"at_fault": frozenset(named["electrodes"]), "fault": named["kind"]}
    return task, true._replace(**blame, has_no_answer=mishap.way == "no current")


def faults(rng, number, folder):
    def make(mishap, seed):
        readings, anomaly = simulated_with_its_object(mishap, seed)
        return readings, Truth((object_of(anomaly),), within=FROM_FEW)

    return _faulty(make, rng, number, folder)


def poor_boards(rng, number, folder):
    anomaly, kind = drawn(rng, (0.13, 0.25), (1, 1.4)), BOARDS[number % len(BOARDS)]
    truth = Truth((object_of(anomaly),), within=0.15, has_no_answer=kind == "no tank")
    return {"data": read_by(kind, [anomaly], rng)}, truth


# Deep tanks.


def deep(rng, number, folder):
    readings, true, _ = random_deep_tank(_seed(rng, number, 2))
    task = {"data": _arrays(readings), "assumptions": {"form": true.form} if number % 4 < 2 else {}}
    return task, Truth((Object(true.centre, true.radius, reflection(true.ratio)),))


def staggered(rng, number, folder):
    true = random_object(seed := _seed(rng, number, 2))
    beaker = StaggeredBeaker([true], seed=seed)
    task = {"data": _arrays(beaker.readings()), "assumptions": {"heights": beaker.heights}}
    return task, Truth((Object(true.centre, true.radius, reflection(true.ratio)),))


# The paper's dipoles.


def dipoles(rng, number, folder):
    """Weak contrast, with 0.5% of noise that is stated or not; at 5 to 8 angles that are chosen."""
    shape, angles_deg = drawn(rng, (0.04, 0.1), (1, 2.2), 1.1)[0], np.arange(0, 360, 5.0)
    g = dipole.kernel_integral(shape.as_batch(), angles_deg)[:, 0] * rng.normal(1, 0.005, 72)
    stated = {"noise": 0.0, "relative_noise": 0.005} if number % 2 else {}
    task = {
        "data": {"angles_deg": angles_deg, "g": g},
        "assumptions": stated,
        "chosen": 5 + number % 4,
    }
    return task, Truth((object_of(Anomaly(shape, np.inf)),), slack=0.002)


def _by_a_narrow_probe(rng, anomaly, material, count, angles_deg=range(0, 360, 10)):
    rows = np.array(angles_deg, float)[:, None] + [-10, 10, -5, 5]
    change = exact_change([anomaly], rows) * rng.normal(1, 0.0045, len(rows))
    ohms = OHMS * empty_tank(rows), OHMS * (empty_tank(rows) + change)
    data = dict(zip(("placements_deg", "baseline_ohm", "object_ohm"), (rows, *ohms), strict=True))
    stated = {"material": material, "drift_sd": 0.0, "noise": 0.0, "relative_noise": 0.0045}
    task = {"data": data, "assumptions": stated, "chosen": count}
    return task, Truth((object_of(anomaly),), slack=0.002)


def plastic_dipoles(rng, number, folder):
    """A narrow probe's, of a small ellipse of full contrast."""
    return _by_a_narrow_probe(
        rng, drawn(rng, (0.05, 0.1), (1, 2.2), 0.0), "insulator", 5 + number % 4
    )


def _long(rng, number, count):
    ratio = (0.0, np.inf, 0.0, 1.1, 0.4, np.inf, 3.0)[number % 7]
    return _by_a_narrow_probe(rng, drawn(rng, (0.05, 0.15), (1.5, 2.2), ratio), str(ratio), count)


def long_few(rng, number, folder):
    """Three, four or six to eight dipoles, chosen or anywhere, of a long object of any material."""
    task, truth = _long(rng, number, count := (3, 4, 3, 4, 6, 8)[number // 2 % 6])
    if number % 2:
        unread = rng.permutation(36)[count:]
        task["data"]["object_ohm"][unread], task["chosen"] = np.nan, 0
    return task, truth


def long_five(rng, number, folder):
    """The same from five dipoles that the planner places."""
    return _long(rng, number, 5)


def papers_ellipse(rng, number, folder):
    """In plastic, from the paper's five angles."""
    anomaly = Anomaly(Ellipse(0.4, 0.5, 0.08, 0.04, 45.0), 0.0)
    return _by_a_narrow_probe(rng, anomaly, "insulator", 0, (0, 90, 270, 180, 45))


# Finite elements: stored matrices, turned and with fresh noise.


@cache
def _beakers():
    return [*beakers_in(BEAKERS).values(), *beakers_in(BEAKERS / "gels").values()]


def _beaker(rng, beaker):
    steps = 2 * int(rng.integers(8))  # which keeps a stagger as it is

    def true(centre, facts):
        contrast, turn_deg = reflection(true_ratio(facts)), facts.get("orientation_deg", 0)
        shows = abs(contrast) < 1 and facts["form"] == "rod" and facts["radius"] >= 0.13
        turn_deg = turn_deg + 22.5 * steps if "axes" in facts else None
        return Object(
            centre * np.exp(1j * np.pi * steps / 8), facts["radius"], contrast, turn_deg, shows
        )

    ring = Ring(beaker.matrices, noise_ohm=0.004, contact_ohm=5000.0).turned(steps)
    return ring, Truth(tuple(true(*each) for each in beaker.objects))


def beakers(rng, number, folder):
    ring, truth = _beaker(rng, beaker := _beakers()[number % len(_beakers())])
    stated = {"form": beaker.form, "heights": beaker.heights}
    return {"data": ring.readings(rng), "assumptions": stated}, truth


def _outlined(number):
    tank = Outlined(OUTLINES, names_in(OUTLINES)[number % len(names_in(OUTLINES))])
    radius_mm, origin = tank.profile.tank.radius_mm, tank.profile.tank.wall.origin
    true = tuple(
        Object(
            complex(*each["centre_mm"]) / radius_mm - origin,
            each["radius_mm"] / radius_mm,
            1.0 if each["kind"] == "conductive" else -1.0,
            each["orientation_deg"] if np.ptp(each["axes_mm"]) else None,
        )
        for each in tank.truth
    )
    return (
        tank,
        Ring(tank.matrices, noise_ohm=0.003),
        Truth(true, 1.5 / radius_mm, 0.5 / radius_mm, 0.05),
    )


def outlines(rng, number, folder):
    tank, ring, truth = _outlined(number)
    data = ring.readings(rng)
    rows = np.column_stack([LEADS + 1, data["baseline_ohm"], data["object_ohm"]])
    header = "source,sink,plus,minus,baseline_ohm,object_ohm"
    np.savetxt(folder / "box.csv", rows, "%.10g", ",", header=header, comments="")
    options = {"outline": str(tank.outline), "electrode_places": str(tank.places)}
    return {"file": str(folder / "box.csv"), "options": options}, truth


# Real tanks.

_KINDS_OF_REAL = {"1_3": 1.0}


def _real(rng, number, recordings=real_rings.OBJECTS):
    name, frame = recordings[number % len(recordings)]
    kind = _KINDS_OF_REAL.get(name, -1.0) if recordings is real_rings.OBJECTS else 0
    (ring, objects), steps = real_ring(name, frame, kind), int(rng.integers(16))
    turned = tuple(e._replace(centre=e.centre * np.exp(1j * np.pi * steps / 8)) for e in objects)
    return ring.turned(steps), Truth(turned, **UNSURE_TRUTH)


def _ktc(number, objects):
    files = [item for item in ktc_objects().items() if len(item[1]) in objects]
    name, segments = files[number % len(files)]
    true = tuple(
        Object(e.centre, e.radius, 1.0 if e.kind == "conductive" else -1.0) for e in segments
    )
    task = {"file": str(TANKS / "ktc2023" / name), "baseline": str(TANKS / "ktc2023" / "ref.mat")}
    # The segmentations are good to about 0.02, and a ragged object acts as a larger one.
    return task, Truth(true, within=0.05 + 0.02 * (len(true) > 1), slack=0.02, size_slack=0.15)


def real_singles(rng, number, folder):
    return _ktc(number, objects=(1,))


def real_crowds(rng, number, folder):
    if number % 7 < 6:
        return _ktc(number % 7, objects=(2, 3, 4))
    three = tuple(Object(each, None, -1.0) for each in (0.16 + 0.48j, 0.37 - 0.3j, -0.45 + 0.11j))
    files = (str(TANKS / "kit4" / f"datamat_{name}.mat") for name in ("3_1", "1_0"))
    return dict(zip(("file", "baseline"), files, strict=True)), Truth(three, **UNSURE_TRUTH)


def real_rods(rng, number, folder):
    """On 16 electrodes: with a baseline, or in every third case with none."""
    ring, truth = _real(rng, number)
    data = ring.readings(rng)
    return _without_its_baseline(data, folder) if number % 3 == 2 else {"data": data}, truth


def real_few(rng, number, folder):
    ring, truth = _real(rng, number)
    return {"data": ring.readings(rng), "chosen": 8 + 2 * (number % 3)}, truth


def real_probe(rng, number, folder):
    """Eight of the sixteen placements that the wide probe could take on a real ring."""
    ring, truth = _real(rng, number)
    leads = (np.arange(16)[:, None] + [0, 2, 5, 7]) % 16
    data = replace(ring, leads=leads).readings(rng)
    return {"data": data, "chosen": 8}, truth


def real_poor(rng, number, folder):
    """A noisy meter with a gain for each channel; and a golf ball in a pail."""
    if (number := number % 8) < 6:
        frame, centre = list(MONTREAL_PLACES.items())[number]
        options = {"variable": "zc_demo3", "baseline_variable": "zc_h_demo3"}
        task = {"file": str(TANKS / "montreal" / "demo3.mat"), "options": options, "frame": frame}
        return task, Truth((Object(centre, None, -1.0),), 0.12, 0.05)
    options = {"variable": f"vvAvg{number - 5}", "baseline_variable": "vvRef"}
    task = {"file": str(TANKS / "pail" / "phantom_16elec_1planeA.mat"), "options": options}
    ball = Object(0.51j * (number - 6), 0.144, -1.0)
    return task | {"assumptions": {"form": "ball"}}, Truth(
        (ball,), within=0.1, slack=0.06, size_slack=0.15
    )


def real_spectra(rng, number, folder):
    """The truth of its angle is itself fitted."""
    centre = 0.5 * np.exp(1j * np.radians(180 + 15 * (number % 24)))
    task = {"file": str(TANKS / "spectra" / "triangle.txt"), "frame": 2 + number % 24}
    return task, Truth((Object(centre, 0.16, -1.0),), within=0.15, slack=0.05)


def real_empty(rng, number, folder):
    first, second = rng.choice(sorted((TANKS / "sciospec_quiet").glob("*.eit")), 2, replace=False)
    return {"file": str(first), "baseline": str(second)}, Truth(())


def real_faults(rng, number, folder):
    def make(mishap, seed):
        ring, truth = _real(rng, int(rng.integers(10)))
        return real_with(mishap, ring.ohms, seed), truth

    return _faulty(make, rng, number, folder)


# Sessions by hand.


def hand_flat(rng, number, folder):
    anomalies = [drawn(rng)] * (number % 5 < 4)
    truth = Truth(tuple(map(object_of, anomalies)), FROM_FEW)
    return flat_ring(rng, anomalies).session(rng, folder, hand_profile()), truth


def hand_real(rng, number, folder):
    ring, truth = _real(rng, number)
    return ring.session(rng, folder, hand_profile()), truth


def hand_twins(rng, number, folder):
    truth = Truth(tuple(map(object_of, anomalies := _pair(rng, 1.0))), FROM_FEW)
    return flat_ring(rng, anomalies).session(rng, folder, hand_profile()), truth


def hand_slips(rng, number, folder):
    """On real rings where there are any, and simulated ones in turn."""
    if number % 2 and TANKS.is_dir():
        ring, truth = _real(rng, int(rng.integers(10)))
    else:
        ring, truth = (
            flat_ring(rng, [anomaly := drawn(rng)]),
            Truth((object_of(anomaly),), FROM_FEW),
        )
    return ring.session(rng, folder, hand_profile(), SLIPS[number // 2 % len(SLIPS)]), truth


def hand_faults(rng, number, folder):
    """Dead, weak, moved, or an offset; each from when the object goes in."""
    anomaly, electrode, way = drawn(rng), int(rng.integers(16)), number % 4
    moves_deg = np.outer([0, way == 2], np.arange(16) == electrode) * rng.uniform(2, 5)
    ring = flat_ring(rng, [anomaly], moves_deg)
    ring.gains[1, :, electrode] = {0: (0, 0), 1: (rng.uniform(0.8, 0.95), 1)}.get(way, (1, 1))
    ring.offsets[1] = (way == 3) * 0.01 * np.abs(ring.ohms).max()
    truth = Truth((object_of(anomaly),), FROM_FEW, at_fault=frozenset([electrode + 1] * (way < 3)))
    return ring.session(rng, folder, hand_profile()), truth


def hand_beakers(rng, number, folder):
    singles = [each for each in _beakers()[:17] if len(each.objects) == 1]
    ring, truth = _beaker(rng, beaker := singles[rng.integers(len(singles))])
    return ring.session(rng, folder, beaker.profile()), truth._replace(within=FROM_FEW)


def hand_outlines(rng, number, folder):
    tank, ring, truth = _outlined(int(rng.integers(8)))
    return ring.session(rng, folder, tank.profile), truth._replace(
        within=truth.within * 8 / 3, size_slack=0.15
    )


class Family(NamedTuple):
    deal: object
    cases: int
    needs: object = None  # a folder of data
    is_fixed: bool = False  # the same recordings whatever the seed, so more would only repeat them


FAMILIES = {
    each.deal.__name__: each
    for each in (
        Family(flat, 24),
        Family(flat_few, 16),
        Family(at_the_wall, 10),
        Family(empty, 16),
        Family(crowds, 24),
        Family(close_pairs, 6),
        Family(twins, 6),
        Family(big_crowds, 3),
        Family(gels, 20),
        Family(long_gel, 10),
        Family(no_baseline, 16),
        Family(offset_in_baseline, 10),
        Family(offset_in_readings, 10),
        Family(moved_in_baseline, 10),
        Family(moved_in_both, 10),
        Family(misstated, 12),
        Family(faults, 30),
        Family(poor_boards, 15),
        Family(deep, 16),
        Family(staggered, 10),
        Family(dipoles, 12),
        Family(plastic_dipoles, 8),
        Family(long_few, 12),
        Family(long_five, 7),
        Family(papers_ellipse, 2),
        Family(beakers, 28, BEAKERS),
        Family(outlines, 8, OUTLINES),
        Family(real_singles, 5, TANKS, is_fixed=True),
        Family(real_crowds, 7, TANKS, is_fixed=True),
        Family(real_poor, 8, TANKS, is_fixed=True),
        Family(real_spectra, 24, TANKS, is_fixed=True),
        Family(real_rods, 10, TANKS),
        Family(real_few, 10, TANKS),
        Family(real_probe, 10, TANKS),
        Family(real_empty, 12, TANKS),
        Family(real_faults, 10, TANKS),
        Family(hand_flat, 10),
        Family(hand_real, 10, TANKS),
        Family(hand_twins, 3),
        Family(hand_slips, 12),
        Family(hand_faults, 8),
        Family(hand_beakers, 4, BEAKERS),
        Family(hand_outlines, 2, OUTLINES),
    )
}
