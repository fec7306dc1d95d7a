"""How far a fit's errors move together, so that many readings count as few."""

import numpy as np

from eitgui.arrays import Floats
from eitgui.inference.model import noise
from eitgui.inference.model.hypothesis import Hypothesis
from eitgui.inference.model.observed import Observed
from eitgui.inference.model.patterns import outline_patterns
from eitgui.inference.model.population import X
from eitgui.inference.samplers.descent import Fits

_CHANNELS_FOR_ORDER = (
    30,
    60,
    150,
)  # for each object, to tell a further order of pattern from noise
_BY_CHANCE = 2.0  # white noise reaches this smoothness; that much is no reason to widen


def smoothness_of(observed: Observed, hypothesis: Hypothesis, fit: Fits, variance: Floats) -> float:
    """How much more of the residual lies along smooth patterns than white noise would put there."""
    if observed.channels.are_dipoles or len(observed) < _CHANNELS_FOR_ORDER[0]:
        return 1.0
    orders = 1 + sum(len(observed) / hypothesis.count >= each for each in _CHANNELS_FOR_ORDER)
    scale = np.sqrt(variance)
    scores = np.clip(fit.residual / scale, -6, 6)[:, 0]
    patterns = (
        outline_patterns(observed.channels, hypothesis.figures(fit.population), orders) / scale
    )
    patterns /= np.linalg.norm(patterns, axis=0) + 1e-300
    strengths, directions = np.linalg.eigh(patterns.T @ patterns)
    kept = strengths > 1e-9
    smooth = float(((scores @ patterns @ directions[:, kept]) ** 2 / strengths[kept]).sum())
    rough = (scores @ scores - smooth) / (len(observed) - kept.sum())
    free = max(kept.sum() - len(fit.population[X:]), kept.sum() / 3)
    return float(smooth / free / max(rough, 1e-12))


def inflation(observed: Observed, fit: Fits, variance: Floats, smoothness: float) -> float:
    """Of the covariance: Huber's for a robust fit, times more where the residual is smooth."""
    scores = (fit.residual / np.sqrt(variance))[:, 0]
    influence = scores * noise.robust_weights(scores, np.ones(1))
    steepness = (noise.DEGREES + 1) * (noise.DEGREES - scores**2) / (noise.DEGREES + scores**2) ** 2
    spare = max(len(observed) - len(fit.unknowns), 1)
    spread = float(influence @ influence / spare / max(steepness.mean(), 0.2) ** 2)
    if observed.scatter.meter.given is not None or spread < 0.3:
        spread = max(spread, 1.0)
    return spread * max(1.0, 2 * (smoothness - _BY_CHANCE))
