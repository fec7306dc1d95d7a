"""A ring with every other electrode higher."""

import csv
import re
from dataclasses import replace

import numpy as np
import pytest

from eitgui import Assumptions, InputError, Placement, Readings, Recording, Session, solve
from eitgui.bench.vessel import Electrodes
from eitgui.files.toml_settings import load_profile, save_profile
from eitgui.physics.deep.cylinder import Cylinder, staggered
from eitgui.physics.deep.surface_charges import Solid
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.placement import ring_angles_deg, senses_on_drive
from eitgui.session.baselines.pairs import planned_pairs
from tests.beakers import beakers_in
from tests.by_hand import Hand, SimulatedBeaker, whole_session
from tests.deep_tanks import Truth, simulate_deep
from tests.faulty_benches import FaultyRing, Mishap, outcome_of
from tests.staggered_tanks import StaggeredBeaker, close_pair, is_wrong
from tests.tanks import ROOT, covers, matched, ring_placements, write_table

BALL = Truth("ball", 0.35 - 0.25j, 0.23, height=0.3)
HEIGHTS = Assumptions(heights=(0.7, 1.3))


def solved_elsewhere(name="staggered_ball_above"):
    return beakers_in(ROOT / "tests" / "samples" / "beakers")[name]


def test_the_empty_tank_against_finite_elements():
    """Their screws are 0.6° and 0.01 out of place, so each placement's rotations are averaged."""
    readings, (mean, stagger) = (
        solved_elsewhere().readings(),
        staggered((0.75, 1.25), ring_angles_deg(16)),
    )
    model = 400 * Cylinder(2, mean, 0.1, 6, stagger).empty(readings.placements_deg) / 2
    apart = np.rint(np.diff(readings.placements_deg[:, ::2])[:, 0] % 360 / 22.5).astype(int)
    assert np.bincount(apart, readings.baseline_ohm) == pytest.approx(
        np.bincount(apart, model), rel=0.04
    )


@pytest.mark.parametrize(
    "truth",
    [BALL, BALL._replace(height=-0.3, ratio=np.inf), Truth("rod", 0.2 + 0.15j, 0.14, np.inf)],
    ids=["ball above", "metal ball below", "metal rod near the middle"],
)
@pytest.mark.parametrize("signed", [True, False])
def test_the_form_and_the_height_are_told(truth, signed):
    data = StaggeredBeaker([truth]).readings()
    if not signed:
        data = Readings(data.placements_deg, abs(data.baseline_ohm), abs(data.object_ohm))
    found = solve(data, assumptions=HEIGHTS)
    assert (found.verdict, [each.form for each in found.forms]) == ("ok", [truth.form])
    assert not is_wrong(found, truth, slack=0.005)
    assert found.height == (pytest.approx(truth.height, abs=0.04) if truth.form == "ball" else None)


def test_magnitudes_near_zero_may_have_either_sign():
    heights = (0.87, 1.13)
    signed = StaggeredBeaker([BALL], heights).readings()
    far = np.diff(signed.placements_deg[:, ::2])[:, 0] % 360 == 180
    assert set(np.sign(signed.baseline_ohm[far])) == {-1, 1}
    unsigned = Readings(signed.placements_deg, abs(signed.baseline_ohm), abs(signed.object_ohm))
    found = solve(unsigned, assumptions=Assumptions(heights=heights))
    assert (found.verdict, is_wrong(found, BALL)) == ("ok", False)


@pytest.mark.statistics
def test_a_ball_beside_a_metal_rod_is_not_lost_in_its_signal():
    truths = [Truth("ball", -0.5, 0.19, np.inf, -0.1), Truth("rod", 0.2 + 0.45j, 0.13, np.inf)]
    found = solve(StaggeredBeaker(truths).readings(), assumptions=HEIGHTS)
    assert [each.form for each in found.objects] == ["ball", "rod"]


def test_one_long_object_in_a_beaker_comes_with_a_caution_that_it_may_be_two():
    def is_cautioned(solid, **stated):
        found = solve(simulate_deep([solid]), assumptions=Assumptions(form="rod", **stated))
        return any("side by side" in note for note in found.notes)

    long, disc = (Solid(Ellipse(0.3, 0.2, a1, 0.12), 0) for a1 in (0.25, 0.12))
    assert is_cautioned(long)
    assert not is_cautioned(disc)
    assert not is_cautioned(long, objects=1)


