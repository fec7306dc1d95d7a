"""What a session's events add up to."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from eitgui.answer.truth import Truth
from eitgui.bench.base import Measurement
from eitgui.bench.profile import Profile
from eitgui.design.gain import Goal
from eitgui.design.planner import Preferences
from eitgui.inference.assumptions import Assumptions, Description
from eitgui.physics.placement import Placement, as_rows
from eitgui.physics.readings import Readings
from eitgui.session.journal.file import Event, JournalError
from eitgui.settings import from_table

Role = Literal["check", "baseline", "reading"]
MOST_ATTEMPTS = 3  # after which a value stands, so that no script can be held up for ever
_AGREEMENT = 0.02
_BREAK = timedelta(minutes=10)


class Ref(NamedTuple):
    """One row of the table: a check, a baseline, or a reading of the present object."""

    role: Role
    row: int  # from 0, among its own kind

    @property
    def name(self) -> str:
        return f"{self.role} {self.row + 1}"


@dataclass(frozen=True)
class Taken:
    placement: Placement
    ohm: float
    error_ohm: float
    time: str
    raw: Measurement
    excluded: bool = False
    earlier_ohms: tuple[float, ...] = ()  # what retakes and corrections replaced
    last_ohm: float | None = None  # the value just before, unless it should have been the same
    kept: bool = False  # the operator said to go on with it
    spell: int = 0  # how often an object had gone in
    is_bridge: bool = False  # a baseline read again, to tie later baselines to the first

    @property
    def amp(self) -> float:
        return abs(self.raw.amps[0])

    @property
    def millivolts(self) -> float:
        return 1000 * self.ohm * self.amp

    @property
    def confirmed(self) -> bool:
        """Whether it stands, whatever it looks like."""
        close = max(_AGREEMENT * abs(self.ohm), 4 * self.error_ohm)
        again = any(abs(self.ohm - earlier) <= close for earlier in self.earlier_ohms[-1:])
        return self.kept or again or len(self.earlier_ohms) + 1 >= MOST_ATTEMPTS


def _checked_time(text: str) -> str:
    datetime.fromisoformat(text)
    return text


def breaks_before(readings: Sequence[Taken]) -> list[int]:
    """For each, how many long pauses had gone by since the first was taken."""
    times = [datetime.fromisoformat(each.time).astimezone(UTC) for each in readings]
    resumed = [later for earlier, later in pairwise(sorted(times)) if later - earlier > _BREAK]
    return [sum(time >= each for each in resumed) for time in times]


class Mend(NamedTuple):
    """A value that was taken again, typed again, or let stand."""

    kind: Literal["retake", "retype", "keep"]
    ref: Ref
    object_number: int
    before: Taken
    after: Taken


class Measured(NamedTuple):
    """One object's readings, with the baselines that go with them."""

    baselines: list[Taken]
    readings: list[Taken]
    style: str
    truths: tuple[Truth, ...] = ()
    described: Description | None = None  # None follows the profile, as all did before version 4
    run: str = ""  # its name in a study
    frame: int | None = None  # the index of the last whole frame that was taken of it


