"""An upright elliptical rod from floor to surface. Each mode cos(kz) scatters in the plane."""

import math
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Complexes, Floats
from eitgui.physics.bodies.plane_scattering import PlaneScatterer
from eitgui.physics.bodies.strengths import CONTRASTS, for_any_contrast, roots_for, symmetric_root
from eitgui.physics.ellipse import Ellipse, Ellipses
from eitgui.physics.multipole import series_response
from eitgui.physics.response import (
    Accuracy,
    Response,
    applied,
    scatter,
    summed,
)
from eitgui.physics.several import joint_response
from eitgui.physics.tables import chebyshev_nodes, refined
from eitgui.physics.tank import Tank
from eitgui.physics.wiring import Wiring

LARGEST_LOG_ASPECT = math.log(8)
_LOG_SIZES = (math.log(0.004), math.log(12))  # of k·radius
_ANY_RADIUS = 0.1  # only its product with k matters


class Rods(NamedTuple):
    """Many rods, one for each array element."""

    ellipses: Ellipses  # with a1 ≥ a2
    reflection: Floats  # μ = (κ − 1)/(κ + 1); in the linearized model it stands for γ/2
    kinds: tuple[float, ...]  # the one or two values that μ takes, unless it is free


def _outline(ellipses: Ellipses, nodes: int) -> tuple[Complexes, Floats]:
    """Points shaped (rods, nodes), and their angles of the ellipse's own parameter.

    They start outwards, not along an axis, so that they move smoothly through the circle.
    """
    centre, a1, a2, heading = ellipses
    steps = np.arange(nodes, dtype=a1.dtype)[:, None] * (2 * np.pi / nodes)
    angles = steps + (np.angle(centre) - np.angle(heading))
    points = centre + np.cos(angles) * (a1 * heading) + np.sin(angles) * (1j * a2 * heading)
    return points.T, angles.T


def _waves(angles: Floats, orders: int) -> Floats:
    """From values at these angles to the parts that go as 1, √2·cos nη and √2·sin nη."""
    phases = np.multiply.outer(np.arange(orders + 1, dtype=angles.dtype), angles.copy())
    waves = np.concatenate([np.cos(phases), np.sin(phases[1:])]) / angles.shape[-1]
    waves[1:] *= 2**0.5
    return np.asarray(waves.swapaxes(0, -2))


def _root_strengths(kinds: tuple[float, ...], orders: int) -> Floats:
    """Between those parts: by kind, log aspect and log(k·radius)."""
    aspects, sizes = chebyshev_nodes(7), chebyshev_nodes(20)
    roots = np.zeros((len(kinds), len(aspects), len(sizes), 2 * orders + 1, 2 * orders + 1))
    for row, stretch in enumerate(np.exp(LARGEST_LOG_ASPECT * aspects / 2)):
        outline = PlaneScatterer(Ellipse(0, 0, _ANY_RADIUS * stretch, _ANY_RADIUS / stretch), 48)
        count = len(outline.points)
        waves = count * _waves(2 * np.pi * np.arange(count) / count, orders)
        for column, size in enumerate(np.exp(np.interp(sizes, (0, 1), _LOG_SIZES))):
            strengths = waves @ outline.strengths(size / _ANY_RADIUS, kinds) @ waves.T
            roots[:, row, column] = symmetric_root(strengths)
    return roots


@lru_cache(maxsize=4)
def _of_kinds(orders: int, kinds: tuple[float, ...]) -> Floats:
    roots = _root_strengths(kinds, orders)
    return refined(refined(roots, axis=1, count=40), axis=2, count=150).astype(np.float32)


@lru_cache(maxsize=2)
def _of_any_contrast(orders: int) -> Floats:
    """Coarser, to keep it small."""
    roots = for_any_contrast(_root_strengths(CONTRASTS, orders))
    roots = refined(roots, axis=1, count=12).astype(np.float32)
    return np.array([refined(page, axis=1, count=60) for page in roots], np.float32)


def in_depth(tank: Tank, rods: Rods, wiring: Wiring, accuracy: Accuracy) -> Response | None:
    """What the modes that vary with height add to the flat term."""
    if tank.floor_and_surface is None:
        return None
    ellipses, orders = rods.ellipses, 3 if accuracy.single_precision else 6
    ellipses = ellipses.single_precision() if accuracy.single_precision else ellipses
    points, angles = _outline(ellipses, 2 * orders + 2)
    k, potentials, echo_roots = tank.upright_modes(points, wiring, accuracy)
    aspect = np.log(ellipses.a1 / ellipses.a2)[:, None] / LARGEST_LOG_ASPECT
    log_sizes = np.log(np.sqrt(ellipses.a1 * ellipses.a2)[:, None] * k.astype(aspect.dtype))
    size = (log_sizes - _LOG_SIZES[0]) / (_LOG_SIZES[1] - _LOG_SIZES[0])
    tables = partial(_of_kinds, orders), partial(_of_any_contrast, orders)
    roots = roots_for(rods.reflection, rods.kinds, [aspect, size], *tables)
    receiver = _waves(angles, orders).swapaxes(1, 2)[:, None] @ roots
    heard = echo_roots @ receiver
    echo = heard.swapaxes(2, 3).copy() @ heard
    return scatter(applied(potentials, receiver), echo, np.sign(rods.reflection), wiring, accuracy)


def respond(
    tank: Tank,
    each: Sequence[Rods],
    wiring: Wiring,
    accuracy: Accuracy,
    linearized: bool = False,
    stress_detail: bool = False,
) -> Response:
    """For each particle, one rod from each of `each`.

    They act on each other through the flat term, which reaches furthest and has an exact series.
    """
    seen, wiring = [tank.wall.in_the_disc(rods.ellipses) for rods in each], tank.wired(wiring)
    reflections = [rods.reflection for rods in each]
    if len(each) == 1 or linearized:
        flat = summed(
            series_response(*own, wiring, accuracy, linearized, stress_detail)
            for own in zip(seen, reflections, strict=True)
        )
    else:
        flat = joint_response(seen, reflections, wiring, accuracy, stress_detail)
    change, signal_size = flat
    for rods in each:
        if deep := in_depth(tank, rods, wiring, accuracy):
            change, signal_size = change + deep.change, signal_size + deep.signal_size
    return Response(change, signal_size)


def plane_dipoles(rods: Rods, wiring: Wiring) -> Complexes:
    """What each pair's field raises in the disc of the same area; shaped (pairs, rods)."""
    centre, a1, a2, _ = rods.ellipses
    gradients = (1 / (wiring.points[:, None] - centre)).conj() / np.pi
    return np.asarray(2 * np.pi * rods.reflection * a1 * a2 * wiring.by_pair(gradients[None])[0])
