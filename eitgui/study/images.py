"""The standard reconstructions, by pyEIT itself: GREIT, and one step of Gauss–Newton."""

from copy import copy
from functools import cache, lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from eitgui.arrays import Complexes, Floats, Integers
from eitgui.errors import InputError
from eitgui.inference.model.signs import against_a_flat_tank
from eitgui.physics.placement import MOST_RING_ELECTRODES, distinct_rows, senses_on_drive
from eitgui.physics.readings import Data, Readings
from eitgui.physics.wiring import Wiring

WEIGHTS = (1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 1.0)  # of the regularisation
THRESHOLDS = (0.25, 0.5, 0.75)  # of the image's extreme
_MESH_STEP, _PIXELS = 0.07, 48
_POWERS = {"greit": 0.2, "jac": 0.5}  # pyEIT's own, of the regularisation's diagonal


class Setting(NamedTuple):
    weight: float
    removes_drift: bool  # pyEIT has no model of it, so the median ratio is divided out first
    threshold: float


SETTINGS = [*map(Setting._make, product(WEIGHTS, (False, True), THRESHOLDS))]
USUAL = SETTINGS.index(Setting(1e-2, True, 0.25))


class _Imager(NamedTuple):
    rows: Integers  # of the readings, in pyEIT's order
    solvers: dict[float, Any]  # by the weight
    places: Complexes
    areas: Floats


@lru_cache(maxsize=2)
def _imager(method: str, placements: bytes) -> _Imager:
    """pyEIT needs as many readings of each drive, so those with fewer have some twice."""
    from pyeit import mesh as meshes
    from pyeit.eit.greit import GREIT
    from pyeit.eit.jac import JAC
    from pyeit.eit.protocol import PyEITProtocol

    wiring = Wiring(np.frombuffer(placements).reshape(-1, 4))
    if not 4 <= len(wiring.points) <= MOST_RING_ELECTRODES:
        raise InputError(f"{method} needs a ring of 4 to {MOST_RING_ELECTRODES} electrodes")
    drives, drive_of = distinct_rows(wiring.electrodes[:, :2])
    most = np.bincount(drive_of).max()
    rows = np.array([np.resize(np.flatnonzero(drive_of == k), most) for k in range(len(drives))])
    protocol = PyEITProtocol(drives, wiring.electrodes[rows, 2:], np.ones(rows.size, bool))
    fixed = np.column_stack([wiring.points.real, wiring.points.imag])
    mesh = meshes.create(len(fixed), h0=_MESH_STEP, p_fix=fixed)
    solver, solvers = (GREIT if method == "greit" else JAC)(mesh, protocol), {}
    solver.fwd.compute_jac = cache(solver.fwd.compute_jac)  # it is the same for each weight
    pixels = {"n": _PIXELS} if method == "greit" else {}
    for weight in WEIGHTS:
        solver.setup(p=_POWERS[method], lamb=weight, perm=1, **pixels)
        solvers[weight] = copy(solver)
    if method == "greit":
        places = (solver.xg + 1j * solver.yg).ravel()
        return _Imager(rows.ravel(), solvers, places, (np.abs(places) < 1) * (2 / _PIXELS) ** 2)
    first, second, third = (mesh.node[mesh.element] @ [1, 1j, 0]).T
    areas = np.abs(((second - first).conj() * (third - first)).imag) / 2
    return _Imager(rows.ravel(), solvers, (first + second + third) / 3, areas)


def blobs_of(data: Data, method: str) -> list[tuple[complex, float]]:
    """For each of `SETTINGS`: the centroid and the radius of what passes the threshold."""
    if not (isinstance(data, Readings) and data.has_baseline):
        raise InputError(f"{method} needs the readings of a ring, and a baseline")
    used = data.taken & ~senses_on_drive(data.placements_deg)
    per_ohm = against_a_flat_tank(data).per_ohm  # which gives magnitudes their signs
    rows, solvers, places, areas = _imager(method, data.placements_deg[used].tobytes())
    empty, filled = ((each * per_ohm)[used][rows] for each in (data.baseline_ohm, data.object_ohm))
    drift = np.median(filled[empty != 0] / empty[empty != 0])
    places, stretch = data.wall.from_disc(places / np.maximum(np.abs(places), 1))
    areas, blobs = areas * np.abs(stretch) ** 2, []
    for weight, removes_drift in product(WEIGHTS, (False, True)):
        image = solvers[weight].solve(filled / (drift if removes_drift else 1), empty).real * (
            areas > 0
        )
        if not image.any():
            raise InputError("the frame is its own baseline")
        image = image / image[np.abs(image).argmax()]
        for threshold in THRESHOLDS:
            inside = (image >= threshold) * areas
            centre = complex(np.average(places, weights=inside * image))
            blobs.append((centre, float(np.sqrt(inside.sum() / np.pi))))
    return blobs
