"""The usual figures of an instrument, from many frames of an empty tank."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from eitgui.answer.found import Form
from eitgui.arrays import Complexes, Floats, Mask
from eitgui.errors import InputError
from eitgui.inference.model import patterns
from eitgui.inference.model.bodies.body import RADIUS_RANGE
from eitgui.inference.model.problem import Problem
from eitgui.physics.placement import canonical, senses_on_drive, uses_any
from eitgui.physics.readings import Readings
from eitgui.recording import Recording

FEWEST_FRAMES = 3
STANDS_OUT = 2.0  # an electrode's errors, over those of the others
_MOST_CHANNELS = 4000
_MAP_POINTS, _MAP_MARGIN, _TRIAL_RADIUS = 41, 0.08, 0.04
_PLAIN_SDS = 9.0  # from about here the verdict is ok; see the benchmark smallest_objects
_WORDS = ("noise", "gap from the model", "reciprocity error")


class Allan(NamedTuple):
    frames: list[int]  # that are averaged
    deviation: Floats  # as a share of the reading, with a row for each of those


class WorstElectrode(NamedTuple):
    number: int
    by: str
    times: float  # the others' errors


def allan_deviation(shares: Floats, times: Floats | None = None) -> Allan:
    """Overlapping, at each power of two that fits twice into a run of evenly spaced frames."""
    pauses = np.diff(times) if times is not None else np.ones(len(shares) - 1)
    is_a_break = np.abs(pauses - usual_pause(pauses)) > usual_pause(pauses) / 2
    runs = np.split(shares - shares[0], np.flatnonzero(is_a_break) + 1)
    totals = [np.cumsum(np.vstack([np.zeros_like(shares[0]), run]), axis=0) for run in runs]
    spans = [2**power for power in range(max(map(len, runs)).bit_length() - 1)]
    steps = (
        np.vstack([(e[2 * n :] - 2 * e[n:-n] + e[: -2 * n]) / n for e in totals if len(e) > 2 * n])
        for n in spans
    )
    return Allan(spans, np.array([np.sqrt(np.mean(each**2, axis=0) / 2) for each in steps]))


def usual_pause(pauses: Floats) -> float:
    return float(np.quantile(pauses, 0.5, method="lower"))


@dataclass(frozen=True, eq=False)
class BenchFigures:
    """Lists are by channel, in the recording's order. NaN is unknown."""

    recording: Recording
    stated_seconds_per_frame: float | None = None  # in place of the recording's own times

    def __post_init__(self) -> None:
        if len(self._frames) < FEWEST_FRAMES:
            raise InputError(
                f"it needs {FEWEST_FRAMES} or more frames of the empty tank, at the same "
                f"placements, and has {len(self._frames)}"
            )
        if len(self.mean) > _MOST_CHANNELS:
            raise InputError(f"it has over {_MOST_CHANNELS} channels")
        if not np.isfinite(self.snr_db).any():
            raise InputError("its frames are all alike, so they show no noise")

    @cached_property
    def _frames(self) -> list[Readings]:
        each = [frame for frame in self.recording.frames if isinstance(frame, Readings)]
        return [e for e in each if np.array_equal(e.placements_deg, each[-1].placements_deg)]

    @cached_property
    def times_s(self) -> Floats | None:
        """Of each frame; None if they are not known."""
        if self.stated_seconds_per_frame:
            return self.stated_seconds_per_frame * np.arange(len(self._frames), dtype=float)
        own = np.array(self.recording.times_s)
        return own if len(own) == len(self._frames) and (np.diff(own) > 0).all() else None

    @property
    def seconds_per_frame(self) -> float | None:
        return None if self.times_s is None else usual_pause(np.diff(self.times_s))

    @property
    def placements_deg(self) -> Floats:
        return self._frames[0].placements_deg

    @cached_property
    def values(self) -> Floats:
        """A row for each frame."""
        return np.array([each.object_ohm for each in self._frames])

    @cached_property
    def mean(self) -> Floats:
        return np.asarray(self.values.mean(axis=0))

    def _as_a_share(self, gaps: Floats, of: Floats) -> Floats:
        return np.asarray(gaps / np.where(of == 0, np.nan, np.abs(of)))

    @cached_property
    def snr_db(self) -> Floats:
        noise = self._as_a_share(self.values.std(axis=0, ddof=1), self.mean)
        return np.asarray(-20 * np.log10(np.where(noise > 1e-14, noise, np.nan)))

    @cached_property
    def _problem(self) -> Problem:
        """Of the mean frame against itself."""
        mean = replace(
            self._frames[0], baseline_ohm=self.mean, object_ohm=self.mean, has_baseline=True
        )
        return Problem(mean, self.recording.assumptions)

    @cached_property
    def _scaled(self) -> Floats:
        """The means in the model's terms, by one scale for all."""
        calibration = self._problem.calibration
        assert calibration is not None
        return np.asarray(self.mean * np.sign(calibration.per_ohm) * calibration.sheet_siemens)

    @cached_property
    def model_gap(self) -> Floats:
        """The gap from the model of the empty tank, as a share of the model."""
        assert self._problem.calibration is not None
        model = self._problem.calibration.model
        return self._as_a_share(np.abs(self._scaled - model), model)

    @property
    def accuracy(self) -> Floats:
        """As EIDORS gives it: 1 is perfect."""
        return 1 - self.model_gap

    @cached_property
    def reciprocity(self) -> Floats:
        """The gap from the reading with drive and sense swapped, as a share of its own."""
        spelt, signs = canonical(self.placements_deg)
        is_swapped = (np.sort(self.placements_deg[:, :2]) != spelt[:, :2]).any(axis=1)
        keys = list(zip(map(tuple, spelt.tolist()), is_swapped.tolist(), strict=True))
        values = signs * self._scaled
        read = dict(zip(keys, values.tolist(), strict=True))
        others = np.array([read.get((key, not swapped), np.nan) for key, swapped in keys])
        return self._as_a_share(np.abs(values - others), values)

    @cached_property
    def _noisy(self) -> Mask:
        """The four-terminal channels that were read in every frame."""
        four = ~senses_on_drive(self.placements_deg)
        return np.asarray(np.isfinite(self.snr_db) & (four | (not four.any())))

    @cached_property
    def allan(self) -> Allan:
        """Of the median channel."""
        spans, each = allan_deviation(
            self.values[:, self._noisy] / self.mean[self._noisy], self.times_s
        )
        return Allan(spans, np.median(each, axis=1))

    @cached_property
    def drift(self) -> Floats:
        """What all the channels have changed by together, in each frame, since the first."""
        values = self.values[:, self._noisy]
        return np.asarray(values @ values[0] / (values[0] @ values[0]) - 1)

    def _times_the_others(self, shares: Floats) -> Floats:
        """For each electrode: the factor on its channels' errors, allowing for their sizes."""
        known = self._noisy & (shares > 0)
        uses = [uses_any(self.placements_deg[known], [e]) for e in self.recording.ring_deg.tolist()]
        if known.sum() < 2 * len(uses):
            return np.ones(len(uses))
        sizes = np.log(np.abs(self.mean[known]))
        causes = np.column_stack([*uses, np.ones(len(sizes)), sizes - sizes.mean()])
        errors = np.log(shares[known] + np.median(shares[known]) / 4)  # none counts as near 0
        logs = np.linalg.lstsq(causes, errors, rcond=1e-8)[0][:-2]
        return np.asarray(np.exp(logs - np.median(logs)))

    @cached_property
    def worst_electrode(self) -> WorstElectrode | None:
        if not len(self.recording.ring_deg):
            return None
        shares = 10 ** (-self.snr_db / 20), self.model_gap, self.reciprocity
        times = np.array([*map(self._times_the_others, shares)])
        figure, electrode = np.unravel_index(times.argmax(), times.shape)
        return WorstElectrode(int(electrode) + 1, _WORDS[figure], float(times.max()))

    @property
    def form(self) -> Form:
        return self._problem.bodies[-1].form

    def smallest_radii(self, places: Complexes) -> Floats:
        """Of plastic that one frame would show there, against a baseline of one frame."""
        problem, rows = self._problem, np.flatnonzero(self._noisy)
        channels, body = problem.row_channels.select(rows), problem.bodies[-1]
        trials = body.at(places, _TRIAL_RADIUS)._replace(reflection=np.full(len(places), -1.0))
        signals = channels.sketch(body, trials)
        steps = np.diff(self.values[:, rows], axis=0) * problem.signal_per_unit[rows]
        steps -= (
            np.outer(steps @ channels.baseline, channels.baseline)
            / np.square(channels.baseline).sum()
        )
        variance = np.mean(steps**2, axis=0)
        variance = (variance + np.median(variance)) / 2  # a few frames tell each one's poorly
        water = channels.water_slopes * problem.expected.water_sds
        squared_sds = patterns.visibility(signals, water, variance, len(rows))[0]
        # Noise that the channels share can mimic an object better than their own does.
        filters = signals / variance[:, None]
        excess = np.mean((steps @ filters) ** 2, axis=0) / (signals * filters).sum(axis=0)
        growth = (_PLAIN_SDS**2 * np.maximum(excess, 1) / (squared_sds + 1e-30)) ** (
            0.5 / body.growth
        )
        return np.asarray(np.maximum(_TRIAL_RADIUS * growth, RADIUS_RANGE[0]))

    @cached_property
    def smallest(self) -> tuple[Complexes, Floats]:
        """Places over the box that holds the tank, top row first, and the radius at each."""
        wall, steps = self.recording.wall, (np.arange(_MAP_POINTS) + 0.5) * 2 / _MAP_POINTS - 1
        places = wall.half_sides[0] * steps - 1j * wall.half_sides[1] * steps[:, None]
        inside, radii = wall.clearance(places) > _MAP_MARGIN, np.full(places.shape, np.nan)
        radii[inside] = self.smallest_radii(places[inside])
        return places, radii
