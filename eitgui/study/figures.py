"""A study's figures, and the sheet of its places that lies under the tank."""

import io
from collections import defaultdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from eitgui.answer.drawings import BLUE, GREEN, GREY, ORANGE, PINK, Plan
from eitgui.disk import write_bytes
from eitgui.files.writers import printing
from eitgui.notices import notify
from eitgui.physics.placement import rim_point
from eitgui.study.plan import Study, place_numbers
from eitgui.study.results import Layout, Results

_INKS, _MARKERS = (BLUE, ORANGE, GREEN, PINK, GREY, "black"), "os^Dv"
_PAGE_MM, _PRINTED_MM = (210.0, 279.0), (180.0, 230.0)  # fits both A4 and Letter
_OVERLAP_MM, _RULE_MM = 10.0, 100


def _style(index: int) -> dict[str, Any]:
    return {"color": _INKS[index % len(_INKS)], "markersize": 3, "markeredgewidth": 0}


def draw_places(axes: Any, results: Results) -> None:
    """Each truth, joined to its estimates."""
    if (tank := results.tank) is None:
        return
    plan, planned = Plan(axes, *tank), [run for run in results.study.runs if not run.left_out]
    plan.marks(tank.wall.point(tank.ring_deg), "o", color="black", markersize=2.5)
    truths = np.array([*place_numbers(planned)], complex)
    axes.plot(truths.real, truths.imag, "+", color="black", markeredgewidth=0.6, label="truth")
    found = [(run, e) for run, e in results.counted() if e.error_mm is not None]
    for index, name in enumerate(dict.fromkeys(run.object for run, _ in found)):
        own = [(r.x_mm, e.found_x_mm, r.y_mm, e.found_y_mm) for r, e in found if r.object == name]
        ends = np.array(own).T
        x, y = (
            np.vstack([each, np.full(len(own), np.nan)]).T.ravel() for each in (ends[:2], ends[2:])
        )
        axes.plot(x, y, color=_style(index)["color"], linewidth=0.4)
        axes.plot(
            ends[1],
            ends[3],
            _MARKERS[index % len(_MARKERS)],
            label=name or "estimate",
            **_style(index),
        )
    plan.key()


def draw_errors(axes: Any, results: Results) -> None:
    series = defaultdict(list)
    for run, each in results.counted():
        if each.error_mm is not None:
            series[run.object].append((each.from_centre_mm, each.error_mm))
    for index, (name, points) in enumerate(series.items()):
        marker = _MARKERS[index % len(_MARKERS)]
        axes.plot(*zip(*points, strict=True), marker, label=name, clip_on=False, **_style(index))
    axes.set(xlabel="distance from the tank's centre (mm)", ylabel="error of the centre (mm)")
    axes.set(xlim=(0, None), ylim=(0, None))
    if len(series) > 1:
        axes.legend(axes.lines, list(series))


def draw_methods(axes: Any, results: Results) -> None:
    names = []
    for index, method in enumerate(results.study.methods):
        counted = results.counted(method)
        errors = [max(e.error_mm, 1e-3) for _, e in counted if e.error_mm is not None]
        names.append(f"{method}\n{len(errors)} of {len(counted)}")
        if errors:
            axes.plot(index + np.linspace(-0.2, 0.2, len(errors)), errors, "o", **_style(0))
            axes.hlines(np.median(errors), index - 0.3, index + 0.3, color=ORANGE)
            axes.set_yscale("log")
    printing.label_plainly(axes.yaxis)
    axes.set_xticks(range(len(names)), names)
    axes.set(xlim=(-0.5, len(names) - 0.5), ylabel="error of the centre (mm)")


def figures_for(results: Results) -> dict[str, printing.Drawing]:
    half_x, half_y = results.tank.wall.half_sides if results.tank else (1, 1)
    each = [
        ("places", draw_places, 0.2 + 0.8 * half_y / half_x, "Truths, joined to their estimates."),
        ("errors", draw_errors, 0.7, "The error against the true distance from the centre."),
        ("methods", draw_methods, 0.7, "Errors, their median, and the runs that found one object."),
    ]
    return {
        name: printing.Drawing(partial(draw, results=results), height_share, caption)
        for name, draw, height_share, caption in each[: 2 + (len(results.study.methods) > 1)]
    }


def _draw_sheet(axes: Any, study: Study, tank: Layout) -> None:
    plan = Plan(axes, *tank)
    plan.marks(tank.wall.point(tank.ring_deg), "o", color="black")
    for along in (1, 1j):
        axes.plot(*plan.xy(3 * along * np.array([-1, 1])), ":", color=GREY, linewidth=0.4)
    for place, across_mm in {(each.place_mm or 0j, each.across_mm or 0) for each in study.runs}:
        edge = place + across_mm / 2 * rim_point(np.arange(0, 361, 5))
        axes.plot(edge.real, edge.imag, color=GREY, linewidth=0.4)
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
