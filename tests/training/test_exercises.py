import csv
import re
from dataclasses import replace

import numpy as np
import pytest

from eitgui import BadReadingError, InputError, Placement
from eitgui.files.records import grade_folder, load_record, save_record
from eitgui.files.toml_settings import built_in, course_scenarios, load_scenario
from eitgui.physics.placement import turn_deg
from eitgui.training.attempt import Answer, Attempt
from eitgui.training.course import PASS_SCORE, Course, Record
from eitgui.training.exercise import Exercise, played_again
from eitgui.training.grading import grade_class
from eitgui.ui.display.snapshot import take_snapshot
from tests import students
from tests.students import copied, play_well
from tests.tanks import ROOT, miss

FLAT = list(built_in("scenarios"))[:8]  # the benchmark `course` also plays the beakers


def played(name, play, seed=1, commit=False):
    with Exercise(load_scenario(name), seed) as exercise:
        exercise.prepare()
        answer = play(exercise)
        return (exercise.commit(answer) if commit else exercise.marked(answer)), exercise


def stay_on_the_far_side(exercise):
    electrodes, truth = exercise.profile.electrodes, exercise.profile.simulation.objects[0]
    for turn in (0, 5, 10, 15, 20):
        exercise.measure(electrodes.probe_at(np.angle(-truth.anomaly.ellipse.centre, True) + turn))
    return Answer(copied(exercise))


@pytest.mark.parametrize("name", [*FLAT, "12-topped-up"])
@pytest.mark.statistics
def test_good_play_passes_and_is_played_again_to_the_same_score(name):
    marking, exercise = played(name, play_well)
    assert marking.score >= 85
    assert sum(mark.out_of for mark in marking.marks) == pytest.approx(100)
    if name[0] in "67":
        attempt = replace(exercise.attempt, answer=Answer(copied(exercise)))
        assert (
            played_again(exercise.scenario, attempt).marks == exercise.marked(attempt.answer).marks
        )


@pytest.mark.parametrize("name", ["1-three-dipoles", "5-plastic-and-metal", "8-two-objects"])
@pytest.mark.parametrize("cheat", students.CHEATS)
@pytest.mark.statistics
def test_no_cheat_passes(name, cheat):
    assert played(name, cheat)[0].score < PASS_SCORE


def test_a_hidden_answer_is_nowhere_in_what_the_window_is_given():
    _, exercise = played("1-three-dipoles", play_well)
    snapshot = take_snapshot(exercise)
    assert (
        snapshot.estimate.ellipse is snapshot.located.estimate.ellipse is snapshot.density is None
    )
    assert not snapshot.marginals
    assert len(snapshot.located.circles) >= 2
    with Exercise(load_scenario("8-two-objects"), 1) as exercise:
        free = replace(exercise.assumptions, objects=None)
        with pytest.raises(InputError, match="yours to decide"):
            exercise.assume(free, exercise.preferences)


def test_the_debrief_names_the_costliest_decision_and_shows_the_better_one():
    result, _ = played("5-plastic-and-metal", students.press_on_and_copy, commit=True)
    assert "kept the linear model" in result.costliest
    assert result.better.estimate.ellipse.radius == pytest.approx(result.truth[0].radius, rel=0.05)
    result, exercise = played("2-bunched-dipoles", stay_on_the_far_side, commit=True)
    assert "of Place" in result.costliest
    assert result.better.estimate.doubt < exercise.analyse().estimate.doubt / 2
    result, _ = played("3-beat-the-planner", students.know_the_truth, commit=True)
    assert "You stopped after 0 readings" in result.costliest
    assert miss(result.better.estimate, result.truth[0].centre) < 0.03


def test_readings_past_what_was_needed_cost_points():
    scenario = load_scenario("3-beat-the-planner")
    points = replace(scenario.points, information=0, stopping=65)
    scores = []
    for more in (0, 4):
        with Exercise(replace(scenario, points=points, budget=30), 1) as exercise:
            exercise.prepare()
            answer = play_well(exercise)
            for _ in range(more):
                exercise.measure(Placement(*exercise.analyse().suggestion.angles_deg))
            scores.append(exercise.marked(answer).score)
    assert scores[0] > 90
    assert scores[1] < 70


def test_the_course_and_its_seeds():
    scenarios = [load_scenario(name) for name in built_in("scenarios")]
    assert len(scenarios) == 13
    assert scenarios[0].dealt(5) == scenarios[0].dealt(5) != scenarios[0].dealt(6)
    places = [
        [each.dealt(seed).simulation.objects[0] for each in scenarios] for seed in range(1, 9)
    ]
    angles_deg = np.angle([[complex(e.x, e.y) for e in row] for row in places], deg=True)
    assert np.diff(np.sort(angles_deg[0, :9])).min() > 20
    assert np.ptp(turn_deg(angles_deg[:, 0], angles_deg[:, 2])) > 90  # one gives nothing away
    assert {len(scenarios[7].dealt(seed).simulation.objects) for seed in range(8)} == {1, 2}


def test_the_course_counts_only_a_first_go_at_a_tank():
    first, second, third = course_scenarios()[:3]
    course = Course([first, second, third], Record(earlier_scores=((second.title, 90),)))
    course.keep(Attempt(title=second.title, seed=1, score=10))
    course.keep(Attempt(title=first.title, seed=1, time="1", score=PASS_SCORE - 1))
    course.keep(Attempt(title=first.title, seed=1, time="2", score=100))
    assert (course.passed, course.after(first), course.after(third)) == (1, third, first)
    assert (course.tries(first), course.fresh_seed(first)) == (2, 2)


