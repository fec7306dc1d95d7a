"""How much of a residual some suspected patterns explain, beside harmless ones."""

from collections.abc import Sequence

import numpy as np

from eitgui.inference.model.noise import root_mean_square
from eitgui.inference.samplers.posterior import Explanation, Posterior
from eitgui.inference.verdict.thresholds import PATTERN_NATS
from eitgui.physics.arrays import Floats, Integers, Mask, median

_SIZES = np.geomspace(1e-1, 1e5, 25)[:, None]  # tried for the suspects: the strongest's variance


def believed(explanation: Explanation) -> tuple[Mask, Floats]:
    """The channels that did not slip, and how far each of those counts."""
    slipped = explanation.slips > 0.5
    tame = ~slipped if slipped.mean() < 0.5 else np.ones(len(slipped), dtype=bool)
    # Readings known to be rough, such as those on driven electrodes, must not set the misfit.
    rough = explanation.problem.channels.known_variance / (4 * median(explanation.variance))
    return tame, 1 / np.sqrt(np.maximum(rough, 1))[tame]


class Causes:
    """Each named cause is some columns over the channels. Their products are worked out once.

    A harmless column is one sd of its cause; how large the suspects are is learnt. The
    explanation's own unknowns are always harmless.
    """

    def __init__(self, explanation: Explanation, causes: dict[str, Floats]) -> None:
        problem = explanation.problem
        unknowns = problem.channels.water_slopes * problem.observed.water_sds
        if isinstance(explanation, Posterior):
            unknowns = explanation.jacobian * explanation.prior_sds
        named = {**causes, "unknowns": unknowns, "residual": explanation.residual[:, None]}
        self._names = np.repeat(list(named), [each.shape[1] for each in named.values()])
        self._tame, self._trust = believed(explanation)
        self._patterns = np.hstack(list(named.values()))
        in_sds = self._patterns * (self._tame / np.sqrt(explanation.variance))[:, None]
        self._products = in_sds.T @ in_sds

    def _columns(self, names: Sequence[str]) -> Integers:
        return np.flatnonzero((self._names[:, None] == np.array(names)).any(axis=1))

    def _regressed(self, suspects: Sequence[str], harmless: Sequence[str]) -> tuple[Floats, float]:
        """The part of the residual that the suspects explain, and the nats that they gain by it."""
        known, rest = self._columns([*harmless, "unknowns"]), self._columns([*suspects, "residual"])
        scales = np.append(np.diag(self._products)[rest[:-1]].clip(min=1e-60) ** -0.25, 1)
        gram = self._products[np.ix_(known, known)]
        crossed = self._products[np.ix_(known, rest)] * scales
        absorbed = np.linalg.solve(gram + np.diag(1 + 1e-10 * np.diag(gram)), crossed)
        left = self._products[np.ix_(rest, rest)] * np.outer(scales, scales) - crossed.T @ absorbed
        shares, nats = _likeliest_amounts(left, int(self._tame.sum()))
        amounts = np.zeros(len(self._names))
        amounts[rest[:-1]], amounts[known] = scales[:-1] * shares, -absorbed[:, :-1] @ shares
        return (self._patterns @ amounts)[self._tame] * self._trust, nats

    def size(self, suspects: Sequence[str], harmless: Sequence[str]) -> float:
        """Of what the suspects explain beyond the harmless; 0 if chance could account for it."""
        found, nats = self._regressed(suspects, harmless)
        return root_mean_square(found) if nats > PATTERN_NATS else 0.0

    def nats(self, suspects: Sequence[str]) -> float:
        return self._regressed(suspects, [])[1]


def _likeliest_amounts(products: Floats, channels: int) -> tuple[Floats, float]:
    """From the products of some patterns, and last the residual: their amounts, and the nats."""
    strengths, directions = np.linalg.eigh(products[:-1, :-1])
    strengths, matches = np.maximum(strengths, 1e-9 * strengths[-1]), products[-1, :-1] @ directions
    sizes = _SIZES / max(strengths[-1], 1e-300)
    # The scatter was learnt with the pattern still in it, so it is learnt again for each size.
    explained = (sizes * matches**2 / (1 + sizes * strengths)).sum(axis=1)
    unexplained = np.clip(1 - explained / max(products[-1, -1], 1e-300), 1e-6, 1)
    nats = -(channels * np.log(unexplained) + np.log1p(sizes * strengths).sum(axis=1)) / 2
    size = sizes[np.argmax(nats)]
    return directions @ (size * matches / (1 + size * strengths)), float(nats.max())
