"""The work of one run, as a value that can be sent to another process."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from drivers.errors import InstrumentError
from eitgui.answer.estimate import Estimate
from eitgui.api import solve
from eitgui.bench.profile import Profile
from eitgui.bench.simulated import SimulatedBench, holding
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
from eitgui.study.measuring import read_until_done
from eitgui.study.outcome import Outcome, scored
from eitgui.study.plan import Method, Run, Study

_NEED_A_FRAME = {"chosen", "random", "all"}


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
    profile = holding(profile, run.place_mm or 0j, run.described(profile.tank.radius_mm))
    with Session(profile) as session:
        session.connect()
        assert isinstance(session.bench, SimulatedBench)
        session.bench.deal_noise(study.seed, task.number)
        session.prepare()
        read_until_done(session, session.advance)
        own = session.present()
        if not _NEED_A_FRAME & set(study.compare):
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
    whole, frame = load(run.file, run.baseline or None, options).at(run.frame)
    if not whole.radius_mm:
        raise InputError(f"{run.file}: the tank's size is unknown; add a column radius_mm")
    usual = vars(Assumptions())
    stated = {name: e for name, e in vars(study.assumptions).items() if e != usual[name]}
    own = whole.only(frame)
    own = replace(own.assuming(replace(own.assumptions, **stated), 1), truths={})
    return RunReadings(own, own)


def _estimate(taken: RunReadings, method: Method, task: Task) -> Estimate:
    study = task.study
    if method in ("bayes", "direct", "newton"):
        return solve(taken.own, method=method, seed=study.seed)
    if taken.whole is None:
        raise InputError("no whole frame was stored with this run")
    if method == "all":
        return solve(taken.whole, seed=study.seed)
    if method == "chosen":
        replay = Replay(taken.whole, seed=study.seed)
    else:
        replay = Replay(taken.whole, seed=study.seed + task.number, strategy="random")
    replay.take(study.readings)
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
            outcome = scored(run, method, _estimate(taken, method, task), taken.own.radius_mm or 1)
        except InputError as error:
            outcome = Outcome(name=run.name, method=method, problem=str(error))
        outcomes.append(outcome)
    return outcomes
