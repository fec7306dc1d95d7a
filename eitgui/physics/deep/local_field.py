"""The cylinder's field and echo about a point, in solid harmonics."""

from functools import lru_cache

import numpy as np

from eitgui.arrays import Complexes, Floats, Integers
from eitgui.physics.deep import harmonics
from eitgui.physics.deep.cylinder import Cylinder, order_weights, taper
from eitgui.physics.response import Accuracy
from eitgui.physics.solid_harmonics import DEGREE, labels, wave_weights
from eitgui.physics.tables import interpolate
from eitgui.physics.tank import LocalField
from eitgui.physics.wiring import Wiring

FURTHEST_CENTRE = 0.92
_FLAT_WAVENUMBER = 1e-3  # stands for 0, where the series' terms are 0/0
_DECAYS = 20.0  # over the gap to the wall, before the modes are tapered off
_HIGHEST_WAVENUMBER = 130.0
_IMAGES = 6  # in the floor and the surface, each way
_ECHO_LOGITS = 4.0  # the echo's table reaches to 2% of the depth from floor and surface
_DEGREE, _ORDER, _IS_SINE = labels(DEGREE)
_MIRRORED = np.array([np.ones(len(_IS_SINE)), 1 - 2 * _IS_SINE], np.float32)  # no, and yes


class _Slice:
    """The series at one distance from the axis. Heights count from the floor."""

    def __init__(self, cylinder: Cylinder, distance: float) -> None:
        k, couplings = cylinder.modes(min(_DECAYS / (1 - distance), _HIGHEST_WAVENUMBER))
        self._cylinder, self._true_k = cylinder, np.append(0.0, k)
        self._k = np.append(_FLAT_WAVENUMBER, k)
        self._both_ways = np.where(self._true_k > 0, 2, 1)
        self._couplings = np.pad(couplings, ((0, 0), (1, 0)), constant_values=1)
        cosines, sines = harmonics.translations(self._k, np.array([distance]), DEGREE)
        parts = np.where(_IS_SINE, sines[:, 0][..., _ORDER], cosines[:, 0][..., _ORDER])
        sizes = self._k[:, None] ** _DEGREE * wave_weights(DEGREE)
        self._parts = (parts * sizes).transpose(2, 0, 1)  # harmonics, the tank's orders, modes

    def _upwards(self, heights: Floats) -> Floats:
        """Shaped (harmonics, modes, heights)."""
        quarters = ((_DEGREE - _ORDER) * np.pi / 2)[:, None, None]
        return np.asarray(np.cos(self._true_k[:, None] * heights + quarters))

    def coefficients(self, level: int, turns: Floats, heights: Floats) -> Floats:
        """Of an electrode that the point is each turn ahead of; (turns, heights, harmonics)."""
        across = order_weights(self._cylinder.electrode_width_deg, self._parts.shape[1])
        phases = turns[:, None] * np.arange(len(across))
        around = np.where(_IS_SINE[:, None, None], np.sin(phases), np.cos(phases)) * across
        weights = self._both_ways * self._couplings[level] * taper(len(self._k) + 3)[:-3]
        fields = around @ (self._parts * weights) @ self._upwards(heights)
        return np.asarray(fields.transpose(1, 2, 0) / self._cylinder.depth**0.5)

    def echo(self, heights: Floats) -> Floats:
        """Shaped (heights, harmonics, harmonics)."""
        reflected = harmonics.wall_reflections(self._k, self._parts.shape[1]) * self._both_ways
        by_mode = (self._parts * reflected).transpose(2, 0, 1) @ self._parts.transpose(2, 1, 0)
        upwards = self._upwards(heights).transpose(2, 1, 0)
        wall = np.einsum("hki,kij,hkj->hij", upwards, by_mode, upwards) / self._cylinder.depth
        return np.asarray(wall * (_IS_SINE[:, None] == _IS_SINE))


def _floor_and_surface_echo(depth: float, heights: Floats) -> Floats:
    """By images. Shaped (heights, harmonics, harmonics)."""
    power, flips = _DEGREE[:, None] + _DEGREE, (-1.0) ** (_DEGREE - _ORDER)
    further = 2 * depth * np.arange(_IMAGES)[:, None, None, None]
    below, above = 2 * heights[:, None, None], 2 * (depth - heights[:, None, None])
    images = (
        np.outer(flips, flips) * (below + further) ** -(power + 1.0)
        + (above + further) ** -(power + 1.0)
        + np.add.outer(flips, flips) * (2 * depth + further) ** -(power + 1.0)
    )
    alike = (_ORDER[:, None] == _ORDER) & (_IS_SINE[:, None] == _IS_SINE)
    factorials = np.cumprod(np.arange(2 * DEGREE + 1).clip(min=1))[power]
    weights = np.outer(wave_weights(DEGREE), wave_weights(DEGREE)) * factorials * alike
    return np.asarray(images.sum(axis=0) * weights / (4 * np.pi))


