"""From the first unfinished stage to the next step. Retakes lead, and the object must suit."""

from eitgui.design.route import lead_moves
from eitgui.session.baselines.families import permitted
from eitgui.session.guide import mishaps, stages
from eitgui.session.guide.retakes import Retakes
from eitgui.session.guide.situation import Situation
from eitgui.session.loop import Offer, Step

_STAGES = (
    stages.Check,
    stages.Baseline,
    mishaps.Faults,
    stages.Insert,
    mishaps.AfterABreak,
    stages.Locate,
    stages.Refine,
    stages.LateBaselines,
)


def _removal(now: Situation, wanted: Step) -> Step:
    offers: tuple[Offer, ...]
    if not now.state.inserted:
        why, offers = "for the baseline", ()
    elif wanted.retakes:
        why, offers = "to retake a baseline", ("go_on",)
    else:
        why, offers = "to read the new placements without it", ("measure_more",)
    return Step(
        "remove",
        f"Take the object out, {why}.",
        "It is out",
        retakes=wanted.retakes if "go_on" in offers else None,
        offers=offers,
    )


def _return(wanted: Step) -> Step:
    text = f"{wanted.reason} Put the object in the tank again, exactly where it was.".strip()
    return Step("insert", text, "It is in", retakes=wanted.retakes, offers=("go_on",))


def _bridge(now: Situation, wanted: Step) -> Step | None:
    """Before any late baseline an early one is read again, unless that has been done."""
    state, baselines = now.state, now.state.taken["baseline"]
    if any(each.is_bridge and each.spell == state.spell for each in baselines):
        return None
    in_doubt = {state[ref].placement for ref in (*state.retakes_wanted, wanted.retakes) if ref}
    in_doubt |= {each.placement for each in state.readings if each.earlier_ohms}
    early = [
        e.placement for e in baselines if e.spell < state.spell and e.placement not in in_doubt
    ]
    if not (early := early and permitted(state.usable_profile, early)):
        return None
    placement = min(early, key=lambda each: lead_moves(state.leads, each))
    text = f"Baseline again, to follow the water: {now.where(placement)}"
    return Step("baseline", text, "Measure baseline", placement, is_bridge=True)


def _made_possible(now: Situation, steps: list[Step]) -> list[Step]:
    """These steps; or what must be done first, if the object is not where they need it."""
    state, wanted = now.state, steps[0]
    if wanted.kind == "measure" and not state.in_tank:
        return [_return(wanted)]
    if wanted.kind in ("check", "baseline") and wanted.angles_deg and now.style.is_paired:
        if state.in_tank:
            return [_removal(now, wanted)]
        if state.inserted and (bridge := _bridge(now, wanted)):
            return [bridge]
    return steps


def next_steps(now: Situation) -> list[Step]:
    """The next one, and those of its stage that a bench that switches may do with it."""
    retakes = Retakes(now)
    if retake := retakes.due():
        return _made_possible(now, [retake])
    test = stages.Test(now, retakes)
    for stage in (*(each(now, retakes) for each in _STAGES), test):
        if not stage.is_finished():
            return _made_possible(now, stage.steps())
    return [stages.done(now, test.prediction)]
