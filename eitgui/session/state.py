"""What a session's events add up to."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal

from eitgui.bench.base import Measurement
from eitgui.bench.profile import Profile
from eitgui.physics.placement import Placement
from eitgui.session.journal import Event, JournalError
from eitgui.settings import from_table

Role = Literal["check", "baseline", "reading"]


@dataclass(frozen=True)
class Taken:
    placement: Placement
    ohm: float
    error_ohm: float
    time: str
    excluded: bool = False


@dataclass
class SessionState:
    profile: Profile
    taken: dict[str, list[Taken]] = field(
        default_factory=lambda: {"check": [], "baseline": [], "reading": []}
    )
    identities: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    checks_skipped: bool = False
    inserted: bool = False
    by_symmetry: bool = False  # each baseline stands for all its rotations
    leads: Placement | None = None

    @classmethod
    def of(cls, events: Iterable[Event]) -> "SessionState":
        state = None
        for number, event in enumerate(events, start=1):
            try:
                state = state or cls(from_table(Profile, event["profile"]))
                state.apply(event)
            except (LookupError, TypeError, ValueError, ArithmeticError) as error:
                raise JournalError(f"line {number} cannot be used: {error!s}") from error
        if state is None:
            raise JournalError("line 1: the session ended before anything was recorded")
        return state

    @property
    def readings(self) -> list[Taken]:
        return self.taken["reading"]

    def apply(self, event: Event) -> None:

        match event["event"]:
            case "check" | "baseline" | "reading" as role:
                raw = Measurement(tuple(event["amps"]), tuple(event["volts"]))
                self.leads = Placement.of(event["placement_deg"])
                self.taken[role].append(Taken(self.leads, raw.ohm, raw.error_ohm, event["time"]))
            case "exclude":
                index = event["reading"]
                self.readings[index] = replace(self.readings[index], excluded=event["excluded"])
            case "correct":
                index, placement = event["reading"], Placement.of(event["placement_deg"])
                self.readings[index] = replace(self.readings[index], placement=placement)
            case "profile":
                self.profile = from_table(Profile, event["profile"])
            case "connect":
                self.identities += [
                    name for name in event["identities"] if name not in self.identities
                ]
            case "note":
                self.notes.append(str(event["text"]))
            case "skip_checks":
                self.checks_skipped = True
            case "insert":
                self.inserted, self.by_symmetry = True, event["baseline"] == "symmetry"
            case other if other not in ("start", "recovered"):
                raise ValueError(f"no event is called {other!r}")
