"""Where the operator says an object really was. No estimator sees it."""

import math
from dataclasses import dataclass

import numpy as np

from eitgui.errors import InputError
from eitgui.physics.deep.cylinder import DEPTH_RANGE
from eitgui.physics.wall import FURTHEST_PLACE, Wall

_OUTSIDE = "that place is outside the tank; measure x and y from its centre, or as its outline is"


@dataclass(frozen=True)
class Truth:
    """In tank radii."""

    x: float = 0.0
    y: float = 0.0
    radius: float | None = None
    doubt: float = 0.0  # how far out the ruler may be, in x and in y, at 95%
    height: float | None = None  # of a ball's centre, above the electrodes' mean height

    def __post_init__(self) -> None:
        if not math.hypot(self.x, self.y) < FURTHEST_PLACE:
            raise InputError(_OUTSIDE)
        if self.radius is not None and not 0 < self.radius < 1:
            raise InputError("the diameter must be above 0, and less than the tank's")
        if self.height is not None and not abs(self.height) < DEPTH_RANGE[1]:
            raise InputError(
                "that height is outside the water; measure it from the electrodes' mean"
            )
        if not 0 <= self.doubt < 1:
            raise InputError("the ruler's error must be 0 or more, and less than the tank's radius")

    def inside(self, wall: Wall) -> "Truth":
        """Itself, if it is."""
        if wall.clearance(np.array(self.centre)) <= 0:
            raise InputError(_OUTSIDE)
        return self

    @property
    def centre(self) -> complex:
        return complex(self.x, self.y)
