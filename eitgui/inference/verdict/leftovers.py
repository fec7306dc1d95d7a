"""What an explanation leaves over: how much, whether it is noise, and what is to blame."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from eitgui.inference.model import noise, patterns
from eitgui.inference.model.problem import Problem
from eitgui.inference.model.unevenness import TYPICAL_NOISE
from eitgui.inference.samplers.posterior import MOST_FOR_PARTICLES, Explanation, Posterior
from eitgui.inference.verdict.thresholds import MODEL_PATTERN, MOST_MISFIT, PATTERN_NATS
from eitgui.physics.arrays import Floats, Mask

# What may be put down to the object's outline and to the electrodes, as sds of their patterns.
_OUTLINE_SD = 0.15
_ELECTRODE_SD = 0.002


class Leftovers(NamedTuple):
    """Sizes are root mean squares in the problem's units, without the readings that slipped."""

    signal: float  # with drift taken out
    residual: float
    noise_excess: float  # the residual over plausible noise
    pattern: float | None  # in it, as of something else in the tank; None for few readings
    slipped: Mask  # by channel
    whole_pattern: float = 0.0  # of a large misfit, with nothing put down to the outlines

    @property
    def misfit(self) -> float:
        return self.residual / self.signal if self.signal > 0 else 1.0


def _plausible_variance(problem: Problem) -> Floats | None:
    """The most scatter that the baseline and the readings' own errors lead one to expect."""
    channels, calibration, scatter = problem.channels, problem.calibration, problem.scatter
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


def _pattern(explanation: Explanation, tame: Mask, trust: Floats, excuse_outline: bool) -> float:
    """Regress the residual on harmless causes, and on objects anywhere; keep the second's share."""
    problem, channels = explanation.problem, explanation.problem.channels
    causes = [channels.baseline[:, None] * problem.drift_sd]
    if isinstance(explanation, Posterior):
        causes = [explanation.jacobian * [*explanation.hypothesis.prior.broad[1], problem.drift_sd]]
    suspects = [patterns.trial_patterns(channels, problem.hypotheses[-1])]
    if not channels.are_dipoles:
        causes.append(_ELECTRODE_SD * patterns.electrode_patterns(channels))
        if isinstance(explanation, Posterior):
            at = explanation.hypothesis, explanation.best
            outline = _OUTLINE_SD * patterns.outline_patterns(
                channels, *at, orders=max(5 - at[0].count, 2)
            )
            (causes if excuse_outline else suspects).append(outline)
    scale = np.sqrt(explanation.variance[tame])[:, None]
    own, others = np.hstack(causes)[tame] / scale, np.hstack(suspects)[tame] / scale
    evenly = np.linalg.norm(others, axis=0).clip(min=1e-30) ** -0.5
    both = np.column_stack([others * evenly, explanation.residual[tame] / scale[:, 0]])
    crossed, gram = own.T @ both, own.T @ own
    gram += np.diag(1 + 1e-10 * np.diag(gram))
    left = both.T @ both - crossed.T @ np.linalg.solve(gram, crossed)
    strengths, directions = np.linalg.eigh(left[:-1, :-1])
    strengths, matches = np.maximum(strengths, 1e-9 * strengths[-1]), left[-1, :-1] @ directions
    sizes = np.geomspace(1e-1, 1e5, 25)[:, None] / max(strengths[-1], 1e-300)
    # The scatter was learnt with the pattern still in it, so it is learnt again for each size.
    explained = (sizes * matches**2 / (1 + sizes * strengths)).sum(axis=1)
    unexplained = np.clip(1 - explained / max(left[-1, -1], 1e-300), 1e-6, 1)
    nats = -(tame.sum() * np.log(unexplained) + np.log1p(sizes * strengths).sum(axis=1)) / 2
    if nats.max() < PATTERN_NATS:
        return 0.0
    size = sizes[np.argmax(nats)]
    found = (others * evenly) @ (directions @ (size * matches / (1 + size * strengths)))
    found -= own @ np.linalg.solve(gram, own.T @ found)
    return noise.root_mean_square(found * scale[:, 0] * trust)


@lru_cache(maxsize=16)
def leftovers(explanation: Explanation) -> Leftovers:
    problem, many = explanation.problem, len(explanation.problem) > MOST_FOR_PARTICLES
    slipped = explanation.slips > 0.5
    tame = ~slipped if slipped.mean() < 0.5 else np.ones(len(problem), dtype=bool)
    # Readings known to be rough, such as those on driven electrodes, must not set the misfit.
    rough = problem.channels.known_variance / (4 * np.median(explanation.variance))
    trust = 1 / np.sqrt(np.maximum(rough, 1))[tame]
    signal = (problem.signals - explanation.drift * problem.channels.baseline)[tame] * trust
    residual, unknowns = explanation.residual[tame] * trust, 1
    if isinstance(explanation, Posterior):
        jacobian = explanation.jacobian[tame] * trust[:, None]
        unknowns = jacobian.shape[1] - 1
        # Judge by the least-squares misfit, which the robust fit exceeds by design.
        step = np.linalg.lstsq(jacobian, residual, rcond=1e-10)[0]
        if many and np.abs(step).max() < 0.3:
            residual = residual - jacobian @ step
    # A fit absorbs about a reading's worth of misfit for each of its unknowns.
    absorbed = math.sqrt(len(problem) / max(len(problem) - unknowns, len(problem) / 2))
    plausible = _plausible_variance(problem)
    if plausible is None:
        # With nothing to go by, only an object that fits shows how little of it is noise.
        excess = math.inf if unknowns > 1 and not (many or problem.calibration) else 0.0
    else:
        excess = absorbed * noise.root_mean_square(residual / trust / np.sqrt(plausible[tame]))
    left = Leftovers(
        noise.root_mean_square(signal),
        absorbed * noise.root_mean_square(residual),
        excess,
        None,
        slipped,
    )
    if not many:
        return left
    # A small misfit cannot hold a pattern that matters.
    pattern = _pattern(explanation, tame, trust, True) if left.misfit > 1.5 * MODEL_PATTERN else 0.0
    large = unknowns > 1 and left.misfit > MOST_MISFIT
    return left._replace(
        pattern=pattern, whole_pattern=_pattern(explanation, tame, trust, False) if large else 0.0
    )


def suspect_rows(explanation: Explanation) -> tuple[int, ...]:
    """Of a slipped channel's repeats, only those that are themselves far out."""
    problem, scores = explanation.problem, np.abs(explanation.row_scores)
    worst = np.zeros(len(problem))
    np.maximum.at(worst, problem.channel_of, scores)
    blamed = (explanation.slips > 0.5)[problem.channel_of] & (
        scores > 0.5 * worst[problem.channel_of]
    )
    return tuple(problem.rows[blamed].tolist())


def suspect_electrode_deg(explanation: Explanation) -> float | None:
    channels, scores = explanation.problem.channels, explanation.residual**2 / explanation.variance
    if channels.are_dipoles or len(scores) < 20:
        return None
    wiring, excess = channels.wiring, np.minimum(scores, 100.0)
    count = np.bincount(wiring.electrodes.ravel())
    total = np.bincount(wiring.electrodes.ravel(), np.repeat(excess, 4))
    others = (excess.sum() - total) / np.maximum(len(scores) - count, 1)
    ratio = np.where(count < 0.7 * len(scores), total / count / np.maximum(others, 0.5), 0.0)
    worst = int(np.argmax(ratio))
    affected = ((wiring.electrodes == worst).any(axis=1) & (scores > 4**2)).sum()
    return float(wiring.angles_deg[worst]) if ratio[worst] > 7 and affected >= 4 else None
