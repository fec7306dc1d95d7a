"""Sets of placements on a ring, or of a probe, from which baselines are taken."""

from collections.abc import Iterable, Sequence

import numpy as np

from eitgui.bench.profile import Profile
from eitgui.bench.vessel import Electrodes
from eitgui.physics.placement import Placement, as_rows, senses_on_drive

Indices = tuple[int, int, int, int]
_HAND_STEP_DEG, _MOTOR_STEP_DEG = 22.5, 15.0  # between a probe's baselines


def _on_ring(electrodes: Electrodes, indices: Iterable[Indices]) -> list[Placement]:
    ring_deg = electrodes.ring_deg
    rows = ring_deg[np.array(list(indices)) % len(ring_deg)]
    return list(dict.fromkeys(Placement.of(row) for row in rows[~senses_on_drive(rows)]))


def families(electrodes: Electrodes) -> list[list[Placement]]:
    """Placements that are rotations of each other, and so read alike in an empty tank."""
    if electrodes.kind == "probe":
        modes = (False, True) if electrodes.terminals == "both" else (False,)
        return [[electrodes.probe_at(angle, mode) for angle in range(360)] for mode in modes]
    count = len(electrodes.ring_deg)
    narrow, wide = max(1, count // 16), count // 4
    shapes = [(narrow, gap) for gap in range(2 * narrow, count // 2 + 1, narrow)]
    shapes += [(wide, gap) for gap in range(wide + narrow, count // 2 + 1, narrow)]
    return [
        _on_ring(electrodes, ((k, k + span, k + gap, k + gap + span) for k in range(count)))
        for span, gap in shapes
    ]


def short_set(electrodes: Electrodes) -> list[Placement]:
    """Eight close placements, eight middling and eight wide, spread round the ring."""
    count = len(electrodes.ring_deg)
    starts = [eighth * count // 8 for eighth in range(8)]
    spans = (max(1, count // 16), count // 8 + (count < 16), count // 4 + (count < 16))
    indices = [
        (k, k + span, k + span + gap, k + 2 * span + gap)
        for shift, (span, gap) in enumerate(zip(spans, (spans[0], spans[1], spans[0]), strict=True))
        for k in (start + shift for start in starts)
    ]
    return _on_ring(electrodes, indices)


def sweep(electrodes: Electrodes, by_hand: bool = False) -> list[Placement]:
    if electrodes.kind == "probe":
        # From the far side and back round, so that a motor need not unwind on the way.
        marks_deg = np.arange(-180, 180, _HAND_STEP_DEG if by_hand else _MOTOR_STEP_DEG)
        return [*map(electrodes.at_mark, np.sort(marks_deg % 360) if by_hand else marks_deg)]
    count = len(electrodes.ring_deg)
    return _on_ring(
        electrodes,
        (
            (a, a + span, m, m + 1)
            for span in (1, count // 4)
            for a in range(count)
            for m in range(count)
        ),
    )


def permitted(profile: Profile, placements: Sequence[Placement]) -> list[Placement]:
    allowed = profile.design.permits(as_rows(placements))
    pairs = zip(placements, allowed, strict=True)
    return [placement for placement, ok in pairs if ok and profile.reaches(placement)]
