"""What the operator may expect: of the next value, and of refining the shape or material."""

import math
from typing import NamedTuple

import numpy as np

from eitgui.answer.words import decimals_for
from eitgui.bench.base import Measurement
from eitgui.bench.demands import empty_ohms
from eitgui.design.forecast import readings_for_material, readings_for_shape
from eitgui.design.gain import Goal
from eitgui.design.planner import open_rows
from eitgui.physics.placement import Placement, as_rows, senses_on_drive
from eitgui.session.baselines.styles import Paired
from eitgui.session.guide.prediction import predicted_signals
from eitgui.session.guide.situation import Situation
from eitgui.session.guide.slips import empty_tank_of

_UNKNOWN_WATER = 4.0  # the factor by which the profile's conductivity may be out
_ANY_OBJECT = 0.5  # of a baseline, that one may add or take away
_LEAST_MARGIN = 0.02  # of a reading
_MOST_BORROWING = 16  # further readings to look ahead, where none needs a baseline
CANNOT_TELL = "This bench cannot tell the material. State the object's size to get it."


class Range(NamedTuple):
    low_ohm: float
    high_ohm: float

    @classmethod
    def between(cls, *ohms: float) -> "Range":
        return cls(min(ohms), max(ohms))

    def in_words(self, current_ma: float) -> str:
        low, high = (current_ma * each for each in self)
        decimals = decimals_for((high - low) / 2)
        return f"{low:.{decimals}f} to {high:.{decimals}f} mV"

    def query_about_unit(self, typed: Measurement) -> str | None:
        """If a thousandth or a thousand times the value would be about right."""
        if self.low_ohm * self.high_ohm <= 0 or not typed.ohm:
            return None
        decades = math.log10(abs(typed.ohm) / math.sqrt(self.low_ohm * self.high_ohm))
        if abs(abs(decades) - 3) > 1:
            return None
        too, unit = ("small", "V") if decades < 0 else ("large", "µV")
        value = f"{1000 * typed.volts[0]:.6g}"
        return f"{value} mV is about a thousand times too {too}. Is it {value} {unit}?"


def _of_the_empty_tank(now: Situation, placement: Placement) -> Range:
    judged = empty_tank_of(now.state)
    if judged and not senses_on_drive(placement)[0]:
        return Range(*judged.range_ohm(placement))
    ohm = float(empty_ohms(now.state.profile, as_rows(placement))[0])
    return Range.between(ohm / _UNKNOWN_WATER, ohm * _UNKNOWN_WATER)


def _with_the_object(now: Situation, placement: Placement) -> Range | None:
    baselines, summary = now.look_up(), now.analyse().summary
    ohm, error_ohm = baselines.look_up(as_rows(placement))[0].tolist()
    if math.isnan(ohm):
        return None
    suggestion, problem = now.analyse().suggestion, summary.problem
    predictable = summary.estimate.verdict == "ok" and problem.calibration is not None
    if not (
        predictable and suggestion and placement == now.suggested and baselines.has_own(placement)
    ):
        return Range.between(ohm * (1 - _ANY_OBJECT), ohm * (1 + _ANY_OBJECT))
    signals, scatter = predicted_signals(summary.posterior, suggestion.row)
    per_ohm = problem.signal_per_unit[suggestion.row]
    low, high = ohm + np.quantile(signals / per_ohm, [0.01, 0.99])
    margin = max(3 * math.hypot(math.sqrt(scatter) / per_ohm, error_ohm), _LEAST_MARGIN * abs(ohm))
    return Range(float(low - margin), float(high + margin))


def expected_range(now: Situation, placement: Placement) -> Range | None:
    """Of the next value, at this placement."""
    if now.state.inserted and now.state.in_tank:
        return _with_the_object(now, placement)
    return _of_the_empty_tank(now, placement)


class Refinement(NamedTuple):
    placements: int  # with any baselines that they need
    may_stay_open: bool  # those are all that would be taken, and may well not be enough

    def __str__(self) -> str:
        count = f"{self.placements} placement{'' if self.placements == 1 else 's'}"
        return f"up to {count}; it may stay open" if self.may_stay_open else f"about {count}"


def refinement(now: Situation, goal: Goal) -> Refinement:
    summary, state, style = now.analyse().summary, now.state, now.style
    rows = np.arange(len(summary.problem.data))
    candidates_deg, first = now.look_up().candidates_deg, len(state.readings)
    usable = np.append(np.zeros(first, bool), state.wanted.permits(candidates_deg))
    unread = np.isin(rows, [first + now.look_up().measured.index(e) for e in style.unread()])
    most = style.further_pairs_left if isinstance(style, Paired) else _MOST_BORROWING
    forecast, precision = {
        "shape": (readings_for_shape, state.wanted.orientation_precision_deg),
        "material": (readings_for_material, state.wanted.contrast_precision),
    }[goal]
    further = open_rows(summary.problem, usable & ~unread)
    needed = forecast(summary.posterior, rows[unread], further, precision, most)
    if needed and (needed <= unread.sum() or not style.is_paired):
        return Refinement(needed, may_stay_open=False)
    # Further pairs tell nothing until they have their baselines, so all are taken at one go.
    placements = int(unread.sum()) + (2 * most + 1 if style.is_paired and most > 0 else most)
    return Refinement(placements, may_stay_open=needed is None)
