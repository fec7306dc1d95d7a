import numpy as np
import pytest
from numpy.testing import assert_allclose

from eitgui import open_session
from eitgui.design import paper
from eitgui.design.conditioning import conditioning_surface
from eitgui.design.utility import NormalPrior, laplace_utility, nested_utility, utility_surface
from eitgui.session.running.papers_loop import papers_loop

BEST, WORST = (np.array(design.angles_deg) for design in paper.TABLE_1_DESIGNS.values())


def test_deterministic_optimum():
    best = conditioning_surface(0.4 + 0.3j, 0.01).best
    assert best.phi_deg == pytest.approx(36.87, abs=0.02)
    assert best.psi_deg == pytest.approx(36, abs=0.2)
    assert best.value == pytest.approx(0.01947, abs=2e-5)


def test_bayesian_optimum():
    best = utility_surface(NormalPrior()).best
    assert best.phi_deg == pytest.approx(36.87, abs=0.02)
    assert best.psi_deg == pytest.approx(22, abs=4)


def test_nested_estimator_is_right_for_a_poor_design_and_biased_for_a_good_one():
    prior, rng = NormalPrior(), np.random.default_rng(0)
    outer, inner = prior.draw(rng, 500), rng.permutation(prior.draw(rng, 10_000))
    assert laplace_utility(prior, outer, WORST, 2.5e-4) == pytest.approx(2.3, abs=0.15)
    assert nested_utility(outer, inner, WORST, 2.5e-4) == pytest.approx(2.3, abs=0.2)
    assert laplace_utility(prior, outer, BEST, 2.5e-4) == pytest.approx(16, abs=1)
    assert (
        nested_utility(outer, inner[:500], BEST, 2.5e-4)
        > nested_utility(outer, inner, BEST, 2.5e-4)
        > 45
    )


def test_table_1():
    rows = paper.table_1_rows(paper.TABLE_1_DESIGNS["best"])
    assert_allclose(rows[:, 0], [0.0107, 0.2760, 0.1874], rtol=2e-3)
    assert_allclose((rows[:, 2] - rows[:, 1]) / 2, [0.00024, 0.0041, 0.0034], rtol=0.05)


def test_dipoles_close_in_as_the_anomaly_nears_the_rim():
    assert (np.diff([paper.best_psi_deg(b1) for b1 in (0.2, 0.5, 0.8)], axis=0) < 0).all()


def test_the_papers_loop_settles_on_the_optimum():
    with open_session("simulated") as session:
        session.prepare()
        designs = [each.best for each in papers_loop(session)]
    wanted = conditioning_surface(paper.ELLIPSE.centre, paper.ELLIPSE.area).best
    assert 2 <= len(designs) < 6
    assert_allclose(designs[-1][:2], wanted[:2], atol=1.5)
