"""Each explanation's one evidence, and what the errors that are learnt with it say is missing."""

from functools import lru_cache
from itertools import combinations
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from eitgui.arrays import Floats, Integers
from eitgui.inference.model import patterns
from eitgui.inference.model.bodies.body import Figures
from eitgui.inference.model.bodies.outline import may_be_ragged
from eitgui.inference.model.channels import Channels
from eitgui.inference.model.noise import root_mean_square
from eitgui.inference.model.unevenness import TYPICAL_NOISE
from eitgui.inference.samplers.posterior import Explanation, Posterior
from eitgui.inference.verdict import thresholds as limit
from eitgui.inference.verdict.leftovers import leftovers
from eitgui.inference.verdict.linearised import Linearised, bodies_as_fitted

MOST_CHANNELS = 256  # to weigh, since the matrices are dense, and more share the same errors
_NOISY_METER = 5 * TYPICAL_NOISE  # but each reading of this tells more, so twice as many count
_NO_FLAWS = ("meter", "channel's gain", "uneven water")
_SMOOTH = ("smooth gain", "smooth offset")


class Weighed(NamedTuple):
    """Sizes are root mean squares in s·Z."""

    log_evidence: float
    scales: Floats  # of the errors
    uneven_water: float  # the size of what is put down to the water
    outlines: float  # to the bodies' outlines
    smooth_noise: float
    flaws: float  # to every error but white noise and the water
    shown_sds: Floats  # the screen: how plainly the residual shows an object at each trial place
    shown_sizes: Floats  # and the size of that object's signal
    weakest_sds: list[float]  # for each form: how plainly a trial object would show, at worst
    gel_sds: float  # how plainly the residual shows that an object is larger, and fainter


_weighed: WeakKeyDictionary[Explanation, Weighed] = WeakKeyDictionary()


@lru_cache(maxsize=4)
def _thinned(channels: Channels, most: int) -> tuple[Integers, Channels]:
    if len(channels) <= most:
        return np.arange(len(channels)), channels
    kept = np.random.default_rng(0).permutation(len(channels))[:most]
    return kept, channels.select(kept)


def _linearised(explanation: Explanation, without: tuple[str, ...] = ()) -> Linearised:
    problem = explanation.problem
    is_noisy = problem.observed.scatter.meter.usual > _NOISY_METER
    kept, channels = _thinned(problem.channels, MOST_CHANNELS * (2 if is_noisy else 1))
    signals, slips = problem.observed.signals[kept], explanation.slips[kept]
    bodies = bodies_as_fitted(explanation, kept)
    return Linearised(explanation, channels, signals, slips, bodies, without)


def _gel_sds(model: Linearised, sound: Integers, precision: Floats) -> float:
    fit = model.explanation
    if not (isinstance(fit, Posterior) and fit.hypothesis.assumes_a_material):
        return 0.0
    trials = patterns.dilution_patterns(model.channels, fit.hypothesis, fit.best)[sound]
    whitened = precision @ trials
    sds = np.sqrt(np.maximum((trials * whitened).sum(axis=0), 1e-30))
    return float((model.residual[sound] @ whitened / sds).max())


def _weighed_anew(explanation: Explanation, start: Floats | None) -> Weighed:
    problem, model = explanation.problem, _linearised(explanation)
    nats, sound, marginal = model.learnt(start=start)
    parts = dict(zip(model.errors, marginal.parts, strict=True))

    def size_of(*errors: str) -> float:
        return root_mean_square(np.append(sum(parts.get(each, 0.0) for each in errors), 0.0))

    trials = np.hstack([patterns.trial_patterns(model.channels, body) for body in problem.bodies])
    whitened = marginal.precision @ trials[sound]
    trial_sds = np.sqrt(np.maximum((trials[sound] * whitened).sum(axis=0), 1e-30))
    shown_sds = np.abs(model.residual[sound] @ whitened) / trial_sds
    return Weighed(
        log_evidence=nats,
        gel_sds=_gel_sds(model, sound, marginal.precision),
        scales=marginal.scales,
        uneven_water=size_of("uneven water"),
        outlines=size_of("outline"),
        smooth_noise=size_of(*_SMOOTH),
        flaws=size_of(*(each for each in parts if each not in _NO_FLAWS)),
        shown_sds=shown_sds,
        shown_sizes=shown_sds / trial_sds * np.sqrt(np.mean(trials**2, axis=0)),
        weakest_sds=trial_sds.reshape(len(problem.bodies), -1).min(axis=1).tolist(),
    )


def weigh(explanation: Explanation, like: Explanation | None = None) -> Weighed:
    """It is worked out once. The scales of one `like` it, with as many errors, are a good start."""
    if explanation not in _weighed:
        before = _weighed.get(like) if like else None
        _weighed[explanation] = _weighed_anew(explanation, before.scales if before else None)
    return _weighed[explanation]


@lru_cache(maxsize=16)
def needs_a_pattern(explanation: Explanation) -> bool:
    """Whether it would surely do worse without uneven water and smooth noise."""
    plain = _linearised(explanation, without=("uneven water", *_SMOOTH)).learnt()
    return weigh(explanation).log_evidence - plain.log_evidence > limit.SURE_NATS


