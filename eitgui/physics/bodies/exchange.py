"""How bodies of unlike forms act on each other: by their dipoles, through the flat term."""

from typing import NamedTuple

import numpy as np

from eitgui.arrays import Complexes, Floats
from eitgui.physics.wiring import Wiring


class PlaneDipoles(NamedTuple):
    centres: Complexes
    moments: Complexes  # raised by each pair's field; shaped (pairs, bodies)


def exchanged(first: PlaneDipoles, second: PlaneDipoles, wiring: Wiring) -> Floats:
    """s·ΔZ = −Re(p·q/z²)/2π, with each of them in turn answering the drive."""
    gap = first.centres - second.centres
    felt = first.moments * (gap.conj() / np.maximum(np.abs(gap) ** 2, 1e-6)) ** 2
    one = np.array([felt.real, -felt.imag])
    other = np.array([second.moments.real, second.moments.imag])
    return np.asarray(-(wiring.contract(one, other) + wiring.contract(other, one)) / (2 * np.pi))
