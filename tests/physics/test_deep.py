"""The deep tank against published values: series, and quadratic finite elements."""

import numpy as np
import pytest
from scipy import special

from eitgui.physics.bodies import ellipsoid, rod
from eitgui.physics.bodies.exchange import PlaneDipoles, exchanged
from eitgui.physics.boundary_integral import Anomaly, exact_change
from eitgui.physics.deep.bessel import log_i, log_k
from eitgui.physics.deep.cylinder import Cylinder, empty_cylinders, staggered
from eitgui.physics.deep.surface_charges import Solid, SolidsInCylinder
from eitgui.physics.deep.tank import DeepTank
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.placement import empty_tank, empty_tank_slopes
from eitgui.physics.response import EXACT, ROUGH, SKETCH
from eitgui.physics.wiring import Wiring
from tests.tanks import ring_placements

PLACEMENTS = 22.5 * np.array([(0, 1, 2, 3), (4, 12, 2, 6), (0, 1, 8, 9)])
DISC = Ellipse(0.4, 0.3, 0.15, 0.15)
MIDDLE, LOW = Cylinder(2, 1, 0.08, 180 / 32), Cylinder(1.5, 0.5, 0.08, 180 / 32)
POINTS = Cylinder(1.5, 0.6, 0.08)
RING = ring_placements()
MATERIALS = [(0, -1.0), (3, 0.5), (np.inf, 1.0)]


def rods(shape, mu):
    return rod.Rods(shape.as_batch(), np.array([mu]), (mu,))


def ellipsoids(shape, mu, height=0.0, half_height=None):
    rest = np.array([[half_height or shape.a2], [height], [mu]])
    return ellipsoid.Ellipsoids(shape.as_batch(), *rest, (mu,))


def exact(cylinder, *solids, placements=RING):
    return SolidsInCylinder(cylinder, solids).change(placements)


def gap(values, expected):
    return np.linalg.norm(np.ravel(values) - expected) / np.linalg.norm(expected)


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
    pair = [
        Anomaly(Ellipse(0.4, 0.3, 0.3, 0.15, 30), 0),
        Anomaly(Ellipse(-0.1, -0.1, 0.25, 0.25), np.inf),
    ]
    assert (
        gap(exact(Cylinder(2, 1, 2), *(Solid(*each) for each in pair)), exact_change(pair, RING))
        < 1e-4
    )


def test_the_slopes_of_the_empty_tank():
    steps = [
        empty_tank(PLACEMENTS + 1e-3 * np.eye(4)[k]) - empty_tank(PLACEMENTS) for k in range(4)
    ]
    expected = np.transpose(steps) / np.radians(1e-3)
    assert empty_tank_slopes(PLACEMENTS) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("heights", [[0.6], [0.3, 0.9]])
def test_the_slopes_of_a_deep_tank(heights):
    height, stagger = staggered(heights, 22.5 * np.arange(16))
    tank = DeepTank(Cylinder(1.2, height, 0.1, 4.0, stagger))
    rows = np.array([[0, 22.5, 45, 67.5], [0, 45, 22.5, 180], [90, 337.5, 0, 202.5]])
    turns = 0.2 * np.eye(4)
    expected = [(tank.empty(rows + e) - tank.empty(rows - e)) / np.radians(0.4) for e in turns]
    assert tank.slopes_by_angle(rows) == pytest.approx(np.transpose(expected), abs=2e-3)
    assert not tank.slopes_by_angle(np.array([[0, 22.5, 0, 22.5]])).any()


def test_the_slope_by_the_level():
    rise = 0.002
    higher = LOW._replace(depth=LOW.depth + rise).empty(RING) * LOW.depth / (LOW.depth + rise)
    assert gap(rise * DeepTank(LOW).level_slopes(RING)[:, 0], higher - LOW.empty(RING)) < 0.01


@pytest.mark.parametrize(
    ("cylinder", "ohms"),
    [(MIDDLE, [-0.002515, 0.002591, -0.000076]), (LOW, [-0.002652, 0.003396, -0.000132])],
)
def test_a_plastic_ball_to_first_order(cylinder, ohms):
    tiny, scale = Ellipse(0.4, 0.3, 0.0075, 0.0075), 20**3 / cylinder.depth
    balls, tank, wiring = [ellipsoids(tiny, -1.0)], DeepTank(cylinder), Wiring(PLACEMENTS)
    direct = ellipsoid.respond(tank, balls, wiring, SKETCH._replace(tabulated=False)).change[:, 0]
    assert scale * direct == pytest.approx(ohms, abs=4e-6)
    assert gap(ellipsoid.respond(tank, balls, wiring, EXACT).change, direct) < 0.005
    charged = exact(cylinder, Solid(tiny, 0, cylinder.ring_height), placements=PLACEMENTS)
    assert scale * charged == pytest.approx(ohms, abs=4e-6)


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
    charged = exact(cylinder, Solid(DISC, ratio), placements=PLACEMENTS)
    assert charged / cylinder.depth == pytest.approx(ohms, rel=0.01, abs=6e-6)
    one = [rods(DISC, 1.0 if ratio else -1.0)]
    quick = rod.respond(DeepTank(cylinder), one, Wiring(PLACEMENTS), ROUGH).change[:, 0]
    assert quick == pytest.approx(charged, rel=0.012)  # with points for the flat term


