"""Which of the forms that explain the readings are still in the running."""

from eitgui.inference.samplers.posterior import Posterior
from eitgui.inference.verdict import thresholds as limit
from eitgui.inference.verdict.comparison import Rivals
from eitgui.inference.verdict.evidence import log_evidence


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
    behind = {each: log_evidence(rivals[0]) - log_evidence(each) for each in rivals}
    if rivals[0].problem.tank.tells_height:
        return tuple(each for each in rivals if behind[each] < limit.SURE_OF_FORM_NATS)
    kept = [each for each in rivals if behind[each] < limit.LEVEL_FORM_NATS]
    usual = [e for e in kept if _stands_in_a_dish(e) and behind[e] < limit.SURE_OF_FORM_NATS]
    return tuple(dict.fromkeys([*usual, *kept]))
