"""The work of one run, as a value that can be sent to another process."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from drivers.errors import InstrumentError
from eitgui.answer.estimate import Estimate
from eitgui.api import solve
from eitgui.bench.profile import Profile
from eitgui.bench.simulated import SimulatedBench
from eitgui.errors import InputError
from eitgui.files.load import load
from eitgui.inference.assumptions import Assumptions
from eitgui.physics.placement import Placement
from eitgui.recording import Recording
from eitgui.session.baselines.lookup import Baselines
from eitgui.session.journal.state import Measured, SessionState
from eitgui.session.playback.replay import Replay
from eitgui.session.running.session import Session
from eitgui.session.running.stored import recording_of
from eitgui.study.measuring import MOST_UNASKED, wants_a_reading
from eitgui.study.outcome import Outcome, of_an_image, scored
from eitgui.study.plan import IMAGES, NEED_A_FRAME, Method, Run, Study


class RunReadings(NamedTuple):
    """A run's readings. The recordings hold no truth."""

    own: Recording
    whole: Recording | None  # every reading of the same object, if those were taken


@dataclass(frozen=True)
class Task:
    run: Run
    study: Study  # with this run alone
    number: int  # of the run in the whole study, which sets its noise
    measured: RunReadings | None = None  # from the bench's journal


def taken_in(state: SessionState, measured: Measured) -> RunReadings:
    measured = measured._replace(truths=())
    own = recording_of(state, measured.run, [(measured, Baselines(state, measured))])
    if measured.frame is None:
        return RunReadings(own, None)
    return RunReadings(own, replace(own, frames=[state.frames[measured.frame]]))


def _simulated(task: Task, profile: Profile) -> RunReadings:
    run, study = task.run, task.study
    profile = run.on_the_simulator(profile)
    with Session(profile) as session:
        session.connect()
        assert isinstance(session.bench, SimulatedBench)
        session.bench.deal_noise(study.seed, task.number)
        session.prepare()
        while len(session.state.readings) < MOST_UNASKED + (run.readings or 0):
            if not wants_a_reading(session, run, study):
                break
            session.advance()
        own = session.present()
        if not set(NEED_A_FRAME) & set(study.compare):
            return RunReadings(own, None)
        is_probe = profile.electrodes.kind == "probe"
        placements = session.baselines.candidates_deg[:: 10 if is_probe else 1]
        for placement in placements.tolist():
            session.measure(Placement(*placement))
        whole = session.present()
        rows = len(session.state.readings) - 1 - np.arange(len(placements))
        return RunReadings(own, replace(whole, frames=[whole.frame().keeping(rows)]))


def recorded(run: Run, study: Study) -> RunReadings:
    if not run.file:
        raise InputError("its row names no file")
    options = run.options or study.options
    options = replace(options, radius_mm=run.radius_mm or options.radius_mm)
    options = replace(options, baseline_frame=run.baseline_frame or options.baseline_frame)
    if run.frame and run.last_frame:
        options = replace(options, mean_of_frames=(run.frame, run.last_frame))
    whole, frame = load(run.file, run.baseline or None, options).at(run.frame)
    if not whole.radius_mm:
        raise InputError(f"{run.file}: the tank's size is unknown; state its radius_mm")
    usual = vars(Assumptions())
    stated = {name: e for name, e in vars(study.assumptions).items() if e != usual[name]}
    own = whole.only(frame)
    own = replace(own.assuming(replace(own.assumptions, **stated), 1), truths={})
    if run.readings is None:
        return RunReadings(own, own)
    (replay := Replay(own, seed=study.seed)).take(run.readings)
    return RunReadings(replay.recording(), own)


def _whole(taken: RunReadings) -> Recording:
    if taken.whole is None:
        raise InputError("no whole frame was stored with this run")
    return taken.whole


def _estimate(taken: RunReadings, method: Method, task: Task) -> Estimate:
    study = task.study
    if method in ("bayes", "direct", "newton"):
        return solve(taken.own, method=method, seed=study.seed)
    if method == "all":
        return solve(_whole(taken), seed=study.seed)
    if method == "chosen":
        replay = Replay(_whole(taken), seed=study.seed)
    else:
        replay = Replay(_whole(taken), seed=study.seed + task.number, strategy="random")
    replay.take(task.run.readings or study.readings)
    return replay.analyse().estimate


def work_out(task: Task) -> list[Outcome]:
    """One for each method. Whatever cannot be read or solved fails alone."""
    run, study, outcomes = task.run, task.study, []
    try:
        if study.profile is None:
            taken = recorded(run, study)
        else:
            taken = task.measured or _simulated(task, study.profile)
    except (InputError, InstrumentError) as error:
        return [Outcome(name=run.name, method=e, problem=str(error)) for e in study.methods]
    for method in study.methods:
        try:
            if method in IMAGES:
                outcome = of_an_image(run, method, _whole(taken))
            else:
                estimate = _estimate(taken, method, task)
                outcome = scored(run, method, estimate, taken.own.radius_mm or 1)
        except InputError as error:
            outcome = Outcome(name=run.name, method=method, problem=str(error))
        outcomes.append(outcome)
    return outcomes
