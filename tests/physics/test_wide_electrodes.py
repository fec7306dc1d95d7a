import numpy as np
import pytest

from eitgui.physics.boundary_integral import Scatterers
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.multipole import series_response
from eitgui.physics.placement import empty_tank, ring_angles_deg
from eitgui.physics.tank import FlatTank
from eitgui.physics.wiring import Wiring

RING_DEG = tuple(ring_angles_deg(16))
TANK = FlatTank(RING_DEG, 11.25, contact=0.01 / np.radians(11.25 / 2))
ROWS_DEG = 22.5 * np.array([[0, 1, 2, 3], [4, 12, 2, 6], [0, 1, 8, 9]])
DISC = Ellipse(0.4, 0.3, 0.2, 0.2)


def test_the_readings_are_those_of_finite_elements():
    assert TANK.empty(ROWS_DEG) == pytest.approx([-0.091403, 0, -0.012327], rel=2e-3, abs=1e-9)
    wiring, expected = TANK.wired(Wiring(ROWS_DEG)), [0.00911, -0.01535, 0.001284]
    assert Scatterers([DISC.outline(48)], [0.5], wiring).change == pytest.approx(
        expected, rel=0.015
    )
    series = series_response(DISC.as_batch(), np.array([0.5]), wiring).change[:, 0]
    assert series == pytest.approx(expected, rel=0.02)  # it leaves the shunts out of the echo


def test_narrow_ones_are_points():
    assert FlatTank(RING_DEG, 0.05).empty(ROWS_DEG) == pytest.approx(empty_tank(ROWS_DEG), abs=1e-6)


@pytest.mark.parametrize("reflections", [(0.5, -1.0), (1.0, 1.0), (-1.0, 0.3)])
def test_hadamards_slopes_are_those_of_differences(reflections):
    wiring, first, second = (
        TANK.wired(Wiring(ROWS_DEG)),
        DISC.outline(48),
        Ellipse(-0.4, 0.1, 0.3, 0.1).outline(48),
    )
    at, moves = Scatterers([first, second], reflections, wiring), (first - 0.3) ** 2
    moved = Scatterers([first + 1e-6 * moves, second], reflections, wiring)
    stronger = Scatterers([first, second], np.multiply(reflections, [1 + 1e-6, 1]), wiring)
    assert at.slopes_by_shape(0, moves[:, None])[:, 0] == pytest.approx(
        1e6 * (moved.change - at.change), rel=1e-4
    )
    assert at.slope_by_contrast(0) == pytest.approx(1e6 * (stronger.change - at.change), rel=1e-4)
