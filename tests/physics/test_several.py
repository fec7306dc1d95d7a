import numpy as np
import pytest

from eitgui.physics.bodies import ellipsoid
from eitgui.physics.boundary_integral import Anomaly, exact_change
from eitgui.physics.deep.surface_charges import Solid, SolidsInCylinder
from eitgui.physics.deep.tank import DeepTank
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.response import EXACT, ROUGH
from eitgui.physics.several import joint_response
from eitgui.physics.wiring import Wiring
from tests.deep_tanks import BEAKER
from tests.tanks import ring_placements

PLACEMENTS = 22.5 * np.array([(0, 1, 2, 3), (4, 12, 2, 6), (0, 1, 8, 9)])
PAIR = [
    Anomaly(Ellipse(0.4, 0.3, 0.3, 0.15, 30), 0),
    Anomaly(Ellipse(-0.1, -0.1, 0.25, 0.25), np.inf),
]
TOGETHER, EACH_ALONE = [-0.032149, 0.081288, 0.002232], [-0.027991, 0.059486, 0.000524]


def test_two_objects_act_on_each_other():
    assert exact_change(PAIR, PLACEMENTS) == pytest.approx(TOGETHER, abs=1e-6)
    assert sum(exact_change([each], PLACEMENTS) for each in PAIR) == pytest.approx(
        EACH_ALONE, abs=1e-6
    )
    ellipses, kinds = [each.ellipse.as_batch() for each in PAIR], np.array([[-1.0], [1.0]])
    for accuracy, error in ((EXACT, 1e-6), (ROUGH, 1e-3)):
        change = joint_response(ellipses, kinds, Wiring(PLACEMENTS), accuracy).change[:, 0]
        assert change == pytest.approx(TOGETHER, abs=error)


def metal_ball(centre, height):
    equator, rest = Ellipse(centre.real, centre.imag, 0.15, 0.15), np.array([[0.15], [height], [1]])
    return ellipsoid.Ellipsoids(equator.as_batch(), *rest, (1.0,)), Solid(
        equator, np.inf, 1 + height
    )


def balls_change(each, placements):
    return ellipsoid.respond(DeepTank(BEAKER), each, Wiring(placements), EXACT).change[:, 0]


def test_two_balls_feel_each_other():
    balls, solids = zip(metal_ball(0.25 + 0.1j, 0.1), metal_ball(-0.1 - 0.1j, -0.05), strict=True)
    placements = ring_placements(span=5)
    exact = SolidsInCylinder(BEAKER, solids).change(placements)
    exact -= sum(SolidsInCylinder(BEAKER, [each]).change(placements) for each in solids)
    found = balls_change(balls, placements) - sum(balls_change([own], placements) for own in balls)
    assert np.linalg.norm(found - exact) < 0.35 * np.linalg.norm(exact)


def test_two_balls_in_one_place_give_a_finite_change():
    one, _ = metal_ball(0.3 + 0j, 0.0)
    assert np.isfinite(balls_change([one, one], PLACEMENTS)).all()
