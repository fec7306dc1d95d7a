"""How the estimate settled as readings came in."""

from collections.abc import Iterator, Sequence

import numpy as np

from eitgui.inference.assumptions import Assumptions
from eitgui.inference.posterior import Posterior, infer
from eitgui.inference.problem import Problem
from eitgui.physics.readings import Data
from eitgui.progress import Progress, unwatched


def posteriors_along(
    data: Data,
    assumptions: Assumptions,
    rows: Sequence[int],
    counts: Sequence[int],
    progress: Progress = unwatched,
) -> Iterator[Posterior]:
    """The posterior after each count of the rows, taken in the order given."""
    posterior = None
    for index, count in enumerate(counts):
        progress(index / len(counts))
        earlier = posterior.problem if posterior else None
        posterior = infer(
            Problem(data.keeping(list(rows[:count])), assumptions, earlier), 0, posterior
        )
        yield posterior


def telling_counts(readings: int) -> list[int]:
    """Every count up to twelve, then doublings, for a plot."""
    later = np.geomspace(12, max(readings, 12), 8).round().astype(int).tolist()
    return sorted({count for count in [*range(1, 13), *later] if count <= readings})
