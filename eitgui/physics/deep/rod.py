"""A round rod through the whole depth: what the modes that vary with height add to the flat term.

Each mode scatters by itself, as a problem in the plane. A few Gauss nodes stand for all of them.
"""

from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from eitgui.physics.arrays import Complexes, Floats
from eitgui.physics.boundary_integral import Anomaly, exact_change
from eitgui.physics.deep import harmonics
from eitgui.physics.deep.bessel import log_i, log_k, with_slopes
from eitgui.physics.deep.cylinder import Cylinder
from eitgui.physics.multipole import Response
from eitgui.physics.placement import Wiring, as_rows
from eitgui.physics.small_object import reflection

_HIGHEST_WAVENUMBER = 45.0
_TYPICAL_PATH = 0.5  # from one electrode to the rod and on to another, in tank radii
_LOG_RADII = np.linspace(np.log(0.004), np.log(0.95), 160)
_ROOM = np.linspace(0.01, 0.99, 21)  # the rod's radius over its centre's distance from the wall


class Detail(NamedTuple):
    modes: int | None  # None for every mode
    orders: int


TABULATED = Detail(modes=3, orders=3)
FINE = Detail(modes=5, orders=6)
EVERY_MODE = Detail(modes=None, orders=12)


def _modes(cylinder: Cylinder, count: int | None) -> tuple[Floats, Floats]:
    """Wavenumbers and weights: Gauss's rule for functions that decay as exp(−k·path)."""
    k, coupling = cylinder.modes(_HIGHEST_WAVENUMBER)
    weights, decay = 2 * coupling**2, np.exp(-k * _TYPICAL_PATH)
    kept = weights * decay > 1e-14
    kept[0] |= not kept.any()
    k, weights, decay = k[kept], weights[kept] + 1e-300, decay[kept]
    if count is None or len(k) <= count:
        return k, weights
    mass = weights * decay
    krylov = np.linalg.qr(np.sqrt(mass)[:, None] * decay[:, None] ** np.arange(count))[0]
    nodes, vectors = np.linalg.eigh(krylov.T * decay @ krylov)
    nodes = np.maximum(nodes, decay.min())
    return -np.log(nodes) / _TYPICAL_PATH, mass.sum() * vectors[0] ** 2 / nodes


def _by_feature(by_order: Floats) -> Floats:
    """Along the last axis, from orders to cosines and then sines."""
    return np.concatenate([by_order, by_order[..., 1:]], axis=-1)


def _log_root_strengths(k: Floats, radii: Floats, mu: float, orders: int) -> Floats:
    """Half the log of how strongly a rod in open water scatters; shaped (radii, k, features)."""
    x = radii[:, None] * k
    (i, i_slope), (kk, k_slope) = (with_slopes(f(x, orders + 2)) for f in (log_i, log_k))
    ratio = (1 + mu) * np.exp(kk - i) + (1 - mu) * np.exp(k_slope - i_slope)
    return _by_feature(np.moveaxis(np.log(2 * abs(mu) / ratio) / 2, 0, -1))


def _echoes(k: Floats, parts: tuple[Floats, Floats]) -> Floats:
    """What the wall sends back to each feature from each; shaped (radii, k, features, features)."""
    count = len(parts[0]) + 1
    slopes = with_slopes(log_i(k, count))[1] + with_slopes(log_k(k, count))[1]
    weights = np.exp(slopes) * k**2 * np.where(np.arange(count - 1) > 0, 2, 1)[:, None]
    cosines, sines = (
        np.moveaxis(part * weights[:, None, :, None], 0, -1) @ np.moveaxis(part, 0, -2)
        for part in parts
    )
    split = cosines.shape[-1]
    echoes = np.zeros((*cosines.shape[:2], 2 * split - 1, 2 * split - 1))
    echoes[..., :split, :split], echoes[..., split:, split:] = cosines, sines
    return echoes


def _scattering(echoes: Floats, log_roots: Floats, mu: float) -> Floats:
    roots = np.exp(log_roots)
    coupled = roots[..., :, None] * echoes * roots[..., None, :]
    return np.asarray(np.linalg.inv(np.sign(mu) * np.eye(roots.shape[-1]) + coupled))


def _incident(
    cylinder: Cylinder, parts: tuple[Floats, Floats], weights: Floats, turns: Floats
) -> Floats:
    local = harmonics.local_coefficients(parts, turns, cylinder.electrode_width_deg)
    return np.asarray(np.concatenate(local, axis=-1) * np.sqrt(2 * np.pi * weights)[:, None])


