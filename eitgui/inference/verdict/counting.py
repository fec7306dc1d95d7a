"""Whether to try one more object, and what its fit says of the count."""

import math
from collections.abc import Sequence
from itertools import combinations

from eitgui.inference.assumptions import MOST_OBJECTS
from eitgui.inference.model import noise
from eitgui.inference.model.bodies.outline import may_be_ragged
from eitgui.inference.samplers.normal import nats_gained
from eitgui.inference.samplers.posterior import MOST_FOR_PARTICLES, Posterior
from eitgui.inference.verdict import thresholds as limit
from eitgui.inference.verdict.against_the_model import stands_out
from eitgui.inference.verdict.leftovers import leftovers
from eitgui.physics.tank import Tank

_READINGS_FOR = {2: 8, 3: 20, 4: 30}  # before so many objects are tried
_LEAST_PATTERN = limit.MODEL_PATTERN * math.sqrt(limit.LEAST_PATTERN_RATIO**2 - 1)


def _nats_by_pattern(before: float, after: float, signal: float) -> float:
    before, after = (
        math.hypot(each, limit.MODEL_PATTERN * signal, 1e-30) for each in (before, after)
    )
    return limit.PATTERN_FREEDOM * math.log(before / after / limit.LEAST_PATTERN_RATIO)


def _crowded_radii(posterior: Posterior) -> list[list[float]]:
    """Of each two objects that have no room for another between them, the smaller first."""
    return [
        sorted([float(first.radii[0]), float(second.radii[0])])
        for first, second in combinations(posterior.best_figures, 2)
        if abs(first.centres - second.centres)[0] < limit.CROWDED * (first.radii + second.radii)[0]
    ]


def _may_be_ragged(posterior: Posterior) -> bool:
    return all(map(may_be_ragged, posterior.hypothesis.bodies))


def could_be_two(aspect: float, tank: Tank) -> bool:
    """Two round objects side by side leave little that one long one cannot explain."""
    return (tank.water_depth or 0.0) > limit.DISH_DEPTH and aspect > limit.AS_LONG_AS_TWO


def _has_a_bump(posterior: Posterior) -> bool:
    """A small object beside a large one does what a lobe of the large one would."""
    return any(small < limit.BUMP * large for small, large in _crowded_radii(posterior))


def adds_only_a_bump(fewer: Posterior, more: Posterior) -> bool:
    """Nothing was left away from the objects, and the further one lies against a large one."""
    left = leftovers(fewer)
    return (
        left.pattern is not None
        and left.pattern <= _LEAST_PATTERN * left.signal
        and _has_a_bump(more)
    )


def nats_for_another(fewer: Posterior, more: Posterior) -> float:
    """The log of the odds of one more object, with the chances beforehand.

    With many readings, errors of the model can outweigh noise, and then no likelihood can be
    trusted. So unless it leaves only white noise, a further object must also remove much of the
    pattern that was left: either one away from the objects, or one that their outlines did not.
    """
    gain = more.log_evidence - fewer.log_evidence
    if more.problem.lacks_baseline:
        return gain - limit.SURE_NATS_WITHOUT_BASELINE if stands_out(more) else -limit.SURE_NATS
    if len(more.problem) <= MOST_FOR_PARTICLES:
        against = limit.NATS_AGAINST_COUNT
        return gain - against[more.count] + against[fewer.count]
    before, after = leftovers(fewer), leftovers(more)
    elsewhere = _nats_by_pattern(before.pattern or 0.0, after.pattern or 0.0, before.signal)
    if _has_a_bump(more):
        return min(elsewhere, gain)
    by_evidence = nats_gained(fewer, more) - limit.NATS_AGAINST_COUNT[2]
    whole = _nats_by_pattern(before.whole_pattern, after.whole_pattern, before.signal)
    if more.smoothness > limit.WHITE_SMOOTHNESS:
        by_evidence = min(by_evidence, whole)
    if not _may_be_ragged(fewer):
        # No free outline stands as a rival here, so two must remove much of what one left. Even
        # then one odd body, such as a leaning rod, could do as much as two that are close.
        apart = _nats_by_pattern(before.residual, after.residual, 0.0)
        close = min(max(apart, whole), 0.0)
        by_evidence = min(by_evidence, close if _crowded_radii(more) else apart)
    return max(min(elsewhere, gain), by_evidence)


def worth_another(so_far: Sequence[Posterior]) -> bool:
    """Given the best of each count. Each further object costs time, so it needs a reason."""
    latest = so_far[-1]
    problem, count = latest.problem, latest.count + 1
    if problem.assumptions.objects:
        return count <= problem.assumptions.objects
    if count > MOST_OBJECTS or len(problem) < _READINGS_FOR[count]:
        return False
    left, lead = leftovers(latest), max(each.log_evidence for each in so_far) - latest.log_evidence
    if problem.lacks_baseline and (lead > 0 or not stands_out(latest)):
        return False
    if left.pattern is None:
        much_left = left.misfit > limit.WORTH_ANOTHER_MISFIT * latest.count**2
        return much_left and left.noise_excess > 1 and lead < limit.SURE_NATS
    if left.signal < limit.FAINT_PATTERN * noise.root_mean_square(problem.channels.baseline):
        return False
    if left.pattern > _LEAST_PATTERN * left.signal:
        return True
    if count == 2 and could_be_two(math.exp(abs(latest.best_figures[0].shapes[0])), problem.tank):
        return True
    unexplained = left.whole_pattern > _LEAST_PATTERN * left.signal
    if not _may_be_ragged(latest):  # then only another object can excuse much more than noise
        unexplained |= left.noise_excess > limit.MOST_NOISE_EXCESS
    return lead == 0 and (unexplained or bool(_crowded_radii(latest)))
