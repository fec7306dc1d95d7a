"""Flat tanks that are not round."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import k0

from eitgui import Assumptions, InputError, Readings, Session, load, solve
from eitgui.bench.phantoms import Phantom
from eitgui.bench.profile import Profile
from eitgui.bench.vessel import Electrodes, Tank
from eitgui.files.toml_settings import load_profile, save_profile
from eitgui.files.writers.template import holes
from eitgui.physics import polygon
from eitgui.physics.boundary_integral import Anomaly, exact_change
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.placement import empty_tank
from eitgui.physics.tank_shape import deepest_as_flat, even_ring_deg, regular_wall
from eitgui.physics.wall import wall_through
from eitgui.settings import from_table
from tests.by_hand import Hand, hand_profile
from tests.outlines import Outlined
from tests.tanks import DATA, covers, ring_placements

BOX, RADIUS_MM = regular_wall("rectangle", 200, 130)
RING_DEG = even_ring_deg(BOX, 16, 0, clockwise=False)
NUMBERS = np.rint(ring_placements() / 22.5).astype(int)


def in_a_box(rows_deg, depth=None):
    """s·Z0 by images in the four walls, which owes nothing to the map.

    With a depth, the electrodes are points at the surface.
    """
    (half_x, half_y), points = BOX.half_sides, BOX.point(rows_deg)
    wide, tall = 2 * half_x, 2 * half_y
    points = points + complex(half_x, half_y)

    def potential(at, source):
        total = 0.0
        for image in (source, source.conj(), -source, -source.conj()):
            for row in range(-12, 13):
                gap = at - image - 2j * tall * row
                total -= np.log(np.abs(np.sin(np.pi * gap / (2 * wide)))) / (2 * np.pi)
                for column in range(-1, 2) if depth and abs(row) < 2 else ():
                    far = np.abs(gap - 2 * wide * column)[:, None] * np.arange(1, 6)
                    total += k0(np.pi * far / depth).sum(axis=1) / np.pi
        return total

    a, b, m, n = points.T
    return potential(m, a) - potential(m, b) - potential(n, a) + potential(n, b)


def simulated(anomalies, noise=1e-4):
    rows, rng = RING_DEG[NUMBERS], np.random.default_rng(0)
    empty = in_a_box(rows)
    ohms = np.array([empty, 1.01 * (empty + exact_change(anomalies, rows, BOX))])
    return Readings(rows, *(ohms + rng.normal(0, noise, ohms.shape)), wall=BOX)


def test_the_map_leaves_the_readings_as_they_were():
    rows = RING_DEG[NUMBERS]
    assert empty_tank(rows) == pytest.approx(in_a_box(rows), rel=2e-3, abs=1e-5)


def test_the_way_there_and_back():
    points = BOX.spread(np.exp(1j * np.arange(40)) * np.linspace(0, 1, 40), 0.1)
    assert BOX.from_disc(BOX.to_disc(points)[0])[0] == pytest.approx(points, abs=1e-6)
    assert BOX.clearance(points).min() == pytest.approx(0.1, abs=0.02)
    assert BOX.point(RING_DEG[:2]) * RADIUS_MM == pytest.approx([100, 100 + 41.25j], abs=0.1)


def test_water_as_shallow_as_the_manual_says_is_flat():
    rows, depth = RING_DEG[NUMBERS], deepest_as_flat(BOX, RING_DEG)
    assert depth * RADIUS_MM == pytest.approx(660 / 32, rel=0.01)
    errors = [np.abs(in_a_box(rows, e) / in_a_box(rows) - 1).max() for e in (depth, 3 * depth)]
    assert errors[0] < 0.03
    assert errors[1] > 0.3


def test_deep_water_is_refused_whether_it_is_stated_or_not():
    rows = RING_DEG[NUMBERS]
    deep = Readings(rows, *[in_a_box(rows, depth=0.8)] * 2, ring_deg=RING_DEG, wall=BOX)
    assert "must be flat" in solve(deep).advice
    with pytest.raises(InputError, match=r"half the gap.*0.23 tank radii"):
        solve(deep, assumptions=Assumptions(depth=0.8, electrode_height=0.1))


def test_an_ellipse_at_the_end_of_a_box():
    shape = Ellipse(-0.7, 0.25, 0.25, 0.14, 30)
    found = solve(simulated([Anomaly(shape, 0.0)]))
    assert covers(found, shape.centre)
    assert found.ellipse.radius == pytest.approx(shape.radius, rel=0.02)
    assert found.ellipse.orientation_deg == pytest.approx(30, abs=4)


def test_what_is_ruled_out_would_have_shown_even_in_a_corner():
    radius = solve(simulated([])).ruled_out_radius
    corner = complex(*BOX.half_sides) - (radius + 0.012) * (1 + 1j)
    hidden = Anomaly(Ellipse(corner.real, corner.imag, radius, radius), 0.0)
    assert solve(simulated([hidden])).verdict != "no_anomaly"


def write_box(folder):
    readings = simulated([Anomaly(Ellipse(0.5, 0.2, 0.18, 0.18), np.inf)])
    table = np.column_stack([NUMBERS + 1, readings.baseline_ohm, readings.object_ohm])
    header = "source,sink,plus,minus,baseline_ohm,object_ohm"
    np.savetxt(folder / "box.csv", table, "%.8g", ",", header=header, comments="")
    (folder / "wall.csv").write_text("X (cm);Y (cm)\n0;0\n0;13\n20,0;13\n20;0\n0;0\n")
    places = BOX.point(RING_DEG) * RADIUS_MM + 100 + 65j
    lines = (f"{each.real:.2f},{each.imag:.2f}" for each in places)
    (folder / "places.csv").write_text("\n".join(["x_mm,y_mm", *lines]))
    return folder / "box.csv"


def test_answers_are_in_the_coordinates_of_the_tables(cli, tmp_path):
    flags = "--outline", tmp_path / "wall.csv", "--electrode-places", tmp_path / "places.csv"
    exported, wanted = tmp_path / "out.csv", np.array([0.5, 0.2]) * RADIUS_MM
    record = cli.json("solve", write_box(tmp_path), *flags, "--export-readings", exported)
    assert record["centre_mm"] == pytest.approx(np.add(wanted, [100, 65]), abs=0.5)
    assert record["objects"][0]["across_mm"] == pytest.approx(0.36 * RADIUS_MM, rel=0.02)
    assert cli.json("solve", exported)["centre_mm"] == pytest.approx(record["centre_mm"], abs=0.05)
    centred = cli.json("solve", tmp_path / "box.csv", "--rectangle", 200, 130)
    assert centred["centre_mm"] == pytest.approx(wanted, abs=0.5)


@pytest.mark.parametrize("stated", [(), ("--oval", 100, 200)])
def test_the_baseline_names_the_shape_and_no_object_is_given(cli, tmp_path, stated):
    record = cli.json("solve", write_box(tmp_path), "--electrodes", 16, *stated)
    assert record["objects"] == []
    assert record["tank"]["suggested_shape"] == {
        "shape": "rectangle",
        "aspect": pytest.approx(1.54, abs=0.1),
    }


@pytest.mark.parametrize(
    ("corners", "cause"),
    [
        ([0, 100 + 80j, 100, 80j], "crosses itself"),
        ([0, 50, 100], "three points"),
        (polygon.rectangle(600, 100), "too long"),
        ([0, 200, 200 + 60j, 60 + 60j, 60 + 200j, 200j], "too bent"),
    ],
)
def test_outlines_that_are_refused(corners, cause):
    with pytest.raises(InputError, match=cause):
        wall_through(tuple(corners))


def test_a_disc_pushed_into_a_corner_has_a_wider_region_than_one_along_a_side():
    half_x, half_y = np.subtract(BOX.half_sides, 0.215)
    discs = [Ellipse(x, half_y, 0.2, 0.2) for x in (0, half_x)]
    side, corner = (solve(simulated([Anomaly(each, np.inf)])) for each in discs)
    assert covers(side, discs[0].centre)
    assert covers(corner, discs[1].centre)
    assert np.ptp(corner.intervals["x"]) > 1.5 * np.ptp(side.intervals["x"])


def test_an_electrode_off_the_wall_is_named():
    places = [[each.real, each.imag] for each in BOX.point(RING_DEG) * RADIUS_MM]
    places[4][1] -= 12
    tank = {"shape": "rectangle", "width_mm": 200, "length_mm": 130}
    table = {"tank": tank, "electrodes": {"places_mm": places}, "source": {"driver": "manual"}}
    with pytest.raises(InputError, match="electrode 5 is 12 mm off the wall"):
        from_table(Profile, table)


@pytest.mark.parametrize("method", ["direct", "newton", "bayes"])
def test_the_papers_methods_along_a_wall(method):
    profile, rod = load_profile("simulated"), Phantom(x=0.6, y=0.3, material="1.1")
    simulation = replace(profile.simulation, objects=(rod,), relative_noise=0.0)
    tank = Tank(shape="oval", width_mm=240, length_mm=160)
    with Session(replace(profile, tank=tank, simulation=simulation)) as session:
        session.prepare()
        for angle_deg in (0, 15, 40, 75, 200, 300):
            session.measure(session.profile.electrodes.probe_at(angle_deg))
        found = solve(session.recording(), method=method)
    assert found.centre == pytest.approx((0.6, 0.3), abs=0.02)
    assert found.area == pytest.approx(np.pi * 0.08 * 0.04, rel=0.1)


class _Box:
    """A hand's ring, whose electrodes go by their numbers in whichever tank is stated."""

    def __init__(self, session):
        self._session = session

    def ohm(self, placement, filled):
        ring_deg = self._session.profile.electrodes.ring_deg.tolist()
        rows = RING_DEG[[[*map(ring_deg.index, placement)]]]
        rod = [Anomaly(Ellipse(0.5, 0.2, 0.2, 0.2), 0.0)] * filled
        return 200 * float((empty_tank(rows, 0.01) + exact_change(rod, rows, BOX))[0])


