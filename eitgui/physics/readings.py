"""The two kinds of data: the paper's dipoles, and four-terminal readings."""

from copy import copy
from dataclasses import dataclass, field, replace
from typing import Self, TypeAlias

import numpy as np

from eitgui.arrays import Floats, Integers, Mask
from eitgui.errors import InputError, checked
from eitgui.physics.placement import as_rows, wrap_deg
from eitgui.physics.wall import ROUND, Wall

LARGEST_VALUE = 1e15  # beyond any reading in any unit, and below the 9.9e37 of an overload


def _numbers(values: Floats | None, name: str) -> Floats:
    if values is None:
        return np.empty(0)
    try:
        if not np.iscomplexobj(values):
            return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} must hold real numbers")


def _column(values: Floats, rows: int, name: str) -> Floats:
    column = _numbers(values, name)
    if column.shape != (rows,):
        raise InputError(f"{name} must hold one number for each of the {rows} rows")
    if (huge := np.abs(column) > LARGEST_VALUE).any():
        raise InputError(f"{name} is {column[huge][0]:g} in row {huge.argmax()}: an overload?")
    return column


@dataclass(eq=False)
class Dipoles:
    """The paper's data.

    Args:
        angles_deg: of each dipole, counter-clockwise from the right; shaped (rows,).
        g: its signal, which has no unit; shaped (rows,). NaN marks one that was not taken.
    """

    angles_deg: Floats
    g: Floats
    wall: Wall = ROUND

    def __post_init__(self) -> None:
        checked("wall", self.wall, Wall)
        self.angles_deg = _numbers(self.angles_deg, "angles_deg")
        if not np.isfinite(self.angles_deg).all():
            raise InputError("angles_deg: every dipole angle must be a finite number")
        self.angles_deg = wrap_deg(self.angles_deg).reshape(-1)
        self.g = _column(self.g, len(self), "g")

    def __len__(self) -> int:
        return len(self.angles_deg)

    @property
    def taken(self) -> Mask:
        return np.asarray(np.isfinite(self.g))

    @property
    def change(self) -> Floats:
        return self.g

    def keeping(self, rows: Integers | list[int]) -> Self:
        """The same rows, with only these taken."""
        return replace(self, g=np.where(np.isin(np.arange(len(self)), rows), self.g, np.nan))


@dataclass(eq=False)
class Readings:
    """Transfer resistances without and with the object, a row for each placement.

    Args:
        placements_deg: the angles of the source, sink, plus and minus; shaped (rows, 4).
        baseline_ohm: volts over amperes in the empty tank; shaped (rows,).
        object_ohm: the same with the object in. NaN marks a row that was not taken, whose baseline
            still tells about the tank.
        error_ohm: any known standard error of object less baseline; one number, or one a row.
        ring_deg: each electrode's angle in order of its number, if that is known.
        has_baseline: if False, no empty tank was measured, and `baseline_ohm` is the model's.
        breaks_before: how many long pauses came before each row; the water may change in them.
    """

    placements_deg: Floats
    baseline_ohm: Floats
    object_ohm: Floats
    error_ohm: Floats = field(default_factory=lambda: np.zeros(0))
    ring_deg: Floats = field(default_factory=lambda: np.zeros(0))
    has_baseline: bool = True
    breaks_before: Floats = field(default_factory=lambda: np.zeros(0))
    wall: Wall = ROUND  # on which the angles name points

    def __post_init__(self) -> None:
        checked("wall", self.wall, Wall)
        checked("has_baseline", self.has_baseline, int, np.bool_)
        for name in ("placements_deg", "error_ohm", "ring_deg", "breaks_before"):
            setattr(self, name, _numbers(getattr(self, name), name))
        shape = self.placements_deg.shape
        is_misshapen = self.placements_deg.size % 4 or (len(shape) == 2 and shape[1] != 4)
        if is_misshapen or not np.isfinite(self.placements_deg).all():
            raise InputError("placements_deg: every placement must be four finite angles")
        if self.ring_deg.ndim != 1 or not np.isfinite(self.ring_deg).all():
            raise InputError("ring_deg must be a list of finite angles")
        if self.error_ohm.ndim == 0:
            self.error_ohm = np.full(self.placements_deg.size // 4, self.error_ohm)
        self.placements_deg, self.ring_deg = as_rows(self.placements_deg), wrap_deg(self.ring_deg)
        self.baseline_ohm = _column(self.baseline_ohm, len(self), "baseline_ohm")
        self.object_ohm = _column(self.object_ohm, len(self), "object_ohm")
        known = self.error_ohm if np.size(self.error_ohm) else np.zeros(len(self))
        self.error_ohm = np.nan_to_num(_column(known, len(self), "error_ohm"))
        breaks = self.breaks_before if np.size(self.breaks_before) else np.zeros(len(self))
        self.breaks_before = np.nan_to_num(_column(breaks, len(self), "breaks_before"))
        shorted = (self.placements_deg[:, 0::2] == self.placements_deg[:, 1::2]).any(axis=1)
        if shorted.any():
            raise InputError(f"row {shorted.argmax()} uses one electrode for both ends of a pair")

    def __len__(self) -> int:
        return len(self.placements_deg)

    @property
    def taken(self) -> Mask:
        return np.asarray(np.isfinite(self.object_ohm) & np.isfinite(self.baseline_ohm))

    @property
    def change(self) -> Floats:
        return np.asarray(self.object_ohm - self.baseline_ohm)

    def keeping(self, rows: Integers | list[int]) -> Self:
        """The whole baseline, with only these object readings taken."""
        kept = np.isin(np.arange(len(self)), rows)
        return self.with_objects(np.where(kept, self.object_ohm, np.nan))

    def with_objects(self, object_ohm: Floats) -> Self:
        """Another frame, which shares this one's placements and baseline."""
        frame = copy(self)
        frame.object_ohm = _column(object_ohm, len(self), "object_ohm")
        return frame

    def on_ring(self, ring_deg: Floats, wall: Wall | None = None) -> Self:
        frame = copy(self)
        frame.ring_deg, frame.wall = ring_deg, wall or self.wall
        return frame


Data: TypeAlias = Dipoles | Readings
