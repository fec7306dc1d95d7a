"""Beakers from a finite-element solver that shares nothing with the estimator."""

from dataclasses import replace

import numpy as np
import pytest

from eitgui import Assumptions, Readings, Recording, Session, load, solve
from eitgui.bench.phantoms import Phantom, Simulation
from eitgui.files.toml_settings import load_profile
from eitgui.physics.deep.surface_charges import Solid
from eitgui.physics.ellipse import Ellipse, orientation_gap_deg
from eitgui.session.playback.tracking import track
from eitgui.ui.display.layers import rim_gain
from tests.beakers import BEAKERS, beakers_in
from tests.deep_tanks import Truth, holds, simulate_deep
from tests.quiet_tanks import with_smooth_noise
from tests.ragged_tanks import simulate_ragged
from tests.tanks import NO_DATA, ROOT, covers, replayed, simulate, write_table

AS_BALL = Assumptions(form="ball")


@pytest.fixture
def beakers():
    return beakers_in(ROOT / "tests" / "samples" / "beakers")


@pytest.mark.parametrize("name", beakers_in(ROOT / "tests" / "samples" / "beakers"))
@pytest.mark.statistics
def test_from_all_readings(beakers, name):
    assert beakers[name].grade(beakers[name].solved()) == ("right", "")


@pytest.mark.parametrize("form", ["ball", None])
@pytest.mark.statistics
def test_a_long_bar_is_not_two_objects(form):
    if not BEAKERS.is_dir():
        pytest.skip(NO_DATA)
    found = solve(load(BEAKERS / "lying_bar.csv"), assumptions=Assumptions(form=form))
    assert (found.verdict, len(found.objects)) == ("ok", 1)


@pytest.mark.parametrize("name", ["ellipse_metal", "empty_topped_up"])
@pytest.mark.statistics
def test_by_hand(beakers, name):
    assert beakers[name].grade(beakers[name].by_hand()[0], within=0.05) == ("right", "")


def test_the_ellipse_is_in_the_words_and_the_json_with_the_form_unstated(beakers, cli, tmp_path):
    path, (truth,) = (
        write_table(tmp_path / "e.csv", beakers["ellipse"].readings()),
        beakers["ellipse"].objects,
    )
    (rod,) = [each for each in cli.json("solve", path)["forms"] if each["form"] == "rod"]
    assert rod["axes"] == pytest.approx(truth.facts["axes"], rel=0.06)
    assert orientation_gap_deg(rod["orientation_deg"], truth.facts["orientation_deg"]) < 3
    assert cli.run("solve", path) == 0
    assert "times as long as wide" in cli.out


@pytest.mark.parametrize(("name", "rise"), [("empty_topped_up", 0.06), ("ball_level_up", 0.05)])
def test_a_rise_of_the_level_is_reported(beakers, cli, tmp_path, name, rise):
    path = write_table(tmp_path / "b.csv", beakers[name].readings())
    found = cli.json("solve", path, "--form", "ball", "--radius-mm", 50)
    assert found["level_interval"][0] < rise < found["level_interval"][1]
    assert found["level"] == pytest.approx(rise, rel=0.25)
    assert cli.run("solve", path, "--form", "ball", "--radius-mm", 50) == 0
    assert "risen by" in cli.out


def test_a_level_that_stays_is_not_spoken_of_and_a_flat_tank_has_none(beakers):
    assert not beakers["ellipse"].solved().level_has_changed
    assert solve(simulate()).to_dict()["level"] is None


def test_a_ball_in_the_very_middle_is_never_put_down_to_the_level():
    small, large = (
        solve(simulate_deep([Truth("ball", 0j, radius)]), assumptions=AS_BALL)
        for radius in (0.15, 0.35)  # up to 0.3, a fall of the level reads the same within the noise
    )
    assert (small.verdict, "in the very middle" in small.advice) == ("underdetermined", True)
    assert (large.verdict, holds(large, Truth("ball", 0j, 0.35))) == ("ok", (True, True))
    between = Truth("ball", 0j, 0.22)
    told = solve(simulate_deep([between]), assumptions=replace(AS_BALL, steady_level=True))
    assert (told.verdict, holds(told, between)) == ("ok", (True, True))


def test_short_electrodes_give_both_forms_and_a_flat_tank_says_that_it_assumes_a_rod(beakers):
    assert {each.form for each in solve(beakers["ball_on_floor"].readings()).forms} == {
        "rod",
        "ball",
    }
    told = solve(simulate(), assumptions=Assumptions(depth=0.3, electrode_height=0.05))
    assert told.tank.kind == "deep"
    assert "fills only part of the depth" in str(solve(simulate()))


