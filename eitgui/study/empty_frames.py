"""Frames of an empty tank, from a file or from a bench."""

import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from eitgui.errors import require
from eitgui.files.load import load
from eitgui.physics.placement import Placement, as_rows
from eitgui.physics.readings import Readings
from eitgui.progress import Progress, unwatched
from eitgui.read_options import MissingOptionError, ReadOptions
from eitgui.recording import FrameOf, Recording
from eitgui.session.baselines import families
from eitgui.session.running.session import Session
from eitgui.study.bench_figures import FEWEST_FRAMES, BenchFigures

MOST_FRAMES = 10_000
_PROBE_STEP_DEG = 10


def load_frames(path: Path, options: ReadOptions) -> Recording:
    """Such a file needs no baseline."""
    try:
        return load(path, None, options)
    except MissingOptionError:
        return load(path, None, replace(options, baseline_frame=options.baseline_frame or 1))


def measured_figures(session: Session, count: int, progress: Progress = unwatched) -> BenchFigures:
    """The frames are not recorded in the session."""
    require(FEWEST_FRAMES <= count <= MOST_FRAMES, f"take {FEWEST_FRAMES} to {MOST_FRAMES} frames")
    profile, electrodes = session.profile, session.profile.electrodes
    require(profile.switches, "whole frames need a bench that switches by itself")
    if session.bench is None:
        session.connect(progress)
    if electrodes.kind == "probe":
        placements = families.families(electrodes)[0][::_PROBE_STEP_DEG]
    else:
        placements = families.sweep(electrodes)
    placements, start = families.permitted(profile, placements), time.monotonic()
    frames: list[dict[Placement, float]] = []
    while len(frames) < count:
        frames.append(session.read_all(placements, lambda e: progress((len(frames) + e) / count)))
        progress(len(frames) / count)
    seconds = (time.monotonic() - start) / count
    ohms = np.array([[each.get(placement, np.nan) for placement in frames[0]] for each in frames])
    first = Readings(as_rows(list(frames[0])), ohms[0], ohms[0])
    recording = replace(
        session.present(),
        name=profile.name,
        frames=[*map(first.with_objects, ohms)],
        notes=(),
        truths={},
        frame_of=FrameOf(),
    )
    return BenchFigures(recording, None if profile.is_simulated else seconds)
