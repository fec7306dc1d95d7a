"""A bench's figures in words, as JSON, and as a folder of maps and tables."""

import math
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from eitgui import ledger
from eitgui.answer.drawings import BLUE, Plan
from eitgui.answer.words import electrode_number, length_unit
from eitgui.arrays import Floats
from eitgui.disk import discard, naming, write_text
from eitgui.files.writers import printing
from eitgui.files.writers.printing import Drawing, PrintSize
from eitgui.files.writers.readings import export_readings
from eitgui.files.writers.report import filled_page
from eitgui.files.writers.tables import write_table
from eitgui.read_options import LEAD_ROLES
from eitgui.study.bench_figures import STANDS_OUT, BenchFigures
from eitgui.study.summary import Record
from eitgui.study.writing import write_records

_DRAWINGS = ("snr", "accuracy", "reciprocity", "allan", "drift", "smallest")


def _median(values: Floats) -> float | None:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else None


def _listed(values: Floats) -> list[float | None]:
    return [each if math.isfinite(each) else None for each in values.tolist()]


def _smallest_records(figures: BenchFigures) -> list[Record]:
    (places, radii), recording = figures.smallest, figures.recording
    factor, unit = recording.radius_mm or 1.0, "_mm" * bool(recording.radius_mm)
    inside = np.isfinite(radii)
    each = zip(
        factor * (places[inside] + recording.wall.origin), 2 * factor * radii[inside], strict=True
    )
    return [{f"x{unit}": z.real, f"y{unit}": z.imag, f"across{unit}": e} for z, e in each]


def bench_record(figures: BenchFigures) -> Record:
    worst = figures.worst_electrode
    spans, deviation = figures.allan
    seconds = figures.seconds_per_frame
    return {
        "frames": len(figures.values),
        "placements_deg": figures.placements_deg.tolist(),
        "snr_db": _listed(figures.snr_db),
        "accuracy": _listed(figures.accuracy),
        "model_gap": _listed(figures.model_gap),
        "reciprocity": _listed(figures.reciprocity),
        "allan": {
            "frames": spans,
            "seconds": seconds and [each * seconds for each in spans],
            "deviation": _listed(deviation),
        },
        "drift": _listed(figures.drift),
        "times_s": None if figures.times_s is None else _listed(figures.times_s),
        "worst_electrode": worst and worst._asdict() | {"stands_out": worst.times >= STANDS_OUT},
        "smallest": _smallest_records(figures),
    }


def bench_lines(figures: BenchFigures) -> list[str]:
    snr_db, (spans, deviation) = figures.snr_db, figures.allan
    factor, unit = length_unit(figures.recording.radius_mm)
    across, steadiest = 2 * factor * figures.smallest[1], int(deviation.argmin())
    lines = [
        f"{len(figures.values)} frames of {len(snr_db)} channels; figures are medians.",
        f"Signal to noise: {_median(snr_db):.0f} dB; at worst {np.nanmin(snr_db):.0f} dB.",
    ]
    for name, shares in (
        ("Gap from the model", figures.model_gap),
        ("Reciprocity error", figures.reciprocity),
    ):
        median = _median(shares)
        lines.append(
            f"{name}: {'no channel shows it' if median is None else f'{100 * median:.2g}%'}."
        )
    lines.append(
        f"Drift: {100 * figures.drift[-1]:+.2g}% from the first frame to the last. The Allan "
        f"deviation is least, {100 * deviation[steadiest]:.2g}%, over {spans[steadiest]} of them."
    )
    if worst := figures.worst_electrode:
        advice = "Clean it, and check its lead." if worst.times >= STANDS_OUT else "That is usual."
        lines.append(
            f"Worst electrode: {worst.number}, with {worst.times:.1f} times the others' "
            f"{worst.by}. {advice}"
        )
    low, high = np.nanmin(across), np.nanmax(across)
    return [
        *lines,
        f"Smallest plastic {figures.form} that shows: {low:.2g} to {high:.2g} {unit} across, "
        "by its place.",
    ]


def _draw_by_channel(axes: Any, figures: BenchFigures, values: Floats, label: str) -> None:
    """A row for each pair that drives, and a column for each that senses."""
    ring_deg, places = figures.recording.ring_deg, []
    for axis, pairs in (
        (axes.yaxis, figures.placements_deg[:, :2]),
        (axes.xaxis, figures.placements_deg[:, 2:]),
    ):
        named = [
            tuple(electrode_number(e, ring_deg) or round(e) for e in pair)
            for pair in pairs.tolist()
        ]
        order = {
            pair: k
            for k, pair in enumerate(
                sorted(set(named)) if axis is axes.xaxis else dict.fromkeys(named)
            )
        }
        step = len(order) // 17 + 1
        axis.set_ticks(
            range(0, len(order), step), [f"{a}–{b}" for a, b in order][::step], fontsize=5
        )
        places.append([order[each] for each in named])
    cells = np.full([max(each) + 1 for each in places], np.nan)
    cells[tuple(places)] = values
    low, high = np.nanquantile(values, [0.02, 0.98])
    shading = axes.imshow(cells, aspect="auto", vmin=low, vmax=high, interpolation="none")
    axes.tick_params("x", labelrotation=90)
    axes.set(xlabel="sensing pair", ylabel="driving pair")
    axes.figure.colorbar(shading, ax=axes, label=label, extend="both")


