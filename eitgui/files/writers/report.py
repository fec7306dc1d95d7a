"""A session or recording as one self-contained page."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import Any

import numpy as np

from eitgui.answer import drawings, words
from eitgui.answer.card import card_of
from eitgui.answer.comparison import Kept, against_truths, kept_table
from eitgui.design.planner import row_angles_deg
from eitgui.files.writers import printing
from eitgui.files.writers.figures import draw_image
from eitgui.inference.assumptions import Assumptions
from eitgui.inference.convergence import posteriors_along, telling_counts
from eitgui.inference.image import Imager
from eitgui.inference.search.posterior import Posterior
from eitgui.inference.verdict.samples import centre_region, region_radius, reported
from eitgui.inference.verdict.summary import Summary
from eitgui.physics.readings import Dipoles
from eitgui.progress import Progress, unwatched
from eitgui.recording import Recording
from eitgui.resource_files import resource
from eitgui.version import VERSION

REPORT_MARK = '<meta name="generator" content="eitgui'
_MOST_ROWS_LISTED = 150


def _assumption_rows(assumptions: Assumptions, dipoles: bool, unit: str) -> list[tuple[str, str]]:
    noise, relative = assumptions.noise, assumptions.relative_noise
    heights = ", ".join(f"{each:g}" for each in assumptions.heights)
    centre = f"({assumptions.centre_x:g}, {assumptions.centre_y:g}) ± {assumptions.centre_sd} radii"
    return [
        ("Model", "linearized" if dipoles or assumptions.linearized else "exact"),
        ("Form", assumptions.form or "not stated"),
        ("Electrode width", f"{assumptions.electrode_width_deg:g}°"),
        ("Electrodes' heights", f"{heights} radii, repeated" if heights else "all alike"),
        ("Material", assumptions.material),
        (
            "Known radius",
            f"{size:g} radii" if (size := assumptions.object_radius) else "not stated",
        ),
        ("Prior centre", centre if assumptions.centre_sd else "anywhere in the tank"),
        ("Prior radius", f"{assumptions.radius:g} radii, log sd {assumptions.radius_log_sd:g}"),
        ("Drift", "none" if dipoles else f"sd {100 * assumptions.drift_sd:g} %"),
        (
            "Noise",
            "learnt" if noise is None else f"{noise:g} {'(in the signal g)' if dipoles else unit}",
        ),
        ("Relative noise", "learnt" if relative is None else f"{100 * relative:g} %"),
    ]


def _reading_table(posterior: Posterior, recording: Recording) -> tuple[list[str], list[list[str]]]:
    """All readings, or if there are many, those that fit worst."""
    data, rows, residuals = posterior.problem.data, posterior.problem.rows, posterior.row_scores
    if isinstance(data, Dipoles):
        columns = {"Signal g (no unit)": data.g}
    else:
        empty = "Baseline" if data.has_baseline else "Model"
        columns = {
            f"{empty} ({recording.unit})": data.baseline_ohm,
            f"Object ({recording.unit})": data.object_ohm,
        }
    listed = np.arange(len(rows))
    if len(rows) > _MOST_ROWS_LISTED:
        listed = np.sort(np.argsort(-np.abs(residuals))[:20])
    table = [
        [
            str(rows[index] + 1),
            words.describe_placement(
                row_angles_deg(data)[rows[index]].tolist(), recording.ring_deg
            ),
            *(f"{values[rows[index]]:.5g}" for values in columns.values()),
            f"{residuals[index]:+z.1f}",
        ]
        for index in listed
    ]
    return ["No.", "Placement", *columns, "Residual (sd)"], table


def _drawn(title: str, draw: Callable[[Any], object], height_share: float) -> str:
    return printing.Drawing(draw, height_share, title).for_a_page()


def _draw_convergence(axes: Any, counts: list[int], regions: list[float], unit: str) -> None:
    axes.plot(counts, regions, "o-", color=drawings.BLUE, markersize=3, linewidth=1)
    axes.set(xlabel="readings (count)", ylabel=f"95% region ({unit})")
    if counts:
        axes.set(xscale="log", yscale="log")
        printing.label_plainly(axes.xaxis, axes.yaxis)


def _draw_residuals(axes: Any, posterior: Posterior) -> None:
    scores, numbers = posterior.row_scores, posterior.problem.rows + 1
    is_crowded = len(scores) > _MOST_ROWS_LISTED
    axes.axhspan(-3, 3, color="#eeeeee")
    axes.plot(
        numbers,
        scores,
        ".",
        color=drawings.BLUE,
        markersize=2 if is_crowded else 5,
        rasterized=is_crowded,
    )
    axes.set(xlabel="reading (number)", ylabel="misfit ÷ expected scatter (sd)")
    axes.xaxis.get_major_locator().set_params(integer=True)


def filled_page(template: str, **values: object) -> str:
    import jinja2

    loader = jinja2.FileSystemLoader(resource(template).parent)
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined
    )
    return environment.get_template(template).render(
        version=VERSION, today=date.today().isoformat(), **values
    )


def render_report(
    recording: Recording,
    summary: Summary,
    kept: Sequence[Kept] = (),
    progress: Progress = unwatched,
) -> str:
    """Of a recording with one frame."""
    problem, posterior, estimate = summary.problem, summary.posterior, summary.estimate
    factor, unit = words.length_unit(recording.radius_mm)
    truths = recording.truths.get(1, ())
    counts = telling_counts(len(problem.rows))
    earlier = posteriors_along(
        problem.data, problem.assumptions, problem.rows.tolist(), counts[:-1], progress
    )
    regions = [
        region_radius(centre_region(reported(each)[0].centres)[1]) * factor
        for each in [*earlier, posterior][: len(counts)]
    ]
    image = Imager(problem).image(problem.data) if len(problem) else None
    headings, readings = _reading_table(posterior, recording)
    return filled_page(
        "report.html",
        title=recording.title,
        recording=recording,
        errors=against_truths(estimate, recording.radius_mm, truths),
        kept=kept_table(estimate, recording.radius_mm, kept) if kept else None,
        estimate=estimate,
        card=card_of(estimate),
        disc=_drawn(
            "The tank from above",
            lambda axes: drawings.draw_answer(axes, estimate, kept, truths),
            1.0,
        ),
        image=image
        and _drawn("A difference image", lambda axes: draw_image(axes, image, estimate), 0.8),
        side_view=estimate.tank.water
        and _drawn(
            "The tank from the side", lambda axes: drawings.draw_from_the_side(axes, estimate), 0.6
        ),
        convergence=_drawn(
            "Convergence", lambda axes: _draw_convergence(axes, counts, regions, unit), 0.62
        ),
        residuals=_drawn("Residuals", lambda axes: _draw_residuals(axes, posterior), 0.62),
        headings=headings,
        readings=readings,
        assumptions=_assumption_rows(
            problem.assumptions, problem.channels.are_dipoles, recording.unit
        ),
    )
