"""A session as a recording, whether it is running or was read from a file."""

from collections.abc import Sequence

from eitgui.recording import Recording
from eitgui.session.baselines.lookup import Baselines
from eitgui.session.guide.slips import unsettled_note
from eitgui.session.journal.state import Measured, SessionState
from eitgui.session.running.account import account_of


def recording_of(
    state: SessionState, name: str, objects: Sequence[tuple[Measured, Baselines]] | None = None
) -> Recording:
    """A frame for each object; unless they are given, those of the live view follow."""
    profile = state.profile
    live = [] if objects else state.frames
    objects = objects or [(each, Baselines(state, each)) for each in state.objects]
    waiting = [bool(baselines.waiting(each.readings)) for each, baselines in objects]
    several = f"The session holds {len(objects)} objects, one in each frame."
    followed = f"Frames from {len(objects) + 1} on are those of the live view."
    notes = (several,) * (len(objects) > 1) + (followed,) * bool(live and objects)
    if not profile.switches:
        notes += unsettled_note(state)
    modelled = sum(
        not taken.excluded and baselines.is_only_modelled(taken.placement)
        for each, baselines in objects
        for taken in each.readings
    )
    if modelled:
        notes += (f"For {modelled} of the readings no baseline was measured, so they tell little.",)
    return Recording(
        name,
        [baselines.data(each.readings) for each, baselines in objects] + live,
        profile.electrodes.ring_deg,
        profile.tank.radius_mm,
        state.stated_for(objects[-1][0] if objects else state.present),
        notes=notes,
        wall=profile.tank.wall,
        frames_with_objects=0 if profile.is_simulated else len(objects),
        in_ohms=profile.tells_ohms,
        bench=account_of(state),
        provisional_frames=tuple(number for number, waits in enumerate(waiting, start=1) if waits),
        described={
            number: each.described
            for number, (each, _) in enumerate(objects, start=1)
            if each.described and len(objects) + len(live) > 1
        },
        truths={number: each.truths for number, (each, _) in enumerate(objects, start=1)},
    )
