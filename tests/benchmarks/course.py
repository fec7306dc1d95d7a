import numpy as np

from eitgui.files.toml_settings import built_in, load_scenario
from eitgui.physics.ellipse import Ellipse
from eitgui.training.course import PASS_SCORE
from eitgui.training.exercise import Exercise
from eitgui.training.marks import Answer, Earned, marks_of
from tests.benchmarks.figures import show
from tests.benchmarks.parallel import in_parallel
from tests.students import play_well, read_off

SEEDS = range(1, 11)


def _scores(case):
    with Exercise(load_scenario(case[0]), case[1]) as exercise:
        exercise.prepare()
        play_well(exercise)
        loose = exercise.profile.simulation.loose_electrode
        good = exercise.commit(Answer(read_off(exercise), loose)).score
    guess = Answer((Ellipse(0, 0, 0.15, 0.15),))
    marks = marks_of(exercise.scenario, exercise.profile, guess, Earned(0, ""))
    return good, sum(mark.points for mark in marks)


def course():
    """Each exercise on 10 seeds: following its lesson and the planner, and guessing the middle."""
    for name in built_in("scenarios"):
        good, guessed = np.array(in_parallel(_scores, [(name, seed) for seed in SEEDS])).T
        show(
            name,
            f"median {np.median(good):.0f}, worst {good.min():.0f}, passes "
            f"{(good >= PASS_SCORE).sum()} of {len(good)}; a guess at most {guessed.max():.0f}",
        )
