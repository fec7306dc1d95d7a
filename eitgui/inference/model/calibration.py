"""What the baseline alone says: the tank, its conductance, signs, gains and noise."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from eitgui.errors import InputError
from eitgui.inference.assumptions import Assumptions
from eitgui.inference.model.noise import robust_sd, root_mean_square
from eitgui.inference.model.stagger import (
    Heights,
    expected_tank,
    noticed_stagger,
    ring_of,
    stated_heights,
)
from eitgui.inference.model.survey import FEWEST_TO_JUDGE, NEIGHBOURS_DEG, Survey, survey
from eitgui.inference.model.unevenness import USUAL_UNEVENNESS, learn_unevenness
from eitgui.physics.arrays import Floats, Mask
from eitgui.physics.deep.cylinder import Cylinder
from eitgui.physics.deep.tank import DeepTank
from eitgui.physics.placement import canonical, distinct_rows, senses_on_drive
from eitgui.physics.readings import Data, Readings
from eitgui.physics.tank import FlatTank, Tank

_EXACT = 1e-7  # in s·Z: less scatter than this is a computed or copied baseline
_WORTH_A_STAGGER = 0.1  # a ring this uneven may not be level
_MOST_TRUSTED_ERROR = 0.01  # a baseline with more was borrowed, and tells nothing of the tank


@dataclass(frozen=True, eq=False)
class Calibration:
    sheet_siemens: float
    per_ohm: Floats  # takes each row to s·Z, with its sign and gain put right
    gain_variance: Floats  # what is still unknown of each row's gain
    on_drive: Mask
    model: Floats  # each row in the empty tank, in s·Z; NaN on a driven electrode
    level_slopes: Floats  # of that, as the tank gives them; 0 on a driven electrode
    survey: Survey
    tank: Tank
    magnitudes: bool = False
    polarity: float = 1.0
    matches_model: bool = True
    misfit: float | None = None  # baseline less the model in s·Z; None if there are too few
    unevenness: float = USUAL_UNEVENNESS  # the same in proportion to the reading, without noise
    offset_sd: float = 0.0  # the part that is not in proportion
    noise_bound: float | None = None  # the meter's noise in s·Z is no more than about this
    noticed_stagger: Cylinder | None = None  # one that was not stated, and fits far better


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
    def matches_model(self) -> bool:
        return not self.enough or _follows_model(self.measured, self.model)


def _ranks(values: Floats) -> Floats:
    return np.asarray(np.searchsorted(np.sort(values), values), dtype=float)


def _follows_model(measured: Floats, model: Floats) -> bool:
    """Signs agree where the model is strong, and big readings are where it puts them."""
    size = np.abs(model).round(9)
    strong = size >= np.median(size)
    if np.mean(np.sign(measured[strong]) == np.sign(model[strong])) < 0.85:
        return False
    if size.max() < 4 * np.quantile(size, 0.25) or np.ptp(measured) == 0:
        return bool(np.ptp(measured) > 0)
    return bool(np.corrcoef(_ranks(np.abs(measured)), _ranks(size))[0, 1] > 0.45)


def _disagreement(rows: Floats, values: Floats) -> float:
    """The scatter of values between equal rows; infinite if too few are equal to tell."""
    _, group = distinct_rows(rows)
    order = np.argsort(group, kind="stable")
    gaps = np.diff(values[order])[np.diff(group[order]) == 0]
    scatter = robust_sd(gaps) / math.sqrt(2) if len(gaps) >= FEWEST_TO_JUDGE else 0.0
    return scatter if scatter > _EXACT else math.inf


def _noise_bound(placements_deg: Floats, measured: Floats, misfit: float) -> float | None:
    """The least of the misfit, the scatter of repeats, and that of reciprocal readings."""
    alike, sign = canonical(placements_deg)
    bounds = _disagreement(placements_deg, measured), _disagreement(alike, sign * measured)
    return min(misfit, *bounds) if misfit > _EXACT else None


def _shared_ratios(measured: Floats, model: Floats) -> Floats:
    """Measured over model, where all rotations of a placement clearly share it; elsewhere 1.

    That is the doing of the electrodes' size and height, close to the wall, and not of a gain.
    """
    sizes, family, counts = np.unique(
        np.abs(model).round(6), return_inverse=True, return_counts=True
    )
    shared = np.ones(len(sizes))
    for index in np.flatnonzero((counts >= FEWEST_TO_JUDGE) & (sizes > 0)):
        ratios = measured[family == index] / model[family == index]
        middle, doubt = ratios.mean(), ratios.std() / math.sqrt(len(ratios) - 1)
        if 5 * doubt < abs(middle - 1) < 0.6:
            shared[index] = middle
    return np.asarray(shared[family])


def _ohms_per_unit(ohms: Floats, model: Floats) -> float:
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
    scale = 1 / _ohms_per_unit(ohms * per_ohm[usable], model)
    per_ohm *= np.where(on_drive, abs(scale), scale)
    polarity = math.copysign(1, scale)
    return Signs(usable, model, ohms * per_ohm[usable], per_ohm, abs(scale), unsigned, polarity)


def _own_baselines(readings: Readings, usable: Mask) -> Mask:
    """The usable rows whose baselines are precise, or failing that the most precise of them."""
    sizes = np.abs(readings.baseline_ohm[usable])
    errors = readings.error_ohm[usable] / (sizes + np.median(sizes) / 10 + 1e-300)
    own = usable.copy()
    own[usable] = errors <= max(_MOST_TRUSTED_ERROR, 5 * np.sort(errors)[:FEWEST_TO_JUDGE][-1])
    return own


def _empty_tank(
    found: Survey, placements_deg: Floats, assumptions: Assumptions
) -> tuple[Floats, Floats, Survey, Tank]:
    """The fields of a `Calibration` from `model` to `tank`."""
    electrodes, four = max(len(np.unique(placements_deg)), 1), ~senses_on_drive(placements_deg)
    flat = FlatTank(electrodes, assumptions.electrode_width_deg)
    tank = DeepTank(found.water) if found.water else flat
    rows = placements_deg[four] if four.any() else np.array([NEIGHBOURS_DEG])
    slopes = tank.level_slopes(rows)
    model, level_slopes = np.full(len(four), np.nan), np.zeros((len(four), slopes.shape[1]))
    if four.any():
        model[four], level_slopes[four] = tank.empty(rows), slopes
    return model, level_slopes, found, tank


def _divided_by_baseline(
    readings: Readings, signs: Signs, sheet: float, assumptions: Assumptions, heights: Heights
) -> Calibration:
    """The baseline is all gain, so it says nothing of the tank."""
    found = survey(np.zeros((0, 4)), np.zeros(0), assumptions, heights)
    empty = _empty_tank(found, readings.placements_deg, assumptions)
    model, per_ohm, on_drive = (
        empty[0],
        signs.per_ohm.copy(),
        senses_on_drive(readings.placements_deg),
    )
    # A placement that reads nothing in an empty tank cannot show its gain.
    shown = signs.usable & (readings.baseline_ohm != 0)
    shown[shown] = np.abs(model[shown]) > 0.1 * np.median(np.abs(model[shown]))
    per_ohm[shown] = model[shown] / readings.baseline_ohm[shown]
    gain_variance = np.where(shown, USUAL_UNEVENNESS**2, 1.0)
    return Calibration(
        sheet, per_ohm, gain_variance, on_drive, *empty, signs.magnitudes, signs.polarity
    )


def calibrate(readings: Readings, assumptions: Assumptions) -> Calibration:
    """The assumptions' `sheet_siemens` is used only if no four-terminal baseline can give it."""
    placements_deg, ring_deg = readings.placements_deg, readings.ring_deg
    ring_deg = ring_deg if len(ring_deg) or not len(readings) else ring_of(placements_deg)
    heights = stated_heights(assumptions, ring_deg)
    signs = signs_of(readings, expected_tank(assumptions, ring_deg))
    calibration = _calibrated(readings, signs, assumptions, heights)
    if heights.stagger:
        # The signs may have been those of another depth than the baseline shows.
        return _calibrated(readings, signs_of(readings, calibration.tank), assumptions, heights)
    if calibration.matches_model and calibration.unevenness < _WORTH_A_STAGGER:
        return calibration
    baselines = placements_deg[signs.usable], signs.measured
    return replace(calibration, noticed_stagger=noticed_stagger(*baselines, ring_deg))


