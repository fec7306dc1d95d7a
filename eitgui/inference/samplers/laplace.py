"""A rough posterior of few readings: Laplace's approximation about fits from many places."""

import numpy as np

from eitgui.arrays import Floats, Integers
from eitgui.inference.model import noise
from eitgui.inference.model.hypothesis import Hypothesis
from eitgui.inference.model.observed import Observed
from eitgui.inference.model.population import CONTINUOUS, GEOMETRY, KIND, SCALES
from eitgui.inference.samplers.descent import Fits, Pull, inverse, normal_equations, search
from eitgui.inference.samplers.proposal import Mixture
from eitgui.inference.samplers.smc import resample
from eitgui.inference.samplers.starts import at_a_usual_contrast, in_each_piece, sized_to_suit

_PLACES, _FITS, _SCALE_DRAWS, _COMPONENTS = 300, 16, 240, 24
_DRAWS_FOR_EACH_FIT = 12
_SEARCH_STEPS = 6
# A fit is tied to its start by no more than these sds (centre, size), so that fits spread out
# along a ridge, and each one's normal approximation follows only a short piece of it.
_TETHER_SDS = np.array([0.15, 0.15, 0.4])
_SCALE_SD = 0.45  # of the log, about each draw
_ANYWHERE = 0.15  # the weight of the components that stand for the prior
_BEHIND_NATS = 14.0  # a fit with this much less evidence than the best is left out


def effort_factor(observed: Observed) -> int:
    """Without drift, precise readings leave thin curved ridges that take longer to explore."""
    return 1 if observed.water_may_change else 3


