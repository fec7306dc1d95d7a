"""Which of the forms that explain the readings are still in the running."""

from eitgui.inference.samplers.normal import tempered_evidence
from eitgui.inference.samplers.posterior import MOST_FOR_PARTICLES, Posterior
from eitgui.inference.verdict import thresholds as limit
from eitgui.inference.verdict.comparison import Rivals
from eitgui.inference.verdict.leftovers import leftovers


def _stands_in_a_dish(posterior: Posterior) -> bool:
    """In shallow water most objects reach the surface, so that form leads unless it is behind."""
    depth = posterior.problem.tank.water_depth or 0.0
    return depth < limit.DISH_DEPTH and all(e.heights is None for e in posterior.best_figures)


def usual_first(rivals: Rivals) -> Rivals:
    return tuple(sorted(rivals, key=lambda each: not _stands_in_a_dish(each)))


def told_apart(rivals: Rivals) -> Rivals:
    """Without the forms that are clearly behind the best, which comes first.

    A level ring tells forms apart so poorly that a flaw in one's model could pass for evidence.
    """
    problem, nats = rivals[0].problem, [each.log_evidence for each in rivals]
    if len(problem) > MOST_FOR_PARTICLES:
        power = min(max(each.power for each in rivals), 1)
        nats = [tempered_evidence(each, power) for each in rivals]
    behind = {each: max(nats) - own for each, own in zip(rivals, nats, strict=True)}
    if problem.tank.tells_height:
        return tuple(
            e for e in sorted(rivals, key=behind.__getitem__) if behind[e] < limit.SURE_OF_FORM_NATS
        )
    most_left = limit.FORM_MISFIT_RATIO * min(leftovers(each).residual for each in rivals)
    kept = [
        e for e in rivals if behind[e] < limit.LEVEL_FORM_NATS or leftovers(e).residual < most_left
    ]
    usual = [e for e in kept if _stands_in_a_dish(e) and behind[e] < limit.SURE_OF_FORM_NATS]
    return tuple(dict.fromkeys([*usual, *kept]))
