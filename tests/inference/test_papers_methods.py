import numpy as np
import pytest
from numpy.testing import assert_allclose

from eitgui import Dipoles, InputError
from eitgui.design.paper import ANGLES_DEG, ELLIPSE, table_2_row
from eitgui.inference.paper import direct
from eitgui.inference.paper.newton import NewtonSettings, refine
from eitgui.physics import dipole
from eitgui.physics.boundary_integral import Anomaly, exact_change
from eitgui.physics.placement import Placement

G = dipole.second_order(ELLIPSE, ANGLES_DEG)


def test_step_one():
    found = direct.locate(Dipoles(ANGLES_DEG[:3], G[:3]))
    assert_allclose([*found.centre, found.area], [0.39916589, 0.49930588, 0.01007840], atol=1e-8)


@pytest.mark.parametrize("seed", range(20))
def test_first_order_data_invert_exactly_and_lie_on_both_circles(seed):
    rng = np.random.default_rng(seed)
    centre = 0 if seed == 0 else complex(*rng.uniform(-0.6, 0.6, 2))  # equal data: straight lines
    angles_deg = rng.uniform(0, 360, 3 + seed % 4).round(3)
    g = dipole.first_order(centre, 0.01, angles_deg)
    found = direct.locate(Dipoles(angles_deg, g))
    assert abs(found.ellipse.centre - centre) < 1e-7
    assert found.area == pytest.approx(0.01)
    for arc in direct.two_circles(angles_deg[:3], g[:3]):
        assert np.min(np.abs(arc - centre)) < 0.03
    stability = direct.stability(centre, angles_deg[:3])
    assert stability.actual <= stability.papers_bound / 16


@pytest.mark.parametrize(
    ("angles_deg", "g", "verdict"),
    [
        ([0, 90], [1, 2], "underdetermined"),
        ([0, 360, 90], [1, 1, 2], "underdetermined"),
        ([0, 90, 180], [0, 0, 0], "no_anomaly"),
        ([0, 90, 180], [0.01, -0.02, 0.01], "poor_fit"),
        ([0, 120, 240], [1, 1, 0.01], "poor_fit"),
    ],
)
def test_data_without_an_answer(angles_deg, g, verdict):
    found = direct.locate(Dipoles(angles_deg, g))
    assert (found.verdict, found.centre) == (verdict, None)


def test_newton_is_exact_without_noise():
    run = refine(Dipoles(ANGLES_DEG, G))
    assert_allclose(
        list(vars(run.estimate.ellipse).values()), [0.4, 0.5, 0.08, 0.04, 45], rtol=1e-6
    )
    assert run.residuals[-1] < 1e-9
    assert len(run.iterates) == len(run.singular_values) == len(run.residuals)


@pytest.mark.parametrize(
    ("noise", "expected_deg"), [(7.5e-4, 4), (1.5e-3, 8), (3.6e-3, 16), (1.2e-2, 30), (1.7e-2, 36)]
)
@pytest.mark.statistics
def test_table_2(noise, expected_deg):
    assert table_2_row(noise, 60).orientation_error_deg == pytest.approx(expected_deg, rel=0.3)


def test_divergence_gives_no_answer():
    rng = np.random.default_rng(0)
    runs = [
        refine(Dipoles(ANGLES_DEG, G * rng.normal(1, 0.08, 5)), NewtonSettings(1.0))
        for _ in range(20)
    ]
    diverged = [run.estimate for run in runs if "diverged" in run.estimate.advice]
    assert diverged
    assert all((each.verdict, each.ellipse) == ("poor_fit", None) for each in diverged)
    with pytest.raises(InputError, match="step size"):
        NewtonSettings(step_size=0)


def test_linearization_hides_in_the_shape():
    placements = [Placement.probe(angle, 0.05, 0.05) for angle in ANGLES_DEG]
    g = exact_change([Anomaly(ELLIPSE, 1.1)], placements) / dipole.ohms_per_datum(
        placements, 1, 0.1
    )
    found = refine(Dipoles(ANGLES_DEG, g)).estimate.ellipse
    assert_allclose([found.a1, found.a2], [0.061, 0.050], atol=1e-3)


def test_cramer_rao_bound_on_orientation():
    for angles_deg, expected_deg in ((ANGLES_DEG, 30), ([14, 42, 59, 85, 219], 4.4)):
        g, jacobian = dipole.second_order_with_jacobian(ELLIPSE, angles_deg)
        spread = np.linalg.inv(jacobian / (1.2533 * 3.6e-3 * g[:, None]))
        assert np.degrees(np.linalg.norm(spread[4])) == pytest.approx(expected_deg, rel=0.03)
