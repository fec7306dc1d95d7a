"""A baseline for any placement, from the few that were measured."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from eitgui.arrays import Floats
from eitgui.inference.model.diagnosis import calibrate
from eitgui.physics.dipole import ohms_per_datum
from eitgui.physics.placement import (
    Placement,
    as_rows,
    empty_tank_slopes,
    halfway_deg,
    senses_on_drive,
    wrap_deg,
)
from eitgui.physics.readings import Data, Dipoles, Readings
from eitgui.session.baselines.styles import style_named
from eitgui.session.journal.state import Measured, SessionState, Taken, breaks_before
from eitgui.stats.robust import root_mean_square

# A baseline that was not itself measured is wrong by what misplaced electrodes do to it.
_USUAL_MISPLACEMENT = 0.015  # radians, where the baselines are too few to tell
# A few baselines share their electrodes and fit their own tank, so they can show this much less.
_MOST_UNDERSTATED = 4.0
# Both the placement and the one it borrows from are off. These errors are shared between readings,
# and look like an object, so they are counted more heavily than if they were independent.
_BORROWED_ERROR = 2.4
_MODEL_ERROR = 3.0

Key = tuple[float, ...]


def _spellings(placement: Placement) -> Iterator[tuple[Key, float]]:
    """The placements that read the same or the opposite, by polarity and reciprocity."""
    a, b, m, n = placement
    for drive, sense in (((a, b), (m, n)), ((b, a), (n, m))):
        yield from (((*drive, *sense), 1), ((*sense, *drive), 1))
        yield from (((*drive, *sense[::-1]), -1), ((*sense[::-1], *drive), -1))


@lru_cache(maxsize=2**15)
def _unrotated(angles_deg: Key, mirror: float = 1.0) -> Key:
    return tuple(round((mirror * (angle - angles_deg[0])) % 360, 3) % 360 for angle in angles_deg)


def bridge_ratio(bridge: Taken, baselines: Sequence[Taken]) -> float:
    """How the water has changed since the first baseline at the same placement."""
    first = next(each for each in baselines if each.placement == bridge.placement)
    return bridge.ohm / first.ohm if first.ohm and bridge.ohm else 1.0


def in_the_first_water(baselines: Sequence[Taken]) -> list[Taken]:
    """Baselines taken after an object came out are scaled by the bridge taken with them."""
    ratios = {each.spell: bridge_ratio(each, baselines) for each in baselines if each.is_bridge}
    return [replace(each, ohm=each.ohm / ratios.get(each.spell, 1.0)) for each in baselines]


def _sensitivities(placements_deg: Floats) -> Floats:
    return np.asarray(np.linalg.norm(empty_tank_slopes(placements_deg), axis=1))


class Baselines:
    def __init__(self, state: SessionState, measured: Measured) -> None:
        profile, style = state.profile, style_named(measured.style, state)
        own = [each for each in in_the_first_water(measured.baselines) if not each.is_bridge]
        self._profile, self._paired = profile, style.is_paired
        placements = [taken.placement for taken in own]
        rows, ohms = as_rows(placements), np.array([taken.ohm for taken in own])
        alone = Readings(rows, ohms, np.full(len(ohms), np.nan))
        alone = alone.on_ring(profile.electrodes.ring_deg, profile.tank.wall)
        self._calibration = calibration = calibrate(alone, profile.stated)
        self._misplacement = _USUAL_MISPLACEMENT
        if calibration.misfit is not None:
            four = ~calibration.on_drive
            gaps = (ohms - self.model_ohm(rows))[four] * calibration.sheet_siemens
            seen = root_mean_square(gaps / _sensitivities(rows[four]))
            at_most = min(_MOST_UNDERSTATED * seen, _USUAL_MISPLACEMENT)
            # A paired session borrows only until the reading has its own baseline.
            self._misplacement = seen if self._paired else max(seen, at_most)
        self._own: dict[Key, list[tuple[float, float]]] = defaultdict(list)
        self._alike: dict[Key, list[tuple[float, float]]] = defaultdict(list)
        self._rotated: dict[Key, list[tuple[float, float]]] = defaultdict(list)
        for taken in own:
            self._own[taken.placement].append((taken.ohm, taken.error_ohm))
            for spelling, sign in _spellings(taken.placement):
                value = (taken.ohm * (1 if calibration.magnitudes else sign), taken.error_ohm)
                self._alike[spelling].append(value)
                for key in {_unrotated(spelling), _unrotated(spelling, mirror=-1)}:
                    self._rotated[key].append(value)
        self.measured = list(dict.fromkeys(placements))
        choices = dict.fromkeys([*self.measured, *style.unmeasured(self.measured)])
        self.candidates_deg = as_rows(list(choices))
        self._found: dict[Key, tuple[float, float]] = {}

    def has_own(self, placement: Placement) -> bool:
        return placement in self._alike

    def _may_borrow(self) -> bool:
        return not (self._paired or self._profile.is_staggered or self._slides)

    def is_only_modelled(self, placement: Placement) -> bool:
        """Whether no measured baseline serves it, nor will."""
        borrows = self._may_borrow() and _unrotated(placement) in self._rotated
        return not (self._paired or borrows or self._slides or self.has_own(placement))

    @property
    def _slides(self) -> bool:
        """A probe on a wall that is not round, whose spans in the disc vary along it."""
        return self._profile.electrodes.kind == "probe" and not self._profile.tank.wall.is_round

    def waiting(self, readings: Sequence[Taken]) -> list[Placement]:
        """The placements that a paired session has read with the object, and not yet without."""
        used = dict.fromkeys(each.placement for each in readings if not each.excluded)
        return [each for each in used if self._paired and not self.has_own(each)]

    def model_ohm(self, placements_deg: Floats) -> Floats:
        """What the empty tank should read; NaN on a driven electrode."""
        calibration, four = self._calibration, ~senses_on_drive(placements_deg)
        ohms = np.full(len(placements_deg), np.nan)
        if four.any():
            ohms[four] = calibration.tank.empty(placements_deg[four]) / calibration.sheet_siemens
        return np.asarray(np.abs(ohms) if calibration.magnitudes else calibration.polarity * ohms)

    def _work_out(self, keys: list[Key]) -> Iterator[tuple[float, float]]:
        rows = as_rows(keys)
        doubts_ohm = self._misplacement * _sensitivities(rows) / self._calibration.sheet_siemens
        # A probe takes its own pins with it wherever it goes.
        borrowed = _BORROWED_ERROR if self._profile.electrodes.kind == "ring" else 0.0
        for row, key, doubt_ohm in zip(rows, keys, doubts_ohm.tolist(), strict=True):
            values, weight = self._own.get(key) or self._alike.get(key), 0.0
            if not values and self._may_borrow():
                values, weight = self._rotated.get(_unrotated(key)), borrowed
            if not values:
                values = [(float(self.model_ohm(row[None])[0]), 0.0)]
                weight = 0.0 if self._slides else _MODEL_ERROR
            ohm, error_ohm = np.mean(values, axis=0).tolist()
            yield ohm, float(np.hypot(error_ohm, weight * doubt_ohm))

    def look_up(self, placements_deg: Floats) -> Floats:
        """Rows of ohms and their error; NaN for a two-terminal placement with no baseline."""
        keys = list(map(tuple, placements_deg.tolist()))
        unknown = [key for key in keys if key not in self._found]
        self._found.update(zip(unknown, self._work_out(unknown), strict=True))
        return np.array([self._found[key] for key in keys]).reshape(-1, 2)

    def data(self, readings: Sequence[Taken]) -> Data:
        """A row for each reading in order (NaN if excluded), then one for each candidate."""
        placements = np.vstack(
            [as_rows([each.placement for each in readings]), self.candidates_deg]
        )
        # A further pair will get its own baseline, so the planner must not be given a poor one.
        known = len(readings) + len(self.measured) if self._paired else len(placements)
        baseline_ohm, object_ohm, error_ohm = np.full((3, len(placements)), np.nan)
        baseline_ohm[:known], error_ohm[:known] = self.look_up(placements[:known]).T
        object_ohm[: len(readings)] = [np.nan if each.excluded else each.ohm for each in readings]
        assumptions, calibration = self._profile.assumptions, self._calibration
        electrodes = self._profile.electrodes
        if electrodes.kind == "probe" and assumptions.linearized and not electrodes.pins_deg:
            contrast = 2 * abs(assumptions.reflections[0])
            middles_deg = halfway_deg(placements[:, 0], placements[:, 1])
            polarity = calibration.polarity
            per_datum = ohms_per_datum(placements, polarity * calibration.sheet_siemens, contrast)
            return Dipoles(wrap_deg(middles_deg), (object_ohm - baseline_ohm) / per_datum)
        own_ohm = [each.error_ohm for each in readings]
        error_ohm[: len(readings)] = np.hypot(error_ohm[: len(readings)], own_ohm)
        breaks = breaks_before(readings)
        breaks += [max(breaks, default=0)] * len(self.candidates_deg)
        return Readings(
            placements, baseline_ohm, object_ohm, error_ohm, breaks_before=np.array(breaks)
        )
