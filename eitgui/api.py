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
    return source if isinstance(source, Recording) else Recording("", [source])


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
    data, assumptions = recording.frame(frame), assumptions or recording.assumptions
    return recording.annotated(solve_data(data, assumptions, method, seed), frame)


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
    summary = infer(Problem(recording.frame(frame), assumptions or recording.assumptions), seed)
    return suggest_next(summary, preferences or Preferences())


def open_session(bench: Path | str, path: Path | str | None = None) -> Session:
    """A session on a profile, named or in a file. It is recorded, or continued, at `path`."""
    return Session(load_profile(bench), path)