def test_the_shape_can_be_put_right_in_the_middle_of_a_session(tmp_path):
    path, tank = tmp_path / "run.eitsession", Tank(shape="rectangle", width_mm=200, length_mm=130)
    with Session(hand_profile(), path) as session:
        hand = Hand(_Box(session))
        assert not hand.finish(session, lambda _: len(session.state.readings) == 8).objects
        session.change_profile(replace(session.profile, tank=tank))
        assert covers(hand.finish(session), 0.5 + 0.2j, slack=0.01)
    assert covers(solve(load(path)), 0.5 + 0.2j, slack=0.01)


def test_a_profile_keeps_its_outline(tmp_path):
    tank = Tank(shape="outline", outline_mm=((0, 0), (180, 0), (200, 120), (10, 140)))
    save_profile(profile := hand_profile(tank=tank), tmp_path / "bench.toml")
    assert load_profile(tmp_path / "bench.toml") == profile


def test_a_template_goes_round_the_corners():
    tank = Tank(shape="rectangle", width_mm=200, length_mm=130, depth_mm=20)
    profile = hand_profile(tank=tank, baseline="paired")
    along_mm = [hole.along_mm for hole in holes(profile, 2 * (tank.radius_mm + 3))]
    assert np.diff(along_mm)[:3] == pytest.approx([41.25, 41.25 + 1.5 * np.pi, 41.25], abs=0.1)
    assert Electrodes().is_even
    assert not profile.electrodes.is_even


@pytest.mark.skipif(not (DATA / "outlines").is_dir(), reason="make_tanks has not been run")
@pytest.mark.parametrize("name", ["square_corner", "lunch_box_two"])
def test_finite_element_tanks(name):
    tank = Outlined(DATA / "outlines", name)
    assert tank.grade(solve(tank.recording())) == ("right", "")
