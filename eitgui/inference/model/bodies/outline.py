"""A rod whose outline is free: about a pole, the log of its radius is a short Fourier series."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from eitgui.arrays import Complexes, Floats, Mask
from eitgui.inference.model.bodies.body import SIZE, Body, Figures, Guesses
from eitgui.inference.model.bodies.rod import Rod
from eitgui.inference.model.prior import Piece
from eitgui.inference.model.sites import Sites
from eitgui.physics.bodies import rod
from eitgui.physics.boundary_integral import Scatterers
from eitgui.physics.response import EXACT

_NODES = 48
_ORDER_SDS = {2: 0.18, 3: 0.09, 4: 0.09, 5: 0.07, 6: 0.04}
_LEAST_GAP = 0.03
_DEEPEST = 1.0  # only the flat term sees the outline, and in a deeper tank it does not lead
_STEP = 1e-6
_TURNS = np.arange(_NODES) * 2 * np.pi / _NODES
_WAVES = np.column_stack(
    [np.ones(_NODES), *(wave(order * _TURNS) for order in _ORDER_SDS for wave in (np.cos, np.sin))]
)
_SPOKES = np.exp(1j * _TURNS)[:, None]


def _spokes(guesses: Guesses) -> tuple[Complexes, Floats]:
    """The poles, and the radii shaped (nodes, particles)."""
    geometry = guesses.geometry
    return geometry[0] + 1j * geometry[1], np.exp(np.minimum(_WAVES @ geometry[SIZE:], 1))


class Outline(Rod):
    """It responds as the ellipse of the same moments. A fit needs more, and asks for `slopes`."""

    shape_rows = (3, 4)  # the series' second order

    def beliefs(self) -> list[list[Piece]]:
        return [[Piece(1.0, [0, 0], [sd, sd])] for sd in _ORDER_SDS.values()]

    def figures(self, guesses: Guesses) -> Figures:
        poles, radii = _spokes(guesses)
        squares, spokes = radii * radii, _SPOKES[:, 0] / _NODES
        area = squares.mean(axis=0)  # over π, like the moments
        middle = 2 / 3 * spokes @ (squares * radii) / area
        spread = (squares**2).mean(axis=0) / (2 * area) - np.abs(middle) ** 2
        skew = (spokes * _SPOKES[:, 0]) @ squares**2 / (2 * area) - middle**2
        shapes = np.arctanh(np.abs(skew) / spread) * np.exp(1j * np.angle(skew))
        outlines = poles + radii * _SPOKES
        return Figures(poles + middle, np.sqrt(area), shapes, guesses.reflection, outlines=outlines)

    def like(self, figures: Figures) -> Guesses:
        centres, long, short, heading = figures.ellipses
        along = _SPOKES / heading
        logs = -np.log(np.hypot(along.real / long, along.imag / short))
        series = np.linalg.lstsq(_WAVES, logs, rcond=None)[0]
        return Guesses(np.vstack([centres.real, centres.imag, series]), figures.kinds)

    def fits(self, guesses: Guesses) -> Mask:
        poles, radii = _spokes(guesses)
        return np.asarray(
            self.tank.wall.clearance(poles + radii * _SPOKES).min(axis=0) > _LEAST_GAP
        )

    def _in_depth(self, guesses: Guesses, sites: Sites) -> Floats:
        """What the modes add for its ellipse, and then the slope of that by each unknown."""
        steps = _STEP * np.eye(self.unknowns, self.unknowns + 1, 1)
        stepped = Guesses(guesses.geometry + steps, guesses.reflection.repeat(self.unknowns + 1))
        deep = rod.in_depth(self.tank, self._rods(stepped), sites.wiring, EXACT)
        change = deep.change if deep else np.zeros((len(sites), self.unknowns + 1))
        return np.hstack([change[:, :1], (change[:, 1:] - change[:, :1]) / _STEP])

    def _by_contrast(self, each: Sequence[Guesses], sites: Sites, index: int) -> Floats:
        """The modes' slope by one object's ln|μ|."""
        geometry, mu = each[index]
        stepped = Guesses(geometry.repeat(2, axis=1), mu * np.exp([0, _STEP]))
        deep = rod.in_depth(self.tank, self._rods(stepped), sites.wiring, EXACT)
        return np.diff(deep.change)[:, 0] / _STEP if deep else np.zeros(len(sites))

    def slopes(
        self, each: Sequence[Guesses], sites: Sites, by_contrast: Sequence[int]
    ) -> tuple[Floats, Floats]:
        scale, spokes, count = 1 / self.tank.magnification, [*map(_spokes, each)], len(each)
        edges = np.array([(pole + radii * _SPOKES)[:, 0] for pole, radii in spokes])
        images, stretches = self.tank.wall.to_disc(edges)
        outlines = list(scale * images)
        contrasts = np.concatenate([guesses.reflection for guesses in each])
        scatterers = Scatterers(outlines, contrasts.tolist(), sites.wiring)
        # In the tank, each as long as a step along it becomes in the disc.
        normals = np.split((scale * scatterers.normals * stretches.ravel().conj())[:, None], count)
        outward = np.zeros((count, _NODES, count, self.unknowns))
        for index, (normal, (_, radii)) in enumerate(zip(normals, spokes, strict=True)):
            swelling = (normal.conj() * radii * _SPOKES).real * _WAVES
            outward[index, :, index] = np.hstack([normal.real, normal.imag, swelling])
        deep = [self._in_depth(guesses, sites) for guesses in each]
        slopes = [
            scatterers.slopes(outward.reshape(count * _NODES, -1))
            + np.hstack([own[:, 1:] for own in deep])
        ]
        for index in by_contrast:
            stepped = contrasts * np.exp(_STEP * np.eye(count)[index])
            flat = Scatterers(outlines, stepped.tolist(), sites.wiring).change - scatterers.change
            slopes.append(flat / _STEP + self._by_contrast(each, sites, index))
        return scatterers.change + sum(own[:, 0] for own in deep), np.column_stack(slopes)


def may_be_ragged(body: Body) -> bool:
    """Whether its outline is free, or could be set free."""
    stated, depth = body.assumptions, body.tank.water_depth or 0.0
    ruled_out = stated.linearized or stated.round_share == 1 or depth > _DEEPEST
    return type(body) in (Rod, Outline) and not ruled_out


@lru_cache(maxsize=8)
def with_free_outline(body: Body) -> Outline:
    return Outline(body.assumptions, body.tank, body.in_company)
