"""The steps of a guided session, in the operator's words."""

from eitgui.bench.base import Bench
from eitgui.design.planner import Suggestion
from eitgui.physics.placement import Placement
from eitgui.session.checks import check_plan, findings
from eitgui.session.loop import Step
from eitgui.session.plans import baseline_plan
from eitgui.session.state import SessionState
from eitgui.session.words import describe_placement

TWO_TERMINAL_WARNING = (
    "Two-terminal readings include the electrodes' contact impedance, which can drift by more "
    "than an object's whole signal. Use four terminals if you can."
)


def _step(kind: str, state: SessionState, bench: Bench, placement: Placement, count: str) -> Step:
    if kind == "check":
        what = "Contact check" if placement.is_two_terminal else "Reciprocity check"
        together = "Empty the tank of objects, then check the contacts."
    else:
        what, together = "Baseline", "With no object in the tank, take the baseline."
    where = describe_placement(placement, state.profile.electrodes.ring_deg)
    text = together if bench.switches else f"{what} {count}, empty tank: {where}"
    if kind == "check":
        return Step("check", text, "Check", placement)
    return Step("baseline", text, "Measure baseline", placement)


def preparation(state: SessionState, bench: Bench | None) -> list[Step]:
    """What is left of the present stage before readings: connect, check, baseline or insert."""
    profile = state.profile
    if bench is None:
        return [Step("connect", f"Connect to the bench: {profile.name}.", "Connect")]
    if state.inserted:
        return []
    unchecked = not (state.checks_skipped or bench.placements or state.taken["baseline"])
    plans = {
        "check": check_plan(profile, bench.switches) if unchecked else [],
        "baseline": baseline_plan(profile, bench),
    }
    for kind, plan in plans.items():
        done = {taken.placement for taken in state.taken[kind]}
        steps = [
            _step(kind, state, bench, placement, f"{number} of {len(plan)}")
            for number, placement in enumerate(plan, start=1)
            if placement not in done
        ]
        if steps:
            return steps
    return [Step("insert", "Put the object in the tank.", "It is in")]


def measuring(state: SessionState, suggestion: Suggestion, placement: Placement) -> Step:
    where = describe_placement(placement, state.profile.electrodes.ring_deg)
    if suggestion.stop:
        return Step(
            "done", f"Done: {suggestion.stop}. For more: {where}", "Measure again", placement
        )
    purpose = " (checks a blind spot)" if suggestion.is_check else ""
    return Step("measure", f"Move to: {where}{purpose}", "Measure", placement)


def warnings(state: SessionState, bench: Bench | None) -> list[str]:
    found = findings(state.profile, state.taken["check"])
    electrodes = state.profile.electrodes
    if electrodes.kind == "probe" and electrodes.terminals != "four":
        found.append(TWO_TERMINAL_WARNING)
    if bench and bench.placements:
        found.append(
            "This instrument drives current whenever it has power, and Stop cannot switch it off. "
            "Keep your hands out of the water."
        )
    return found
