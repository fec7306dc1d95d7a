from dataclasses import astuple

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import dblquad

from eitgui.design.paper import ANGLES_DEG, ELLIPSE
from eitgui.physics import dipole
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.multipole import linearized_change
from eitgui.physics.placement import Placement


def test_second_order_map():
    expected = [0.02705785036, 0.05994656869, 0.001739195697, 0.00207003046, 0.5911161085]
    assert_allclose(dipole.second_order(ELLIPSE, ANGLES_DEG), expected, rtol=1e-9)


def test_kernel_integral():
    expected = [0.02705843268, 0.0599493205, 0.001739219697, 0.002070072556, 0.5956089868]
    assert_allclose(dipole.kernel_integral(ELLIPSE.as_batch(), ANGLES_DEG)[:, 0], expected, 1e-9)


def test_kernel_integral_of_a_thin_ellipse_by_the_rim():
    def integrand(radius, turn):
        z = 0.8 + radius * complex(0.05 * np.cos(turn), 0.4 * np.sin(turn))
        return dipole.kernel(5.0, z) * 0.05 * 0.4 * radius

    found = dipole.kernel_integral(Ellipse(0.8, 0, 0.4, 0.05, 90).as_batch(), [5.0])
    assert found[0, 0] == pytest.approx(dblquad(integrand, 0, 2 * np.pi, 0, 1)[0], rel=1e-7)


def test_kernel_is_the_squared_gradient_of_the_potential():
    z, step = 0.2 - 0.4j, 1e-6
    slopes = [
        (dipole.potential(30, z + h) - dipole.potential(30, z - h)) / (2 * step)
        for h in (step, 1j * step)
    ]
    assert np.square(slopes).sum() == pytest.approx(dipole.kernel(30, z), rel=1e-8)
    assert dipole.potential(0, 0.5j) == pytest.approx(0.4)


def test_second_order_jacobian():
    _, jacobian = dipole.second_order_with_jacobian(ELLIPSE, ANGLES_DEG)
    singular = np.linalg.svd(jacobian, compute_uv=False)
    assert_allclose(singular[:4], [18.48, 0.7773, 0.2332, 3.01e-3], rtol=2e-3)
    assert singular[4] == pytest.approx(1.7e-5, rel=0.03)
    for column, step in enumerate(1e-6 * np.diag([1, 1, 1, 1, 180 / np.pi])):
        up, down = (
            dipole.second_order(Ellipse(*(astuple(ELLIPSE) + s * step)), ANGLES_DEG)
            for s in (1, -1)
        )
        assert_allclose(jacobian[:, column], (up - down) / 2e-6, rtol=1e-5, atol=1e-9)


def test_first_order_determinant():
    jacobian = dipole.first_order_jacobian(0.4 + 0.3j, 0.01, [0, 90, 270])
    assert abs(np.linalg.det(jacobian)) == pytest.approx(0.0151467147, rel=1e-8)


@pytest.mark.parametrize("sense_span_deg", [0.1, 0.04])
def test_volts_to_the_papers_datum_and_back(sense_span_deg):
    placements = [Placement.probe(angle, 0.1, sense_span_deg) for angle in ANGLES_DEG]
    change_ohm = linearized_change(ELLIPSE, 0.1, placements) / 0.02
    g = dipole.kernel_integral(ELLIPSE.as_batch(), ANGLES_DEG)[:, 0]
    assert_allclose(g * dipole.ohms_per_datum(placements, 0.02, 0.1), change_ohm, rtol=1e-4)
