"""Past the ellipse: the outlines of the objects that were found."""

import numpy as np

from eitgui.inference.model.bodies.outline import with_free_outline
from eitgui.inference.model.hypothesis import hypothesis_of
from eitgui.inference.samplers.normal import about_best_fit
from eitgui.inference.samplers.posterior import Posterior
from eitgui.inference.verdict import thresholds as limit
from eitgui.inference.verdict.evidence import log_evidence, may_be_refined, weigh
from eitgui.inference.verdict.leftovers import leftovers
from eitgui.progress import Progress


def with_free_outlines(plain: Posterior, progress: Progress) -> Posterior:
    """Where many readings put much down to the outlines, and free ones have more evidence."""
    bodies, problem = plain.hypothesis.bodies, plain.problem
    if not may_be_refined(plain):
        return plain
    if weigh(plain).outlines < limit.WORTH_AN_OUTLINE * leftovers(plain).signal:
        return plain
    outlines, rng = hypothesis_of(*map(with_free_outline, bodies)), np.random.default_rng(0)
    start = outlines.like(plain.best_figures)
    if not outlines.allowed(start)[0]:
        return plain
    free = about_best_fit(problem, outlines, rng, progress, start, plain.water)
    return max(plain, free, key=log_evidence)
