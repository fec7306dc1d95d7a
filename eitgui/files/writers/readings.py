"""Readings for other programs: a table, a workbook, EIDORS's structures, or pyEIT's arrays."""

import io
import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from eitgui.answer.words import electrode_number
from eitgui.arrays import Floats, Integers
from eitgui.disk import MOST_ROWS, MOST_VALUES, write_bytes
from eitgui.errors import InputError
from eitgui.files.meaning import own_copy
from eitgui.files.writers.tables import TEXT_ENDINGS, write_table, write_workbook
from eitgui.inference.model.diagnosis import calibrate, calibrate_alike
from eitgui.inference.model.signs import sign_is_in_doubt
from eitgui.inference.model.stagger import ring_in
from eitgui.physics.placement import distinct_rows, renumbered, turn_deg
from eitgui.physics.readings import Dipoles, Readings
from eitgui.physics.tank_shape import StoredWall
from eitgui.physics.wall import ROUND
from eitgui.read_options import LEAD_ROLES
from eitgui.recording import Recording
from eitgui.settings import to_table

_EIDORS_FIRST_DEG, _PYEIT_FIRST_DEG = 90.0, 180.0  # in their usual models, which run clockwise
_CELL_CHARACTERS = 30_000


def _write_native(recording: Recording, path: Path) -> None:
    """Of one frame. Rows with only a baseline stay, since they too shape the estimate."""
    data, columns = recording.frame(), dict[str, list[Any]]()
    if isinstance(data, Dipoles):
        columns = {
            "angle_deg": data.angles_deg[data.taken].tolist(),
            "g": data.g[data.taken].tolist(),
        }
    else:
        by_lead = list(zip(LEAD_ROLES, data.placements_deg.T.tolist(), strict=True))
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
    columns["table_version"] = [own_copy.TABLE_VERSION, *blanks]
    columns["notes"] = [notes, *blanks]
    write_table(path, [list(columns), *zip(*columns.values(), strict=False)])


def _write_workbook(recording: Recording, frame: int, path: Path) -> None:
    if isinstance(recording.frame(), Dipoles):
        _write_native(recording.only(frame), path)
        return
    rows, about = own_copy.rows_of(recording), own_copy.about(recording, frame)
    if len(rows) >= MOST_ROWS:
        raise InputError(f"{path}: its frames make over {MOST_ROWS} rows; use .npz or .mat")
    header, ring_deg = list(own_copy.COLUMNS), recording.ring_deg
    if len(ring_deg):
        header += [f"{lead}_electrode" for lead in LEAD_ROLES]
        rows = np.hstack([rows, renumbered(rows[:, 1:5], ring_deg, 1 + np.arange(len(ring_deg)))])
    pieces = [[about[k : k + _CELL_CHARACTERS]] for k in range(0, len(about), _CELL_CHARACTERS)]
    write_workbook(path, {"readings": [header, *rows.tolist()], own_copy.ABOUT: pieces})


class _Protocol(NamedTuple):
    """The placements that one frame has read, drive by drive, and every frame's values there."""

    electrodes: Integers  # (readings, 4), from 0
    places: Floats  # x and y of each electrode, in tank radii
    baseline_ohm: Floats
    object_ohm: Floats  # (frames, readings)

    @property
    def drives(self) -> list[Integers]:
        """The readings of each."""
        changes = np.diff(self.electrodes[:, :2], axis=0).any(axis=1)
        return np.split(np.arange(len(self.electrodes)), np.flatnonzero(changes) + 1)


def _values_at(placements_deg: Floats, frame: Readings) -> Floats:
    """Repeats are averaged; NaN where it has none."""
    distinct, index = distinct_rows(np.vstack([placements_deg, frame.placements_deg[frame.taken]]))
    wanted, known = np.split(index, [len(placements_deg)])
    counts = np.bincount(known, minlength=len(distinct))
    totals = np.bincount(known, frame.object_ohm[frame.taken], len(distinct))
    return np.asarray((totals / np.where(counts, counts, np.nan))[wanted])


def _protocol(recording: Recording, frame: int, their_first_deg: float) -> _Protocol:
    """A ring that the other program's usual model has too is numbered as that is."""
    frames = own_copy.all_readings(recording)
    own, ring_deg = frames[frame - 1], ring_in(frames[frame - 1])
    if not own.taken.any():
        raise InputError("there are no readings to export")
    theirs_deg = (their_first_deg - 360 * np.arange(len(ring_deg)) / len(ring_deg)) % 360
    gaps_deg = np.abs(turn_deg(ring_deg[:, None], theirs_deg)).min(axis=1)
    ring_deg = theirs_deg if recording.wall.is_round and gaps_deg.max() < 0.01 else ring_deg
    rows_deg = own.placements_deg[own.taken]
    rows_deg = rows_deg[np.sort(np.unique(distinct_rows(rows_deg)[1], return_index=True)[1])]
    _, firsts, drive = np.unique(distinct_rows(rows_deg[:, :2])[1], True, True)
    rows_deg = rows_deg[np.argsort(firsts[drive], kind="stable")]
    places = recording.wall.point(ring_deg)
    return _Protocol(
        renumbered(rows_deg, ring_deg, np.arange(len(ring_deg))),
        np.column_stack([places.real, places.imag]),
        _values_at(rows_deg, own.with_objects(np.where(own.taken, own.baseline_ohm, np.nan))),
        np.array([_values_at(rows_deg, each) for each in frames]),
    )


