"""What kind of bench a baseline is from: a plain tank, another tank, or a poor board."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from eitgui.arrays import Floats, Mask
from eitgui.inference.assumptions import Assumptions
from eitgui.inference.layouts.choice import suits_some_layout
from eitgui.inference.model.calibration import Calibration, as_a_tank, own_baselines
from eitgui.inference.model.front_end import (
    FEWEST_TO_SHOW_IT,
    Cause,
    FrontEnd,
    departs_from_any_ring,
    evenness,
    front_end_of,
    shows_no_tank,
    step_of,
    wild_rows,
)
from eitgui.inference.model.gains import (
    FEWEST_TO_SHOW_GAINS,
    ROUGHEST_RING,
    UNEQUAL_GAINS,
    gain_spread,
)
from eitgui.inference.model.shapes import looks_deep, noticed_shape
from eitgui.inference.model.signs import Signs, ohms_per_unit, signs_of
from eitgui.inference.model.stagger import (
    expected_tank,
    noticed_stagger,
    ring_in,
    stated_heights,
)
from eitgui.inference.model.unevenness import USUAL_UNEVENNESS, by_misplacement
from eitgui.physics.placement import distinct_rows, empty_tank
from eitgui.physics.readings import Data, Readings

_SUSPECT_RING = 0.1  # one this uneven may not be level, or may have unequal gains
_OF_A_WILD_ROW = 10.0  # an sd in s·Z, with which it tells nothing
_AS_GAINS = 0.7  # the share of a departure of no known cause that is a gain; the rest is added
_EVENED = 0.5  # a baseline that is evener had its gains set to make it so


def _through_a_front_end(
    plain: Calibration, baseline_ohm: Floats, usable: Mask, board: FrontEnd
) -> Calibration:
    """What the board adds to each baseline is kept apart, as common mode is."""
    per_ohm, leaks = plain.per_ohm.copy(), np.zeros(len(usable))
    per_ohm[usable] = plain.polarity / board.ohms_per_unit
    leaks[usable] = (baseline_ohm * per_ohm - plain.model)[usable]
    return replace(
        plain,
        per_ohm=per_ohm,
        leaks=leaks,
        common_share=board.common_share,
        gain_variance=plain.gain_variance + USUAL_UNEVENNESS**2,
        matches_model=False,
        strangeness=board.cause,
        is_for_the_place=True,
    )


def _has_unequal_gains(signs: Signs, readings: Readings, found: Calibration) -> bool:
    """Gains leave the signs alone, and make the sizes unlike those of the nearest tank."""
    own = own_baselines(readings, signs.usable)[signs.usable]
    if own.sum() < FEWEST_TO_SHOW_GAINS or not signs.agree:
        return False
    rows, model = readings.placements_deg[signs.usable][own], found.model[signs.usable][own]
    measured = signs.measured[own]
    measured = measured / abs(ohms_per_unit(measured, model))
    # Electrodes that are far out of place also move the answer, and must not pass for gains.
    spreads = [
        gain_spread(measured, model + moved)
        for moved in (0.0, by_misplacement(found.tank, rows, measured - model, model))
    ]
    return spreads[0] > UNEQUAL_GAINS and spreads[1] > spreads[0] / 2


def _with_its_shape_checked(found: Calibration, readings: Readings, signs: Signs) -> Calibration:
    if not signs.enough:
        return found
    own = own_baselines(readings, signs.usable)
    table = np.column_stack([readings.placements_deg, readings.baseline_ohm, found.model])
    table = distinct_rows(table[own])[0]
    baseline = table[:, :4], table[:, 4], readings.wall, table[:, 5]
    rival = noticed_shape(*baseline)
    return replace(found, noticed_shape=rival, is_too_deep=not rival and looks_deep(*baseline))


def _as_a_strange_board(divided: Calibration, readings: Readings, signs: Signs) -> Calibration:
    ohms, model = readings.baseline_ohm[signs.usable], divided.model[signs.usable]
    cause: Cause = "no_tank" if shows_no_tank(signs.polarity * ohms, model) else "unknown"
    gains = np.abs(signs.per_ohm / divided.per_ohm)[signs.usable]
    gains **= 1 if evenness(ohms, model) > _EVENED else _AS_GAINS
    board = FrontEnd(cause, gains * signs.polarity / signs.per_ohm[signs.usable], 0.0)
    rough = _through_a_front_end(divided, readings.baseline_ohm, signs.usable, board)
    return replace(divided, matches_model=False, strangeness=cause, for_the_place=rough)


def _if_it_is_no_plain_tank(
    found: Calibration, readings: Readings, signs: Signs, divided: Callable[[], Calibration]
) -> Calibration:
    """For a ring that is said to be level. `divided` gives it with a gain for each channel."""
    rows, model = readings.placements_deg[signs.usable], found.model[signs.usable]
    ohms, is_round = signs.polarity * readings.baseline_ohm[signs.usable], readings.wall.is_round
    if is_round and (board := front_end_of(rows, ohms, model)):
        return _through_a_front_end(divided(), readings.baseline_ohm, signs.usable, board)
    is_unlike = departs_from_any_ring(rows, ohms, model)
    is_blank = signs.enough and shows_no_tank(ohms, empty_tank(rows))
    is_even = found.matches_model and found.unevenness < _SUSPECT_RING and not is_unlike
    may_zigzag = is_round and not (is_blank or is_even or found.noticed_shape)
    stagger = noticed_stagger(rows, signs.measured, ring_in(readings)) if may_zigzag else None
    if stagger and gain_spread(signs.measured, stagger.empty(rows)) < ROUGHEST_RING:
        return replace(found, noticed_stagger=stagger)
    if is_even or ((found.noticed_shape or found.is_too_deep) and not is_blank):
        return found
    if is_unlike and suits_some_layout(readings.baseline_ohm):
        return replace(found, matches_model=False)  # it is a tank's, but of other placements
    if not (is_blank or _has_unequal_gains(signs, readings, found)):
        return replace(found, noticed_stagger=stagger)
    with_gains = replace(divided(), noticed_gains=True)
    if is_blank or is_unlike or stagger or not signs.matches_model:
        return _as_a_strange_board(with_gains, readings, signs)
    return with_gains


def _with_own_variances(found: Calibration, readings: Readings) -> Calibration:
    known = np.isfinite(readings.baseline_ohm) & ~found.on_drive
    if known.sum() < FEWEST_TO_SHOW_IT:
        return found
    rows, ohms, is_wild = readings.placements_deg[known], readings.baseline_ohm[known], known.copy()
    is_wild[known] = wild_rows(rows, ohms) if found.strangeness else False
    variance = np.where(is_wild, _OF_A_WILD_ROW**2, (step_of(ohms) * found.per_ohm) ** 2 / 6)
    per_ohm = np.divide(found.model, readings.baseline_ohm, out=found.per_ohm.copy(), where=is_wild)
    return replace(found, per_ohm=per_ohm, leaks=found.leaks * ~is_wild, own_variance=variance)


def calibrate(
    readings: Readings, assumptions: Assumptions, learn_gains: bool = True
) -> Calibration:
    """The assumptions' `sheet_siemens` is used only if no four-terminal baseline can give it."""
    ring_deg = ring_in(readings)
    heights = stated_heights(assumptions, ring_deg)
    signs = signs_of(readings, expected_tank(assumptions, ring_deg))
    found = as_a_tank(readings, signs, assumptions, heights, learn_gains)
    if heights.stagger:
        # The signs may have been those of another depth than the baseline shows.
        signs = signs_of(readings, found.tank)
        found = as_a_tank(readings, signs, assumptions, heights, learn_gains)
    elif not assumptions.unequal_gains:
        found = _with_its_shape_checked(found, readings, signs)
    is_open = signs.enough and not assumptions.unequal_gains
    if not learn_gains:
        rows = readings.placements_deg[signs.usable]
        may_zigzag = readings.wall.is_round and not (heights.stagger or found.noticed_shape)
        stagger = noticed_stagger(rows, signs.measured, ring_deg) if may_zigzag else None
        return replace(found, noticed_stagger=stagger)
    with_gains = replace(assumptions, unequal_gains=True)
    divided = partial(as_a_tank, readings, signs, with_gains, heights, True)
    if is_open and not heights.stagger:
        found = _if_it_is_no_plain_tank(found, readings, signs, divided)
    elif (
        is_open and found.unevenness >= _SUSPECT_RING and _has_unequal_gains(signs, readings, found)
    ):
        found = replace(divided(), noticed_gains=True, matches_model=signs.matches_model)
    rough = found.for_the_place and _with_own_variances(found.for_the_place, readings)
    return replace(_with_own_variances(found, readings), for_the_place=rough)


def calibrate_alike(first: Data, second: Data) -> bool:
    """Whether `calibrate` would give the same for both."""
    return (
        isinstance(first, Readings)
        and isinstance(second, Readings)
        and first.has_baseline
        and second.has_baseline
        and np.array_equal(first.placements_deg, second.placements_deg)
        and first.wall == second.wall
        and np.array_equal(first.ring_deg, second.ring_deg)
        and np.array_equal(first.baseline_ohm, second.baseline_ohm, equal_nan=True)
        and bool((first.baseline_ohm < 0).any() or not (second.object_ohm < 0).any())
    )
