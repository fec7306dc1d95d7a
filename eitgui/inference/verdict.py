"""Whether a posterior is an answer, and what to do if it is not."""

import numpy as np

from eitgui.inference import noise
from eitgui.inference.estimate import Verdict
from eitgui.inference.hiding_places import blind_share, leftover_score
from eitgui.inference.parameters import REFLECTION
from eitgui.inference.posterior import Posterior
from eitgui.inference.problem import TYPICAL_NOISE, Problem
from eitgui.inference.residuals import Leftovers

MOST_MISFIT = 0.25  # single objects leave up to 21% of the signal, several objects over 30%
WIDEST_REGION = 0.2  # tank radii, from the middle of the 95% region to its edge
_SURE_LOG_ODDS = 5.0
_DOUBTFUL_LOG_ODDS = 2.0

_EMPTY = (
    "Nothing stands out from noise and drift. If there is an object, check that the baseline "
    "was taken without it, or raise the current."
)
_WIRING = (
    "The baseline does not look like an empty round tank. Check the order and direction of the "
    "electrodes, and that source and sense leads are not swapped."
)
_CHANGED = (
    "The readings changed more than an object can explain. Check that no lead has moved since "
    "the baseline, then take the baseline again."
)
_SEVERAL = "One ellipse does not explain the readings. Look for a second object or a loose lead."
_UNSURE = "No anomaly is certain yet. Measure more, all round the tank."
_ONE_DISAGREES = (
    "One reading disagrees with the rest. Repeat it; if it stands, look for a second object."
)


def _covers_tank(problem: Problem) -> bool:
    angles_deg = np.unique(problem.channels.angles_deg)
    if np.diff(angles_deg, append=angles_deg[0] + 360).max() > 180:
        return False
    if problem.channels.are_dipoles or len(problem) >= 20:
        return True
    return blind_share(problem, min(problem.noise_prior.given or 1.0, TYPICAL_NOISE)) < 0.1


def _lost_the_baseline(problem: Problem, left: Leftovers) -> bool:
    """The readings no longer follow the baseline, by more than drift or one object could do."""
    level, calibration = problem.channels.baseline, problem.calibration
    if calibration is None or not calibration.matches_model or not level.any() or len(problem) < 20:
        return False
    share = (
        np.clip(problem.signals, *np.quantile(problem.signals, [0.02, 0.98]))
        @ level
        / (level @ level)
    )
    doubt = noise.root_mean_square(problem.signals - share * level) / np.linalg.norm(level)
    return bool(
        abs(share) > 0.2 + 3 * doubt and left.misfit > MOST_MISFIT and not calibration.swamped
    )


def _miswired(problem: Problem, left: Leftovers) -> bool:
    """A baseline can also miss the model through sheer noise, but then the change is as noisy."""
    calibration = problem.calibration
    if calibration is None or calibration.matches_model or calibration.misfit is None:
        return False
    change = noise.robust_sd(problem.row_signals[problem.rows] / calibration.per_ohm[problem.rows])
    if len(problem) < 30:
        return bool(change * calibration.sheet_siemens < 0.35 * calibration.misfit)
    return bool(change * calibration.sheet_siemens < 0.7 * calibration.misfit or left.lumpy)


def _explicable_scatter(problem: Problem) -> float:
    """The largest residual that could still be the meter's noise."""
    known = float(np.sqrt(problem.channels.known_variance.mean()))
    if problem.noise_prior.given is not None:
        return 2 * (problem.noise_prior.given + known)
    if problem.calibration is None:
        return 0.0
    return 2 * known + 3 * TYPICAL_NOISE


def _knows_noise(problem: Problem) -> bool:
    return problem.calibration is not None and problem.calibration.noise_bound is not None


def _fits_poorly(posterior: Posterior, left: Leftovers) -> bool:
    problem = posterior.problem
    count = len(problem)
    if problem.noise_prior.given is not None and problem.relative_prior.given is not None:
        scores = posterior.residual / np.sqrt(posterior.variance)
        if np.quantile(np.abs(scores), 0.75) > 5:
            return True
    if posterior.fit is not None and not problem.channels.are_dipoles:
        # White noise may leave any share of a weak signal; a wrong model leaves a pattern.
        return left.misfit > MOST_MISFIT and (
            posterior.structure > 3
            or left.lumpy
            or (_knows_noise(problem) and posterior.noise_excess > 3)
            or leftover_score(problem, posterior.residual, posterior.variance) > 5
        )
    # A fit absorbs about five readings' worth of misfit; so few also scatter, hence the margin.
    misfit = left.misfit * np.sqrt(count / max(count - 5, count / 2))
    return bool(misfit > 1.2 * MOST_MISFIT and left.residual > _explicable_scatter(problem))


def _too_loud_for_noise(posterior: Posterior, left: Leftovers) -> bool:
    """Few readings can always be put down to noise, but not to far more than the baseline had."""
    problem = posterior.problem
    return (
        posterior.fit is None
        and _knows_noise(problem)
        and left.signal > 3 * problem.plausible_noise
    )


def judge(posterior: Posterior, left: Leftovers, region_radius: float) -> tuple[Verdict, str]:
    problem, count = posterior.problem, len(posterior.problem)
    if _miswired(problem, left):
        return "poor_fit", _WIRING
    level = noise.root_mean_square(problem.channels.baseline)
    if _lost_the_baseline(problem, left):
        return "poor_fit", _CHANGED
    unexplained = posterior.log_odds < _SURE_LOG_ODDS or left.misfit > 0.5
    if unexplained and count >= 20 and left.lumpy and left.signal > 0.1 * level > 0:
        return "poor_fit", _CHANGED

    if _too_loud_for_noise(posterior, left):
        unsure = posterior.log_odds < _SURE_LOG_ODDS
        if posterior.noise_excess > (1.5 if unsure else 4) or (
            unsure and _fits_poorly(posterior, left)
        ):
            return ("poor_fit", _SEVERAL) if count >= 8 else ("underdetermined", _UNSURE)
        if unsure:
            return "underdetermined", _UNSURE

    nothing_seen = count >= 6 and posterior.log_odds < _DOUBTFUL_LOG_ODDS
    nothing_seen |= count >= 3 and posterior.log_odds < -_DOUBTFUL_LOG_ODDS
    # Real empty tanks differ from their baseline by faint patterns that no object fits.
    faint = count >= 20 and left.misfit > 0.5 and left.signal < 0.02 * level
    nothing_seen |= faint and (problem.real_tank or posterior.structure > 3)
    if nothing_seen and _covers_tank(problem):
        return "no_anomaly", _EMPTY
    if nothing_seen or posterior.log_odds < _SURE_LOG_ODDS:
        return "underdetermined", _UNSURE
    if _fits_poorly(posterior, left):
        return "poor_fit", _SEVERAL
    if left.suspect_rows and count < 20 and np.abs(posterior.residual).max() > 0.3 * left.signal:
        return "poor_fit", _ONE_DISAGREES

    fewest = 3 if problem.drift_sd == 0 else 5
    conductive = float(np.mean(posterior.population[REFLECTION] > 0))
    if count < fewest or region_radius > WIDEST_REGION or 0.05 < conductive < 0.95:
        return "underdetermined", "The readings do not pin the anomaly down yet. Measure more."
    return "ok", "One anomaly explains the readings. Measure more only to narrow it down."
