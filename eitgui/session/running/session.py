"""One measurement run on a bench: its steps, and the record of them."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from eitgui.answer.estimate import Estimate
from eitgui.answer.truth import Truth
from eitgui.arrays import Mask
from eitgui.bench.base import Bench
from eitgui.bench.profile import BY_HAND, Profile
from eitgui.bench.typed import typed_measurement
from eitgui.design.gain import Goal
from eitgui.design.planner import Preferences
from eitgui.errors import InputError, checked, whole_number
from eitgui.inference.assumptions import Assumptions, Description
from eitgui.inference.model.problem import Problem
from eitgui.inference.solve import Follower, solve_data
from eitgui.inference.verdict.summary import Summary
from eitgui.notices import notify
from eitgui.physics.placement import Placement, uses_any, wrap_deg
from eitgui.physics.readings import Data
from eitgui.progress import Progress, unwatched
from eitgui.recording import FrameOf, Recording
from eitgui.session.baselines.lookup import Baselines
from eitgui.session.baselines.styles import Style, style_named
from eitgui.session.guide import outlook
from eitgui.session.guide.sequence import next_steps
from eitgui.session.guide.situation import Situation
from eitgui.session.journal.state import Ref, Role, Taken
from eitgui.session.loop import Entry, Loop, Step
from eitgui.session.running.connected import Connected
from eitgui.session.running.frames import frame_entries
from eitgui.session.running.stored import recording_of
from eitgui.settings import to_table

_ESTIMATE_STANDS = (
    "note",
    "connect",
    "keep",
    "want_retake",
    "want_more",
    "remove",
    "check",
    "plan",
    "truth",
)
_PLACES = ("first_deg", "clockwise", "angles_deg", "places_mm")  # of the electrodes
_NO_BASELINE = (
    "This placement has no measured baseline. The model's stands in, so its reading tells little."
)


class Session(Connected, Loop):
    """A guided measurement on a bench. Do what `next_step` says, and `advance`, until it is done.

    Args:
        profile: the bench. None continues with the one in the file.
        path: the file to which each event is synced. A session already there is continued.
    """

    has_a_plan = False  # which says what goes in, so that the operator need not

    @property
    def needs_no_hand(self) -> bool:
        """Whether even the object goes in and out by itself."""
        return self.profile.is_simulated

    def __init__(self, profile: Profile | None, path: Path | str | None = None) -> None:
        Loop.__init__(self)
        checked("profile", profile, Profile, optional=True)
        checked("path", path, Path, str, optional=True)
        self._baselines: Baselines | None = None
        self._steps: list[Step] = []
        self._answers: list[Estimate] = []
        self.is_live = False  # the latest frame is shown, in place of the readings
        self._follower = Follower(self.seed)
        Connected.__init__(self, profile, path)
        try:
            self.automatic = self.profile.is_simulated  # until a bench says otherwise
            if profile:
                self.change_profile(profile)
        except BaseException:
            self.close()
            raise

    @property
    def preferences(self) -> Preferences:
        return self.state.usable_profile.design

    @property
    def assumptions(self) -> Assumptions:
        return self.state.assumptions

    def _record_each(self, kind: str, several: list[dict[str, Any]]) -> None:
        super()._record_each(kind, several)
        if kind == "output":
            return
        if kind in ("reading", "next_object"):
            self.is_live = False
        self._steps = []
        self._stale = self._stale or kind not in _ESTIMATE_STANDS
        if kind not in (*_ESTIMATE_STANDS, "reading", "frame", "exclude", "correct"):
            self._baselines = None
        if kind in ("profile", "renumber", "retype"):
            self._answers = []

    def change_profile(self, profile: Profile) -> None:
        """After a baseline, its kind stays, and the electrodes can only be given other places."""
        old, begun = self.profile, bool(self.state.taken["baseline"] or self.state.earlier_objects)
        if begun:
            electrodes = replace(profile.electrodes, baseline=old.electrodes.baseline)
            profile = replace(profile, electrodes=electrodes)
        if profile == old:
            return
        rings = [each.electrodes.ring_deg for each in (old, profile)]
        moved = replace(profile.electrodes, **{e: getattr(old.electrodes, e) for e in _PLACES})
        is_alike = moved == old.electrodes and len(rings[0]) == len(rings[1])
        is_same = is_alike and np.array_equal(rings[0], rings[1])
        renumbered = is_alike and not (is_same or old.is_simulated)
        same_tank = (renumbered or is_same) and (
            old.simulation,
            old.is_simulated,
            old.reading.frequency_hz,
        ) == (profile.simulation, profile.is_simulated, profile.reading.frequency_hz)
        if renumbered and profile.design.dead_electrodes_deg == old.design.dead_electrodes_deg:
            dead_deg = rings[1][uses_any(rings[0][:, None], old.design.dead_electrodes_deg)]
            design = replace(profile.design, dead_electrodes_deg=tuple(dead_deg.tolist()))
            profile = replace(profile, design=design)
        if begun and old.board.ohm_scale != profile.board.ohm_scale:
            raise InputError(
                "this session's baseline was taken with another ohm_scale; start a new session"
            )
        if begun and not same_tank:
            raise InputError(
                "this session's baseline was taken with other electrodes, frequency or "
                "simulation; start a new session for this profile"
            )
        instruments = [
            (e.source, e.meter, e.switch, e.stage, e.stream, e.board, e.limits, e.tank.earthed)
            for e in (old, profile)
        ]
        switched = renumbered and self.bench and self.bench.switches
        if not same_tank or switched or instruments[0] != instruments[1]:
            self.disconnect()
        self._record("renumber" if renumbered else "profile", profile=to_table(profile))

    def renumber(self, first_deg: float, clockwise: bool) -> None:
        """Say afterwards where electrode 1 is, and which way the numbers run."""
        old, design = self.profile.electrodes, self.profile.design
        if old.kind != "ring" or old.angles_deg or old.places_mm or self.profile.is_simulated:
            raise InputError("only an evenly spaced ring on a real bench can be renumbered")
        way = 1 if clockwise == old.clockwise else -1

        def moved(angles_deg: tuple[float, ...]) -> Any:
            return tuple(
                wrap_deg(first_deg + way * (np.array(angles_deg) - old.first_deg)).tolist()
            )

        arcs_deg = tuple(moved(arc)[::way] for arc in design.blocked_arcs_deg)
        design = replace(design, blocked_arcs_deg=arcs_deg)
        electrodes = replace(old, first_deg=first_deg, clockwise=clockwise)
        self.change_profile(replace(self.profile, electrodes=electrodes, design=design))

    def assume(self, assumptions: Assumptions, preferences: Preferences) -> None:
        """They hold for this object and later ones, unless this one has been described."""
        if self.state.described:
            self.describe(Description.of(assumptions))
            assumptions = Description.of(self.profile.assumptions).over(assumptions)
        found_deg = {*self.state.avoided_deg} - {*self.profile.design.dead_electrodes_deg}
        stated_deg = tuple(e for e in preferences.dead_electrodes_deg if e not in found_deg)
        design = replace(preferences, dead_electrodes_deg=stated_deg)
        self.change_profile(replace(self.profile, assumptions=assumptions, design=design))

    def describe(self, described: Description) -> None:
        """Say what this object is. No other object's answer changes."""
        if described != Description.of(self.assumptions):
            self._record("object", **{"is": to_table(described)})

    def connect(self, progress: Progress = unwatched) -> None:
        super().connect(progress)
        self.automatic = bool(self.bench and self.bench.switches)

    def _take(
        self, role: Role, placement: Placement, progress: Progress = unwatched, **more: Any
    ) -> Taken:
        raw = self.read(placement, progress)
        self._record(role, placement_deg=list(placement), amps=raw.amps, volts=raw.volts, **more)
        return self.state.taken[role][int(more.get("retakes", -1))]

    def _require_a_baseline(self) -> None:
        if not self.state.inserted:
            raise InputError("there is no baseline yet; follow the steps to take one")

    def measure(self, placement: Placement, progress: Progress = unwatched) -> Taken:
        """Take a reading where the electrodes really are, suggested or not."""
        self._require_a_baseline()
        if not self.state.in_tank:
            raise InputError("the object is out; follow the steps to put it back")
        self._check_usable(placement)
        if self.baselines.is_only_modelled(Placement.of(placement)):
            notify(_NO_BASELINE)
        return self._take("reading", Placement.of(placement), progress)

    @property
    def gives_frames(self) -> bool:
        """Whether `take_frame` can be called now."""
        return bool(self.bench and self.bench.gives_frames and self.state.inserted)

    def take_frame(self, progress: Progress = unwatched) -> None:
        """Record a fresh frame, and have `analyse` answer for it until `leave_live_view`."""
        self._require_a_baseline()
        self._show([self.read_frame(progress)])

    def follow(self, progress: Progress = unwatched, most: int | None = None) -> int:
        """As `take_frame`, but it first records those that came since the last call.

        Returns how many it recorded.
        """
        self._require_a_baseline()
        frames = self._drive(lambda bench: bench.read_frames(self.profile.reading), progress)[:most]
        self._show(frames)
        return len(frames)

    def _show(self, frames: list[dict[Placement, float]]) -> None:
        dead_deg = self.profile.design.dead_electrodes_deg
        self._record_each("frame", frame_entries(frames, self.state.frame_placements, dead_deg))
        self.is_live = True

    def leave_live_view(self) -> None:
        """Have `analyse` answer for the single readings again."""
        self.is_live, self._stale, self.uncertainty = False, True, {}

    def _check_usable(self, placement: Placement) -> None:
        rows = np.array([Placement.of(placement)])
        if not np.isfinite(rows).all() or (rows[0, 0::2] == rows[0, 1::2]).any():
            raise InputError("each pair needs two different electrodes")
        if np.isnan(self.baselines.look_up(rows)).any():
            raise InputError("this placement senses on a driven electrode and has no baseline")

    def correct_placement(self, entry: int, placement: Placement) -> None:
        """Say afterwards where the electrodes really were."""
        self._check_usable(placement)
        self._record("correct", reading=self._index(entry), placement_deg=list(placement))

    def set_excluded(self, entry: int, excluded: bool) -> None:
        """Leave a reading out, or take it back. Readings count from 0."""
        self._record("exclude", reading=self._index(entry), excluded=bool(excluded))

    def _index(self, entry: int) -> int:
        if whole_number("index", entry, least=0) >= len(self.state.readings):
            raise InputError(f"there is no reading with index {entry}")
        return int(entry)

    def add_note(self, text: str) -> None:
        """Keep this text in the session, and in its report."""
        self._record("note", text=str(text))

    def state_truths(self, truths: Sequence[Truth]) -> None:
        inside = tuple(each.inside(self.profile.tank.wall) for each in truths)
        self._record("truth", objects=to_table(inside))

    def skip_checks(self) -> None:
        self._record("skip_checks")

    def _ref(self, role: Role, row: int) -> Ref:
        if whole_number("row", row, least=0) >= len(
            self.state.taken.get(checked("role", role, str), ())
        ):
            raise InputError(f"there is no {role} with index {row}")
        return Ref(role, int(row))

    def retake(self, role: Role, row: int) -> None:
        """Have a coming step measure this again. The new value replaces it; the file keeps both."""
        ref, state = self._ref(role, row), self.state
        served = state.spell > state[ref].spell
        if role != "reading" and served and (state.style != "paired" or role == "check"):
            raise InputError(
                f"an object has gone in since {ref.name}; take a fresh baseline instead"
            )
        self._record("want_retake", role=role, row=ref.row)

    def correct_value(
        self,
        role: Role,
        row: int,
        current_ma: float | str,
        voltage_mv: float | str,
        reversed_mv: float | str = "",
    ) -> None:
        """Put right a value that was mistyped. The file keeps both."""
        ref = self._ref(role, row)
        if self.profile.source.driver != BY_HAND:
            raise InputError("only a typed value can be corrected; retake this one")
        raw = typed_measurement(
            self.profile.limits, str(current_ma), str(voltage_mv), str(reversed_mv)
        )
        self._record("retype", role=role, row=ref.row, amps=raw.amps, volts=raw.volts)

    def go_on(self) -> None:
        """Decline the retake or the retry that the next step asks for: the value stands."""
        step = self.next_step()
        if step.retakes:
            self._record("keep", role=step.retakes.role, row=step.retakes.row)
        elif "go_on" in step.offers:
            self._record("want_more", wanted=False)
        else:
            raise InputError("the next step is no retake")

    def measure_more(self) -> None:
        """Have the next step be one more reading, where the planner suggests."""
        self._record("want_more", wanted=True)

    def refine_shape(self) -> None:
        """Have the coming steps chosen for this object's shape, until that is known."""
        self._refine("shape")

    def refine_material(self) -> None:
        """The same for its conductivity, with no preference for plastic or metal."""
        if self.assumptions.ratio is not None:
            raise InputError("the material is stated; set it to unknown to have it measured")
        self._refine("material")

    def _refine(self, goal: Goal) -> None:
        if not (self.state.inserted and self.state.in_tank):
            raise InputError("there is no object in the tank to refine")
        self._record("refine", goal=goal)

    def next_object(self, fresh_baseline: bool = False) -> None:
        """Keep this object's answer, and go on to another, on the same baselines or on new ones."""
        if self.baselines.waiting(self.state.readings):
            raise InputError("some readings still wait for their baselines; take those first")
        if not self.state.taken["baseline"]:
            raise InputError("there is no baseline yet; follow the steps to take one")
        self._record("next_object", fresh_baseline=bool(fresh_baseline))
        self.uncertainty = {}
        if self.bench:
            self.bench.object_removed()

    def earlier_answers(self) -> list[Estimate]:
        """One for each object before the present one."""
        for measured in self.state.earlier_objects[len(self._answers) :]:
            own = recording_of(
                self.state, self._name, [(measured, Baselines(self.state, measured))]
            )
            self._answers.append(
                own.annotated(solve_data(own.frame(), own.assumptions, seed=self.seed))
            )
        return list(self._answers)

    @property
    def baselines(self) -> Baselines:
        if self._baselines is None:
            self._baselines = Baselines(self.state, self.state.present)
        return self._baselines

    @property
    def _name(self) -> str:
        return self.path.name if self.path else self.profile.name

    def recording(self) -> Recording:
        """A frame for each object, then those of the live view."""
        whole = self.state.earlier_objects or self.state.frames
        return recording_of(self.state, self._name) if whole else self.present()

    @property
    def frame_of(self) -> FrameOf:
        """Where `present` stands among the frames of `recording`."""
        total = len(self.state.objects) + len(self.state.frames)
        number = total if self.is_live else len(self.state.earlier_objects) + 1
        return FrameOf(number, max(number, total))

    def present(self) -> Recording:
        recording = recording_of(self.state, self._name, [(self.state.present, self.baselines)])
        frames: list[Data] = [self.state.frames[-1]] if self.is_live else recording.frames
        if self.is_live:
            recording = replace(recording, frames_with_objects=0)
        return replace(recording, frames=frames, frame_of=self.frame_of)

    def entries(self) -> list[Entry]:
        readings = enumerate([] if self.is_live else self.state.readings)
        return [Entry(row, taken.placement, taken.excluded) for row, taken in readings]

    def _available(self, rows: int) -> Mask:
        first = len(self.state.readings)
        available = (np.arange(rows) >= first) & (self.state.inserted and not self.is_live)
        if unread := self._style.unread():
            places = [first + self.baselines.measured.index(each) for each in unread]
            available &= np.isin(np.arange(rows), places)
        return np.asarray(available)

    @property
    def _style(self) -> Style:
        return style_named(self.state.style, self.state)

    def _aim(self, estimate: Estimate) -> Preferences:
        return self._style.aim(estimate)

    def _inferred(self, problem: Problem, progress: Progress) -> Summary:
        if self.is_live:
            return self._follower.next_frame(problem, progress)
        return super()._inferred(problem, progress)

    def _leads_deg(self) -> tuple[float, ...] | None:
        # A probe moves as a whole, so no lead of it can stay.
        return self.state.leads if self.profile.electrodes.kind == "ring" else None

    def _situation(self) -> Situation:
        if self.bench is None:
            raise InputError("connect to the bench first")
        return Situation(self.state, self.bench, lambda: self.baselines, self.analyse)

    def _next_steps(self) -> list[Step]:
        self._steps = self._steps or next_steps(self._situation())
        return self._steps

    def expected_range(self, placement: Placement) -> outlook.Range | None:
        """Where the next value should lie, if it is read at this placement."""
        return outlook.expected_range(self._situation(), placement)

    def refinement(self, goal: Goal = "shape") -> outlook.Refinement | None:
        """What refining the shape or the material should take; None if it is not on offer."""
        offered = f"refine_{goal}" in self.next_step().offers
        return outlook.refinement(self._situation(), goal) if offered else None

    def next_step(self) -> Step:
        """Return what to do next. Nothing is measured until `advance`."""
        if self.bench is None:
            return Step("connect", f"Connect to the bench: {self.profile.name}.", "Connect")
        if self.bench.needs_zero:
            is_a_table = self.profile.electrodes.has_turntable
            what = "table to 0°" if is_a_table else "probe to 0°, with its cable unwound"
            return Step("zero", f"By hand, turn the {what}.", "It is at 0°")
        if self.is_live:
            text = f"Live view, frame {self.frame_of.number}. Every frame is kept; Esc pauses."
            return Step("done", text, "Follow", offers=("leave_live_view",))
        step = self._next_steps()[0]
        return replace(step, offers=(*step.offers, "live_view")) if self.gives_frames else step

    def _do(self, step: Step, bench: Bench, progress: Progress) -> None:
        if step.avoids_deg is not None:
            self._record("profile", profile=to_table(self.profile), avoids_deg=step.avoids_deg)
            return
        kind, style = step.kind, self._situation().style
        if kind in ("check", "baseline") and style.needs_its_plan_recorded:
            self._record("plan", placements_deg=style.plan(bench))
        if kind == "insert":
            bench.object_inserted()
            self._record("insert", baseline=style.name)
        elif kind == "remove":
            bench.object_removed()
            self._record("remove")
        elif step.angles_deg:
            more: dict[str, Any] = {"retakes": step.retakes.row} if step.retakes else {}
            more |= {"bridge": True} if step.is_bridge else {}
            role: Role = kind if kind in ("check", "baseline") else "reading"
            self._take(role, Placement(*step.angles_deg), progress, **more)
        elif step.action and not self.state.in_tank:
            self.measure_more()
        else:
            raise InputError("every placement is blocked; free an arc or an electrode")

    def advance(self, progress: Progress = unwatched) -> None:
        """A bench that switches by itself does all of its checks, or its baseline, in one go."""
        bench = self.bench
        if bench is None:
            self.connect(progress)
            return
        if bench.needs_zero:
            self.set_zero()
            return
        if self.is_live:
            self.follow(progress)
            return
        steps = self._next_steps()
        if len(steps) == 1 or not bench.switches:
            steps = steps[:1]
        for index, step in enumerate(steps):
            progress(index / len(steps))
            self._do(step, bench, progress)

    def prepare(self, progress: Progress = unwatched) -> None:
        """Every step before the first reading, with no pause: for the simulated bench."""
        while self.bench is None or not self.state.inserted:
            self.advance(progress)
