"""Fields over the tank and round its rim, as arrays to draw."""

from functools import cache
from typing import NamedTuple

import numpy as np

from eitgui.design.planner import Suggestion
from eitgui.inference.image import Image
from eitgui.inference.verdict.summary import Summary
from eitgui.physics import dipole
from eitgui.physics.arrays import Complexes, Floats, Mask
from eitgui.physics.placement import Placement, halfway_deg, pair_potential, sensitivity
from eitgui.session.loop import Angles

_PIXELS = 160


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


@cache
def _grid() -> Complexes:
    side = (np.arange(_PIXELS) + 0.5) * 2 / _PIXELS - 1
    points = side + 1j * side[::-1, None]
    return np.asarray(points / np.maximum(np.abs(points) / 0.995, 1))


def potential_field(angles_deg: Angles) -> Field:
    if len(angles_deg) == 1:
        values = dipole.potential(angles_deg[0], _grid())
    else:
        values = pair_potential(angles_deg[0], angles_deg[1], _grid())
    limit = float(np.quantile(np.abs(values[::4, ::4]), 0.93))
    return Field(values, -limit, limit, "voltage in the water", ("negative", "positive"))


def sensitivity_field(angles_deg: Angles) -> Field:
    if len(angles_deg) == 1:
        values = dipole.kernel(angles_deg[0], _grid())
    else:
        values = sensitivity(Placement(*angles_deg), _grid())
    logs = np.log10(np.abs(values) + 1e-30)
    low, high = np.quantile(logs[::4, ::4], [0.02, 0.99]).tolist()
    most = f"{float(f'{10 ** (high - low):.1g}'):,.0f}×"
    return Field(logs, low, high, "effect of an object here", ("1×", most))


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


def image_field(image: Image) -> Field:
    limit = float(np.abs(image.values).max()) or 1.0
    key = "conductive than water", ("less", "more")
    return Field(image.values, -limit, limit, *key, blind=image.blind)


def rim_gain(suggestion: Suggestion, on_ring: bool) -> tuple[Floats, Floats]:
    """Angles, and the best gain in nats of any candidate there."""
    angles_deg, gains = suggestion.candidate_angles_deg, suggestion.candidate_gains_nats
    if angles_deg.shape[1] == 4 and not on_ring:
        angles_deg = halfway_deg(angles_deg[:, :1], angles_deg[:, 1:2]).round(2) % 360
    distinct_deg, index = np.unique(angles_deg.ravel(), return_inverse=True)
    best = np.zeros(len(distinct_deg))
    np.maximum.at(best, index, np.repeat(gains, angles_deg.shape[1]))
    return distinct_deg, best
