"""The cylinder's modes cos(kz) at points seen from above. A few stand for all of them."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Complexes, Floats
from eitgui.physics.deep import harmonics
from eitgui.physics.deep.cylinder import Cylinder, order_weights
from eitgui.physics.response import Accuracy
from eitgui.physics.tables import interpolate_layers
from eitgui.physics.tank import UprightModes
from eitgui.physics.wiring import Wiring

_FURTHEST_POINT = 0.98
_HIGHEST_WAVENUMBER = 45.0
_TYPICAL_PATH = 0.5  # from one electrode to a body and on to another, in tank radii
_NEGLIGIBLE = 1e-4  # of the flat term, along that path
_MOST_ECHO_ORDERS = 16


@lru_cache(maxsize=16)
def standing_modes(cylinder: Cylinder, count: int) -> tuple[Floats, Floats]:
    """Wavenumbers, and each one's coupling to each level of electrodes, shaped (levels, modes).

    It is Gauss's rule, in blocks, for functions that decay as exp(−k·path).
    """
    k, couplings = cylinder.modes(_HIGHEST_WAVENUMBER)
    decay = np.exp(-k * _TYPICAL_PATH)
    arriving = np.sqrt(2 * decay) * couplings
    krylov = np.vstack([arriving * (decay / decay[0]) ** power for power in range(count)])
    _, sizes, basis = np.linalg.svd(krylov, full_matrices=False)
    basis = basis[: min(2 * count, max(int((sizes > 1e-9).sum()), 1))]
    nodes, vectors = np.linalg.eigh(basis * decay @ basis.T)
    nodes, shares = np.maximum(nodes, decay.min()), arriving @ basis.T @ vectors
    strengths = (shares**2).max(axis=0)
    kept = (strengths > _NEGLIGIBLE**2) | (strengths == strengths.max())
    return -np.log(nodes[kept]) / _TYPICAL_PATH, (shares / np.sqrt(nodes))[:, kept]


class _Series(NamedTuple):
    """Each angular order's size at some radii, shaped (radii, modes, orders)."""

    of_electrode: Floats
    of_echo: Floats


def _series(cylinder: Cylinder, k: Floats, radii: Floats) -> _Series:
    sizes = harmonics.translations(k, radii, 0)[0][..., 0].transpose(1, 2, 0)
    orders = min(sizes.shape[-1], _MOST_ECHO_ORDERS)
    return _Series(
        sizes * order_weights(cylinder.electrode_width_deg, sizes.shape[-1]),
        sizes[..., :orders] * np.sqrt(harmonics.wall_reflections(k, orders)).T,
    )


def _potentials(series: _Series, turns: Floats) -> Floats:
    """From turns shaped (radii, turns) to (radii, turns, modes)."""
    order = np.arange(series.of_electrode.shape[-1], dtype=turns.dtype)
    return np.asarray(np.cos(turns[..., None] * order) @ series.of_electrode.transpose(0, 2, 1))


@lru_cache(maxsize=4)
def _tables(cylinder: Cylinder, count: int) -> tuple[Floats, Floats, Floats, Floats]:
    """The modes, their couplings, and two tables whose first axis is the mode's: potentials by
    radius and turn, and the echo's roots by order and radius.
    """
    k, couplings = standing_modes(cylinder, count)
    radii = harmonics.radial_nodes(110, _FURTHEST_POINT)
    turns = harmonics.crowded_nodes(np.linspace(0, 1, 100), 1 - radii, np.pi).astype(np.float32)
    series = _series(cylinder, k, radii)
    tables = _potentials(series, turns).transpose(2, 0, 1), series.of_echo.transpose(1, 2, 0)
    potentials, echo_roots = (np.ascontiguousarray(each, np.float32) for each in tables)
    return k, couplings, potentials, echo_roots


def upright_modes(
    cylinder: Cylinder, points: Complexes, wiring: Wiring, accuracy: Accuracy
) -> UprightModes:
    count, echo_orders = (
        (3, 2 + 2 * accuracy.wall_orders) if accuracy.single_precision else (5, None)
    )
    # The points lie along the last axis until the end, since numpy is slow along a short one.
    radii, bearings = np.abs(points.ravel()).clip(max=_FURTHEST_POINT), np.angle(points.ravel())
    turns = np.abs(harmonics.turns_ahead(bearings, wiring))
    if accuracy.tabulated:
        k, couplings, table, echo_table = _tables(cylinder, count)
        outwards = harmonics.radial_position(radii, _FURTHEST_POINT)
        around = harmonics.crowded_position(turns, 1 - radii, np.pi)
        potentials = interpolate_layers(table, [outwards[None], around])
        sizes = interpolate_layers(echo_table[:, :echo_orders], [outwards])
    else:
        k, couplings = standing_modes(cylinder, count)
        series = _series(cylinder, k, radii)
        potentials = _potentials(series, turns.T).T
        sizes = series.of_echo[..., :echo_orders].transpose(1, 2, 0)
    potentials *= couplings[cylinder.level_of(wiring.angles_deg)].T[..., None].astype(radii.dtype)
    phases = np.arange(sizes.shape[1], dtype=radii.dtype)[:, None] * bearings
    echo_roots = sizes[:, None] * np.array([np.cos(phases), np.sin(phases)])
    return UprightModes(
        k,
        wiring.by_pair(potentials).reshape(len(k), -1, *points.shape).transpose(1, 2, 0, 3),
        echo_roots.reshape(len(k), -1, *points.shape).transpose(2, 0, 1, 3),
    )
