import numpy as np

from eitgui import Readings, load, solve
from eitgui.inference.model.no_baseline import with_modelled_baseline
from tests.benchmarks.figures import at_least, at_most, show
from tests.benchmarks.parallel import in_parallel
from tests.layouts import electrode_rows, two_frames
from tests.ragged_tanks import lobed
from tests.real_rings import _recording
from tests.tanks import TANKS, covers, miss

FILLED = [("1_1", 1), ("1_3", 1), ("sciospec", 3), ("sciospec", 4)]
FILLED += [("iirc", frame) for frame in range(2, 101, 3)]


def _real(case):
    data = _recording(case[0]).frame(case[1])
    wanted, found = solve(data).ellipse.centre, solve(with_modelled_baseline(data))
    return found.verdict == "ok", miss(found, wanted), covers(found, wanted)


def _simulated(seed):
    """Every fourth is empty."""
    rng, rows = np.random.default_rng([seed, 22]), electrode_rows()
    centre, radius = 0.65 * rng.random() ** 0.5 * np.exp(7j * rng.random()), rng.uniform(0.1, 0.25)
    thing = lobed(centre, radius, 3, 0.05, rng.choice([-1.0, 1.0]))
    values = two_frames(rows, thing, rng, rng.uniform(0.3, 1), noise=3e-4)[int(seed % 4 > 0)]
    values = values * rng.lognormal(0, 0.01, 208) * rng.lognormal(0, 0.02, 16)[rows[:, 0]]
    found = solve(with_modelled_baseline(Readings(22.5 * rows, values, values)))
    return bool(found.objects), found.verdict == "ok", covers(found, centre)


def no_baseline():
    """The real 16-electrode flat tanks against their answers with a baseline; and 200 simulated."""
    ok, gaps, covered = np.array(in_parallel(_real, FILLED)).T
    show(f"of {len(FILLED)} real frames, ok", int(ok.sum()))
    show("distance from the answer with a baseline, median", np.median(gaps))
    at_most("worst", gaps.max(), 0.04)
    at_least("that answer is in the region", covered.mean(), 0.9)
    empties = [_recording(name).frame() for name in ("1_1", "iirc")]
    empties = [each.with_objects(each.baseline_ohm) for each in empties]
    empties += _recording("sciospec").frames[:2] + load(TANKS / "sciospec_quiet").frames
    listed = sum(bool(solve(with_modelled_baseline(each)).objects) for each in empties)
    at_most(f"of {len(empties)} real empty frames, with an object", listed, 0)
    listed, ok, covered = np.array(in_parallel(_simulated, range(200))).T
    filled = np.arange(200) % 4 > 0
    show("simulated uneven rings: ok", ok[filled].mean())
    show("of those, the truth in the region", covered[filled & ok].mean())
    at_most("of 50 empty ones, with an object", int(listed[~filled].sum()), 0)
