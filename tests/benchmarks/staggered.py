import numpy as np

from eitgui import Readings, solve
from eitgui.session.baselines.pairs import fixed_pairs
from tests.benchmarks.figures import at_least, at_most, between, show
from tests.benchmarks.parallel import in_parallel
from tests.staggered_tanks import StaggeredBeaker, is_wrong, random_object, within
from tests.tanks import miss


def _twelve_pairs(beaker):
    rows = fixed_pairs(beaker.profile)
    data = Readings(rows, *([beaker.ohm(row, filled) for row in rows] for filled in (0, 1)))
    return solve(
        data.on_ring(beaker.profile.electrodes.ring_deg), assumptions=beaker.profile.stated
    )


def _outcome(found, truth):
    forms = [each.form for each in found.forms] if found.verdict == "ok" else []
    told = forms == [truth.form], len(forms) == 1 and forms != [truth.form]
    return [*told, is_wrong(found, truth), found.verdict == "ok", *within(found, truth)]


def _both_ways(seed):
    truth = random_object(seed)
    beaker = StaggeredBeaker([truth], seed=seed)
    estimates = solve(beaker.readings(), assumptions=beaker.assumptions), _twelve_pairs(beaker)
    return [_outcome(each, truth) for each in estimates]


def staggered_tanks():
    """200 balls and rods, form unstated; screws 0.6° and 0.5 mm out of place."""
    runs = np.array(in_parallel(_both_ways, range(1000, 1200)), dtype=float)
    for name, (told, mistold, _, _, *covered) in zip(
        ("all readings", "12 pairs"), runs.transpose(1, 2, 0), strict=True
    ):
        at_least(f"{name}: the form told", told.mean(), 0.95)
        at_most("  told wrongly", mistold.mean(), 0.01)
        for quantity, held in zip(("x", "y", "height", "radius"), covered, strict=True):
            between(f"  the interval of {quantity} covers", np.nanmean(held), 0.9, 0.99)


def _with_a_flaw(case):
    flaw, seed = case
    truth = random_object(seed)
    beaker = StaggeredBeaker(
        [truth], seed=seed, height_sd=0.02 if flaw == "heights out by 1 mm" else 0.01
    )
    data, assumptions = beaker.readings(), beaker.assumptions
    ohms = np.array([data.baseline_ohm, data.object_ohm])
    if flaw == "both rows 1 mm too far apart":
        assumptions = type(assumptions)(heights=(0.72, 1.28))
    if flaw == "8% of error in each reading":
        ohms = ohms * np.random.default_rng(seed).normal(1, 0.08, len(data))
    if flaw == "magnitudes":
        ohms = np.abs(ohms)
    return _outcome(solve(Readings(data.placements_deg, *ohms), assumptions=assumptions), truth)


def staggered_flaws():
    """60 such tanks with each flaw, all readings. Three 95% intervals would miss about 12%."""
    for flaw in (
        "heights out by 1 mm",
        "both rows 1 mm too far apart",
        "magnitudes",
        "8% of error in each reading",
    ):
        runs = np.array(in_parallel(_with_a_flaw, [(flaw, 2000 + k) for k in range(60)]), float)
        at_most(f"{flaw}: a wrong ok", runs[:, 2].mean(), 0.12)
        show(
            "  ok; the form told; x, y, height, radius covered",
            np.nanmean(runs[:, [3, 0, 4, 5, 6, 7]], axis=0).round(2),
        )


def _with_a_stagger(case):
    apart, seed = case
    truth, heights = random_object(seed), (1 - apart / 2, 1 + apart / 2)
    # As read from a meter that shows 0.1 mV at 1 mA.
    found = _twelve_pairs(StaggeredBeaker([truth], heights, seed, noise_ohm=0.04))
    if found.region is None:  # a small ball far from the screws may not show
        return False, np.nan, np.nan, np.nan
    off = (
        abs(found.height - truth.height)
        if truth.form == "ball" and found.height is not None
        else np.nan
    )
    return _outcome(found, truth)[0], miss(found, truth.centre), off, found.region.a1


def best_stagger():
    """The 12 pairs of a session by hand, on 60 objects, with the rows so far apart."""
    for apart_mm in (10, 20, 30, 40, 50):
        runs = np.array(
            in_parallel(_with_a_stagger, [(apart_mm / 50, k) for k in range(60)]), float
        )
        figures = [runs[:, 0].mean(), *np.nanmedian(runs[:, 1:], axis=0)]
        show(
            f"{apart_mm} mm: form told; median error of centre and height; region",
            np.round(figures, 3),
        )
