"""Readings, estimates and samples as CSV or JSON. Each names its frame."""

import csv
import io
import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from eitgui.errors import InputError
from eitgui.formats.disk import write_text
from eitgui.formats.readers.table import LEADS, TABLE_VERSION
from eitgui.inference.estimate import Estimate, kind_of
from eitgui.inference.image import Imager, pixel_centres
from eitgui.inference.model.problem import Problem
from eitgui.inference.verdict.summary import Summary
from eitgui.physics.readings import Dipoles
from eitgui.physics.tank_shape import StoredWall
from eitgui.physics.wall import ROUND
from eitgui.recording import Recording
from eitgui.session.playback.tracking import identities
from eitgui.settings import to_table
from eitgui.wording.answers import nearest_electrode
from eitgui.wording.words import electrode_number

_UNITS = {
    "height": "tank radii",
    "x": "tank radii",
    "y": "tank radii",
    "radius": "tank radii",
    "orientation_deg": "degrees",
}


def _cell(value: object) -> object:
    if isinstance(value, str):
        # A spreadsheet would run such text as a formula.
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return "" if value is None or (isinstance(value, float) and math.isnan(value)) else value


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def write_csv(path: Path, rows: Iterable[Sequence[object]]) -> None:
    """A byte-order mark is added only where Excel needs it: for text beyond ASCII."""
    text = csv_text(rows)
    write_text(path, text, "utf-8" if text.isascii() else "utf-8-sig")


def export_readings(recording: Recording, path: Path) -> None:
    """The native table. Rows with only a baseline stay, since they too shape the estimate."""
    data, columns = recording.frame(), dict[str, list[Any]]()
    if isinstance(data, Dipoles):
        columns = {
            "angle_deg": data.angles_deg[data.taken].tolist(),
            "g": data.g[data.taken].tolist(),
        }
    else:
        by_lead = list(zip(LEADS, data.placements_deg.T.tolist(), strict=True))
        columns = {f"{lead}_deg": angles for lead, angles in by_lead}
        if data.has_baseline:
            columns["baseline_ohm"] = data.baseline_ohm.tolist()
        columns["object_ohm"] = data.object_ohm.tolist()
        columns["error_ohm"] = data.error_ohm.tolist()
        if data.breaks_before.any():
            columns["breaks_before"] = data.breaks_before.tolist()
        for lead, angles in by_lead if len(recording.ring_deg) else ():
            columns[f"{lead}_electrode"] = [electrode_number(a, recording.ring_deg) for a in angles]
    blanks = [None] * (len(next(iter(columns.values()))) - 1)
    units = [] if recording.in_ohms else ["The columns of ohms are in the source file's own unit."]
    origin = [f"From {recording.title}."] if str(recording.frame_of) else []
    notes = " | ".join(origin + units + [text for name, text in recording.bench if name == "Note"])
    columns["tank_radius_mm"] = [recording.radius_mm, *blanks]
    columns["assumptions"] = [json.dumps(to_table(recording.assumptions)), *blanks]
    if recording.wall != ROUND:
        columns["wall"] = [json.dumps(to_table(StoredWall.of(recording.wall))), *blanks]
    columns["table_version"] = [TABLE_VERSION, *blanks]
    columns["notes"] = [notes, *blanks]
    write_csv(path, [list(columns), *zip(*columns.values(), strict=False)])


def estimate_record(estimate: Estimate, recording: Recording) -> dict[str, Any]:
    """The estimate's JSON object, with what the recording adds to it."""
    return replace(estimate, notes=recording.notes + estimate.notes).to_dict() | {
        "source": recording.name,
        "frame": recording.frame_of.number,
        "tank_radius_mm": recording.radius_mm,
        "nearest_electrode": nearest_electrode(estimate.nearest, recording.ring_deg),
    }


