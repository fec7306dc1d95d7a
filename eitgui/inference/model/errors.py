"""The errors of a sound bench, each as a group of columns. The medians are those of real tanks."""

import math
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Complexes, Floats
from eitgui.inference.model.bodies.body import SIZE, Figures
from eitgui.inference.model.channels import Channels
from eitgui.inference.model.expectations import Expectations
from eitgui.physics.bodies.lobes import lobe_slopes
from eitgui.physics.placement import halfway_deg
from eitgui.physics.tank import FlatTank, Tank
from eitgui.physics.wiring import Wiring
from eitgui.stats.linear import Component
from eitgui.stats.robust import root_mean_square

WATER = "drift", "level", "other water", "offset"  # what an empty tank may plainly do
_WATER_REACH, _WATER_ORDERS = 0.88, 6
_PATCH_PLACES = 60
_FORM_REACH, _FORM_ORDERS = 1.1, 4  # times an object's radius
_MOST_REACH = 0.97  # of the way from an object's centre to the wall
_SMOOTH_ORDERS = np.arange(3)
# With no baseline, the ring's errors are those since it was made.
_MADE_GAIN, _MADE_PLACE = 0.015, math.radians(0.7)
_DEEPEST_WITH_LOBES = 1.0  # only the flat term sees them, and in a deeper tank it does not lead


class Sharing:
    """Which of the fitted channels' electrodes, or pairs, some other channels use too."""

    def __init__(self, used: Floats, fitted: Floats) -> None:
        """Each has a row of keys for each channel."""
        self.keys = np.unique(fitted)
        index = np.searchsorted(self.keys, used)
        self._is_new = np.append(self.keys, np.nan)[index] != used
        self._cells = np.arange(len(used))[:, None] * len(self.keys) + index * ~self._is_new

    def columns(self, effects: Floats) -> Floats:
        """From the effect of each use, return a column for each key."""
        shape = len(self._cells), len(self.keys)
        sums = np.bincount(self._cells.ravel(), (effects * ~self._is_new).ravel(), math.prod(shape))
        return np.asarray(sums[: math.prod(shape)].reshape(shape))

    def component(self, name: str, effects: Floats, median: float, log_sd: float) -> Component:
        """What no fitted channel shares is each channel's own."""
        alone = np.square(effects * self._is_new).sum(axis=1)
        return Component(name, self.columns(effects), median, log_sd, alone)


@lru_cache(maxsize=4)
def by_electrode(channels: Channels, fitted: Channels) -> Sharing:
    return Sharing(channels.angles_deg, fitted.angles_deg)


def slopes_by_place(tank: Tank, channels: Channels) -> Floats:
    """Of each empty reading, as each of its four leads moves along the wall."""
    angles_deg = channels.angles_deg
    return np.asarray(tank.slopes_by_angle(angles_deg) * channels.wall.stretch(angles_deg))


def scatterer_columns(wiring: Wiring, ratios: Complexes, orders: int) -> Floats:
    """For a disc that scatters each pair of its harmonics by a random, symmetric amount.

    `ratios` is its radius over the way from its centre to each electrode.
    """
    order = np.arange(1, orders + 1)[:, None]
    modes = ratios**order * np.sqrt(2 / (math.pi * order))
    pairs = wiring.by_pair(np.vstack([modes.real, modes.imag])).T
    drive, sense, (first, second) = pairs[wiring.drive_of], pairs[wiring.sense_of], _couples(orders)
    products = drive[:, first] * sense[:, second] + drive[:, second] * sense[:, first]
    return np.asarray(products * np.where(first == second, 0.5, 0.5**0.5))


@lru_cache(maxsize=2)
def _couples(orders: int) -> tuple[Floats, ...]:
    return np.triu_indices(2 * orders)


def sunflower(count: int, reach: float) -> Complexes:
    """Return places spread evenly over a disc of this radius."""
    index = np.arange(count) + 0.5
    return np.asarray(reach * np.sqrt(index / count) * np.exp(2.39996j * index))


def dipole_patterns(wiring: Wiring, places: Complexes) -> Floats:
    """Return a column for each place in the disc: the product of the two pairs' fields there."""
    pairs = wiring.by_pair(1 / (places[:, None] - wiring.points)).T / math.pi
    return np.asarray((pairs[wiring.drive_of] * pairs[wiring.sense_of].conj()).real)


