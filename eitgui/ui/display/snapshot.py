"""A loop's state at one moment, ready to show and safe to hand to another thread."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eitgui.answer.card import Card, card_of
from eitgui.answer.comparison import Kept
from eitgui.answer.estimate import Estimate
from eitgui.answer.marks import Overlay
from eitgui.answer.truth import Truth
from eitgui.arrays import Complexes, Floats
from eitgui.bench.left_on import Source
from eitgui.bench.profile import BY_HAND, Profile
from eitgui.design.conditioning import Surface, Usable, conditioning_surface
from eitgui.design.gain import Goal
from eitgui.design.goals import Narrowing, narrowing
from eitgui.design.maps import Belief, belief_of
from eitgui.design.planner import Preferences
from eitgui.inference.assumptions import Description
from eitgui.inference.image import Imager
from eitgui.inference.paper import direct
from eitgui.inference.paper.steps import as_dipoles, first_step, why_not_the_formulas
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.placement import Placement
from eitgui.physics.readings import Dipoles
from eitgui.physics.wall import Wall
from eitgui.recording import Recording
from eitgui.session.guide import checks
from eitgui.session.guide.listing import Listed, empty_tank_rows
from eitgui.session.guide.outlook import Range, Refinement
from eitgui.session.journal.state import Ref, Taken
from eitgui.session.loop import Analysis, Entry, Loop, Offer, Step
from eitgui.session.playback.replay import Exclusions, Replay
from eitgui.session.running.papers_loop import usable_angles
from eitgui.session.running.session import Session
from eitgui.training.debrief import Debrief
from eitgui.training.exercise import Exercise
from eitgui.training.scenario import Scenario
from eitgui.ui.display import layers
from eitgui.ui.display.flags import without_flags
from eitgui.ui.display.marginals import Marginal, marginals_of
from eitgui.ui.display.materials import Trade, trade_of
from eitgui.ui.display.overlays import of_the_better_way
from eitgui.ui.display.withholding import withheld

_REFINEMENTS: dict[Offer, Goal] = {"refine_shape": "shape", "refine_material": "material"}


class Located(NamedTuple):
    """The paper's direct method, where the readings are dipoles."""

    dipoles: Dipoles
    estimate: Estimate
    range_test: direct.RangeTest | None
    stability: direct.Stability | None
    circles: list[Complexes]
    conditioning: Surface | None
    belief: Belief  # for which the maps are drawn
    usable: Usable | None


