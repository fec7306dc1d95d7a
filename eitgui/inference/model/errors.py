"""The errors of a sound bench, each as a covariance between readings. Their scales are learnt."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eitgui.inference.marginal import Component
from eitgui.inference.model.bodies.body import Figures
from eitgui.inference.model.noise import ScalePrior
from eitgui.physics.arrays import Floats, median
from eitgui.physics.placement import empty_tank, empty_tank_slopes
from eitgui.physics.wiring import Wiring

_OUTLINE_REACH = 1.1  # times an object's radius
_MOST_REACH = 0.97  # of the way from an object's centre to the wall
_WATER_REACH = 0.88


class Terms(NamedTuple):
    """Of each four-terminal reading, in s·Z."""

    placements_deg: Floats
    empty: Floats  # what the tank reads with nothing in it
    change: Floats  # what the objects add to that
    signal_size: Floats  # the same if the two pairs' fields lined up
    alike: Floats  # (n, n): ±1 between repeats or reciprocals, which share every error but noise


def slopes_by_angle(placements_deg: Floats, empty: Floats) -> Floats:
    """How each reading changes with the angle of each lead, for a radian, in any tank.

    It is the flat tank's slope, scaled as the reading is.
    """
    typical = float(median(np.abs(empty))) + 1e-12
    deepening = (np.abs(empty) + typical) / (np.abs(empty_tank(placements_deg)) + typical)
    return np.asarray(empty_tank_slopes(placements_deg) * deepening[:, None])


def scattering_kernel(wiring: Wiring, centre: complex, radius: float) -> Floats:
    """For a disc that scatters each pair of its harmonics by a random, symmetric amount.

    Readings of pairs (a, b) and (a′, b′) covary by (G_aa′·G_bb′ + G_ab′·G_ba′)/2, where G is the
    Gram matrix of the pairs' fields in those harmonics.
    """
    spokes = wiring.points - centre
    gram = -2 / math.pi * np.log(np.abs(1 - radius**2 / np.outer(spokes, spokes.conj())))
    pairs = wiring.by_pair(wiring.by_pair(gram, axis=0), axis=1)
    drives, senses = pairs[wiring.drive_of], pairs[wiring.sense_of]
    crossed = drives[:, wiring.sense_of]
    alike = drives[:, wiring.drive_of] * senses[:, wiring.sense_of]
    return np.asarray((alike + crossed * crossed.T) / 2)


def _of_outlines(wiring: Wiring, objects: Sequence[Figures], signal_size: Floats) -> Floats:
    """Scaled to each reading's signal, which carries it over to any form and tank."""
    kernel = np.zeros((len(wiring), len(wiring)))
    for each in objects:
        centre = complex(each.centres[0])
        radius = min(_OUTLINE_REACH * float(each.radii[0]), _MOST_REACH * (1 - abs(centre)))
        kernel += scattering_kernel(wiring, centre, radius)
    scale = signal_size / np.sqrt(np.maximum(kernel.diagonal(), 1e-300))
    return np.asarray(kernel * np.outer(scale, scale))


def _of_electrodes(wiring: Wiring, by_lead: Floats) -> Floats:
    columns = wiring.by_electrode(by_lead * np.ones((len(wiring), 4)))
    return np.asarray(columns @ columns.T)


def errors_of(
    terms: Terms, objects: Sequence[Figures], meter: ScalePrior, has_baseline: bool
) -> list[Component]:
    """The medians are about those that real tanks show. With no baseline, the ring's errors are
    those since it was made, and not only those since it was last measured.
    """
    placements_deg, empty, change, signal_size, alike = terms
    wiring, own = Wiring(placements_deg), np.eye(len(empty))
    moved = _of_electrodes(wiring, slopes_by_angle(placements_deg, empty))
    since = 1 if has_baseline else 12
    return [
        # The meter's noise.
        Component(own, meter.usual, 1.2 if meter.given is None else 0.03),
        # A channel's gain has changed; an electrode's has; a contact has moved.
        Component(own * empty**2, 5e-4 * since, 1.2),
        Component(_of_electrodes(wiring, empty[:, None]), 5e-4 * since, 1.0),
        Component(moved, 3e-4 * since, 1.0),
        # The water is not even.
        Component(scattering_kernel(wiring, 0j, _WATER_REACH), 3e-4, 1.8),
        # The fields at an object are uneven; it is not of its form; and what is left of that.
        Component(_of_electrodes(wiring, change[:, None]), 0.005, 1.0),
        Component(_of_outlines(wiring, objects, signal_size), 0.04, 1.2),
        Component(alike * np.outer(signal_size, signal_size), 0.01, 1.2),
    ]
