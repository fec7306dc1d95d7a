"""The order of placements, and the way round to wire each, that moves the fewest leads."""

from collections.abc import Sequence

import numpy as np

from eitgui.physics.placement import Placement, as_rows
from eitgui.physics.tank import Tank

_ROUTES_KEPT = 150
# A forgotten move shows at once only if the next reading should differ clearly from the last.
_CLEARLY_DIFFERENT = 0.3  # in the log of the reading
_LOOK_ALIKE_MOVES = 1.5


def lead_moves(before: Sequence[float] | None, after: Sequence[float]) -> int:
    return len(after) if before is None else sum(a != b for a, b in zip(before, after, strict=True))


def positive_wirings(placement: Placement, tank: Tank) -> list[Placement]:
    """The four that read the same by polarity and reciprocity, and read above zero.

    A reversed pair of leads is then plain to see, and a meter that has no sign loses nothing.
    """
    a, b, m, n = placement
    m, n = (m, n) if tank.empty(as_rows(placement))[0] > 0 else (n, m)
    return [Placement(*each) for each in ((a, b, m, n), (b, a, n, m), (m, n, a, b), (n, m, b, a))]


def short_route(placements: Sequence[Placement], tank: Tank) -> list[Placement]:
    """By a beam search, which is exact or nearly so for a dozen."""
    ways = [wiring for placement in placements for wiring in positive_wirings(placement, tank)]
    angles, owner = np.array(ways).reshape(-1, 4), np.arange(len(ways)) // 4
    sizes = np.log(tank.empty(angles) + 1e-9)
    alike = np.abs(sizes[:, None] - sizes) < _CLEARLY_DIFFERENT
    costs = (angles[:, None] != angles).sum(axis=2) + _LOOK_ALIKE_MOVES * alike
    routes, totals = np.arange(len(ways))[:, None], np.zeros(len(ways))
    for _ in range(len(placements) - 1):
        visited = (owner[routes][:, :, None] == owner).any(axis=1)
        onward = np.where(visited, np.inf, totals[:, None] + costs[routes[:, -1]]).ravel()
        order = np.argsort(onward, kind="stable")[: np.isfinite(onward).sum()]
        route, way = np.divmod(order, len(ways))
        # Of the routes through the same placements to the same end, only the shortest can win.
        state = ((1 << owner[routes]).sum(axis=1)[route] + (1 << owner[way])) * len(ways) + way
        kept = np.sort(np.unique(state, return_index=True)[1])[: _ROUTES_KEPT * 4]
        routes, totals = np.column_stack([routes[route[kept]], way[kept]]), onward[order[kept]]
    return [ways[way] for way in routes[0]] if ways else []
