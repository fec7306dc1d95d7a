"""Estimates, images, samples and tracks as tables or JSON. Each names its frame."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from eitgui.answer.estimate import Estimate
from eitgui.answer.found import kind_of
from eitgui.answer.quantities import nearest_electrode
from eitgui.answer.truth import Truth
from eitgui.disk import write_text
from eitgui.errors import InputError
from eitgui.files.writers.tables import write_table
from eitgui.inference.image import Imager, pixel_centres
from eitgui.inference.model.problem import Problem
from eitgui.inference.verdict.summary import Summary
from eitgui.recording import Recording
from eitgui.session.playback.tracking import identities

_UNITS = {
    "height": "tank radii",
    "x": "tank radii",
    "y": "tank radii",
    "radius": "tank radii",
    "orientation_deg": "degrees",
}


def _truth_record(truth: Truth, recording: Recording) -> dict[str, Any]:
    radius_mm = recording.radius_mm
    place_mm = (truth.centre + recording.wall.origin) * (radius_mm or 0.0)
    return asdict(truth) | {
        "centre_mm": radius_mm and [place_mm.real, place_mm.imag],
        "across_mm": radius_mm and truth.radius and 2 * radius_mm * truth.radius,
    }


def estimate_record(estimate: Estimate, recording: Recording) -> dict[str, Any]:
    """The estimate's JSON object, with what the recording adds to it."""
    return estimate.to_dict() | {
        "how_read": [each for each in recording.notes if each not in estimate.notes],
        "source": recording.name,
        "frame": recording.frame_of.number,
        "tank_radius_mm": recording.radius_mm,
        "truths": [_truth_record(each, recording) for each in recording.truths.get(1, ())],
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
        values: dict[str, float | None] = {"x": shape.x, "y": shape.y}
        if estimate.area:
            values |= {"radius": shape.radius, "drift": estimate.drift}
        if estimate.best[0].has_shape:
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
        rows.append(("area", estimate.area, None, None, "tank radii squared"))
    if estimate.material_source:
        rows.append(("material_source", estimate.material_source, None, None, "label"))
    if estimate.water_s_per_m:
        rows.append(("water", estimate.water_s_per_m, None, None, "S/m"))
    for point in estimate.spectrum:
        name = f"contrast_at_{point.frequency_hz:g}_hz"
        rows.append((name, point.contrast, *point.interval, "ratio"))
    if estimate.level_interval:
        rows.append(("level", estimate.level, *estimate.level_interval, "tank radii"))
    for number, found in enumerate(estimate.objects * (estimate.verdict == "several"), start=1):
        rows.append((f"kind_{number}", found.kind, None, None, "label"))
        rows.append((f"material_source_{number}", found.material_source, None, None, "label"))
        for name in (each for each in ("x", "y", "radius", "contrast") if each in found.values):
            numbers = found.values[name], *found.intervals[name]
            rows.append((f"{name}_{number}", *numbers, _UNITS.get(name, "ratio")))
        if found.height is not None:
            rows.append(
                (f"height_{number}", found.height, *found.intervals["height"], "tank radii")
            )
    for number, truth in enumerate(recording.truths.get(1, ()), start=1):
        stated = {name: value for name, value in asdict(truth).items() if value is not None}
        rows += [
            (f"true_{name}_{number}", e, None, None, "tank radii") for name, e in stated.items()
        ]
    write_table(path, rows)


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
    write_table(path, [header, *((*pixel, frame) for pixel in pixels)])


def export_samples(summary: Summary, frame: int, path: Path) -> None:
    samples = summary.marginals(90.0)
    names = ["x_radii", "y_radii", "radius_radii", "aspect_ratio", "orientation_deg", "drift_ratio"]
    kinds = [kind_of(sign) for each in summary.samples for sign in each.figures.kinds]
    forms = [each.body.form for each in summary.samples for _ in each.figures.kinds]
    columns = [values.tolist() for values in samples.values()]
    several = summary.estimate.verdict == "several"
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
    write_table(path, [header, *rows])


def track_rows(estimates: Sequence[Estimate]) -> list[Sequence[object]]:
    """The largest object, or the best fit; then, if any frame has several, each by its number."""
    named = identities(estimates)
    numbers = (
        sorted(set[int]().union(*named)) if any(e.verdict == "several" for e in estimates) else []
    )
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
        first, region = estimate.nearest, estimate.region
        lengths: list[float | None] = [*first.centre, first.radius] if first else [None] * 3
        lengths.append(region.a1 if region else None)
        for found in map(named[number - 1].get, numbers):
            lengths += [*found.centre, found.radius] if found else [None] * 3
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
