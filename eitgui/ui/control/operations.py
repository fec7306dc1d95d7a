"""What the operator can ask for, each as work for the controller."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path

from eitgui.answer.found import Form
from eitgui.bench.profile import Profile
from eitgui.disk import naming
from eitgui.errors import InputError
from eitgui.files.toml_settings import load_profile
from eitgui.inference.assumptions import Assumptions, Description
from eitgui.physics.placement import Placement
from eitgui.progress import Progress
from eitgui.recording import Recording
from eitgui.session.loop import Entry, Loop, Offer
from eitgui.session.playback.replay import Exclusions, Replay
from eitgui.session.running.session import Session
from eitgui.settings import merged
from eitgui.study.folder import JOURNAL, StudyFolder, is_a_study
from eitgui.study.measuring import StudySession
from eitgui.ui.control.controller import Controller

Edit = Callable[[Profile], Profile]
_MOST_IN_AUTO_RUN = 40


def _session_of(controller: Controller) -> Session:
    if controller.session is None:
        raise InputError("the session was left before this change could be made")
    return controller.session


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


def practise(controller: Controller, name: str) -> None:
    """A built-in simulated bench, ready to measure. The first paint does not wait for its file."""
    controller.switch_to(
        "Simulating", lambda progress: _simulate(load_profile(name), None, (), progress)
    )


def _change_tank(controller: Controller, edit: Edit, alike: bool) -> None:
    """The same placements are read again. A file holds one tank, so saving goes on in another."""

    def make(progress: Progress) -> Session:
        old = _session_of(controller)
        again = [each for each in old.entries() if alike and not each.excluded]
        new = _simulate(edit(old.profile), old.path and _file_after(old.path), again, progress)
        if old.path and new.path:
            notes.append(
                f"The tank changed, so saving goes on in {new.path.name}; {old.path.name} is kept."
            )
        return new

    notes: list[str] = []
    controller.switch_to(
        "Simulating",
        make,
        quietly=alike,
        then=lambda: controller.message.emit("note", "".join(notes)),
    )


def start_session(controller: Controller, profile: Profile | None, path: Path) -> None:
    """With no profile, the session in the file is continued."""

    def make(_: Progress) -> Session:
        with naming(path):
            if profile is None:
                path.stat()
                if path.name == JOURNAL and is_a_study(path.parent):
                    return StudySession(StudyFolder.at(path.parent))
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
            session.measure(placement, progress)

    if controller.session:
        session = controller.session
        controller.act("Measuring", work, finish)


def advance(controller: Controller, then: Callable[[], object] | None = None) -> None:
    if controller.chosen:
        measure_at(controller, [controller.chosen], then)
    elif controller.loop and controller.snapshot:
        labels = {
            "connect": "Connecting",
            "zero": "Reading the stage",
            "insert": "Planning",
            "remove": "Planning",
        }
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
            "refine_material": session.refine_material,
            "next_object": session.next_object,
            "fresh_baseline": lambda: session.next_object(fresh_baseline=True),
        }
        controller.preview(None)
        # A bench that needs no hand can do at once what was asked for.
        at_once = session.automatic and offer == "measure_more" and session.state.in_tank
        then = partial(advance, controller) if at_once else None
        controller.act("Planning", lambda _: actions[offer](), then)


def change_assumptions(controller: Controller, shown: Assumptions, edited: Assumptions) -> None:
    def work(loop: Loop) -> None:
        loop.assume(merged(shown, edited, loop.assumptions), loop.preferences)

    controller.change("Estimating", work)


def state_form(controller: Controller, form: Form) -> None:
    def work(loop: Loop) -> None:
        stated = replace(loop.assumptions, form=form)
        if isinstance(loop, Session) and not loop.profile.is_simulated:
            loop.describe(Description.of(stated))
        else:
            loop.assume(stated, loop.preferences)

    controller.change("Estimating", work)


def describe(controller: Controller, described: Description) -> None:
    controller.act("Saving", lambda _: _session_of(controller).describe(described))


def start_auto_run(controller: Controller) -> None:
    if not controller.worker.busy:
        _auto_run(controller, _MOST_IN_AUTO_RUN)


def _auto_run(controller: Controller, left: int) -> None:
    """Take suggestions, showing each, until the planner says to stop."""
    snapshot = controller.snapshot
    if snapshot and snapshot.automatic and snapshot.step.kind == "measure" and left:
        controller.preview(None)
        advance(controller, lambda: _auto_run(controller, left - 1))


def _edit_profile(controller: Controller, edit: Edit) -> None:
    """The worker makes the edit, since jobs that are still waiting may change the profile too."""

    def work(_: Progress) -> None:
        session = _session_of(controller)
        session.change_profile(edit(session.profile))

    snapshot = controller.snapshot
    if not (snapshot and snapshot.profile):
        return
    old, new = snapshot.profile, edit(snapshot.profile)  # this refuses bad values here and now
    tanks = [(each.simulation, each.electrodes, each.tank) for each in (old, new)]
    if snapshot.is_sandbox and new.is_simulated and tanks[0] != tanks[1]:
        _change_tank(controller, edit, alike=old.electrodes == new.electrodes)
    else:
        controller.act("Applying", work)


def change_profile(controller: Controller, edited: Profile, shown: Profile | None = None) -> None:
    """`shown` is what the operator began from: unless given, the profile on the screen."""
    if shown := shown or (controller.snapshot.profile if controller.snapshot else None):
        _edit_profile(controller, partial(merged, shown, edited))


def set_current(controller: Controller, current_ma: float) -> None:
    _edit_profile(
        controller, lambda old: replace(old, reading=replace(old.reading, current_ma=current_ma))
    )


def connect_with(controller: Controller, edited: Profile, shown: Profile) -> None:
    def work(progress: Progress) -> None:
        session = _session_of(controller)
        session.change_profile(merged(shown, edited, session.profile))
        session.connect(progress)

    controller.act("Connecting", work)