@dataclass
class SessionState:
    profile: Profile
    taken: dict[str, list[Taken]] = field(
        default_factory=lambda: {"check": [], "baseline": [], "reading": []}
    )
    earlier_objects: list[Measured] = field(default_factory=list)
    identities: list[str] = field(default_factory=list)
    source_identity: str = ""  # at the last connection
    notes: list[str] = field(default_factory=list)
    version: int = 1  # of the events that the file holds
    checks_skipped: bool = False
    inserted: bool = False  # the present object has gone in, though it may be out again
    in_tank: bool = False
    spell: int = 0
    first_spell: int = 0  # of the present object
    # The pairs that were planned. None if no plan was ever recorded; empty if one is needed anew.
    plan: list[Placement] | None = None
    refining: Goal | None = None  # what was asked of the present object, once it was found
    described: Description | None = None  # what was said of it, in place of the profile's
    mends: list[Mend] = field(default_factory=list)
    style: str = ""  # of the baselines, once an object has gone in
    leads: Placement | None = None
    last_ohm: float | None = None
    last_amp: float | None = None
    retakes_wanted: list[Ref] = field(default_factory=list)
    more_wanted: bool = False
    left_on: bool = False  # the source was switched on, and has not confirmed that it is off
    frames: list[Readings] = field(default_factory=list)  # of the live view
    frame_placements: list[Placement] = field(default_factory=list)
    truths: tuple[Truth, ...] = ()  # of the present object
    run: str = ""
    own_frame: int | None = None
    # Electrodes that the readings show to be at fault. They are no part of the profile.
    avoided_deg: tuple[float, ...] = ()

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

    @property
    def last_current_ma(self) -> float:
        return 1000 * self.last_amp if self.last_amp else self.profile.reading.current_ma

    @property
    def usable_profile(self) -> Profile:
        """With the electrodes that are at fault among its dead ones."""
        if not self.avoided_deg:
            return self.profile
        dead_deg = tuple(sorted({*self.profile.design.dead_electrodes_deg, *self.avoided_deg}))
        return replace(
            self.profile, design=replace(self.profile.design, dead_electrodes_deg=dead_deg)
        )

    @property
    def wanted(self) -> Preferences:
        return replace(self.usable_profile.design, goal=self.refining or self.profile.design.goal)

    @property
    def assumptions(self) -> Assumptions:
        own = self.profile.assumptions
        return self.described.over(own) if self.described else own

    def stated_for(self, measured: Measured) -> Assumptions:
        own = self.profile.assumptions
        described = measured.described or Description.of(own)
        return self.profile.with_the_tank(described.over(own))

    @property
    def present(self) -> Measured:
        described = Description.of(self.wanted.applied_to(self.assumptions))
        taken = self.taken["baseline"], self.readings
        return Measured(*taken, self.style, self.truths, described, self.run, self.own_frame)

    @property
    def objects(self) -> list[Measured]:
        """Each one so far. The next counts only once it has a reading."""
        begun = bool(self.readings) or not (self.earlier_objects or self.frames)
        return self.earlier_objects + [self.present] * begun

    def __getitem__(self, ref: Ref) -> Taken:
        return self.taken[ref.role][ref.row]

    def _measured(self, role: Role, event: Event) -> None:
        raw = Measurement(tuple(event["amps"]), tuple(event["volts"]))
        placement = Placement.of(event["placement_deg"])
        taken = Taken(
            placement,
            raw.ohm,
            raw.error_ohm,
            _checked_time(event["time"]),
            raw,
            last_ohm=None if self.leads in (placement, placement.reciprocal) else self.last_ohm,
            spell=self.spell,
            is_bridge=bool(event.get("bridge")),
        )
        self.leads, self.last_ohm, self.last_amp = placement, taken.ohm, taken.amp
        if "retakes" in event:
            ref = Ref(role, event["retakes"])
            earlier_ohms, is_bridge = (*self[ref].earlier_ohms, self[ref].ohm), self[ref].is_bridge
            taken = replace(taken, earlier_ohms=earlier_ohms, is_bridge=is_bridge)
            self._note_mend("retake", ref, taken)
            self.taken[role][ref.row] = taken
            self._no_longer_wanted(ref)
        else:
            self.taken[role].append(taken)
            self.more_wanted &= role != "reading"

    def _note_mend(self, kind: Literal["retake", "retype", "keep"], ref: Ref, new: Taken) -> None:
        self.mends.append(Mend(kind, ref, len(self.earlier_objects) + 1, self[ref], new))

    def _frame(self, event: Event) -> None:
        if "placements_deg" in event:
            self.frame_placements = [*map(Placement.of, event["placements_deg"])]
        known = {each.placement: each.ohm for each in self.taken["baseline"]}
        baseline_ohm = np.array([known.get(each, np.nan) for each in self.frame_placements])
        placements_deg, object_ohm = as_rows(self.frame_placements), np.array(event["ohms"], float)
        if (
            self.frames
            and np.array_equal(self.frames[-1].placements_deg, placements_deg)
            and np.array_equal(self.frames[-1].baseline_ohm, baseline_ohm, equal_nan=True)
        ):
            frame = self.frames[-1].with_objects(object_ohm)  # one copy serves thousands of frames
        else:
            frame = Readings(placements_deg, baseline_ohm, object_ohm)
        self.own_frame = len(self.frames)
        self.frames.append(frame)

    def _no_longer_wanted(self, ref: Ref) -> None:
        self.retakes_wanted = [each for each in self.retakes_wanted if each != ref]

    def _change_everywhere(self, change: Callable[[Taken], Taken]) -> None:
        lists = [rows for each in self.earlier_objects for rows in (each.baselines, each.readings)]
        for rows in (*lists, *self.taken.values()):
            rows[:] = map(change, rows)

    def _retyped(self, ref: Ref, event: Event) -> None:
        old, raw = self[ref], Measurement(tuple(event["amps"]), tuple(event["volts"]))
        new = replace(old, ohm=raw.ohm, error_ohm=raw.error_ohm, raw=raw, kept=False)
        new = replace(new, earlier_ohms=(*old.earlier_ohms, old.ohm))
        self._note_mend("retype", ref, new)
        self._change_everywhere(lambda each: new if each is old else each)

    def _renumbered(self, profile: Profile) -> None:
        """Each electrode keeps its number and its readings, and takes its new angle."""
        rings = (each.electrodes.ring_deg.tolist() for each in (self.profile, profile))
        new_deg = dict(zip(*rings, strict=True))

        def moved(placement: Placement) -> Placement:
            return Placement(*(new_deg.get(angle, angle) for angle in placement))

        self._change_everywhere(lambda each: replace(each, placement=moved(each.placement)))
        self.frame_placements = [*map(moved, self.frame_placements)]
        self.frames = [
            replace(
                each, placements_deg=as_rows([moved(row) for row in each.placements_deg.tolist()])
            )
            for each in self.frames
        ]
        self.avoided_deg = tuple(new_deg.get(angle, angle) for angle in self.avoided_deg)
        self.plan = self.plan and [*map(moved, self.plan)]
        self.leads, self.profile = self.leads and moved(self.leads), profile

    def _next_object(self, fresh_baseline: bool) -> None:
        if self.readings:
            own = self.present
            own = own._replace(baselines=[*own.baselines], readings=[*own.readings])
            self.earlier_objects.append(own if self.version >= 4 else own._replace(described=None))
        self.readings.clear()
        self.truths, self.run, self.own_frame = (), "", None
        if fresh_baseline:
            self.taken["baseline"].clear()
            self.plan = []
        self.inserted, self.more_wanted, self.retakes_wanted = False, False, []
        self.checks_skipped = True
        self.refining = self.described = None

    def _upgraded(self, version: int) -> None:
        """Each earlier object keeps the answer that it had."""
        self.version, described = version, Description.of(self.profile.assumptions)
        self.earlier_objects = [
            each._replace(described=each.described or described) for each in self.earlier_objects
        ]

    def _profile_changed(self, profile: Profile) -> None:
        """A plan stands once it is begun, unless a part of it can no longer be read."""
        self.profile = profile
        if self.plan:
            readable = self.wanted.permits(as_rows(self.plan)).all()
            self.plan = self.plan if self.taken["baseline"] and readable else []

    def apply(self, event: Event) -> None:
        match event["event"]:
            case "start" | "upgrade":
                self._upgraded(event["version"])
            case "check" | "baseline" | "reading" as role:
                self._measured(role, event)
            case "exclude":
                index = event["reading"]
                self.readings[index] = replace(self.readings[index], excluded=event["excluded"])
            case "correct":
                index, placement = event["reading"], Placement.of(event["placement_deg"])
                self.readings[index] = replace(self.readings[index], placement=placement)
            case "retype":
                self._retyped(Ref(event["role"], event["row"]), event)
            case "keep":
                ref = Ref(event["role"], event["row"])
                self._note_mend("keep", ref, self[ref])
                self.taken[ref.role][ref.row] = replace(self[ref], kept=True)
                self._no_longer_wanted(ref)
            case "want_retake":
                ref = Ref(event["role"], event["row"])
                self._no_longer_wanted(ref)
                self.retakes_wanted.append(Ref(ref.role, range(len(self.taken[ref.role]))[ref.row]))
            case "want_more":
                self.more_wanted = bool(event["wanted"])
            case "profile":
                self.avoided_deg = tuple(map(float, event.get("avoids_deg", self.avoided_deg)))
                self._profile_changed(from_table(Profile, event["profile"]))
            case "plan":
                self.plan = [*map(Placement.of, event["placements_deg"])]
            case "refine":
                self.refining = Preferences(goal=event.get("goal", "shape")).goal
            case "object":
                self.described = from_table(Description, event["is"])
            case "renumber":
                self._renumbered(from_table(Profile, event["profile"]))
            case "frame":
                self._frame(event)
            case "output":
                self.left_on = bool(event["may_be_on"])
            case "connect":
                self.left_on, self.source_identity = False, next(iter(event["identities"]), "")
                self.identities += [
                    name for name in event["identities"] if name not in self.identities
                ]
            case "truth":
                self.truths = tuple(from_table(Truth, each) for each in event["objects"])
            case "run":
                self.run = str(event["name"])
            case "note":
                self.notes.append(str(event["text"]))
            case "skip_checks":
                self.checks_skipped = True
            case "insert":
                self.spell, self.style = self.spell + 1, event["baseline"]
                self.first_spell = self.first_spell if self.inserted else self.spell
                self.inserted = self.in_tank = True
            case "remove":
                self.in_tank = False
            case "next_object":
                self._next_object(bool(event["fresh_baseline"]))
            case other if other != "recovered":
                raise ValueError(f"no event is called {other!r}")
