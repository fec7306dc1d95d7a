"""The answer and the image as figures for print."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from eitgui.answer.comparison import Kept
from eitgui.answer.drawings import Plan, draw_answer
from eitgui.answer.estimate import Estimate
from eitgui.answer.truth import Truth
from eitgui.files.writers import printing
from eitgui.inference.image import Image


def draw_image(axes: Any, image: Image, estimate: Estimate) -> None:
    plan = Plan(axes, image.wall, estimate.radius_mm, estimate.ring_deg)
    limits = {"vmin": -100 * image.scale, "vmax": 100 * image.scale}
    shading = plan.shade(100 * image.values, cmap="RdBu_r", interpolation="bilinear", **limits)
    plan.shade(np.where(image.blind, 0.5, np.nan), cmap="Greys", vmin=0, vmax=1, alpha=0.6)
    for found in estimate.to_draw:
        plan.outline(found.edge, color="black")
    axes.figure.colorbar(shading, ax=axes, shrink=0.7, label="change in conductivity (%)")


def export_figure(
    path: Path,
    size: printing.PrintSize,
    estimate: Estimate,
    kept: Sequence[Kept] = (),
    truths: Sequence[Truth] = (),
    image: Image | None = None,
) -> None:
    """The answer, or the image with the answer over it."""
    half_x, half_y = estimate.tank.wall.half_sides
    with printing.new_figure(size.figure_width_mm, 0.2 + 0.8 * half_y / half_x) as figure:
        if image is None:
            draw_answer(figure.subplots(), estimate, kept, truths)
        else:
            draw_image(figure.subplots(), image, estimate)
        printing.save(figure, path, size.figure_dpi)
