import numpy as np
import pytest
from scipy import integrate, stats

from eitgui.inference.marginal import Component, conditional, marginalise, nats_under_a_mixture
from eitgui.inference.model.errors import scattering_kernel
from eitgui.physics.placement import pair_field
from eitgui.physics.wiring import Wiring
from tests.tanks import ring_placements


@pytest.mark.parametrize("true_sds", [(1.0, 1.0), (30.0, 0.1), (0.05, 8.0)])
def test_the_evidence_is_that_of_a_quadrature_over_the_scales(true_sds):
    rng, count = np.random.default_rng(1), 40
    columns = rng.standard_normal((count, 12))
    kernels = np.eye(count), columns @ columns.T
    residual = true_sds[0] * rng.standard_normal(count)
    residual += true_sds[1] * columns @ rng.standard_normal(12)
    logs, (sizes, axes) = np.linspace(-8, 8, 200), np.linalg.eigh(kernels[1])
    variances = np.exp(2 * logs)[:, None, None] + np.exp(2 * logs)[:, None] * sizes.clip(0)
    nats = stats.norm.logpdf(residual @ axes, scale=np.sqrt(variances)).sum(axis=2)
    nats += stats.norm.logpdf(logs, scale=1.5)[:, None] + stats.norm.logpdf(logs, scale=1.5)
    area = integrate.trapezoid(integrate.trapezoid(np.exp(nats - nats.max()), logs), logs)
    components = [Component(each, 1.0, 1.5) for each in kernels]
    found = marginalise(residual, np.zeros((count, count)), components, np.arange(count))
    assert found.log_evidence == pytest.approx(nats.max() + np.log(area), abs=0.7)


def test_a_conditional_of_two_numbers():
    covariance = np.array([[4.0, 3.0], [3.0, 9.0]])
    mean, variance = conditional(np.array([2.0, 0.0]), covariance, np.array([0]), np.array([1]))
    assert (mean[0], variance[0, 0]) == pytest.approx((1.5, 9 - 9 / 4))


def test_a_small_discs_kernel_is_that_of_a_random_symmetric_polarizability():
    rows, centre, radius = ring_placements(8), 0.3 - 0.2j, 0.01
    drive, sense = (pair_field(*rows[:, k : k + 2].T, centre) for k in (0, 2))
    basis = [drive.real * sense.real, drive.imag * sense.imag]
    basis.append((drive.real * sense.imag + drive.imag * sense.real) / np.sqrt(2))
    wanted = (2 * np.pi * radius**2) ** 2 * np.transpose(basis) @ basis
    found = scattering_kernel(Wiring(rows), centre, radius)
    assert found == pytest.approx(wanted, abs=2e-3 * wanted.max())


def test_a_mixture_for_a_prior_gives_the_sum_of_its_pieces_evidences():
    rng = np.random.default_rng(0)
    slopes, residual = rng.normal(size=(6, 3)), rng.normal(size=6)
    weights, means, sds = np.array([0.7, 0.3]), rng.normal(size=(2, 3)), rng.uniform(0.1, 1, (2, 3))

    def density(mean, sd):
        covariance = np.eye(6) + (slopes * sd**2) @ slopes.T
        return stats.multivariate_normal(slopes @ mean, covariance).pdf(residual)

    covariance = np.linalg.inv(np.eye(3) + slopes.T @ slopes)
    gain = nats_under_a_mixture(covariance @ slopes.T @ residual, covariance, weights, means, sds)
    mixed = weights @ [*map(density, means, sds)]
    assert gain == pytest.approx(np.log(mixed / density(np.zeros(3), np.ones(3))))
