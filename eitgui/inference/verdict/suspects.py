"""Which readings, or which electrode, are to blame for what an explanation leaves over."""

import numpy as np

from eitgui.inference.samplers.posterior import Explanation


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
