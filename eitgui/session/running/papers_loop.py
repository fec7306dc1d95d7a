"""The paper's loop: estimate, move three dipoles to the best design, and estimate again."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from eitgui.bench.profile import Profile
from eitgui.design.conditioning import SymmetricDesign, Usable, conditioning_surface
from eitgui.errors import InputError
from eitgui.inference.model.problem import Problem
from eitgui.inference.paper.direct import locate
from eitgui.inference.paper.steps import as_dipoles
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.placement import turn_deg
from eitgui.physics.readings import Dipoles
from eitgui.session.baselines.families import permitted
from eitgui.session.running.session import Session

_MOST_ROUNDS = 6
_SETTLED_DEG = 1.0


class Round(NamedTuple):
    angles_deg: list[float]
    found: Ellipse  # from these three alone, in the tank
    best: SymmetricDesign  # for the next


@lru_cache(maxsize=2)
def usable_angles(profile: Profile) -> Usable:
    """A probe's angles that are clear of blocked arcs and within a motor's travel."""
    every = [*map(profile.electrodes.probe_at, range(360))]
    allowed = set(permitted(profile, every))
    is_free = np.array([each in allowed for each in every])
    return lambda angles_deg: np.asarray(
        is_free[np.floor(angles_deg).astype(int) % 360]
        & is_free[np.ceil(angles_deg).astype(int) % 360]
    )


def papers_loop(session: Session) -> Iterator[Round]:
    """Yields each round, until the optimum stays put."""
    usable = usable_angles(session.profile)
    free_deg = np.flatnonzero(usable(np.arange(360.0))).astype(float)
    if len(free_deg) < 3:
        raise InputError("every placement is blocked; free an arc")
    angles_deg: list[float] = free_deg[np.arange(3) * len(free_deg) // 3].tolist()
    for _ in range(_MOST_ROUNDS):
        for angle_deg in angles_deg:
            session.measure(session.profile.electrodes.probe_at(angle_deg))
        recording = session.recording()
        dipoles = as_dipoles(Problem(recording.frame(), recording.assumptions))
        if dipoles is None:
            raise InputError("the paper's loop needs a narrow probe")
        latest = np.flatnonzero(dipoles.taken)[-3:]
        estimate = locate(Dipoles(dipoles.angles_deg[latest], dipoles.g[latest]))
        if estimate.ellipse is None:
            raise InputError(estimate.advice)
        # With no wall given, that is in the disc, as the design must be.
        design = conditioning_surface(estimate.ellipse.centre, estimate.ellipse.area, usable).best
        yield Round(
            angles_deg, dipoles.wall.in_the_tank(estimate.ellipse.as_batch()).first(), design
        )
        if np.abs(turn_deg(angles_deg, design.angles_deg)).max() < _SETTLED_DEG:
            return
        angles_deg = design.angles_deg
