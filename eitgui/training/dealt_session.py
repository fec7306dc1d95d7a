"""A simulated session that can be played again to the very same values."""

from typing import Any, get_args

from eitgui.bench.simulated import SimulatedBench
from eitgui.physics.placement import Placement
from eitgui.progress import Progress, unwatched
from eitgui.session.journal.state import Role, Taken
from eitgui.session.running.session import Session


class DealtSession(Session):
    """A value's noise goes with its number, whatever was skipped or refused before it."""

    def _take(
        self, role: Role, placement: Placement, progress: Progress = unwatched, **more: Any
    ) -> Taken:
        if isinstance(self.bench, SimulatedBench):
            number = len(self.state.taken[role]) + 1000 * len(self.state.mends)
            self.bench.deal_noise(get_args(Role).index(role), number)
        return super()._take(role, placement, progress, **more)
