"""The deep tank."""

from dataclasses import dataclass

import numpy as np

from eitgui.arrays import Complexes, Floats
from eitgui.physics.deep.cylinder import Cylinder, empty_cylinders
from eitgui.physics.deep.local_field import FURTHEST_CENTRE, field_about
from eitgui.physics.deep.upright_modes import upright_modes
from eitgui.physics.response import Accuracy
from eitgui.physics.tank import LocalField, Tank, UprightModes
from eitgui.physics.wiring import Wiring

_LEVEL_STEP = 0.03  # of the depth
_TELLING_STAGGER = 0.1  # between the lowest electrodes and the highest
_TYPICAL_DEG = 22.5 * np.array([(0, 1, gap, gap + 1) for gap in range(2, 9)])


@dataclass(frozen=True)
class DeepTank(Tank):
    cylinder: Cylinder

    model_error = 2e-3
    answer_errors = (0.0015, 0.006)
    least_clearance = 1 - FURTHEST_CENTRE

    def empty(self, placements_deg: Floats) -> Floats:
        return self.cylinder.empty(placements_deg)

    def _slopes(self, placements_deg: Floats) -> Floats:
        return self.cylinder.slopes(placements_deg)

    @property
    def floor_and_surface(self) -> tuple[float, float]:
        return -self.cylinder.ring_height, self.cylinder.depth - self.cylinder.ring_height

    @property
    def tells_height(self) -> bool:
        return bool(np.ptp(self.cylinder.levels) > _TELLING_STAGGER)

    def level_slopes(self, placements_deg: Floats) -> Floats:
        """s stays that of the first depth. Only rises are tried, which leave no electrode dry."""
        depth, step = self.cylinder.depth, _LEVEL_STEP * self.cylinder.depth
        depths = depth + step * np.arange(3)
        cylinders = [self.cylinder._replace(depth=each) for each in depths.tolist()]
        rows = np.vstack([_TYPICAL_DEG, placements_deg])
        first, second, third = empty_cylinders(cylinders, rows) * depth / depths[:, None]
        slope = (4 * second - 3 * first - third) / (2 * step)
        bend = (first - 2 * second + third) / step**2
        # Most of the bend is only more or less of drift and slope, and would blur them.
        known, typical = np.column_stack([first, slope]), slice(len(_TYPICAL_DEG))
        weighted = known[typical] / np.abs(first[typical, None])
        bend -= (
            known @ np.linalg.lstsq(weighted, bend[typical] / np.abs(first[typical]), rcond=1e-6)[0]
        )
        return np.column_stack([slope, bend])[len(_TYPICAL_DEG) :]

    def rise_in(self, other: Cylinder) -> float:
        """The rise of the other's level that looks like a unit rise of this one's."""
        own, theirs = (each.level_slopes(_TYPICAL_DEG)[:, 0] for each in (self, DeepTank(other)))
        empty = other.empty(_TYPICAL_DEG)
        columns = np.column_stack([theirs, empty]) / np.abs(empty[:, None])
        return float(np.linalg.lstsq(columns, own / np.abs(empty), rcond=1e-9)[0][0])

    def upright_modes(self, points: Complexes, wiring: Wiring, accuracy: Accuracy) -> UprightModes:
        return upright_modes(self.cylinder, points, wiring, accuracy)

    def field_about(
        self, centres: Complexes, heights: Floats, wiring: Wiring, accuracy: Accuracy
    ) -> LocalField:
        return field_about(self.cylinder, centres, heights, wiring, accuracy)
