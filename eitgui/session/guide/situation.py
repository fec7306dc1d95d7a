"""All that the guide may look at to find the next step."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from eitgui.answer import words
from eitgui.bench.base import Bench
from eitgui.bench.placing import placement_in_words
from eitgui.physics.placement import Placement
from eitgui.session.baselines.lookup import Baselines
from eitgui.session.baselines.pairs import wired_near
from eitgui.session.baselines.styles import Style, style_for
from eitgui.session.journal.state import SessionState
from eitgui.session.loop import Analysis


@dataclass(frozen=True, eq=False)
class Situation:
    """One state of a session. Nothing is estimated until a stage asks for it."""

    state: SessionState
    bench: Bench
    look_up: Callable[[], Baselines]
    analyse: Callable[[], Analysis]

    @cached_property
    def style(self) -> Style:
        return style_for(self.state, self.bench)

    @property
    def by_hand(self) -> bool:
        return not self.bench.switches

    @cached_property
    def waiting(self) -> list[Placement]:
        """What has been read with the object, and not yet without."""
        return self.look_up().waiting(self.state.readings) if self.state.readings else []

    @cached_property
    def suggested(self) -> Placement | None:
        suggestion, baselines, state = self.analyse().suggestion, self.look_up(), self.state
        if suggestion is None:
            return None
        placement = Placement.of(baselines.candidates_deg[suggestion.row - len(state.readings)])
        if self.style.is_paired and not baselines.has_own(placement):
            return wired_near(placement, state.leads, state.profile.expected_tank)
        return placement

    def where(self, placement: Placement, every_lead: bool = False) -> str:
        """`every_lead` is for when it is in doubt where they really are."""
        ring_deg = self.state.profile.electrodes.ring_deg
        where = placement_in_words(placement, self.state.profile.electrodes)
        if self.by_hand and every_lead:
            return f"{where} (check every lead)"
        moves = words.describe_moves(self.state.leads, placement)
        return f"{where} ({moves})" if self.by_hand and len(ring_deg) and moves else where
