"""With no baseline, the empty tank's model stands in, and the ring's errors join the unknowns."""

from dataclasses import replace

import numpy as np

from eitgui.arrays import Floats
from eitgui.errors import InputError
from eitgui.inference.assumptions import Assumptions
from eitgui.inference.model.calibration import Calibration
from eitgui.inference.model.diagnosis import calibrate
from eitgui.inference.model.signs import signs_of
from eitgui.inference.model.survey import FEWEST_TO_JUDGE
from eitgui.inference.model.unevenness import USUAL_UNEVENNESS
from eitgui.physics.deep.cylinder import Cylinder
from eitgui.physics.placement import (
    empty_tank,
    senses_on_drive,
)
from eitgui.physics.readings import Readings
from eitgui.physics.tank import FlatTank

SCALE_SD = 0.3  # of the water's conductance: its first estimate has the object in it
CHANNEL_SD = 0.006  # of a reading: the least that a real bench's channels differ by
_COVER = 0.5  # of the wall by electrodes, whose effect is taken as one sd
PLAIN_SHARE = 0.02  # of the readings: a real ring's flaws can pass for an object that changes less
LEAST_OFFSET = 0.03  # of the largest reading, for the meter to be at fault
_DEPTH_SD = 0.2  # as a share of the depth


def with_modelled_baseline(readings: Readings) -> Readings:
    """The flat tank's, with the scale and the signs of the object's readings."""
    on_drive = senses_on_drive(readings.placements_deg)
    signs = signs_of(replace(readings, baseline_ohm=readings.object_ohm), FlatTank())
    if signs.sheet_siemens is None:
        raise InputError("with no baseline, it needs readings that touch no driven electrode")
    model = np.full(len(readings), np.nan)
    model[~on_drive] = empty_tank(readings.placements_deg[~on_drive])
    return replace(readings, baseline_ohm=model / signs.per_ohm, has_baseline=False)


def apparent_offset(readings: Readings) -> float:
    """In ohms: the constant in a regression of the readings on the flat tank's."""
    rows = readings.taken & ~senses_on_drive(readings.placements_deg)
    ohms, model = readings.object_ohm[rows], empty_tank(readings.placements_deg[rows])
    columns = np.column_stack([model if (ohms < 0).any() else np.abs(model), np.ones(len(ohms))])
    weights = 1 / (np.abs(model) + np.median(np.abs(model)) + 1e-12)
    return float(np.linalg.lstsq(columns * weights[:, None], ohms * weights, rcond=1e-6)[0][1])


def _ring_errors(placements_deg: Floats, found: Calibration) -> tuple[Floats, Floats]:
    """A column for each way in which a real tank departs from the model, and the sd of each."""
    four = ~found.on_drive
    rows = placements_deg[four]
    count = len(np.unique(rows))
    wall = found.tank.wall
    along_deg = 360 * wall.share_at(rows)  # width acts by the gaps along the wall
    wide = Cylinder(1.0, 0.5, 1.0, _COVER * 360 / count).empty(along_deg) - empty_tank(along_deg)
    errors = [(wide[:, None], 1.0)]
    if water := found.survey.water:
        errors.append((found.level_slopes[four, :1], _DEPTH_SD * water.depth))
    sds = np.concatenate([np.full(columns.shape[1], sd) for columns, sd in errors])
    slopes = np.zeros((len(four), len(sds)))
    slopes[four] = np.hstack([columns for columns, _ in errors])
    return slopes, sds


def against_the_model(
    readings: Readings, assumptions: Assumptions, as_if_empty_ohm: Floats | None
) -> tuple[Readings, Calibration]:
    """The readings, with the baseline of the tank that they show; and that tank."""
    if assumptions.unequal_gains:
        raise InputError("unequal gains can only be divided out by a baseline")
    enough = readings.taken.sum() >= FEWEST_TO_JUDGE
    ohms = readings.object_ohm if as_if_empty_ohm is None else as_if_empty_ohm
    as_if_empty = np.where(readings.taken, ohms, np.nan)
    surveyed = replace(readings, baseline_ohm=as_if_empty) if enough else readings
    found = calibrate(surveyed, assumptions, learn_gains=False)
    ring_slopes, ring_sds = _ring_errors(readings.placements_deg, found)
    calibration = replace(
        found,
        level_slopes=found.level_slopes[:, :0],
        ring_slopes=ring_slopes,
        ring_sds=ring_sds,
        unevenness=USUAL_UNEVENNESS,
    )
    model_ohm = np.where(np.isnan(readings.baseline_ohm), np.nan, found.model / found.per_ohm)
    return replace(readings, baseline_ohm=model_ohm), calibration
