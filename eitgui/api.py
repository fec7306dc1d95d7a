"""The functions that scripts call."""

from pathlib import Path

from eitgui.design.planner import Preferences, Suggestion, suggest_next
from eitgui.files.toml_settings import load_profile
from eitgui.inference.assumptions import Assumptions
from eitgui.inference.estimate import Estimate
from eitgui.inference.model.problem import Problem
from eitgui.inference.solve import Method, infer, solve_data
from eitgui.physics.readings import Data
from eitgui.recording import Recording
from eitgui.session.running.session import Session


def _recording(source: Recording | Data) -> Recording:
    return source if isinstance(source, Recording) else Recording("", [source], wall=source.wall)


def solve(
    source: Recording | Data,
    *,
    frame: int | None = None,
    method: Method = "bayes",
    assumptions: Assumptions | None = None,
    seed: int = 0,
) -> Estimate:
    """The estimate from every reading of one frame, which is never the baseline unless named."""
    recording, frame = _recording(source).at(frame)
    recording = recording.only(frame)
    recording = recording.assuming(assumptions or recording.assumptions, 1)
    if method == "bayes":
        problem = Problem(recording.frame(), recording.assumptions)
        return recording.completed(infer(problem, seed)).estimate
    return recording.annotated(solve_data(recording.frame(), recording.assumptions, method, seed))


def suggest(
    source: Recording | Data,
    *,
    frame: int | None = None,
    preferences: Preferences | None = None,
    assumptions: Assumptions | None = None,
    seed: int = 0,
) -> Suggestion | None:
    """The best of the rows that have no object reading yet, or None if there is no such row."""
    recording, frame = _recording(source).at(frame)
    preferences = preferences or Preferences()
    assumptions = preferences.applied_to(assumptions or recording.assumptions_of(frame))
    return suggest_next(infer(Problem(recording.frame(frame), assumptions), seed), preferences)


def open_session(bench: Path | str, path: Path | str | None = None) -> Session:
    """A session on a profile, named or in a file. It is recorded, or continued, at `path`."""
    return Session(load_profile(bench), path)
