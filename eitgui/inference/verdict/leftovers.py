"""What an explanation leaves over: how much, and whether it is noise."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from eitgui.inference.model import noise, patterns
from eitgui.inference.model.problem import Problem
from eitgui.inference.model.unevenness import TYPICAL_NOISE
from eitgui.inference.samplers.posterior import MOST_FOR_PARTICLES, Explanation, Posterior
from eitgui.inference.verdict.thresholds import (
    FAINT_CHANGE,
    LEAST_BEYOND_LEVEL,
    MODEL_PATTERN,
    PATTERN_NATS,
)
from eitgui.physics.arrays import Floats, Mask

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
        causes = _Causes(self.of)
        return causes.size([causes.objects], [causes.electrodes, causes.outlines])

    @cached_property
    def whole_pattern(self) -> float:
        """The same, with nothing put down to the outlines."""
        is_few = len(self.of.problem) <= MOST_FOR_PARTICLES
        if is_few or not self.of.count or self.misfit <= _TOO_SMALL_FOR_A_PATTERN:
            return 0.0
        causes = _Causes(self.of)
        return causes.size([causes.objects, causes.outlines], [causes.electrodes])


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
        calibration.unevenness, (bound or 0.0) / (np.median(np.abs(channels.baseline)) + 1e-30)
    )
    meter = TYPICAL_NOISE + min(bound or 0.0, calibration.offset_sd)
    many = len(problem) > MOST_FOR_PARTICLES
    return np.asarray(channels.known_variance + meter**2 + many * (share * channels.baseline) ** 2)


def _explained(residual: Floats, harmless: Floats, suspects: Floats) -> tuple[Floats, float]:
    """The part of the residual that the suspects explain, and the nats that they gain by it.

    All are in sds of the scatter. Each harmless column is one sd of its cause; how large the
    suspects are is learnt.
    """
    suspects = suspects * np.linalg.norm(suspects, axis=0).clip(min=1e-30) ** -0.5
    both = np.column_stack([suspects, residual])
    crossed, gram = harmless.T @ both, harmless.T @ harmless
    gram += np.diag(1 + 1e-10 * np.diag(gram))
    left = both.T @ both - crossed.T @ np.linalg.solve(gram, crossed)
    strengths, directions = np.linalg.eigh(left[:-1, :-1])
    strengths, matches = np.maximum(strengths, 1e-9 * strengths[-1]), left[-1, :-1] @ directions
    sizes = np.geomspace(1e-1, 1e5, 25)[:, None] / max(strengths[-1], 1e-300)
    # The scatter was learnt with the pattern still in it, so it is learnt again for each size.
    explained = (sizes * matches**2 / (1 + sizes * strengths)).sum(axis=1)
    unexplained = np.clip(1 - explained / max(left[-1, -1], 1e-300), 1e-6, 1)
    nats = -(len(residual) * np.log(unexplained) + np.log1p(sizes * strengths).sum(axis=1)) / 2
    size = sizes[np.argmax(nats)]
    found = suspects @ (directions @ (size * matches / (1 + size * strengths)))
    return found - harmless @ np.linalg.solve(gram, harmless.T @ found), float(nats.max())


class _Causes:
    """What could have left a residual, each as columns over the channels."""

    def __init__(self, explanation: Explanation) -> None:
        problem, channels = explanation.problem, explanation.problem.channels
        self._explanation, self._tame, self._trust = explanation, *_believed(explanation)
        self.unknowns = channels.water_slopes * problem.observed.water_sds
        self.objects = patterns.trial_patterns(channels, problem.bodies[-1])
        self.electrodes = self.outlines = np.zeros((len(channels), 0))
        if isinstance(explanation, Posterior):
            self.unknowns = explanation.jacobian * explanation.prior_sds
        if not channels.are_dipoles:
            self.electrodes = _ELECTRODE_SD * patterns.electrode_patterns(channels)
            if isinstance(explanation, Posterior):
                at = explanation.best_figures, max(5 - explanation.count, 2)
                self.outlines = _OUTLINE_SD * patterns.outline_patterns(channels, *at)

    def _regressed(self, suspects: list[Floats], harmless: list[Floats]) -> tuple[Floats, float]:
        tame, scale = self._tame, np.sqrt(self._explanation.variance[self._tame])
        columns = (
            np.hstack(e)[tame] / scale[:, None] for e in ([self.unknowns, *harmless], suspects)
        )
        found, nats = _explained(self._explanation.residual[tame] / scale, *columns)
        return found * scale * self._trust, nats

    def size(self, suspects: list[Floats], harmless: list[Floats]) -> float:
        """Of what the suspects explain beyond the harmless; 0 if chance could account for it."""
        found, nats = self._regressed(suspects, harmless)
        return noise.root_mean_square(found) if nats > PATTERN_NATS else 0.0

    def nats(self, suspects: Floats) -> float:
        return self._regressed([suspects], [])[1]


def _believed(explanation: Explanation) -> tuple[Mask, Floats]:
    """The channels that did not slip, and how far each of those counts."""
    slipped = explanation.slips > 0.5
    tame = ~slipped if slipped.mean() < 0.5 else np.ones(len(slipped), dtype=bool)
    # Readings known to be rough, such as those on driven electrodes, must not set the misfit.
    rough = explanation.problem.channels.known_variance / (4 * np.median(explanation.variance))
    return tame, 1 / np.sqrt(np.maximum(rough, 1))[tame]


@lru_cache(maxsize=16)
def nats_of_smooth_noise(explanation: Explanation) -> float:
    """What it would gain if its noise were not white, but varied slowly round the ring."""
    channels = explanation.problem.channels
    if channels.are_dipoles or len(channels) <= MOST_FOR_PARTICLES:
        return 0.0
    causes = _Causes(explanation)
    return max(0.0, *(causes.nats(each) for each in patterns.smooth_patterns(channels)))


@lru_cache(maxsize=16)
def leftovers(explanation: Explanation) -> Leftovers:
    problem, many = explanation.problem, len(explanation.problem) > MOST_FOR_PARTICLES
    slipped, (tame, trust) = explanation.slips > 0.5, _believed(explanation)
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