@cache
def _smooth_fields() -> tuple[Complexes, Floats]:
    """Places spread over the disc, and there the polynomials to the fourth degree, of rms 1."""
    places = sunflower(_PATCH_PLACES, _WATER_REACH)
    powers = [places.real**k * places.imag ** (n - k) for n in range(5) for k in range(n + 1)]
    return places, np.linalg.qr(np.transpose(powers))[0] * math.sqrt(len(places) / len(powers))


def _patches(wiring: Wiring) -> Floats:
    """For a conductivity that varies smoothly, as it does where warm water has been stirred in."""
    places, fields = _smooth_fields()
    area = math.pi * _WATER_REACH**2 / len(places)
    return np.asarray(dipole_patterns(wiring, places) @ fields * area)


def _shunting(tank: FlatTank, wiring: Wiring) -> Floats:
    """For each wide electrode, and for all: a change by a share in what it shorts."""
    halves = np.radians(np.subtract.outer(tank.ring_deg, wiring.angles_deg)) / 2
    is_apart = np.abs(np.sin(halves)) > 1e-3
    along = is_apart / np.tan(np.where(is_apart, halves, 1)) / math.tau
    pairs, is_used = wiring.by_pair(along).T, wiring.by_electrode(np.ones((len(wiring), 4)))
    columns = pairs[wiring.drive_of] * pairs[wiring.sense_of] * (is_used @ ~is_apart.T == 0)
    columns *= math.pi / 8 * math.radians(tank.electrode_width_deg) ** 2
    return np.column_stack([columns, columns.sum(axis=1)])


def _smooth_round_the_ring(placements_deg: Floats) -> Floats:
    """For noise that changes slowly with where each of the two pairs is, such as hum."""
    middles = np.radians(halfway_deg(placements_deg[:, 0::2], placements_deg[:, 1::2]))
    waves = np.exp(1j * middles.T[..., None] * _SMOOTH_ORDERS) / np.hypot(1, _SMOOTH_ORDERS)
    first, second = np.dstack([waves.real, waves.imag[..., 1:]])
    one, other = np.triu_indices(first.shape[1])
    return np.asarray((first[:, one] * second[:, other] + first[:, other] * second[:, one]) / 2)


@lru_cache(maxsize=4)
def of_the_ring(
    tank: Tank, channels: Channels, fitted: Channels, factor: float, doubt: float, is_made: bool
) -> list[Component]:
    """What may have changed since the baseline; or if `is_made`, since the ring was made."""
    empty, electrodes = channels.baseline[:, None], by_electrode(channels, fitted)
    pairs = Sharing(
        *(1e4 * e.angles_deg[:, 0::2] + e.angles_deg[:, 1::2] for e in (channels, fitted))
    )
    gain, place = (_MADE_GAIN, _MADE_PLACE) if is_made else (5e-4, 3e-4)
    smooth, level = _smooth_round_the_ring(channels.angles_deg), root_mean_square(fitted.baseline)
    water = scatterer_columns(channels.wiring, _WATER_REACH / channels.wiring.points, _WATER_ORDERS)
    # Where the baseline departs from the model it is the contacts' doing, which may change.
    gap = channels.baseline * (1 - 1 / channels.gains)
    real = [
        Component("offset", channels.offset_slopes[:, None], 4e-5, 2.0),
        Component("channel's gain", None, gain / 2, 1.2, channels.baseline**2 / channels.repeats),
        electrodes.component("electrode's gain", empty, gain, 1.0),
        electrodes.component("electrode's place", slopes_by_place(tank, channels), place, 1.0),
        pairs.component("pair's gain", empty, 1e-4, 1.2),
        Component("channel's gap", None, 0.01, 1.2, gap**2),
        Component("smooth gain", smooth * empty, 1e-4, 1.2),
        Component("smooth offset", smooth * np.sign(empty) * level, 1e-4, 1.2),
        Component("uneven water", water, 3e-4, 1.3),
        Component("uneven water, in patches", _patches(channels.wiring), 1e-3, 1.2),
    ]
    if isinstance(tank, FlatTank) and tank.electrode_width_deg and not is_made:
        real.append(Component("electrode's contact", _shunting(tank, channels.wiring), 0.03, 1.0))
    return [e._replace(median=e.median * factor, log_sd=e.log_sd + doubt / 2) for e in real]


