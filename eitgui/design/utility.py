"""The paper's Bayesian design: the expected information in three dipoles about (A, b1, b2)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from eitgui.arrays import Floats
from eitgui.design.conditioning import Surface, Usable, best_on_grid, symmetric_angles_deg
from eitgui.physics.dipole import first_order, first_order_jacobian
from eitgui.progress import Progress, unwatched

Estimator = Literal["laplace", "nested"]
PAPERS_NOISE = 2.5e-4  # in its datum; the paper omits it, and this value gives its intervals


@dataclass(frozen=True)
class NormalPrior:
    """The paper's prior by default. Draws are cut to A > 0 and the inside of the tank."""

    area: float = 0.01
    centre: complex = 0.4 + 0.3j
    area_sd: float = 0.005
    centre_sd: float = 0.2

    @property
    def mean(self) -> Floats:
        return np.array([self.area, self.centre.real, self.centre.imag])

    @property
    def sd(self) -> Floats:
        return np.array([self.area_sd, self.centre_sd, self.centre_sd])

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Rows of (A, b1, b2), in pairs mirrored about the ray through the prior's centre."""
        kept = np.empty((0, 3))
        while 2 * len(kept) < count:
            drawn = self.mean + self.sd * rng.standard_normal((count, 3))
            kept = np.vstack([kept, drawn[(drawn[:, 0] > 0) & (np.hypot(*drawn.T[1:]) < 1)]])
        kept = kept[: (count + 1) // 2]
        mirrored = (kept[:, 1] - 1j * kept[:, 2]) * np.exp(2j * np.angle(self.centre))
        return np.vstack([kept, np.column_stack([kept[:, 0], mirrored.real, mirrored.imag])])


def _predict(draws: Floats, angles_deg: Floats) -> Floats:
    return first_order(draws[:, 1:2] + 1j * draws[:, 2:], draws[:, :1], angles_deg)


def laplace_utility(prior: NormalPrior, draws: Floats, angles_deg: Floats, noise: float) -> Floats:
    """½·log det(1 + Σ·JᵀJ/σ²) averaged over the draws, for designs along the leading axes."""
    centres = draws[:, 1:2] + 1j * draws[:, 2:]
    scaled = (
        first_order_jacobian(centres, draws[:, :1], angles_deg[..., None, :]) * prior.sd / noise
    )
    # By Cauchy and Binet, as a sum of squares: near the rim a plain determinant cancels to nothing.
    first, second, third = np.moveaxis(scaled, -2, 0)
    minors = np.cross(first, second), np.cross(second, third), np.cross(third, first)
    determinant = 1 + (scaled**2).sum(axis=(-1, -2)) + (minors[0] * third).sum(axis=-1) ** 2
    determinant += sum((minor**2).sum(axis=-1) for minor in minors)
    return np.asarray(0.5 * np.log(determinant).mean(axis=-1))


def nested_utility(outer: Floats, inner: Floats, angles_deg: Floats, noise: float) -> float:
    """The paper's nested Monte Carlo estimate.

    It is biased upwards without limit when no inner draw lands near a sharp likelihood.
    """
    errors = np.random.default_rng(0).standard_normal((len(outer), len(angles_deg)))
    data = _predict(outer, angles_deg) / noise + errors
    predicted = _predict(inner, angles_deg) / noise
    log_likelihood = -0.5 * sum(
        (data[:, dipole, None] - predicted[:, dipole]) ** 2 for dipole in range(len(angles_deg))
    )
    from scipy.special import logsumexp

    log_evidence = logsumexp(log_likelihood, axis=1) - np.log(len(inner))
    return float(np.mean(-0.5 * (errors**2).sum(axis=1) - log_evidence))


def utility_surface(
    prior: NormalPrior,
    noise: float = PAPERS_NOISE,
    estimator: Estimator = "laplace",
    progress: Progress = unwatched,
    usable: Usable | None = None,
) -> Surface:
    """Nats over (φ, ψ). The grid in φ passes through the direction of the prior's centre."""
    rng = np.random.default_rng(0)
    step_deg = 6.0 if estimator == "laplace" else 12.0
    phi_deg = np.arange(0, 360, step_deg) + np.angle(prior.centre, deg=True) % step_deg
    psi_deg = np.arange(step_deg / 4, 180, step_deg / 2)
    outer, inner = prior.draw(rng, 400 if estimator == "laplace" else 100), prior.draw(rng, 2000)
    values = np.empty((len(phi_deg), len(psi_deg)))
    for row, angle_deg in enumerate(phi_deg):
        progress(row / len(phi_deg))
        designs = symmetric_angles_deg(angle_deg, psi_deg)
        if estimator == "laplace":
            values[row] = laplace_utility(prior, outer, designs, noise)
        else:
            values[row] = [nested_utility(outer, inner, design, noise) for design in designs]
    return Surface(phi_deg, psi_deg, values, best_on_grid(phi_deg, psi_deg, values, usable))
