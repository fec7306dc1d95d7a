"""What the baseline alone says: the tank, its conductance, signs, gains and noise."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from eitgui.arrays import Floats, Integers, Mask
from eitgui.errors import InputError
from eitgui.inference.assumptions import Assumptions
from eitgui.inference.model.front_end import (
    Cause,
)
from eitgui.inference.model.gains import (
    shared_ratios,
)
from eitgui.inference.model.lattice import NEIGHBOURS_DEG
from eitgui.inference.model.leaks import leaks_in
from eitgui.inference.model.shapes import Rival
from eitgui.inference.model.signs import Signs, ohms_per_unit, sign_is_in_doubt
from eitgui.inference.model.stagger import (
    Heights,
    ring_in,
)
from eitgui.inference.model.survey import FEWEST_TO_JUDGE, Survey, survey
from eitgui.inference.model.unevenness import USUAL_UNEVENNESS, learn_unevenness
from eitgui.inference.model.widths import with_its_electrodes
from eitgui.physics.deep.cylinder import Cylinder
from eitgui.physics.deep.tank import DeepTank
from eitgui.physics.placement import canonical, distinct_rows, senses_on_drive
from eitgui.physics.readings import Readings
from eitgui.physics.tank import FlatTank, Tank, flat_tank
from eitgui.stats.robust import robust_sd, root_mean_square

_EXACT = 1e-7  # in s·Z: less scatter than this is a computed or copied baseline
_MOST_TRUSTED_ERROR = 0.01  # a baseline with more was borrowed, and tells nothing of the tank


@dataclass(frozen=True, eq=False)
class Calibration:
    sheet_siemens: float
    per_ohm: Floats  # takes each row to s·Z, with its sign and gain put right
    gains: Floats  # of each row: those that an uneven ring may have, and `per_ohm` divides out
    gain_variance: Floats  # what is still unknown of each row's gain
    leaks: Floats  # the common mode in each row's baseline, in s·Z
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
    shows_the_noise: bool = False  # by repeats; else that bound may be all uneven screws
    noticed_stagger: Cylinder | None = None  # one that was not stated, and fits far better
    noticed_shape: Rival | None = None  # the same of an outline
    is_too_deep: bool = False  # for a tank that is not round
    noticed_gains: bool = False  # very unequal ones that were not stated, and are divided out
    strangeness: Cause | None = None  # why the baseline is no tank's
    is_for_the_place: bool = False  # so the signals are known too roughly to give more
    for_the_place: "Calibration | None" = None  # how to take it, if no object bears gains out
    common_share: float = 0.0  # of the sense pair's mean potential, that every reading has
    own_variance: Floats | float = 0.0  # of each row's change, from rounding or a wild baseline
    # With no baseline: how each error of the model would change each row, and the sd of each.
    ring_slopes: Floats | None = None
    ring_sds: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def is_a_plain_tank(self) -> bool:
        is_other = self.noticed_stagger or self.noticed_shape or self.is_too_deep
        return self.matches_model and not (self.noticed_gains or is_other)


def _disagreement(rows: Floats, values: Floats) -> float:
    """The scatter of values between equal rows; infinite if too few are equal to tell."""
    _, group = distinct_rows(rows)
    order = np.argsort(group, kind="stable")
    gaps = np.diff(values[order])[np.diff(group[order]) == 0]
    scatter = robust_sd(gaps) / math.sqrt(2) if len(gaps) >= FEWEST_TO_JUDGE else 0.0
    return scatter if scatter > _EXACT else math.inf


def _scatter_of_repeats(placements_deg: Floats, measured: Floats) -> float:
    """Or that of reciprocal readings, if it is less."""
    alike, sign = canonical(placements_deg)
    return min(_disagreement(placements_deg, measured), _disagreement(alike, sign * measured))


def own_baselines(readings: Readings, usable: Mask) -> Mask:
    """The usable rows whose baselines are precise, or failing that the most precise of them."""
    sizes = np.abs(readings.baseline_ohm[usable])
    errors = readings.error_ohm[usable] / (sizes + np.median(sizes) / 10 + 1e-300)
    own = usable.copy()
    own[usable] = errors <= max(_MOST_TRUSTED_ERROR, 5 * np.sort(errors)[:FEWEST_TO_JUDGE][-1])
    return own


def _as_modelled(
    readings: Readings, signs: Signs, sheet: float, found: Survey, flat: FlatTank
) -> Calibration:
    """In the tank that was found, with no gains put right."""
    placements_deg, four = readings.placements_deg, ~senses_on_drive(readings.placements_deg)
    tank = DeepTank(found.water) if found.water else flat
    rows = placements_deg[four] if four.any() else np.array([NEIGHBOURS_DEG])
    slopes = tank.level_slopes(rows)
    model, level_slopes = np.full(len(four), np.nan), np.zeros((len(four), slopes.shape[1]))
    if four.any():
        model[four], level_slopes[four] = tank.empty(rows), slopes
    in_doubt = sign_is_in_doubt(placements_deg, model) & signs.magnitudes
    return Calibration(
        sheet_siemens=sheet,
        per_ohm=signs.per_ohm * (1 if signs.sheet_siemens else sheet),
        gains=np.ones(len(four)),
        gain_variance=np.where(in_doubt, 1.0, 0.0),
        leaks=np.zeros(len(four)),
        on_drive=~four,
        model=model,
        level_slopes=level_slopes,
        survey=found,
        tank=tank,
        magnitudes=signs.magnitudes,
        polarity=signs.polarity,
    )


def _divided_by_baseline(plain: Calibration, baseline_ohm: Floats, usable: Mask) -> Calibration:
    """A placement that reads nothing in an empty tank cannot show its gain."""
    model, per_ohm, shown = plain.model, plain.per_ohm.copy(), usable & (baseline_ohm != 0)
    shown[shown] = np.abs(model[shown]) > 0.1 * np.median(np.abs(model[shown]))
    per_ohm[shown] = model[shown] / baseline_ohm[shown]
    gain_variance = plain.gain_variance + np.where(shown, USUAL_UNEVENNESS**2, 1.0)
    return replace(plain, per_ohm=per_ohm, gain_variance=gain_variance)


def _with_gains(
    plain: Calibration, rows: Integers, twins: Floats, twin_of: Integers
) -> Calibration:
    """`twins` are the distinct baselines of these rows: four angles, and the value in s·Z.

    A gap in proportion to the reading is a gain, to be divided out. A constant one is an offset,
    which cancels in the difference. Each row is shared between the two by their fitted sizes.
    """
    measured, model = twins[:, 4], np.zeros(len(twins))
    model[twin_of] = plain.model[rows]
    expected = model * shared_ratios(measured, model)
    offset_sd, gain_sd, expected_gain_sd = learn_unevenness(measured - expected, expected)
    spread = gain_sd**2 * expected**2 + offset_sd**2
    gains = np.clip(1 + gain_sd**2 * expected * (measured - expected) / spread, 0.1, 10)
    by_row, gain_variance = plain.gains.copy(), plain.gain_variance.copy()
    by_row[rows] = gains[twin_of]
    gain_variance[rows] += (gain_sd**2 * offset_sd**2 / spread)[twin_of]
    misfit, departure = robust_sd(measured - model), root_mean_square(expected - model)
    of_repeats = _scatter_of_repeats(twins[:, :4], measured)
    return replace(
        plain,
        per_ohm=plain.per_ohm / by_row,
        gains=by_row,
        gain_variance=gain_variance,
        misfit=misfit,
        unevenness=math.hypot(expected_gain_sd, departure / root_mean_square(model)),
        offset_sd=offset_sd,
        noise_bound=min(misfit, of_repeats) if misfit > _EXACT else None,
        shows_the_noise=of_repeats < math.inf,
    )


def as_a_tank(
    readings: Readings, signs: Signs, assumptions: Assumptions, heights: Heights, learn_gains: bool
) -> Calibration:
    def surveyed(placements_deg: Floats, measured: Floats) -> Survey:
        if not readings.wall.is_round:
            return Survey("stated")
        return survey(placements_deg, measured, assumptions, heights, signs.magnitudes)

    flat = flat_tank(readings.wall, ring_in(readings).tolist(), assumptions.electrode_width_deg)
    sheet = signs.sheet_siemens or assumptions.sheet_siemens
    if sheet is None:
        raise InputError(
            "no four-terminal baseline gives the water's conductance; "
            "state conductivity times depth with --sheet-siemens"
        )
    if signs.sheet_siemens is None or assumptions.unequal_gains:  # it says nothing of the tank
        found = surveyed(np.zeros((0, 4)), np.zeros(0))
        plain = _as_modelled(readings, signs, sheet, found, flat)
        if signs.sheet_siemens is None:
            return plain
        return _divided_by_baseline(plain, readings.baseline_ohm, signs.usable)
    # A baseline that serves several rows was measured only once.
    rows = np.flatnonzero(own_baselines(readings, signs.usable))
    table = np.column_stack([readings.placements_deg, readings.baseline_ohm * signs.per_ohm])
    twins, twin_of = distinct_rows(table[rows])
    found = surveyed(twins[:, :4], twins[:, 4])
    shows_widths = learn_gains and len(twins) >= FEWEST_TO_JUDGE and signs.enough
    leaks = np.zeros(len(readings))
    if shows_widths and signs.matches_model:
        tank = DeepTank(found.water) if found.water else flat
        own = leaks_in(twins[:, :4], twins[:, 4], tank.empty(twins[:, :4]))
        twins[:, 4], leaks[rows] = twins[:, 4] - own, own[twin_of]
        if not found.water:
            flat = with_its_electrodes(flat, twins[:, :4], twins[:, 4])
    plain = replace(_as_modelled(readings, signs, sheet, found, flat), leaks=leaks)
    model = np.zeros(len(twins))
    model[twin_of] = plain.model[rows]
    if (found.water or flat.electrode_width_deg) and (twins[:, 4] * model).any():
        better = 1 / abs(ohms_per_unit(twins[:, 4], model))
        plain = replace(plain, sheet_siemens=sheet * better, per_ohm=plain.per_ohm * better)
        twins[:, 4] *= better
    if not signs.enough or len(twins) < FEWEST_TO_JUDGE:
        return plain
    plain = replace(plain, matches_model=signs.matches_model)
    return _with_gains(plain, rows, twins, twin_of) if learn_gains else plain
