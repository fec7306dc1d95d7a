"""The paper's loop: estimate, move three dipoles to the best design, and estimate again."""

from collections.abc import Iterator

import numpy as np

from eitgui.design.conditioning import SymmetricDesign, conditioning_surface
from eitgui.errors import InputError
from eitgui.inference.model.problem import Problem
from eitgui.inference.paper.direct import locate
from eitgui.inference.solve import as_dipoles
from eitgui.physics.placement import turn_deg
from eitgui.physics.readings import Dipoles
from eitgui.session.running.session import Session

_MOST_ROUNDS = 6
_SETTLED_DEG = 1.0


def papers_loop(session: Session) -> Iterator[SymmetricDesign]:
    """Yields the best design after each round, until the optimum stays put."""
    angles_deg = [0.0, 120.0, 240.0]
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
        design = conditioning_surface(estimate.ellipse.centre, estimate.ellipse.area).best
        yield design
        if np.abs(turn_deg(angles_deg, design.angles_deg)).max() < _SETTLED_DEG:
            return
        angles_deg = design.angles_deg