@lru_cache(maxsize=4)
def _tables(cylinder: Cylinder, detail: Detail, mus: tuple[float, ...]) -> list[Floats]:
    """The incident features by radius and angle; and by kind, the strengths and the scattering."""
    k, weights = _modes(cylinder, detail.modes)
    radii = harmonics.radial_nodes(67)
    parts = harmonics.translations(k, radii, detail.orders)
    incident = _incident(cylinder, parts, weights, harmonics.crowded_nodes(141, 1 - radii, np.pi))
    echoes = _echoes(k, (parts[0][:, ::3], parts[1][:, ::3]))[:, None]
    sizes = np.outer(1 - radii[::3], _ROOM)
    strengths, scatterings = [], []
    for mu in (mus * 2)[:2]:
        strengths.append(_log_root_strengths(k, np.exp(_LOG_RADII), mu, detail.orders))
        roots = _log_root_strengths(k, sizes.ravel(), mu, detail.orders)
        scatterings.append(_scattering(echoes, roots.reshape(*sizes.shape, len(k), -1), mu))
    return [np.asarray(table, np.float32) for table in (incident, strengths, scatterings)]


def _response(incident: Floats, log_roots: Floats, scattering: Floats, wiring: Wiring) -> Response:
    """`incident` is shaped (rods, electrodes, k, features)."""
    incident = incident * np.exp(log_roots)[:, None]
    scattered = (incident.transpose(0, 2, 1, 3) @ scattering).transpose(1, 3, 2, 0)
    drive, sense = (
        wiring.by_pair(each.reshape(-1, *each.shape[2:]))
        for each in (scattered, incident.transpose(2, 3, 1, 0))
    )
    size = np.sqrt(np.einsum("kpn,kpn->pn", sense, sense))
    return Response(-wiring.contract(drive, sense), size[wiring.drive_of] * size[wiring.sense_of])


def tabulated_response(
    cylinder: Cylinder,
    centres: Complexes,
    radii: Floats,
    reflection: Floats,
    kinds: tuple[float, ...],
    wiring: Wiring,
    detail: Detail = TABULATED,
) -> Response:
    """For many rods. Each one's `reflection`, μ, is one of the one or two `kinds`."""
    incident, strengths, scatterings = _tables(cylinder, detail, kinds)
    distances = np.minimum(np.abs(centres), harmonics.FURTHEST_CENTRE)
    outwards, gaps = harmonics.radial_position(distances), 1 - distances
    around = harmonics.crowded_position(
        harmonics.turns_ahead(centres, wiring), gaps[:, None], np.pi
    )
    kind = (reflection != kinds[0]).astype(radii.dtype)
    size = (np.log(radii) - float(_LOG_RADII[0])) / float(np.ptp(_LOG_RADII))
    room = (radii / gaps - float(_ROOM[0])) / float(np.ptp(_ROOM))
    # The kinds lie end to end, so that choosing one is no more than an offset.
    rows = scatterings.shape[1]
    stacked = (kind * rows + outwards * (rows - 1)) / (2 * rows - 1)
    return _response(
        harmonics.interpolate(incident, [outwards[:, None], around]),
        harmonics.interpolate(strengths, [kind, size]),
        harmonics.interpolate(scatterings.reshape(-1, *scatterings.shape[2:]), [stacked, room]),
        wiring,
    )


def direct_response(
    cylinder: Cylinder,
    centre: complex,
    radius: float,
    reflection: float,
    wiring: Wiring,
    detail: Detail = EVERY_MODE,
) -> Response:
    """For one rod, with no table."""
    k, weights = _modes(cylinder, detail.modes)
    parts = harmonics.translations(k, np.array([abs(centre)]), detail.orders)
    log_roots = _log_root_strengths(k, np.array([radius]), reflection, detail.orders)
    incident = _incident(
        cylinder, parts, weights, harmonics.turns_ahead(np.array([centre]), wiring)
    )
    scattering = _scattering(_echoes(k, parts), log_roots, reflection)
    return _response(incident, log_roots, scattering, wiring)


def exact_rod_change(cylinder: Cylinder, anomaly: Anomaly, placements_deg: ArrayLike) -> Floats:
    """s·ΔZ in all, with every mode and the electrodes' width. The simulator uses this."""
    rows, (shape, ratio) = as_rows(placements_deg), anomaly
    gauss_deg = cylinder.electrode_width_deg / 12**0.5 * np.array([*product((-1, 1), repeat=4)])
    flat = exact_change([anomaly], rows[:, None] + gauss_deg).reshape(len(rows), -1).mean(axis=1)
    deep = direct_response(cylinder, shape.centre, shape.a1, reflection(ratio), Wiring(rows))
    return np.asarray(flat + deep.change[:, 0])
