import numpy as np

from eitgui.files.toml_settings import built_in, load_scenario
from eitgui.training.course import PASS_SCORE
from eitgui.training.exercise import Exercise
from tests.benchmarks.figures import at_most, show
from tests.benchmarks.parallel import in_parallel
from tests.students import CHEATS, play_well

SEEDS = range(1, 6)


def _scores(case):
    scores = []
    for play in (play_well, *CHEATS):
        with Exercise(load_scenario(case[0]), case[1]) as exercise:
            exercise.prepare()
            scores.append(exercise.marked(play(exercise)).score)
    return scores


def course():
    """Each exercise on 5 seeds: following its lesson and the planner, and four ways to cheat."""
    cheats_passed = 0
    for name in built_in("scenarios"):
        good, *cheats = np.array(in_parallel(_scores, [(name, seed) for seed in SEEDS])).T
        cheats_passed += int((np.array(cheats) >= PASS_SCORE).sum())
        show(
            name,
            f"median {np.median(good):.0f}, worst {good.min()}, passes "
            f"{(good >= PASS_SCORE).sum()} of {len(good)}; cheats at most {np.max(cheats, axis=1)}",
        )
    at_most("cheats that pass", cheats_passed, 0)
