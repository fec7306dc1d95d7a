"""What an explanation leaves over: how much, and whether it is noise."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from eitgui.inference.model import noise, patterns
from eitgui.inference.model.problem import Problem
from eitgui.inference.model.unevenness import TYPICAL_NOISE
from eitgui.inference.samplers.posterior import MOST_FOR_PARTICLES, Explanation, Posterior
from eitgui.inference.verdict.causes import Causes, believed
from eitgui.inference.verdict.thresholds import (
    FAINT_CHANGE,
    LEAST_BEYOND_LEVEL,
    MODEL_PATTERN,
)
from eitgui.physics.arrays import Floats, Mask, median

# What may be put down to the object's outline and to the electrodes, as sds of their patterns.
_OUTLINE_SD = 0.15
_ELECTRODE_SD = 0.002
_TOO_SMALL_FOR_A_PATTERN = 1.5 * MODEL_PATTERN  # a misfit


@dataclass(frozen=True, eq=False)
class Leftovers:
    """Sizes are root mean squares in the problem's units, without the readings that slipped."""

    of: Explanation
    signal: float  # with the water's change taken out
    residual: float
    noise_excess: float  # the residual over plausible noise
    slipped: Mask  # by channel

    @property
    def misfit(self) -> float:
        return self.residual / self.signal if self.signal > 0 else 1.0

    @cached_property
    def pattern(self) -> float | None:
        """In the residual, as of something else in the tank; None for few readings."""
        if len(self.of.problem) <= MOST_FOR_PARTICLES:
            return None
        if self.misfit <= _TOO_SMALL_FOR_A_PATTERN:
            return 0.0
        return _usual_causes(self.of).size(["objects"], harmless=["electrodes", "outlines"])

    @cached_property
    def whole_pattern(self) -> float:
        """The same, with nothing put down to the outlines."""
        is_few = len(self.of.problem) <= MOST_FOR_PARTICLES
        if is_few or not self.of.count or self.misfit <= _TOO_SMALL_FOR_A_PATTERN:
            return 0.0
        return _usual_causes(self.of).size(["objects", "outlines"], harmless=["electrodes"])


def _plausible_variance(problem: Problem) -> Floats | None:
    """The most scatter that the baseline and the readings' own errors lead one to expect."""
    channels, calibration, scatter = problem.channels, problem.calibration, problem.observed.scatter
    if scatter.meter.given is not None:
        return np.asarray(channels.known_variance + scatter.meter.given**2)
    if calibration is None or calibration.on_drive.all():
        return None
    bound = calibration.noise_bound
    if bound is None and len(problem) > MOST_FOR_PARTICLES:
        return None  # a computed baseline says nothing of the meter, and the readings say enough
    # Noise in proportion to each reading passes for unevenness in the baseline.
    share = min(
        calibration.unevenness, (bound or 0.0) / (median(np.abs(channels.baseline)) + 1e-30)
    )
    meter = TYPICAL_NOISE + min(bound or 0.0, calibration.offset_sd)
    many = len(problem) > MOST_FOR_PARTICLES
    return np.asarray(channels.known_variance + meter**2 + many * (share * channels.baseline) ** 2)


@lru_cache(maxsize=2)
def _usual_causes(explanation: Explanation) -> Causes:
    channels, body = explanation.problem.channels, explanation.problem.bodies[-1]
    electrodes = outlines = np.zeros((len(channels), 0))
    if not channels.are_dipoles:
        electrodes = _ELECTRODE_SD * patterns.electrode_patterns(channels)
        if isinstance(explanation, Posterior):
            at = explanation.best_figures, max(5 - explanation.count, 2)
            outlines = _OUTLINE_SD * patterns.outline_patterns(channels, *at)
    objects = patterns.trial_patterns(channels, body)
    return Causes(explanation, {"objects": objects, "electrodes": electrodes, "outlines": outlines})


@lru_cache(maxsize=16)
def nats_of_smooth_noise(explanation: Explanation) -> float:
    """What it would gain if its noise were not white, but varied slowly round the ring."""
    channels = explanation.problem.channels
    if channels.are_dipoles or len(channels) <= MOST_FOR_PARTICLES:
        return 0.0
    gains, offsets = patterns.smooth_patterns(channels)
    causes = Causes(explanation, {"gains": gains, "offsets": offsets})
    return max(0.0, *map(causes.nats, (["gains"], ["offsets"], ["gains", "offsets"])))


@lru_cache(maxsize=16)
def leftovers(explanation: Explanation) -> Leftovers:
    problem, many = explanation.problem, len(explanation.problem) > MOST_FOR_PARTICLES
    slipped, (tame, trust) = explanation.slips > 0.5, believed(explanation)
    signal = (problem.observed.signals - problem.channels.water_slopes @ explanation.water)[
        tame
    ] * trust
    residual, unknowns = explanation.residual[tame] * trust, 1
    if isinstance(explanation, Posterior):
        jacobian = explanation.jacobian[tame] * trust[:, None]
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
        excess = absorbed * noise.root_mean_square(residual / trust / np.sqrt(plausible[tame]))
    sizes = noise.root_mean_square(signal), absorbed * noise.root_mean_square(residual)
    return Leftovers(explanation, *sizes, excess, slipped)


def is_faint(explanation: Explanation) -> bool:
    """Whether the whole change is no more than a real tank may show with nothing in it."""
    baseline = noise.root_mean_square(explanation.problem.channels.baseline)
    return leftovers(explanation).signal < FAINT_CHANGE * baseline


def is_mostly_level(found: Explanation, empty: Explanation) -> bool:
    """Whether the water alone could have made most of what is put down to an object."""
    return leftovers(empty).signal < LEAST_BEYOND_LEVEL * leftovers(found).signal
