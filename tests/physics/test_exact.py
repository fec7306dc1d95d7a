import numpy as np
import pytest
import skfem
from numpy.testing import assert_allclose
from scipy.sparse import csr_matrix
from scipy.sparse.linalg import spsolve
from scipy.spatial import Delaunay
from skfem.helpers import dot, grad

from eitgui import Assumptions, Readings, solve
from eitgui.inference.model.problem import Problem
from eitgui.physics.boundary_integral import Anomaly, exact_change
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.exact_disc import disc_change
from eitgui.physics.multipole import linearized_change, series_response
from eitgui.physics.placement import canonical, empty_tank, pair_field
from eitgui.physics.response import EXACT, QUICK, ROUGH
from eitgui.physics.small_object import reflection, tensor_change
from eitgui.physics.wiring import Wiring
from tests.tanks import miss, random_tank, ring_placements

PLACEMENTS = np.array([[0, 22.5, 45, 67.5], [90, 270, 45, 135], [30, 60, 30, 60]])
DISC, TILTED = Ellipse(0.4, 0.3, 0.2, 0.2), Ellipse(0.4, 0.3, 0.3, 0.15, 30)
SMALL = Ellipse(0.4, 0.5, 0.08, 0.04, 45)
CHECKED = [
    (DISC, 0, [-0.0244297089, 0.037305291, 0.107368626]),
    (DISC, np.inf, [0.0212368286, -0.0316332555, -0.093499562]),
    (TILTED, 0, [-0.0249941225, 0.0458779423, 0.205692361]),
    (TILTED, 5, [0.0301240053, -0.0318715224, -0.092905784]),
    (SMALL, 2, [0.00117115306, -0.000294055359, -0.00559718378]),
]


def series(shape, ratio, placements, accuracy=EXACT):
    mu = np.array([reflection(ratio)])
    return series_response(shape.as_batch(), mu, Wiring(placements), accuracy).change[:, 0]


@pytest.mark.parametrize(("shape", "ratio", "expected"), CHECKED)
def test_checked_values(shape, ratio, expected):
    assert_allclose(exact_change([Anomaly(shape, ratio)], PLACEMENTS), expected, rtol=2e-8)
    assert_allclose(series(shape, ratio, PLACEMENTS), expected, rtol=5e-8)
    if shape is DISC:
        assert_allclose(disc_change(shape.centre, 0.2, ratio, PLACEMENTS), expected, rtol=2e-8)


def test_empty_tank_and_tensor():
    assert empty_tank(PLACEMENTS)[0] == pytest.approx(-0.09579807, abs=1e-8)
    assert empty_tank(PLACEMENTS)[2] == np.inf
    assert tensor_change(SMALL, 2, PLACEMENTS)[0] == pytest.approx(0.00111849329, rel=1e-8)


def test_tensor_error_falls_with_the_square_of_size():
    shapes = [Ellipse(0.3, 0.2, 2 * a, a, 70) for a in (0.004, 0.002)]
    errors = [
        tensor_change(s, 0, PLACEMENTS) / exact_change([Anomaly(s, 0)], PLACEMENTS) - 1
        for s in shapes
    ]
    assert_allclose(errors[0] / errors[1], 4, rtol=0.02)


def test_linearized_is_the_weak_limit():
    exact = exact_change([Anomaly(TILTED, 1 + 1e-6)], PLACEMENTS)
    assert_allclose(linearized_change(TILTED, 1e-6, PLACEMENTS), exact, rtol=1e-5)


@pytest.mark.parametrize(("accuracy", "tolerance"), [(EXACT, 1e-5), (QUICK, 8e-3), (ROUGH, 6e-2)])
def test_series_agrees_with_the_integral_equation(accuracy, tolerance):
    placements = ring_placements(span=3)
    for seed in range(20):
        _, anomaly = random_tank(seed)
        exact = exact_change([anomaly], placements)
        assert (
            np.abs(series(*anomaly, placements, accuracy) - exact).max()
            < tolerance * np.abs(exact).max()
        )


