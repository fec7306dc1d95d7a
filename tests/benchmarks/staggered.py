import numpy as np

from eitgui import Readings, solve
from eitgui.session.baselines.pairs import planned_pairs
from tests.benchmarks.figures import show
from tests.benchmarks.parallel import in_parallel
from tests.staggered_tanks import StaggeredBeaker, is_wrong, random_object, within
from tests.tanks import miss


def _twelve_pairs(beaker):
    rows = planned_pairs(beaker.profile)
    data = Readings(rows, *([beaker.ohm(row, filled) for row in rows] for filled in (0, 1)))
    return solve(
        data.on_ring(beaker.profile.electrodes.ring_deg), assumptions=beaker.profile.stated
    )


def _outcome(found, truth):
    forms = [each.form for each in found.forms] if found.verdict == "ok" else []
    told = forms == [truth.form], len(forms) == 1 and forms != [truth.form]
    return [*told, is_wrong(found, truth), found.verdict == "ok", *within(found, truth)]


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
