"""Rods in a flat tank whose outlines are free: the log of the radius is a short Fourier series."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from eitgui.inference.model.flat import Rod
from eitgui.inference.model.hypothesis import GEOMETRY, Body, Hypothesis, Prior, X
from eitgui.inference.model.sites import Sites
from eitgui.physics.arrays import Complexes, Floats, Mask
from eitgui.physics.boundary_integral import Scatterers
from eitgui.physics.multipole import Accuracy, Response
from eitgui.physics.several import joint_response

_NODES = 48
_ORDER_SDS = {2: 0.18, 3: 0.09, 4: 0.09, 5: 0.07, 6: 0.04}
_FURTHEST_REACH = 0.97
_TURNS = np.arange(_NODES) * 2 * np.pi / _NODES
_WAVES = np.column_stack(
    [np.ones(_NODES), *(wave(order * _TURNS) for order in _ORDER_SDS for wave in (np.cos, np.sin))]
)
_SPOKES = np.exp(1j * _TURNS)[:, None]


class Outlines(Hypothesis):
    """Each object's block is a pole, and the series of its outline about that. Kinds are fixed."""

    may_be_ragged = True

    def __init__(self, rod: Rod, reflections: Sequence[float]) -> None:
        super().__init__(rod.assumptions, (0.0,))
        self.rod, self.count, self._reflections = rod, len(reflections), list(reflections)
        mean, sd = (part[:3] for part in rod.prior.broad)
        sd = np.append(sd, np.repeat(list(_ORDER_SDS.values()), 2))
        mean = np.pad(mean, (0, len(sd) - len(mean)))
        self.prior = Prior(np.ones(1), np.tile(mean, (1, self.count)), np.tile(sd, (1, self.count)))

    def tracing(self, bodies: Sequence[Body], particle: Floats) -> Floats:
        """A column with these ellipses for outlines, and this particle's scales of scatter."""
        blocks = []
        for body in bodies:
            centre, long, short, heading = body.ellipses()
            along = _SPOKES[:, 0] / heading
            radii = np.hypot(along.real / long, along.imag / short) ** -1
            blocks += [
                centre.real,
                centre.imag,
                np.linalg.lstsq(_WAVES, np.log(radii), rcond=None)[0],
            ]
        return np.concatenate([[0.0], particle[1:X], *blocks])[:, None]

    def _spokes(self, population: Floats) -> list[tuple[Complexes, Floats]]:
        """Each object's poles, and its radii shaped (nodes, particles)."""
        return [
            (block[0] + 1j * block[1], np.exp(np.minimum(_WAVES @ block[2:], 1)))
            for block in np.split(population[GEOMETRY], self.count)
        ]

    def bodies(self, population: Floats) -> list[Body]:
        bodies = []
        for (poles, radii), mu in zip(self._spokes(population), self._reflections, strict=True):
            squares, spokes = radii * radii, _SPOKES[:, 0] / _NODES
            area = squares.mean(axis=0)  # over π, like the moments
            middle = 2 / 3 * spokes @ (squares * radii) / area
            spread = (squares**2).mean(axis=0) / (2 * area) - np.abs(middle) ** 2
            skew = (spokes * _SPOKES[:, 0]) @ squares**2 / (2 * area) - middle**2
            shapes = np.arctanh(np.abs(skew) / spread) * np.exp(1j * np.angle(skew))
            kinds, outlines = np.full(len(area), mu), poles + radii * _SPOKES
            bodies.append(Body(poles + middle, np.sqrt(area), shapes, kinds, None, outlines))
        return bodies

    def fits(self, population: Floats) -> Mask:
        spokes, fitting = self._spokes(population), np.ones(population.shape[1], dtype=bool)
        outlines = [poles + radii * _SPOKES for poles, radii in spokes]
        for outline in outlines:
            fitting &= np.abs(outline).max(axis=0) < _FURTHEST_REACH
        for (poles, radii), outline in (
            (spokes[a], outlines[b]) for a, b in permutations(range(self.count), 2)
        ):
            node = np.rint(np.angle(outline - poles) / _TURNS[1]).astype(int) % _NODES
            fitting &= (np.abs(outline - poles) > np.take_along_axis(radii, node, 0) + 0.02).all(
                axis=0
            )
        return fitting

    def _scatterers(self, particle: Floats, sites: Sites) -> Scatterers:
        outlines = [
            (pole + radii * _SPOKES)[:, 0] / self.rod.shrinkage
            for pole, radii in self._spokes(particle[:, None])
        ]
        return Scatterers(outlines, self._reflections, sites.wiring)

    def slopes(self, particle: Floats, sites: Sites) -> tuple[Floats, Floats]:
        scatterers = self._scatterers(particle, sites)
        normals = np.split(scatterers.normals / self.rod.shrinkage, self.count)
        outward = np.zeros((self.count, _NODES, self.count, _WAVES.shape[1] + 2))
        for index, (_, radii) in enumerate(self._spokes(particle[:, None])):
            normal = normals[index][:, None]
            swelling = (normal.conj() * radii * _SPOKES).real * _WAVES
            outward[index, :, index] = np.hstack([normal.real, normal.imag, swelling])
        return scatterers.change, scatterers.slopes(outward.reshape(self.count * _NODES, -1))

    def respond(self, population: Floats, sites: Sites, accuracy: Accuracy) -> Response:
        """By the ellipses of the same moments. A fit needs the outlines, and asks for `slopes`."""
        bodies = self.bodies(population)
        ellipses = [body.ellipses(self.rod.shrinkage) for body in bodies]
        stress_detail = self.assumptions.relative_noise is None
        return joint_response(
            ellipses, [b.kinds for b in bodies], sites.wiring, accuracy, stress_detail
        )
