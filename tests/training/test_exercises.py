import json
from dataclasses import replace

import pytest

from eitgui import BadReadingError, InputError, Placement, Session
from eitgui.formats.export import export_debrief
from eitgui.formats.toml_settings import built_in, load_scenario
from eitgui.training.debrief import Answer, debrief
from eitgui.training.exercise import Exercise


def play_well(exercise):
    """Follow the lesson and the planner."""
    profile = exercise.profile
    assumptions, wanted = profile.assumptions, profile.design
    if assumptions.linearized and profile.simulation.model == "exact":
        assumptions = replace(assumptions, material="conductor", linearized=False)
    if assumptions.form:
        assumptions = replace(assumptions, form="ball")
    if loose := profile.simulation.loose_electrode:
        wanted = replace(wanted, dead_electrodes_deg=(profile.electrodes.ring_deg[loose - 1],))
    exercise.assume(assumptions, wanted)
    while exercise.readings_left:
        exercise.measure(Placement(*Session.next_step(exercise).angles_deg))


def play_badly(exercise):
    """Stay in one place, on the far side."""
    electrodes, truth = exercise.profile.electrodes, exercise.profile.simulation.objects[0]
    leads = Placement(*exercise.baselines.candidates_deg[0])
    while (leads.source_deg - 180) * truth.y < 0:
        leads = electrodes.turned(leads, 1)
    for _ in range(3):
        exercise.measure(leads)


def played(name, play):
    with Exercise(load_scenario(name), seed=1) as exercise:
        exercise.prepare()
        play(exercise)
        return debrief(exercise, Answer.from_estimate(exercise.analyse().estimate))


@pytest.mark.parametrize("name", built_in("scenarios"))
def test_good_play_outscores_bad(name):
    good = played(name, play_well)
    assert good.score >= 70
    assert all(own and planned for own, planned in good.moves)
    if name[0] in "1256":  # a debrief of the others takes several seconds
        bad = played(name, play_badly)
        assert bad.score <= good.score - 30
        assert good.truth == bad.truth


def test_the_course_and_its_seeds():
    assert len(built_in("scenarios")) == 9
    scenario = load_scenario("1-three-dipoles")
    assert scenario.dealt(5) == scenario.dealt(5) != scenario.dealt(6)


def test_budget_hints_and_the_saved_result(tmp_path):
    with Exercise(load_scenario("1-three-dipoles"), seed=2) as exercise:
        exercise.prepare()
        assert exercise.next_step().angles_deg is None
        assert exercise.next_hint() != exercise.next_hint()
        play_well(exercise)
        with pytest.raises(InputError, match="budget"):
            exercise.measure(exercise.profile.electrodes.probe_at(0))
        result = debrief(exercise, Answer("nothing"))
    export_debrief(result, tmp_path / "result.json")
    saved = json.loads((tmp_path / "result.json").read_text())
    assert (saved["seed"], saved["score"], len(saved["moves"])) == (2, result.score, 3)
    assert [mark["points"] for mark in saved["marks"] if mark["name"] != "Information"] == [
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
