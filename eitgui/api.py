"""The functions that scripts call."""

import os
from pathlib import Path

from eitgui.answer.estimate import Estimate
from eitgui.design.planner import Preferences, Suggestion, suggest_next
from eitgui.errors import checked, whole_number
from eitgui.files.load import load
from eitgui.files.toml_settings import load_profile
from eitgui.inference.assumptions import Assumptions
from eitgui.inference.model.problem import Problem
from eitgui.inference.solve import Method, infer, solve_data
from eitgui.physics.readings import Data, Dipoles, Readings
from eitgui.recording import Recording
from eitgui.session.running.session import Session

Source = Recording | Data | Path | str


def _one_frame(source: Source, frame: int | None, assumptions: Assumptions | None) -> Recording:
    checked("source", source, Recording, Readings, Dipoles, Path, str)
    if isinstance(source, str | os.PathLike):
        source = load(source)
    elif not isinstance(source, Recording):
        source = Recording("", [source], wall=source.wall)
    recording, frame = source.at(frame)
    recording = recording.only(whole_number("frame", frame, least=1))
    assumptions = checked("assumptions", assumptions, Assumptions, optional=True)
    return recording.assuming(assumptions or recording.assumptions, 1)


def solve(
    source: Source,
    *,
    frame: int | None = None,
    method: Method = "bayes",
    assumptions: Assumptions | None = None,
    seed: int = 0,
) -> Estimate:
    """The estimate from every reading of one frame.

    source: a `Recording`, `Readings` or `Dipoles`; or the name of a file that holds its baseline.
    frame: from 1. Unless it is named, it is never the baseline.
    method: "bayes" or "fit"; or for dipoles, the paper's "direct" or "newton".
    assumptions: in place of the recording's own.
    seed: of the sampler. The same readings and seed give the same answer.
    """
    recording, seed = _one_frame(source, frame, assumptions), whole_number("seed", seed, least=0)
    if checked("method", method, str) == "bayes":
        problem = Problem(recording.frame(), recording.assumptions)
        return recording.completed(infer(problem, seed)).estimate
    return recording.annotated(solve_data(recording.frame(), recording.assumptions, method, seed))


def suggest(
    source: Source,
    *,
    frame: int | None = None,
    preferences: Preferences | None = None,
    assumptions: Assumptions | None = None,
    seed: int = 0,
) -> Suggestion | None:
    """The best of the rows that have no object reading yet, or None if there is no such row.

    preferences: the goal, and where electrodes cannot go. The rest are as for `solve`.
    """
    recording, seed = _one_frame(source, frame, assumptions), whole_number("seed", seed, least=0)
    preferences = checked("preferences", preferences, Preferences, optional=True) or Preferences()
    problem = Problem(recording.frame(), preferences.applied_to(recording.assumptions))
    return suggest_next(infer(problem, seed), preferences)


def open_session(bench: Path | str, path: Path | str | None = None) -> Session:
    """A session, which is best used in a `with` statement.

    bench: a profile's file, or the name of a built-in one.
    path: the file in which it is recorded, or continued. With none, nothing is saved.
    """
    checked("path", path, Path, str, optional=True)
    return Session(load_profile(checked("bench", bench, Path, str)), path)