def export_estimate(estimate: Estimate, recording: Recording, path: Path, **more: Any) -> None:
    """JSON if the name ends in .json, else CSV."""
    record = estimate_record(estimate, recording)
    if path.suffix.lower() == ".json":
        write_text(path, json.dumps(record | more, indent=2) + "\n")
        return
    rows: list[Sequence[object]] = [("quantity", "value", "low_95", "high_95", "unit")]
    for name in ("source", "verdict", "kind", "readings", "nearest_electrode", "form"):
        rows.append((name, record[name], None, None, "count" if name == "readings" else "label"))
    rows.append(("frame", record["frame"], None, None, "label"))
    if shape := estimate.ellipse:
        values = {"x": shape.x, "y": shape.y, "radius": shape.radius, "drift": estimate.drift}
        if estimate.has_shape:
            values |= {"aspect": shape.a1 / shape.a2, "orientation_deg": shape.orientation_deg}
        if estimate.height is not None:
            values["height"] = estimate.height
        if estimate.contrast is not None:
            values["contrast"] = estimate.contrast
        origins = {"x": recording.wall.origin.real, "y": recording.wall.origin.imag}
        for name, value in values.items():
            numbers = (value, *estimate.intervals.get(name, (math.nan, math.nan)))
            rows.append((name, *numbers, _UNITS.get(name, "ratio")))
            if recording.radius_mm and name in ("x", "y", "radius", "height"):
                in_mm = (np.array(numbers) + origins.get(name, 0.0)) * recording.radius_mm
                rows.append((f"{name}_mm", *in_mm.tolist(), "mm"))
        rows.append(("area", shape.area, None, None, "tank radii squared"))
    if estimate.material_source:
        rows.append(("material_source", estimate.material_source, None, None, "label"))
    if estimate.water_s_per_m:
        rows.append(("water", estimate.water_s_per_m, None, None, "S/m"))
    for point in estimate.spectrum:
        name = f"contrast_at_{point.frequency_hz:g}_hz"
        rows.append((name, point.contrast, *point.interval, "ratio"))
    if estimate.level_interval:
        rows.append(("level", estimate.level, *estimate.level_interval, "tank radii"))
    for number, found in enumerate(estimate.several, start=1):
        rows.append((f"kind_{number}", found.kind, None, None, "label"))
        rows.append((f"material_source_{number}", found.material_source, None, None, "label"))
        for name in ("x", "y", "radius", "contrast"):
            numbers = found.values[name], *found.intervals[name]
            rows.append((f"{name}_{number}", *numbers, _UNITS.get(name, "ratio")))
        if found.height is not None:
            rows.append(
                (f"height_{number}", found.height, *found.intervals["height"], "tank radii")
            )
    write_csv(path, rows)


def export_image(problem: Problem, frame: int, path: Path) -> None:
    """A row for each pixel in the tank."""
    if not len(problem):
        raise InputError("there are no readings to make an image of")
    values, blind, wall = Imager(problem).image(problem.data)
    centres = pixel_centres(wall)
    inside = wall.clearance(centres) > 0
    columns = centres.real.round(5), centres.imag.round(5), values.astype(float), blind.astype(int)
    header = "x_radii", "y_radii", "conductivity_change_ratio", "blind", "frame"
    pixels = zip(*(column[inside].tolist() for column in columns), strict=True)
    write_csv(path, [header, *((*pixel, frame) for pixel in pixels)])


def export_samples(summary: Summary, frame: int, path: Path) -> None:
    samples = summary.marginals(90.0)
    names = ["x_radii", "y_radii", "radius_radii", "aspect_ratio", "orientation_deg", "drift_ratio"]
    kinds = [kind_of(sign) for each in summary.samples for sign in each.figures.kinds]
    forms = [each.form for each in summary.samples for _ in each.figures.kinds]
    columns = [values.tolist() for values in samples.values()]
    several = bool(summary.estimate.several)
    owners = [
        1 + index * several
        for index, each in enumerate(summary.samples)
        for _ in each.figures.kinds
    ]
    heights = [height for each in summary.samples for height in each.signed_heights]
    header = [*names, "kind", "form", "object", "frame", "height_radii", "contrast"]
    contrasts = [mu for each in summary.samples for mu in each.figures.kinds.tolist()]
    frames = [frame] * len(kinds)
    rows = zip(*columns, kinds, forms, owners, frames, heights, contrasts, strict=True)
    write_csv(path, [header, *rows])


def track_rows(estimates: Sequence[Estimate]) -> list[Sequence[object]]:
    """The single-anomaly answer; then, if any frame holds several, each object by its number."""
    named = identities(estimates)
    numbers = sorted(set[int]().union(*named)) if any(each.several for each in estimates) else []
    header = ["frame", "verdict", "kind", "x_radii", "y_radii", "radius_radii", "region_95_radii"]
    header += [f"{name}_{k}_radii" for k in numbers for name in ("x", "y", "radius")]
    staggered = any(each.tank.stagger for each in estimates)
    if staggered:
        header += ["height_radii", *(f"height_{k}_radii" for k in numbers)]
    measured = any(found.material_source == "measured" for e in estimates for found in e.objects)
    if measured:
        header += ["contrast", *(f"contrast_{k}" for k in numbers)]
    rows: list[Sequence[object]] = [header]
    for number, estimate in enumerate(estimates, start=1):
        shape, region = estimate.ellipse, estimate.region
        lengths: list[float | None] = [shape.x, shape.y, shape.radius] if shape else [None] * 3
        lengths.append(region.a1 if region else None)
        for found in map(named[number - 1].get, numbers):
            lengths += [*found.centre, found.ellipse.radius] if found else [None] * 3
        if staggered:
            objects = map(named[number - 1].get, numbers)
            lengths += [estimate.height, *(found.height if found else None for found in objects)]
        if measured:
            objects = map(named[number - 1].get, numbers)
            lengths += [
                estimate.contrast,
                *(found.contrast if found else None for found in objects),
            ]
        rounded = [None if length is None else round(length, 5) for length in lengths]
        rows.append((number, estimate.verdict, estimate.kind, *rounded))
    return rows
