"""The machinery on models whose answers are known, with no tank in them."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy import integrate, stats

from eitgui.progress import unwatched
from eitgui.stats.fitting import fit
from eitgui.stats.linear import Component, Linearisation, whitener
from eitgui.stats.prior import Piece, Prior
from eitgui.stats.sampling import sample

STANDARD = Piece(1.0, [0, 0], [1, 1])


@dataclass
class Toy:
    data: np.ndarray
    predict: object  # from θ, as columns
    components: list
    prior: Prior
    degrees: float = 1e4
    outlier_chance: float = 1e-300

    def __post_init__(self):
        self.usable = np.ones(len(self.data), dtype=bool)
        self.log_outlier = np.log(self.outlier_chance) + stats.cauchy.logpdf(self.data, scale=30)

    def allowed(self, points):
        return np.ones(points.shape[1], dtype=bool)

    def misfit(self, points):
        return self.data[:, None] - self.predict(points[1:]), np.zeros((1, points.shape[1]))

    def about(self, point):
        size = len(point) - 1
        values = self.predict(point[1:, None] + 1e-6 * np.eye(size, size + 1, 1))
        slopes = (values[:, 1:] - values[:, :1]) / 1e-6
        barriers = np.zeros(1), np.zeros((1, size))
        return Linearisation(self.data - values[:, 0], slopes, *barriers, lambda: self.components)


def white(count, sd, log_sd=0.0):
    return Component("white", None, sd, log_sd, np.ones(count))


@pytest.mark.parametrize("size", [0, 5, 60])
def test_the_whitener(size):
    columns = np.random.default_rng(0).normal(size=(size, size + 3))
    root = whitener(columns @ columns.T)
    assert root @ columns @ columns.T @ root.T == pytest.approx(np.eye(size), abs=1e-8)


@pytest.mark.parametrize("true_sds", [(1.0, 1.0), (30.0, 0.1), (0.05, 8.0)])
def test_the_evidence_is_that_of_a_quadrature_over_the_scales(true_sds):
    rng, count = np.random.default_rng(1), 40
    columns = rng.standard_normal((count, 12))
    data = true_sds[0] * rng.standard_normal(count) + true_sds[1] * columns @ rng.normal(size=12)
    logs, (sizes, axes) = np.linspace(-8, 8, 200), np.linalg.eigh(columns @ columns.T)
    variances = np.exp(2 * logs)[:, None, None] + np.exp(2 * logs)[:, None] * sizes.clip(0)
    nats = stats.norm.logpdf(data @ axes, scale=np.sqrt(variances)).sum(axis=2)
    nats += stats.norm.logpdf(logs, scale=1.5)[:, None] + stats.norm.logpdf(logs, scale=1.5)
    area = integrate.trapezoid(integrate.trapezoid(np.exp(nats - nats.max()), logs), logs)
    components = [white(count, 1.0, 1.5), Component("shared", columns, 1.0, 1.5)]
    model = Toy(data, lambda theta: np.zeros((count, 1)), components, Prior.of())
    assert fit(model, np.zeros(1)).log_evidence == pytest.approx(nats.max() + np.log(area), abs=0.7)


def test_a_mixture_for_a_prior_gives_the_sum_of_its_pieces_evidences():
    rng = np.random.default_rng(0)
    slopes, data = rng.normal(size=(6, 3)), rng.normal(size=6)
    pieces = [Piece(each, 0.3 * rng.normal(size=3), rng.uniform(0.1, 1, 3)) for each in (0.7, 0.3)]
    mixed = sum(
        weight
        * stats.multivariate_normal(slopes @ mean, np.eye(6) + (slopes * sd**2) @ slopes.T).pdf(
            data
        )
        for weight, mean, sd in pieces
    )
    found = fit(
        Toy(data, lambda theta: slopes @ theta, [white(6, 1.0)], Prior.of(pieces)), np.zeros(4)
    )
    assert found.log_evidence == pytest.approx(np.log(mixed), abs=1e-4)


def test_the_screen_is_the_gain_in_evidence_of_further_columns():
    rng = np.random.default_rng(2)
    slopes, further = rng.normal(size=(2, 20, 2))
    data = rng.normal(size=20) + further @ [0.8, -0.5]
    plain, richer = (
        fit(
            Toy(data, lambda theta: slopes @ theta, [white(20, 1.0), *more], Prior.of([STANDARD])),
            np.zeros(3),
        )
        for more in ([], [Component("further", further, 0.7)])
    )
    nats, amounts = plain.screen(further[:, None], 0.7)
    assert nats[0] == pytest.approx(richer.log_evidence - plain.log_evidence, abs=1e-4)
    assert amounts[0] == pytest.approx(richer.amounts("further")[0], abs=1e-4)


def test_an_outlier_is_left_out_and_is_predicted_from_the_rest():
    rng = np.random.default_rng(3)
    slopes = rng.normal(size=(30, 2))
    data = slopes @ [0.5, -0.2] + 0.01 * rng.normal(size=30) + 3 * (np.arange(30) == 7)
    model = Toy(
        data, lambda theta: slopes @ theta, [white(30, 0.03, 1.0)], Prior.of([STANDARD]), 4, 0.003
    )
    found = fit(model, np.zeros(3))
    assert np.flatnonzero(found.outliers).tolist() == [7]
    assert found.regression.left_out[0][7] == pytest.approx(3, abs=0.03)
    assert found.best[1:] == pytest.approx([0.5, -0.2], abs=0.01)


def test_an_error_that_reads_like_a_shift_is_not_taken_to_first_order():
    """The datum is exp(3·(θ + δ)), so θ is normal about 0, with δ's sd."""
    components = [
        white(1, 1e-3),
        Component("shift", np.full((1, 1), 3.0), 0.25, shifts=np.ones((1, 1))),
    ]
    model = Toy(
        np.ones(1), lambda theta: np.exp(3 * theta), components, Prior.of([Piece(1, [0], [3])])
    )
    rng = np.random.default_rng(0)
    drawn = sample([fit(model, np.zeros(2))], 1, lambda: np.zeros((2, 1)), True, rng, unwatched)[1]
    assert np.quantile(drawn, [0.025, 0.5, 0.975]) == pytest.approx([-0.49, 0, 0.49], abs=0.06)


@pytest.mark.parametrize("sd", [0.3, 0.02])
def test_the_samples_of_a_ring_shaped_posterior_are_those_of_a_quadrature(sd):
    def squared(theta):
        return np.square(theta).sum(axis=0, keepdims=True)

    model = Toy(np.ones(1), squared, [white(1, sd)], Prior.of([Piece(1.0, [0.6, 0], [0.8, 0.8])]))
    rng, grid = np.random.default_rng(0), np.mgrid[-2:2:800j, -2:2:800j].reshape(2, -1)
    weights = np.exp(model.prior.log_density(grid) + stats.norm.logpdf(squared(grid)[0], 1, sd))
    found = fit(model, np.array([0, 0.9, 0.1]))

    def starts():
        return np.vstack([np.zeros(12), model.prior.draw(rng, 12)])

    drawn = np.hstack([sample([found], 1, starts, True, rng, unwatched)[1:] for _ in range(10)])
    assert drawn.mean(axis=1) == pytest.approx(np.average(grid, 1, weights), abs=0.12)
    assert np.mean(drawn[0] < 0) == pytest.approx(
        np.average(grid[0] < 0, weights=weights), abs=0.08
    )
