"""The data as the estimator sees them: calibrated, averaged into channels, and in their tank."""

import math
from dataclasses import replace

import numpy as np

from eitgui.arrays import Floats, keep_work_arrays_in_memory
from eitgui.errors import InputError
from eitgui.inference.assumptions import Assumptions
from eitgui.inference.model import noise
from eitgui.inference.model.bodies.body import Body
from eitgui.inference.model.bodies.forms import bodies_in
from eitgui.inference.model.bodies.papers_ellipse import papers_ellipse
from eitgui.inference.model.calibration import Calibration, calibrate, calibrate_alike
from eitgui.inference.model.channels import Channels
from eitgui.inference.model.no_baseline import CHANNEL_SD, SCALE_SD, against_the_model
from eitgui.inference.model.observed import Observed
from eitgui.inference.model.scatter import expected_scatter
from eitgui.inference.model.shapes import check_it_is_flat
from eitgui.inference.model.unevenness import USUAL_UNEVENNESS
from eitgui.physics.placement import canonical, distinct_rows
from eitgui.physics.readings import Data, Dipoles, Readings
from eitgui.physics.response import QUICK, ROUGH
from eitgui.physics.tank import Tank, flat_tank

FEW_CHANNELS = 40  # up to so many, a posterior may be far from normal, and no pattern can be told
_CONTACT_DRIFT = 0.02  # contact impedance moves by about this share of a reading that includes it
_MODEL_DOUBT = 0.15  # of a typical baseline; a noisier meter than this is a worse guide to it
_DEPTH_DOUBT = 0.15  # of the depth: it bends the pattern that a change of level leaves
_UNKNOWNS, _FADING = 4, 0.35  # each reading past these leaves this share of the doubt about form
_COARSE_OUTLINE = 0.01
_BREAK_SHARE = 0.5  # of the drift's sd, for the step that the water may take in a break
_STEADY_SHARE = 0.25  # of the level's sd: with no water added or lost, an object still displaces it


def _after_each_break(data: Data) -> Floats:
    """A column for each break between the readings, which is 1 in the rows that follow it."""
    if isinstance(data, Dipoles):
        return np.zeros((len(data), 0))
    later = np.unique(data.breaks_before[data.taken])[1:]
    return np.asarray(data.breaks_before[:, None] >= later, dtype=float)


def _row_channels(data: Data, calibration: Calibration | None) -> tuple[Channels, Floats]:
    """A channel for every row, and what takes that row's change to its signal."""
    if isinstance(data, Dipoles):
        dipoles = Channels.plain(data.angles_deg[:, None], np.zeros(len(data)), data.wall)
        return dipoles, np.ones(len(data))
    assert calibration is not None
    angles_deg, sign = canonical(data.placements_deg)
    per_ohm, model = sign * calibration.per_ohm, sign * calibration.model
    baseline, own_variance = data.baseline_ohm * per_ohm, np.zeros(len(data))
    # Alone, two-terminal readings have their scatter learnt; among better ones they must not lead.
    if not calibration.on_drive.all():
        doubt = _MODEL_DOUBT * noise.root_mean_square(model[~calibration.on_drive]) + 1e-30
        meter = min(calibration.noise_bound or 0.0, calibration.offset_sd)
        blend = model + np.nan_to_num(baseline - model) / (1 + (meter / doubt) ** 2)
        baseline = np.where(calibration.on_drive, baseline, blend)
        own_variance = np.where(calibration.on_drive, _CONTACT_DRIFT * baseline, 0.0) ** 2
    channels = Channels.plain(angles_deg, baseline, data.wall)
    channels = replace(channels, other_slopes=baseline[:, None] * _after_each_break(data))
    if calibration.ring_slopes is not None:
        channels = replace(channels, other_slopes=sign[:, None] * calibration.ring_slopes)
        own_variance = own_variance + (CHANNEL_SD * baseline) ** 2
    channels = replace(
        channels,
        level_slopes=sign[:, None] * calibration.level_slopes,
        known_variance=(data.error_ohm * per_ohm) ** 2 + own_variance,
        relative_variance=calibration.gain_variance,
        magnitudes=calibration.magnitudes,
    )
    return channels, per_ohm


def _water_sds(calibration: Calibration | None, assumptions: Assumptions, breaks: int) -> Floats:
    """The level may change by as large a share of the depth as the water may drift."""
    if calibration and calibration.ring_slopes is not None:
        return np.append(SCALE_SD, calibration.ring_sds)
    sds = [max(assumptions.drift_sd if calibration else 0.0, noise.SMALLEST_SCALE / 10)]
    if calibration and (water := calibration.survey.water):
        level_sd = sds[0] * water.depth * (_STEADY_SHARE if assumptions.steady_level else 1)
        sds += [level_sd, _DEPTH_DOUBT * water.depth * level_sd]
    return np.array(sds + [_BREAK_SHARE * sds[0]] * breaks)


