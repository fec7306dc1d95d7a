"""What doubt about the tank does to an answer."""

import numpy as np

from eitgui.arrays import Floats
from eitgui.inference.model.hypothesis import Hypothesis
from eitgui.inference.samplers.descent import inverse
from eitgui.inference.samplers.posterior import Posterior
from eitgui.physics.deep.tank import DeepTank
from eitgui.physics.response import SKETCH

_ALIKE = 0.1  # in the distance from the middle, and in the log of the radius


def _shifts_in_rival_tanks(posterior: Posterior) -> Floats:
    """How centre and log radius would move in each other tank that the baseline allows.

    To first order; shaped (objects, 3, tanks).
    """
    problem, hypothesis = posterior.problem, posterior.hypothesis
    survey = problem.calibration.survey if problem.calibration else None
    if not (survey and survey.water and len(problem)):
        return np.zeros((hypothesis.count, 3, 0))
    best, accuracy = posterior.best[:, None], SKETCH._replace(tabulated=False)
    changes = {
        each: problem.channels.respond(hypothesis.moved_to(DeepTank(each)), best, accuracy).change
        for each in {survey.water, *dict(survey.rivals)}
    }
    gaps = np.hstack(
        [changes[survey.water] - changes[each] / ratio for each, ratio in survey.rivals]
    )
    # Centres, sizes and the water take the whole shift.
    moving = np.append(hypothesis.placing, np.arange(-len(posterior.water), 0))
    jacobian, sds = posterior.jacobian[:, moving], posterior.prior_sds[moving]
    weighted = jacobian.T * (1 - posterior.slips) / posterior.variance
    shifts = inverse(weighted @ jacobian + np.diag(sds**-2.0)) @ weighted @ gaps
    return np.asarray(shifts[: len(hypothesis.placing)].reshape(hypothesis.count, 3, -1))


class RivalShifts:
    """Remembers the shifts from frame to frame, since they turn with an object about the middle."""

    def __init__(self) -> None:
        self._known: dict[Hypothesis, tuple[Floats, Floats, Floats]] = {}

    def of(self, posterior: Posterior) -> Floats:
        centres, radii = np.hstack([each[:2] for each in posterior.best_figures])
        sizes = np.array([np.abs(centres), np.log(radii.real)])
        known = self._known.get(posterior.hypothesis)
        if known is None or np.abs(sizes - known[0]).max() > _ALIKE:
            known = sizes, np.angle(centres), _shifts_in_rival_tanks(posterior)
            self._known[posterior.hypothesis] = known
        _, angles, shifts = known
        turns = np.exp(1j * (np.angle(centres) - angles))
        level = (shifts[:, 0] + 1j * shifts[:, 1]) * turns[:, None]
        return np.stack([level.real, level.imag, shifts[:, 2]], axis=1)
