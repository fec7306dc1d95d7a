"""The readings taken, with everything needed to score an anomaly against them."""

import math
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from eitgui.inference import noise
from eitgui.inference.assumptions import Assumptions
from eitgui.inference.calibration import Calibration, calibrate, calibrate_alike
from eitgui.inference.channels import channels_and_signals
from eitgui.inference.noise import ScalePrior
from eitgui.inference.parameters import (
    LOG_LEVEL,
    LOG_NOISE,
    ROWS,
    SCALES,
    draw_geometry,
    geometry_log_prior,
)
from eitgui.physics.arrays import Floats
from eitgui.physics.multipole import QUICK, ROUGH, Response
from eitgui.physics.placement import distinct_rows
from eitgui.physics.readings import Data, Readings

TYPICAL_NOISE = 3e-4  # in s·Z, on laboratory tanks


class Score(NamedTuple):
    log_likelihood: Floats
    drift: Floats
    residual: Floats
    variance: Floats


def _noise_prior(calibration: Calibration | None, repeat_sd: float | None) -> ScalePrior:
    if calibration is None:
        beliefs = [(0.999, 1e-5, 1.8), (0.001, 1e-3, 3.0)]
    elif calibration.on_drive.all():
        beliefs = [(1.0, 1e-3, 2.5)]
    else:
        beliefs = [(0.95, TYPICAL_NOISE, 1.0), (0.05, TYPICAL_NOISE, 3.5)]
        if calibration.noise_bound is not None:
            # A real tank changes between baseline and object by more than its meter scatters.
            weight = 0.3 * (calibration.noise_bound > TYPICAL_NOISE) + 30 * calibration.idealness
            beliefs.append((weight, 1.3 * calibration.noise_bound, 0.3))
    if repeat_sd:
        beliefs.append((3.0, repeat_sd, 0.7))
    return ScalePrior(tuple(beliefs))


def _relative_prior(calibration: Calibration | None) -> ScalePrior:
    if calibration is None:
        return ScalePrior(((1.0, 5e-3, 1.3),))
    ideal = 0.97 * calibration.idealness
    return ScalePrior(((1.001 - ideal, 0.04, 0.8), (ideal + 0.001, 2e-4, 0.8)))


def _level_prior(calibration: Calibration | None, assumptions: Assumptions) -> ScalePrior:
    """Of scatter in proportion to the whole reading, as when a gain wanders."""
    if calibration is None or assumptions.noise is not None:
        return ScalePrior.fixed(0.0)
    ideal = 0.97 * calibration.idealness
    return ScalePrior(((ideal + 0.01, 2e-5, 0.7), (0.97 - ideal, 1e-3, 1.2), (0.02, 3e-3, 3.0)))