def gaps_to_the_wall(fit: Posterior) -> Floats:
    return np.concatenate([fit.problem.tank.wall.gaps(each.ellipses) for each in fit.best_figures])


def _are_crowded(first: Figures, second: Figures, is_deep: bool) -> bool:
    gap, radii = abs(first.centres - second.centres)[0], np.append(first.radii, second.radii)
    if is_deep:
        return bool(gap < limit.CROWDED * np.maximum(radii, limit.BLURRED_RADIUS).sum())
    return bool(gap < limit.TOUCHING * radii.sum())


def may_be_refined(fit: Explanation) -> bool:
    """Whether its outlines can be set free. With no baseline, ring errors would pass for lobes."""
    if not fit.problem.has_many_readings or fit.problem.lacks_baseline:
        return False
    return isinstance(fit, Posterior) and all(map(may_be_ragged, fit.hypothesis.bodies))


def _share_of_outlines(fit: Explanation) -> float:
    return weigh(fit).outlines / (leftovers(fit).signal + 1e-30)


def _nats_against_flaws(fit: Explanation) -> float:
    """No object is mostly flaw. Where lobes can be fitted, real ones leave very little."""
    if not fit.problem.has_many_readings:
        return 0.0
    share = _share_of_outlines(fit)
    odd, absurd = (
        np.square(np.maximum([share, share - limit.MOST_MISFIT], 0) / limit.USUAL_OUTLINE) / 2
    )
    return float(may_be_refined(fit) * min(odd, limit.ODD_NATS) + absurd)


def _nats_against_dwarfs(fit: Explanation) -> float:
    """A body that adds next to nothing beside another is one that no readings could rule out."""
    if not isinstance(fit, Posterior):
        return 0.0
    radii = np.array([each.radii[0] for each in fit.best_figures])
    contrasts = np.abs([each.kinds[0] for each in fit.best_figures])
    strengths = (radii / radii.max()) ** [body.growth for body in fit.hypothesis.bodies] * contrasts
    return float(
        limit.CROWD_NATS * np.sum(strengths < limit.SHOWN_SHARE * strengths[radii.argmax()])
    )


def _nats_against_patches(fit: Posterior) -> float:
    """Against bodies that would only make up for a fault, or for a flaw of the model."""
    objects, is_deep = fit.best_figures, (fit.problem.tank.water_depth or 0.0) > limit.DISH_DEPTH
    radii = np.array([each.radii[0] for each in objects])
    specks = np.digitize(gaps_to_the_wall(fit), [limit.AT_THE_WALL, limit.ON_THE_WALL])
    specks *= radii < limit.SPECK
    # One odd body reads like two that touch; in deep water, like two that are close.
    crowds: float = sum(_are_crowded(*pair, is_deep) for pair in combinations(objects, 2))
    if crowds and fit.problem.has_many_readings:  # a true pair leaves little to its outlines
        crowds *= 1 + min((_share_of_outlines(fit) / limit.ODD_OUTLINE) ** 2, 1)
    # What a mimic gains over the fault grows with the readings, and a lone speck may be real.
    speck_nats = limit.SPECK_NATS * (
        min(len(fit.problem) / limit.FOR_A_MIMIC, 1) if fit.count == 1 else 1
    )
    return float(speck_nats * specks.sum() + limit.CROWD_NATS * crowds)


def _nats_against_gels(fit: Explanation) -> float:
    """Unless the operator has no preference, most objects are plastic or metal.

    A gel is cast or cut smooth, whereas a crowd that passes for one leaves a pattern.
    """
    if not isinstance(fit, Posterior) or fit.problem.assumptions.measures_contrast:
        return 0.0
    if not (fit.hypothesis.free and fit.problem.has_many_readings):
        return limit.GEL_NATS * bool(fit.hypothesis.free)
    share = weigh(fit).flaws / (leftovers(fit).signal + 1e-30)
    return limit.GEL_NATS + min((share / limit.SMOOTH_GEL) ** 2 / 2, limit.CROWD_NATS)


@lru_cache(maxsize=16)
def log_prior_of_bodies(fit: Explanation) -> float:
    if not isinstance(fit, Posterior):
        return 0.0
    each = limit.SURE_NATS_WITHOUT_BASELINE if fit.problem.lacks_baseline else limit.FURTHER_NATS
    odd = _nats_against_patches(fit) + _nats_against_flaws(fit) + _nats_against_gels(fit)
    return -(each * (fit.count - 1) + odd + _nats_against_dwarfs(fit))


def log_evidence(explanation: Explanation) -> float:
    """With its chance beforehand. Only those of one problem may be compared.

    Few readings leave a posterior that is far from normal, so there it is the sampler's.
    """
    sampled = explanation.sampled_log_evidence
    if sampled is None or len(explanation.problem) >= limit.FEWEST_FOR_LAPLACE:
        return weigh(explanation).log_evidence + log_prior_of_bodies(explanation)
    against_count = limit.NATS_AGAINST_COUNT.get(explanation.count, 0.0)
    return (
        sampled
        - against_count
        - _nats_against_gels(explanation)
        - _nats_against_dwarfs(explanation)
    )
