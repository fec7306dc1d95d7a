import csv

import numpy as np
import pytest

from eitgui import Assumptions, InputError, Recording, load, solve
from eitgui.inference.image import Imager, pixel_centres
from eitgui.inference.model.problem import Problem
from eitgui.physics.boundary_integral import Anomaly
from eitgui.physics.ellipse import Ellipse
from eitgui.session.playback.tracking import identities, track
from tests.deep_tanks import Truth, pail, simulate_deep
from tests.ragged_tanks import lobed, simulate_ragged
from tests.tanks import (
    PLASTIC,
    covers,
    ktc,
    ktc_objects,
    matched,
    miss,
    replayed,
    simulate,
    write_table,
)

METAL = Anomaly(Ellipse(-0.45, 0.3, 0.17, 0.17), np.inf)


def disc(x, y, radius, ratio):
    return Anomaly(Ellipse(x, y, radius, radius), ratio)


def test_two_objects_in_json_words_report_and_exports(cli, tmp_path):
    path = write_table(tmp_path / "two.csv", simulate([METAL, PLASTIC]))
    found = cli.json(
        "solve", path, "--export-image", tmp_path / "i.csv", "--output", tmp_path / "e.csv"
    )
    assert found["verdict"] == "several"
    assert [(each["kind"], each["form"]) for each in found["objects"]] == [
        ("resistive", "rod"),
        ("conductive", "rod"),
    ]
    for each, truth in zip(found["objects"], (PLASTIC, METAL), strict=True):
        assert complex(*each["centre"]) == pytest.approx(truth.ellipse.centre, abs=0.005)
        assert each["area"] == pytest.approx(truth.ellipse.area, rel=0.03)
    assert cli.run("solve", path) == 0
    assert cli.out.startswith("Found two anomalies")
    assert "conductive" in cli.out.partition("Anomaly 2")[2]
    assert cli.run("report", path, "--output", tmp_path / "r.html") == 0
    page = (tmp_path / "r.html").read_text("utf-8")
    assert all(
        words in page for words in ("Found two anomalies", "Anomaly 2", "A difference image")
    )
    assert "radius_2" in (tmp_path / "e.csv").read_text()
    with (tmp_path / "i.csv").open() as file:
        peak = max(csv.DictReader(file), key=lambda row: float(row["conductivity_change_ratio"]))
    assert complex(float(peak["x_radii"]), float(peak["y_radii"])) == pytest.approx(
        METAL.ellipse.centre, abs=0.12
    )


@pytest.mark.parametrize(
    "truths",
    [
        [Anomaly(Ellipse(0.1, 0.62, 0.3, 0.27), 0), disc(0.05, -0.1, 0.24, np.inf)],
        [disc(0.5, 0, 0.18, 0), disc(-0.3, 0.4, 0.2, 0), disc(-0.2, -0.45, 0.16, np.inf)],
        [
            disc(0.5, 0, 0.18, 0),
            disc(0, 0.5, 0.16, np.inf),
            disc(-0.5, 0, 0.2, 0),
            disc(0, -0.5, 0.15, 0),
        ],
    ],
    ids=["one behind another", "three", "four"],
)
def test_every_object_is_found(truths):
    found = solve(simulate(truths))
    assert (found.verdict, len(found.objects)) == ("several", len(truths))
    for each, shape in matched(found.objects, [truth.ellipse for truth in truths]):
        assert miss(each, shape.centre) < 0.02


@pytest.mark.statistics
def test_two_objects_from_few_readings():
    found = replayed(simulate([PLASTIC, METAL]), 16).analyse().estimate
    assert [each.kind for each in found.objects] == ["resistive", "conductive"]
    assert covers(found.objects[1], METAL.ellipse.centre, slack=0.005)


def test_two_balls():
    truths = [Truth("ball", 0.45, 0.2), Truth("ball", -0.3 + 0.3j, 0.17, np.inf)]
    found = solve(simulate_deep(truths))
    assert [each.form for each in found.objects] == ["ball"] * 2
    assert max(miss(each, truth.centre) for each, truth in matched(found.objects, truths)) < 0.04


def test_the_operator_may_state_the_count():
    readings = simulate([PLASTIC, METAL])
    assert len(solve(readings, assumptions=Assumptions(objects=2)).objects) == 2
    told_one = solve(readings, assumptions=Assumptions(objects=1))
    assert len(told_one.objects) == 2
    assert "The stated count is wrong: the readings show two, not one." in told_one.notes
    with pytest.raises(InputError, match="from 1 to 6"):
        Assumptions(objects=7)


@pytest.mark.parametrize(("lobes", "depth"), [(3, 0.35), (4, 0.3), (5, 0.3)])
def test_a_ragged_object_stays_one_and_gets_its_outline(lobes, depth):
    star = lobed(0.4 + 0.2j, 0.26, lobes, depth)
    found = solve(simulate_ragged([star], unevenness_deg=0.1))
    (only,) = found.objects
    assert (found.verdict, miss(found, star.centre) < 0.01) == ("ok", True)
    assert only.intervals["radius"][0] < star.radius < only.intervals["radius"][1]
    inner, outer = (np.abs(each - star.centre) for each in only.outline_bounds)
    assert (inner < outer).all()


