"""Which value is taken again before the session goes on."""

from functools import cached_property

from eitgui.inference.model.problem import SLIP_CHANCE
from eitgui.session.guide import causes, slips
from eitgui.session.guide.checks import findings
from eitgui.session.guide.situation import Situation
from eitgui.session.guide.slips import Doubt
from eitgui.session.journal.state import MOST_ATTEMPTS, Ref, Role
from eitgui.session.loop import Step

_WORTH_A_RETAKE = 0.25  # the chance of a slip
_BEYOND_DOUBT = 0.9
_FEWEST_TO_JUDGE = 6  # readings; until then a large object reads much like a slip
_MOST_NEEDLESS = 2  # retakes that only confirm; then it is the model that is wrong, not the hand


class Retakes:
    def __init__(self, now: Situation) -> None:
        self._now, self._state = now, now.state

    def retake(self, ref: Ref, reason: str = "", action: str = "Retake") -> Step:
        taken = self._state[ref]
        if len(taken.earlier_ohms) + 2 == MOST_ATTEMPTS and not taken.confirmed and reason:
            reason += " After this try the value will stand."
        where = self._now.where(taken.placement, every_lead=bool(reason))
        text = f"{reason} {action} {ref.name}: {where}".strip()
        return Step(
            "measure" if ref.role == "reading" else ref.role,
            text,
            action,
            taken.placement,
            retakes=ref,
            offers=("go_on",),
            reason=reason,
        )

    def _cause(self, ref: Ref) -> causes.Cause:
        now, state = self._now, self._state
        if ref.role == "reading":
            return slips.cause_in_reading(state, now.look_up(), now.analyse().summary, ref.row)
        return slips.cause_in_empty_tank(state, ref)

    def of_a_doubted(self, ref: Ref) -> Step:
        value = f"{ref.name.capitalize()} ({self._state[ref].millivolts:.4g} mV)"
        return self.retake(ref, f"{value} looks wrong: {self._cause(ref).words}.")

    def _asked_for(self, *roles: Role) -> Ref | None:
        return next((ref for ref in self._state.retakes_wanted if ref.role in roles), None)

    def _open_doubt(self, doubts: list[Doubt], among: Role) -> Step | None:
        """One that is still to be settled, unless retakes keep confirming what was doubted."""
        needless = sum(bool(e.earlier_ohms) and e.confirmed for e in self._state.taken[among])
        for ref, chance in doubts:
            if self._state[ref].confirmed:
                continue
            if needless < _MOST_NEEDLESS or (chance > _BEYOND_DOUBT and self._cause(ref).is_gross):
                return self.of_a_doubted(ref)
        return None

    def _failed_check(self, doubts: list[Doubt]) -> Step | None:
        state, chances = self._state, dict(doubts)
        for text, suspects in findings(state):
            if any(state[ref].kept for ref in suspects):
                continue
            attempts = {ref: 1 + len(state[ref].earlier_ohms) for ref in suspects}
            if refs := [ref for ref in suspects if attempts[ref] < MOST_ATTEMPTS]:
                ref = min(refs, key=lambda each: (attempts[each], -chances.get(each, 0)))
                hint = (
                    f" {ref.name.capitalize()} looks wrong: {self._cause(ref).words}."
                    if ref in chances
                    else ""
                )
                return self.retake(ref, f"Check failed. {text}{hint}", "Retry")
        return None

    def _in_the_empty_tank(self) -> Step | None:
        state = self._state
        if asked := self._asked_for("check", "baseline"):
            return self.retake(asked)
        doubts = slips.empty_tank_doubts(state) if self._now.by_hand else []
        doubts = [each for each in doubts if each.chance > _WORTH_A_RETAKE]
        if state.inserted or state.earlier_objects:
            doubts = [each for each in doubts if state[each.ref].spell == state.spell]
        elif failed := self._failed_check(doubts):
            return failed
        return self._open_doubt(doubts, "baseline")

    @cached_property
    def _reading_doubts(self) -> list[Doubt]:
        now, state = self._now, self._state
        if not (now.by_hand and state.readings) or (now.waiting and not state.in_tank):
            return []
        summary = now.analyse().summary
        doubts = slips.reading_doubts(state, now.look_up(), summary)
        least = _WORTH_A_RETAKE if len(state.readings) >= _FEWEST_TO_JUDGE else _BEYOND_DOUBT
        if worthwhile := [each for each in doubts if each.chance > least]:
            return worthwhile
        if not (doubts and now.style.is_paired) or now.style.unread():
            return []
        # A session that would end with a vague answer, or none, loses little by one retake. If
        # that agrees, the doubt stands, and falls on the baseline.
        likeliest, estimate = max(doubts, key=lambda each: each.chance), summary.estimate
        vague = estimate.verdict == "ok" and now.style.is_far_from_precise(estimate)
        is_suspect = vague and likeliest.chance > SLIP_CHANCE
        return [likeliest] if estimate.verdict == "poor_fit" or is_suspect else []

    @cached_property
    def owed_baseline(self) -> Ref | None:
        """One to take again when the object is out: asked for, or under a reading that stands out
        although its retake agreed.
        """
        state, doubts = self._state, self._reading_doubts
        if not self._now.style.is_paired:
            return None
        if asked := self._asked_for("baseline"):
            return asked
        if len(doubts) not in (1, 2) or not state[doubts[0].ref].earlier_ohms:
            return None
        for row, baseline in enumerate(state.taken["baseline"]):
            if baseline.placement == state[doubts[0].ref].placement:
                retaken = baseline.spell == state.spell and baseline.earlier_ohms
                return None if retaken or baseline.kept else Ref("baseline", row)
        return None

    def of_the_owed_baseline(self) -> Step:
        ref = self.owed_baseline
        assert ref is not None
        if ref in self._state.retakes_wanted:
            return self.retake(ref)
        return self.retake(ref, f"The reading here stood when retaken, so {ref.name} may be wrong.")

    def due(self) -> Step | None:
        """While the object is out, everything that needs it out comes first."""
        state = self._state
        if not (state.inserted and state.in_tank):
            retake = self._in_the_empty_tank()
            if retake or not state.inserted or self._now.waiting or self.owed_baseline:
                return retake
        if asked := self._asked_for("reading"):
            return self.retake(asked)
        return self._open_doubt(self._reading_doubts, "reading")
