"""Ellipses of any contrast, by an integral equation on their outlines.

The simulator uses this. It shares no mathematics with the series that the estimators use.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from eitgui.physics.arrays import Complexes, Floats
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.placement import Wiring, rim_point
from eitgui.physics.small_object import reflection


class Anomaly(NamedTuple):
    """An object in the tank. The ratio is κ: 0 for plastic, infinite for metal."""

    ellipse: Ellipse
    conductivity_ratio: float


class _Outline(NamedTuple):
    points: Complexes
    normals: Complexes
    lengths: Floats
    curvature: Floats


def _discretise(ellipse: Ellipse) -> _Outline:
    major, minor = max(ellipse.a1, ellipse.a2), min(ellipse.a1, ellipse.a2)
    # The trapezoid rule needs its spacing below both the gap to the rim and the thickness.
    nodes = int(np.clip(24 * major / min(max(1 - ellipse.reach, 1e-3), minor), 48, 400))
    turn = np.linspace(0, 2 * np.pi, nodes, endpoint=False)
    tangent = -ellipse.a1 * np.sin(turn) + 1j * ellipse.a2 * np.cos(turn)
    tangent = tangent * rim_point(ellipse.orientation_deg)
    speed = np.abs(tangent)
    curvature = ellipse.a1 * ellipse.a2 / speed**3
    return _Outline(
        ellipse.outline(nodes), -1j * tangent / speed, speed * 2 * np.pi / nodes, curvature
    )


def exact_change(anomalies: Sequence[Anomaly], placements_deg: ArrayLike) -> Floats:
    """s·ΔZ of each placement, for any number of ellipses that do not touch."""
    wiring = Wiring(placements_deg)
    if not anomalies:
        return np.zeros(len(wiring))
    outlines = [_discretise(anomaly.ellipse) for anomaly in anomalies]
    z, normal, length, curvature = (np.concatenate(part) for part in zip(*outlines, strict=True))
    owner = np.repeat(np.arange(len(outlines)), [len(outline.points) for outline in outlines])
    strength = 2 * np.array([reflection(each.conductivity_ratio) for each in anomalies])[owner]

    gaps = z[:, None] - z + np.eye(len(z))
    direct = (normal[:, None] / gaps).real
    np.fill_diagonal(direct, curvature / 2)
    image = (normal[:, None] * z.conj() / (1 - z[:, None] * z.conj())).real
    operator = np.eye(len(z)) - strength[:, None] * (direct - image) * length / (2 * np.pi)
    # No object carries net charge. Saying so removes metal's null space and changes nothing else.
    operator += (owner[:, None] == owner) * length / np.bincount(owner, length)[owner]

    to_electrodes = z[:, None] - wiring.points
    flux = -(normal[:, None] / to_electrodes).real / np.pi
    charge = np.linalg.solve(operator, strength[:, None] * flux) * length[:, None]
    drive = wiring.by_pair(charge[:, :, None])
    sense = wiring.by_pair(-np.log(np.abs(to_electrodes))[:, :, None] / np.pi)
    return -wiring.contract(drive, sense)[:, 0]
