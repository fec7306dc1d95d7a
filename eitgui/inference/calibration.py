"""What the baseline alone says: conductance, signs, gains, and how ideal the tank is."""

import math
from dataclasses import dataclass

import numpy as np

from eitgui.errors import InputError
from eitgui.inference.noise import fit_scales, log_density, robust_sd, root_mean_square
from eitgui.physics.arrays import Floats, Mask
from eitgui.physics.placement import canonical, distinct_rows, empty_tank, senses_on_drive
from eitgui.physics.readings import Data, Readings

_FEWEST_TO_JUDGE = 8
_GAIN_EVIDENCE = 5.0  # in log likelihood; with less, a gain would only be fitted noise
_EXACT = 1e-7  # in s·Z: less scatter than this is a computed or copied baseline


@dataclass(frozen=True, eq=False)
class Calibration:
    sheet_siemens: float
    per_ohm: Floats  # takes each row to s·Z, with its sign and gain put right
    gain_variance: Floats  # what is still unknown of each row's gain
    on_drive: Mask
    magnitudes: bool = False
    misfit: float | None = None  # baseline less the point-electrode model in s·Z; None if too few
    idealness: float = (
        0.0  # near 1 if only white noise parts it from that model, as in a simulation
    )
    matches_model: bool = True
    noise_bound: float | None = None  # the meter's noise in s·Z is no more than about this
    swamped: bool = False  # so noisy that the model is the better guide to what drift does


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
    scatter = robust_sd(gaps) / math.sqrt(2) if len(gaps) >= _FEWEST_TO_JUDGE else 0.0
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
    for index in np.flatnonzero((counts >= _FEWEST_TO_JUDGE) & (sizes > 0)):
        ratios = measured[family == index] / model[family == index]
        middle, doubt = ratios.mean(), ratios.std() / math.sqrt(len(ratios) - 1)
        if 5 * doubt < abs(middle - 1) < 0.6:
            shared[index] = middle
    return np.asarray(shared[family])


def _gains(measured: Floats, expected: Floats) -> tuple[Floats, Floats, float]:
    """Each row's gain, the variance of that, and the spread of all gains.

    A gap in proportion to the reading is a gain, to be divided out. A constant one is an offset,
    which cancels in the difference. Each row is shared between the two by their fitted sizes.
    """
    gap, nothing = measured - expected, np.zeros(len(measured))
    parts = np.array([np.ones(len(gap)), expected**2])
    start = robust_sd(gap) / np.array([1, root_mean_square(expected)]) + 1e-9
    offset_sd, gain_sd = fit_scales(gap, parts, nothing, start, rounds=30)
    alone_sd = fit_scales(gap, parts[:1], nothing, start[:1], rounds=30)
    spread = gain_sd**2 * expected**2 + offset_sd**2
    if log_density(gap, spread) < log_density(gap, alone_sd**2 * parts[0]) + _GAIN_EVIDENCE:
        return nothing + 1, nothing, 0.0
    gains = np.clip(1 + gain_sd**2 * expected * gap / spread, 0.1, 10)
    return gains, gain_sd**2 * offset_sd**2 / spread, float(gain_sd)


def calibrate(readings: Readings, sheet_siemens: float | None = None) -> Calibration:
    """`sheet_siemens` is used only if no four-terminal baseline can give it."""
    on_drive = senses_on_drive(readings.placements_deg)
    usable = ~on_drive & np.isfinite(readings.baseline_ohm)
    whole_model = np.where(on_drive, 0.0, empty_tank(readings.placements_deg))
    model, ohms = whole_model[usable], readings.baseline_ohm[usable]
    per_ohm, gain_variance = np.ones(len(readings)), np.zeros(len(readings))
    strong = (np.abs(model) > 1e-6) & (ohms != 0)
    if not strong.any():
        if sheet_siemens is None:
            raise InputError(
                "no four-terminal baseline gives the water's conductance; "
                "state conductivity times depth with --sheet-siemens"
            )
        return Calibration(sheet_siemens, per_ohm * sheet_siemens, gain_variance, on_drive)

    unsigned = bool((ohms >= 0).all() and not (readings.object_ohm[usable] < 0).any())
    if unsigned:
        per_ohm[whole_model < 0] = -1
        ohms = ohms * per_ohm[usable]
    strong &= np.abs(model) >= np.median(np.abs(model[strong])) * (1 - 1e-6)
    ratios = ohms[strong] / model[strong]
    polarity = -1.0 if np.mean(ratios < 0) > 0.5 else 1.0
    # The floor is for signs so mixed up that they cancel.
    sheet = 1 / float(max(np.median(polarity * ratios), 0.3 * np.median(np.abs(ratios))))
    per_ohm *= np.where(on_drive, sheet, polarity * sheet)
    if len(model) < _FEWEST_TO_JUDGE or len(np.unique(np.abs(model).round(6))) < 3:
        return Calibration(sheet, per_ohm, gain_variance, on_drive, unsigned)

    measured = polarity * sheet * ohms
    misfit, typical = robust_sd(measured - model), root_mean_square(model)
    expected = model * _shared_ratios(measured, model)
    gains, gain_variance[usable], gain_sd = _gains(measured, expected)
    per_ohm[usable] /= gains
    departure = math.hypot(gain_sd, root_mean_square(expected - model) / typical)
    bound = _noise_bound(readings.placements_deg[usable], measured, misfit)
    return Calibration(
        sheet,
        per_ohm,
        gain_variance,
        on_drive,
        magnitudes=unsigned,
        misfit=misfit,
        idealness=1 / (1 + (departure / 0.006) ** 6 + (misfit / typical / 0.03) ** 6),
        matches_model=_follows_model(measured, model),
        noise_bound=bound,
        swamped=gain_sd == 0 and (bound or 0.0) > 0.15 * typical,
    )


def calibrate_alike(first: Data, second: Data) -> bool:
    """Whether `calibrate` would give the same for both."""
    return (
        isinstance(first, Readings)
        and isinstance(second, Readings)
        and np.array_equal(first.placements_deg, second.placements_deg)
        and np.array_equal(first.baseline_ohm, second.baseline_ohm, equal_nan=True)
        and bool((first.baseline_ohm < 0).any() or not (second.object_ohm < 0).any())
    )


def against_model(readings: Readings) -> tuple[Floats, Floats]:
    """The empty-tank model and the measured baseline, both in s·Z, for four-terminal rows."""
    calibration = calibrate(readings, 1.0)
    usable = ~calibration.on_drive & np.isfinite(readings.baseline_ohm)
    measured = readings.baseline_ohm * np.sign(calibration.per_ohm) * calibration.sheet_siemens
    return empty_tank(readings.placements_deg[usable]), measured[usable]
