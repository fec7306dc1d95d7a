"""Any bodies in a cylinder, by charges on their surfaces.

The simulator uses this. The estimators use a few modes, low degrees and tables; this has every
mode, every degree to the ninth, and the cylinder's own Green's function between all the points.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from eitgui.arrays import Complexes, Floats
from eitgui.physics import solid_harmonics
from eitgui.physics.bodies.ellipsoid import surface_strengths
from eitgui.physics.bodies.plane_scattering import PlaneScatterer, open_water_green
from eitgui.physics.deep.bessel import log_i, with_slopes
from eitgui.physics.deep.cylinder import Cylinder, order_weights, taper
from eitgui.physics.deep.harmonics import wall_reflections
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.small_object import reflection
from eitgui.physics.wiring import Wiring

_DEGREE = 9
_IMAGES = 30  # pairs of reflections in the floor and the surface, each way
_DECAYS = 16.0  # over the gap to the wall
_HIGHEST_WAVENUMBER = 130.0
_HIGHEST_FOR_RODS = 45.0


class Solid(NamedTuple):
    """An ellipsoid with this equator; or with no height, a rod from floor to surface."""

    ellipse: Ellipse
    conductivity_ratio: float
    height: float | None = None  # of its centre, from the floor
    half_height: float | None = None  # a2, unless given


def _ellipsoid(solid: Solid) -> tuple[Floats, Floats]:
    """Points on it, and the map from the potential that falls on them to their charges."""
    shape, (normals, weights) = solid.ellipse, solid_harmonics.sphere_nodes(_DEGREE + 1)
    axes = np.array([shape.a1, shape.a2, solid.half_height or shape.a2])
    size, mu = axes.mean(), reflection(solid.conductivity_ratio)
    strengths = size * surface_strengths(axes[None] / size, mu, _DEGREE, rings=32)[1][0]
    project = solid_harmonics.evaluate(normals, _DEGREE).T * weights
    x, y, z = (normals * axes).T
    level = shape.centre + (x + 1j * y) * np.exp(1j * np.radians(shape.orientation_deg))
    points = np.column_stack([level.real, level.imag, z + (solid.height or 0.0)])
    return points, -project.T @ strengths @ project


def _through_water(points: Floats, owner: Floats, depth: float) -> Floats:
    """Between the points in a slab with no wall, but for a body's direct effect on itself."""
    level = ((points[:, None, :2] - points[:, :2]) ** 2).sum(axis=-1)
    total, heights = np.zeros_like(level), points[:, 2]
    for image in range(-_IMAGES, _IMAGES + 1):
        for mirror in (1, -1):
            squared = level + (heights[:, None] - mirror * heights - 2 * image * depth) ** 2
            if (image, mirror) == (0, 1):
                squared[owner[:, None] == owner] = np.inf
            total += squared**-0.5
    return np.asarray(total / (4 * np.pi))


class _Rods:
    def __init__(self, rods: Sequence[Solid]) -> None:
        self._outlines = [PlaneScatterer(each.ellipse.canonical(), 140) for each in rods]
        self._reflections = [reflection(each.conductivity_ratio) for each in rods]
        self.points = np.concatenate([each.points for each in self._outlines])
        self._owner = np.repeat(np.arange(len(rods)), [len(e.points) for e in self._outlines])

    def charges(self, k: float, echo: Floats) -> Floats:
        """For the potential that falls on all of them in one mode, given the wall's echo."""
        from scipy.linalg import block_diag

        own = zip(self._outlines, self._reflections, strict=True)
        charging = -block_diag(*(outline.strengths(k, (mu,))[0] for outline, mu in own))
        direct = open_water_green(k, self.points[:, None] - self.points)
        between = echo + direct * (self._owner[:, None] != self._owner)
        return np.linalg.solve(np.eye(len(between)) - charging @ between, charging)


