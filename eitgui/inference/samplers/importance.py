"""Adaptive importance sampling: each round draws from a mixture that the rounds before improved.

A mixture that starts on every part of the posterior gives each part its true weight, however
little the parts overlap. Moves between particles cannot do that.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Floats
from eitgui.inference.model.noise import log_sum
from eitgui.inference.model.population import LOG_RADIUS, X, Y
from eitgui.inference.samplers.proposal import Mixture
from eitgui.inference.samplers.smc import effective_share, step_keeping
from eitgui.progress import Progress

_DRAWS = 700  # in each round
_MOST_ROUNDS = 14
_ENOUGH = 700  # effective particles, at the least
_WIDTH_ERROR = 0.05  # and then until each 95% interval's width is known to this share
_FEWEST = 120  # with fewer, the mixture does not suit this posterior
_HOPELESS_AFTER, _HOPELESS_SHARE = 3, 0.02
_TO_LEARN_FROM = 0.12  # the effective share of a round, to which its weights are flattened


class Weighted(NamedTuple):
    population: Floats
    weights: Floats
    log_evidence: float


def _round(population: Floats, log_weights: Floats) -> tuple[Weighted, float]:
    """With its effective count. One freak weight is capped, or it would make a spike."""
    log_evidence = float(log_sum(log_weights)) - math.log(len(log_weights))
    capped = np.minimum(log_weights - log_evidence, math.log(len(log_weights)) / 2)
    weights, count = np.exp(capped), effective_share(capped) * len(capped)
    return Weighted(population, weights * count / weights.sum(), log_evidence), count


def _widths_are_known(rounds: list[Weighted]) -> bool:
    """Of the centre and size. A thin tail makes an interval's end jump with its share."""
    weights = np.concatenate([each.weights for each in rounds])
    beyond = 0.025 + np.array([-1, 1]) * math.sqrt(0.025 / weights.sum())
    for values in np.hstack([each.population[[X, Y, LOG_RADIUS]] for each in rounds]):
        order = np.argsort(values)
        shares = np.cumsum(weights[order]) / weights.sum()
        lows, highs = values[order[np.searchsorted(shares[:-1], [beyond, 1 - beyond])]]
        wide, narrow = highs - lows
        if wide - narrow > _WIDTH_ERROR * math.sqrt(2) * (wide + narrow):
            return False
    return True


def by_importance(
    mixture: Mixture,
    log_posterior: Callable[[Floats], Floats],
    rng: np.random.Generator,
    progress: Progress,
) -> Weighted | None:
    """None if too few particles count. Each round counts as much as its effective particles."""
    rounds, counts = list[Weighted](), list[float]()
    for done in range(_MOST_ROUNDS):
        progress(done / _MOST_ROUNDS)
        population = mixture.draw(rng, _DRAWS)
        log_proposal, sources = mixture.log_density_and_sources(population)
        log_weights = log_posterior(population) - log_proposal
        latest, count = _round(population, log_weights)
        rounds.append(latest)
        counts.append(count)
        if len(rounds) >= _HOPELESS_AFTER and max(counts) < _HOPELESS_SHARE * _DRAWS:
            return None
        if sum(counts) > _ENOUGH and _widths_are_known(rounds):
            break
        flattened = log_weights * step_keeping(log_weights, 1.0, _TO_LEARN_FROM)
        mixture = mixture.adapted_to(population, flattened, sources)
    if sum(counts) < _FEWEST:
        return None
    populations, weights, evidences = zip(*rounds, strict=True)
    log_evidence = float(log_sum(evidences + np.log(np.divide(counts, sum(counts)))))
    return Weighted(np.hstack(populations), np.concatenate(weights), log_evidence)
