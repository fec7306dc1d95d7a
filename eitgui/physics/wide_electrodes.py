"""The complete electrode model (Somersalo, Cheney and Isaacson 1992) on the unit disc.

Each electrode is a few point charges at Chebyshev's nodes, which its contact impedance ties to its
one potential. So it spreads the current that it drives, and shunts the current that passes it.
"""

from functools import cached_property

import numpy as np

from eitgui.arrays import Complexes, Floats

_CHARGES = 6
_THETAS = np.pi * (np.arange(_CHARGES) + 0.5) / _CHARGES
_ALONG = np.cos(_THETAS)  # of the half width


def _potentials(radians: Floats) -> Floats:
    """At each point of the rim, of a unit source at each other; 0 on the diagonal."""
    chords = 2 * np.abs(np.sin((radians[:, None] - radians) / 2))
    return np.asarray(-np.log(chords + np.eye(len(radians))) / np.pi)


class WideElectrodes:
    """`contact` is the water's conductivity times the contact impedance, over the half width."""

    def __init__(self, radians: Floats, half_widths: Floats, contact: float) -> None:
        self._half_widths, count = half_widths, len(radians)
        orders = np.arange(1, _CHARGES)
        waves = np.cos(np.outer(_THETAS, orders))
        own = 2 * (waves / orders) @ waves.T + np.diag(contact * _CHARGES / np.sin(_THETAS))
        system = _potentials((radians[:, None] + np.outer(half_widths, _ALONG)).ravel())
        blocks, diagonal = system.reshape(count, _CHARGES, count, _CHARGES), np.arange(count)
        blocks[diagonal, :, diagonal] = (own - np.log(half_widths / 2)[:, None, None]) / np.pi
        # A constant changes no difference of potential, and makes the system definite.
        self._system = system + 1
        tie = np.kron(np.eye(count), np.ones((_CHARGES, 1)))
        self._for_potentials = np.linalg.solve(self._system, tie)
        self._transfer = np.linalg.inv(tie.T @ self._for_potentials)
        self.beyond_points: Floats = self._transfer - _potentials(radians)
        """What width adds to the potential at each electrode, for current at each other."""

    @cached_property
    def _spread(self) -> float:
        """The rms of a driven electrode's current about its middle, over the half width.

        From within the water, a source so far to each side stands for all its charges.
        """
        charges = (self._for_potentials @ self._transfer[:, 0])[:_CHARGES]
        return float(np.sqrt(charges @ _ALONG**2))

    @cached_property
    def _gathered(self) -> Floats:
        """From the charges to the sources, with the same sum and dipole moment."""
        return (
            np.kron(np.eye(len(self._transfer)), 1 + np.outer([-1, 1], _ALONG) / self._spread) / 2
        )

    def sources(self, radians: Floats) -> Complexes:
        """Return the points that stand for electrodes at these angles."""
        each = radians[:, None] + np.outer(self._half_widths, [-self._spread, self._spread])
        return np.asarray(np.exp(1j * each.ravel()))

    @cached_property
    def currents(self) -> Floats:
        """At each source, for a unit current at each electrode."""
        return np.asarray(self._gathered @ self._for_potentials @ self._transfer)

    @cached_property
    def shunt(self) -> Floats:
        """The current that leaves at each source, for a unit potential that falls on each."""
        grounded = self._gathered @ np.linalg.solve(self._system, self._gathered.T)
        return np.asarray(grounded - self.currents @ (self._gathered @ self._for_potentials).T)