@dataclass(frozen=True, eq=False)
class Snapshot:
    recording: Recording
    entries: list[Entry]
    residuals: dict[int, float]  # by row of the data, in sds
    analysis: Analysis
    step: Step
    preferences: Preferences
    uncertainty: dict[int, float]
    automatic: bool
    by_hand: bool  # someone moves the leads
    located: Located | None
    marginals: dict[str, dict[str, Marginal]]  # of each object or form, by its name
    density: layers.Field | None
    unseen: layers.Field | None
    rim_gain: tuple[Floats, Floats] | None
    used_deg: Floats  # every electrode that a reading used
    profile: Profile | None  # None for a recording
    scenario: Scenario | None
    result: Debrief | None  # once the student has committed
    warnings: list[str]
    checks: str  # their results
    source_in_doubt: Source | None
    frames: int  # to slide through
    withheld_headline: str  # in place of the verdict, while an exercise keeps the answer back
    overlay: Overlay | None
    is_practice: bool
    exclusions: Exclusions  # of a recording
    offers: tuple[Offer, ...]  # what may be done in place of the step
    doubted: Ref | None  # the value that the step questions
    expected: Range | None  # of the value to be typed
    refinements: dict[Offer, Refinement]
    trade: Trade | None
    described: Description | None  # what is taken to go in, while a new object is awaited
    narrowing: Narrowing
    last_current_ma: float
    leads: Placement | None  # where a hand left them, if that is not in doubt
    empty_tank_rows: list[Listed]
    readings: list[Taken]  # of a session, one for each entry
    earlier_answers: list[Estimate]
    is_live: bool
    has_volts: bool  # a bench that tells only ohms has them stored as volts at 1 A
    imager: Imager | None  # if an image is wanted, or nothing else can be shown

    @property
    def estimate(self) -> Estimate:
        return self.analysis.estimate

    @property
    def card(self) -> Card:
        """While the top line gives orders, it gives none."""
        card = card_of(self.estimate, self.step.kind == "done" or bool(self.withheld_headline))
        card = card._replace(
            remarks=[*map(without_flags, card.remarks)], notes=tuple(map(without_flags, card.notes))
        )
        if not (self.estimate.readings or self.estimate.faults or self.withheld_headline):
            return Card("No readings yet", [], {}, card.notes)
        return card._replace(headline=self.withheld_headline or card.headline)

    @property
    def wall(self) -> Wall:
        return self.recording.wall

    @property
    def frame(self) -> int:
        return self.recording.frame_of.number

    @property
    def truths(self) -> tuple[Truth, ...]:
        """As the operator stated them."""
        return self.recording.truths.get(1, ())

    @property
    def true_ellipses(self) -> tuple[Ellipse, ...]:
        """Those that may be shown: a simulated bench's, or an exercise's once it is marked."""
        objects = self.profile.simulation.objects if self.profile and self.is_sandbox else ()
        revealed = self.result.truth if self.result else ()
        return tuple(each.anomaly.ellipse for each in objects) or revealed

    @property
    def is_of_a_probe(self) -> bool:
        """Then the panels lead through the paper."""
        return self.located is not None or bool(
            self.profile and self.profile.electrodes.kind == "probe"
        )

    @property
    def earlier_objects(self) -> list[Kept]:
        return [
            Kept(str(number), "an earlier object", each.objects, self.recording.radius_mm)
            for number, each in enumerate(self.earlier_answers, start=1)
            if each.objects
        ]

    @property
    def numbered_rows(self) -> tuple[list[int], list[int]]:
        """Each reading in use: its number in the table, and its row of the data."""
        numbers = {entry.row: number for number, entry in enumerate(self.entries, start=1)}
        return [numbers.get(row, row + 1) for row in self.residuals], list(self.residuals)

    def continues(self, earlier: "Snapshot") -> bool:
        """Whether each of its entries is still in its place."""
        rows = [entry.row for entry in earlier.entries]
        return rows == [entry.row for entry in self.entries[: len(rows)]]

    @property
    def measuring(self) -> bool:
        """Whether a bench is ready to read wherever the operator says."""
        ready = self.step.kind == "measure" or (self.step.kind == "done" and self.step.angles_deg)
        return (
            self.profile is not None
            and not self.result
            and bool(ready or (self.scenario and self.step.kind == "done"))
        )

    @property
    def is_typed(self) -> bool:
        return self.profile is not None and self.profile.source.driver == BY_HAND

    @property
    def is_at_the_answer(self) -> bool:
        """On a real bench, where the next object comes next."""
        return "next_object" in self.offers

    @property
    def resting_placement(self) -> Placement:
        """Where the leads of a bench are when nothing is suggested or chosen."""
        assert self.profile is not None
        if self.entries:
            return Placement(*self.entries[-1].angles_deg)
        electrodes = self.profile.electrodes
        return (
            electrodes.probe_at(0)
            if electrodes.kind == "probe"
            else Placement.of(electrodes.ring_deg[:4])
        )

    @property
    def guided(self) -> bool:
        """False while an exercise keeps the planner's choice back."""
        return self.scenario is None or self.scenario.suggestions

    @property
    def hides_the_truth(self) -> bool:
        """An exercise that is not over: nothing may leave the window to be solved elsewhere."""
        return self.scenario is not None and self.result is None

    @property
    def is_sandbox(self) -> bool:
        """A simulated bench whose truth the operator may see and change."""
        return self.profile is not None and self.profile.is_simulated and self.scenario is None


def _located(analysis: Analysis, profile: Profile | None) -> Located | None:
    problem = analysis.summary.problem
    dipoles = as_dipoles(problem) if len(problem) or problem.channels.are_dipoles else None
    if dipoles is None:
        return None
    # On the exact model the first step is a fit, which waits until it is asked for.
    estimate = (
        direct.locate(dipoles) if why_not_the_formulas(problem) else first_step(analysis.summary)
    )
    angles_deg, g = direct.taken(dipoles)
    test, stability, circles = None, None, []
    wall = dipoles.wall
    in_the_disc = estimate.ellipse and wall.in_the_disc(estimate.ellipse.as_batch()).first()
    if len(np.unique(angles_deg)) >= 3 and g.all():
        test, triple = direct.range_test(angles_deg, g), direct.spread_triple(angles_deg)
        if len(np.unique(angles_deg[triple])) == 3 and test.same_sign:
            arcs = direct.two_circles(angles_deg[triple], g[triple])
            circles = [wall.from_disc(each)[0] for each in arcs]
            if in_the_disc:
                stability = direct.stability(in_the_disc.centre, angles_deg[triple])
    belief = belief_of(analysis.summary, dipoles)
    usable = usable_angles(profile) if profile and profile.electrodes.kind == "probe" else None
    surface = conditioning_surface(belief.normal.centre, belief.normal.area, usable)
    return Located(dipoles, estimate, test, stability, circles, surface, belief, usable)


def _imager(analysis: Analysis, wanted: bool, earlier: Imager | None) -> Imager | None:
    problem = analysis.summary.problem
    if not (len(problem) and (wanted or analysis.estimate.verdict == "poor_fit")):
        return None
    return earlier if earlier and earlier.suits(problem) else Imager(problem)