@pytest.mark.parametrize(("ratio", "mu"), MATERIALS)
@pytest.mark.parametrize(
    "shape", [Ellipse(0.45, 0.3, 0.27, 0.115, 30), Ellipse(0.7, 0.1, 0.3, 0.08, 95)]
)
def test_an_elliptical_rod_by_a_few_modes_against_all(shape, ratio, mu):
    expected = exact(POINTS, Solid(shape, ratio))
    for accuracy, most in (
        (ROUGH, 0.012),
        (EXACT, 0.001),
        (EXACT._replace(tabulated=False), 0.001),
    ):
        found = rod.respond(DeepTank(POINTS), [rods(shape, mu)], Wiring(RING), accuracy)
        assert gap(found.change, expected) < most


def test_a_weak_rod_is_a_stack_of_weak_balls():
    heights, step = np.linspace(0, LOW.depth, 121, retstep=True)
    middles, ones = (heights[1:] + heights[:-1]) / 2 - LOW.ring_height, np.ones(120)
    radii = (0.75 * 0.01**2 * step) ** (1 / 3) * ones
    equators = DISC.as_batch()._replace(centre=DISC.centre * ones, a1=radii, a2=radii)
    stack = ellipsoid.Ellipsoids(equators, radii, middles, 1e-3 * ones, (1e-3,))
    stacked = ellipsoid.respond(DeepTank(LOW), [stack], Wiring(RING), EXACT).change.sum(axis=1)
    assert gap(stacked, exact(LOW, Solid(Ellipse(0.4, 0.3, 0.01, 0.01), 1.001 / 0.999))) < 0.003


@pytest.mark.parametrize(("ratio", "mu"), MATERIALS)
@pytest.mark.parametrize(
    ("shape", "height", "most"),
    [
        (DISC, -0.1, 0.003),
        (Ellipse(0.3, 0.2, 0.5, 0.5), 0.1, 0.05),
        (Ellipse(0.4, 0.2, 0.2, 0.2), -0.395, 0.005),
        (Ellipse(0.3, 0.1, 0.2, 0.12, 70), 0.1, 0.02),
    ],
    ids=["small", "half the tank's radius", "on the floor", "long"],
)
def test_an_ellipsoid_by_low_degrees_against_its_surface_charges(shape, height, most, ratio, mu):
    found = ellipsoid.respond(
        DeepTank(POINTS), [ellipsoids(shape, mu, height)], Wiring(RING), EXACT
    )
    assert gap(found.change, exact(POINTS, Solid(shape, ratio, POINTS.ring_height + height))) < most


def test_an_ellipsoid_s_dipole_is_that_of_its_depolarization_factors():
    axes = np.array([1.5, 0.6, 1.0])
    values, strengths = ellipsoid.surface_strengths(axes[None], mu=-1.0, degree=1, rings=16)
    factors = [axes.prod() / 3 * special.elliprd(*np.roll(axes, 2 - k) ** 2) for k in range(3)]
    # A solid harmonic of degree 1 has the gradient √(3/4π), and the volume is 4π/3 of the product.
    expected = -axes.prod() / (1 - np.array(factors))
    assert np.diag(values[0].T @ strengths[0] @ values[0]) == pytest.approx(expected, rel=1e-4)


def test_bodies_act_on_each_other():
    tank, wiring, other = DeepTank(POINTS), Wiring(RING), Ellipse(0.0, -0.15, 0.2, 0.2)
    ball, upright = Solid(other, 0, POINTS.ring_height), Solid(DISC, 0)
    balls = [ellipsoids(each, -1.0) for each in (DISC, other)]
    both = exact(POINTS, upright._replace(height=POINTS.ring_height), ball)
    assert gap(ellipsoid.respond(tank, balls, wiring, EXACT).change, both) < 0.01
    together = exact(POINTS, upright, ball) - exact(POINTS, upright) - exact(POINTS, ball)
    by_dipoles = exchanged(
        PlaneDipoles(np.array([DISC.centre]), rod.plane_dipoles(rods(DISC, -1.0), wiring)),
        PlaneDipoles(
            np.array([other.centre]), ellipsoid.plane_dipoles(tank, balls[1], wiring, EXACT)
        ),
        wiring,
    )
    assert gap(by_dipoles, together) < 0.4