def test_reciprocity_and_polarity_with_two_objects():
    placements = np.random.default_rng(0).uniform(0, 360, (30, 4))
    anomalies = [Anomaly(TILTED, 0), Anomaly(Ellipse(-0.4, -0.2, 0.2, 0.1), np.inf)]
    alike, sign = canonical(placements)
    assert_allclose(
        sign * exact_change(anomalies, alike), exact_change(anomalies, placements), atol=1e-10
    )
    assert_allclose(sign * empty_tank(alike), empty_tank(placements), atol=1e-10)


def _fitted_mesh(shape):
    """Its edges follow both the rim and the ellipse."""
    outline, rim = shape.outline(200), np.exp(2j * np.pi * np.arange(480) / 480)
    side = np.arange(-1, 1, 0.025)
    grid = (side[:, None] + 1j * side).ravel()
    grid = grid[(np.abs(grid) < 0.985) & (np.abs(grid[:, None] - outline).min(axis=1) > 0.012)]
    points = np.concatenate([rim, outline, grid])
    xy = np.array([points.real, points.imag])
    return skfem.MeshTri(xy, np.ascontiguousarray(Delaunay(xy.T).simplices.T))


@pytest.mark.parametrize("ratio", [1e-6, 5.0])
def test_exact_ellipse_against_finite_elements(ratio):
    basis = skfem.Basis(_fitted_mesh(TILTED), skfem.ElementTriP2())

    def contrast(w):
        local = (w.x[0] + 1j * w.x[1] - TILTED.centre) * np.exp(-1j * np.radians(30))
        inside = (local.real.mean(1) / 0.3) ** 2 + (local.imag.mean(1) / 0.15) ** 2 < 1
        return (ratio - 1) * inside[:, None]

    stiffness = skfem.BilinearForm(
        lambda u, v, w: (1 + contrast(w)) * dot(grad(u), grad(v))
    ).assemble(basis)
    found = []
    for source, sink, plus, minus in PLACEMENTS:

        @skfem.LinearForm
        def load(v, w, source=source, sink=sink):
            field = pair_field(source, sink, w.x[0] + 1j * w.x[1])
            return -contrast(w) * (field.real * grad(v)[0] - field.imag * grad(v)[1])

        change = skfem.solve(*skfem.condense(stiffness, load.assemble(basis), D=np.array([0])))
        found.append(change[round(plus / 0.75)] - change[round(minus / 0.75)])
    assert_allclose(exact_change([Anomaly(TILTED, ratio)], PLACEMENTS), found, rtol=1e-3)


def test_wide_electrodes_against_finite_elements():
    """Each of 16 electrodes is one node of the mesh that spans half of its pitch."""
    shape, placements = Ellipse(0.5, 0.2, 0.2, 0.2), ring_placements(span=4)
    mesh = _fitted_mesh(shape)
    basis, nodes = skfem.Basis(mesh, skfem.ElementTriP1()), np.arange(mesh.nvertices)
    on_electrode = (nodes < 480) & ((nodes + 7) % 30 < 15)
    _, merged = np.unique(
        np.where(on_electrode, (nodes + 7) // 30 % 16, nodes + 16), return_inverse=True
    )
    join = csr_matrix((np.ones(len(nodes)), (nodes, merged)))
    a, b, m, n = (placements / 22.5).astype(int).T

    def transfer(ratio):
        @skfem.BilinearForm
        def form(u, v, w):
            inside = np.abs((w.x[0] + 1j * w.x[1]).mean(1) - shape.centre) < 0.2
            return np.where(inside, ratio, 1)[:, None] * dot(grad(u), grad(v))

        grounded = (join.T @ form.assemble(basis) @ join)[:-1, :-1].tocsc()
        volts = spsolve(grounded, np.eye(grounded.shape[0], 16))
        return volts[m, a] - volts[n, a] - volts[m, b] + volts[n, b]

    readings = Readings(placements, transfer(1.0), transfer(1e-6))
    for stated_deg in (0, 11.25):
        stated = Assumptions(electrode_width_deg=stated_deg)
        assert miss(solve(readings, assumptions=stated), shape.centre) < 0.004
        assert Problem(readings, stated).tank.electrode_width_deg == pytest.approx(11.25, rel=0.25)
