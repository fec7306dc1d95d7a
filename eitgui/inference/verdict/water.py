"""What an explanation says of the water: its drift, and its level."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eitgui.answer.estimate import Estimate
from eitgui.inference.search.explanation import Explanation
from eitgui.inference.verdict import thresholds as limit
from eitgui.inference.verdict.found import interval_of

_DRAWS = 400
_TOP_UP = 7.0  # times the usual change
_LEVEL_LOG_SD = 0.1  # the pattern of a rise is only that of the nearest cylinder


def _of(found: Explanation, name: str, column: int) -> tuple[float, float]:
    if found.problem.lacks_baseline or name not in found.fit.scales:
        return 0.0, 0.0
    (means, covariance), unit = found.fit.amounts(name), found.problem.expected.water_sds[column]
    return float(unit * means[0]), float(unit * abs(covariance[0, 0]) ** 0.5)


def drift_of(found: Explanation) -> tuple[float, float]:
    """Return its mean and sd."""
    return _of(found, "drift", 0)


def level_of(found: Explanation) -> tuple[float, float]:
    """Return the mean and sd of its apparent rise; 0 in a flat tank."""
    return _of(found, "level", 1)


def has_fallen(found: Explanation) -> bool:
    """Return whether the level seems to have, were that no rarer than a top-up."""
    if "level" not in found.fit.scales or not (unit := found.problem.expected.water_sds[1]):
        return False
    (mean, sd), wide = level_of(found), _TOP_UP * unit
    precision = sd**-2 - (unit * found.fit.scales["level"]) ** -2  # that the readings alone give
    return mean / sd**2 / (precision + wide**-2) < -limit.NOTABLE_LEVEL


def with_water(estimate: Estimate, explanations: Sequence[Explanation]) -> Estimate:
    """As the first has it, with an interval that holds what any close rival would."""
    first, problem = explanations[0], explanations[0].problem
    if not problem.calibration or problem.lacks_baseline or not problem.expected.water_may_change:
        return estimate
    estimate = replace(estimate, drift=drift_of(first)[0])
    if not problem.calibration.survey.water:
        return estimate
    rng, least = np.random.default_rng(0), first.log_evidence - limit.SURE_NATS
    factors = rng.choice(problem.calibration.survey.level_factors, _DRAWS)
    factors = factors * rng.lognormal(0, _LEVEL_LOG_SD, _DRAWS)
    apparent = [level_of(each) for each in explanations if each.log_evidence > least]
    rises = [factors * rng.normal(*each, _DRAWS) for each in apparent]
    ends, level = [*map(interval_of, rises)], float(np.median(rises[0]))
    is_clear = all(abs(mean) > limit.CLEAR_LEVEL_SDS * sd for mean, sd in apparent)
    return replace(
        estimate,
        level=level,
        level_interval=(float(np.min(ends)), float(np.max(ends))),
        level_has_changed=is_clear and abs(level) > limit.NOTABLE_LEVEL and estimate.is_explained,
    )
