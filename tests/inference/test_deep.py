from dataclasses import replace

import numpy as np
import pytest

from eitgui import Assumptions, InputError, Recording, Session, solve
from eitgui.physics.boundary_integral import Anomaly
from eitgui.physics.deep.cylinder import Cylinder
from eitgui.physics.deep.surface_charges import Solid, SolidsInCylinder
from eitgui.physics.ellipse import Ellipse
from tests.by_hand import Hand, beaker_profile
from tests.deep_tanks import BEAKER, Truth, from_allowed, holds, pail, simulate_deep
from tests.tanks import covers, miss, replayed, simulate, write_table

AS_BALL = Assumptions(form="ball")
BALL = Truth("ball", 0.45 + 0.2j, 0.15)


@pytest.mark.parametrize(
    "truth",
    [
        BALL,
        Truth("ball", 0.55 + 0.2j, 0.15, height=0.4),
        Truth("ball", -0.3j, 0.2, np.inf),
        Truth("rod", 0.45 + 0.2j, 0.15),
        Truth("rod", 0.45 + 0.2j, 0.1, np.inf),
    ],
    ids=str,
)
def test_a_ball_or_a_rod_gets_its_true_place_and_size(truth):
    readings = simulate_deep([truth], noise=3e-5)
    found = solve(readings, assumptions=Assumptions(form=truth.form))
    assert (found.verdict, found.form, found.shape_resolved) == ("ok", truth.form, False)
    assert holds(found, truth) == holds(solve(readings), truth) == (True, True)
    assert found.ellipse.radius == pytest.approx(truth.radius, rel=0.12)
    assert (found.tank.kind, found.tank.source) == ("deep", "baseline")
    assert found.tank.depth == pytest.approx(2, rel=0.1)
    if truth.form == "ball":
        low, high = found.intervals["distance_from_ring"]
        assert low - 0.02 <= truth.height <= high


def test_a_stated_ratio():
    truth = Truth("ball", 0.3, 0.2, 3.0)
    found = solve(simulate_deep([truth]), assumptions=Assumptions(form="ball", material="3"))
    assert holds(found, truth) == (True, True)


def test_with_the_form_unstated_both_answers_are_given(cli, tmp_path):
    path = write_table(tmp_path / "deep.csv", simulate_deep([BALL]))
    assert cli.run("solve", path) == 0
    assert all(words in cli.out for words in ("If a ball", "If a rod", "Depth"))
    found = cli.json("solve", path)
    assert {each["form"] for each in found["forms"]} == {"ball", "rod"}
    assert found["intervals"]["radius"][0] < 0.07 < 0.15 < found["intervals"]["radius"][1]
    stated = cli.json("solve", path, "--form", "ball", "--depth", 2, "--ring-height", 1)
    assert stated["objects"][0]["area"] == pytest.approx(np.pi * 0.15**2, rel=0.1)
    assert stated["tank"]["source"] == "stated"
    assert cli.run("report", path, "--output", tmp_path / "r.html") == 0
    assert "The tank from the side" in (tmp_path / "r.html").read_text("utf-8")


def test_a_flat_tank_is_found_flat():
    found = solve(simulate())
    assert (found.tank.kind, found.objects[0].form, len(found.forms)) == ("flat", "rod", 1)


def test_a_stated_depth_that_the_baseline_contradicts():
    found = solve(simulate_deep([BALL]), assumptions=Assumptions(form="ball", depth=0.6))
    assert any("contradicts" in note for note in found.notes)
    assert holds(found, BALL) == (True, True)
    flat = solve(simulate(), assumptions=Assumptions(depth=2, electrode_height=0.08))
    assert (flat.tank.kind, flat.tank.source) == ("flat", "contradicted")


def test_doubt_about_the_depth_is_in_the_intervals():
    """Tall electrodes hide the depth, and a ball's volume goes with it."""
    readings = simulate_deep([Truth("ball", 0.3, 0.2)], Cylinder(0.6, 0.3, 0.6))
    told = Assumptions(form="ball", depth=0.6)
    vague, sharp = (
        np.ptp(solve(readings, assumptions=a).intervals["radius"]) for a in (AS_BALL, told)
    )
    assert vague > 2 * sharp


def test_an_empty_beaker_says_what_it_rules_out():
    found = solve(simulate_deep([]))
    assert found.verdict == "no_anomaly"
    assert 0.05 < found.ruled_out_radius < 0.2
    faint = simulate_deep([Truth("ball", 0.55 + 0.2j, 0.15, height=0.4)], noise=3e-4)
    assert (
        replayed(Recording("", [faint], assumptions=AS_BALL), 10).analyse().estimate.verdict
        != "no_anomaly"
    )


def test_a_wide_faint_change_is_no_small_object_and_no_empty_tank():
    wide, core = (
        simulate([Anomaly(Ellipse(0.05, 0, radius, radius), ratio)], noise=0, drift=0)
        for radius, ratio in ((0.7, 0.8), (0.3, 3.0))
    )
    both = 1.11 * (wide.object_ohm + core.object_ohm - wide.baseline_ohm)
    assert solve(wide.with_objects(both)).verdict == "poor_fit"


@pytest.mark.parametrize(
    "stated",
    [
        {"depth": 0},
        {"depth": 1, "ring_height": 1.2},
        {"depth": 1, "electrode_height": 2},
        {"form": "cube"},
    ],
)
def test_impossible_geometry_is_refused(stated):
    with pytest.raises(InputError, match=r"depth|height|form"):
        Assumptions(**stated)


@pytest.mark.statistics
def test_a_guided_session_in_a_beaker():
    class Beaker:
        centre = -0.3 + 0.35j

        def ohm(self, placement, filled):
            if placement.is_two_terminal:
                return 400.0
            return (BEAKER.empty(placement) + filled * balls.change(placement))[0] / 0.005

    balls = SolidsInCylinder(BEAKER, [Solid(Ellipse(-0.3, 0.35, 0.25, 0.25), 0, 1.0)])
    with Session(beaker_profile()) as session:
        hand = Hand(Beaker())
        found = hand.finish(session)
    assert (found.verdict, hand.retakes) == ("ok", 0)
    assert holds(found, Truth("ball", Beaker.centre, 0.25)) == (True, True)


@pytest.mark.parametrize(
    ("variable", "from_few"), [("vvAvg1", "underdetermined"), ("vvAvg2", "ok")]
)
@pytest.mark.statistics
def test_the_real_golf_ball(tanks, variable, from_few):
    """The first is in the very middle, where few readings take it for a fall of the level."""
    recording = replace(pail(variable), assumptions=AS_BALL)
    found = solve(recording)
    assert found.verdict == "ok"
    assert from_allowed(found, variable) < 0.05
    assert 0.12 < found.ellipse.radius < 0.18
    each = [replayed(recording, 10, seed=seed).analyse().estimate for seed in range(3)]
    assert not any(few.verdict == "no_anomaly" for few in each)
    assert sum(few.verdict == from_few for few in each) >= 2  # its region is near the limit
    assert covers(few := each[0], found.ellipse.centre)
    assert miss(few, found.ellipse.centre) < 0.15
