"""The second question: does an explanation predict the readings?"""

import numpy as np

from eitgui.answer import advice
from eitgui.arrays import Floats, median
from eitgui.inference.model.errors import WATER
from eitgui.inference.model.problem import Problem
from eitgui.inference.model.unevenness import TYPICAL_NOISE
from eitgui.inference.search.explanation import Explanation
from eitgui.inference.verdict import thresholds as limit
from eitgui.stats.robust import robust_sd, root_mean_square


def _plausible_variance(found: Explanation) -> Floats | None:
    """The most scatter that the baseline and the readings' own errors lead one to expect."""
    problem, shows_itself = found.problem, found.fit.spare > limit.ENOUGH_TO_SHOW_NOISE
    channels, calibration, meter = problem.channels, problem.calibration, problem.expected.meter
    if not meter.log_sd:
        return np.asarray(channels.known_variance + meter.median**2)
    if calibration is None or calibration.on_drive.all():
        return None
    if (bound := calibration.noise_bound) is None and shows_itself:
        return None  # a computed baseline says nothing of the meter
    # Noise in proportion to each reading passes for unevenness in the baseline.
    share = min(
        calibration.unevenness, (bound or 0.0) / (median(np.abs(channels.baseline)) + 1e-30)
    )
    noise = TYPICAL_NOISE + min(bound or 0.0, calibration.offset_sd)
    if not (shows_itself or calibration.shows_the_noise):  # it may be all uneven screws
        unproven = limit.MOST_UNPROVEN_NOISE * root_mean_square(channels.baseline)
        noise = min(noise, max(TYPICAL_NOISE, unproven))
    return np.asarray(
        channels.known_variance + noise**2 + shows_itself * (share * channels.baseline) ** 2
    )


def _is_too_loud(found: Explanation) -> bool:
    """Each further object brings the errors of its own form."""
    most = limit.MOST_MISFIT * found.count**0.5 * found.signal or _faint(found)
    if found.size_of(found.least_residual) <= most:
        return False
    if (plausible := _plausible_variance(found)) is None:
        return bool(found.count and not found.problem.calibration)
    return found.size_of(found.least_residual / np.sqrt(plausible)) > limit.MOST_NOISE_EXCESS


def _faint(found: Explanation) -> float:
    return limit.FAINT_PATTERN * root_mean_square(found.problem.channels.baseline)


def _pattern(found: Explanation, *names: str) -> float:
    """The size of what is put down to these errors, if they are plainly larger than is usual."""
    strain = [sds for name, sds in found.fit.strain.items() if name.startswith(names)]
    size, noise = (found.size_of(found.fit.part(*each)) for each in (names, ["meter"]))
    return size * (max(strain, default=0) > limit.PLAIN_STRAIN and size > noise)


def leaves_a_pattern(found: Explanation) -> bool:
    """As of something else in the tank."""
    water = _pattern(found, "uneven water")
    if not found.count:
        return not found.is_faint and max(water, _pattern(found, "smooth")) > _faint(found)
    if found.problem.lacks_baseline:
        return water > limit.MOST_PATTERN_WITHOUT_BASELINE * found.signal
    if found.is_faint and found.flaws > limit.MOST_OF_A_FAINT_CHANGE * found.signal:
        return found.fit.spare > limit.ENOUGH_TO_SHOW_NOISE
    most = limit.MOST_PATTERN * found.signal
    return water > most or (
        found.misfit > limit.MOST_MISFIT and _pattern(found, "form", "lobes") > 2 * most
    )


def why_it_fails(found: Explanation) -> str | None:
    """Return why it does not predict the readings, as advice; or None if it does."""
    if _is_too_loud(found) or leaves_a_pattern(found):
        return advice.SEVERAL if found.count and found.misfit < 0.7 else advice.CHANGED
    slipped = found.fit.outliers
    # Very precise readings make a slip of what is only a flaw in the model.
    matter = np.abs(found.residual[slipped]).max(initial=0) > limit.MOST_MISFIT * found.signal
    if matter and slipped.mean() > limit.MOST_SLIP_SHARE:
        return advice.DISAGREES if slipped.sum() == 1 else advice.CHANGED
    return None


def fits_closely(found: Explanation) -> bool:
    """Return whether the structured residual is under 15% of the signal."""
    pattern = min(found.flaws / found.signal, found.misfit)
    return found.misfit < limit.MOST_MISFIT and pattern < limit.CLOSE_FIT


def follows_the_change(found: Explanation) -> bool:
    """Return whether the objects' signal goes with the change, once wild readings are tamed."""
    sds = np.sqrt(found.fit.regression.variance)
    own, seen = (
        found.change / sds,
        (found.problem.signals - found.fit.part(*WATER, "common mode")) / sds,
    )
    seen = seen.clip(*np.quantile(seen, [0.02, 0.98]))
    return bool(own @ seen > limit.LEAST_CORRELATION * np.sqrt((own @ own) * (seen @ seen)))


def is_only_noisy(problem: Problem) -> bool:
    """A baseline can miss its tank through sheer noise, but then the change is as noisy."""
    calibration = problem.calibration
    if calibration is None or calibration.misfit is None:
        return False
    change = robust_sd(problem.row_signals[problem.rows] / calibration.per_ohm[problem.rows])
    return bool(change * calibration.sheet_siemens >= 0.7 * calibration.misfit)
