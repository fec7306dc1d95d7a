"""A ball, by the gradient and the curvature of the electrodes' fields at its centre."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import permutations
from typing import NamedTuple

import numpy as np

from eitgui.physics.arrays import Complexes, Floats
from eitgui.physics.deep import harmonics
from eitgui.physics.deep.cylinder import Cylinder, taper
from eitgui.physics.multipole import Response
from eitgui.physics.placement import Wiring

_FLAT_WAVENUMBER = 1e-3  # stands for 0, where the series' terms are 0/0
_DECAYS = 17.0  # over the gap to the wall, before the modes are tapered off
_HIGHEST_WAVENUMBER = 130.0


class Balls(NamedTuple):
    """Many balls, one for each array element."""

    centre: Complexes
    radius: Floats
    height: Floats  # above the ring's plane
    reflection: Floats  # μ = (κ − 1)/(κ + 1)
    next_order: Floats  # the weight of all that is beyond first order: 1 in nature


def _fields(cylinder: Cylinder, distance: float, turns: Floats, heights: Floats) -> Floats:
    """Shaped (turns, heights, 8): the gradient outwards, sideways and up, then the curvature.

    The five parts of the curvature are scaled so that their dot product is that of the matrices.
    """
    k, coupling = cylinder.modes(min(_DECAYS / (1 - distance), _HIGHEST_WAVENUMBER))
    weights = np.append(1, 2 * coupling) * taper(len(k) + 4)[:-3]
    weights, k = weights[abs(weights) > 1e-9], np.append(_FLAT_WAVENUMBER, k)[abs(weights) > 1e-9]
    parts = harmonics.translations(k, np.array([distance]), local_orders=2)
    cosines, sines = harmonics.local_coefficients(parts, turns[None], cylinder.electrode_width_deg)
    value, outwards, stretch = np.moveaxis(cosines[0], -1, 0)
    sideways, shear = -np.moveaxis(sines[0], -1, 0)
    phase = np.append(0, k[1:])[:, None] * (cylinder.ring_height + heights)
    level = (weights * k)[:, None] * np.cos(phase)
    slope = -(weights * k)[:, None] * np.sin(phase)
    half = 0.5**0.5
    terms = (
        (half * outwards, level),
        (half * sideways, level),
        (value, slope),
        (1.5**0.5 * k * value, level),
        (k * stretch / 2, level),
        (k * shear / 2, level),
        (k * outwards, slope),
        (k * sideways, slope),
    )
    fields = np.stack([around @ upwards for around, upwards in terms], axis=-1)
    return np.asarray(fields / cylinder.depth**0.5)


def _reach(cylinder: Cylinder) -> float:
    return max(cylinder.ring_height, cylinder.depth - cylinder.ring_height)


@lru_cache(maxsize=4)
def _table(cylinder: Cylinder) -> Floats:
    """By radius, angle and height."""
    radii = harmonics.radial_nodes(48)
    turns = harmonics.crowded_nodes(101, 1 - radii, np.pi)
    heights = harmonics.crowded_nodes(61, 1 - radii, _reach(cylinder))
    slices = zip(radii, turns, heights, strict=True)
    return np.array([_fields(cylinder, *each) for each in slices], dtype=np.float32)


def _response(cylinder: Cylinder, balls: Balls, fields: Floats, wiring: Wiring) -> Response:
    """`fields` is shaped (balls, electrodes, 8)."""
    mu, volume = balls.reflection, balls.radius**3
    dipole, quadrupole = 2 * mu / (3 - mu), 4 * mu / (5 - mu)
    # The ball feels its own images in the floor, the surface and the wall, taken as planes.
    above = balls.height + cylinder.ring_height
    floor, surface, wall = (
        dipole * volume / (2 * np.maximum(gap, balls.radius)) ** 3
        for gap in (above, cylinder.depth - above, 1 - np.abs(balls.centre))
    )
    level = floor + surface
    echoes = np.array([2 * wall + level, wall + level, wall + 2 * level])
    first = 4 * np.pi * volume * dipole * (1 - balls.next_order * echoes / (1 + echoes))
    second = 2 * np.pi / 3 * volume * balls.radius**2 * quadrupole
    sense = wiring.by_pair(np.ascontiguousarray(fields.transpose(2, 1, 0)))
    drive = sense * np.vstack([first, *[balls.next_order * second] * 5])[:, None]
    sizes = np.abs(np.vstack([first, *[second] * 5]))
    size = np.sqrt(np.einsum("kpn,kpn,kn->pn", sense, sense, sizes))
    return Response(-wiring.contract(drive, sense), size[wiring.drive_of] * size[wiring.sense_of])


def _looked_up(cylinder: Cylinder, balls: Balls, wiring: Wiring) -> Floats:
    distances = np.minimum(np.abs(balls.centre), harmonics.FURTHEST_CENTRE)[:, None]
    turns = harmonics.turns_ahead(balls.centre, wiring)
    positions = [
        harmonics.radial_position(distances),
        harmonics.crowded_position(turns, 1 - distances, np.pi),
        harmonics.crowded_position(balls.height[:, None], 1 - distances, _reach(cylinder)),
    ]
    return harmonics.interpolate(_table(cylinder), positions)


def tabulated_response(cylinder: Cylinder, balls: Balls, wiring: Wiring) -> Response:
    return _response(cylinder, balls, _looked_up(cylinder, balls, wiring), wiring)


def direct_response(cylinder: Cylinder, balls: Balls, wiring: Wiring) -> Response:
    """With no table: for a few balls."""
    turns = harmonics.turns_ahead(balls.centre, wiring)
    fields = [
        _fields(cylinder, abs(centre), ahead, np.array([height]))[:, 0]
        for centre, ahead, height in zip(balls.centre, turns, balls.height, strict=True)
    ]
    return _response(cylinder, balls, np.array(fields), wiring)


def _dipoles(balls: Balls, fields: Floats, wiring: Wiring) -> Floats:
    """What each pair's field raises in each ball, along x, y and z; shaped (3, pairs, balls)."""
    outwards, sideways, up = wiring.by_pair(fields[..., :3].transpose(2, 1, 0))
    level = (outwards + 1j * sideways) * np.exp(1j * np.angle(balls.centre))
    strength = 2 * balls.reflection / (3 - balls.reflection) * balls.radius**3
    return np.asarray(strength * np.array([level.real, level.imag, up]))


def joint_response(cylinder: Cylinder, each: Sequence[Balls], wiring: Wiring) -> Response:
    """For each particle, one ball from each of `each`. They feel each other's dipoles."""
    fields = [_looked_up(cylinder, balls, wiring) for balls in each]
    alone = [_response(cylinder, *own, wiring) for own in zip(each, fields, strict=True)]
    dipoles = [_dipoles(*own, wiring) for own in zip(each, fields, strict=True)]
    change = np.sum([own.change for own in alone], axis=0)
    for first, second in permutations(range(len(each)), 2):
        level = each[first].centre - each[second].centre
        gap = np.array([level.real, level.imag, each[first].height - each[second].height])[:, None]
        squared = np.maximum((gap**2).sum(axis=0), 1e-6)  # a search may try two in one place
        felt = 3 * gap * (gap * dipoles[second]).sum(axis=0) / squared - dipoles[second]
        change -= 4 * np.pi * wiring.contract(felt / squared**1.5, dipoles[first])
    return Response(change, np.sqrt(sum(own.envelope**2 for own in alone)))