@pytest.mark.statistics
def test_two_balls_side_by_side_are_not_called_one():
    beaker = StaggeredBeaker(close_pair(0))
    found = solve(beaker.readings(), assumptions=replace(HEIGHTS, form="ball"))
    assert (found.verdict, len(found.objects)) == ("several", 2)


def test_a_level_ring_gives_no_signed_height():
    found = solve(simulate_deep([BALL]), assumptions=Assumptions(form="ball", heights=(1.0,)))
    assert (found.to_dict()["height"], found.tank.ring_height) == (None, 1.0)


def test_heights_go_by_the_electrodes_numbers():
    data = StaggeredBeaker([BALL]).readings()
    from_the_next = Recording("", [data], ring_angles_deg(16, 22.5, clockwise=True))
    found = solve(from_the_next, assumptions=Assumptions(heights=(1.3, 0.7)))
    assert found.height == pytest.approx(BALL.height, abs=0.04)


def test_two_balls_each_get_their_height():
    truths = [BALL, Truth("ball", -0.4 + 0.25j, 0.2, height=-0.25)]
    found = solve(StaggeredBeaker(truths).readings(), assumptions=HEIGHTS)
    assert len(found.objects) == 2
    for each, truth in matched(found.objects, truths):
        assert each.to_dict()["height"] == pytest.approx(truth.height, abs=0.05)


@pytest.mark.figures
def test_a_stagger_that_was_not_stated_is_noticed_and_its_flag_works(cli, tmp_path):
    beaker = solved_elsewhere()
    path = write_table(tmp_path / "b.csv", beaker.readings())
    found = cli.json("solve", path)
    assert (found["verdict"], found["objects"]) == ("poor_fit", [])
    heights = re.search(r"--heights ([\d.]+) ([\d.]+)", found["advice"]).groups()
    found = cli.json("solve", path, "--heights", *heights, "--output", tmp_path / "e.csv")
    assert found["height"] == pytest.approx(beaker.objects[0].facts["height"] - 1, abs=0.05)
    assert found["tank"]["heights"][:2] == pytest.approx(
        [float(each) for each in heights], abs=0.025
    )
    with (tmp_path / "e.csv").open() as file:
        (row,) = [each for each in csv.DictReader(file) if each["quantity"] == "height"]
    assert float(row["low_95"]) < found["height"] < float(row["high_95"])
    assert cli.run("report", path, "--heights", *heights, "--output", tmp_path / "r.html") == 0
    page = (tmp_path / "r.html").read_text("utf-8")
    assert all(
        words in page
        for words in ("upper electrode", "the electrodes&#x27; mean height", "from the side")
    )


def test_unlabelled_magnitudes_are_read(cli, tmp_path):
    beaker, rows = solved_elsewhere(), ring_placements(keep_driven=True)
    for name, filled in (("empty", False), ("object", True)):
        ohms = [abs(beaker.ohm(row, filled)) for row in rows]
        np.savetxt(tmp_path / f"{name}.txt", np.where(senses_on_drive(rows), 0, ohms))
    files = tmp_path / "object.txt", "--baseline", tmp_path / "empty.txt"
    found = cli.json("solve", *files, "--heights", 0.75, 1.25)
    assert found["centre"] == pytest.approx(beaker.objects[0].facts["centre"], abs=0.02)
    assert found["height"] == pytest.approx(beaker.objects[0].facts["height"] - 1, abs=0.05)


def test_heights_that_the_baseline_contradicts_are_not_used():
    found = solve(simulate_deep([BALL]), assumptions=HEIGHTS)
    assert (found.tank.source, found.height) == ("contradicted", None)
    assert covers(found, BALL.centre)


def test_impossible_heights_are_refused():
    data = StaggeredBeaker([]).readings()
    for heights, words in (
        ((0.7,) * 16 + (1.3,) * 16, "Two rings"),
        ((0.7, 1, 1.3), "cannot be repeated"),
    ):
        with pytest.raises(InputError, match=words):
            solve(data, assumptions=Assumptions(heights=heights))
    with pytest.raises(InputError, match="in the water"):
        Assumptions(depth=1, heights=(0.5, 1.2))
    with pytest.raises(InputError, match="Two rings"):
        Electrodes(
            angles_deg=tuple(45.0 * k for k in range(8)) * 2, heights_mm=(30.0,) * 8 + (60.0,) * 8
        )