def _own_copy(recording: Recording, frame: int) -> dict[str, Any]:
    if sum(map(len, recording.frames)) * (len(own_copy.COLUMNS) + 2) > MOST_VALUES / 2:
        raise InputError("there are too many frames to be read back from one file; export fewer")
    about = np.frombuffer(own_copy.about(recording, frame).encode(), np.uint8)
    return {own_copy.ABOUT: about, own_copy.ROWS: own_copy.rows_of(recording)}


def _write_for_pyeit(recording: Recording, frame: int, path: Path) -> None:
    """Its protocol wants as many readings from each drive; failing that, each is its own drive."""
    protocol, stream = _protocol(recording, frame, _PYEIT_FIRST_DEG), io.BytesIO()
    lengths = set(map(len, protocol.drives))
    by_drive = protocol.electrodes.reshape(-1, lengths.pop() if len(lengths) == 1 else 1, 4)
    np.savez_compressed(
        stream,
        n_el=len(protocol.places),
        el_xy=protocol.places,
        ex_mat=by_drive[:, 0, :2],
        meas_mat=by_drive[:, :, 2:],
        keep_ba=np.ones(len(protocol.electrodes), np.uint8),
        v0=protocol.baseline_ohm,
        v1=protocol.object_ohm[frame - 1],
        frames=protocol.object_ohm,
        **_own_copy(recording, frame),
    )
    write_bytes(path, stream.getvalue())


def _write_for_eidors(recording: Recording, frame: int, path: Path) -> None:
    """The values are ohms, which are the volts of a current of 1 A."""
    from scipy.io import savemat
    from scipy.sparse import csc_matrix

    protocol, stream = _protocol(recording, frame, _EIDORS_FIRST_DEG), io.BytesIO()
    count, drives = len(protocol.places), protocol.drives

    def pairs(ends: Integers) -> Any:
        rows, signs = np.arange(len(ends)).repeat(2), np.tile([1.0, -1.0], len(ends))
        return csc_matrix((signs, (rows, ends.ravel())), shape=(len(ends), count))

    fields = [(name, object) for name in ("stimulation", "stim_pattern", "meas_pattern")]
    stim = np.empty((1, len(drives)), fields)
    for index, rows in enumerate(drives):
        own = protocol.electrodes[rows]
        stim[0, index] = "Amp", pairs(own[:1, :2]).T.tocsc(), pairs(own[:, 2:])
    data = {"type": "data", "time": np.nan}
    variables = {
        "stim": stim,
        "vh": data | {"name": "baseline", "meas": protocol.baseline_ohm[:, None]},
        "vi": data | {"name": recording.name, "meas": protocol.object_ohm[frame - 1, :, None]},
        "frames": data | {"name": recording.name, "meas": protocol.object_ohm.T},
        "elec_xy": protocol.places,
    }
    variables |= _own_copy(recording, frame)
    savemat(stream, variables, do_compression=True)  # type: ignore[arg-type]
    write_bytes(path, stream.getvalue())


_WRITERS = {".xlsx": _write_workbook, ".npz": _write_for_pyeit, ".mat": _write_for_eidors}


def _signed(recording: Recording) -> Recording:
    """Each value as (U(plus) − U(minus)) / I, with the sign that the estimator takes for it.

    Other programs image plastic as metal from magnitudes, or from leads that are all reversed.
    """
    frames, last, found = list(recording.frames), None, None
    for index, data in enumerate(frames):
        if not isinstance(data, Readings):
            continue
        if last is None or not calibrate_alike(last, data):
            last, found = data, None
            with suppress(InputError):  # two-terminal readings alone show no sign
                found = calibrate(data, recording.assumptions_of(index + 1))
        if found is not None and (found.per_ohm < 0).any():
            signs = np.where(found.per_ohm < 0, -1.0, 1.0)
            in_doubt = found.magnitudes & sign_is_in_doubt(data.placements_deg, found.model)
            frames[index] = replace(
                data,
                baseline_ohm=signs * data.baseline_ohm,
                object_ohm=signs * data.object_ohm,
                error_ohm=np.hypot(data.error_ohm, in_doubt * np.nan_to_num(data.change)),
            )
    return replace(recording, frames=frames)


def check_readings_ending(path: Path) -> None:
    if path.suffix.lower() not in (*TEXT_ENDINGS, *_WRITERS):
        endings = ", ".join([".csv", *_WRITERS])
        raise InputError(f"{path}: readings cannot be written as {path.suffix}; use {endings}")


def export_readings(recording: Recording, path: Path, frame: int = 1) -> None:
    """By the name's ending. Text holds the one frame; the others hold them all."""
    check_readings_ending(path)
    if writer := _WRITERS.get(path.suffix.lower()):
        writer(_signed(recording), frame, path)
    else:
        _write_native(_signed(recording.only(frame)), path)
