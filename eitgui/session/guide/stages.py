"""The stages of a session, in order. Each says whether it is finished, and gives its next step."""

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import Literal

from eitgui.design.goals import ending
from eitgui.design.planner import material_is_settled, shape_is_settled
from eitgui.design.route import lead_moves
from eitgui.physics.placement import Placement
from eitgui.session.baselines.styles import Paired
from eitgui.session.guide.checks import check_plan
from eitgui.session.guide.prediction import Prediction, predict_reading
from eitgui.session.guide.retakes import Retakes
from eitgui.session.guide.situation import Situation
from eitgui.session.journal.state import Ref
from eitgui.session.loop import Offer, Step

_NOTABLE_DRIFT = 0.03
_SHARP = 1.5  # a prediction tests little if the region without that reading is wider by more


class Stage(ABC):
    def __init__(self, now: Situation, retakes: Retakes) -> None:
        self.now, self.state, self.retakes = now, now.state, retakes

    @abstractmethod
    def is_finished(self) -> bool: ...

    @abstractmethod
    def step(self) -> Step: ...

    def steps(self) -> list[Step]:
        """All that can be done in one go, by a bench that switches."""
        return [self.step()]

    def _measure(self, lead_in: str, why: str = "") -> Step:
        placement = self.now.suggested
        assert placement is not None
        text = f"{lead_in}: {self.now.where(placement)}{why}"
        return Step("measure", text, "Measure", placement)


class _InTheEmptyTank(Stage):
    role: Literal["check", "baseline"]

    @abstractmethod
    def plan(self) -> list[Placement]: ...

    @abstractmethod
    def _step_at(self, placement: Placement, count: str) -> Step: ...

    @cached_property
    def _left(self) -> list[Step]:
        # A baseline that has served one object serves the next, whatever the plan would now be.
        served = any(each.spell < self.state.spell for each in self.state.taken["baseline"])
        if self.state.inserted or served:
            return []
        plan, done = self.plan(), {each.placement for each in self.state.taken[self.role]}
        return [
            self._step_at(placement, f"{number} of {len(plan)}")
            for number, placement in enumerate(plan, start=1)
            if placement not in done
        ]

    def is_finished(self) -> bool:
        return not self._left

    def step(self) -> Step:
        return self._left[0]

    def steps(self) -> list[Step]:
        return self._left


class Check(_InTheEmptyTank):
    role = "check"

    def plan(self) -> list[Placement]:
        state, bench = self.state, self.now.bench
        if state.checks_skipped or bench.placements or not bench.rewires or state.taken["baseline"]:
            return []
        return check_plan(
            state.usable_profile, bench.switches, self.now.style.reciprocity_checks(bench)
        )

    def _step_at(self, placement: Placement, count: str) -> Step:
        text = "Empty the tank of objects, then check the contacts."
        if self.now.by_hand:
            what = "Contact check" if placement.is_two_terminal else "Reciprocity check"
            text = f"{what} {count}, empty tank: {self.now.where(placement)}"
        return Step("check", text, "Check", placement, offers=("skip_checks",))


class Baseline(_InTheEmptyTank):
    role = "baseline"

    def plan(self) -> list[Placement]:
        return self.now.style.plan(self.now.bench)

    def _step_at(self, placement: Placement, count: str) -> Step:
        text = "With no object in the tank, take the baseline."
        if self.now.by_hand:
            text = f"Baseline {count}, empty tank: {self.now.where(placement)}"
        return Step("baseline", text, "Measure baseline", placement)


class Insert(Stage):
    def is_finished(self) -> bool:
        return self.state.inserted

    def step(self) -> Step:
        swap = "Take the last object out. " if self.state.in_tank else ""
        return Step("insert", f"{swap}Put the object in the tank.", "It is in")


class _Reading(Stage):
    """The planner chooses each placement, and the style says whether it is still wanted."""

    def _is_wanted(self) -> bool:
        now, state = self.now, self.state
        if not (now.suggested and (state.in_tank or state.more_wanted)):
            return False
        if state.more_wanted:
            return True
        if now.analyse().estimate.has_only_faults:
            return False
        if self.retakes.owed_baseline:  # once the object is out, it is too late for these
            return bool(now.style.unread())
        return now.style.wants_reading(now.analyse(), now.by_hand)

    def _lead_in(self) -> str:
        """A bench that switches by itself needs no order."""
        return self.now.style.lead_in() if self.now.by_hand else "Next reading"

    def _is_past_locating(self) -> bool:
        estimate = self.now.analyse().estimate
        return estimate.verdict == "ok" and self.now.style.aim(estimate).goal != "location"


