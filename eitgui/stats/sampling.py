"""Draws from a fitted model's posterior. The effective sample size sets the effort.

The errors keep the shape that they have at the best fit. A factor common to all their variances is
integrated out, which gives Student's t (Gelman and others 2013, "Bayesian Data Analysis", 14.2).
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from eitgui.arrays import Floats
from eitgui.progress import Progress
from eitgui.stats.descent import descend
from eitgui.stats.fitting import Fit
from eitgui.stats.proposal import Mixture, resample
from eitgui.stats.shifts import Apparent, covariance_of_shifts
from eitgui.stats.smc import effective_share, step_keeping, temper

_DRAWS = 1200
_PILOT, _NEARLY_EXACT, _CLOSE = 40, 0.55, 0.15  # draws, and their effective share
_ROUND, _MOST_ROUNDS, _ENOUGH = 500, 5, 400  # draws; rounds of them; effective draws in all
_WORKABLE = 0.07  # an effective share, below which importance sampling gives way to tempering
_FROM_THE_PRIOR = 0.1  # of the first draw, against a mixture that has missed a mode
_TETHER = 0.25  # of the prior's sd: so anchors spread along a ridge, and each follows a short piece
_SLIGHT_SHIFT = 0.035  # an sd whose square does not matter
_ANCHOR_STEPS = 4
_ALONG_THE_RIDGE, _ELSEWHERE = 40, 40  # anchors
_MOST_SPARE_ON_A_RIDGE = 2.0  # degrees of freedom; more leave no ridge thin enough to miss
_IMPOSSIBLE = -1e30


class _Posterior:
    def __init__(self, fit: Fit) -> None:
        self.fit, self.model = fit, fit.model
        self._shift = (
            fit.regression.local.residual[:, None] - self.model.misfit(fit.point[:, None])[0]
        )
        # The scales have already been fitted to the residual, which must not count twice.
        self._floor = self.model.degrees + max(fit.spare - fit.regression.chi_squared, 0)

    def misfit(self, points: Floats) -> tuple[Floats, Floats]:
        """The quick model is moved to agree with the fit's."""
        residual, barriers = self.model.misfit(points)
        return self.fit.regression.whitener @ (residual + self._shift), barriers

    def log_prior_and_posterior(self, points: Floats) -> Floats:
        logs, inside = np.full((2, points.shape[1]), _IMPOSSIBLE), self.model.allowed(points)
        if inside.any():
            points = points.compress(inside, axis=1)
            residual, barriers = self.misfit(points)
            prior = self.model.prior.log_density(points[1:])
            squares = np.einsum("nc,nc->c", residual, residual)
            power = (self.model.degrees + len(residual)) / 2
            rest = power * np.log1p(squares / self._floor) + np.square(barriers).sum(axis=0) / 2
            logs[:, inside] = prior, np.fmax(prior - rest, _IMPOSSIBLE)
        return logs


def _about(fits: Sequence[Fit], degrees: float) -> Mixture:
    """Laplace's approximation, for each fit within each piece of the prior."""
    logs = np.concatenate([e.log_evidence + e.pieces[0] - e.pieces[0].max() for e in fits])
    labels = np.concatenate([np.full(len(e.pieces[0]), e.best[0]) for e in fits])
    means, covariances = (np.concatenate([e.pieces[k] for e in fits]) for k in (1, 2))
    kept = logs > logs.max() - 8
    weights = np.exp(logs[kept] - logs.max())
    return Mixture(weights, labels[kept], means[kept], covariances[kept], degrees)


def approximate(fit: Fit, rng: np.random.Generator) -> Floats:
    """Return points from Laplace's approximation alone."""
    drawn = _about([fit], fit.model.degrees + fit.spare).draw_evenly(rng, _DRAWS)
    inside = fit.model.allowed(drawn)
    if inside.mean() > 0.05:
        return drawn.compress(inside, axis=1)
    drawn[1:] = fit.best[1:, None] + 1e-3 * (drawn[1:] - fit.best[1:, None])
    return drawn


def _anchored(target: _Posterior, starts: Floats) -> Mixture:
    """A component about a fit from each start, and about the best fit in each prior piece."""
    model, best, prior = target.model, target.fit.best, target.model.prior
    in_pieces = best[:, None].repeat(len(prior.weights), axis=1)
    is_far = (np.abs(best[1:] - prior.means) > 2.5 * prior.sds) & prior.differs
    in_pieces[1:] = np.where(is_far, prior.means, best[1:]).T
    likely = model.allowed(in_pieces)
    in_pieces = in_pieces[:, likely]
    sds = prior.sds[prior.log_density_by_piece(starts[1:]).argmax(axis=0)]
    sds = np.where(prior.differs, sds, _TETHER * sds)
    tethers = np.vstack([prior.means[likely], starts[1:].T]), np.vstack([prior.sds[likely], sds])
    found = descend(
        target.misfit, model.allowed, np.hstack([in_pieces, starts]), tethers, _ANCHOR_STEPS
    )
    logs = target.log_prior_and_posterior(found.points)[1]
    logs += np.linalg.slogdet(found.covariance)[1] / 2
    kept = logs > logs.max() - 12
    weights, points = np.exp(0.6 * (logs[kept] - logs.max())), found.points[:, kept]
    return Mixture(weights, points[0], points[1:].T, found.covariance[kept])