def _calibrated(
    readings: Readings, signs: Signs, assumptions: Assumptions, heights: Heights
) -> Calibration:
    placements_deg = readings.placements_deg
    on_drive, gain_variance = senses_on_drive(placements_deg), np.zeros(len(readings))
    sheet = signs.sheet_siemens or assumptions.sheet_siemens
    if sheet is None:
        raise InputError(
            "no four-terminal baseline gives the water's conductance; "
            "state conductivity times depth with --sheet-siemens"
        )
    known = signs.sheet_siemens is not None
    if known and assumptions.unequal_gains:
        return _divided_by_baseline(readings, signs, sheet, assumptions, heights)
    per_ohm = signs.per_ohm * (1 if known else sheet)
    own = _own_baselines(readings, signs.usable) if known else np.zeros(len(readings), dtype=bool)
    # A baseline that serves several rows was measured only once.
    twins, twin_of = distinct_rows(
        np.column_stack([placements_deg, readings.baseline_ohm * per_ohm])[own]
    )
    own_deg, measured = twins[:, :4], twins[:, 4]
    found = survey(own_deg, measured, assumptions, heights, signs.magnitudes)
    empty, model = _empty_tank(found, placements_deg, assumptions), np.zeros(len(twins))
    model[twin_of] = empty[0][own]
    if found.water and (measured * model).any():
        better = 1 / abs(_ohms_per_unit(measured, model))
        sheet, per_ohm, measured = sheet * better, per_ohm * better, measured * better
    common = sheet, per_ohm, gain_variance, on_drive, *empty, signs.magnitudes
    if not signs.enough or len(twins) < FEWEST_TO_JUDGE:
        return Calibration(*common, signs.polarity)

    # A gap in proportion to the reading is a gain, to be divided out. A constant one is an offset,
    # which cancels in the difference. Each row is shared between the two by their fitted sizes.
    expected = model * _shared_ratios(measured, model)
    offset_sd, gain_sd, expected_gain_sd = learn_unevenness(measured - expected, expected)
    spread = gain_sd**2 * expected**2 + offset_sd**2
    gains = np.clip(1 + gain_sd**2 * expected * (measured - expected) / spread, 0.1, 10)
    per_ohm[own] /= gains[twin_of]
    gain_variance[own] = (gain_sd**2 * offset_sd**2 / spread)[twin_of]
    misfit, departure = robust_sd(measured - model), root_mean_square(expected - model)
    return Calibration(
        *common,
        signs.polarity,
        signs.matches_model,
        misfit,
        math.hypot(expected_gain_sd, departure / root_mean_square(model)),
        offset_sd,
        _noise_bound(own_deg, measured, misfit),
    )


def calibrate_alike(first: Data, second: Data) -> bool:
    """Whether `calibrate` would give the same for both."""
    return (
        isinstance(first, Readings)
        and isinstance(second, Readings)
        and np.array_equal(first.placements_deg, second.placements_deg)
        and np.array_equal(first.ring_deg, second.ring_deg)
        and np.array_equal(first.baseline_ohm, second.baseline_ohm, equal_nan=True)
        and bool((first.baseline_ohm < 0).any() or not (second.object_ohm < 0).any())
    )
