"""Which layout an unlabelled vector has: the one clearly ahead of all others, or none."""

import math
from functools import partial
from typing import NamedTuple

from eitgui.arrays import Floats
from eitgui.inference.layouts.evidence import MOST_CHANGES, Baseline, Evidence, change_nats
from eitgui.inference.layouts.layout import POTENTIALS, Layout, layouts
from eitgui.notices import Routine
from eitgui.read_options import MissingOptionError, ReadOptions

_CLEAR_NATS, _CLEAR_NATS_A_VALUE = 15.0, 0.1  # errors are shared, so a long vector needs more
_CLEAR_CHANGE_NATS = 25.0
_CONVINCING_NATS_A_VALUE, _CLEAR_SHARE = 1.0, 0.25  # of a change that has to decide alone
_SAME_NATS = 0.01
_MOST_RIVALS, _MOST_NAMED = 40, 3
_ROUGH_GAINS = 0.12  # sd of their log
PATTERN_ADVICE = (
    "For any other pattern, give --pattern FILE: a row of four electrode numbers "
    "(source, sink, plus, minus) for each value, or the currents on all electrodes"
)


class Choice(NamedTuple):
    layout: Layout
    notes: tuple[str, ...]


class _Comparison:
    def __init__(self, baseline: Floats, filled: Floats) -> None:
        self._values, self._filled, self._baseline = baseline, filled, Baseline(baseline)
        self.margin = max(_CLEAR_NATS, _CLEAR_NATS_A_VALUE * len(self._baseline.used))
        self.scores: dict[Layout, Evidence] = {}

    def _in_order(self, candidates: list[Layout]) -> list[Layout]:
        new = [each for each in candidates if each not in self.scores]
        self.scores |= {each: Evidence(self._baseline, each) for each in new}
        return sorted(candidates, key=lambda each: -self.scores[each].nats)

    def ranked(self, options: ReadOptions) -> list[Layout]:
        """The best first. Where one fits closely, those that do not resemble it are left out."""
        candidates = list(layouts(len(self._values), options))
        if len(candidates) > 3 * _MOST_RIVALS:
            potentials = sum(each.sense_span == POTENTIALS for each in candidates)
            likely = sorted(candidates, key=lambda each: -self._baseline.resemblance(each))
            few = self._in_order(likely[: potentials + _MOST_RIVALS])
            if self.scores[few[0]].is_tank_like and self.scores[few[0]].gain_spread < _ROUGH_GAINS:
                return few
        return self._in_order(candidates)

    def _nats_of_the_change(self, layout: Layout, against_potentials: bool) -> float:
        """Potentials have no ratios. Their rivals keep theirs, or gains would hide the change."""
        nats = partial(change_nats, layout, self._values, self._filled)
        if layout.sense_span == POTENTIALS:
            return nats(as_ratios=False)
        if against_potentials:
            return max(nats(as_ratios=True), nats(as_ratios=False))
        return nats(as_ratios=True)

    def contenders(self, ranked: list[Layout]) -> list[Layout]:
        """The best, with any that neither the baseline nor the change rules out. Or none."""
        best = self.scores[ranked[0]]
        if not (best.is_tank_like or best.is_symmetric):
            return []
        # Gains can mimic the sizes of another layout, so a rough baseline rules out less.
        margin = self.margin * (5 if best.gain_spread > _ROUGH_GAINS else 1)
        close = [each for each in ranked if self.scores[each].nats >= best.nats - margin]
        close += [each for each in ranked if each == ranked[0].twin and each not in close]
        if len(close) == 1:
            return close if best.is_tank_like else []
        against_potentials = any(each.sense_span == POTENTIALS for each in close)
        nats = {
            each: self._nats_of_the_change(each, against_potentials)
            for each in close[:_MOST_RIVALS]
        }
        return [
            each
            for each in close
            if nats.get(each, math.inf) > max(nats.values()) - _CLEAR_CHANGE_NATS
        ]

    def by_the_change_alone(self, ranked: list[Layout]) -> Layout | None:
        """Gains can hide every mark of a tank in the baseline, but not in the ratios to it."""
        tried = [each for each in ranked if each.sense_span != POTENTIALS]
        if len(tried) > 3 * _MOST_RIVALS:
            return None
        nats = {each: change_nats(each, self._values, self._filled, True) for each in tried}
        best = max(nats.values(), default=0.0)
        ahead = [each for each in tried if nats[each] > (1 - _CLEAR_SHARE) * best]
        enough = best > _CONVINCING_NATS_A_VALUE * min(len(self._values), MOST_CHANGES)
        return ahead[0] if enough and len(ahead) == 1 else None

    def winner(self, contenders: list[Layout]) -> Layout | None:
        """Of layouts with the very same baseline that explain the change alike, the usual one."""
        nats = [self.scores[each].nats for each in contenders]
        if len(nats) > 1 and max(nats) - min(nats) < _SAME_NATS:
            contenders = [
                each for each in contenders if each.is_usual and self.scores[each].is_tank_like
            ]
        return contenders[0] if len(contenders) == 1 else None


