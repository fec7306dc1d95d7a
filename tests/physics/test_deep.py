"""The deep tank against published values: series, and quadratic finite elements."""

import numpy as np
import pytest
from scipy import special

from eitgui.physics.boundary_integral import Anomaly
from eitgui.physics.deep import ball, rod
from eitgui.physics.deep.bessel import log_i, log_k
from eitgui.physics.deep.cylinder import Cylinder, empty_cylinders
from eitgui.physics.deep.surface_charges import Ball, BallsInCylinder
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.exact_disc import disc_change
from eitgui.physics.placement import Wiring, empty_tank, empty_tank_slopes
from tests.tanks import ring_placements

PLACEMENTS = 22.5 * np.array([(0, 1, 2, 3), (4, 12, 2, 6), (0, 1, 8, 9)])
CENTRE, RADIUS = 0.4 + 0.3j, 0.15
MIDDLE, LOW = Cylinder(2, 1, 0.08, 180 / 32), Cylinder(1.5, 0.5, 0.08, 180 / 32)
RING = Wiring(ring_placements())


def one_ball(centre, radius, height, reflection, next_order=1.0):
    return ball.Balls(*map(np.atleast_1d, (centre, radius, height, reflection, next_order)))


def gap(values, exact):
    return np.linalg.norm(values - exact) / np.linalg.norm(exact)


def test_bessel_functions():
    x, orders = np.array([1e-3, 0.7, 9.0, 120.0]), np.arange(40)[:, None]
    assert log_i(x, 40) == pytest.approx(np.log(special.ive(orders, x)) + x, abs=1e-4)
    assert log_k(x, 40) == pytest.approx(np.log(special.kve(orders, x)) - x, abs=1e-9)


@pytest.mark.parametrize(
    ("cylinder", "ohms"), [(MIDDLE, [-0.148485, 0, -0.006432]), (LOW, [-0.148412, 0, -0.008771])]
)
def test_the_empty_tank(cylinder, ohms):
    alone, among_others = cylinder.empty(PLACEMENTS), empty_cylinders([cylinder, LOW], PLACEMENTS)
    assert alone / cylinder.depth == pytest.approx(ohms, abs=2e-6)
    assert among_others[0] == pytest.approx(alone, abs=2e-6)


def test_electrodes_of_the_whole_depth_make_a_flat_tank():
    assert Cylinder(2, 1, 2).empty(PLACEMENTS) == pytest.approx(empty_tank(PLACEMENTS), abs=1e-8)


def test_the_slopes_of_the_empty_tank():
    steps = [
        empty_tank(PLACEMENTS + 1e-3 * np.eye(4)[k]) - empty_tank(PLACEMENTS) for k in range(4)
    ]
    expected = np.transpose(steps) / np.radians(1e-3)
    assert empty_tank_slopes(PLACEMENTS) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("cylinder", "ohms"),
    [(MIDDLE, [-0.002515, 0.002591, -0.000076]), (LOW, [-0.002652, 0.003396, -0.000132])],
)
def test_a_plastic_ball_to_first_order(cylinder, ohms):
    first_order, wiring = one_ball(CENTRE, RADIUS, 0.0, -1.0, 0.0), Wiring(PLACEMENTS)
    direct = ball.direct_response(cylinder, first_order, wiring).change[:, 0]
    assert direct / cylinder.depth == pytest.approx(ohms, abs=1e-6)
    assert gap(ball.tabulated_response(cylinder, first_order, wiring).change[:, 0], direct) < 0.005
    tiny = BallsInCylinder(cylinder, [Ball(CENTRE, cylinder.ring_height, RADIUS / 20, 0)])
    assert 20**3 * tiny.change(PLACEMENTS) / cylinder.depth == pytest.approx(ohms, abs=4e-6)


@pytest.mark.parametrize(
    ("cylinder", "ratio", "ohms"),
    [
        (MIDDLE, 0, [-0.01089, 0.01306, -0.00081]),
        (MIDDLE, np.inf, [0.01444, -0.01927, 0.00082]),
        (LOW, 0, [-0.01177, 0.01669, -0.00110]),
        (LOW, np.inf, [0.01423, -0.02359, 0.00114]),
    ],
)
def test_a_rod(cylinder, ratio, ohms):
    """The finite elements are on a 64-gon, and are good to about 1%."""
    anomaly = Anomaly(Ellipse(0.4, 0.3, RADIUS, RADIUS), ratio)
    exact = rod.exact_rod_change(cylinder, anomaly, PLACEMENTS)
    assert exact / cylinder.depth == pytest.approx(ohms, rel=0.01, abs=6e-6)
    many = [np.array([each]) for each in (CENTRE, RADIUS, 1.0 if ratio else -1.0)]
    deep = rod.tabulated_response(cylinder, *many, (-1.0, 1.0), Wiring(PLACEMENTS)).change[:, 0]
    quick = disc_change(CENTRE, RADIUS, ratio, PLACEMENTS) + deep  # with points for the flat term
    assert quick == pytest.approx(exact, rel=0.012)


def test_a_weak_rod_is_a_stack_of_weak_balls():
    heights, step = np.linspace(0, LOW.depth, 121, retstep=True)
    middles, ones = (heights[1:] + heights[:-1]) / 2 - LOW.ring_height, np.ones(120)
    radius = (0.75 * 0.01**2 * step) ** (1 / 3)
    stack = ball.Balls(CENTRE * ones, radius * ones, middles, 1e-3 * ones, 0 * ones)
    thin = Anomaly(Ellipse(0.4, 0.3, 0.01, 0.01), 1.001 / 0.999)
    whole = rod.exact_rod_change(LOW, thin, ring_placements())
    assert gap(ball.direct_response(LOW, stack, RING).change.sum(axis=1), whole) < 0.003


@pytest.mark.parametrize(("ratio", "mu"), [(0, -1.0), (3, 0.5), (np.inf, 1.0)])
def test_the_next_order_of_a_ball_against_its_surface_charges(ratio, mu):
    exact = BallsInCylinder(LOW, [Ball(CENTRE, 0.4, RADIUS, ratio)]).change(ring_placements())
    first, second = (
        ball.direct_response(LOW, one_ball(CENTRE, RADIUS, -0.1, mu, weight), RING).change[:, 0]
        for weight in (0.0, 1.0)
    )
    assert gap(second, exact) < 0.012 < 0.1 < gap(first, exact)
