from dataclasses import replace

import numpy as np
import pytest

from drivers.errors import InstrumentError
from eitgui.bench.gantry import way_between
from eitgui.errors import InputError
from eitgui.files.toml_settings import load_profile, save_profile
from eitgui.study.folder import StudyFolder
from eitgui.study.measuring import StudySession
from eitgui.study.plan import Study, at_each_place, object_named
from eitgui.study.results import results_of
from tests.rigs import GantryRig
from tests.studies import OBJECTS, run_in_a_terminal

PLACES = (-45 + 45j, 60 + 0j, -10 - 60j)


def planned(profile, places=PLACES, what=OBJECTS["rod"]):
    runs = at_each_place([object_named("rod", what, 100)], places)
    return Study(runs=tuple(runs), profile=profile, baseline_every=2)


def teach(session):
    session.connect()
    assert session.next_step().kind == "zero"
    session.advance()


def moved_sideways_in_water(rig):
    path = np.array(rig.path_mm)
    return (np.abs(np.diff(path[:, :2], axis=0)).max(axis=1) > 0.01) & (path[1:, 2] < 0)


@pytest.mark.parametrize("driver", ["grbl", "marlin"])
def test_a_gantry_runs_a_study_with_no_hand(driver, tmp_path):
    with GantryRig(driver, "keithley2400", "agilent34970a") as rig:
        (folder := StudyFolder(tmp_path)).begin(study := planned(rig.profile))
        with StudySession(folder) as session:
            teach(session)
            session.advance()
            assert session.run is None
    assert [own.error_mm < 3 for _, own in results_of(study, folder).of()] == [True] * 3
    assert not moved_sideways_in_water(rig).any()
    assert not any(rig.amps)
    assert rig.path_mm[-1][2] > 0


def test_it_goes_on_after_a_kill_and_is_not_taught_again(tmp_path):
    with GantryRig("marlin") as rig:
        save_profile(rig.profile, tmp_path / "bench.toml")
        (folder := StudyFolder(tmp_path / "s")).begin(planned(rig.profile))
        assert run_in_a_terminal(rig, [folder.path], lambda: len(rig.path_mm) > 5) is None
        printed = run_in_a_terminal(rig, [folder.path])
    assert [each["error_mm"] < 5 for each in printed["runs"]] == [True] * 3
    assert not moved_sideways_in_water(rig).any()


def test_after_a_fault_of_the_gantry_the_zero_is_asked_for_again(tmp_path):
    with GantryRig("grbl") as rig:
        (folder := StudyFolder(tmp_path)).begin(planned(rig.profile))
        with StudySession(folder) as session:
            teach(session)
            rig.stage.inject("unplug")
            with pytest.raises(InstrumentError):
                session.advance()
        assert rig.circuit.asked_amp == 0
        assert not (tmp_path / "gantry.json").exists()


def test_a_place_near_the_wall_is_refused_before_anything_moves():
    profile = load_profile("gantry")
    planned(profile, [60 + 0j], "plastic 60x20 mm at 90").check_it_can_be_run()
    for place, what in ((80, "plastic 36 mm"), (68, "plastic 60x20 mm at 90")):
        with pytest.raises(InputError, match=r"run rod-1.*of the wall"):
            planned(profile, [place], what).check_it_can_be_run()
    with pytest.raises(InputError, match="must know its size"):
        planned(profile, PLACES, "plastic").check_it_can_be_run()


def test_in_a_tank_with_a_waist_the_path_goes_round_it():
    turn, profile = np.linspace(0, 2 * np.pi, 90, endpoint=False), load_profile("gantry")
    edge = 100 * np.cos(turn) + 1j * np.sin(turn) * (55 + 70 * np.cos(turn) ** 2)
    outline_mm = tuple((z.real, z.imag) for z in edge.tolist())
    profile = replace(profile, tank=replace(profile.tank, shape="outline", outline_mm=outline_mm))
    assert way_between(profile, -55 + 0j, 55 + 0j, 10) == [55]
    assert way_between(profile, -55 + 46j, 55 + 46j, 10) == [0, 55 + 46j]
