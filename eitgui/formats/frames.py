"""Frames of readings as a reader finds them, and their pairing with a baseline."""

from dataclasses import dataclass, field

import numpy as np

from eitgui.errors import InputError
from eitgui.formats.options import MissingOptionError, ReadOptions
from eitgui.inference.assumptions import Assumptions
from eitgui.physics.arrays import Floats, Integers
from eitgui.physics.placement import distinct_rows, senses_on_drive
from eitgui.physics.readings import LARGEST_VALUE, Readings
from eitgui.session.recording import Recording


@dataclass(frozen=True, eq=False)
class Frames:
    placements_deg: Floats
    ohms: Floats  # (frames, placements)
    ring_deg: Floats
    notes: tuple[str, ...] = ()
    baseline_ohm: Floats | None = None  # if the file holds its own
    error_ohm: Floats = field(default_factory=lambda: np.zeros(0))
    radius_mm: float | None = None
    assumptions: Assumptions = field(default_factory=Assumptions)
    any_row_order: bool = False

    @classmethod
    def on_ring(
        cls,
        electrodes: Integers,
        ohms: Floats,
        count: int,
        options: ReadOptions,
        usual_first_deg: float = 0.0,
    ) -> "Frames":
        """Readings on a driven electrode are left out: they are mostly contact impedance."""
        if options.electrodes not in (None, count):
            raise InputError(f"it has {count} electrodes, not {options.electrodes}")
        ring_deg, note = options.ring(count, usual_first_deg)
        usable = ~senses_on_drive(ring_deg[electrodes])
        ohms = np.where(np.abs(ohms) <= LARGEST_VALUE, ohms, np.nan)[:, usable]
        return cls(ring_deg[electrodes[usable]], ohms, ring_deg, (note,))

    def mean_ohm(self) -> Floats:
        present = np.isfinite(self.ohms).sum(axis=0)
        return np.asarray(np.nansum(self.ohms, axis=0) / np.where(present, present, np.nan))


def one_frame(ohms: Floats, number: int) -> Floats:
    if number > len(ohms):
        raise InputError(f"there is no frame {number} for the baseline; the last is {len(ohms)}")
    return np.asarray(ohms[number - 1])


def _matched(frames: Frames, baseline: Frames, options: ReadOptions) -> Floats:
    ohms = baseline.mean_ohm() if baseline.baseline_ohm is None else baseline.baseline_ohm
    if options.baseline_frame:
        ohms = one_frame(baseline.ohms, options.baseline_frame)
    if np.array_equal(frames.placements_deg, baseline.placements_deg):
        return ohms
    distinct, index = distinct_rows(np.vstack([baseline.placements_deg, frames.placements_deg]))
    known, wanted = np.split(index, [len(ohms)])
    if not (frames.any_row_order and np.isin(wanted, known).all()):
        raise InputError(
            f"the baseline is from another protocol: its {len(ohms)} placements are not the "
            f"{len(wanted)} of this file"
        )
    counts = np.bincount(known, minlength=len(distinct))
    return np.asarray(np.bincount(known, ohms, len(distinct))[wanted] / counts[wanted])


def missing_baseline() -> InputError:
    return MissingOptionError("no baseline: name the empty tank's file with --baseline")


def with_baseline(
    name: str, frames: Frames, baseline: Frames | None, options: ReadOptions
) -> Recording:
    notes = list(frames.notes)
    if baseline is not None:
        baseline_ohm = _matched(frames, baseline, options)
    elif frames.baseline_ohm is not None and not options.baseline_frame:
        baseline_ohm = frames.baseline_ohm
    elif len(frames.ohms) > 1:
        baseline_ohm = one_frame(frames.ohms, options.baseline_frame or 1)
        notes.append(f"Frame {options.baseline_frame or 1} is taken as the empty tank.")
    else:
        raise missing_baseline()
    if np.isnan(baseline_ohm).all():
        raise InputError("the baseline holds no readings")
    first = Readings(frames.placements_deg, baseline_ohm, frames.ohms[0], frames.error_ohm)
    if gaps := int((~first.taken).sum()):
        notes.append(f"{gaps} of {len(first)} rows lack a reading or a baseline.")
    return Recording(
        name,
        [first.with_objects(ohms) for ohms in frames.ohms],
        frames.ring_deg,
        options.radius_mm or frames.radius_mm,
        frames.assumptions,
        tuple(notes),
        layout_assumed=bool(frames.notes),
    )
