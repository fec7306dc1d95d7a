import time

import numpy as np

import tests.challenge
from eitgui import Assumptions, Dipoles, Preferences, Recording, solve
from eitgui.design.paper import ANGLES_DEG, ELLIPSE, SD_PER_L1_NOISE
from eitgui.files.writers.segmentation import segmentation
from eitgui.physics.dipole import kernel_integral
from eitgui.physics.ellipse import orientation_gap_deg
from eitgui.session.playback.replay import Replay
from tests.benchmarks.figures import at_most, show
from tests.benchmarks.parallel import in_parallel
from tests.tanks import (
    ROOT,
    ktc,
    ktc_truth,
    miss,
    replayed,
    true_centre,
)


def challenge():
    """The score of the Kuopio Tomography Challenge 2023 on eleven tanks, at three levels."""
    for level in (1, 4, 7):
        scores, times = [], []
        for name, truth in tests.challenge.truths().items():
            data, assumptions = tests.challenge.at_level(name, level)
            start, estimate = time.perf_counter(), solve(data, assumptions=assumptions)
            times.append(time.perf_counter() - start)
            scores.append(tests.challenge.score(truth, segmentation(estimate)))
        print(f"  level {level}: {np.mean(scores):.3f} in {np.mean(times):.2f} s", end="")
        print(f"; at most {max(times):.2f} s")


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
