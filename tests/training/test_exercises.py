import json
from dataclasses import replace

import numpy as np
import pytest

from eitgui import BadReadingError, InputError, Placement
from eitgui.files.toml_settings import built_in, load_scenario
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.placement import turn_deg
from eitgui.training.course import PASS_SCORE, Course
from eitgui.training.exercise import Exercise
from eitgui.training.marks import Answer, Earned, marks_of
from eitgui.writers.export import export_debrief
from tests.students import play_well, read_off


def play_badly(exercise):
    """Stay in one place, on the far side."""
    electrodes, truth = exercise.profile.electrodes, exercise.profile.simulation.objects[0]
    leads = Placement(*exercise.baselines.candidates_deg[0])
    while (leads.source_deg - 180) * truth.y < 0:
        leads = electrodes.turned(leads, 1)
    for _ in range(3):
        exercise.measure(leads)


def score(exercise, answer, information=1.0):
    """Without the planner's run, which takes most of a debrief's time."""
    marks = marks_of(exercise.scenario, exercise.profile, answer, Earned(information, ""))
    assert sum(mark.out_of for mark in marks) == pytest.approx(100)
    return sum(mark.points for mark in marks)


@pytest.mark.parametrize("name", built_in("scenarios"))
def test_good_play_passes_and_guesses_do_not(name):
    with Exercise(load_scenario(name), seed=1) as exercise:
        exercise.prepare()
        play_well(exercise)
        loose, middle = exercise.profile.simulation.loose_electrode, Ellipse(0, 0, 0.15, 0.15)
        assert score(exercise, Answer(read_off(exercise), loose)) >= 80
        for guess in (None, (), (middle,), (middle, middle)):
            assert score(exercise, Answer(guess), information=0) <= 10
        if loose:
            assert score(exercise, Answer(read_off(exercise), loose + 1)) <= 50


@pytest.mark.parametrize(
    "name", ["5-plastic-and-metal", "9-a-ball-in-a-beaker", "10-a-staggered-ring"]
)
def test_copying_the_screen_without_the_lesson_does_not_pass(name):
    with Exercise(load_scenario(name), seed=1) as exercise:
        exercise.prepare()
        while exercise.readings_left:
            exercise.advance()
        assert score(exercise, Answer(read_off(exercise))) < PASS_SCORE - 10


@pytest.mark.parametrize("name", ["1-three-dipoles", "2-bunched-dipoles"])
def test_poor_placements_score_poorly(name):
    with Exercise(load_scenario(name), seed=1) as exercise:
        exercise.prepare()
        play_badly(exercise)
        assert exercise.commit(Answer(read_off(exercise))).score < 20


def test_the_course_and_its_seeds():
    scenarios = [load_scenario(name) for name in built_in("scenarios")]
    assert len(scenarios) == 10
    assert scenarios[0].dealt(5) == scenarios[0].dealt(5) != scenarios[0].dealt(6)
    places = [
        [each.dealt(seed).simulation.objects[0] for each in scenarios] for seed in range(1, 9)
    ]
    angles_deg = np.angle([[complex(e.x, e.y) for e in row] for row in places], deg=True)
    assert np.diff(np.sort(angles_deg[0, :9])).min() > 20
    assert np.ptp(turn_deg(angles_deg[:, 0], angles_deg[:, 2])) > 90  # one gives nothing away
    assert {len(scenarios[7].dealt(seed).simulation.objects) for seed in range(8)} == {1, 2}


def test_the_course_goes_on_to_what_is_not_passed():
    first, second, third = (load_scenario(name) for name in list(built_in("scenarios"))[:3])
    course = Course([first, second, third], {second.title: 90})
    course.record(second, 10)
    course.record(first, PASS_SCORE - 1)
    assert (course.passed, course.after(first), course.after(third)) == (1, third, first)


@pytest.mark.parametrize("change", [{"teaches": "lead"}, {"fewest_objects": 2}, {"version": 4}])
def test_a_scenario_that_cannot_be_marked_is_refused(change):
    with pytest.raises(InputError, match=r"teach|fewest_objects|version 4"):
        replace(load_scenario("1-three-dipoles"), **change)


def test_budget_hints_and_the_saved_result(tmp_path):
    with Exercise(load_scenario("1-three-dipoles"), seed=2) as exercise:
        exercise.prepare()
        assert exercise.next_step().angles_deg is None
        assert exercise.next_hint() != exercise.next_hint()
        play_well(exercise)
        with pytest.raises(InputError, match="budget"):
            exercise.measure(exercise.profile.electrodes.probe_at(0))
        result = exercise.commit(Answer(()))
        assert exercise.commit(Answer(read_off(exercise))) is result
    export_debrief(result, tmp_path / "result.json")
    saved = json.loads((tmp_path / "result.json").read_text())
    assert (saved["seed"], saved["score"], len(saved["moves"])) == (2, result.score, 3)
    assert (saved["claim"], saved["answer"]) == ("nothing", None)
    assert [mark["points"] for mark in saved["marks"] if mark["name"] != "Information"] == [
        0,
        0,
        0,
        -4,
    ]


def test_the_loose_lead_hits_compliance():
    with Exercise(load_scenario("7-a-loose-lead"), seed=3) as exercise:
        exercise.prepare()
        loose_deg = 22.5 * (exercise.profile.simulation.loose_electrode - 1)
        with pytest.raises(BadReadingError, match="compliance"):
            exercise.measure(Placement.of([loose_deg + 22.5 * k for k in range(4)]))
        assert exercise.readings_left == exercise.scenario.budget


@pytest.mark.parametrize("name", [each for each in built_in("scenarios") if each[0] in "1256"])
def test_good_play_outscores_bad(name):
    """A debrief of the others takes several seconds."""
    results = []
    for play in (play_well, play_badly):
        with Exercise(load_scenario(name), seed=1) as exercise:
            exercise.prepare()
            play(exercise)
            results.append(exercise.commit(Answer(read_off(exercise))))
    good, bad = results
    assert good.score >= 70
    assert all(own and planned for own, planned in good.moves)
    assert bad.score <= good.score - 30
    assert good.truth == bad.truth
