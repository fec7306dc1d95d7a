"""What the operator can ask for, each as work for the controller."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path

from eitgui.bench.profile import Profile
from eitgui.formats.disk import naming
from eitgui.inference.assumptions import Form
from eitgui.physics.placement import Placement
from eitgui.progress import Progress
from eitgui.recording import Recording
from eitgui.session.guide.guidance import Offer
from eitgui.session.loop import Entry
from eitgui.session.playback.replay import Exclusions, Replay
from eitgui.session.running.session import Session
from eitgui.ui.control.controller import Controller

_MOST_IN_AUTO_RUN = 40


def _file_after(path: Path) -> Path:
    stem = re.sub(r"\.tank\d+$", "", path.stem)
    names = (path.with_stem(f"{stem}.tank{number}") for number in count(2))
    return next(each for each in names if not each.exists())


def _simulate(
    profile: Profile, path: Path | None, again: Sequence[Entry], progress: Progress
) -> Session:
    session = Session(profile, path)
    try:
        session.prepare(progress)
        for entry in again:
            session.measure(Placement(*entry.angles_deg))
    except BaseException:
        session.close()
        raise
    return session


def practise(controller: Controller, profile: Profile) -> None:
    """A simulated bench, ready to measure."""
    controller.switch_to("Simulating", partial(_simulate, profile, None, ()))


def _change_tank(controller: Controller, session: Session, profile: Profile) -> None:
    """The same placements are read again. A file holds one tank, so saving goes on in another."""
    snapshot, old = controller.snapshot, session.path
    alike = session.profile.electrodes == profile.electrodes
    again = [each for each in snapshot.entries if not each.excluded] if snapshot and alike else []
    path = _file_after(old) if old else None
    note = (
        f"The tank changed, so saving goes on in {path.name}; {old.name} is kept."
        if old and path
        else ""
    )
    controller.switch_to(
        "Simulating",
        partial(_simulate, profile, path, again),
        quietly=alike,
        then=lambda: controller.message.emit("note", note),
    )


def start_session(controller: Controller, profile: Profile | None, path: Path) -> None:
    """With no profile, the session in the file is continued."""

    def make(_: Progress) -> Session:
        with naming(path):
            if profile is None:
                path.stat()
            return Session(profile, path)

    controller.switch_to("Opening", make)


def show_recording(
    controller: Controller,
    recording: Recording,
    frame: int | None = None,
    exclusions: Exclusions | None = None,
    then: Callable[[], object] | None = None,
) -> None:
    def make(progress: Progress) -> Replay:
        with naming(recording.name):
            replay = Replay(recording, frame or recording.telling_frame)
            replay.take_all()
            if exclusions:
                replay.leave_out(exclusions)
            replay.analyse(progress)
        return replay

    controller.switch_to("Estimating", make, then=then)


def show_frame(controller: Controller, frame: int) -> None:
    def work(progress: Progress) -> None:
        with naming(replay.source.name):
            replay.go_to(frame, progress)

    if controller.replay:
        replay = controller.replay
        controller.act("Estimating", work)


def measure_at(
    controller: Controller,
    placements: Sequence[Placement],
    then: Callable[[], object] | None = None,
) -> None:
    def finish() -> None:
        controller.preview(None)
        if then:
            then()

    def work(progress: Progress) -> None:
        for index, placement in enumerate(placements):
            progress(index / len(placements))
            session.measure(placement)

    if controller.session:
        session = controller.session
        controller.act("Measuring", work, finish)


def advance(controller: Controller, then: Callable[[], object] | None = None) -> None:
    if controller.chosen:
        measure_at(controller, [controller.chosen], then)
    elif controller.loop and controller.snapshot:
        labels = {"connect": "Connecting", "insert": "Planning", "remove": "Planning"}
        label = labels.get(controller.snapshot.step.kind, "Measuring")
        controller.act(label, controller.loop.advance, then)


def follow(controller: Controller) -> None:
    """Take frames, showing each, until Stop or a fault."""
    if session := controller.session:
        controller.preview(None)
        controller.act("Following", session.follow, lambda: follow(controller))


def take_offer(controller: Controller, offer: Offer) -> None:
    if offer == "live_view":
        follow(controller)
    elif session := controller.session:
        actions: dict[Offer, Callable[[], None]] = {
            "skip_checks": session.skip_checks,
            "leave_live_view": session.leave_live_view,
            "go_on": session.go_on,
            "measure_more": session.measure_more,
            "refine_shape": session.refine_shape,
            "next_object": session.next_object,
            "fresh_baseline": lambda: session.next_object(fresh_baseline=True),
        }
        controller.preview(None)
        # A bench that needs no hand can do at once what was asked for.
        at_once = session.automatic and offer == "measure_more" and session.state.in_tank
        then = partial(advance, controller) if at_once else None
        controller.act("Planning", lambda _: actions[offer](), then)


def state_form(controller: Controller, form: Form) -> None:
    if loop := controller.loop:
        stated = replace(loop.assumptions, form=form)
        controller.act("Estimating", lambda _: loop.assume(stated, loop.preferences))


def start_auto_run(controller: Controller) -> None:
    if not controller.worker.busy:
        _auto_run(controller, _MOST_IN_AUTO_RUN)


def _auto_run(controller: Controller, left: int) -> None:
    """Take suggestions, showing each, until the planner says to stop."""
    snapshot = controller.snapshot
    if snapshot and snapshot.automatic and snapshot.step.kind == "measure" and left:
        controller.preview(None)
        advance(controller, lambda: _auto_run(controller, left - 1))


def change_profile(controller: Controller, profile: Profile) -> None:
    session, snapshot = controller.session, controller.snapshot
    if not (session and snapshot):
        return
    if snapshot.is_sandbox and profile.is_simulated:
        old = session.profile
        if (old.simulation, old.electrodes, old.tank) != (
            profile.simulation,
            profile.electrodes,
            profile.tank,
        ):
            _change_tank(controller, session, profile)
            return
    controller.act("Applying", lambda _: session.change_profile(profile))


def set_current(controller: Controller, current_ma: float) -> None:
    if controller.session:
        profile = controller.session.profile
        reading = replace(profile.reading, current_ma=current_ma)
        change_profile(controller, replace(profile, reading=reading))


def connect_with(controller: Controller, profile: Profile) -> None:
    def work(progress: Progress) -> None:
        session.change_profile(profile)
        session.connect(progress)

    if controller.session:
        session = controller.session
        controller.act("Connecting", work)