class Problem:
    """Repeats and reciprocal readings are averaged, since they share the model's error.

    Channels come out in a fixed order, so the order of the rows cannot matter.
    """

    def __init__(
        self, data: Data, assumptions: Assumptions, earlier: "Problem | None" = None
    ) -> None:
        """An `earlier` problem on the same baseline saves calibrating again."""
        self.data, self.assumptions = data, assumptions
        self.calibration: Calibration | None = None
        if earlier and earlier.assumptions == assumptions and calibrate_alike(earlier.data, data):
            self.calibration = earlier.calibration
        elif isinstance(data, Readings):
            self.calibration = calibrate(data, assumptions.sheet_siemens)
        self.row_channels, self.row_signals = channels_and_signals(
            data, self.calibration, assumptions
        )
        self.rows = np.flatnonzero(data.taken)
        taken = self.row_channels.select(self.rows)
        angles_deg, self.channel_of = distinct_rows(taken.angles_deg)
        repeats = np.bincount(self.channel_of).astype(float)

        def mean(values: Floats) -> Floats:
            return np.asarray(np.bincount(self.channel_of, values) / repeats)

        self.signals = mean(self.row_signals[self.rows])
        self.drift_sd = assumptions.drift_sd if self.calibration else 0.0
        self.reflections = assumptions.reflections if self.calibration else (-1.0, 1.0)
        self.units_per_ohm = self.calibration.sheet_siemens if self.calibration else 1.0
        self.noise_prior = (
            _noise_prior(self.calibration, self._repeat_sd())
            if assumptions.noise is None
            else ScalePrior.fixed(assumptions.noise * self.units_per_ohm)
        )
        self.relative_prior = (
            _relative_prior(self.calibration)
            if assumptions.relative_noise is None
            else ScalePrior.fixed(assumptions.relative_noise)
        )
        self.level_prior = _level_prior(self.calibration, assumptions)
        self.relative_floor = self._relative_floor(len(repeats))
        self.channels = replace(
            taken,
            angles_deg=angles_deg,
            baseline=mean(taken.baseline),
            known_variance=mean(taken.known_variance),
            relative_variance=mean(taken.relative_variance) + self.relative_floor**2,
            repeats=repeats,
        )
        self.real_tank = self.calibration is not None and self.calibration.idealness < 0.1
        self.accuracy = ROUGH if self.real_tank and assumptions.relative_noise is None else QUICK

    def __len__(self) -> int:
        return len(self.signals)

    @property
    def scale_priors(self) -> tuple[ScalePrior, ScalePrior, ScalePrior]:
        return self.noise_prior, self.relative_prior, self.level_prior

    @property
    def plausible_noise(self) -> float:
        """The most scatter that the baseline and the readings' own errors lead one to expect."""
        bound = self.calibration.noise_bound if self.calibration else None
        known = math.sqrt(self.channels.known_variance.mean()) if len(self) else 0.0
        return max(3 * TYPICAL_NOISE, bound or 0.0, known)

    def _repeat_sd(self) -> float | None:
        if len(self.rows) - len(self) < 3:
            return None
        repeated = np.bincount(self.channel_of)[self.channel_of] > 1
        scatter = self.row_signals[self.rows] - self.signals[self.channel_of]
        return math.sqrt(2) * noise.robust_sd(scatter[repeated]) or None

    def _relative_floor(self, count: int) -> float:
        """Until readings outnumber the unknowns, nothing shows that the object is an ellipse."""
        if self.assumptions.relative_noise is not None or self.calibration is None:
            return 5e-5
        return max(0.04 * 0.35 ** max(count - 4, 0), 5e-5)

    def eased(self, floor: float) -> "Problem":
        """With this much more relative error, and no appeal to outlandish noise."""
        eased, variance = copy(self), self.channels.relative_variance + floor**2
        eased.channels = replace(self.channels, relative_variance=variance)
        eased.noise_prior, eased.level_prior = self.noise_prior.tamed(), self.level_prior.tamed()
        return eased

    def draw_prior(self, rng: np.random.Generator, count: int) -> Floats:
        return np.vstack(
            [
                draw_geometry(self.assumptions, rng, count),
                *(prior.draw_logs(rng, count) for prior in self.scale_priors),
                rng.choice(self.reflections, count),
            ]
        )

    def log_prior(self, population: Floats) -> Floats:
        scales = zip(self.scale_priors, population[SCALES], strict=True)
        geometry = geometry_log_prior(population, self.assumptions)
        return np.asarray(geometry + sum(prior.log_density(logs) for prior, logs in scales))

    def score(self, population: Floats, response: Response) -> Score:
        """The likelihood of each particle, with drift integrated out about its robust fit."""
        variance = self.channels.variance(population, response.envelope)
        residual = self.signals[:, None] - response.change
        drift, penalty = np.zeros((2, population.shape[1]))
        if self.drift_sd > 0:
            level = self.channels.baseline[:, None] + response.change
            level_squared, prior_precision = level * level, self.drift_sd**-2
            # Starting wide keeps a wild reading from capturing the drift.
            weights = noise.robust_weights(residual, variance + level_squared / prior_precision)
            weights *= 1 + level_squared / (prior_precision * variance)
            for _ in range(3):
                precision = (weights * level_squared).sum(axis=0) + prior_precision
                drift = (weights * level * residual).sum(axis=0) / precision
                left = residual - drift * level
                weights = noise.robust_weights(left, variance)
            precision = (level_squared / variance).sum(axis=0) + prior_precision
            penalty = (drift**2 * prior_precision + np.log(precision / prior_precision)) / 2
            residual = left
        return Score(noise.log_density(residual, variance) - penalty, drift, residual, variance)

    def score_empty(self, log_noise: Floats, log_level: Floats) -> Score:
        """The same for a tank with nothing in it, at each pair of noise scales."""
        population = np.zeros((ROWS, len(log_noise)))
        population[LOG_NOISE], population[LOG_LEVEL] = log_noise, log_level
        nothing = np.zeros((len(self), len(log_noise)))
        return self.score(population, Response(nothing, nothing))

    def empty_log_evidence(self) -> float:
        size = noise.root_mean_square(self.signals) + noise.SMALLEST_SCALE
        noises, noise_weights = self.noise_prior.quadrature(min(size / 30, 1e-5), 10 * size + 1e-2)
        levels, level_weights = self.level_prior.quadrature(1e-6, 1.0, step=0.8)
        score = self.score_empty(noises.repeat(len(levels)), np.tile(levels, len(noises)))
        weights = np.add.outer(noise_weights, level_weights).ravel()
        return float(np.logaddexp.reduce(score.log_likelihood + weights))
