"""A whole recording, as it goes beside another program's arrays so that it reads back the same."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from eitgui.arrays import Floats
from eitgui.errors import InputError
from eitgui.inference.assumptions import Assumptions, Description
from eitgui.physics.readings import Readings
from eitgui.physics.tank_shape import StoredWall
from eitgui.recording import Recording
from eitgui.settings import from_table, to_table

TABLE_VERSION = 4  # an exported table with no version is 1
ABOUT, ROWS = "eitgui_about", "eitgui_rows"
_LEADS = ("source_deg", "sink_deg", "plus_deg", "minus_deg")
COLUMNS = ("frame", *_LEADS, "baseline_ohm", "object_ohm", "error_ohm", "breaks_before")


@dataclass(frozen=True, kw_only=True)
class _About:
    table_version: int = TABLE_VERSION
    frame: int = 1  # that was in use
    ring_deg: tuple[float, ...] = ()
    radius_mm: float | None = None
    wall: StoredWall = field(default_factory=StoredWall)
    assumptions: Assumptions = field(default_factory=Assumptions)
    described: tuple[tuple[int, Description], ...] = ()
    has_baseline: bool = True
    in_ohms: bool = True

    def __post_init__(self) -> None:
        if self.table_version > TABLE_VERSION:
            raise InputError(f"it is of version {self.table_version}; update eitgui to open it")


def all_readings(recording: Recording) -> list[Readings]:
    frames = [each for each in recording.frames if isinstance(each, Readings)]
    if len(frames) < len(recording.frames):
        raise InputError("the paper's dipoles have no four leads; export them as CSV")
    return frames


def rows_of(recording: Recording) -> Floats:
    """One frame below another, with `COLUMNS`."""
    return np.vstack(
        [
            np.column_stack(
                [
                    np.full(len(each), number),
                    each.placements_deg,
                    each.baseline_ohm,
                    each.object_ohm,
                    each.error_ohm,
                    each.breaks_before,
                ]
            )
            for number, each in enumerate(all_readings(recording), start=1)
        ]
    )


def about(recording: Recording, frame: int) -> str:
    """As JSON."""
    facts = _About(
        frame=frame,
        ring_deg=tuple(recording.ring_deg.tolist()),
        radius_mm=recording.radius_mm,
        wall=StoredWall.of(recording.wall),
        assumptions=recording.assumptions,
        described=tuple(recording.described.items()),
        has_baseline=all_readings(recording)[frame - 1].has_baseline,
        in_ohms=recording.in_ohms,
    )
    return json.dumps(to_table(facts))


def recording_from(name: str, json_text: str | bytes, rows: Floats) -> Recording:
    try:
        facts = from_table(_About, json.loads(json_text))
    except ValueError as error:
        raise InputError(f"{ABOUT}: {error}") from None
    rows = np.atleast_2d(rows)
    if rows.ndim != 2 or rows.shape[1] != len(COLUMNS) or rows.dtype.kind != "f" or not len(rows):
        raise InputError(f"its readings must have the columns {', '.join(COLUMNS)}")
    frames = [
        Readings(
            own[:, 1:5], own[:, 5], own[:, 6], own[:, 7], np.zeros(0), facts.has_baseline, own[:, 8]
        )
        for own in np.split(rows, np.flatnonzero(np.diff(rows[:, 0])) + 1)
    ]
    return Recording(
        name,
        list(frames),
        np.array(facts.ring_deg),
        facts.radius_mm,
        facts.assumptions,
        in_ohms=facts.in_ohms,
        described=dict(facts.described),
        wall=facts.wall.wall,
        usual_frame=min(max(facts.frame, 1), len(frames)),
    )


def within(name: str, arrays: Mapping[str, Floats]) -> Recording | None:
    if ABOUT not in arrays or ROWS not in arrays:
        return None
    return recording_from(name, arrays[ABOUT].astype(np.uint8).tobytes(), arrays[ROWS])
