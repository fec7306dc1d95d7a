"""Frames of the live view, as the journal holds them."""

import math
from collections.abc import Sequence
from typing import Any

from eitgui.physics.placement import Placement


def frame_entries(
    frames: list[dict[Placement, float]], listed: list[Placement], dead_deg: Sequence[float]
) -> list[dict[str, Any]]:
    """The usable values of each. Its placements go with it only if they are not those `listed`."""
    entries, dead = [], set(dead_deg)
    for frame in frames:
        usable = [each for each in frame if math.isfinite(frame[each]) and dead.isdisjoint(each)]
        entry: dict[str, Any] = {"ohms": [frame[each] for each in usable]}
        if usable != listed:
            entry["placements_deg"] = listed = usable
        entries.append(entry)
    return entries
