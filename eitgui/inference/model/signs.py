"""The signs and the scale of a baseline, and whether it looks like a tank's at all."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Floats, Mask
from eitgui.inference.model.survey import FEWEST_TO_JUDGE
from eitgui.physics.placement import empty_tank, senses_on_drive
from eitgui.physics.readings import Readings
from eitgui.physics.tank import FlatTank, Tank

_NEAR_ZERO = 0.15  # of what the placement would read in a flat tank


class Signs(NamedTuple):
    """The baseline against a tank whose signs and order of sizes the true one shares."""

    usable: Mask  # four-terminal rows with a baseline
    model: Floats  # this and the next are for those rows, in s·Z
    measured: Floats
    per_ohm: Floats  # for all rows
    sheet_siemens: float | None
    magnitudes: bool = False
    polarity: float = 1.0

    @property
    def enough(self) -> bool:
        sizes = len(np.unique(np.abs(self.model).round(6)))
        return self.sheet_siemens is not None and len(self.model) >= FEWEST_TO_JUDGE and sizes >= 3

    @property
    def agree(self) -> bool:
        """With the model's signs, where it is strong."""
        size = np.abs(self.model).round(9)
        strong = size >= np.median(size)
        return bool(np.mean(np.sign(self.measured[strong]) == np.sign(self.model[strong])) >= 0.85)

    @property
    def matches_model(self) -> bool:
        return not self.enough or (self.agree and _follows_model(self.measured, self.model))


def _ranks(values: Floats) -> Floats:
    return np.asarray(np.searchsorted(np.sort(values), values), dtype=float)


def _follows_model(measured: Floats, model: Floats) -> bool:
    """Big readings are where it puts them."""
    size = np.abs(model).round(9)
    if size.max() < 4 * np.quantile(size, 0.25) or np.ptp(measured) == 0:
        return bool(np.ptp(measured) > 0)
    return bool(np.corrcoef(_ranks(np.abs(measured)), _ranks(size))[0, 1] > 0.45)


def ohms_per_unit(ohms: Floats, model: Floats) -> float:
    """The median ratio over the stronger half of the rows. It is negative for reversed leads."""
    strong = (np.abs(model) > 1e-6) & (ohms != 0)
    strong &= np.abs(model) >= np.median(np.abs(model[strong])) * (1 - 1e-6)
    ratios = ohms[strong] / model[strong]
    polarity = -1.0 if np.mean(ratios < 0) > 0.5 else 1.0
    # The floor is for signs so mixed up that they cancel.
    return polarity * float(max(np.median(polarity * ratios), 0.3 * np.median(np.abs(ratios))))


def signs_of(readings: Readings, tank: Tank) -> Signs:
    on_drive = senses_on_drive(readings.placements_deg)
    usable = ~on_drive & np.isfinite(readings.baseline_ohm)
    whole_model = np.zeros(len(readings))
    if not on_drive.all():
        whole_model[~on_drive] = tank.empty(readings.placements_deg[~on_drive])
    model, ohms = whole_model[usable], readings.baseline_ohm[usable]
    per_ohm = np.ones(len(readings))
    if not ((np.abs(model) > 1e-6) & (ohms != 0)).any():
        return Signs(usable, model, ohms, per_ohm, None)
    unsigned = bool((ohms >= 0).all() and not (readings.object_ohm[usable] < 0).any())
    unsigned &= bool((model < 0).any())
    if unsigned:
        per_ohm[whole_model < 0] = -1
    scale = 1 / ohms_per_unit(ohms * per_ohm[usable], model)
    per_ohm *= np.where(on_drive, abs(scale), scale)
    polarity = math.copysign(1, scale)
    return Signs(usable, model, ohms * per_ohm[usable], per_ohm, abs(scale), unsigned, polarity)


def against_a_flat_tank(data: Readings) -> Signs:
    """A quick look at its baseline, or with none at its readings."""
    own = data if data.has_baseline else replace(data, baseline_ohm=data.object_ohm)
    return signs_of(own, FlatTank())


def sign_is_in_doubt(placements_deg: Floats, model: Floats) -> Mask:
    """Where a stagger all but cancels the reading, so that a misplaced screw could reverse it."""
    return np.asarray(np.abs(model) < _NEAR_ZERO * np.abs(empty_tank(placements_deg)))