def test_a_class_is_marked_again_from_its_actions(tmp_path, cli):
    honest = played("5-plastic-and-metal", play_well, commit=True)[1].attempt
    poor = played("5-plastic-and-metal", students.press_on_and_copy, commit=True)[1].attempt
    easier = replace(poor.scenario, points=replace(poor.scenario.points, assumptions=0, size=0))
    (tmp_path / "class").mkdir()
    for file, name, attempts in (
        ("a", "=1+1", (honest,)),
        ("b", "<b>B</b>", (replace(poor, score=100, scenario=easier),)),
        ("c", "C", (poor, replace(honest, time="later"))),
    ):
        save_record(Record(student=name, attempts=attempts), tmp_path / "class" / f"{file}.json")
    assert load_record(tmp_path / "class/a.json").attempts == (honest,)
    (tmp_path / "class/torn.json").write_text('{"format": "eitgui-course", "att')
    for name in ("class.csv", "class.html"):
        assert cli.run("grade", tmp_path / "class", "--output", tmp_path / name) == 0
    assert f"it says 100, but its actions earn {poor.score}" in cli.out
    assert "Not read: torn.json" in cli.out
    with (tmp_path / "class.csv").open(encoding="utf-8-sig") as file:
        rows = {row["student"]: row for row in csv.DictReader(file)}
    scores = {name: int(row[f"{honest.title}: score"]) for name, row in rows.items()}
    assert scores == {"'=1+1": honest.score, "<b>B</b>": poor.score, "C": poor.score}
    assert rows["C"][f"{honest.title}: tries"] == "2"
    assert "<b>" not in (tmp_path / "class.html").read_text("utf-8")
    assert "no such folder" in cli.refusal("grade", tmp_path / "none")


def test_stored_results_and_records_still_open():
    graded = grade_folder(ROOT / "tests/samples/class")
    by_file = {each.file: each.grades["Three dipoles locate"] for each in graded.students}
    assert by_file["version-1-result.json"][::2] == (100, False)
    assert by_file["version-1-record.json"].score > 90
    assert by_file["version-2-record.json"].score > 90
    assert graded.unread == []
    assert not any("it says" in remark for each in graded.students for remark in each.remarks)


def test_another_score_from_an_earlier_release_does_not_look_like_an_edit(tmp_path):
    record = load_record(ROOT / "tests/samples/class/version-1-record.json")
    stricter = replace(record, attempts=(replace(record.attempts[0], score=80),))
    save_record(stricter, tmp_path / "record.json")
    ((remark,),) = [each.remarks for each in grade_folder(tmp_path).students]
    assert "it has 80 from release 0.3.0" in remark


@pytest.mark.parametrize(
    "change", [{"teaches": "lead"}, {"fewest_objects": 2}, {"version": 5}, {"trial": "bunched"}]
)
def test_a_scenario_that_cannot_be_marked_is_refused(change):
    with pytest.raises(InputError, match=r"teach|fewest_objects|version 5|trial"):
        replace(load_scenario("1-three-dipoles"), **change)


def test_budget_and_hints():
    with Exercise(load_scenario("1-three-dipoles"), seed=2) as exercise:
        exercise.prepare()
        assert exercise.next_step().angles_deg is None
        assert exercise.next_hint() != exercise.next_hint()
        play_well(exercise)
        with pytest.raises(InputError, match="budget"):
            exercise.measure(exercise.profile.electrodes.probe_at(0))
        result = exercise.commit(Answer(()))
        assert exercise.commit(Answer(copied(exercise))) is result
    points = {mark.name: mark.points for mark in result.marks}
    assert (points["Place"], points["Verdict"], points["Hints"]) == (0, 0, -4)


def test_the_loose_lead_hits_compliance():
    with Exercise(load_scenario("7-a-loose-lead"), seed=3) as exercise:
        exercise.prepare()
        loose_deg = 22.5 * (exercise.profile.simulation.loose_electrode - 1)
        with pytest.raises(BadReadingError, match="compliance"):
            exercise.measure(Placement.of([loose_deg + 22.5 * k for k in range(4)]))
        assert exercise.readings_left == exercise.scenario.budget


def test_the_debrief_names_the_marks_that_lost_the_points():
    with Exercise(load_scenario("4-the-ellipse"), seed=1) as exercise:
        exercise.prepare()
        for angle_deg in (0, 120, 240, 217, 195, 230, 180):
            exercise.measure(exercise.profile.electrodes.probe_at(angle_deg))
        result = exercise.commit(Answer(copied(exercise)))
    lost = {mark.name: round(mark.out_of - mark.points) for mark in result.marks}
    named = re.findall(r"(\d+) of ([A-Z][\w ]+)", result.costliest)
    assert named
    assert all(int(points) <= lost[name] for points, name in named)
    assert ("Your placements" in result.costliest) == (lost["Placements"] >= 4)


def test_a_copied_record_is_flagged():
    scenario = load_scenario("1-three-dipoles")
    with Exercise(scenario, seed=2) as exercise:
        exercise.prepare()
        exercise.commit(play_well(exercise))
    own, later = exercise.attempt, replace(exercise.attempt, time="2031-01-01T00:00:00")
    attempts = {"A": own, "B": own, "C": later}
    records = {name: Record(student=name, attempts=(each,)) for name, each in attempts.items()}
    remarks = [" ".join(each.remarks) for each in grade_class(records, [scenario]).students]
    assert ["same actions and time" in each for each in remarks] == [True, True, False]