def of_a_strange_board(channels: Channels, fitted: Channels) -> list[Component]:
    """Each channel wanders by itself. A pattern that they shared would pass for any object."""
    # Common mode counts from the board's ground, which may be anywhere.
    grounds = channels.common_shares.repeat(2, axis=1) * [1, -1, 1, -1]
    return [
        Component("offset", channels.offset_slopes[:, None], 1e-3, 2.0),
        Component("channel's gain", None, 0.01, 1.5, channels.baseline**2 / channels.repeats),
        Component("meter, as amplified", None, 1e-3, 2.0, channels.offset_slopes**2),
        by_electrode(channels, fitted).component("common mode's ground", grounds, 0.02, 1.0),
    ]


@lru_cache(maxsize=4)
def of_common_mode(channels: Channels, fitted: Channels) -> list[Component]:
    """What the baseline showed of it follows the potential across each driven contact."""
    if not fitted.leaks.any():
        return []
    leaks = channels.leaks[:, None]
    driven = leaks * np.abs(channels.first_drives[:, None] - [0, 0, 1, 1])
    return [
        Component("common mode", leaks, 0.05),
        by_electrode(channels, fitted).component("common mode, by contact", driven, 0.02, 1.0),
        Component("channel's common mode", None, 0.005, 1.2, channels.leaks**2),
    ]


def of_the_water(channels: Channels, change: Floats, expected: Expectations) -> Iterator[Component]:
    columns, levels = channels.water_slopes * expected.water_sds, channels.level_slopes.shape[1]
    yield Component("drift", columns[:, :1] + expected.water_sds[0] * change[:, None])
    yield Component("other water", columns[:, 1 + levels :])
    if levels:
        yield Component("level", columns[:, 1 : 1 + levels], 1.0, expected.level_log_sd)


class Signal(NamedTuple):
    """What some objects do in each channel."""

    change: Floats
    size: Floats  # the same if the two pairs' fields lined up
    slopes: Floats  # of the change, by each row of the geometry
    lobes: tuple[Floats, ...] = ()  # the same by each object's lobes, if they are known exactly


def _forms(channels: Channels, objects: list[Figures], size: Floats) -> Floats:
    """Scaled to each channel's signal, which carries them over to any form and tank."""
    blocks = []
    for each in objects:
        centre, a1, a2, _ = (part.item() for part in channels.wall.in_the_disc(each.ellipses))
        radius = min(_FORM_REACH * math.sqrt(a1 * a2), _MOST_REACH * max(1 - abs(centre), 0.01))
        ratios = radius / (channels.wiring.points - centre)
        blocks.append(scatterer_columns(channels.wiring, ratios, _FORM_ORDERS))
    columns = np.hstack(blocks)
    return np.asarray(columns * (size / np.sqrt(np.square(columns).sum(axis=1) + 1e-300))[:, None])


def of_the_objects(
    tank: Tank,
    channels: Channels,
    fitted: Channels,
    objects: list[Figures],
    signal: Signal,
    expected: Expectations,
    may_be_ragged: bool,
    gels: tuple[int, ...],
) -> Iterator[Component]:
    """`gels` are cast or cut smooth. With lobes, one could mimic any crowd."""
    factor, log_sd, change = expected.form, 0.8 + expected.doubt, signal.change[:, None]
    yield by_electrode(channels, fitted).component("uneven field", change, 0.005 * factor, log_sd)
    yield Component("false gain", change * (1 / channels.gains[:, None] - 1), 0.8)
    yield Component("form", _forms(channels, objects, signal.size), 0.03 * factor, log_sd)
    for index, figures in enumerate(objects):
        is_shallow = (tank.water_depth or 0.0) <= _DEEPEST_WITH_LOBES
        if may_be_ragged and is_shallow and figures.heights is None and index not in gels:
            if signal.lobes:
                lobes = signal.lobes[index]
            else:
                lobes = lobe_slopes(tank, figures.ellipses, figures.kinds[0], channels.wiring)
            # Gaps between lobes act as if they were filled in, so the size is in doubt too. In a
            # crowd that doubt would let an object shrink away from a neighbour that it touches.
            growth = np.eye(signal.slopes.shape[1], 1, -SIZE) * (
                len(objects) == 1 and not signal.lobes
            )
            lobes = np.hstack([lobes, signal.slopes @ growth])
            yield Component(f"lobes {index}", lobes, 0.017 * factor, log_sd, shifts=growth)