def test_a_lying_bar_is_told_from_a_ball_and_its_answer_holds_it():
    bar = Solid(Ellipse(0.3, 0.1, 0.33, 0.12, 130), 0, 0.0)
    found, ball = (
        solve(simulate_deep([e]), assumptions=AS_BALL)
        for e in (bar, Truth("ball", 0.3 + 0.1j, 0.17))
    )
    assert holds(found, Truth("ball", bar.ellipse.centre, bar.ellipse.radius)) == (True, True)
    assert orientation_gap_deg(found.ellipse.orientation_deg, 130) < 10
    assert (found.shape_resolved, ball.shape_resolved) == (True, False)
    assert found.intervals["aspect"][0] > ball.intervals["aspect"][1]


def test_a_compact_body_with_a_weaker_fringe_than_a_ball_s_keeps_its_place():
    """Its field is a dipole's alone, which a true ball's is only far from the electrodes."""
    truth, empty = Truth("ball", 0.3 - 0.4j, 0.16), simulate_deep([], noise=2e-5, drift=0)
    tiny = simulate_deep([truth._replace(radius=0.016)], noise=0, drift=0)
    found = solve(empty.with_objects(empty.object_ohm + 1000 * tiny.change), assumptions=AS_BALL)
    assert holds(found, truth) == (True, True)
    assert abs(found.ellipse.centre - truth.centre) < 0.03


def test_an_ellipse_is_tracked_through_a_beaker():
    shapes = [Ellipse(0.4, 0.05 * k, 0.25, 0.12, 30 + 8 * k) for k in range(4)]
    frames = [simulate_deep([Solid(shape, 0)]) for shape in shapes]
    for found, shape in zip(track(Recording("", frames), Assumptions()), shapes, strict=True):
        (rod,) = [each for each in found.forms if each.form == "rod"]
        assert covers(rod, shape.centre, slack=0.002)
        assert orientation_gap_deg(rod.orientation_deg, shape.orientation_deg) < 2


@pytest.mark.statistics
def test_the_simulated_bench_holds_any_bodies_and_tops_up():
    objects = (
        Phantom(x=0.45, y=0.1, a1=0.22, a2=0.11, orientation_deg=70),
        Phantom(x=-0.35, y=-0.3, a1=0.22, a2=0.22, form="ball", material="metal"),
    )
    simulation = Simulation(objects=objects, level=0.06, noise_v=2e-5)
    with Session(replace(load_profile("simulated-beaker"), simulation=simulation)) as session:
        session.prepare()
        for placement in session.baselines.measured[::5]:
            session.measure(placement)
        found = session.analyse().estimate
    assert [each.kind for each in sorted(found.objects, key=lambda e: e.centre)] == [
        "conductive",
        "resistive",
    ]
    assert found.level_interval[0] < 0.06 < found.level_interval[1]


def test_smooth_noise_is_no_object():
    for seed in range(8):
        quiet = with_smooth_noise(simulate_ragged([], seed, 16, noise=1e-5), seed)
        assert solve(quiet).objects == []


@pytest.mark.statistics
def test_a_real_empty_tank_holds_no_object(tanks):
    first, *later = load(tanks / "sciospec_quiet").frames
    for frame in later[::2]:
        backwards = Readings(first.placements_deg, frame.object_ohm, first.object_ohm)
        assert solve(frame).objects == solve(backwards).objects == []


@pytest.mark.statistics
def test_the_seed_hardly_shows_in_a_ball_s_intervals():
    whole = Recording(
        "", [simulate_deep([Truth("ball", 0.45 + 0.2j, 0.22, height=0.1)])], assumptions=AS_BALL
    )
    twelve = replayed(whole, 12).recording()
    estimates = [solve(twelve, seed=seed) for seed in range(5)]
    widths = np.array([[np.ptp(e.intervals[name]) for name in ("x", "radius")] for e in estimates])
    # A level ring leaves a long thin tail of larger balls off its plane, which few samples reach.
    assert (widths.max(axis=0) < 1.4 * widths.min(axis=0)).all()


@pytest.mark.parametrize("bench", ["simulated", "simulated-ring"])
def test_before_any_reading_the_gain_is_the_same_all_round(bench):
    with Session(load_profile(bench)) as session:
        session.prepare()
        gains = rim_gain(session.analyse().suggestion, on_ring=bench != "simulated")[1]
    assert gains.min() == pytest.approx(gains.max(), rel=0.01)
    assert gains.min() > 0.3
