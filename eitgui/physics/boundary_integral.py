"""Objects of any outline and contrast, by an integral equation on their outlines.

The simulator uses this, and so does the fit of free outlines. It shares no mathematics with the
series that find and count the objects.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from eitgui.arrays import Complexes, Floats
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.small_object import reflection
from eitgui.physics.wall import ROUND, Wall
from eitgui.physics.wiring import Wiring


class Anomaly(NamedTuple):
    """An object in the tank. The ratio is κ: 0 for plastic, infinite for metal."""

    ellipse: Ellipse
    conductivity_ratio: float


def _nodes_for(ellipse: Ellipse, wall: Wall) -> int:
    """The trapezoid rule needs its spacing below both the gap to the rim and the thickness."""
    major, minor = max(ellipse.a1, ellipse.a2), min(ellipse.a1, ellipse.a2)
    gap = wall.clearance(ellipse.outline(256)).min()
    return int(np.clip(24 * major / min(max(gap, 1e-3), minor), 48, 400))


def _derivative(values: Complexes) -> Complexes:
    """Along axis 0, of values at equal steps round a closed curve, by its parameter."""
    waves = np.fft.fftfreq(len(values), 1 / len(values)) * (
        2 * np.arange(len(values)) != len(values)
    )
    return np.asarray(np.fft.ifft(1j * waves * np.fft.fft(values, axis=0).T, axis=-1).T)


class Scatterers:
    """Outlines that do not touch, each as points at equal steps, counter-clockwise."""

    def __init__(
        self, outlines: Sequence[Complexes], reflections: Sequence[float], wiring: Wiring
    ) -> None:
        counts = [len(outline) for outline in outlines]
        tangents = [_derivative(outline) for outline in outlines]
        z, tangent = np.concatenate(outlines), np.concatenate(tangents)
        owner, speed = np.repeat(np.arange(len(counts)), counts), np.abs(tangent)
        bend = np.concatenate([_derivative(each) for each in tangents])
        curvature = (tangent.conj() * bend).imag / speed**3
        normal = -1j * tangent / speed
        length = speed * 2 * np.pi / np.take(counts, owner)
        mu, self._wiring = np.take(reflections, owner), wiring

        direct = (normal[:, None] / (z[:, None] - z + np.eye(len(z)))).real
        np.fill_diagonal(direct, curvature / 2)
        image = (normal[:, None] * z.conj() / (1 - z[:, None] * z.conj())).real
        operator = np.eye(len(z)) - mu[:, None] * (direct - image) * length / np.pi
        # No object carries net charge. Saying so removes metal's null space, and does no more.
        operator += (owner[:, None] == owner) * length / np.bincount(owner, length)[owner]

        to_electrodes = z[:, None] - wiring.points
        flux = -(normal[:, None] / to_electrodes).real / np.pi
        self._density = np.linalg.solve(operator, 2 * mu[:, None] * flux)
        self._potential = -np.log(np.abs(to_electrodes)) / np.pi * length[:, None]

    @property
    def change(self) -> Floats:
        """s·ΔZ of each placement."""
        drive, sense = (
            self._wiring.by_pair(e[:, :, None]) for e in (self._density, self._potential)
        )
        return np.asarray(-self._wiring.contract(drive, sense)[:, 0])


def exact_change(
    anomalies: Sequence[Anomaly], placements_deg: ArrayLike, wall: Wall = ROUND
) -> Floats:
    """s·ΔZ of each placement, for any number of ellipses that do not touch."""
    wiring = Wiring(placements_deg)
    if not anomalies:
        return np.zeros(len(wiring))
    outlines = [wall.to_disc(shape.outline(_nodes_for(shape, wall)))[0] for shape, _ in anomalies]
    return Scatterers(outlines, [reflection(ratio) for _, ratio in anomalies], wiring).change
