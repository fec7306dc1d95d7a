"""The screen for few readings, where an object can move so far that it hides a fault.

No product with the residual shows that. So the object is fitted again beside each fault.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eitgui.arrays import Floats
from eitgui.inference.model.faults.electrodes import Gradual
from eitgui.inference.model.faults.fault import PROMISING_NATS, Fault, Seen
from eitgui.inference.samplers.descent import Descent, Fits, Pull
from eitgui.inference.samplers.posterior import Posterior
from eitgui.physics.placement import canonical

_STEPS = 5
_MOST_PER_UNKNOWN = 4  # readings; with more the fit cannot stray
_FEWEST_TO_SPARE = 2
_LIKELIEST = 3
_PINNED = 1e-9  # the sd of an amount that a fit may not use
_BEST_FIT = 0.02  # of the variance that the fit alone leaves: no fault is credited with more


def can_stray(fit: Posterior) -> bool:
    return len(fit.problem) <= _MOST_PER_UNKNOWN * len(fit.prior_sds)


def _candidates(
    fit: Posterior, seen: Seen, kinds: Sequence[type[Gradual]]
) -> tuple[list[Gradual], Floats]:
    """Each way of each fault at each electrode, with its pattern as a column over the channels."""
    problem, sign = fit.problem, canonical(seen.placements_deg)[1]
    is_of = problem.channel_of[seen.rows[problem.rows]] == np.arange(len(problem))[:, None]
    averaging = sign * is_of / np.maximum(is_of.sum(axis=1, keepdims=True), 1)
    effects = [(kind, each) for kind in kinds for each in kind.effects(seen)]
    faults = [kind((angle,)) for kind, _ in effects for angle in seen.wiring.angles_deg.tolist()]
    patterns = np.hstack([seen.wiring.by_electrode(each) for _, each in effects])
    kept = np.flatnonzero(seen.is_more_than_a_slip(patterns != 0))
    return [faults[each] for each in kept], averaging @ patterns[:, kept]


def hidden_faults(
    fit: Posterior, seen: Seen, kinds: Sequence[type[Fault]]
) -> dict[Fault, Posterior]:
    """The few with which the fit leaves much less, each with that fit as its best."""
    observed, hypothesis = fit.problem.observed, fit.hypothesis
    spare = len(observed) - len(hypothesis.placing) - 2  # the shape is seldom used in full
    gradual = [each for each in kinds if issubclass(each, Gradual)]
    if not (gradual and spare >= _FEWEST_TO_SPARE and can_stray(fit)):
        return {}
    faults, patterns = _candidates(fit, seen, gradual)
    if not faults:
        return {}
    # One fit for each fault, in which only its own amount is free; and a last with none.
    least, most = np.array([each.amounts for each in faults]).T
    count, (means, sds) = len(faults) + 1, hypothesis.prior.broad
    amount_sds = np.eye(len(faults), count) * np.sqrt(least * most)[:, None] + _PINNED
    shared = np.append(sds, observed.likely_water_sds(fit.level))[:, None].repeat(count, axis=1)
    all_sds = np.vstack([shared, amount_sds])
    pull = Pull(np.pad(means, (0, len(all_sds) - len(means)))[:, None], all_sds**-2.0)
    slopes = np.hstack([observed.channels.other_slopes, patterns])
    with_faults = replace(observed, channels=replace(observed.channels, other_slopes=slopes))
    descent = Descent(with_faults, hypothesis, pull, observed.accuracy, enough_nats=0.1)
    water = np.pad(fit.water, (0, len(faults)))[:, None].repeat(count, axis=1)

    def left_over(fits: Fits) -> Floats:
        return np.asarray((fits.residual**2 / fit.variance[:, None]).sum(axis=0) / spare)

    def as_large_as_is_left(fits: Fits) -> Floats:
        return np.asarray(fit.variance[:, None] * np.maximum(left_over(fits), _BEST_FIT))

    fits = descent.start(fit.best[:, None].repeat(count, axis=1), water)
    fits = descent.run(fits, as_large_as_is_left, _STEPS)
    nats = pull.log_density(fits.unknowns) - spare / 2 * np.log(left_over(fits) + _BEST_FIT)
    amounts = np.abs(fits.water[-len(faults) :].diagonal())
    promising = np.flatnonzero((amounts > least) & (nats[:-1] - nats[-1] > PROMISING_NATS))
    refits: dict[Fault, Posterior] = {}
    for index in promising[np.argsort(-nats[promising])][:_LIKELIEST]:
        best, water = fits.population[:, index], fits.water[: len(fit.water), index]
        refits.setdefault(faults[index], replace(fit, best=best, water=water, slips=0 * fit.slips))
    return refits
