"""A style says which baselines are taken, which readings may follow, and when they are enough."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

from eitgui.answer.estimate import Estimate
from eitgui.bench.base import Bench
from eitgui.design.planner import Preferences, goal_is_reached
from eitgui.physics.placement import Placement, as_rows, canonical
from eitgui.session.baselines import families, pairs
from eitgui.session.journal.state import SessionState
from eitgui.session.loop import Analysis

_MOST_BY_HAND = 24  # readings, where baselines are borrowed
_FEWEST_FLAT, _FEWEST_DEEP = 8, 10  # two more than the unknowns, so that a slip shows
_LEAD_COST_NATS = 0.1
_WORTH_A_PLACEMENT = 0.1  # of the precision that is wanted, taken off the doubt
_PLACEMENTS_FOR_A_FURTHER_PAIR = 3  # with the object, without, and a share of taking it out
_NEARLY, _VAGUE = 1.5, 3.0  # times the precision that is wanted
MOST_FURTHER_PAIRS = 4


class Style(ABC):
    """Unless it is paired, a placement with no baseline borrows one, and the planner is free."""

    name: ClassVar[str]
    is_paired: ClassVar[bool] = False  # each reading has its own baseline, before or after

    def __init__(self, state: SessionState) -> None:
        self.state, self.profile = state, state.usable_profile

    @abstractmethod
    def plan(self, bench: Bench) -> list[Placement]:
        """The baselines, in order."""

    @property
    def needs_its_plan_recorded(self) -> bool:
        """One that was worked out, so that no later change of profile or release can alter it."""
        return False

    def reciprocity_checks(self, bench: Bench) -> list[Placement]:
        """A placement and its reciprocal, but for any that is a baseline too."""
        usable = families.permitted(self.profile, families.families(self.profile.electrodes)[0])
        if usable and self.profile.stage.moves == "object" and not usable[0].is_two_terminal:
            return [usable[0].reciprocal]  # of the one baseline, on which every reading rests
        return [each for first in usable[:1] for each in dict.fromkeys([first, first.reciprocal])]

    def unmeasured(self, measured: Sequence[Placement]) -> list[Placement]:
        """What the planner may choose besides the placements that have their own baselines."""
        return []

    def unread(self) -> list[Placement]:
        """While there are any, the next reading is one of these."""
        return []

    def aim(self, estimate: Estimate) -> Preferences:
        """What the next reading is chosen for."""
        return self.state.wanted

    def wants_reading(self, analysis: Analysis, by_hand: bool) -> bool:
        suggestion = analysis.suggestion
        tired = by_hand and not self.may_test_again()
        return bool(suggestion and not suggestion.stop and not tired)

    def _times_the_precision(self, estimate: Estimate) -> float:
        return (estimate.doubt or math.inf) / self.state.wanted.precision

    def is_far_from_precise(self, estimate: Estimate) -> bool:
        """A wide region is also what a hidden slip leaves."""
        return self._times_the_precision(estimate) > _NEARLY

    def may_test_again(self) -> bool:
        return len(self.state.readings) < _MOST_BY_HAND

    def lead_in(self) -> str:
        """What the next reading is called."""
        return "Move to"


class Sweep(Style):
    name = "sweep"

    def plan(self, bench: Bench) -> list[Placement]:
        every = bench.placements or families.sweep(self.profile.electrodes, not bench.switches)
        return families.permitted(self.profile, every)


class Short(Style):
    name = "short"

    def plan(self, bench: Bench) -> list[Placement]:
        return families.permitted(self.profile, families.short_set(self.profile.electrodes))


class Symmetry(Style):
    name = "symmetry"

    def plan(self, bench: Bench) -> list[Placement]:
        alike = families.families(self.profile.electrodes)
        return [each for family in alike for each in families.permitted(self.profile, family)[:1]]

    def unmeasured(self, measured: Sequence[Placement]) -> list[Placement]:
        alike = families.families(self.profile.electrodes)
        return [each for family in alike for each in family if self.profile.reaches(each)]


class Paired(Style):
    """The planner chooses among the planned pairs. Further ones need the object taken out."""

    name, is_paired = "paired", True

    def plan(self, bench: Bench) -> list[Placement]:
        state = self.state
        if state.plan:
            return state.plan
        planned = pairs.planned_pairs(self.profile)
        # A version 2 file holds no plan. It gets one that begins with what it has measured.
        is_unrecorded = state.plan is None and self.profile.electrodes.baseline == "paired"
        taken = [each.placement for each in state.taken["baseline"] if is_unrecorded]
        return list(dict.fromkeys(taken + planned))[: max(len(taken), len(planned))]

    @property
    def needs_its_plan_recorded(self) -> bool:
        return not (self.state.plan or self.state.inserted)

    def reciprocity_checks(self, bench: Bench) -> list[Placement]:
        return [first.reciprocal for first in self.plan(bench)[:1]]

    def unmeasured(self, measured: Sequence[Placement]) -> list[Placement]:
        own = set(map(tuple, canonical(as_rows(measured))[0].tolist()))
        further = pairs.further_pairs(self.profile)
        spelt = map(tuple, canonical(as_rows(further))[0].tolist())
        return [each for each, spelling in zip(further, spelt, strict=True) if spelling not in own]

    def _not_yet_read(self, placements: Sequence[Placement]) -> list[Placement]:
        read = {each.placement for each in self.state.readings}
        usable = families.permitted(self.profile, list(dict.fromkeys(placements)))
        return [each for each in usable if each not in read]

    def unread(self) -> list[Placement]:
        return self._not_yet_read([each.placement for each in self.state.taken["baseline"]])

    @property
    def further_pairs_left(self) -> int:
        before = {
            each.placement
            for each in self.state.taken["baseline"]
            if each.spell < self.state.first_spell or each.earlier_ohms
        }
        return MOST_FURTHER_PAIRS - sum(e.placement not in before for e in self.state.readings)

    @property
    def fewest(self) -> int:
        """Readings, before an answer may stand."""
        return _FEWEST_FLAT if self.profile.likely_tank.water_depth is None else _FEWEST_DEEP

    def _is_unrefined(self, estimate: Estimate) -> bool:
        wanted = self.state.wanted
        asked = wanted.goal != "location" and estimate.verdict == "ok"
        return asked and not goal_is_reached(estimate.forms[0], wanted)

    def aim(self, estimate: Estimate) -> Preferences:
        """The place comes first, and then the shape or the material."""
        wanted, located = self.state.wanted, estimate.readings >= self.fewest
        return replace(
            wanted,
            goal=wanted.goal if located and self._is_unrefined(estimate) else "location",
            lead_cost_nats=wanted.lead_cost_nats or _LEAD_COST_NATS,
        )

    def _is_worth(self, analysis: Analysis, placements: int) -> bool:
        """Whether the best reading would cut the doubt by enough for so many placements."""
        gain_nats = analysis.suggestion.candidate_gains_nats.max() if analysis.suggestion else 0.0
        fall = self._times_the_precision(analysis.estimate) * gain_nats / 2  # shared by x and y
        return bool(fall > placements * _WORTH_A_PLACEMENT)

    def _is_imprecise(self, analysis: Analysis) -> bool:
        if self.is_far_from_precise(analysis.estimate):
            return True
        return self._times_the_precision(analysis.estimate) > 1 and self._is_worth(analysis, 1)

    def wants_reading(self, analysis: Analysis, by_hand: bool) -> bool:
        estimate, suggestion = analysis.estimate, analysis.suggestion
        if suggestion and self.unread():
            if estimate.verdict != "ok" or estimate.readings < self.fewest:
                return True
            form_is_open = bool(estimate.tank.stagger) and len(estimate.forms) > 1
            unseen = suggestion.is_check or form_is_open or self._is_unrefined(estimate)
            return unseen or self._is_imprecise(analysis)
        if not suggestion or self.further_pairs_left <= 0:
            return False
        if estimate.verdict != "ok":
            return estimate.verdict == "underdetermined"
        vague = self._times_the_precision(estimate) > _VAGUE
        worth = vague and self._is_worth(analysis, _PLACEMENTS_FOR_A_FURTHER_PAIR)
        is_rivalled = any(len(each.objects) > 1 for each in estimate.rivals)
        return worth or is_rivalled or self._is_unrefined(estimate)

    def may_test_again(self) -> bool:
        return bool(self.unread())

    def lead_in(self) -> str:
        if not self.unread():
            return "A further pair"
        number = len(self.state.readings) + 1
        most = number + len(self.unread()) - 1
        if number <= self.fewest < most:
            return f"Reading {number} of about {self.fewest}"
        return f"Reading {number} of {'' if number == most else 'at most '}{most}"


_STYLES = {each.name: each for each in (Sweep, Short, Symmetry, Paired)}


def style_named(name: str, state: SessionState) -> Style:
    """Before any object has gone in there is no name, and nothing to choose among."""
    return _STYLES.get(name, Short)(state)


def style_for(state: SessionState, bench: Bench) -> Style:
    electrodes = state.profile.electrodes
    if state.inserted:
        name = state.style
    elif bench.gives_frames:
        name = "sweep"
    elif electrodes.kind == "probe":
        # No dish is quite round, and a motor makes a baseline for each angle cheap.
        by_motor = state.profile.stage.turns and not electrodes.has_turntable
        sweeps = electrodes.baseline == "sweep" or (electrodes.baseline == "auto" and by_motor)
        name = "sweep" if sweeps else "symmetry"
    elif electrodes.baseline != "auto":
        name = electrodes.baseline
    else:
        name = "sweep" if bench.switches else "paired"
    return style_named(name, state)