def _named(candidates: list[Layout]) -> str:
    usual_first = sorted(candidates, key=lambda each: not each.is_usual)
    return "; or ".join(each.flags for each in usual_first[:_MOST_NAMED])


def _as_stated(comparison: _Comparison, stated: list[Layout]) -> Choice:
    contenders = comparison.contenders(stated)
    layout = comparison.winner(contenders)
    if (
        contenders
        and not layout
        and len([each for each in contenders if each.sense_span == 1]) != 1
    ):
        raise MissingOptionError(f"several layouts fit what is stated; choose {_named(contenders)}")
    layout = layout or min(
        contenders or stated, key=lambda each: (each.sense_span != 1, not each.is_usual)
    )
    read = Routine(f"Unlabelled values, read as stated: in {layout}.")
    free = comparison.ranked(ReadOptions())
    better = comparison.contenders(free) if free else []
    if (
        better
        and layout not in better
        and comparison.scores[better[0]].nats >= comparison.scores[layout].nats - _SAME_NATS
    ):
        return Choice(layout, (read, f"Warning: the readings disagree, and suit {_named(better)}."))
    if not (contenders or better):
        return Choice(
            layout, (read, "Warning: read so, the baseline does not look like an empty tank.")
        )
    return Choice(layout, (read,))


def suits_some_layout(baseline: Floats) -> bool:
    """Return whether these values, in this order, are closely a tank's in any known layout."""
    comparison = _Comparison(baseline, baseline)
    scores = (comparison.scores[each] for each in comparison.ranked(ReadOptions())[:1])
    return any(each.shows_a_tank and each.gain_spread < _ROUGH_GAINS for each in scores)


def choose_layout(baseline: Floats, filled: Floats, options: ReadOptions) -> Choice:
    """`filled` is the frame that differs most from the baseline."""
    comparison = _Comparison(baseline, filled)
    ranked = comparison.ranked(options)
    if not ranked:
        possible = comparison.ranked(ReadOptions())
        supported = comparison.contenders(possible) if possible else []
        advice = f"Try {_named(supported)}. " if supported else ""
        raise MissingOptionError(
            f"the stated layout does not have {len(baseline)} values. {advice}{PATTERN_ADVICE}"
        )
    if options.states_layout:
        return _as_stated(comparison, ranked)
    contenders = comparison.contenders(ranked)
    if layout := comparison.winner(contenders):
        note: str = Routine(f"Unlabelled values, read in {layout}, which the baseline bears out.")
        if not comparison.scores[layout].shows_a_tank:
            note = f"Unlabelled values, read in {layout}, only by where the driven ones stand."
        others = [each for each in contenders if each != layout]
        rivals = [f"They would suit {_named(others)} as well."] if others else []
        return Choice(layout, (note, *rivals))
    if contenders:
        raise MissingOptionError(
            f"its {len(baseline)} values suit several layouts alike. State "
            f"{_named(contenders)}. {PATTERN_ADVICE}"
        )
    if layout := comparison.by_the_change_alone(ranked):
        note = f"Unlabelled values, read in {layout}, which the object's change bears out."
        return Choice(layout, (note,))
    raise MissingOptionError(
        f"the baseline's {len(baseline)} values do not match an empty tank in any known order. "
        "Check that they are one frame of readings, and of nothing else. "
        f"{PATTERN_ADVICE}"
    )
