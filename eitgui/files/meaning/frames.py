"""Frames of readings as a reader finds them, and their pairing with a baseline."""

import math
from dataclasses import dataclass, field

import numpy as np

from eitgui.arrays import Floats, Integers
from eitgui.errors import InputError
from eitgui.files.meaning.columns import look_alike
from eitgui.inference.assumptions import Assumptions
from eitgui.inference.model.no_baseline import with_modelled_baseline
from eitgui.notices import Routine
from eitgui.physics.placement import distinct_rows, senses_on_drive
from eitgui.physics.readings import LARGEST_VALUE, Readings
from eitgui.physics.wall import ROUND, Wall
from eitgui.read_options import MissingOptionError, ReadOptions
from eitgui.recording import Recording
from eitgui.settings import to_table

ALL_ON_DRIVE = (
    "every reading touches a driven electrode, so each is mostly contact impedance. It needs "
    "readings whose sense electrodes are both apart from the drive's"
)
_FAR_FROM_REAL, _MOVED_PHASE = 0.5, 0.04  # radians


@dataclass(frozen=True, eq=False)
class Frames:
    placements_deg: Floats
    ohms: Floats  # (frames, placements); complex if the file's are
    ring_deg: Floats
    notes: tuple[str, ...] = ()
    baseline_ohm: Floats | None = None  # if the file holds its own
    error_ohm: Floats = field(default_factory=lambda: np.zeros(0))
    radius_mm: float | None = None
    assumptions: Assumptions = field(default_factory=Assumptions)
    any_row_order: bool = False
    wall: Wall = ROUND
    frequencies_hz: tuple[float, ...] = ()  # all that the file holds
    frequency_hz: float | None = None  # the one that was read
    times_s: tuple[float, ...] = ()  # of each frame on any one clock, if the file says
    breaks_before: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def has_own_baseline(self) -> bool:
        return self.baseline_ohm is not None and not np.isnan(self.baseline_ohm).all()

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
        if not usable.any():
            raise InputError(ALL_ON_DRIVE)
        ohms = np.where(np.abs(ohms) <= LARGEST_VALUE, ohms, np.nan)[:, usable]
        driven = Routine(
            f"{(~usable).sum()} values a frame are on a driven electrode, and are left out."
        )
        return cls(
            ring_deg[electrodes[usable]], ohms, ring_deg, (note, *[driven] * (not usable.all()))
        )


def alike_frames(ohms: Floats) -> Floats:
    """Without any that is unlike most, such as a board's first after it starts."""
    if len(ohms) == 1:
        return ohms
    sizes = np.abs(ohms)
    alike = max((look_alike(sizes, sizes[k]) for k in (0, len(ohms) // 2, -1)), key=np.sum)
    if 2 * alike.sum() <= len(ohms):
        raise InputError(
            f"the baseline's {len(ohms)} frames are unlike each other; choose one with "
            "--baseline-frame"
        )
    return np.asarray(ohms[alike])


def mean_frame(ohms: Floats) -> Floats:
    ohms = alike_frames(ohms)
    present = np.isfinite(ohms).sum(axis=0)
    return np.asarray(np.where(present, np.nansum(ohms, axis=0) / present.clip(1), np.nan))


def one_frame(ohms: Floats, number: int) -> Floats:
    if number > len(ohms):
        raise InputError(f"there is no frame {number} for the baseline; the last is {len(ohms)}")
    return np.asarray(ohms[number - 1])


def _matched(frames: Frames, baseline: Frames, options: ReadOptions) -> Floats:
    if options.baseline_frame:
        ohms = one_frame(baseline.ohms, options.baseline_frame)
    else:
        ohms = mean_frame(baseline.ohms) if baseline.baseline_ohm is None else baseline.baseline_ohm
    if not math.isclose(frames.frequency_hz or 0, baseline.frequency_hz or 0, rel_tol=0.01):
        raise InputError(
            f"the baseline is at {baseline.frequency_hz or 0:g} Hz, and the readings at "
            f"{frames.frequency_hz or 0:g} Hz; choose one that both hold with --frequency-hz"
        )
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


def missing_baseline(more: str = "") -> InputError:
    return MissingOptionError(
        f"no baseline: give the empty tank's file as --baseline{more}. If there is none, "
        "choose --no-baseline to solve against the model of the tank"
    )


def in_phase(values: Floats, baseline: Floats) -> Floats:
    """The real part; or if the baseline is far from real, the part along the baseline."""
    phase = np.angle(np.nansum(np.exp(2j * np.angle(baseline)) * (baseline != 0))) / 2
    return np.asarray(
        (values * np.exp(-1j * phase) if abs(phase) > _FAR_FROM_REAL else values).real
    )


def _as_real(ohms: Floats, baseline_ohm: Floats, notes: list[str]) -> tuple[Floats, Floats]:
    if not (np.iscomplexobj(ohms) or np.iscomplexobj(baseline_ohm)):
        return ohms, baseline_ohm
    turns = np.nan_to_num(np.abs(np.angle(ohms * baseline_ohm.conj())))
    if (moved := np.median(np.minimum(turns, np.pi - turns), axis=1).max()) > _MOVED_PHASE:
        notes.append(f"The phase has moved by {np.degrees(moved):.0f}°, so magnitudes are used.")
        return np.abs(ohms), np.abs(baseline_ohm)
    notes.append(Routine("Of complex values, the part in phase is used."))
    return in_phase(ohms, baseline_ohm), in_phase(baseline_ohm, baseline_ohm)


def with_baseline(
    name: str, frames: Frames, baseline: Frames | None, options: ReadOptions
) -> Recording:
    notes = list(frames.notes)
    if options.no_baseline:
        baseline_ohm = frames.ohms[np.isfinite(frames.ohms).sum(axis=1).argmax()]  # for its scale
    elif baseline is not None:
        baseline_ohm = _matched(frames, baseline, options)
        if len(baseline.ohms) > 1 and not options.baseline_frame:
            notes.append(
                Routine(f"The baseline is the mean of {len(alike_frames(baseline.ohms))} frames.")
            )
    elif frames.has_own_baseline and not options.baseline_frame:
        assert frames.baseline_ohm is not None
        baseline_ohm = frames.baseline_ohm
    elif len(frames.ohms) > 1:
        baseline_ohm = one_frame(frames.ohms, options.baseline_frame or 1)
        notes.append(f"Frame {options.baseline_frame or 1} is taken as the empty tank.")
    else:
        raise missing_baseline()
    if np.isnan(baseline_ohm).all():
        raise InputError("the baseline holds no readings")
    series, baseline_ohm = _as_real(frames.ohms, baseline_ohm, notes)
    first = Readings(
        frames.placements_deg,
        baseline_ohm,
        series[0],
        frames.error_ohm,
        breaks_before=frames.breaks_before,
    )
    if options.no_baseline:
        first = with_modelled_baseline(first.with_objects(baseline_ohm))
    if gaps := int(np.isnan(series + baseline_ohm).any(axis=0).sum()):
        where = " in some frame" * (len(series) > 1)
        notes.append(f"{gaps} of {len(first)} rows lack a reading or a baseline{where}.")
    return Recording(
        name,
        [first.with_objects(ohms) for ohms in series],
        frames.ring_deg,
        options.radius_mm or frames.radius_mm,
        frames.assumptions,
        tuple(notes),
        layout_assumed=bool(frames.notes),
        read_with=to_table(options),
        wall=frames.wall,
        frequency_hz=frames.frequency_hz,
        times_s=tuple(each - frames.times_s[0] for each in frames.times_s),
    )
