"""The anomaly's shape: one ellipse, or many at once."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from eitgui.arrays import Complexes, Floats, reciprocal


class Ellipses(NamedTuple):
    """Many ellipses, one for each array element."""

    centre: Complexes
    a1: Floats
    a2: Floats
    heading: Complexes  # unit vector along a1

    def outlines(self, nodes: int) -> Complexes:
        """Points at equal steps of the ellipse parameter, shaped (nodes, ellipses)."""
        turn = np.arange(nodes, dtype=self.a1.dtype)[:, None] * (2 * np.pi / nodes)
        return np.asarray(
            self.centre
            + np.cos(turn) * (self.a1 * self.heading)
            + np.sin(turn) * (1j * self.a2 * self.heading)
        )

    def exterior_coordinate(self, points: Complexes) -> Complexes:
        """1/w of the conformal map z = c + r·(w + m/w), shaped (points, ellipses)."""
        ratio = (self.a1 + self.a2) * self.heading * reciprocal(points[:, None] - self.centre)
        square = 1 - self.flattening * ratio * ratio
        # A complex square root written in real parts is several times faster than numpy's.
        real = np.sqrt(0.5 * (np.abs(square) + square.real))
        one_plus_root = np.empty_like(square)
        one_plus_root.real = 1 + real
        one_plus_root.imag = 0.5 * square.imag / real
        return np.asarray(ratio * reciprocal(one_plus_root))

    def first(self) -> "Ellipse":
        centre, a1, a2, heading = (part[0].item() for part in self)
        return Ellipse(centre.real, centre.imag, a1, a2, float(np.angle(heading, deg=True)))

    @property
    def flattening(self) -> Floats:
        """m = (a1 − a2)/(a1 + a2)."""
        return np.asarray((self.a1 - self.a2) / (self.a1 + self.a2))

    def single_precision(self) -> "Ellipses":
        return Ellipses(
            self.centre.astype(np.complex64),
            self.a1.astype(np.float32),
            self.a2.astype(np.float32),
            self.heading.astype(np.complex64),
        )


@dataclass(frozen=True)
class Ellipse:
    """Centre (x, y) and semi-axes in tank radii; a1 points along the orientation."""

    x: float
    y: float
    a1: float
    a2: float
    orientation_deg: float = 0.0

    @classmethod
    def disc(cls, centre: complex, area: float) -> Self:
        radius = math.sqrt(area / math.pi)
        return cls(centre.real, centre.imag, radius, radius)

    @property
    def centre(self) -> complex:
        return complex(self.x, self.y)

    @property
    def area(self) -> float:
        return math.pi * self.a1 * self.a2

    @property
    def radius(self) -> float:
        """The radius of the disc with the same area."""
        return math.sqrt(self.a1 * self.a2)

    @property
    def reach(self) -> float:
        """The outline's greatest distance from the centre of the tank."""
        return float(np.abs(self.outline(256)).max())

    def canonical(self) -> "Ellipse":
        """The same ellipse with a1 ≥ a2 and the orientation in [0°, 180°)."""
        turn_deg = self.orientation_deg + (90 if self.a1 < self.a2 else 0)
        major, minor = max(self.a1, self.a2), min(self.a1, self.a2)
        # Twice, because a tiny negative angle rounds up to 180 the first time.
        return Ellipse(self.x, self.y, major, minor, turn_deg % 180 % 180)

    def outline(self, nodes: int = 96) -> Complexes:
        return self.as_batch().outlines(nodes)[:, 0]

    def as_batch(self) -> Ellipses:
        heading = np.exp(1j * np.radians([self.orientation_deg]))
        axes = np.array([[self.a1], [self.a2]], dtype=float)
        return Ellipses(np.array([self.centre]), axes[0], axes[1], heading)


def orientation_gap_deg(first_deg: float, second_deg: float) -> float:
    """The angle between two undirected axes, 0° to 90°."""
    return abs((first_deg - second_deg + 90) % 180 - 90)


def pair_by_nearness(centres: Sequence[complex], others: Sequence[complex]) -> dict[int, int]:
    """The index of the other for each centre that gets one, with the least distance in all."""
    from scipy.optimize import linear_sum_assignment

    rows, columns = linear_sum_assignment(np.abs(np.subtract.outer(centres, others)))
    return dict(zip(rows.tolist(), columns.tolist(), strict=True))