def _reach(cylinder: Cylinder) -> float:
    return max(max(level, cylinder.depth - level) for level in cylinder.levels)


@lru_cache(maxsize=3)
def _tables(cylinder: Cylinder) -> tuple[Floats, Floats]:
    """The field by level, distance, turn and height; and the echo by distance and height."""
    distances = harmonics.radial_nodes(49, FURTHEST_CENTRE)
    turns = harmonics.crowded_nodes(np.linspace(0, 1, 51), 1 - distances, np.pi)
    rises = harmonics.crowded_nodes(np.linspace(-1, 1, 61), 1 - distances, _reach(cylinder))
    heights = cylinder.depth / (1 + np.exp(_ECHO_LOGITS * np.linspace(1, -1, 41)))
    slices = [_Slice(cylinder, distance) for distance in distances]
    fields = [
        [
            each.coefficients(index, ahead, level + rise).astype(np.float32)
            for each, ahead, rise in zip(slices, turns, rises, strict=True)
        ]
        for index, level in enumerate(cylinder.levels)
    ]
    echoes = np.array([each.echo(heights) for each in slices[::2]])
    echoes += _floor_and_surface_echo(cylinder.depth, heights)
    return np.array(fields), echoes.astype(np.float32)


def _looked_up(
    cylinder: Cylinder, distances: Floats, turns: Floats, heights: Floats, level: Integers
) -> Floats:
    gaps, levels = 1 - distances, np.array(cylinder.levels, dtype=heights.dtype)
    rises = heights - levels[:, None]
    upwards = np.copysign(harmonics.crowded_position(np.abs(rises), gaps, _reach(cylinder)), rises)
    positions = [
        harmonics.radial_position(distances[None], FURTHEST_CENTRE),
        harmonics.crowded_position(np.abs(turns), gaps, np.pi),
        ((1 + upwards) / 2)[level],
    ]
    fields = interpolate(_tables(cylinder)[0], positions, level[:, None])
    fields *= _MIRRORED.take(turns < 0, axis=0)
    return fields


def _echo_looked_up(cylinder: Cylinder, distances: Floats, heights: Floats) -> Floats:
    upwards = (1 + np.log(heights / (cylinder.depth - heights)) / _ECHO_LOGITS) / 2
    outwards = harmonics.radial_position(distances, FURTHEST_CENTRE)
    return interpolate(_tables(cylinder)[1], [outwards, upwards])


def _worked_out(series: _Slice, turns: Floats, height: float, levels: Integers) -> Floats:
    by_level = [series.coefficients(k, turns, np.array([height])) for k in range(levels.max() + 1)]
    return np.asarray(np.array(by_level)[levels, np.arange(len(turns)), 0])


def field_about(
    cylinder: Cylinder, centres: Complexes, rises: Floats, wiring: Wiring, accuracy: Accuracy
) -> LocalField:
    distances = np.clip(np.abs(centres), 1e-6, FURTHEST_CENTRE)
    heights = np.clip(rises + cylinder.ring_height, 1e-3, cylinder.depth - 1e-3)
    turns = harmonics.turns_ahead(np.angle(centres), wiring)
    level = cylinder.level_of(wiring.angles_deg)
    if accuracy.tabulated:
        fields = _looked_up(cylinder, distances, turns, heights, level)
    else:
        points = zip(distances, turns.T, heights, strict=True)
        fields = np.stack([_worked_out(_Slice(cylinder, r), t, z, level) for r, t, z in points], 1)
    echo = _echo_looked_up(cylinder, distances, heights) if accuracy.wall_orders else None
    across = wiring.points[:, None].astype(centres.dtype) - centres
    levels = np.array(cylinder.levels, dtype=heights.dtype)[level]
    up, half = levels[:, None] - heights, cylinder.electrode_height / 2
    return LocalField(fields, echo, np.array([across.real, across.imag, up - up.clip(-half, half)]))