def _draw_allan(axes: Any, figures: BenchFigures) -> None:
    (spans, deviation), seconds = figures.allan, figures.seconds_per_frame
    axes.loglog(np.multiply(spans, seconds or 1), 100 * deviation, "o-", color=BLUE, markersize=3)
    printing.label_plainly(axes.xaxis, axes.yaxis)
    axes.set(
        xlabel=f"averaging time ({'s' if seconds else 'frames'})", ylabel="Allan deviation (%)"
    )


def _draw_drift(axes: Any, figures: BenchFigures) -> None:
    seconds = figures.seconds_per_frame
    times = figures.times_s if seconds else np.arange(len(figures.drift))
    axes.plot(times, 100 * figures.drift, ".-", color=BLUE, linewidth=0.6, markersize=3)
    axes.set(xlabel=f"time ({'s' if seconds else 'frames'})", ylabel="change of all readings (%)")


def _draw_smallest(axes: Any, figures: BenchFigures) -> None:
    recording = figures.recording
    factor, unit = length_unit(recording.radius_mm)
    plan = Plan(axes, recording.wall, recording.radius_mm, recording.ring_deg)
    shading = plan.shade(2 * factor * figures.smallest[1], cmap="magma_r")
    axes.figure.colorbar(
        shading, ax=axes, shrink=0.7, label=f"smallest {figures.form}, across ({unit})"
    )


def bench_drawings(figures: BenchFigures) -> dict[str, Drawing]:
    maps = {
        "snr": (figures.snr_db, "signal to noise (dB)"),
        "accuracy": (100 * figures.accuracy, "accuracy (%)"),
        "reciprocity": (100 * figures.reciprocity, "reciprocity error (%)"),
    }
    drawings = {
        name: Drawing(
            partial(_draw_by_channel, figures=figures, values=values, label=label),
            0.8,
            f"Each channel's {label}.",
        )
        for name, (values, label) in maps.items()
        if np.isfinite(values).any()
    }
    for name, draw, caption in (
        ("smallest", _draw_smallest, "The smallest plastic that one frame shows against another."),
        ("allan", _draw_allan, "Where it stops falling, averaging stops helping."),
        ("drift", _draw_drift, "What all channels share. The estimator allows for it."),
    ):
        drawings[name] = Drawing(partial(draw, figures=figures), 0.8, caption)
    return drawings


def write_bench_report(
    figures: BenchFigures, folder: Path, size: PrintSize, with_frames: bool
) -> None:
    with naming(folder):
        folder.mkdir(parents=True, exist_ok=True)
    if with_frames:
        export_readings(figures.recording, folder / "frames.xlsx")
    leads = [f"{lead}_deg" for lead in LEAD_ROLES]
    columns = figures.mean, figures.snr_db, figures.accuracy, figures.reciprocity
    rows = np.column_stack([figures.placements_deg, *columns]).tolist()
    write_table(
        folder / "channels.csv", [[*leads, "mean", "snr_db", "accuracy", "reciprocity"], *rows]
    )
    write_table(folder / "allan.csv", [["frames", "deviation"], *zip(*figures.allan, strict=True)])
    write_records(folder / "smallest.csv", _smallest_records(figures))
    drawings = bench_drawings(figures)
    for name, drawing in drawings.items():
        drawing.save_as_each(folder / name, size)
    for name in set(_DRAWINGS) - set(drawings):  # an earlier report's
        for ending in printing.ENDINGS:
            discard(folder / (name + ending))
    page = filled_page(
        "findings.html",
        title=f"The bench: {figures.recording.name}",
        headline="\n".join(bench_lines(figures)),
        drawings=drawings.values(),
        paragraphs={},
        tables={},
    )
    write_text(folder / "report.html", page)


def claim_bench_report(folder: Path, with_frames: bool, may_replace: bool = False) -> None:
    names = ["channels.csv", "allan.csv", "smallest.csv", "report.html"]
    names += ["frames.xlsx"] * with_frames
    names += [drawing + ending for drawing in _DRAWINGS for ending in printing.ENDINGS]
    outputs = [folder / name for name in names]
    ledger.claim(outputs, outputs * may_replace)
