"""What the fit leaves over: how much, and which readings or electrode are to blame."""

from typing import NamedTuple

import numpy as np

from eitgui.inference import noise
from eitgui.inference.posterior import Posterior
from eitgui.physics.arrays import Floats, Mask

_WILD_SCORE = 8.0
_MOST_WILD_SHARE = 0.02


class Leftovers(NamedTuple):
    """Sizes are root mean squares in the problem's units, without the wild readings."""

    signal: float  # with drift taken out
    residual: float
    lumpy: bool  # a minority of the readings holds most of the residual
    suspect_rows: tuple[int, ...]
    suspect_electrode_deg: float | None

    @property
    def misfit(self) -> float:
        return self.residual / self.signal if self.signal > 0 else 1.0


def row_residuals(posterior: Posterior) -> Floats:
    """Measured less fitted for each row taken, in units of its expected scatter."""
    problem = posterior.problem
    fitted = (problem.signals - posterior.residual)[problem.channel_of]
    scale = np.sqrt(posterior.variance)[problem.channel_of]
    return np.asarray((problem.row_signals[problem.rows] - fitted) / scale)


def _wild_channels(scores: Floats) -> Mask:
    wild = np.abs(scores) > _WILD_SCORE
    if wild.sum() > max(1, _MOST_WILD_SHARE * len(scores)):
        # Many high scores are a pattern, not accidents: only the most extreme stand out from it.
        wild = np.abs(scores) > _WILD_SCORE * max(float(np.quantile(np.abs(scores), 0.95)), 1.0)
    return np.asarray(wild)


def _blamed_electrode(posterior: Posterior, scores: Floats) -> float | None:
    channels = posterior.problem.channels
    if channels.are_dipoles or len(scores) < 20:
        return None
    wiring = channels.wiring
    excess = np.minimum(scores**2, 100.0)
    count = np.bincount(wiring.electrodes.ravel())
    total = np.bincount(wiring.electrodes.ravel(), np.repeat(excess, 4))
    others = (excess.sum() - total) / np.maximum(len(scores) - count, 1)
    ratio = np.where(count < 0.7 * len(scores), total / count / np.maximum(others, 0.5), 0.0)
    worst = int(np.argmax(ratio))
    affected = ((wiring.electrodes == worst).any(axis=1) & (np.abs(scores) > 4)).sum()
    return float(wiring.angles_deg[worst]) if ratio[worst] > 7 and affected >= 4 else None


def leftovers(posterior: Posterior) -> Leftovers:
    problem, fit = posterior.problem, posterior.fit
    scores = posterior.residual / np.sqrt(posterior.variance)
    wild = _wild_channels(scores)
    tame = ~wild if not wild.all() else wild
    # Readings known to be rough, such as those on driven electrodes, must not set the misfit.
    known = problem.channels.known_variance
    trust = 1 / np.sqrt(np.maximum(known / (4 * np.quantile(posterior.variance, 0.5)), 1))[tame]
    residual = posterior.residual[tame] * trust
    signal = (problem.signals - np.median(posterior.drifts) * problem.channels.baseline)[
        tame
    ] * trust
    lumpy = noise.root_mean_square(scores[tame]) > 3 * noise.robust_sd(scores[tame])
    if fit is not None:
        # Judge by the least-squares misfit, which the robust fit exceeds by design.
        jacobian = fit.jacobian[tame] * trust[:, None]
        step = np.linalg.lstsq(jacobian, residual, rcond=1e-10)[0]
        if np.abs(step).max() < 0.3:
            residual = residual - jacobian @ step
    # Of a wild channel's repeats, blame only those that are themselves far out.
    by_row = np.abs(row_residuals(posterior))
    worst = np.zeros(len(problem))
    np.maximum.at(worst, problem.channel_of, by_row)
    blamed = wild[problem.channel_of] & (by_row > 0.5 * worst[problem.channel_of])
    return Leftovers(
        noise.root_mean_square(signal),
        noise.root_mean_square(residual),
        lumpy,
        tuple(problem.rows[blamed].tolist()),
        _blamed_electrode(posterior, scores),
    )
