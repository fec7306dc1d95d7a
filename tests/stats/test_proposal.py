import numpy as np
import pytest
from scipy.stats import multivariate_t

from eitgui.stats.proposal import Mixture


@pytest.mark.parametrize("narrowest_sd", [0.1, 1e-7])
def test_a_mixture_has_the_density_of_its_t_distributions(narrowest_sd):
    rng = np.random.default_rng(0)
    weights, kinds, means = np.array([0.2, 0.3, 0.5]), np.array([0, 0, 1]), rng.random((3, 8))
    roots = rng.standard_normal((3, 8, 8)) * np.array([1, narrowest_sd, 0.3])[:, None, None]
    covariances = roots @ roots.swapaxes(1, 2)
    mixture = Mixture(weights, kinds, means, covariances)
    population = mixture.draw(rng, 200)
    each = np.array(
        [
            weight * (population[0] == kind) * multivariate_t(mean, shape, 6).pdf(population[1:].T)
            for weight, kind, mean, shape in zip(weights, kinds, means, covariances, strict=True)
        ]
    )
    logs, sources = mixture.log_density_and_sources(population)
    assert logs == pytest.approx(np.log(each.sum(axis=0)), abs=1e-4)
    assert sources == pytest.approx(each / each.sum(axis=0), abs=1e-4)
