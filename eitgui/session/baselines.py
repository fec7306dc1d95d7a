"""A baseline for any placement, from the few that were measured."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from eitgui.bench.profile import Profile
from eitgui.inference.assumptions import Assumptions
from eitgui.inference.model.calibration import calibrate
from eitgui.physics.arrays import Floats
from eitgui.physics.dipole import ohms_per_datum
from eitgui.physics.placement import Placement, as_rows, empty_tank, halfway_deg, wrap_deg
from eitgui.physics.readings import Data, Dipoles, Readings
from eitgui.session.plans import candidates
from eitgui.session.state import SessionState, Taken

# Relative errors of a baseline that was not itself measured.
_ROTATED_RING_ERROR = 0.02
_MODEL_ERROR = 0.15

Key = tuple[float, ...]


def _spellings(placement: Placement) -> Iterator[tuple[Key, float]]:
    """The placements that read the same or the opposite, by polarity and reciprocity."""
    a, b, m, n = placement
    for drive, sense in (((a, b), (m, n)), ((b, a), (n, m))):
        yield from (((*drive, *sense), 1), ((*sense, *drive), 1))
        yield from (((*drive, *sense[::-1]), -1), ((*sense[::-1], *drive), -1))


def _unrotated(angles_deg: Key, mirror: float = 1.0) -> Key:
    return tuple(round((mirror * (angle - angles_deg[0])) % 360, 3) % 360 for angle in angles_deg)


def session_assumptions(profile: Profile) -> Assumptions:
    stated = profile.assumptions.sheet_siemens
    return replace(profile.assumptions, sheet_siemens=stated or profile.tank.sheet_siemens)


class Baselines:
    def __init__(self, state: SessionState) -> None:
        profile, measured = state.profile, state.taken["baseline"]
        self._profile = profile
        placements = [taken.placement for taken in measured]
        ohms = np.array([taken.ohm for taken in measured])
        alone = Readings(as_rows(placements), ohms, np.full(len(ohms), np.nan))
        calibration = calibrate(alone, session_assumptions(profile))
        self._sheet_siemens, self._unsigned = calibration.sheet_siemens, calibration.magnitudes
        self._polarity = float(np.sign(np.median(calibration.per_ohm))) if len(ohms) else 1.0
        # Where the measured baselines fit the ideal tank, so will the others.
        self._realness = min(calibration.unevenness / 0.02, 1)
        self._misfit_ohm = (calibration.misfit or 0.0) / calibration.sheet_siemens
        self._own: dict[Key, list[tuple[float, float]]] = defaultdict(list)
        self._alike: dict[Key, list[tuple[float, float]]] = defaultdict(list)
        self._rotated: dict[Key, list[tuple[float, float]]] = defaultdict(list)
        for taken in measured:
            self._own[taken.placement].append((taken.ohm, taken.error_ohm))
            for spelling, sign in _spellings(taken.placement):
                value = (taken.ohm * (1 if self._unsigned else sign), taken.error_ohm)
                self._alike[spelling].append(value)
                for key in {_unrotated(spelling), _unrotated(spelling, mirror=-1)}:
                    self._rotated[key].append(value)
        self.candidates_deg = candidates(profile.electrodes, state.by_symmetry, placements)
        self._found: dict[Key, tuple[float, float]] = {}

    def _work_out(self, key: Key) -> tuple[float, float]:
        relative_error = 0.0
        values = self._own.get(key) or self._alike.get(key)
        if not values:
            values = self._rotated.get(_unrotated(key))
            relative_error = _ROTATED_RING_ERROR if self._profile.electrodes.kind == "ring" else 0.0
        if not values:
            model_ohm = float(empty_tank(key)[0]) / self._sheet_siemens
            if not np.isfinite(model_ohm):
                return np.nan, 0.0
            signed_ohm = abs(model_ohm) if self._unsigned else self._polarity * model_ohm
            values, relative_error = [(signed_ohm, self._misfit_ohm)], _MODEL_ERROR
        ohm, error_ohm = np.mean(values, axis=0).tolist()
        return ohm, float(np.hypot(error_ohm, self._realness * relative_error * ohm))

    def look_up(self, placements_deg: Floats) -> Floats:
        """Rows of ohms and their error; NaN for a two-terminal placement with no baseline."""
        keys = list(map(tuple, placements_deg.tolist()))
        for key in keys:
            if key not in self._found:
                self._found[key] = self._work_out(key)
        return np.array([self._found[key] for key in keys]).reshape(-1, 2)

    def data(self, readings: Sequence[Taken]) -> Data:
        """A row for each reading in order (NaN if excluded), then one for each candidate."""
        placements = np.vstack(
            [as_rows([each.placement for each in readings]), self.candidates_deg]
        )
        baseline_ohm, error_ohm = self.look_up(placements).T
        object_ohm = np.full(len(placements), np.nan)
        object_ohm[: len(readings)] = [np.nan if each.excluded else each.ohm for each in readings]
        assumptions = self._profile.assumptions
        if self._profile.electrodes.kind == "probe" and assumptions.linearized:
            contrast = 2 * abs(assumptions.reflections[0])
            middles_deg = halfway_deg(placements[:, 0], placements[:, 1])
            per_datum = ohms_per_datum(placements, self._polarity * self._sheet_siemens, contrast)
            return Dipoles(wrap_deg(middles_deg), (object_ohm - baseline_ohm) / per_datum)
        own_ohm = [each.error_ohm for each in readings]
        error_ohm[: len(readings)] = np.hypot(error_ohm[: len(readings)], own_ohm)
        return Readings(placements, baseline_ohm, object_ohm, error_ohm)
