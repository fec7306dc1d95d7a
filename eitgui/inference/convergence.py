"""How the estimate settled as readings came in."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from eitgui.inference.assumptions import Assumptions
from eitgui.inference.model.problem import Problem
from eitgui.inference.search.posterior import Posterior
from eitgui.inference.verdict.comparison import Comparison
from eitgui.physics.readings import Data
from eitgui.progress import Progress, unwatched


def posteriors_along(
    data: Data,
    assumptions: Assumptions,
    rows: Sequence[int],
    counts: Sequence[int],
    progress: Progress = unwatched,
) -> Iterator[Posterior]:
    """The posterior of one object after each count of the rows, taken in the order given."""
    problem = None
    for index, count in enumerate(counts):
        progress(index / len(counts))
        problem = Problem(
            data.keeping(list(rows[:count])), replace(assumptions, objects=1), problem
        )
        comparison = Comparison(problem)
        yield comparison.posterior(comparison.singles[0])


def telling_counts(readings: int) -> list[int]:
    """Every count up to twelve, then doublings, for a plot."""
    later = np.geomspace(12, max(readings, 12), 8).round().astype(int).tolist()
    return sorted({count for count in [*range(1, 13), *later] if count <= readings})
