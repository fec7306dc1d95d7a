"""The tank, the answer and the image, drawn on matplotlib's axes. Colours are Okabe and Ito's."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from eitgui.answer.comparison import Kept
from eitgui.answer.findings import Findings
from eitgui.answer.marks import Mark, of_an_answer
from eitgui.answer.truth import Truth
from eitgui.answer.words import length_unit
from eitgui.arrays import Complexes, Floats
from eitgui.physics.wall import Wall

BLUE, ORANGE, GREEN, PINK, GREY = "#0072b2", "#d55e00", "#009e73", "#a8468a", "#666666"
_INKS = {"estimate": BLUE, "region": ORANGE, "other": GREEN, "truth": PINK}
_INKS |= {"text": "black", "base": "white"}
_POINTS_PER_PX, _FAINTEST = 0.45, 90  # the least alpha that survives a printer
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

    def line(self, points: Complexes, **style: Any) -> None:
        limits = self.axes.dataLim.frozen()  # what the wall clips must not widen the view
        (line,) = self.axes.plot(*self.xy(points), **({"linewidth": 1} | style))
        self.axes.dataLim.set(limits)
        line.set_clip_path(self.edge)

    def outline(self, points: Complexes, **style: Any) -> None:
        self.line(np.append(points, points[0]), **style)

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


def draw_marks(plan: Plan, marks: Sequence[Mark]) -> None:
    for mark in marks:
        ink, points = _INKS[mark.ink], np.asarray(mark.points)
        style = {"color": ink, "alpha": max(mark.alpha, _FAINTEST) / 255}
        if mark.kind in ("text", "tag"):
            plan.text(points[0] + (0.07 + 0.07j) * (mark.kind == "tag"), mark.words, **style)
        elif mark.kind in ("dots", "cross"):
            plan.marks(points, "o" if mark.kind == "dots" else "x", **style)
        else:
            if mark.is_filled:
                plan.axes.fill(*plan.xy(points), color=ink, alpha=0.2, linewidth=0)
            draw = plan.outline if mark.kind == "outline" else plan.line
            width = _POINTS_PER_PX * mark.width_px
            draw(points, linewidth=width, linestyle=mark.dashes, label=mark.name or None, **style)
    plan.key()


def draw_tank(axes: Any, estimate: Findings) -> Plan:
    wall, rises, ring_deg = estimate.tank.wall, dict(estimate.tank.stagger), estimate.ring_deg
    plan, plain = Plan(axes, wall, estimate.radius_mm, ring_deg), None
    if not len(ring_deg):  # so no numbers say what the dots are
        ring_deg, plain = estimate.used_deg, "electrodes"
    for angle_deg in ring_deg[:_MOST_MARKED].tolist():
        shape, label = _BY_RISE[int(np.sign(rises.get(angle_deg, 0)))]
        plan.marks(wall.point([angle_deg]), shape, color="black", label=label or plain)
    return plan


def draw_answer(
    axes: Any, estimate: Findings, kept: Sequence[Kept] = (), truths: Sequence[Truth] = ()
) -> None:
    draw_marks(draw_tank(axes, estimate), of_an_answer(estimate, kept, truths))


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