def _with_the_ridge(mixture: Mixture, target: _Posterior, rng: np.random.Generator) -> Mixture:
    """Where the data leave θ to its prior, the posterior is a thin ridge, and that may bend.

    Draws from its tangent and from the prior are brought back onto it, and each stands for a
    short piece (after Oliver, He and Reynolds 1996). Only the fit weighs them.
    """
    model, best = target.model, target.fit.best
    if target.fit.spare > _MOST_SPARE_ON_A_RIDGE:
        return mixture
    tangent = Mixture(np.ones(1), best[:1], best[None, 1:], target.fit.covariance[None], 30.0)
    anywhere = np.vstack([np.full(_ELSEWHERE, best[0]), model.prior.draw(rng, _ELSEWHERE)])
    drawn = np.hstack([tangent.draw_evenly(rng, _ALONG_THE_RIDGE), anywhere])
    if not (drawn := drawn[:, model.allowed(drawn)]).size:
        return mixture
    tethers = drawn[1:].T, _TETHER * model.prior.broad[1]
    found = descend(target.misfit, model.allowed, drawn, tethers, _ANCHOR_STEPS)
    prior, posterior = target.log_prior_and_posterior(found.points)
    weights = np.exp(0.6 * (posterior - prior - (posterior - prior).max()).clip(min=-20))
    return mixture.joined(Mixture(weights, found.points[0], found.points[1:].T, found.covariance))


def _by_importance(target: _Posterior, mixture: Mixture, rng: np.random.Generator) -> Floats | None:
    """Adaptive importance sampling (Cappé and others 2008); None if too few draws count."""
    drawn, weights = list[Floats](), list[Floats]()
    # The first round may fall to one stray weight. Adapting puts that right, but loses a ridge.
    grace = 0.6 if target.fit.spare <= _MOST_SPARE_ON_A_RIDGE else 1.0
    for _ in range(_MOST_ROUNDS):
        drawn.append(mixture.draw(rng, _ROUND))
        log_proposal, sources = mixture.log_density_and_sources(drawn[-1])
        logs = target.log_prior_and_posterior(drawn[-1])[1] - log_proposal
        own = np.exp(logs - logs.max())
        own = np.minimum(own, own.mean() * math.sqrt(_ROUND))  # Ionides 2008
        weights.append(own * own.sum() / (own @ own))  # they add up to the effective count
        total = sum(each.sum() for each in weights)
        if logs.max() < _IMPOSSIBLE / 2 or total < _WORKABLE * _ROUND * (len(drawn) - grace):
            return None
        if total > _ENOUGH:
            break
        mixture = mixture.adapted_to(drawn[-1], logs * step_keeping(logs, 1.0, 0.12), sources)
    chosen = rng.permutation(resample(np.concatenate(weights), rng, _DRAWS))
    return np.hstack(drawn).take(chosen, axis=1)


def _tempered(
    target: _Posterior, rough: Mixture, labels: int, rng: np.random.Generator, progress: Progress
) -> Floats:
    def log_densities(points: Floats) -> Floats:
        prior, posterior = target.log_prior_and_posterior(points)
        start = np.logaddexp(
            rough.log_density(points) + math.log(1 - _FROM_THE_PRIOR),
            prior + math.log(_FROM_THE_PRIOR / labels),
        )
        return np.array([np.where(prior > _IMPOSSIBLE, start, _IMPOSSIBLE), posterior])

    count = round(_FROM_THE_PRIOR * _ROUND)
    anywhere = np.vstack([rng.integers(labels, size=count), target.model.prior.draw(rng, count)])
    drawn = np.hstack([rough.draw(rng, _ROUND - count), anywhere, target.fit.best[:, None]])
    return temper(drawn[:, target.model.allowed(drawn)], log_densities, rng, progress)


def sample(
    fits: Sequence[Fit],
    labels: int,
    starts: Callable[[], Floats],
    may_be_normal: bool,
    rng: np.random.Generator,
    progress: Progress,
) -> Floats:
    """Return equally weighted points. `fits` are the known modes of one model, the best first.

    Laplace's approximation stands if the posterior `may_be_normal`, and a pilot bears that out.
    Otherwise the mass is sought from `starts`, and then from the prior with its `labels`.
    """
    if covariance_of_shifts(fits[0]).max() > _SLIGHT_SHIFT**2:
        apparent = Apparent(fits[0])
        sums = sample([*map(apparent.fitted, fits)], labels, starts, may_be_normal, rng, progress)
        return apparent.unshifted(sums, rng)
    target = _Posterior(best := fits[0])
    if may_be_normal and len(fits) == 1:
        normal = _about(fits, best.model.degrees + best.spare)
        pilot = normal.draw(rng, _PILOT)
        logs = target.log_prior_and_posterior(pilot)[1] - normal.log_density(pilot)
        share, is_on_a_ridge = effective_share(logs), best.spare <= _MOST_SPARE_ON_A_RIDGE
        # There its heavy tails are too wide, and one piece of the prior can pass the pilot alone.
        if share > _NEARLY_EXACT and not is_on_a_ridge:
            return approximate(best, rng)
        is_close = share > (_NEARLY_EXACT if is_on_a_ridge else _CLOSE)
        if is_close and (found := _by_importance(target, _about(fits, 6.0), rng)) is not None:
            return found
    rough = _anchored(target, np.column_stack([starts(), *(each.best for each in fits)]))
    rough = _with_the_ridge(rough, target, rng)
    found = _by_importance(target, rough, rng)
    return _tempered(target, rough, labels, rng, progress) if found is None else found
