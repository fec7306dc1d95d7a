"""The tank, the answer and the image, drawn on matplotlib's axes. Colours are Okabe and Ito's."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from eitgui.answer.comparison import Kept
from eitgui.answer.findings import Findings
from eitgui.answer.truth import Truth
from eitgui.answer.words import length_unit
from eitgui.arrays import Complexes, Floats
from eitgui.physics.placement import rim_point
from eitgui.physics.wall import Wall

BLUE, ORANGE, GREEN, PINK, GREY = "#0072b2", "#d55e00", "#009e73", "#a8468a", "#666666"
_MOST_NUMBERED, _MOST_MARKED = 32, 360  # electrodes
_BY_RISE = {0: ("o", None), 1: ("^", "upper electrode"), -1: ("v", "lower electrode")}


class Plan:
    """A tank from above, whose axes are in the user's own millimetres."""

    def __init__(self, axes: Any, wall: Wall, radius_mm: float | None, ring_deg: Floats) -> None:
        self.axes, self._wall = axes, wall
        self._factor, unit = length_unit(radius_mm)
        (self.edge,) = axes.fill(*self.xy(wall.edge), facecolor="none", edgecolor="black", zorder=3)
        axes.update_datalim(np.column_stack(self.xy(wall.point(np.arange(0, 360, 5), 0.14))))
        step = len(ring_deg) // _MOST_NUMBERED + (len(ring_deg) > _MOST_NUMBERED) or 1
        for number, place in list(enumerate(wall.point(ring_deg, 0.1), start=1))[::step]:
            self.text(place, str(number), fontsize=6)
        axes.set(aspect="equal", xlabel=f"x ({unit})", ylabel=f"y ({unit})")

    def xy(self, points: Complexes | Sequence[complex]) -> tuple[Floats, Floats]:
        scaled = self._factor * (np.asarray(points, complex) + self._wall.origin)
        return scaled.real, scaled.imag

    def outline(self, points: Complexes, **style: Any) -> None:
        (line,) = self.axes.plot(
            *self.xy(np.append(points, points[0])), **({"linewidth": 1} | style)
        )
        line.set_clip_path(self.edge)

    def marks(self, points: Complexes | Sequence[complex], marker: str, **style: Any) -> None:
        self.axes.plot(*self.xy(points), marker, **({"markersize": 3.5, "zorder": 4} | style))

    def text(self, point: complex, words: str, **style: Any) -> None:
        x, y = self.xy([point])
        self.axes.text(x[0], y[0], words, ha="center", va="center", **style)

    def shade(self, values: Floats, **style: Any) -> Any:
        """Values over the box that holds the tank, top row first."""
        corner = complex(*self._wall.half_sides)
        (left, right), (bottom, top) = self.xy([-corner, corner])
        limits = self.axes.dataLim.frozen()
        shading = self.axes.imshow(values, extent=(left, right, bottom, top), **style)
        shading.set_clip_path(self.edge)
        self.axes.set(xlim=limits.intervalx, ylim=limits.intervaly)
        return shading

    def key(self) -> None:
        handles, names = self.axes.get_legend_handles_labels()
        if once := dict(zip(names, handles, strict=True)):
            self.axes.legend(
                once.values(),
                once,
                loc="lower center",
                bbox_to_anchor=(0.5, 1),
                ncols=3,
                fontsize=7,
            )


def draw_answer(
    axes: Any, estimate: Findings, kept: Sequence[Kept] = (), truths: Sequence[Truth] = ()
) -> None:
    wall, rises = estimate.tank.wall, dict(estimate.tank.stagger)
    plan = Plan(axes, wall, estimate.radius_mm, estimate.ring_deg)
    electrodes_deg = estimate.ring_deg if len(estimate.ring_deg) else estimate.used_deg
    for angle_deg in electrodes_deg[:_MOST_MARKED].tolist():
        shape, label = _BY_RISE[int(np.sign(rises.get(angle_deg, 0)))]
        plan.marks(wall.point([angle_deg]), shape, color="black", label=label)
    for number, found in enumerate(estimate.to_draw, start=1):
        axes.fill(*plan.xy(found.edge), color=BLUE, alpha=0.2, linewidth=0)
        plan.outline(found.edge, color=BLUE, label="estimate")
        for bound in found.outline_bounds or ():
            plan.outline(bound, color=BLUE, linewidth=0.3)
        if estimate.verdict == "several":
            plan.text(found.ellipse.centre + 0.07 + 0.07j, f"{number}" + "?" * (not found.is_sure))
    for region in estimate.regions:
        plan.outline(region.outline(), color=ORANGE, label="95% region of its centre")
    for each in kept:
        for found in each.objects:
            plan.outline(found.edge, color=GREY, linestyle="--", label="earlier")
            plan.text(found.ellipse.centre, each.mark, color=GREY)
    for truth in truths:
        plan.marks([truth.centre], "x", color=PINK, label="truth")
        edge = truth.centre + (truth.radius or 0.0) * rim_point(np.arange(0, 360, 6))
        plan.outline(edge, color=PINK, linestyle=":")
    plan.key()


def draw_from_the_side(axes: Any, estimate: Findings) -> None:
    """A deep tank, looking along y."""
    water, (factor, unit) = estimate.tank.water, length_unit(estimate.radius_mm)
    assert water is not None

    def line(points: Complexes | Sequence[complex], **style: Any) -> None:
        scaled = factor * np.asarray(points)
        axes.plot(scaled.real, scaled.imag, **({"linewidth": 1} | style))

    line([-1 + 1j * water.depth, -1, 1, 1 + 1j * water.depth], color="black")
    line(np.array([-1, 1]) + 1j * water.depth, color=GREY, linewidth=0.5)
    line(water.screws, color="black", marker="o", markersize=2.5, linestyle="none")
    for found in estimate.to_draw:
        for outline in found.from_the_side(water):
            line(np.append(outline, outline[0]), color=BLUE)
        if (region := found.region_from_the_side(water)) is not None:
            line(np.append(region, region[0]), color=ORANGE)
    axes.set(aspect="equal", xlabel=f"x ({unit})", ylabel=f"height ({unit})")
