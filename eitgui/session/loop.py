"""The loop that the window and the command line drive, whatever gives the readings."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from eitgui.answer.estimate import Estimate
from eitgui.answer.truth import Truth
from eitgui.arrays import Mask
from eitgui.design.planner import Preferences, Suggestion, suggest_next
from eitgui.inference.assumptions import Assumptions
from eitgui.inference.model.problem import Problem
from eitgui.inference.solve import infer
from eitgui.inference.verdict.summary import Summary
from eitgui.progress import Progress, unwatched
from eitgui.recording import Recording
from eitgui.session.journal.state import Ref

Angles = tuple[float, ...]


Offer = Literal[
    "skip_checks",
    "go_on",
    "measure_more",
    "refine_shape",
    "refine_material",
    "next_object",
    "fresh_baseline",
    "live_view",
    "leave_live_view",
]


@dataclass(frozen=True)
class Step:
    """What to do next.

    Attributes:
        text: the instruction, in words.
        action: the label of the button that does it.
        angles_deg: where the leads go, if they must move.
    """

    kind: Literal["connect", "zero", "check", "baseline", "insert", "measure", "remove", "done"]
    text: str
    action: str
    angles_deg: Angles | None = None
    retakes: Ref | None = None
    is_bridge: bool = False  # a baseline that is read again, to follow the water
    offers: tuple[Offer, ...] = ()  # what may be done in its place
    reason: str = ""  # for a retake or an ending; the text holds it too
    # It measures nothing, but makes these the electrodes that are avoided for a fault.
    avoids_deg: tuple[float, ...] | None = None


class Entry(NamedTuple):
    """A reading as the table shows it."""

    row: int  # of the data
    angles_deg: Angles
    excluded: bool


@dataclass(frozen=True, eq=False)
class Analysis:
    summary: Summary
    suggestion: Suggestion | None

    @property
    def estimate(self) -> Estimate:
        return self.summary.estimate


class Loop(ABC):
    """One thread at a time may use it."""

    seed = 0
    automatic = True  # it can take a reading with no hand

    def __init__(self) -> None:
        self._analysis: Analysis | None = None
        self._stale = True
        self.uncertainty: dict[int, float] = {}  # the 95% region's radius, by readings used

    @abstractmethod
    def recording(self) -> Recording:
        """All that has been taken. Nothing else reaches the estimator."""

    def present(self) -> Recording:
        """The same, with just the frame that is being worked on."""
        return self.recording()

    @abstractmethod
    def entries(self) -> list[Entry]: ...

    @abstractmethod
    def next_step(self) -> Step: ...

    @abstractmethod
    def advance(self, progress: Progress = unwatched) -> None:
        """Do the next step."""

    @abstractmethod
    def set_excluded(self, entry: int, excluded: bool) -> None: ...

    @abstractmethod
    def state_truths(self, truths: Sequence[Truth]) -> None:
        """Say where the objects of this frame really are. It changes no estimate."""

    @abstractmethod
    def assume(self, assumptions: Assumptions, preferences: Preferences) -> None: ...

    @property
    @abstractmethod
    def preferences(self) -> Preferences: ...

    @property
    @abstractmethod
    def assumptions(self) -> Assumptions: ...

    @abstractmethod
    def _available(self, rows: int) -> Mask:
        """Which rows of the data may be measured next."""

    def _aim(self, estimate: Estimate) -> Preferences:
        """What the next reading is chosen for."""
        return self.preferences

    def _leads_deg(self) -> Angles | None:
        entries = self.entries()
        return entries[-1].angles_deg if entries else None

    def _inferred(self, problem: Problem, progress: Progress) -> Summary:
        return infer(problem, self.seed, progress)

    def close(self) -> None:  # noqa: B027 - nothing to release by default
        """Release the bench and the file."""

    def analyse(self, progress: Progress = unwatched) -> Analysis:
        """The estimate and the suggestion, worked out again only if something has changed."""
        if self._analysis and not self._stale:
            return self._analysis
        recording = self.present()
        data, assumptions = recording.frame(), self.preferences.applied_to(recording.assumptions)
        earlier = self._analysis.summary.problem if self._analysis else None
        summary = self._inferred(Problem(data, assumptions, earlier), progress)
        numbers = {entry.row: number for number, entry in enumerate(self.entries(), start=1)}
        summary = recording.completed(summary, numbers)
        estimate = summary.estimate
        suggestion = suggest_next(
            summary, self._aim(estimate), self._available(len(data)), self._leads_deg()
        )
        self.uncertainty = {
            n: size for n, size in self.uncertainty.items() if n < estimate.readings
        }
        if estimate.doubt is not None:
            self.uncertainty[estimate.readings] = estimate.doubt
        self._analysis, self._stale = Analysis(summary, suggestion), False
        return self._analysis
