"""An ellipsoid with one axis upright. A ball is the simplest."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import permutations
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Complexes, Floats
from eitgui.physics import solid_harmonics
from eitgui.physics.bodies.strengths import CONTRASTS, for_any_contrast, roots_for, symmetric_root
from eitgui.physics.ellipse import Ellipses
from eitgui.physics.response import (
    Accuracy,
    Response,
    applied,
    scatter,
    summed,
)
from eitgui.physics.solid_harmonics import DEGREE
from eitgui.physics.tank import LocalField, Tank
from eitgui.physics.wiring import Wiring

LARGEST_LOG_ASPECT = 1.8  # of a1/a2; and of the half height over the radius, either way
_NEAREST = 0.93  # of the way to an electrode, for the sum over high degrees


class Ellipsoids(NamedTuple):
    """Many ellipsoids, one for each array element."""

    ellipses: Ellipses  # their equators, with a1 ≥ a2
    half_height: Floats
    height: Floats  # of the centre, above the electrodes' mean height
    reflection: Floats  # μ = (κ − 1)/(κ + 1)
    kinds: tuple[float, ...]  # the one or two values that μ takes, unless it is free
    # The degrees past the dipole act as for a body so many times as large: 1 for a true ellipsoid.
    spread: Floats | float = 1.0

    @property
    def radius(self) -> Floats:
        """Of the ball with the same volume."""
        return np.asarray(np.cbrt(self.ellipses.a1 * self.ellipses.a2 * self.half_height))


def surface_strengths(
    axes: Floats, mu: Floats | float, degree: int, rings: int
) -> tuple[Floats, Floats]:
    """For semi-axes shaped (shapes, 3): each solid harmonic's values on the surface, and the
    strength. Both are in the spherical harmonics of the sphere that the surface is stretched from.

    Several μ, shaped (kinds, 1, 1, 1), give the strength a first axis.
    """
    normals, weights = solid_harmonics.sphere_nodes(rings)
    spherical, axes = solid_harmonics.evaluate(normals, degree), axes[:, None]
    project, volume = spherical.T * weights, axes.prod(axis=-1, keepdims=True)
    step = 1e-5 * normals / axes
    outer, inner = (solid_harmonics.evaluate(normals * axes + s, degree) for s in (step, -step))
    values, currents = project @ (outer + inner) / 2, project @ (outer - inner) * volume / 2e-5
    # Charges in one degree give a potential in that degree alone.
    degrees = solid_harmonics.labels(degree).degree
    stretched = spherical / (volume * ((normals / axes) ** 2).sum(axis=-1, keepdims=True))
    single_layer = project @ stretched * (degrees[:, None] == degrees) / (2 * degrees + 1)
    resistance = single_layer + (1 - mu) / (2 * mu) * (values @ np.linalg.inv(currents))
    return values, np.linalg.inv(resistance + resistance.swapaxes(-1, -2)) * 2


@lru_cache(maxsize=4)
def _root_strengths(kinds: tuple[float, ...]) -> Floats:
    """For the volume of the unit ball: by kind, log aspect and log tallness."""
    aspect, tall = np.meshgrid(np.linspace(0, 1, 9), np.linspace(-1, 1, 13), indexing="ij")
    logs = LARGEST_LOG_ASPECT * np.column_stack(
        [aspect.ravel() / 2, -aspect.ravel() / 2, tall.ravel()]
    )
    axes = np.exp(logs - logs.mean(axis=1, keepdims=True))
    values, strengths = surface_strengths(axes, np.reshape(kinds, (-1, 1, 1, 1)), DEGREE, rings=12)
    roots = symmetric_root(values.swapaxes(1, 2) @ strengths @ values)
    return roots.reshape(len(kinds), *aspect.shape, *roots.shape[2:]).astype(np.float32)


@lru_cache(maxsize=1)
def _of_any_contrast() -> Floats:
    return for_any_contrast(_root_strengths(CONTRASTS)).astype(np.float32)


def _receiver(bodies: Ellipsoids) -> Floats:
    """From the field's coefficients to the body's own harmonics, times the root of the strength."""
    centre, a1, a2, heading = bodies.ellipses
    aspect = np.log(a1 / a2) / LARGEST_LOG_ASPECT
    tall = np.log(bodies.half_height / np.sqrt(a1 * a2)) / LARGEST_LOG_ASPECT
    shape = [aspect, (1 + tall) / 2]
    roots = roots_for(bodies.reflection, bodies.kinds, shape, _root_strengths, _of_any_contrast)
    radius = bodies.radius
    sizes = np.cumprod([radius * np.sqrt(radius), *[radius * bodies.spread] * (DEGREE - 1)], axis=0)
    return np.asarray(solid_harmonics.turning(np.angle(heading) - np.angle(centre), sizes) @ roots)


def _high_degrees(bodies: Ellipsoids, field: LocalField, wiring: Wiring) -> Floats:
    """s·ΔZ of all the degrees past those given, as for a ball.

    They matter only close to an electrode, whose field is there that of a point source. Its
    strength is read off the last degree given, and Legendre's generating function sums the rest.
    """
    squares = np.square(field.to_electrodes).sum(axis=0)
    distances, last = np.sqrt(squares), field.coefficients[..., -(2 * DEGREE + 1) :]
    sources = np.einsum("enh,enh->en", last, last) * (2 * DEGREE + 1)
    sources, radius = np.sqrt(sources * math.prod([squares] * DEGREE)), bodies.radius
    nearness = (bodies.spread * radius / distances).clip(max=_NEAREST)
    (first, second), directions = wiring.couples[0].T, field.to_electrodes / distances
    cosine = np.einsum("icn,icn->cn", directions.take(first, 1), directions.take(second, 1))
    x = nearness[first] * nearness[second]
    # The recurrence for xⁿ·P(n), taken from the whole sum.
    linear, square = x * cosine, x * x
    rest, before, term = 1 / np.sqrt(1 - 2 * linear + square) - 1 - linear, 1.0, linear
    for n in range(1, DEGREE):
        before, term = term, ((2 * n + 1) * linear * term - n * square * before) / (n + 1)
        rest -= term
    mu, typical = bodies.reflection, DEGREE + 2
    strength = 2 * mu * typical / (2 * typical + 1 - mu) * radius / bodies.spread**2
    return np.asarray(-strength * wiring.from_couples(rest * sources[first] * sources[second]))


def _dipoles(bodies: Ellipsoids, field: LocalField, wiring: Wiring) -> Floats:
    """What each pair's field raises in the ball of the same volume, along x, y and z.

    Shaped (3, pairs, bodies), and over the root of the depth like the field.
    """
    outwards, sideways, up = wiring.by_pair(field.coefficients[..., :3].transpose(2, 0, 1))
    level = (outwards + 1j * sideways) * np.exp(1j * np.angle(bodies.ellipses.centre))
    strength = 2 * bodies.reflection / (3 - bodies.reflection) * bodies.radius**3
    return np.asarray(np.sqrt(12 * np.pi) * strength * np.array([level.real, level.imag, up]))


def _exchanged(each: Sequence[Ellipsoids], dipoles: Sequence[Floats], wiring: Wiring) -> Floats:
    """s·ΔZ of each one's dipole in the field of each other's."""
    changes = []
    for first, second in permutations(range(len(each)), 2):
        level = each[first].ellipses.centre - each[second].ellipses.centre
        gap = np.array([level.real, level.imag, each[first].height - each[second].height])[:, None]
        squared = np.maximum((gap**2).sum(axis=0), 1e-6)  # a search may try two in one place
        felt = 3 * gap * (gap * dipoles[second]).sum(axis=0) / squared - dipoles[second]
        changes.append(-wiring.contract(felt / squared**1.5, dipoles[first]) / (4 * np.pi))
    return np.asarray(np.sum(changes, axis=0))


def respond(
    tank: Tank,
    each: Sequence[Ellipsoids],
    wiring: Wiring,
    accuracy: Accuracy,
) -> Response:
    """For each particle, one body from each of `each`."""
    responses, fields = [], []
    for bodies in each:
        field = tank.field_about(bodies.ellipses.centre, bodies.height, wiring, accuracy)
        receiver, echo = _receiver(bodies), None
        if field.echo is not None:
            echo = (receiver.swapaxes(1, 2) @ (field.echo @ receiver))[:, None]
        incident = applied(wiring.by_pair(field.coefficients, 0)[:, :, None], receiver[:, None])
        change, signal_size = scatter(incident, echo, np.sign(bodies.reflection), wiring, accuracy)
        responses.append(Response(change + _high_degrees(bodies, field, wiring), signal_size))
        fields.append(field)
    change, signal_size = summed(responses)
    if len(each) > 1:
        dipoles = [_dipoles(*own, wiring) for own in zip(each, fields, strict=True)]
        change = change + _exchanged(each, dipoles, wiring)
    return Response(change, signal_size)


def plane_dipoles(tank: Tank, bodies: Ellipsoids, wiring: Wiring, accuracy: Accuracy) -> Complexes:
    """Their level part, spread through the depth; shaped (pairs, bodies)."""
    field = tank.field_about(bodies.ellipses.centre, bodies.height, wiring, accuracy)
    x, y, _ = _dipoles(bodies, field, wiring)
    return np.asarray((x + 1j * y) / np.sqrt(tank.water_depth or 1.0))