class Locate(_Reading):
    def is_finished(self) -> bool:
        return self._is_past_locating() or not self._is_wanted()

    def step(self) -> Step:
        analysis = self.now.analyse()
        blind_spot = analysis.suggestion is not None and analysis.suggestion.is_check
        why = " (checks a blind spot)" if blind_spot else ""
        return self._measure(self._lead_in(), why)


class Refine(_Reading):
    def is_finished(self) -> bool:
        return not self._is_wanted()

    def step(self) -> Step:
        return self._measure(f"{self._lead_in()}, for the {self.state.wanted.goal}")


class LateBaselines(Stage):
    """Those of further pairs, and any that has come into doubt since the object went in."""

    def is_finished(self) -> bool:
        return not (self.now.waiting or self.retakes.owed_baseline)

    def step(self) -> Step:
        if not (waiting := self.now.waiting):
            return self.retakes.of_the_owed_baseline()
        placement = min(waiting, key=lambda each: lead_moves(self.state.leads, each))
        text = f"Baseline, {len(waiting)} to go, empty tank: {self.now.where(placement)}"
        return Step("baseline", text, "Measure baseline", placement)


class Test(Stage):
    """By hand, the answer must have predicted the last reading without having seen it."""

    @cached_property
    def prediction(self) -> Prediction | None:
        analysis = self.now.analyse()
        if not (self.now.by_hand and analysis.estimate.verdict == "ok"):
            return None
        problem = analysis.summary.problem
        return predict_reading(problem, int(problem.rows[-1]), seed=0)

    def _needs_retake(self, prediction: Prediction) -> bool:
        return not prediction.passed and not self.state.readings[prediction.row].confirmed

    def _is_convincing(self, prediction: Prediction) -> bool:
        if not prediction.passed or prediction.earlier.verdict != "ok":
            return False
        before, after = prediction.earlier.region, self.now.analyse().estimate.region
        # A borrowed baseline can mimic an object, so there the prediction must be sharp too.
        return self.now.style.is_paired or bool(before and after and before.a1 < _SHARP * after.a1)

    def is_finished(self) -> bool:
        if not (self.state.in_tank and (prediction := self.prediction)):
            return True
        if self._needs_retake(prediction):
            return False
        can_go_on = self.now.suggested and self.now.style.may_test_again()
        return self._is_convincing(prediction) or not can_go_on

    def step(self) -> Step:
        if self.prediction and self._needs_retake(self.prediction):
            return self.retakes.of_a_doubted(Ref("reading", self.prediction.row))
        return self._measure("To test the answer")


def _refinements(now: Situation) -> tuple[Offer, ...]:
    wanted, summary, style = now.state.wanted, now.analyse().summary, now.style
    spent = isinstance(style, Paired) and not style.unread() and style.further_pairs_left <= 0
    if summary.estimate.verdict != "ok" or spent or not summary.estimate.area:
        return ()
    found, offers = summary.estimate.forms[0], list[Offer]()
    has_shape = bool(summary.posterior.hypothesis.shape_rows)
    if wanted.goal != "shape" and has_shape and not shape_is_settled(found, wanted):
        offers.append("refine_shape")
    if wanted.goal != "material" and not material_is_settled(found, wanted):
        offers.append("refine_material")
    return tuple(offers)


def done(now: Situation, prediction: Prediction | None) -> Step:
    """The answer. A script that advances from here gets one more reading."""
    state, estimate = now.state, now.analyse().estimate
    passed = prediction.passed if prediction else None
    reason = ending(estimate, state.wanted, passed)
    if passed and abs(estimate.drift or 0.0) > _NOTABLE_DRIFT:
        reason += f" The water has drifted by {abs(estimate.drift or 0):.0%}."
    offers: tuple[Offer, ...] = ("next_object", "fresh_baseline") if state.readings else ()
    step = Step("done", reason, "Put it back", offers=(*offers, "measure_more"), reason=reason)
    if not state.in_tank:
        return step
    if not now.suggested:
        blocked = "Every placement is blocked. Free an arc or an electrode."
        return replace(step, text=blocked, action="", offers=offers)
    offers = (*step.offers, *_refinements(now))
    return replace(step, action="Measure again", angles_deg=now.suggested, offers=offers)
