"""The sheet of a study's places, which lies under the tank."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from eitgui.answer.drawings import GREY, Plan
from eitgui.disk import write_bytes
from eitgui.files.writers import printing
from eitgui.notices import notify
from eitgui.study.figures import draw_outlines
from eitgui.study.plan import Study, place_numbers
from eitgui.study.results import Layout, Results

_PAGE_MM, _PRINTED_MM = (210.0, 279.0), (180.0, 230.0)  # fits both A4 and Letter
_OVERLAP_MM, _RULE_MM = 10.0, 100


def _draw_sheet(axes: Any, study: Study, tank: Layout) -> None:
    plan = Plan(axes, *tank)
    plan.marks(tank.wall.point(tank.ring_deg), "o", color="black")
    for along in (1, 1j):
        axes.plot(*plan.xy(3 * along * np.array([-1, 1])), ":", color=GREY, linewidth=0.4)
    draw_outlines(
        axes, list(filter(None, {e.ellipse_mm for e in study.runs})), color=GREY, linewidth=0.4
    )
    for place, number in place_numbers(study.runs).items():
        axes.plot(place.real, place.imag, "+", color="black", markersize=9, markeredgewidth=0.5)
        axes.text(place.real + 1, place.imag + 1, str(number))
    for text in axes.texts:
        text.set_clip_on(True)


def write_sheet(study: Study, path: Path) -> None:
    """A PDF at true size. A tank that is larger than a page takes several, which overlap."""
    from matplotlib.backends.backend_pdf import PdfPages

    if not study.fits_a_sheet:  # an earlier release let such a study be planned
        notify("This tank is too large for a sheet of its places, so none is written.")
        return
    tank, stream = Results(study, {}).tank, io.BytesIO()
    assert tank is not None
    page, printed = np.array(_PAGE_MM), np.array(_PRINTED_MM)
    needed = 2 * tank.radius_mm * (np.array(tank.wall.half_sides) + 0.14)
    counts = np.ceil((needed - _OVERLAP_MM) / (printed - _OVERLAP_MM)).astype(int).clip(1)
    middle = tank.wall.origin * tank.radius_mm
    tiles = list(np.ndindex(*counts))
    with PdfPages(stream) as pages:
        for number, tile in enumerate(tiles, start=1):
            x, y = (tile - (counts - 1) / 2) * (printed - _OVERLAP_MM) + [middle.real, middle.imag]
            with printing.new_figure(page[0], page[1] / page[0], is_laid_out=False) as figure:
                across, up = printed / page
                axes = figure.add_axes(((1 - across) / 2, 0.06, across, up))
                _draw_sheet(axes, study, tank)
                width, height = printed / 2
                axes.set(xlim=(x - width, x + width), ylim=(y - height, y + height))
                axes.set(xlabel="", ylabel="")
                axes.plot(np.array([0.1, 0.1 + _RULE_MM / page[0]]), [0.91] * 2, "k|-",
                    transform=figure.transFigure, clip_on=False)  # fmt: skip
                figure.text(
                    0.1, 0.92, f"Print at 100%: this rule is {_RULE_MM} mm. The scales are in mm."
                )
                figure.text(
                    0.1, 0.95, f"{study.name}: places from above, page {number} of {len(tiles)}"
                )
                pages.savefig(figure)
    write_bytes(path, stream.getvalue())