def test_the_manual_s_values_are_positive_and_clear_of_zero():
    ring, profile = SimulatedBeaker(0, staggered=True), load_profile("staggered-beaker")
    assert all(8 < ring.ohm(each, False) < 80 for each in planned_pairs(profile))


@pytest.mark.statistics
def test_a_lead_on_the_neighbouring_electrode_is_caught():
    hand = Hand(StaggeredBeaker([BALL]), "neighbour", 20)
    found = whole_session(hand, hand.ring.profile)
    assert (hand.slipped, hand.retakes > 0, found.verdict) == (True, True, "ok")
    assert not is_wrong(found, BALL)


@pytest.mark.statistics
def test_a_contact_that_has_moved_is_named():
    ring, rows = SimulatedBeaker(0, staggered=True), ring_placements()
    mishap, assumptions = Mishap("moved", 10, 0.8), load_profile("staggered-beaker").stated
    faulty = FaultyRing(ring, mishap)
    ohms = ([faulty.ohm(Placement(*row), filled) for row in rows] for filled in (False, True))
    found = solve(Readings(rows, *ohms), assumptions=assumptions)
    assert outcome_of(found, mishap, ring.centre, within=0.05).right


def test_the_few_readings_that_a_fault_leaves_do_not_show_an_empty_tank():
    """A simulated ball, read by hand with leads 11 and 12 swapped."""
    table = np.array(
        [
            (4, 3, 12, 13, 16.6, 5.5),
            (4, 3, 2, 1, 66.4, 67.3),
            (14, 12, 16, 2, 35.7, 47.6),
            (5, 7, 3, 1, 38.0, 38.2),
            (4, 6, 10, 8, 34.3, 34.3),
            (8, 6, 10, 12, 35.2, 35.9),
            (14, 16, 12, 11, 32.8, -35.6),
            (16, 2, 14, 12, 35.7, 47.7),
            (9, 7, 15, 1, 11.7, 11.8),
            (14, 16, 4, 2, 36.1, 36.2),
            (8, 6, 16, 2, 14.8, 14.8),
        ]
    )
    data = Readings(22.5 * (table[:, :4] - 1), *table.T[4:], ring_deg=ring_angles_deg(16))
    found = solve(data, assumptions=load_profile("staggered-beaker").stated)
    assert (found.verdict, found.faults[0].electrodes) == ("underdetermined", (11, 12))


@pytest.mark.statistics
def test_the_simulated_bench_and_its_planner():
    with Session(load_profile("simulated-staggered")) as session:
        session.prepare()
        for _ in range(10):
            session.advance()
        found = session.analyse().estimate
    assert (*found.centre, found.height) == pytest.approx((0.35, 0.3, 0.25), abs=0.04)


def test_the_template_is_at_true_size(cli, tmp_path):
    profile = load_profile("staggered-beaker")
    save_profile(
        replace(profile, electrodes=replace(profile.electrodes, clockwise=True)),
        tmp_path / "p.toml",
    )
    words = "template", "--bench", tmp_path / "p.toml", "--output", tmp_path / "t.html"
    assert "wider than the inside" in cli.refusal(*words, "--outside-mm", 90)
    assert cli.run(*words, "--outside-mm", 106) == 0
    strips, start_mm, places = (tmp_path / "t.html").read_text("utf-8").split("<svg")[2:], 0.0, {}
    for strip in strips:
        sizes = re.match(
            r' width="(.*?)mm" height="(.*?)mm" viewBox="0 0 (\S+) (\S+)"', strip
        ).groups()
        assert sizes[:2] == sizes[2:]
        top_mm = float(re.search(r"edge is (\d+) mm", strip)[1]) + float(sizes[1])
        for x, y, number in re.findall(r'cx="(\S+)" cy="(\S+)".*?>(\d+)</text>', strip):
            places[int(number)] = start_mm + float(x), top_mm - float(y)
        start_mm += float(sizes[0]) - 10  # less its tab
    assert start_mm == pytest.approx(np.pi * 106, abs=0.05)
    along_mm, heights_mm = np.array([places[number] for number in range(1, 17)]).T
    assert heights_mm == pytest.approx([35, 65] * 8, abs=0.02)
    # Clockwise from above is right to left from outside.
    assert np.diff(along_mm[1:]) == pytest.approx([-np.pi * 106 / 16] * 14, abs=0.05)
