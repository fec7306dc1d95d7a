"""Fields over the tank and round its rim, as arrays to draw."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from eitgui.answer.found import Found
from eitgui.arrays import Complexes, Floats, Mask
from eitgui.design.planner import Suggestion
from eitgui.inference.image import Image, pixel_centres
from eitgui.inference.verdict.resolution import unread_arc_deg, would_be_missed
from eitgui.inference.verdict.summary import Summary
from eitgui.inference.verdict.thresholds import SMALL_RADIUS
from eitgui.physics import dipole, polygon
from eitgui.physics.placement import Placement, halfway_deg, pair_potential, sensitivity
from eitgui.physics.wall import Wall
from eitgui.session.loop import Angles

_PIXELS, _BLIND_PIXELS = 160, 32


class Field(NamedTuple):
    """Values over a rectangle in tank radii, top row first, and the range of the colour scale."""

    values: Floats
    low: float
    high: float
    label: str
    ends: tuple[str, str]  # of the scale, in words
    top_left: complex = -1 + 1j
    bottom_right: complex = 1 - 1j
    is_density: bool = False
    blind: Mask | None = None  # where the values mean nothing


@lru_cache(maxsize=2)
def _grid(wall: Wall) -> tuple[Complexes, Floats]:
    """The pixels in the disc, and how much the map enlarges each."""
    images, slopes = wall.to_disc(pixel_centres(wall, _PIXELS))
    return images / np.maximum(np.abs(images) / 0.995, 1), np.abs(slopes) ** 2


def _over_the_tank(field: Field, wall: Wall) -> Field:
    half_x, half_y = wall.half_sides
    return field._replace(top_left=complex(-half_x, half_y), bottom_right=complex(half_x, -half_y))


def potential_field(angles_deg: Angles, wall: Wall) -> Field:
    if len(angles_deg) == 1:
        values = dipole.potential(angles_deg[0], _grid(wall)[0])
    else:
        values = pair_potential(angles_deg[0], angles_deg[1], _grid(wall)[0])
    limit = float(np.quantile(np.abs(values[::4, ::4]), 0.93))
    key = "voltage in the water", ("negative", "positive")
    return _over_the_tank(Field(values, -limit, limit, *key), wall)


def sensitivity_field(angles_deg: Angles, wall: Wall) -> Field:
    points, growth = _grid(wall)
    if len(angles_deg) == 1:
        values = dipole.kernel(angles_deg[0], points)
    else:
        values = sensitivity(Placement(*angles_deg), points)
    logs = np.log10(np.abs(values) * growth + 1e-30)
    low, high = np.quantile(logs[::4, ::4], [0.02, 0.99]).tolist()
    most = f"{float(f'{10 ** (high - low):.1g}'):,.0f}×"
    return _over_the_tank(Field(logs, low, high, "effect of an object here", ("1×", most)), wall)


def density_field(summary: Summary) -> Field:
    """A kernel estimate of the centre's density, on a window that holds the particles."""
    kernels, edges = [], []
    for samples in np.hstack(
        [each.centres[:, :: len(each.drifts) // 700 + 1] for each in summary.samples]
    ):
        low, high = np.quantile(samples, [0.002, 0.998])
        width = max(0.3 * min(samples.std(), (high - low) / 5), 1e-5)
        side = np.linspace(low - 3 * width, high + 3 * width, 80)
        kernels.append(np.exp(-0.5 * ((side[:, None] - samples) / width) ** 2) / (2.5066 * width))
        edges.append(side[[0, -1]])
    values = (kernels[1] @ kernels[0].T)[::-1] / kernels[0].shape[1]
    (left, right), (bottom, top) = edges
    key = "place of the centre", ("unlikely", "likely")
    return Field(
        values, 0.0, float(values.max()), *key, complex(left, top), complex(right, bottom), True
    )


def blind_field(summary: Summary, objects: Sequence[Found]) -> Field | None:
    """Where a further object could hide, if part of the ring was not read. It has no values."""
    found, wall = summary.shown[0], summary.problem.tank.wall
    if summary.problem.channels.are_dipoles or not unread_arc_deg(found):
        return None
    pixels = pixel_centres(wall, _BLIND_PIXELS)
    # No object's centre can be so near the wall, so those pixels go by the nearest that can.
    places = pixels[wall.clearance(pixels) > 1.2 * SMALL_RADIUS]
    nearest = np.abs(pixels[..., None] - places).argmin(axis=-1)
    blind = would_be_missed(found, places)[nearest]
    for each in objects:  # nothing else can be there
        blind &= ~polygon.are_inside(each.edge, pixels.ravel()).reshape(blind.shape)
    return _over_the_tank(Field(np.zeros((0, 0)), 0, 0, "", ("", ""), blind=blind), wall)


def image_field(image: Image) -> Field:
    limit = image.scale
    key = "change in conductivity", (f"−{limit:.0%}", f"+{limit:.0%}")
    return _over_the_tank(Field(image.values, -limit, limit, *key, blind=image.blind), image.wall)


def rim_gain(suggestion: Suggestion, on_ring: bool) -> tuple[Floats, Floats]:
    """Angles, and the best gain in nats of any candidate there."""
    angles_deg, gains = suggestion.candidate_angles_deg, suggestion.candidate_gains_nats
    if angles_deg.shape[1] == 4 and not on_ring:
        angles_deg = halfway_deg(angles_deg[:, :1], angles_deg[:, 1:2]).round(2) % 360
    distinct_deg, index = np.unique(angles_deg.ravel(), return_inverse=True)
    best = np.zeros(len(distinct_deg))
    np.maximum.at(best, index, np.repeat(gains, angles_deg.shape[1]))
    return distinct_deg, best
