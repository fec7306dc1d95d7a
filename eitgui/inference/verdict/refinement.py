"""Past the ellipse: the outlines of the objects that were found."""

from dataclasses import replace

import numpy as np

from eitgui.inference.model.bodies.outline import may_be_ragged, with_free_outline
from eitgui.inference.model.hypothesis import hypothesis_of
from eitgui.inference.samplers.normal import about_best_fit, nats_gained
from eitgui.inference.samplers.posterior import MOST_FOR_PARTICLES, Posterior
from eitgui.inference.verdict import thresholds as limit
from eitgui.inference.verdict.leftovers import leftovers
from eitgui.progress import Progress

_WHITE_ENOUGH = 0.7  # a fit's power, above which its residual holds no outline
_OWN_DOING = 0.4  # of the residual: with less pattern than this, the rest is the outline's


def with_free_outlines(plain: Posterior, progress: Progress) -> Posterior:
    """Where many readings leave a pattern, and free outlines have more evidence than ellipses."""
    bodies = plain.hypothesis.bodies
    if len(plain.problem) <= MOST_FOR_PARTICLES or not all(map(may_be_ragged, bodies)):
        return plain
    if plain.problem.lacks_baseline:  # the ring's errors would pass for lobes
        return plain
    if plain.power > _WHITE_ENOUGH or leftovers(plain).misfit < limit.WORTH_AN_OUTLINE:
        return plain
    outlines, rng = hypothesis_of(*map(with_free_outline, bodies)), np.random.default_rng(0)
    start = outlines.like(plain.best_figures)
    if not outlines.allowed(start)[0]:
        return plain
    free = about_best_fit(plain.problem, outlines, rng, progress, start, plain.water)
    gain = nats_gained(plain, free)
    return replace(free, log_evidence=plain.log_evidence + gain) if gain > 0 else plain


def outlined_if_ragged(plain: Posterior, progress: Progress) -> Posterior:
    """An outline that is far from an ellipse must be fitted, or it would pass for more objects."""
    left = leftovers(plain)
    own_doing = left.pattern is not None and left.pattern < _OWN_DOING * left.residual
    if own_doing and left.misfit > 5 * limit.MODEL_PATTERN:
        return with_free_outlines(plain, progress)
    return plain
