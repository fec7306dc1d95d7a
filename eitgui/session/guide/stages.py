"""What a guided session does next, in the operator's words. It follows from the events alone."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from eitgui.bench.base import Bench
from eitgui.design.planner import shape_is_settled
from eitgui.design.route import lead_moves
from eitgui.physics.placement import Placement
from eitgui.session.baselines.lookup import Baselines
from eitgui.session.baselines.pairs import wired_near
from eitgui.session.baselines.styles import baseline_plan, baseline_style, permitted
from eitgui.session.guide import slips
from eitgui.session.guide.checks import check_plan, findings
from eitgui.session.guide.prediction import predict_reading
from eitgui.session.journal.state import MOST_ATTEMPTS, Ref, SessionState
from eitgui.session.loop import Analysis, Step
from eitgui.wording import answers, words

TWO_TERMINAL_WARNING = (
    "Two-terminal readings include the electrodes' contact impedance, which can drift by more "
    "than an object's whole signal. Use four terminals if you can."
)
_WORTH_A_RETAKE = 0.25  # the chance of a slip
_MOST_FURTHER_PAIRS = 4
_FURTHER_PAIRS_BEYOND = 3.0  # times the precision that is wanted
_MOST_BY_HAND = 24  # readings, where baselines are borrowed
_MOST_NEEDLESS = 2  # retakes that only confirm; then it is the model that is wrong, not the hand
_NOTABLE_DRIFT = 0.03

Offer = Literal[
    "skip_checks",
    "go_on",
    "measure_more",
    "next_object",
    "fresh_baseline",
    "live_view",
    "leave_live_view",
]


class Guidance(NamedTuple):
    step: Step
    retakes: Ref | None = None
    is_bridge: bool = False
    offers: tuple[Offer, ...] = ()  # what may be done in place of the step
    reason: str = ""  # for a retake or an ending; the step's text holds it too


def unread_pairs(state: SessionState) -> list[Placement]:
    """The fixed pairs not yet read with this object: back along the route, or out along it."""
    if state.style != "paired":
        return []
    baselines = state.taken["baseline"]
    first = min((each.spell for each in baselines), default=0)
    route = [each.placement for each in baselines if each.spell == first or each.earlier_ohms]
    route = permitted(state.profile, list(dict.fromkeys(route)))
    start = state.readings[0].placement if state.readings else state.leads
    if route and lead_moves(start, route[-1]) <= lead_moves(start, route[0]):
        route.reverse()
    read = {each.placement for each in state.readings}
    return [placement for placement in route if placement not in read]


class Guide:
    """For one state of a session. `analyse` is called only once there are readings to judge."""

    def __init__(
        self,
        state: SessionState,
        bench: Bench,
        baselines: Callable[[], Baselines],
        analyse: Callable[[], Analysis],
    ) -> None:
        self._state, self._bench, self._baselines, self._analyse = state, bench, baselines, analyse
        self._profile, self._by_hand = state.profile, not bench.switches
        self._paired = baseline_style(state.profile, bench) == "paired"

    def _where(self, placement: Placement) -> str:
        ring_deg = self._profile.electrodes.ring_deg
        where = words.describe_placement(placement, ring_deg)
        moves = words.describe_moves(self._state.leads, placement)
        return f"{where} ({moves})" if self._by_hand and len(ring_deg) and moves else where

    def _retake(self, ref: Ref, reason: str = "", action: str = "Retake") -> Guidance:
        taken = self._state[ref]
        if len(taken.earlier_ohms) + 2 == MOST_ATTEMPTS and not taken.confirmed and reason:
            reason += " After this try the value will stand."
        # Where the leads really are is in doubt, so none is said to stay.
        where = words.describe_placement(taken.placement, self._profile.electrodes.ring_deg)
        where = (
            f"{where} (check every lead)"
            if reason and self._by_hand
            else self._where(taken.placement)
        )
        text = f"{reason} {action} {ref.name}: {where}".strip()
        step = Step("measure" if ref.role == "reading" else ref.role, text, action, taken.placement)
        return Guidance(step, ref, offers=("go_on",), reason=reason)

    def _doubted(self, doubt: slips.Doubt) -> Guidance:
        value = f"{self._state[doubt.ref].millivolts:.4g} mV"
        name = doubt.ref.name.capitalize()
        return self._retake(doubt.ref, f"{name} ({value}) looks wrong: {doubt.looks_like}.")

    def _wanted(self, *roles: str) -> Guidance | None:
        refs = [ref for ref in self._state.retakes_wanted if ref.role in roles]
        return self._retake(refs[0]) if refs else None

    def _open_doubt(self, doubts: list[slips.Doubt], among: str) -> slips.Doubt | None:
        """One that is still to be settled, unless retakes keep confirming what was doubted."""
        needless = [
            each for each in self._state.taken[among] if each.earlier_ohms and each.confirmed
        ]
        for doubt in doubts:
            if not self._state[doubt.ref].confirmed and (
                doubt.is_gross or len(needless) < _MOST_NEEDLESS
            ):
                return doubt
        return None

    def _empty_tank_retake(self) -> Guidance | None:
        state = self._state
        if wanted := self._wanted("check", "baseline"):
            return wanted
        doubts = slips.empty_tank_doubts(state) if self._by_hand else []
        doubts = [each for each in doubts if each.chance > _WORTH_A_RETAKE]
        if state.inserted or state.earlier_objects:
            doubts = [each for each in doubts if state[each.ref].spell == state.spell]
        elif failed := self._failed_check(doubts):
            return failed
        doubt = self._open_doubt(doubts, "baseline")
        return self._doubted(doubt) if doubt else None

    def _failed_check(self, doubts: list[slips.Doubt]) -> Guidance | None:
        state, chances = self._state, {each.ref: each for each in doubts}
        for text, suspects in findings(state):
            if any(state[ref].kept for ref in suspects):
                continue
            attempts = {ref: 1 + len(state[ref].earlier_ohms) for ref in suspects}
            if refs := [ref for ref in suspects if attempts[ref] < MOST_ATTEMPTS]:
                ref = min(
                    refs, key=lambda r: (attempts[r], -chances[r].chance if r in chances else 0)
                )
                hint = f" Of {ref.name}, {chances[ref].looks_like}." if ref in chances else ""
                return self._retake(ref, f"Check failed. {text}{hint}", "Retry")
        return None

    def _planned(self, kind: Literal["check", "baseline"]) -> list[Guidance]:
        state, bench = self._state, self._bench
        if kind == "baseline":
            plan = baseline_plan(self._profile, bench)
        elif state.checks_skipped or bench.placements or state.taken["baseline"]:
            plan = []
        else:
            plan = check_plan(self._profile, bench.switches, self._paired)
        done, steps = {taken.placement for taken in state.taken[kind]}, []
        for number, placement in enumerate(plan, start=1):
            if placement in done:
                continue
            if kind == "check":
                what = "Contact check" if placement.is_two_terminal else "Reciprocity check"
                text, action = "Empty the tank of objects, then check the contacts.", "Check"
            else:
                what, action = "Baseline", "Measure baseline"
                text = "With no object in the tank, take the baseline."
            if self._by_hand:
                text = f"{what} {number} of {len(plan)}, empty tank: {self._where(placement)}"
            offers: tuple[Offer, ...] = ("skip_checks",) if kind == "check" else ()
            steps.append(Guidance(Step(kind, text, action, placement), offers=offers))
        return steps

    def _removal(self, why: str, *offers: Offer) -> Guidance:
        return Guidance(Step("remove", f"Take the object out, {why}.", "It is out"), offers=offers)

    def preparation(self) -> list[Guidance]:
        """What is left of the present stage before readings: check, baseline or insert."""
        state = self._state
        if state.inserted:
            return []
        # A baseline that has served one object serves the next, whatever the plan would now be.
        served = any(each.spell < state.spell for each in state.taken["baseline"])
        retake = self._empty_tank_retake()
        steps = (
            [retake]
            if retake
            else []
            if served
            else self._planned("check") or self._planned("baseline")
        )
        if steps and state.in_tank and self._paired:
            return [self._removal("for the baseline")]
        swap = "Take the last object out. " if state.in_tank else ""
        return steps or [Guidance(Step("insert", f"{swap}Put the object in the tank.", "It is in"))]

    def _suggested(self) -> Placement | None:
        suggestion, baselines = self._analyse().suggestion, self._baselines()
        if suggestion is None:
            return None
        placement = Placement.of(
            baselines.candidates_deg[suggestion.row - len(self._state.readings)]
        )
        new = self._state.style == "paired" and not baselines.has_own(placement)
        return (
            wired_near(placement, self._state.leads, self._profile.expected_tank)
            if new
            else placement
        )

    def _measure(self, placement: Placement, lead_in: str = "Move to", why: str = "") -> Guidance:
        text = f"{lead_in}: {self._where(placement)}{why}"
        return Guidance(Step("measure", text, "Measure", placement))

    def _reading_doubts(self) -> list[slips.Doubt]:
        if not (self._by_hand and self._state.readings):
            return []
        summary = self._analyse().summary
        doubts = slips.reading_doubts(self._state, self._baselines(), summary)
        worthwhile = [each for each in doubts if each.chance > _WORTH_A_RETAKE]
        # A session that would otherwise fail has nothing to lose by its likeliest suspect.
        failing = summary.estimate.is_unexplained and not unread_pairs(self._state)
        return worthwhile or doubts[: failing and self._state.style == "paired"]

    def _doubted_baseline(self, doubts: list[slips.Doubt]) -> Ref | None:
        """If a reading stands out, and a retake confirmed it, then its baseline may be wrong."""
        state = self._state
        refs = [each.ref for each in doubts]
        if state.style != "paired" or len(refs) not in (1, 2) or not state[refs[0]].earlier_ohms:
            return None
        for row, baseline in enumerate(state.taken["baseline"]):
            if baseline.placement == state[refs[0]].placement:
                retaken = baseline.spell == state.spell and baseline.earlier_ohms
                return None if retaken or baseline.kept else Ref("baseline", row)
        return None

    def _more_pairs_needed(self) -> bool:
        state, estimate = self._state, self._analyse().estimate
        first = (
            min(each.spell for each in state.taken["baseline"]) if state.taken["baseline"] else 0
        )
        fixed = {each.placement for each in state.taken["baseline"] if each.spell == first}
        if sum(each.placement not in fixed for each in state.readings) >= _MOST_FURTHER_PAIRS:
            return False
        region = estimate.forms[0].region if estimate.forms else None
        vague = region and region.a1 > _FURTHER_PAIRS_BEYOND * self._profile.design.precision
        if estimate.verdict == "ok" and self._profile.design.goal == "shape":
            vague = vague or not shape_is_settled(estimate.forms[0], self._profile.design)
        return estimate.verdict == "underdetermined" or (estimate.verdict == "ok" and bool(vague))

    def _with_the_object_in(self) -> Guidance:
        state, doubts = self._state, self._reading_doubts()
        if wanted := self._wanted("reading"):
            return wanted
        if doubt := self._open_doubt(doubts, "reading"):
            return self._doubted(doubt)
        if unread := unread_pairs(state):
            number = len(state.readings) + 1
            count = f"Reading {number} of {number + len(unread) - 1}"
            return self._measure(unread[0], count + ", to test the answer" * (len(unread) == 1))
        placement, suggestion = self._suggested(), self._analyse().suggestion
        waiting = self._baselines().waiting(state.readings)
        if state.style == "paired":
            wanted = self._wanted("baseline")
            suspect = wanted.retakes if wanted else self._doubted_baseline(doubts)
            if placement and (state.more_wanted or (not suspect and self._more_pairs_needed())):
                return self._measure(placement, "A further pair")
            if waiting:
                return self._removal("to read the new placements without it", "measure_more")
            if suspect:
                return self._removal("to retake a baseline", "go_on")._replace(retakes=suspect)
        elif placement and suggestion:
            enough = self._by_hand and len(state.readings) >= _MOST_BY_HAND
            if state.more_wanted or not (suggestion.stop or enough):
                return self._measure(placement, why=" (checks a blind spot)" * suggestion.is_check)
        return self._tested(placement)

    def _with_the_object_out(self) -> Guidance:
        state, baselines = self._state, self._state.taken["baseline"]
        waiting = self._baselines().waiting(state.readings)
        late = [each for each in baselines if each.spell == state.spell]
        doubts = [] if waiting else self._reading_doubts()
        suspect = self._doubted_baseline(doubts)
        wanted = [ref for ref in state.retakes_wanted if ref.role == "baseline"]
        if (waiting or suspect or wanted or late) and not any(each.is_bridge for each in late):
            barred = {state[ref].placement for ref in (*wanted, suspect) if ref}
            first = [
                e.placement
                for e in baselines
                if e.spell < state.spell and e.placement not in barred
            ]
            if first:
                placement = min(first, key=lambda each: lead_moves(state.leads, each))
                text = f"Baseline again, to follow the water: {self._where(placement)}"
                return Guidance(
                    Step("baseline", text, "Measure baseline", placement), is_bridge=True
                )
        if retake := self._empty_tank_retake():
            return retake
        if waiting:
            placement = min(waiting, key=lambda each: lead_moves(state.leads, each))
            text = f"Baseline, {len(waiting)} to go, empty tank: {self._where(placement)}"
            return Guidance(Step("baseline", text, "Measure baseline", placement))
        if suspect:
            reason = f"The reading here stood when retaken, so {suspect.name} may be wrong."
            return self._retake(suspect, reason)
        doubt = self._open_doubt(doubts, "reading")
        asked = self._wanted("reading")
        ref = doubt.ref if doubt else asked.retakes if asked else None
        if ref or state.more_wanted:
            why = f"{self._doubted(doubt).reason} " if doubt else ""
            text = f"{why}Put the object in the tank again, exactly where it was."
            return Guidance(Step("insert", text, "It is in"), ref, offers=("go_on",))
        return self._tested(None)

    def _tested(self, placement: Placement | None) -> Guidance:
        """The end, once the answer has predicted a reading that it had not seen."""
        state, analysis = self._state, self._analyse()
        estimate, problem, passed = analysis.estimate, analysis.summary.problem, None
        if self._by_hand and estimate.verdict == "ok" and estimate.region:
            test = predict_reading(problem, int(problem.rows[-1]), seed=0)
            ref, passed, before = Ref("reading", test.row), test.passed, test.earlier.region
            if not passed and state.in_tank and not state[ref].confirmed:
                return self._doubted(slips.Doubt(ref, 1.0, "the others predicted another value"))
            sharp = test.earlier.verdict == "ok" and before and before.a1 < 1.5 * estimate.region.a1
            again = state.style != "paired" and len(state.readings) < _MOST_BY_HAND
            if placement and again and not (passed and sharp):
                return self._measure(placement, "To test the answer")
        return self._ending(placement, passed)

    def _ending(self, placement: Placement | None, passed: bool | None) -> Guidance:
        state, analysis = self._state, self._analyse()
        estimate, suggestion = analysis.estimate, analysis.suggestion
        reason = answers.ending(
            estimate, self._profile.design, suggestion.stop if suggestion else None, passed
        )
        if abs(estimate.drift or 0.0) > _NOTABLE_DRIFT and self._by_hand and passed:
            reason += f" The water has drifted by {abs(estimate.drift or 0):.0%}."
        offers: tuple[Offer, ...] = ("next_object", "fresh_baseline") if state.readings else ()
        if not state.in_tank:
            step = Step(
                "done", f"{reason} To measure more, the object must go back.", "Put it back"
            )
        elif placement:
            text = f"{reason} Measure again: {self._where(placement)}"
            step = Step("done", text, "Measure again", placement)
        else:
            step = Step("done", "Every placement is blocked. Free an arc or an electrode.", "")
        return Guidance(step, offers=offers, reason=reason)

    def next(self) -> Guidance:
        if preparing := self.preparation():
            return preparing[0]
        return self._with_the_object_in() if self._state.in_tank else self._with_the_object_out()


def warnings(state: SessionState, bench: Bench | None) -> list[str]:
    found = [finding.text for finding in findings(state)]
    electrodes = state.profile.electrodes
    if electrodes.kind == "probe" and electrodes.terminals != "four":
        found.append(TWO_TERMINAL_WARNING)
    if bench and not bench.can_stop:
        found.append(
            "This instrument drives current whenever it has power, and Stop cannot switch it off. "
            "Keep your hands out of the water."
        )
    return found