def _expected(session: Session, step: Step) -> Range | None:
    typing = session.profile.source.driver == BY_HAND and step.kind != "done"
    return (
        session.expected_range(Placement(*step.angles_deg)) if typing and step.angles_deg else None
    )


def _refinements(session: Session) -> dict[Offer, Refinement]:
    each = {offer: session.refinement(goal) for offer, goal in _REFINEMENTS.items()}
    return {offer: own for offer, own in each.items() if own}


def take_snapshot(loop: Loop, with_image: bool = False, imager: Imager | None = None) -> Snapshot:
    """An `imager` from the last snapshot is used again if it still suits."""
    analysis, recording = loop.analyse(), loop.present()
    problem, suggestion = analysis.summary.problem, analysis.suggestion
    session = loop if isinstance(loop, Session) else None
    replay = loop if isinstance(loop, Replay) else None
    exercise = loop if isinstance(loop, Exercise) else None
    located, headline = _located(analysis, session.profile if session else None), ""
    overlay = of_the_better_way(exercise.result.better) if exercise and exercise.result else None
    if exercise and not exercise.result and exercise.scenario.shows != "answer":
        headline, analysis, overlay = withheld(analysis, exercise.scenario, recording.radius_mm)
        if located:
            located = located._replace(
                estimate=analysis.estimate, stability=None, conditioning=None
            )
    on_ring = session is None or session.profile.electrodes.kind == "ring"
    in_doubt = bool(analysis.estimate.regions)
    is_live = bool(session and session.is_live)
    real = session is not None and not session.profile.is_simulated
    by_hand = session if session and not session.profile.switches else None
    step, wanted = loop.next_step(), session.state.wanted if session else loop.preferences
    doubted = step.retakes if step.reason else None
    offers = step.offers
    if not real:  # there is no other object to put in
        offered = ("skip_checks", "go_on", *(() if exercise else _REFINEMENTS))
        offers = tuple(each for each in offers if each in offered)
    is_known = session is not None and (session.state.inserted or session.has_a_plan)
    awaits_an_object = real and step.kind == "insert" and not is_known
    residuals = dict(
        zip(problem.rows.tolist(), analysis.summary.posterior.row_scores.tolist(), strict=True)
    )
    spoilt = {row for e in analysis.estimate.faults if e.are_left_out for row in e.rows}
    return Snapshot(
        recording=recording,
        entries=loop.entries(),
        residuals={row: score for row, score in residuals.items() if row not in spoilt},
        analysis=analysis,
        step=step,
        preferences=loop.preferences,
        uncertainty=dict(loop.uncertainty),
        automatic=loop.automatic,
        by_hand=by_hand is not None,
        located=located,
        marginals=marginals_of(analysis.summary) if in_doubt else {},
        unseen=layers.blind_field(analysis.summary, analysis.estimate.to_draw)
        if analysis.estimate.objects
        else None,
        density=layers.density_field(analysis.summary)
        if len(analysis.estimate.regions) == 1
        else None,
        rim_gain=layers.rim_gain(suggestion, on_ring) if suggestion else None,
        used_deg=np.unique(
            problem.row_channels.angles_deg[problem.rows].round(2 if on_ring else 0)
        ),
        profile=session.profile if session else None,
        scenario=exercise.scenario if exercise else None,
        result=exercise.result if exercise else None,
        warnings=checks.warnings(session.state, session.bench) if session else [],
        checks=checks.in_brief(session.state) if session and real else "",
        source_in_doubt=session.source_in_doubt if session else None,
        frames=len(replay.source.frames) if replay else 1,
        exclusions=replay.left_out if replay else Exclusions(),
        withheld_headline=headline,
        overlay=overlay,
        is_practice=bool(exercise and exercise.is_practice),
        offers=offers,
        doubted=doubted,
        expected=_expected(by_hand, step) if by_hand else None,
        refinements=_refinements(session) if session and not exercise else {},
        trade=trade_of(analysis.summary),
        described=Description.of(loop.assumptions) if awaits_an_object else None,
        narrowing=narrowing(analysis.estimate, wanted),
        last_current_ma=session.state.last_current_ma if session else 0.0,
        leads=by_hand.state.leads if by_hand and not doubted else None,
        empty_tank_rows=empty_tank_rows(by_hand.state, by_hand.baselines) if by_hand else [],
        readings=list(session.state.readings) if session and not session.is_live else [],
        is_live=is_live,
        has_volts=real
        and all(each.amp < 1 for each in (session.state.readings if session else ())),
        imager=_imager(analysis, with_image or is_live, imager),
        earlier_answers=session.earlier_answers() if session else [],
    )
