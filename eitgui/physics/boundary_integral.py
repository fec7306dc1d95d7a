"""Objects of any outline and contrast, by an integral equation on their outlines.

The simulator uses this, and so does the fit of free outlines. It shares no mathematics with the
series that find and count the objects.
"""

from collections.abc import Sequence
from functools import cached_property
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


def derivative(values: Complexes) -> Complexes:
    """Along axis 0, of values at equal steps round a closed curve, by its parameter."""
    waves = np.fft.fftfreq(len(values), 1 / len(values)) * (
        2 * np.arange(len(values)) != len(values)
    )
    return np.asarray(np.fft.ifft(1j * waves * np.fft.fft(values, axis=0).T, axis=-1).T)


def hadamard(
    along: Floats, across: Floats, reflection: float, areas: Floats, wiring: Wiring
) -> Floats:
    """s·δZ = −2μ ∮ δn·((1 − μ)·q′_ab·q′_mn + (1 + μ)·p_ab·p_mn) ds, for each column of `areas`.

    `along` and `across` are q′ and p, shaped (nodes, electrodes). `areas` is δn·ds at each node.
    """
    products = np.zeros((len(wiring), len(areas)))
    for share, fields in ((1 - reflection, along), (1 + reflection, across)):
        if share:
            pairs = wiring.by_pair(fields).T
            products += share * pairs[wiring.drive_of] * pairs[wiring.sense_of]
    return np.asarray(-2 * reflection * products @ areas)


class Scatterers:
    """Outlines that do not touch, each as points at equal steps, counter-clockwise."""

    def __init__(
        self, outlines: Sequence[Complexes], reflections: Sequence[float], wiring: Wiring
    ) -> None:
        counts = [len(outline) for outline in outlines]
        tangents = [derivative(outline) for outline in outlines]
        z, tangent = np.concatenate(outlines), np.concatenate(tangents)
        owner, speed = np.repeat(np.arange(len(counts)), counts), np.abs(tangent)
        bend = np.concatenate([derivative(each) for each in tangents])
        curvature = (tangent.conj() * bend).imag / speed**3
        normal = -1j * tangent / speed
        length = speed * 2 * np.pi / np.take(counts, owner)
        mu, sources = np.take(reflections, owner), wiring.sources

        to_sources = z[:, None] - sources.points
        flux = -(normal[:, None] / to_sources).real / np.pi
        potential = -np.log(np.abs(to_sources)) / np.pi
        direct = (normal[:, None] / (z[:, None] - z + np.eye(len(z)))).real
        np.fill_diagonal(direct, curvature / 2)
        image = (normal[:, None] * z.conj() / (1 - z[:, None] * z.conj())).real
        kernel = (direct - image) / (2 * np.pi)
        if sources.shunt is not None:
            kernel += flux @ sources.shunt @ potential.T
        self._operator = np.eye(len(z)) - 2 * mu[:, None] * kernel * length
        # No object carries net charge. Saying so removes metal's null space, and does no more.
        self._operator += (owner[:, None] == owner) * length / np.bincount(owner, length)[owner]

        self._density = np.linalg.solve(
            self._operator, 2 * mu[:, None] * sources.to_electrodes(flux)
        )
        self._potential = sources.to_electrodes(potential) * length[:, None]
        self._wiring, self._reflections, self._owner = wiring, reflections, owner
        self._normal, self._speed, self._length = normal, speed, length

    def _contracted(self, drive: Floats, sense: Floats) -> Floats:
        drive, sense = (self._wiring.by_pair(each[:, :, None]) for each in (drive, sense))
        return np.asarray(self._wiring.contract(drive, sense)[:, 0])

    @property
    def change(self) -> Floats:
        """s·ΔZ of each placement."""
        return -self._contracted(self._density, self._potential)

    @cached_property
    def _adjoint(self) -> Floats:
        """q·ds, where q = (1 − 2μK)⁻¹·u."""
        return np.linalg.solve(self._operator.T, self._potential)

    def slopes_by_shape(self, index: int, moves: Complexes) -> Floats:
        """Of the change, for each column of moves of one outline's nodes."""
        own, mu = self._owner == index, self._reflections[index]
        length, normal = self._length[own, None], self._normal[own, None]
        along = derivative(self._adjoint[own] / length + 0j).real / self._speed[own, None]
        areas = (moves * normal.conj()).real * length
        return hadamard(along, self._density[own] / (2 * mu), mu, areas, self._wiring)

    def slope_by_contrast(self, index: int) -> Floats:
        """Of the change, by one object's ln|μ|."""
        own = self._owner == index
        return -self._contracted(self._density[own], self._adjoint[own])


def exact_change(
    anomalies: Sequence[Anomaly], placements_deg: ArrayLike, wall: Wall = ROUND
) -> Floats:
    """s·ΔZ of each placement, for any number of ellipses that do not touch."""
    wiring = Wiring(placements_deg)
    if not anomalies:
        return np.zeros(len(wiring))
    outlines = [wall.to_disc(shape.outline(_nodes_for(shape, wall)))[0] for shape, _ in anomalies]
    return Scatterers(outlines, [reflection(ratio) for _, ratio in anomalies], wiring).change
