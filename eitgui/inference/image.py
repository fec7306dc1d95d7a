"""A regularised difference image: a picture of whatever is in the tank, with no hypothesis."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Complexes, Floats, Integers, Mask
from eitgui.inference.model.patterns import visibility
from eitgui.inference.model.problem import Problem
from eitgui.inference.model.unevenness import TYPICAL_NOISE
from eitgui.physics.placement import distinct_rows
from eitgui.physics.readings import Data
from eitgui.physics.wall import ROUND, Wall

SIDE = 28  # pixels across the tank
_LEAST_CLEARANCE = 0.08  # of a pixel from the wall
_PROBE_RADIUS = 0.02
_SLICE = 0.4  # the thickness that a pixel has in a deep tank
_MOST_MODES = 110
_MOST_TO_BE_BLIND = 40  # readings
_MOST_ROWS = 4000  # more would add memory, and nothing that so few modes could show
# Below the least of these, as shares of the strongest mode, the image would fit nonlinearity.
_DAMPINGS = np.geomspace(0.05, 3, 14)
_MODEST_RADIUS, _SEEN_SDS, _SIGNAL_DOUBT = 0.12, 4.0, 0.1


class Image(NamedTuple):
    """Square arrays over the tank, with the top row first."""

    values: Floats  # the change in conductivity, as a share of the water's
    blind: Mask  # where a modest object would not have shown
    wall: Wall

    @property
    def scale(self) -> float:
        """The end of its colours: never finer than a modest object needs, so noise looks faint.

        A linear image overshoots, but water cannot lose more than all of its conductivity.
        """
        return float(np.clip(float(f"{np.abs(self.values).max():.1g}"), 0.1, 1.0))


def pixel_centres(wall: Wall = ROUND, count: int = SIDE) -> Complexes:
    """Over the box that holds the tank, with the top row first."""
    side, (half_x, half_y) = (np.arange(count) + 0.5) * 2 / count - 1, wall.half_sides
    return np.asarray(half_x * side + 1j * half_y * side[::-1, None])


@lru_cache(maxsize=4)
def _pixels(wall: Wall) -> tuple[Complexes, Integers]:
    """Those that are solved for, and the nearest of them to each of the whole square."""
    square = pixel_centres(wall)
    inside = square[wall.clearance(square) > _LEAST_CLEARANCE]
    return inside, np.abs(square[..., None] - inside).argmin(axis=-1)


class Imager:
    """For one set of placements and one baseline. Each frame then costs two small products."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        kept = np.sort(np.random.default_rng(0).permutation(len(problem.rows))[:_MOST_ROWS])
        self._rows = problem.rows[kept]
        channels, body = problem.row_channels.select(self._rows), problem.bodies[-1]
        wall = problem.tank.wall
        centres, self._nearest = _pixels(wall)
        pixel_area = 4 * wall.half_sides[0] * wall.half_sides[1] / SIDE**2
        channel_of = distinct_rows(channels.angles_deg)[1]
        distinct = np.unique(channel_of, return_index=True)[1]
        probes = body.at(centres, _PROBE_RADIUS)
        probed = channels.select(distinct).sketch(body, probes)[channel_of]
        volume = np.pi * _PROBE_RADIUS**2 * (_PROBE_RADIUS / _SLICE) ** (body.growth - 2)
        slopes = probed * pixel_area / (2 * body.reflections[0] * volume)
        self._modest = probed * (_MODEST_RADIUS / _PROBE_RADIUS) ** body.growth
        self._channels, self._per_unit = channels, problem.signal_per_unit[self._rows]

        # Readings and pixels by the wall are so strong that they would take over the image.
        strengths = np.linalg.norm(slopes, axis=1)
        rough = channels.known_variance / (np.median(channels.known_variance) + TYPICAL_NOISE**2)
        weights = 1 / (
            np.hypot(strengths, np.median(strengths)) * np.sqrt(np.maximum(rough / 4, 1))
        )
        slopes *= weights[:, None]
        inwards = 1 - (1 - wall.clearance(centres)) ** 4
        spread = np.sqrt(inwards / (np.linalg.norm(slopes, axis=0) + 1e-30))
        self._water = channels.water_slopes * problem.expected.water_sds
        # The level is left in, or an object in the middle would go out with it.
        changing = 1 if problem.expected.water_may_change else 0
        water = np.linalg.qr(weights[:, None] * self._water[:, :changing])[0]
        slopes = (slopes - water @ (water.T @ slopes)) * spread
        if len(slopes) < len(centres):
            squares, by_row = np.linalg.eigh(slopes @ slopes.T)
        else:
            squares, by_pixel = np.linalg.eigh(slopes.T @ slopes)
            by_row = slopes @ by_pixel[:, -_MOST_MODES:]
        squares, by_row = squares[-_MOST_MODES:], by_row[:, -_MOST_MODES:]
        kept = squares > 1e-8 * squares[-1]
        squares, by_row = squares[kept], by_row[:, kept] / np.linalg.norm(by_row[:, kept], axis=0)
        self._weights = (weights * self._per_unit).astype(np.float32)
        self._to_modes = np.vstack([by_row.T, water.T]).astype(np.float32)
        self._to_pixels = (spread[:, None] * (slopes.T @ by_row)).astype(np.float32)
        self._dampings = squares.max(initial=0.0) * _DAMPINGS**2
        self._shares = self._dampings[:, None] / (squares + self._dampings[:, None])
        self._log_volumes = -np.log(self._shares).sum(axis=1)

    def suits(self, problem: Problem) -> bool:
        own = self.problem
        return (
            own.bodies == problem.bodies
            and np.array_equal(own.rows, problem.rows)
            and np.array_equal(own.row_channels.angles_deg, problem.row_channels.angles_deg)
            and np.array_equal(own.signal_per_unit, problem.signal_per_unit)
        )

    def image(self, data: Data) -> Image:
        """The damping is the one under which these readings are likeliest."""
        change = data.change[self._rows].astype(np.float32)
        change[np.isnan(change)] = 0
        weighted = change * self._weights
        projected = self._to_modes @ weighted
        modes = projected[: self._shares.shape[1]]
        rest = max(float(weighted @ weighted - projected @ projected), 0.0)
        costs = (
            len(change) * np.log(self._shares @ (modes * modes) + rest + 1e-300) + self._log_volumes
        )
        best = int(np.argmin(costs))
        filtered = modes * self._shares[best] / (self._dampings[best] + 1e-300)
        values, nearest = self._to_pixels @ filtered.astype(np.float32), self._nearest
        return Image(values[nearest], self._blind(change)[nearest], self.problem.tank.wall)

    def _blind(self, change: Floats) -> Mask:
        channels = self._channels
        if len(channels) > _MOST_TO_BE_BLIND:
            return np.zeros(len(self._to_pixels), dtype=bool)
        variance = (
            channels.known_variance
            + TYPICAL_NOISE**2
            + (_SIGNAL_DOUBT * change * self._per_unit) ** 2
        )
        seen = visibility(self._modest, self._water, variance, len(channels))
        return np.asarray(seen[0] < _SEEN_SDS**2)
