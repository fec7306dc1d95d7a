"""The paper's deterministic design: three dipoles at φ − ψ, φ + ψ and φ."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from eitgui.arrays import Floats, Mask
from eitgui.physics.dipole import first_order_jacobian

PHI_GRID_DEG = np.arange(0.0, 360.0, 3.0)
PSI_GRID_DEG = np.arange(1.5, 180.0, 3.0)

Usable = Callable[[Floats], Mask]
"""Which of these angles a dipole may take."""


class SymmetricDesign(NamedTuple):
    phi_deg: float
    psi_deg: float
    value: float

    @property
    def angles_deg(self) -> list[float]:
        return list((symmetric_angles_deg(self.phi_deg, self.psi_deg) % 360).tolist())


class Surface(NamedTuple):
    """A criterion over (φ, ψ), with its optimum."""

    phi_deg: Floats
    psi_deg: Floats
    values: Floats
    best: SymmetricDesign


def symmetric_angles_deg(phi_deg: ArrayLike, psi_deg: ArrayLike) -> Floats:
    offsets = np.asarray(psi_deg)[..., None] * np.array([-1, 1, 0])
    return np.asarray(np.asarray(phi_deg)[..., None] + offsets)


def reciprocal_condition(centre: complex, area: float, angles_deg: ArrayLike) -> Floats:
    """Smallest over largest singular value of the Jacobian in (A, b1, b2)."""
    singular = np.linalg.svd(first_order_jacobian(centre, area, angles_deg), compute_uv=False)
    return np.asarray(singular[..., -1] / singular[..., 0])


def best_on_grid(
    phi_deg: Floats, psi_deg: Floats, values: Floats, usable: Usable | None = None
) -> SymmetricDesign:
    """Of those that can be measured, if any can."""
    can = usable(symmetric_angles_deg(phi_deg[:, None], psi_deg)).all(axis=-1) if usable else True
    row, column = np.unravel_index(np.argmax(np.where(can, values, -np.inf)), values.shape)
    return SymmetricDesign(float(phi_deg[row]), float(psi_deg[column]), float(values[row, column]))


def conditioning_surface(centre: complex, area: float, usable: Usable | None = None) -> Surface:
    def over(phi_deg: Floats, psi_deg: Floats) -> Floats:
        return reciprocal_condition(centre, area, symmetric_angles_deg(phi_deg[:, None], psi_deg))

    values = over(PHI_GRID_DEG, PSI_GRID_DEG)
    best = best_on_grid(PHI_GRID_DEG, PSI_GRID_DEG, values, usable)
    for reach_deg in (3.0, 0.5, 0.08, 0.012):
        nearby = np.linspace(-reach_deg, reach_deg, 13)
        phi_deg, psi_deg = (best.phi_deg + nearby) % 360, np.abs(best.psi_deg + nearby)
        best = best_on_grid(phi_deg, psi_deg, over(phi_deg, psi_deg), usable)
    return Surface(PHI_GRID_DEG, PSI_GRID_DEG, values, best)
