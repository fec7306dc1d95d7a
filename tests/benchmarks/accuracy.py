from collections import Counter

import numpy as np

from eitgui import Assumptions, Dipoles, Preferences, Recording, load, solve
from eitgui.design.paper import ANGLES_DEG, ELLIPSE, SD_PER_L1_NOISE
from eitgui.physics.dipole import kernel_integral
from eitgui.physics.ellipse import orientation_gap_deg
from eitgui.session.playback.replay import Replay
from tests.benchmarks.figures import at_least, at_most, show
from tests.benchmarks.parallel import in_parallel
from tests.tanks import (
    ROOT,
    TANKS,
    covers,
    ktc,
    ktc_truth,
    miss,
    random_tank,
    replayed,
    simulate,
    true_centre,
)


def _ktc_run(case):
    row, seed, strategy = case
    return row, replayed(ktc(row["file"]), 12, seed=seed, strategy=strategy).analyse().estimate


def _ktc_runs(strategy):
    return in_parallel(
        _ktc_run, [(row, seed, strategy) for row in ktc_truth(1) for seed in range(10)]
    )


def ktc_replay():
    """ktc2023, 12 readings, 10 seeds for each tank; errors in tank radii."""
    adaptive, random = (
        [(found, true_centre(row)) for row, found in _ktc_runs(way)]
        for way in ("adaptive", "random")
    )
    misses, by_chance = ([miss(*run) for run in runs] for runs in (adaptive, random))
    at_most("median centre error", np.median(misses), 0.03)
    at_most("worst centre error", max(misses), 0.12)
    at_least("median, chosen at random", np.median(by_chance), np.median(misses))
    at_least(
        "worst, chosen at random", max(each for each in by_chance if each < np.inf), max(misses)
    )
    at_least(
        "truth ± 0.015 in the region", np.mean([covers(*run, slack=0.015) for run in adaptive]), 0.8
    )
    show("verdicts, one object", dict(Counter(found.verdict for found, _ in adaptive)))
    show("verdicts, one object, at random", dict(Counter(found.verdict for found, _ in random)))


def ktc_verdicts():
    """ktc2023, all readings."""
    runs = [(solve(ktc(row["file"])), row) for row in ktc_truth(1)]
    at_most(
        "median centre error",
        np.median([miss(found, true_centre(row)) for found, row in runs]),
        0.015,
    )
    at_least(
        "truth ± 0.015 in the region",
        np.mean([covers(f, true_centre(row), 0.015) for f, row in runs]),
        0.8,
    )
    at_least(
        "single objects ok, of the right kind",
        sum((f.verdict, f.kind) == ("ok", row["kind"]) for f, row in runs),
        5,
    )
    ((found, row),) = [run for run in runs if run[1]["file"] == "level3_2.mat"]
    at_most(
        "orientation error of level3_2, degrees",
        orientation_gap_deg(found.ellipse.orientation_deg, float(row["orientation_deg"])),
        15,
    )
    at_least(
        "pairs that are poor_fit",
        sum(solve(ktc(row["file"])).verdict == "poor_fit" for row in ktc_truth(2)),
        4,
    )


def _iirc_gap(frame):
    recording = load(TANKS / "iirc" / "iirc_data_2006.mat")
    few = replayed(recording, 5, frame=frame, seed=frame).analyse().estimate
    return miss(few, solve(recording, frame=frame).ellipse.centre)


def iirc_replay():
    """iirc, 5 adaptive readings against all 208, on every frame."""
    gaps = in_parallel(_iirc_gap, range(1, 101))
    at_most("median distance", np.median(gaps), 0.02)
    show("90th percentile", np.quantile(gaps, 0.9))


def _ten_readings(seed):
    data, truth = random_tank(1000 + seed)
    return replayed(data, 10, seed=seed).analyse().estimate, truth.ellipse.centre