@pytest.mark.parametrize(("lobes", "depth"), [(3, 0.35), (4, 0.3), (5, 0.3)])
def test_the_outline_is_near_the_true_one(lobes, depth):
    star = lobed(0.4 + 0.2j, 0.26, lobes, depth)
    (only,) = solve(simulate_ragged([star], unevenness_deg=0.1)).objects
    assert np.abs(only.outline[:, None] - star.outline).min(axis=1).mean() < 0.02


def test_only_an_outline_that_is_seen_to_be_ragged_widens_the_size():
    disc, star = (
        solve(simulate_ragged([lobed(0.4 + 0.3j, radius, 5, depth)], unevenness_deg=0))
        for radius, depth in ((0.15, 0.0), (0.25, 0.3))
    )
    assert disc.intervals["radius"] == pytest.approx((0.15, 0.15), rel=0.02)
    assert ["filled in" in " ".join(each.notes) for each in (disc, star)] == [False, True]
    low, high = star.intervals["radius"]
    assert low < lobed(0.4 + 0.3j, 0.25, 5, 0.3).radius < high
    assert high - low > 5 * np.ptp(disc.intervals["radius"])


@pytest.mark.parametrize("gain_sd", [0.0, 0.01])
@pytest.mark.statistics
def test_three_close_objects_are_three(gain_sd):
    discs = [lobed(centre, 0.14, 0, 0.0) for centre in (-0.2 + 0.2j, -0.55 + 0.1j, -0.27 - 0.17j)]
    readings = simulate_ragged(discs, unevenness_deg=0)
    drive = np.unique(readings.placements_deg[:, 0], return_inverse=True)[1]
    gains = np.random.default_rng(0).normal(1, gain_sd, 32)[drive]
    found = solve(readings.with_objects(gains * readings.object_ohm))
    assert (found.verdict, len(found.objects)) == ("several", 3)


@pytest.mark.parametrize("readings", [16, 208])
@pytest.mark.statistics
def test_a_rod_beside_a_ball_with_the_form_unstated(readings):
    truths = [Truth("rod", 0.5, 0.12), Truth("ball", -0.35 + 0.3j, 0.25, np.inf)]
    data = simulate_deep(truths)
    found = solve(data) if readings == len(data) else replayed(data, readings).analyse().estimate
    assert len(found.objects) == 2
    for each, truth in matched(found.objects, truths):
        assert covers(each, truth.centre, slack=0.005)
        low, high = each.intervals["radius"]
        assert low < truth.radius < high
        assert each.form == truth.form or not each.form_is_sure


def test_the_image_has_the_signs_and_no_drift():
    def image(readings):
        return Imager(Problem(readings, Assumptions())).image(readings)

    still, drifted = (image(simulate([PLASTIC, METAL], drift=drift)).values for drift in (0, 0.08))
    for pixel, truth in ((still.argmin(), PLASTIC), (still.argmax(), METAL)):
        assert abs(pixel_centres().flat[pixel] - truth.ellipse.centre) < 0.15
    assert np.abs(drifted - still).max() < 0.15 * np.abs(still).max()
    assert np.abs(image(simulate([], drift=0.08)).values).max() < 0.02 * np.abs(still).max()
    blind = image(simulate().keeping([0, 1, 13])).blind
    assert (blind[14, 24], blind[14, 3], image(simulate()).blind.any()) == (False, True, False)


def test_tracking_keeps_identities_when_sizes_cross():
    frames = [
        simulate(
            [disc(0.45, 0.06 * k, 0.2 - 0.015 * k, 0), disc(-0.4, -0.06 * k, 0.15 + 0.015 * k, 0)],
            seed=0,
        )
        for k in range(5)
    ]
    estimates = list(track(Recording("", frames), Assumptions()))
    assert [each.objects[0].centre[0] > 0 for each in estimates[::4]] == [True, False]
    for k, named in enumerate(identities(estimates)):
        assert named[1].centre == pytest.approx((0.45, 0.06 * k), abs=0.01)
        assert named[2].centre == pytest.approx((-0.4, -0.06 * k), abs=0.01)


def test_tracking_recovers_from_a_jump():
    frames = [simulate([disc(x, 0.1, 0.15, ratio)]) for x, ratio in ((0.5, 0), (-0.55, np.inf))]
    last = list(track(Recording("", frames), Assumptions()))[-1]
    assert (last.kind, last.centre) == ("conductive", pytest.approx((-0.55, 0.1), abs=0.01))


@pytest.mark.statistics
def test_real_pairs(tanks):
    errors = []
    for name, truths in ktc_objects().items():
        if len(truths) == 2:
            found = solve(ktc(name))
            assert (found.verdict, len(found.objects)) == ("several", 2)
            for each, truth in matched(found.objects, truths):
                assert each.kind == truth.kind
                errors.append(miss(each, truth.centre))
    assert np.median(errors) <= 0.025
    assert (
        len(solve(load(tanks / "kit4/datamat_4_4.mat", tanks / "kit4/datamat_1_0.mat")).objects)
        == 2
    )
    assert len(solve(pail("vvAvg3"), assumptions=Assumptions(form="ball")).objects) == 2