class _Waves:
    """The cylinder's regular waves: mode by mode, the cosines of each order and then the sines."""

    def __init__(self, k: Floats, orders: int) -> None:
        self._k, self._order = k, np.arange(orders)[:, None]
        self._at_wall = with_slopes(log_i(k, orders + 1))[1] + np.log(k)
        echoes = np.hstack([self._order / (2 * np.pi), wall_reflections(k, orders)])
        self.echoes = np.tile(echoes.T, 2)

    def at(self, points: Complexes) -> Floats:
        """Shaped (modes, waves, points). The first mode is the flat one."""
        order, radii = self._order, np.abs(points)
        flat = (order > 0) * radii**order / np.maximum(order, 1)
        deep = np.exp(log_i(self._k[:, None] * radii, len(order)) - self._at_wall[..., None])
        sizes, phases = np.concatenate([flat[None], deep.swapaxes(0, 1)]), order * np.angle(points)
        return np.concatenate([sizes * np.cos(phases), sizes * np.sin(phases)], axis=1)


class SolidsInCylinder:
    """The rods are solved mode by mode. The ellipsoids then lie in a tank that holds the rods."""

    def __init__(self, cylinder: Cylinder, solids: Sequence[Solid]) -> None:
        from scipy.linalg import block_diag

        rods = [each for each in solids if each.height is None]
        compact = [_ellipsoid(each) for each in solids if each.height is not None]
        points = np.vstack([np.zeros((0, 3)), *(each for each, _ in compact)])
        across = points[:, 0] + 1j * points[:, 1]
        highest = _DECAYS / (1 - max(each.ellipse.reach for each in solids))
        orders = int(min(highest, _HIGHEST_WAVENUMBER)) + 10
        k, couplings = cylinder.modes(min(highest, _HIGHEST_WAVENUMBER))
        waves, k = _Waves(k, orders), np.append(0.0, k)
        both_ways = np.where(k > 0, 2, 1)
        self._cylinder, self._orders = cylinder, orders
        self._couplings = np.pad(couplings, ((0, 0), (1, 0)), constant_values=1)
        self._couplings *= np.sqrt(both_ways) * taper(len(k) + 2)[:-2]

        upwards = np.sqrt(both_ways)[:, None] * np.cos(k[:, None] * points[:, 2])
        self._fields, self._by_rods = waves.at(across), []
        between = np.zeros((len(points), len(points)))
        charged = _Rods(rods) if rods else None
        on_rods = waves.at(charged.points) if charged else np.zeros(0)
        for mode, (field, echoes) in enumerate(zip(self._fields, waves.echoes, strict=True)):
            in_plane = field.T * echoes @ field
            if charged and k[mode] < _HIGHEST_FOR_RODS:
                own = on_rods[mode]
                charges = charged.charges(k[mode], own.T * echoes @ own)
                felt = open_water_green(k[mode], across[:, None] - charged.points)
                felt += field.T * echoes @ own
                self._by_rods.append(own @ charges @ own.T)
                in_plane += felt @ charges @ felt.T
                field += own @ charges @ felt.T
            between += in_plane * np.outer(upwards[mode], upwards[mode]) / cylinder.depth
        self._fields *= upwards[:, None]
        self._charges: Floats = between
        if compact:
            owner = np.arange(len(compact)).repeat(len(compact[0][0]))
            between += _through_water(points, owner, cylinder.depth)
            charging = block_diag(*(each for _, each in compact))
            self._charges = np.linalg.solve(np.eye(len(points)) - charging @ between, charging)

    def change(self, placements_deg: ArrayLike) -> Floats:
        """s·ΔZ of each placement."""
        wiring, cylinder = Wiring(placements_deg), self._cylinder
        phases = np.arange(self._orders)[:, None] * np.radians(wiring.angles_deg)
        across = order_weights(cylinder.electrode_width_deg, self._orders)[:, None]
        couplings = self._couplings[cylinder.level_of(wiring.angles_deg)].T[:, None]
        waves = np.vstack([across * np.cos(phases), across * np.sin(phases)]) * couplings
        potentials = np.tensordot(self._fields, waves, ([0, 1], [0, 1]))
        transfer = potentials.T @ self._charges @ potentials / cylinder.depth
        for answer, own in zip(self._by_rods, waves, strict=False):
            transfer += own.T @ answer @ own
        return wiring.from_couples(transfer[tuple(wiring.couples[0].T)])
