"""A study's figures."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from eitgui.answer.drawings import BLUE, GREEN, GREY, ORANGE, PINK, Plan
from eitgui.files.writers import printing
from eitgui.physics.ellipse import Ellipse
from eitgui.study.outcome import Outcome
from eitgui.study.plan import WHOLE, Run, place_numbers
from eitgui.study.prose import method_name
from eitgui.study.results import Results
from eitgui.study.summary import by_object

_INKS, _MARKERS = (BLUE, ORANGE, GREEN, PINK, GREY, "black"), "os^Dv"
_MOST_OUTLINED = 30  # places
_NO_ANSWER_MM = 1e12  # finite, since quantiles interpolate


def _style(index: int) -> dict[str, Any]:
    return {"color": _INKS[index % len(_INKS)], "markersize": 3, "markeredgewidth": 0}


def draw_outlines(axes: Any, shapes: Sequence[Ellipse], **style: Any) -> None:
    """As one line with gaps, which stays small for thousands."""
    edges = [np.append(edge := each.outline(40), [edge[0], np.nan]) for each in shapes]
    points = np.concatenate([np.zeros(0, complex), *edges])
    axes.plot(points.real, points.imag, **style)


def _as_found(own: Outcome) -> tuple[Ellipse | None, Ellipse | None]:
    """Its outline and its region, in millimetres."""
    place, stretch = (own.found_x_mm or 0.0, own.found_y_mm or 0.0), (own.aspect or 1) ** 0.5
    radius, turn_deg = (own.found_across_mm or 0) / 2, own.found_orientation_deg or 0.0
    region = own.region_mm or 0.0, own.region_minor_mm or 0.0, own.region_deg or 0.0
    return (
        Ellipse(*place, radius * stretch, radius / stretch, turn_deg) if radius else None,
        Ellipse(*place, *region) if region[0] else None,
    )


def _found_of(pairs: Sequence[tuple[Run, Outcome]]) -> str:
    return f"n = {sum(each.error_mm is not None for _, each in pairs)} of {len(pairs)}"


def draw_places(axes: Any, results: Results) -> None:
    if (tank := results.tank) is None:
        return
    plan, planned = Plan(axes, *tank), [run for run in results.study.runs if not run.left_out]
    plan.marks(tank.wall.point(tank.ring_deg), "o", color="black", markersize=2.5)
    truths = np.array([*place_numbers(planned)], complex)
    is_sparse = len(truths) <= _MOST_OUTLINED
    if is_sparse:
        shapes = list(filter(None, {run.ellipse_mm for run in planned}))
        draw_outlines(axes, shapes, color="black", linewidth=0.7, linestyle=":", zorder=3)
    axes.plot(
        truths.real,
        truths.imag,
        "+",
        color="black",
        markersize=3,
        markeredgewidth=0.4,
        label="truth",
        zorder=4,
    )
    for index, (name, own) in enumerate(by_object(results.counted()).items()):
        found, ink = [(run, e) for run, e in own if e.error_mm is not None], _style(index)["color"]
        # Of each place's repeats one is outlined, since more would only be a blot.
        shown = [_as_found(e) for e in {run.place_mm: e for run, e in found}.values()]
        if is_sparse:
            draw_outlines(axes, [edge for edge, _ in shown if edge], color=ink, linewidth=0.6)
        draw_outlines(
            axes, [e for _, e in shown if e], color=GREY, linewidth=0.5, label="95% region"
        )
        places = np.array([complex(e.found_x_mm or 0, e.found_y_mm or 0) for _, e in found])
        label, marker = f"{name or 'estimate'}, {_found_of(own)}", _MARKERS[index % len(_MARKERS)]
        axes.plot(
            places.real, places.imag, marker, label=label, **_style(index) | {"markersize": 1.8}
        )
    plan.key()


def _key(axes: Any) -> None:
    """Above the plot, where it covers nothing. A name may begin with an underscore."""
    named = [each for each in axes.lines if not each.get_label().startswith("_child")]
    if named:
        names = [each.get_label() for each in named]
        axes.legend(named, names, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, fontsize=7)


def draw_errors(axes: Any, results: Results) -> None:
    for index, (name, own) in enumerate(by_object(results.counted()).items()):
        points = [(e.from_centre_mm, e.error_mm) for _, e in own if e.error_mm is not None]
        label, marker = f"{name or 'estimate'}, {_found_of(own)}", _MARKERS[index % len(_MARKERS)]
        axes.plot(
            *np.array(points).reshape(-1, 2).T, marker, label=label, clip_on=False, **_style(index)
        )
    axes.set(xlabel="distance from the tank's centre (mm)", ylabel="error of the centre (mm)")
    axes.set(xlim=(0, None), ylim=(0, None))
    _key(axes)


def draw_sizes(axes: Any, results: Results) -> None:
    each = [(r.across_mm, e) for r, e in results.counted() if r.across_mm and e.found_across_mm]
    for is_a_bound, name, marker in ((False, "estimate", "o"), (True, "lower bound", "^")):
        points = [(true, e.found_across_mm) for true, e in each if e.size_is_a_bound == is_a_bound]
        if points:
            label = f"{name}, n = {len(points)}"
            axes.plot(*np.array(points).T, marker, label=label, **_style(is_a_bound))
    most = 1.15 * max((max(true, e.found_across_mm or 0) for true, e in each), default=1)
    axes.plot([0, most], [0, most], color=GREY, linewidth=0.5)
    axes.set(
        xlim=(0, most), ylim=(0, most), xlabel="true diameter (mm)", ylabel="found diameter (mm)"
    )
    _key(axes)


def draw_methods(axes: Any, results: Results) -> None:
    """They lie in rows, so that their names have room."""
    names = []
    for index, method in enumerate(results.study.methods):
        counted = results.counted(method)
        errors = [max(e.error_mm, 1e-3) for _, e in counted if e.error_mm is not None]
        names.append(f"{method_name(method, results.study)}\n{_found_of(counted)}")
        if errors:
            axes.plot(errors, index + np.linspace(-0.2, 0.2, len(errors)), "o", **_style(0))
            axes.vlines(np.median(errors), index - 0.3, index + 0.3, color=ORANGE)
            axes.set_xscale("log")
    printing.label_plainly(axes.xaxis)
    axes.set_yticks(range(len(names)), names, fontsize=7)
    axes.set(ylim=(len(names) - 0.5, -0.5), xlabel="error of the centre (mm)")


def draw_sweep(axes: Any, results: Results, name: str) -> None:
    """The median error, and a band between the quartiles. A run with no answer counts as worst."""
    study, values = results.study, set[float]()
    for index, method in enumerate(study.methods):
        errors, ink = defaultdict(list), _style(index)["color"]
        for run, own in results.counted(method):
            is_level = name == "readings" and method in WHOLE
            value = getattr(run, name) * (100 if name == "noise" else 1)
            errors[0 if is_level else value].append(
                _NO_ANSWER_MM if own.error_mm is None else max(own.error_mm, 1e-3)
            )
            values.add(value)
        if not errors:
            continue
        ends = np.array([np.quantile(errors[e], [0.25, 0.5, 0.75]) for e in sorted(errors)])
        low, middle, high = np.where(ends > _NO_ANSWER_MM / 10, np.nan, ends).T
        label = (
            "Chosen readings"
            if (method, name) == ("bayes", "readings")
            else method_name(method, study)
        )
        if is_level:
            axes.axhline(
                middle[0],
                color=ink,
                linestyle="--",
                linewidth=1,
                label=f"{label}, all readings".replace("Whole frame", "Posterior"),
            )
            continue
        axes.fill_between(sorted(errors), low, high, color=ink, alpha=0.15, linewidth=0)
        axes.plot(
            sorted(errors),
            middle,
            "-" + _MARKERS[index % len(_MARKERS)],
            label=label,
            linewidth=1,
            **_style(index),
        )
    each = len(results.counted()) // max(len(values), 1)
    what = "readings" if name == "readings" else "noise (% of the signal)"
    axes.set(xlabel=f"{what}; n = {each} at each", ylabel="median error of the centre (mm)")
    if any(np.isfinite(line.get_ydata()).any() for line in axes.lines):
        axes.set_yscale("log")
        printing.label_plainly(axes.yaxis)
    if name == "readings":
        axes.xaxis.get_major_locator().set_params(integer=True)
        axes.set_xlim(min(values) - 0.5, max(values) + 0.5)  # also where none had an answer
    _key(axes)


def figures_for(results: Results) -> dict[str, printing.Drawing]:
    half_x, half_y = results.tank.wall.half_sides if results.tank else (1, 1)
    study, tall = results.study, 0.25 + 0.8 * half_y / half_x
    each: list[tuple[str, Callable[..., None], float, str]] = [
        (
            "places",
            draw_places,
            tall,
            "Truths, dotted; each centre that was found; and one outline and region a place.",
        ),
        ("errors", draw_errors, 0.75, "The error against the true distance from the centre."),
        (
            "sizes",
            draw_sizes,
            0.8,
            "The diameter of the disc with the same area, against the truth.",
        ),
    ]
    if len(study.methods) > 1:
        each.append(
            (
                "methods",
                draw_methods,
                0.25 + 0.13 * len(study.methods),
                "Errors and their median; n counts the runs that found one object.",
            )
        )
    for name in filter(study.sweeps, ("readings", "noise")):
        caption = "The median error and the quartiles. A run with no answer counts as the worst."
        each.append((name, partial(draw_sweep, name=name), 0.85, caption))
    return {
        name: printing.Drawing(partial(draw, results=results), height_share, caption)
        for name, draw, height_share, caption in each
    }
