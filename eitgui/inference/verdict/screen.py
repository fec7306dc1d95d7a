"""Whether a richer hypothesis could win. Only then is it fitted."""

from collections.abc import Sequence

from eitgui.inference.assumptions import MOST_OBJECTS
from eitgui.inference.samplers.posterior import Explanation, Posterior
from eitgui.inference.verdict import thresholds as limit
from eitgui.inference.verdict.against_the_model import stands_out
from eitgui.inference.verdict.evidence import log_evidence, may_be_refined, weigh
from eitgui.inference.verdict.leftovers import is_faint, leftovers


def _has_an_odd_outline(fit: Posterior) -> bool:
    """As objects side by side have, when they are taken for one."""
    return weigh(fit).outlines > limit.ODD_OUTLINE * leftovers(fit).signal


def shows_an_object(explanation: Explanation, sds: float = limit.SHOWN_SDS) -> bool:
    """In what it leaves of many readings."""
    weighed, signal = weigh(explanation), leftovers(explanation).signal
    is_plain = weighed.shown_sds > sds
    is_beyond_the_model = weighed.shown_sizes > limit.SHOWN_SHARE * signal
    return bool((is_plain & is_beyond_the_model).any())


def worth_free_outlines(plain: Posterior) -> bool:
    """Many readings put much down to the outlines."""
    if not may_be_refined(plain):
        return False
    if plain.hypothesis.free and not plain.problem.assumptions.measures_contrast:
        return False  # a gel with lobes could mimic any crowd
    return weigh(plain).outlines > limit.WORTH_AN_OUTLINE * leftovers(plain).signal


def worth_free_contrasts(plain: Posterior) -> bool:
    """Few readings cannot hold the contrasts of several, and no baseline hides that of one."""
    problem = plain.problem
    if not plain.hypothesis.assumes_a_material or problem.lacks_baseline:
        return False
    if plain.is_sampled and (plain.count > 1 or len(problem) < limit.READINGS_FOR_COUNT[2]):
        return False
    return weigh(plain).gel_sds > limit.GEL_SDS


def is_surely_no_crowd(gel: Posterior, fewer: Explanation) -> bool:
    """Objects close together read like one gel, but many readings then leave a pattern."""
    if gel.is_sampled or log_evidence(gel) < log_evidence(fewer) + limit.SURE_NATS:
        return False
    weighed = weigh(gel)
    return max(weighed.flaws, weighed.uneven_water) < limit.SMOOTH_GEL * leftovers(gel).signal


def worth_mixing(alike: Posterior, likeliest: Posterior) -> bool:
    """Whether objects that were all given one form should each try the others.

    Sampling costs far more than fitting. A fit is mixed while an object plainly shows, since
    one object in the wrong form can put it far behind.
    """
    if alike is likeliest or alike.is_sampled:
        return alike is likeliest
    is_near = log_evidence(alike) > log_evidence(likeliest) - limit.WORTH_MIXING_NATS
    return is_near or likeliest.count == alike.count or shows_an_object(likeliest, limit.PLAIN_SDS)


def worth_another(empty: Explanation, so_far: Sequence[Posterior]) -> bool:
    """Given the best of each count."""
    latest = so_far[-1]
    problem, count = latest.problem, latest.count + 1
    if problem.assumptions.objects:
        return count <= problem.assumptions.objects
    if count > MOST_OBJECTS or len(problem) < limit.READINGS_FOR_COUNT[count]:
        return False
    leader = max(so_far, key=log_evidence)
    if problem.lacks_baseline and (latest is not leader or not stands_out(latest)):
        return False
    if not latest.is_sampled:
        gain = log_evidence(latest) - max(map(log_evidence, [empty, *so_far[:-1]]))
        if is_faint(empty) and gain < limit.SURE_NATS:
            return False  # further bodies can mimic any noise
        return _has_an_odd_outline(leader) or (latest is leader and shows_an_object(latest))
    # With few readings the fit strays so far that no product with its residual shows much.
    left = leftovers(latest)
    much_left = left.misfit > limit.WORTH_ANOTHER_MISFIT * latest.count**2
    behind = log_evidence(leader) - log_evidence(latest)
    return much_left and left.noise_excess > 1 and behind < limit.SURE_NATS
