"""What an explanation leaves over: how much, and whether it is noise."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Floats, Mask, median
from eitgui.inference.model import noise
from eitgui.inference.model.problem import Problem
from eitgui.inference.model.unevenness import TYPICAL_NOISE
from eitgui.inference.samplers.posterior import Explanation, Posterior
from eitgui.inference.verdict import thresholds as limit


class Leftovers(NamedTuple):
    """Sizes are root mean squares in the problem's units, without the readings that slipped."""

    signal: float  # with the water's change taken out
    residual: float
    noise_excess: float  # the residual over plausible noise
    slipped: Mask  # by channel

    @property
    def misfit(self) -> float:
        return self.residual / self.signal if self.signal > 0 else 1.0


def _believed(explanation: Explanation) -> tuple[Mask, Floats]:
    """The channels that did not slip, and how far each of those counts."""
    slipped = explanation.slips > 0.5
    sound = ~slipped if slipped.mean() < 0.5 else np.ones(len(slipped), dtype=bool)
    # Readings known to be rough, such as those on driven electrodes, must not set the misfit.
    rough = explanation.problem.channels.known_variance / (4 * median(explanation.variance))
    return sound, 1 / np.sqrt(np.maximum(rough, 1))[sound]


def _plausible_variance(problem: Problem) -> Floats | None:
    """The most scatter that the baseline and the readings' own errors lead one to expect."""
    channels, calibration, scatter = problem.channels, problem.calibration, problem.observed.scatter
    if scatter.meter.given is not None:
        return np.asarray(channels.known_variance + scatter.meter.given**2)
    if calibration is None or calibration.on_drive.all():
        return None
    bound = calibration.noise_bound
    if bound is None and problem.has_many_readings:
        return None  # a computed baseline says nothing of the meter, and the readings say enough
    # Noise in proportion to each reading passes for unevenness in the baseline.
    typical = float(median(np.abs(channels.baseline))) + 1e-30
    share = min(calibration.unevenness, (bound or 0.0) / typical)
    meter = TYPICAL_NOISE + min(bound or 0.0, calibration.offset_sd)
    if not (problem.has_many_readings or calibration.shows_the_noise):
        # It may be all uneven screws, and few readings cannot tell a poor meter from an object.
        unproven = limit.MOST_UNPROVEN_NOISE * noise.root_mean_square(channels.baseline)
        meter = min(meter, max(TYPICAL_NOISE, unproven))
    in_proportion = problem.has_many_readings * share * channels.baseline
    return np.asarray(channels.known_variance + meter**2 + in_proportion**2)


@lru_cache(maxsize=16)
def leftovers(explanation: Explanation) -> Leftovers:
    problem, many = explanation.problem, explanation.problem.has_many_readings
    slipped, (sound, trust) = explanation.slips > 0.5, _believed(explanation)
    signal = (problem.observed.signals - problem.channels.water_slopes @ explanation.water)[
        sound
    ] * trust
    residual, unknowns = explanation.residual[sound] * trust, 1
    if isinstance(explanation, Posterior):
        jacobian = explanation.jacobian[sound] * trust[:, None]
        unknowns = jacobian.shape[1] - len(explanation.water)
        # Judge by the least-squares misfit, which the robust fit exceeds by design.
        step = np.linalg.lstsq(jacobian, residual, rcond=1e-10)[0]
        if many and np.abs(step).max() < 0.3:
            residual = residual - jacobian @ step
    # A fit absorbs about a reading's worth of misfit for each of its unknowns.
    absorbed = math.sqrt(len(problem) / max(len(problem) - unknowns, len(problem) / 2))
    plausible = _plausible_variance(problem)
    if plausible is None:
        # With nothing to go by, only an object that fits shows how little of it is noise.
        excess = math.inf if explanation.count and not (many or problem.calibration) else 0.0
    else:
        excess = absorbed * noise.root_mean_square(residual / trust / np.sqrt(plausible[sound]))
    sizes = noise.root_mean_square(signal), absorbed * noise.root_mean_square(residual)
    return Leftovers(*sizes, excess, slipped)


def is_faint(explanation: Explanation) -> bool:
    """Whether the change is no more than a real empty tank may show."""
    baseline = noise.root_mean_square(explanation.problem.channels.baseline)
    return leftovers(explanation).signal < limit.FAINT_CHANGE * baseline


def is_mostly_level(found: Explanation, empty: Explanation) -> bool:
    """Whether the water alone could have made most of what is put down to an object."""
    return leftovers(empty).signal < limit.LEAST_BEYOND_LEVEL * leftovers(found).signal
