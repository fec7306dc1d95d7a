"""The data as the estimator sees them: calibrated, averaged into channels, and in their tank."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from eitgui.arrays import Floats, Integers, Mask, keep_work_arrays_in_memory, median
from eitgui.errors import InputError
from eitgui.inference.assumptions import Assumptions
from eitgui.inference.model.bodies.body import Body
from eitgui.inference.model.bodies.forms import bodies_in
from eitgui.inference.model.bodies.papers_ellipse import papers_ellipse
from eitgui.inference.model.calibration import Calibration
from eitgui.inference.model.channels import Channels
from eitgui.inference.model.diagnosis import calibrate, calibrate_alike
from eitgui.inference.model.expectations import expectations_of
from eitgui.inference.model.no_baseline import CHANNEL_SD, against_the_model
from eitgui.inference.model.shapes import check_it_is_flat
from eitgui.inference.model.thinning import thinned
from eitgui.inference.model.unevenness import TYPICAL_NOISE
from eitgui.physics.placement import canonical, distinct_rows
from eitgui.physics.readings import Data, Dipoles, Readings
from eitgui.physics.tank import Tank, flat_tank
from eitgui.stats.robust import robust_sd, root_mean_square

SLIP_CHANCE = 0.003
_CLIPPED = 0.02  # of each tail
_MOST_CHANNELS = 136  # to fit: the matrices are dense, and more would share the same errors
_MOST_IF_EVEN = 256  # a ring that has few such errors
_NOISY_METER, _MOST_IF_NOISY = 5 * TYPICAL_NOISE, 512  # each reading of this tells more still
_AGREEMENT, _AGREEMENT_SDS = 0.0075, 5.0  # of a repeat with the mean: of the reading; of the noise
_CONTACT_DRIFT = 0.02  # contact impedance moves by about this share of a reading that includes it
_MODEL_DOUBT = 0.15  # of a typical baseline; a noisier meter than this is a worse guide to it


def _after_each_break(data: Data) -> Floats:
    """A column for each break between the readings, which is 1 in the rows that follow it."""
    if isinstance(data, Dipoles) or not data.breaks_before.any():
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
    leaks = sign * calibration.leaks / calibration.gains
    baseline, own_variance = data.baseline_ohm * per_ohm - leaks, np.zeros(len(data))
    # Alone, two-terminal readings have their scatter learnt; among better ones they must not lead.
    if not calibration.on_drive.all():
        doubt = _MODEL_DOUBT * root_mean_square(model[~calibration.on_drive]) + 1e-30
        meter = min(calibration.noise_bound or 0.0, calibration.offset_sd)
        blend = model + np.nan_to_num(baseline - model) / (1 + (meter / doubt) ** 2)
        baseline = np.where(calibration.on_drive, baseline, blend)
        own_variance = np.where(calibration.on_drive, _CONTACT_DRIFT * baseline, 0.0) ** 2
    other_slopes = baseline[:, None] * _after_each_break(data)
    if calibration.ring_slopes is not None:
        other_slopes = sign[:, None] * calibration.ring_slopes
        own_variance = own_variance + (CHANNEL_SD * baseline) ** 2
    is_first = (np.sort(data.placements_deg[:, :2]) == angles_deg[:, :2]).all(axis=1)
    shares = calibration.common_share * sign * np.sign(np.diff(data.placements_deg[:, :2])[:, 0])
    channels = replace(
        Channels.plain(angles_deg, baseline, data.wall),
        level_slopes=sign[:, None] * calibration.level_slopes,
        other_slopes=other_slopes,
        offset_slopes=per_ohm / calibration.sheet_siemens,
        leaks=leaks,
        gains=calibration.gains,
        first_drives=1.0 * is_first,
        common_shares=shares[:, None] * np.column_stack([is_first, ~is_first]),
        known_variance=(data.error_ohm * per_ohm) ** 2 + own_variance + calibration.own_variance,
        relative_variance=calibration.gain_variance,
        magnitudes=calibration.magnitudes,
    )
    return channels, per_ohm


@lru_cache(maxsize=2)
def _thinned(row_channels: Channels, rows: bytes, count: int) -> Integers:
    """Every frame of a recording asks again."""
    channels = row_channels.select(np.frombuffer(rows, np.intp))
    return thinned(channels, count)


def _check_they_suit(assumptions: Assumptions, data: Data) -> None:
    if data.wall.clearance(np.array(complex(assumptions.centre_x, assumptions.centre_y))) <= 0:
        raise InputError("the prior centre must be inside the tank")
    check_it_is_flat(
        assumptions, data.wall, data.ring_deg if isinstance(data, Readings) else np.zeros(0)
    )


def _are_read_alike(first: Data, second: Data) -> bool:
    """Whether two sets with one baseline differ only in the values of their readings."""
    assert isinstance(first, Readings)
    assert isinstance(second, Readings)
    names = "taken", "error_ohm", "breaks_before"
    return all(np.array_equal(getattr(first, each), getattr(second, each)) for each in names)


class Problem:
    """Repeats and reciprocal readings that agree are averaged, since they share the model's error.

    Channels come out in a fixed order, so the order of the rows cannot matter. `channel_of` has an
    entry for each row taken, which is −1 if there are too many channels and its own is passed over.
    """

    def __init__(
        self,
        data: Data,
        assumptions: Assumptions,
        earlier: "Problem | None" = None,
        as_if_empty_ohm: Floats | None = None,
        calibration: Calibration | None = None,
    ) -> None:
        """An `earlier` problem on the same baseline saves surveying it again.

        With no baseline, the tank is told from `as_if_empty_ohm`, or else from the readings.
        A `calibration` is another way to take that problem's baseline.
        """
        keep_work_arrays_in_memory()
        self.assumptions: Assumptions = assumptions
        self.calibration: Calibration | None = None
        self.lacks_baseline = isinstance(data, Readings) and not data.has_baseline
        if earlier and earlier.assumptions == assumptions and calibrate_alike(earlier.data, data):
            self.calibration = earlier.calibration
        else:
            _check_they_suit(assumptions, data)
            earlier = None
            if isinstance(data, Readings) and data.has_baseline:
                self.calibration = calibrate(data, assumptions)
            elif isinstance(data, Readings):
                data, self.calibration = against_the_model(data, assumptions, as_if_empty_ohm)
        self.calibration = calibration or self.calibration
        self.is_for_the_place = bool(self.calibration and self.calibration.is_for_the_place)
        cause = self.calibration and self.calibration.strangeness
        self._wanders = self.is_for_the_place and cause == "unknown"
        self.is_rough = self.lacks_baseline or self.is_for_the_place  # flaws can pass for detail
        self.data: Data = data
        self.tank: Tank = self.calibration.tank if self.calibration else flat_tank(data.wall)
        self.bodies = self.bodies_under(assumptions)
        self.rows = np.flatnonzero(data.taken)
        like = earlier if earlier and earlier.calibration is self.calibration else None
        like = like if like and _are_read_alike(like.data, data) else None
        self.row_channels: Channels
        self.signal_per_unit: Floats
        self._placement_of: Integers
        if like:
            self.row_channels, self.signal_per_unit = like.row_channels, like.signal_per_unit
            self._placement_of = like._placement_of
        else:
            self.row_channels, self.signal_per_unit = _row_channels(data, self.calibration)
            keys = np.hstack([self.row_channels.angles_deg, _after_each_break(data)])
            if self._wanders and isinstance(data, Readings):
                keys = np.hstack([keys, data.placements_deg])  # its reciprocals do not read alike
            self._placement_of = distinct_rows(keys[self.rows])[1]
        self.row_signals = self._tamed_change() * self.signal_per_unit
        disagrees, repeat_sd = self._of_repeats()
        others = self.row_channels.other_slopes.shape[1]
        self.expected = expectations_of(self.calibration, assumptions, repeat_sd, others)
        self.channel_of = self._grouped(disagrees)
        is_same = like and np.array_equal(like.channel_of, self.channel_of)
        self.channels: Channels = like.channels if like and is_same else self._averaged_channels()
        self.signals = self.mean_by_channel(self.row_signals)

    def __len__(self) -> int:
        """The count of different placements."""
        return int(self._placement_of.max(initial=-1)) + 1

    def bodies_under(self, assumptions: Assumptions) -> tuple[Body, ...]:
        if self.calibration is None:
            return (papers_ellipse(assumptions, self.tank),)
        return bodies_in(self.tank, assumptions)

    @property
    def measured_sheet_siemens(self) -> float | None:
        """The water's conductivity times its depth, if four-terminal readings have shown it."""
        calibration = self.calibration
        if calibration is None or calibration.on_drive.all() or not calibration.is_a_plain_tank:
            return None
        return None if self.assumptions.unequal_gains else calibration.sheet_siemens

    def _tamed_change(self) -> Floats:
        """Where no cause is known, channels wander so often that the furthest are clipped."""
        change = self.data.change
        if not self._wanders:
            return change
        sound = change[self.rows][self.row_channels.known_variance[self.rows] < 1]
        return np.asarray(change.clip(*np.quantile(np.append(sound, 0), [_CLIPPED, 1 - _CLIPPED])))

    @property
    def slip_density(self) -> Floats:
        """For each channel, the chance of a slip times the density of its signal if it is one."""
        width = self.channels.sizes / 2
        if self.channels.are_dipoles:
            width = np.full(len(self.signals), 3 * root_mean_square(self.signals) + 1e-2)
        chance = 1e-300 if self.is_for_the_place else SLIP_CHANCE
        return np.asarray(chance * width / (math.pi * (width**2 + self.signals**2)))

    def mean_by_channel(self, by_row: Floats) -> Floats:
        """From an entry for each row of the data."""
        kept = self.channel_of >= 0
        totals = np.zeros((self.channel_of.max(initial=-1) + 1, *by_row.shape[1:]))
        np.add.at(totals, self.channel_of[kept], by_row[self.rows[kept]])
        return np.asarray((totals.T / np.bincount(self.channel_of[kept])).T)

    def _of_repeats(self) -> tuple[Mask, float | None]:
        """Which rows stand out from others of their placement, and the sd of one if it shows."""
        own, signals = self._placement_of, self.row_signals[self.rows]
        if len(self) == len(own):
            return np.zeros(len(own), dtype=bool), None
        counts = np.bincount(own)[own]
        gaps = np.abs(signals - np.bincount(own, signals)[own] / counts)
        spare, sd = len(own) - len(self), math.sqrt(2) * robust_sd(gaps[counts > 1])
        sizes = np.abs(self.row_channels.baseline[self.rows]) + np.abs(signals)
        limit = _AGREEMENT * (sizes + median(sizes) / 2) + _AGREEMENT_SDS * sd * (spare >= 5)
        return gaps > limit, sd if spare >= 3 and sd else None

    def _grouped(self, disagrees: Mask) -> Integers:
        keys = np.column_stack([self._placement_of, disagrees * self.row_signals[self.rows]])
        channel_of = distinct_rows(keys)[1] if disagrees.any() else self._placement_of
        most = _MOST_CHANNELS if self.expected.is_coarse else _MOST_IF_EVEN
        most = _MOST_IF_EVEN if self.is_for_the_place else most
        most = _MOST_IF_NOISY if self.expected.meter.median > _NOISY_METER else most
        if (count := channel_of.max(initial=-1) + 1) <= most:
            return channel_of
        first = self.rows[np.unique(channel_of, return_index=True)[1]]
        numbers = np.full(count, -1)
        numbers[_thinned(self.row_channels, first.tobytes(), most)] = np.arange(most)
        return numbers[channel_of]

    def _averaged_channels(self) -> Channels:
        kept, rows = self.channel_of >= 0, self.row_channels
        means = {name: self.mean_by_channel(values) for name, values in rows.columns.items()}
        first = np.unique(self.channel_of[kept], return_index=True)[1]
        means["angles_deg"] = rows.angles_deg[self.rows[kept][first]]
        means["repeats"] = np.bincount(self.channel_of[kept]).astype(float)
        return Channels(**means, magnitudes=rows.magnitudes, wall=rows.wall)
