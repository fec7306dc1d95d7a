from dataclasses import replace

import numpy as np
import pytest

from eitgui import solve
from eitgui.answer.comparison import Kept, against_truths, distance, kept_table
from eitgui.answer.truth import Truth
from eitgui.physics.boundary_integral import Anomaly
from eitgui.physics.ellipse import Ellipse
from tests.answer.test_card import LONG, answer, plastic
from tests.tanks import PLASTIC, simulate

COVARIANCE = 1e-4 * np.array([[4.0, 1.5], [1.5, 1.0]])


def test_far_apart_it_is_the_usual_interval():
    assert distance(0.5, COVARIANCE) == pytest.approx((0.5, 0.5 - 0.0392, 0.5 + 0.0392), abs=5e-4)


@pytest.mark.parametrize("offset", [0, 0.02, 0.04j, 0.3 - 0.3j])
def test_a_distances_interval_covers(offset):
    errors = np.random.default_rng(0).multivariate_normal([0, 0], COVARIANCE, 1000) @ [1, 1j]
    gaps = [distance(offset + error, COVARIANCE) for error in errors]
    assert 0.93 <= np.mean([gap.low <= abs(offset) <= gap.high for gap in gaps]) <= 0.995


def test_several_objects_are_paired_by_nearness():
    metal = Anomaly(Ellipse(-0.45, 0.3, 0.17, 0.17), np.inf)
    both, one, none = (solve(simulate(each)) for each in ([PLASTIC, metal], [metal], []))
    truths = [Truth(0.35, -0.3, doubt=0.01), Truth(-0.45, 0.3, 0.3, doubt=0.01)]
    first, second = against_truths(both, 100.0, truths)
    assert "within the 95% region" in first
    assert "too small: OUTSIDE" in second
    assert against_truths(one, 100.0, truths)[0].endswith("No anomaly was found for it.")
    assert against_truths(both, 100.0, truths[:1])[1] == "Anomalies found beyond these: 1."
    kept = Kept("A", "", one.objects, 100.0)
    assert kept_table(both, 100.0, [kept])[1][0][4] == "no move shows"
    assert " radii (" in kept_table(solve(simulate()), 50.0, [kept])[1][0][4]
    assert kept_table(none, 100.0, [kept])[1][0][4] == ""


def test_an_earlier_answer_is_in_the_unit_of_its_column():
    earlier = [Kept("A", "another tank", [plastic(0.3)], 100.0)]
    header, (row,) = kept_table(replace(answer("ok", LONG), radius_mm=None), None, earlier)
    assert (header[1], row[1]) == ("x (radii)", "0.300 ± 0.010")
    header, (row,) = kept_table(answer("ok", LONG), 100.0, [earlier[0]._replace(radius_mm=None)])
    assert (header[1], row[1]) == ("x (mm)", "0.300 ± 0.010 radii")
