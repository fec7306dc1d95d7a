"""The answer and the image as figures for print."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from eitgui.answer.drawings import Plan, draw_marks, draw_tank
from eitgui.answer.estimate import Estimate
from eitgui.answer.marks import Mark
from eitgui.files.writers import printing
from eitgui.inference.image import Image


def _shade(plan: Plan, image: Image) -> None:
    limits = {"vmin": -100 * image.scale, "vmax": 100 * image.scale}
    shading = plan.shade(100 * image.values, cmap="RdBu_r", interpolation="bilinear", **limits)
    plan.shade(np.where(image.blind, 0.5, np.nan), cmap="Greys", vmin=0, vmax=1, alpha=0.6)
    plan.axes.figure.colorbar(shading, ax=plan.axes, shrink=0.7, label="change in conductivity (%)")


def draw_image(axes: Any, image: Image, estimate: Estimate) -> None:
    _shade(plan := Plan(axes, image.wall, estimate.radius_mm, estimate.ring_deg), image)
    for found in estimate.to_draw:
        plan.outline(found.edge, color="black")


def export_figure(
    path: Path,
    size: printing.PrintSize,
    estimate: Estimate,
    marks: Sequence[Mark],
    image: Image | None = None,
) -> None:
    half_x, half_y = estimate.tank.wall.half_sides
    with printing.new_figure(size.figure_width_mm, 0.2 + 0.8 * half_y / half_x) as figure:
        plan = draw_tank(figure.subplots(), estimate)
        if image is not None:
            _shade(plan, image)
        draw_marks(plan, marks)
        printing.save(figure, path, size.figure_dpi)
