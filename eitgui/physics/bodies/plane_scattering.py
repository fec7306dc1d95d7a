"""How an ellipse scatters one mode cos(kz), by sources within and around its outline."""

import numpy as np

from eitgui.arrays import Complexes, Floats
from eitgui.physics.ellipse import Ellipse

_FURTHEST_SOURCES = 0.5  # from the outline, in the log of the conformal radius


def open_water_green(k: float, offsets: Complexes) -> Floats:
    """The potential of a unit source. In the flat mode it is 0 at a distance beyond the tank."""
    from scipy.special import k0

    gaps = np.maximum(np.abs(offsets), 1e-9)
    return np.asarray((k0(k * gaps) if k else np.log(10 / gaps)) / (2 * np.pi))


class PlaneScatterer:
    """Its points are at equal steps of the ellipse's parameter, from the end of a1 ≥ a2."""

    def __init__(self, shape: Ellipse, most_points: int) -> None:
        size, flattening = (shape.a1 + shape.a2) / 2, (shape.a1 - shape.a2) / (shape.a1 + shape.a2)
        # The inner sources must stay outside the foci, and be closer together than to the outline.
        offset = min(-0.4 * np.log(max(flattening, 1e-9)), _FURTHEST_SOURCES)
        count = min(int(max(14 / offset, 8 * shape.a1 / abs(1 - shape.reach), 32)), most_points)
        offset, heading = min(offset, 16 / count), np.exp(1j * np.radians(shape.orientation_deg))
        w = np.exp(2j * np.pi * np.arange(count) / count)
        self.points, self._inner, self._outer = (
            shape.centre + size * heading * (w * scale + flattening / (w * scale))
            for scale in np.exp([0, -offset, offset])
        )
        self._normals = size * heading * (w - flattening / w) * 2 * np.pi / count

    def _current_for_potential(self, k: float, sources: Complexes) -> Floats:
        from scipy.special import k1

        offsets = self.points[:, None] - sources
        gaps = np.abs(offsets)
        falls = (k * k1(k * gaps) if k else 1 / gaps) / (2 * np.pi * gaps)
        currents = -falls * (offsets.conj() * self._normals[:, None]).real
        return np.linalg.solve(open_water_green(k, offsets).T, currents.T).T

    def strengths(self, k: float, reflections: tuple[float, ...]) -> list[Floats]:
        """For each μ, from the potential that falls on the points to the charges that they lose."""
        inside = self._current_for_potential(k, self._outer)
        outside = -self._current_for_potential(k, self._inner)
        # In the flat mode metal floats: it takes any potential, and no current.
        floating = 0.0 if k else outside.mean(axis=0)
        each = []
        for mu in reflections:
            stiffness = (1 + mu) * (inside + floating) + (1 - mu) * outside
            each.append(2 * mu * inside @ np.linalg.solve(stiffness, inside + outside))
        return each
