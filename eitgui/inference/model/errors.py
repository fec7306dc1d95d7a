"""The errors of a sound bench, each as a covariance between readings. Their scales are learnt."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Floats
from eitgui.inference.marginal import Component
from eitgui.inference.model.bodies.body import Figures
from eitgui.inference.model.channels import Channels
from eitgui.inference.model.noise import ScalePrior, root_mean_square
from eitgui.physics.placement import distinct_rows, halfway_deg
from eitgui.physics.tank import Tank
from eitgui.physics.wiring import Wiring

_OUTLINE_REACH = 1.1  # times an object's radius
_MOST_REACH = 0.97  # of the way from an object's centre to the wall
_WATER_REACH = 0.88
_SMOOTH_ORDERS, _SMOOTHNESS = 5, 0.75  # each order n has (1 + n²) to minus this power
_SINCE_IT_WAS_MADE = 12.0  # a ring's errors with no baseline, over those since a baseline


class Terms(NamedTuple):
    tank: Tank
    channels: Channels
    change: Floats  # that the objects make in each
    signal_size: Floats  # the same if the two pairs' fields lined up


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


def _of_outlines(channels: Channels, objects: Sequence[Figures], signal_size: Floats) -> Floats:
    """Scaled to each reading's signal, which carries it over to any form and tank."""
    kernel = np.zeros((len(channels), len(channels)))
    for each in objects:
        seen = channels.wall.in_the_disc(each.ellipses).first()
        radius = min(_OUTLINE_REACH * seen.radius, _MOST_REACH * (1 - abs(seen.centre)))
        kernel += scattering_kernel(channels.wiring, seen.centre, radius)
    scale = signal_size / np.sqrt(np.maximum(kernel.diagonal(), 1e-300))
    return np.asarray(kernel * np.outer(scale, scale))


def _of_electrodes(wiring: Wiring, by_lead: Floats) -> Floats:
    columns = wiring.by_electrode(by_lead * np.ones((len(wiring), 4)))
    return np.asarray(columns @ columns.T)


def _of_pairs(wiring: Wiring, effect: Floats) -> Floats:
    """For an error of each pair, whether it drives or senses."""
    each = np.eye(len(wiring.pairs))
    columns = (each[wiring.drive_of] + each[wiring.sense_of]) * effect[:, None]
    return np.asarray(columns @ columns.T)


def _smooth_round_the_ring(placements_deg: Floats) -> Floats:
    """For noise that changes slowly with where each of the two pairs is."""
    middles = np.radians(halfway_deg(placements_deg[:, 0::2], placements_deg[:, 1::2]))
    orders = np.arange(_SMOOTH_ORDERS + 1)
    waves = np.exp(1j * middles.T[..., None] * orders) / (1 + orders**2) ** _SMOOTHNESS
    first, second = np.dstack([waves.real, waves.imag])
    crossed = first @ second.T
    return np.asarray(((first @ first.T) * (second @ second.T) + crossed * crossed.T) / 2)


@lru_cache(maxsize=4)
def _of_the_empty_tank(tank: Tank, channels: Channels, since: float) -> dict[str, Component]:
    placements_deg, empty, wiring = channels.angles_deg, channels.baseline, channels.wiring
    by_place = tank.slopes_by_angle(placements_deg) * channels.wall.stretch(placements_deg)
    moved = _of_electrodes(wiring, by_place)
    smooth, level = _smooth_round_the_ring(placements_deg), np.sign(empty) * root_mean_square(empty)
    return {
        "channel's gain": Component(np.diag(empty**2 / channels.repeats), 5e-4 * since, 1.2),
        "electrode's gain": Component(_of_electrodes(wiring, empty[:, None]), 5e-4 * since, 1.0),
        "electrode's place": Component(moved, 3e-4 * since, 1.0),
        "pair's gain": Component(_of_pairs(wiring, empty), 1e-4, 1.2),
        "smooth gain": Component(smooth * np.outer(empty, empty), 1e-4, 1.2),
        "smooth offset": Component(smooth * np.outer(level, level), 1e-4, 1.2),
        "uneven water": Component(scattering_kernel(wiring, 0j, _WATER_REACH), 3e-4, 1.8),
    }


def errors_of(
    terms: Terms, objects: Sequence[Figures], meter: ScalePrior, has_baseline: bool
) -> dict[str, Component]:
    """By name. The medians are about those that real tanks show."""
    tank, channels, change, signal_size = terms
    meter_sd = 1.2 if meter.given is None else 0.03
    errors = {"meter": Component(np.diag(1 / channels.repeats), meter.usual, meter_sd)}
    if objects:
        # Repeats and reciprocal readings share every error but their noise.
        channel = distinct_rows(channels.angles_deg)[1]
        rest = (channel[:, None] == channel) * np.outer(signal_size, signal_size)
        errors["rest of the outline"] = Component(rest, 0.01, 1.2)
    if channels.are_dipoles:  # the paper's know no ring and no water
        return errors
    if objects:
        wiring = channels.wiring
        errors["uneven field"] = Component(_of_electrodes(wiring, change[:, None]), 0.005, 1.0)
        errors["outline"] = Component(_of_outlines(channels, objects, signal_size), 0.04, 1.2)
    return errors | _of_the_empty_tank(tank, channels, 1 if has_baseline else _SINCE_IT_WAS_MADE)