def _places(
    observed: Observed, hypothesis: Hypothesis, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Starts for one object, and the sds of the prior's piece that each is from."""
    drawn, piece = hypothesis.draw(rng, _PLACES)
    starts, misfit = sized_to_suit(observed, hypothesis.bodies[0], hypothesis.split(drawn)[0])
    spare = len(observed) + (-1 if observed.water_may_change else 1)
    chosen = np.argsort(min(spare, 6) / 2 * np.log(misfit + 1e-3) - rng.gumbel(size=_PLACES))[
        :_FITS
    ]
    return hypothesis.joined([starts.chosen(chosen)]), hypothesis.prior.sds[piece[chosen]].T


class Approximation:
    def __init__(
        self,
        observed: Observed,
        hypothesis: Hypothesis,
        rng: np.random.Generator,
        starts: Floats | None,
    ) -> None:
        """`starts` are particles to search from. One object needs none."""
        self._observed, self._hypothesis, self._rng = observed, hypothesis, rng
        if starts is None:
            starts, sds = _places(observed, hypothesis, rng)
        else:
            sds = hypothesis.prior.broad[1][:, None].repeat(starts.shape[1], axis=1)
        starts = at_a_usual_contrast(hypothesis, starts)
        tethers = np.tile(_TETHER_SDS, hypothesis.count)[:, None]
        sds[hypothesis.placing] = np.minimum(sds[hypothesis.placing], tethers)
        self._pull = Pull.of(starts[GEOMETRY], sds, observed.water_sds)
        steps = (_SEARCH_STEPS + 2 * (hypothesis.count - 1)) * effort_factor(observed)
        self._fits = search(observed, hypothesis, starts, self._pull, steps)

    def _left_over(self) -> Floats:
        usual = self._observed.channels.variance(self._fits.population, self._fits.signal_size)
        return np.asarray(np.log1p(self._fits.residual**2 / usual).mean(axis=0))

    def _at_drawn_scales(
        self, fits: Fits, pull: Pull, owner: Integers
    ) -> tuple[Floats, Floats, Floats]:
        """For each owner's fit with scales from their prior: the peak, covariance and evidence."""
        observed, scales = self._observed, len(self._observed.scatter)
        fits, pull = fits.chosen(owner), Pull(*(part[:, owner] for part in pull))
        fits.population[SCALES] = observed.scatter.draw_logs(self._rng, len(owner))
        variance = observed.channels.variance(fits.population, fits.signal_size)
        slips = observed.likelihood(fits.residual, variance)[1]
        weights = (1 - slips) * noise.robust_weights(fits.residual, 1.3 * variance)
        curvature, slope = normal_equations(fits, weights, pull)
        covariance = inverse(curvature)
        peaks, water, residual, *_ = fits.moved(np.einsum("fij,fj->if", covariance, slope))
        logs = observed.likelihood(residual, variance)[0] - np.linalg.slogdet(curvature)[1] / 2
        logs += self._hypothesis.prior.log_density(peaks[GEOMETRY])
        logs -= observed.water_sds**-2.0 @ water**2 / 2
        whole = np.zeros((len(owner), len(peaks) - 1, len(peaks) - 1))
        sds = [_SCALE_SD if each.given is None else each.beliefs[0][2] for each in observed.scatter]
        whole[:, :scales, :scales] = np.diag(sds) ** 2
        geometry = (covariance + covariance.transpose(0, 2, 1))[:, : -len(water), : -len(water)] / 2
        whole[:, scales:, scales:] = geometry * (1 + 1e-6 * np.eye(geometry.shape[1]))
        return peaks, whole, np.nan_to_num(logs, nan=-1e30) - np.log(np.bincount(owner)[owner])

    def about_the_likeliest(self) -> Mixture:
        """Narrow components, chosen by their evidence, for tempering to start from."""
        left = self._left_over()
        owner = resample(np.exp(-2 * (left - left.min())), self._rng, _SCALE_DRAWS)
        peaks, covariances, logs = self._at_drawn_scales(self._fits, self._pull, owner)
        drawn = resample(np.exp(0.8 * (logs - logs.max())), self._rng, _COMPONENTS)
        kept, counts = np.unique(drawn, return_counts=True)
        return Mixture(counts, peaks[KIND, kept], peaks[CONTINUOUS, kept].T, covariances[kept])

    def covering_every_piece(self) -> Mixture:
        """A component for each fit, and for the best refitted within each piece of the prior."""
        observed, hypothesis = self._observed, self._hypothesis
        starts = in_each_piece(hypothesis, self._fits.population[:, [np.argmin(self._left_over())]])
        within = Pull.of(hypothesis.prior.means.T, hypothesis.prior.sds.T, observed.water_sds)
        refits = search(observed, hypothesis, starts, within, _SEARCH_STEPS - 1)
        fits = Fits(
            *(np.concatenate(each, axis=-1) for each in zip(self._fits, refits, strict=True))
        )
        pull, count = (
            Pull(*map(np.hstack, zip(self._pull, within, strict=True))),
            fits.water.shape[1],
        )
        peaks, covariances, logs = self._at_drawn_scales(
            fits, pull, np.arange(count).repeat(_DRAWS_FOR_EACH_FIT)
        )
        # Each fit's draws are merged into one normal, of the same mean and covariance.
        logs, points = (
            logs.reshape(count, -1),
            peaks[CONTINUOUS].T.reshape(count, _DRAWS_FOR_EACH_FIT, -1),
        )
        shares, totals = (
            np.exp(0.7 * (logs - logs.max(axis=1, keepdims=True))),
            noise.log_sum(logs.T),
        )
        shares /= shares.sum(axis=1, keepdims=True)
        means = np.einsum("fd,fdi->fi", shares, points)
        offsets = points - means[:, None]
        spread = (
            covariances.reshape(*offsets.shape, -1) + offsets[..., None] * offsets[..., None, :]
        )
        merged, kept = (
            np.einsum("fd,fdij->fij", shares, spread),
            totals > totals.max() - _BEHIND_NATS,
        )
        weights = np.exp(0.4 * (totals - totals.max()))
        fitted = (
            weights[kept] / weights[kept].sum(),
            fits.population[KIND, kept],
            means[kept],
            merged[kept],
        )
        return Mixture(*map(np.concatenate, zip(fitted, self._anywhere(), strict=True)))

    def _anywhere(self) -> tuple[Floats, Floats, Floats, Floats]:
        """A component as wide as the prior for each kind, for what no fit has found."""
        drawn, kinds = (
            self._observed.draw_prior(self._hypothesis, self._rng, _PLACES),
            self._hypothesis.kinds,
        )
        points = drawn[CONTINUOUS]
        # Robustly, since the priors have long tails.
        low, middle, high = np.quantile(points, [0.16, 0.5, 0.84], axis=1)
        spread = np.tile(np.diag(((high - low) / 2) ** 2), (kinds, 1, 1))
        return (
            np.full(kinds, _ANYWHERE / kinds),
            np.arange(kinds),
            np.tile(middle, (kinds, 1)),
            spread,
        )