def simulated_ellipses():
    """200 exact ellipses, 16 electrodes, 10 adaptive readings; noise and material not given."""
    runs = in_parallel(_ten_readings, range(200))
    at_most("median centre error", np.median([miss(*run) for run in runs]), 0.02)
    covered = np.mean([covers(*run) for run in runs])
    show("coverage of the 95% region", covered, "0.92 to 0.99", 0.92 <= covered <= 0.99)
    show("verdicts", dict(Counter(found.verdict for found, _ in runs)))


def papers_ellipse():
    """The paper's ellipse at noise 3.6e-3, five dipoles, 100 draws; error of ξ in degrees."""
    angles_deg, sd = np.arange(0, 360, 1.0), 3.6e-3 * SD_PER_L1_NOISE
    exact = kernel_integral(ELLIPSE.as_batch(), angles_deg)[:, 0]
    draws = [
        Dipoles(angles_deg, exact * np.random.default_rng(seed).normal(1, sd, 360))
        for seed in range(100)
    ]

    def median_gap(estimates):
        return np.median(
            [
                orientation_gap_deg(f.ellipse.orientation_deg, 45) if f.ellipse else 90
                for f in estimates
            ]
        )

    given, for_shape = Assumptions(noise=0, relative_noise=sd), Preferences(goal="shape")
    for name, known in (("given", given), ("learnt", Assumptions())):
        runs = [
            replayed(Recording("", [data], assumptions=known), 5, seed=k, preferences=for_shape)
            for k, data in enumerate(draws)
        ]
        at_most(
            f"median, adaptive, noise {name}", median_gap(run.analyse().estimate for run in runs), 8
        )
    show(
        "median, the paper's angles (one lies along the true axis, which flatters them)",
        median_gap(solve(data.keeping(ANGLES_DEG), assumptions=given) for data in draws),
    )


def _twelve_readings(case):
    seed, data = case
    return replayed(data, 12, seed=seed).analyse().estimate.verdict


def empty_tanks():
    """Simulated empty tanks with drift, at noise from 1e-5 to 1e-2 in s·Z."""
    rng = np.random.default_rng(0)
    tanks = [
        simulate([], noise=10 ** rng.uniform(-5, -2), drift=rng.normal(0, 0.02), seed=k)
        for k in range(300)
    ]
    show(
        "verdicts of 300, all readings",
        dict(Counter(each.verdict for each in in_parallel(solve, tanks))),
    )
    few = Counter(in_parallel(_twelve_readings, list(enumerate(tanks[:100]))))
    show("verdicts of 100, 12 adaptive readings", dict(few))


def _misses_along(case):
    row, seed, strategy, counts = case
    replay, misses = Replay(ktc(row["file"]), seed=seed, strategy=strategy), []
    for _ in counts:
        replay.advance()
        misses.append(min(miss(replay.analyse().estimate, true_centre(row)), 2))
    return misses


def error_plot():
    """Writes docs/images/error-against-readings.png."""
    from matplotlib.figure import Figure

    figure, counts = Figure(figsize=(6.4, 3.6), layout="constrained"), np.arange(1, 17)
    axes = figure.subplots()
    for strategy, style, ink in (("adaptive", "o-", "#0072b2"), ("random", "s--", "#d55e00")):
        cases = [(row, seed, strategy, counts) for row in ktc_truth(1) for seed in range(10)]
        low, middle, high = np.quantile(in_parallel(_misses_along, cases), [0.1, 0.5, 0.9], axis=0)
        axes.plot(counts, middle, style, color=ink, label=f"{strategy}: median, and 10% to 90%")
        axes.fill_between(counts, low, high, color=ink, alpha=0.15, linewidth=0)
    whole = np.median([miss(solve(ktc(row["file"])), true_centre(row)) for row in ktc_truth(1)])
    axes.axhline(whole, color="k", linestyle=":", label="all 2,072 readings: median")
    axes.set(yscale="log", xlabel="readings, without baselines", ylabel="centre error (tank radii)")
    axes.legend()
    figure.savefig(ROOT / "docs" / "images" / "error-against-readings.png", dpi=110)
