"""Where readings are taken: all that a hypothesis needs to know of them."""

from dataclasses import dataclass
from functools import cached_property

from eitgui.arrays import Floats
from eitgui.physics.wiring import Wiring


@dataclass(frozen=True, eq=False)
class Sites:
    angles_deg: Floats  # a row for each: one column for dipoles, four for placements

    def __len__(self) -> int:
        return len(self.angles_deg)

    @property
    def are_dipoles(self) -> bool:
        return bool(self.angles_deg.shape[1] == 1)

    @cached_property
    def wiring(self) -> Wiring:
        return Wiring(self.angles_deg)
