"""Outlines that are drawn on the disc beside the estimate."""

import numpy as np

from eitgui.answer.marks import Overlay
from eitgui.inference.paper.newton import NewtonRun
from eitgui.training.debrief import Better
from eitgui.training.marks import answers_in

_MOST_STEPS = 12


def of_newton(run: NewtonRun) -> Overlay | None:
    if not run.iterates:
        outlines = tuple(each.ellipse for each in run.estimate.objects)
        return Overlay("Newton", "other", outlines) if outlines else None
    *steps, last = run.iterates
    # The first steps are the longest.
    shown = np.unique(np.geomspace(1, len(run.iterates), _MOST_STEPS).astype(int))[:-1] - 1
    return Overlay("Newton", "other", (last,), tuple(steps[each] for each in shown))


def of_the_better_way(better: Better) -> Overlay:
    outlines = next(iter(answers_in(better.estimate)), ())
    name = "the better way" if better.decision else "your readings"
    return Overlay(name, "other", outlines, (), tuple(better.estimate.regions), better.placements)