def _check_they_suit(assumptions: Assumptions, data: Data) -> None:
    if data.wall.clearance(np.array(complex(assumptions.centre_x, assumptions.centre_y))) <= 0:
        raise InputError("the prior centre must be inside the tank")
    check_it_is_flat(
        assumptions, data.wall, data.ring_deg if isinstance(data, Readings) else np.zeros(0)
    )


class Problem:
    """Repeats and reciprocal readings are averaged, since they share the model's error.

    Channels come out in a fixed order, so the order of the rows cannot matter.
    """

    def __init__(
        self,
        data: Data,
        assumptions: Assumptions,
        earlier: "Problem | None" = None,
        as_if_empty_ohm: Floats | None = None,
        is_offset: bool = False,
    ) -> None:
        """An `earlier` problem on the same baseline saves calibrating again.

        With no baseline, the tank is told from `as_if_empty_ohm`, or else from the readings;
        and `is_offset` makes an offset of the meter one more unknown.
        """
        keep_work_arrays_in_memory()
        _check_they_suit(assumptions, data)
        self.data: Data = data
        self.assumptions: Assumptions = assumptions
        self.is_offset = is_offset
        self.calibration: Calibration | None = None
        self.lacks_baseline = isinstance(data, Readings) and not data.has_baseline
        if earlier and earlier.assumptions == assumptions and calibrate_alike(earlier.data, data):
            self.calibration = earlier.calibration
        elif isinstance(data, Readings) and data.has_baseline:
            self.calibration = calibrate(data, assumptions)
        elif isinstance(data, Readings):
            data, self.calibration = against_the_model(
                data, assumptions, as_if_empty_ohm, is_offset
            )
            self.data = data
        self.tank: Tank = self.calibration.tank if self.calibration else flat_tank(data.wall)
        self.bodies: tuple[Body, ...] = (
            bodies_in(self.tank, assumptions)
            if self.calibration
            else (papers_ellipse(assumptions, self.tank),)
        )
        self.row_channels, self.signal_per_unit = _row_channels(data, self.calibration)
        self.row_signals = data.change * self.signal_per_unit
        self.rows = np.flatnonzero(data.taken)
        breaks = _after_each_break(data)
        keys = np.hstack([self.row_channels.angles_deg, breaks])
        _, self.channel_of = distinct_rows(keys[self.rows])
        self._repeats = np.bincount(self.channel_of).astype(float)
        self.relative_floor = self._relative_floor()
        self.channels, signals = self._averaged_channels(), self._mean(self.row_signals[self.rows])
        if earlier and earlier.tank == self.tank and earlier.channels.equals(self.channels):
            self.channels = earlier.channels  # with all that has been worked out for them
        scatter = expected_scatter(self.calibration, assumptions, self._repeat_sd(signals))
        coarse = assumptions.relative_noise is None and scatter.outline.usual > _COARSE_OUTLINE
        water_sds = _water_sds(self.calibration, assumptions, breaks.shape[1])
        self.observed = Observed(
            self.channels, signals, scatter, water_sds, ROUGH if coarse else QUICK
        )

    def __len__(self) -> int:
        return len(self._repeats)

    @property
    def has_many_readings(self) -> bool:
        return len(self) > FEW_CHANNELS

    @property
    def measured_sheet_siemens(self) -> float | None:
        """The water's conductivity times its depth, if four-terminal readings have shown it."""
        calibration = self.calibration
        if calibration is None or calibration.on_drive.all() or not calibration.is_a_plain_tank:
            return None
        return None if self.assumptions.unequal_gains else calibration.sheet_siemens

    def _mean(self, values: Floats) -> Floats:
        """Over each channel's rows."""
        totals = np.zeros((len(self), *values.shape[1:]))
        np.add.at(totals, self.channel_of, values)
        return np.asarray((totals.T / self._repeats).T)

    def _averaged_channels(self) -> Channels:
        taken = self.row_channels.select(self.rows)
        means = {name: self._mean(values) for name, values in taken.columns.items()}
        means["angles_deg"] = taken.angles_deg[np.unique(self.channel_of, return_index=True)[1]]
        means["relative_variance"] += self.relative_floor**2
        means["repeats"] = self._repeats
        return Channels(**means, magnitudes=taken.magnitudes, wall=taken.wall)

    def _repeat_sd(self, signals: Floats) -> float | None:
        if len(self.rows) - len(self) < 3:
            return None
        scatter = self.row_signals[self.rows] - signals[self.channel_of]
        return math.sqrt(2) * noise.robust_sd(scatter[self._repeats[self.channel_of] > 1]) or None

    def _relative_floor(self) -> float:
        """Until readings outnumber the unknowns, nothing shows that the object is of its form."""
        if self.assumptions.relative_noise is not None or self.calibration is None:
            return self.tank.model_error
        unproven = USUAL_UNEVENNESS * _FADING ** max(len(self) - _UNKNOWNS, 0)
        return max(unproven, self.tank.model_error)
