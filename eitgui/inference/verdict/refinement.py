"""Past the ellipse: the outlines of the objects that were found."""

import numpy as np

from eitgui.inference.model.flat import Rod
from eitgui.inference.model.outlines import Outlines
from eitgui.inference.model.several import Several
from eitgui.inference.samplers.normal import about_best_fit, nats_gained
from eitgui.inference.samplers.posterior import MOST_FOR_PARTICLES, Posterior
from eitgui.inference.verdict.leftovers import leftovers
from eitgui.inference.verdict.thresholds import WORTH_AN_OUTLINE
from eitgui.progress import Progress


def with_free_outlines(plain: Posterior, progress: Progress) -> Posterior:
    """Where many readings leave a pattern, and free outlines have more evidence than ellipses."""
    hypothesis, problem = plain.hypothesis, plain.problem
    one = hypothesis.one if isinstance(hypothesis, Several) else hypothesis
    if not (isinstance(one, Rod) and one.may_be_ragged and len(problem) > MOST_FOR_PARTICLES):
        return plain
    if plain.power > 0.7 or leftovers(plain).misfit < WORTH_AN_OUTLINE:
        return plain
    bodies = hypothesis.bodies(plain.best[:, None])
    outlines = Outlines(one, [float(body.kinds[0]) for body in bodies])
    start = outlines.tracing(bodies, plain.best)
    if not outlines.allowed(start)[0]:
        return plain
    free = about_best_fit(problem, outlines, np.random.default_rng(0), progress, start, plain.drift)
    return free if nats_gained(plain, free) > 0 else plain
