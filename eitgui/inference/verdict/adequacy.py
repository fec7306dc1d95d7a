"""The second question: does a hypothesis predict the readings?"""

import math

import numpy as np

from eitgui.inference.model import noise
from eitgui.inference.model.problem import Problem
from eitgui.inference.samplers.posterior import Explanation, Posterior
from eitgui.inference.verdict import advice
from eitgui.inference.verdict import thresholds as limit
from eitgui.inference.verdict.evidence import needs_a_pattern, weigh
from eitgui.inference.verdict.leftovers import Leftovers, is_faint, leftovers


def leaves_a_pattern(explanation: Explanation) -> bool:
    """In many readings, as of something else in the tank."""
    if explanation.is_sampled:
        return False
    weighed, left = weigh(explanation), leftovers(explanation)
    if not explanation.count:
        too_smooth = weighed.smooth_noise > _faint(explanation) and not is_faint(explanation)
        is_large = too_smooth or weighed.uneven_water > _faint(explanation)
        return is_large and needs_a_pattern(explanation)
    if explanation.problem.lacks_baseline:
        return weighed.uneven_water > limit.MOST_PATTERN_WITHOUT_BASELINE * left.signal
    if is_faint(explanation) and weighed.flaws > limit.MOST_OF_A_FAINT_CHANGE * left.signal:
        return True
    most = limit.MOST_PATTERN * left.signal
    is_shapeless = left.misfit > limit.MOST_MISFIT and weighed.outlines > 2 * most
    return is_shapeless or (weighed.uneven_water > most and needs_a_pattern(explanation))


def _faint(explanation: Explanation) -> float:
    return limit.FAINT_PATTERN * noise.root_mean_square(explanation.problem.channels.baseline)


def why_it_fails(explanation: Explanation) -> str | None:
    """Why it does not predict the readings, as advice; or None if it does."""
    left, count = leftovers(explanation), explanation.count
    # Each further object brings the errors of its own outline.
    most_residual = limit.MOST_MISFIT * count**0.5 * left.signal if count else _faint(explanation)
    too_loud = left.noise_excess > limit.MOST_NOISE_EXCESS and left.residual > most_residual
    if too_loud or leaves_a_pattern(explanation):
        return advice.SEVERAL if count and left.misfit < 0.7 else advice.CHANGED
    if left.slipped.mean() > limit.MOST_SLIP_SHARE and _slips_matter(explanation, left):
        return advice.DISAGREES if left.slipped.sum() == 1 else advice.CHANGED
    return None


def _slips_matter(explanation: Explanation, left: Leftovers) -> bool:
    """Very precise readings make a slip of what is only a flaw in the model."""
    worst = np.abs(explanation.residual[left.slipped]).max()
    return bool(worst > limit.MOST_MISFIT * left.signal)


def fits_closely(fit: Posterior) -> bool:
    """But for noise."""
    left, weighed = leftovers(fit), weigh(fit)
    pattern = min(math.hypot(weighed.flaws, weighed.uneven_water), left.residual)
    return left.misfit < limit.MOST_MISFIT and pattern < limit.CLOSE_FIT * left.signal


def is_only_noisy(problem: Problem) -> bool:
    """A baseline can miss its tank through sheer noise, but then the change is as noisy."""
    calibration = problem.calibration
    if calibration is None or calibration.misfit is None:
        return False
    change = noise.robust_sd(problem.row_signals[problem.rows] / calibration.per_ohm[problem.rows])
    return bool(change * calibration.sheet_siemens >= 0.7 * calibration.misfit)
