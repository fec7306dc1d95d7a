"""Offsets, contacts that move and mistaken statements, none of which may give a wrong answer."""

import numpy as np
import pytest

from eitgui import Assumptions, Readings, solve
from eitgui.physics.boundary_integral import Anomaly
from eitgui.physics.ellipse import Ellipse
from tests.scorecard import families
from tests.scorecard.examiner import solved
from tests.scorecard.grading import grade
from tests.scorecard.rings import flat_ring
from tests.tanks import PLASTIC, covers, simulate

SMALL_METAL = Anomaly(Ellipse(-0.47, -0.29, 0.08, 0.08), np.inf)


def on_an_uneven_ring(anomalies, moves_deg=0.0):
    rng = np.random.default_rng(0)
    return Readings(**flat_ring(rng, anomalies, moves_deg).readings(rng))


@pytest.mark.parametrize(
    "family",
    ["offset_in_baseline", "offset_in_readings", "moved_in_baseline", "moved_in_both", "long_gel"],
)
@pytest.mark.statistics
def test_an_ordinary_trouble_gives_no_wrong_answer(family, tmp_path):
    dealt = [getattr(families, family)(np.random.default_rng(k), k, tmp_path) for k in range(4)]
    marks = [grade(solved(task), truth)[0] for task, truth in dealt]
    assert ("wrong" in marks, marks.count("right") >= 3) == (False, True)


def test_three_electrodes_may_be_at_fault_at_once():
    moves_deg = np.zeros((2, 16))
    moves_deg[[0, 1, 1], [2, 7, 12]] = 4, -3, 4
    found = solve(on_an_uneven_ring([PLASTIC], moves_deg))
    assert sorted(each.electrodes for each in found.faults) == [(3,), (8,), (13,)]
    assert (found.verdict, covers(found, PLASTIC.ellipse.centre, 0.005)) == ("ok", True)


@pytest.mark.parametrize(
    ("stated", "what"),
    [
        ({"material": "insulator"}, "material"),
        ({"object_radius": 0.04}, "size"),
        ({"objects": 2}, "count"),
    ],
)
def test_what_was_stated_wrongly_is_said_to_be(stated, what):
    found = solve(on_an_uneven_ring([SMALL_METAL]), assumptions=Assumptions(**stated))
    assert (found.verdict, found.kind, found.faults) == ("ok", "conductive", ())
    assert any(note.startswith(f"The stated {what} is wrong") for note in found.notes)
    assert found.ellipse.radius == pytest.approx(0.08, rel=0.1)


@pytest.mark.parametrize("stated", [{"material": "metal"}, {"object_radius": 0.08}, {"objects": 1}])
def test_what_was_stated_rightly_is_not(stated):
    found = solve(on_an_uneven_ring([SMALL_METAL]), assumptions=Assumptions(**stated))
    assert (found.verdict, any("is wrong" in note for note in found.notes)) == ("ok", False)


def test_a_close_pair_and_a_gel_are_each_others_rivals_until_the_readings_part_them():
    pair = [Anomaly(Ellipse(x, 0.1, 0.09, 0.09), 0.0) for x in (0.0, 0.29)]
    answers = [solve(simulate(pair, noise=each)).to_dict() for each in np.geomspace(3e-5, 5e-4, 8)]
    assert (len(answers[0]["objects"]), answers[0]["rivals"]) == (2, [])
    rivals = [rival for answer in answers for rival in answer["rivals"]]
    assert all(each["chance"] >= 0.05 for each in rivals)
    assert all(e["chance"] <= 0.5 for given in answers if given["objects"] for e in given["rivals"])
    assert {len(each["objects"]) for each in rivals} & {1, 2}
    assert all(abs(own["centre"][1] - 0.1) < 0.08 for each in rivals for own in each["objects"])
