"""The readings taken, with everything needed to score a hypothesis against them."""

import math
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from eitgui.inference.assumptions import Assumptions
from eitgui.inference.model import noise
from eitgui.inference.model.calibration import Calibration, calibrate, calibrate_alike
from eitgui.inference.model.channels import Channels
from eitgui.inference.model.deep import DeepTank
from eitgui.inference.model.flat import FlatTank, PapersTank
from eitgui.inference.model.hypothesis import SCALES, Hypothesis
from eitgui.inference.model.scatter import expected_scatter, slip_density
from eitgui.inference.model.tank import Tank, hypotheses_in
from eitgui.inference.model.unevenness import USUAL_UNEVENNESS
from eitgui.physics.arrays import Floats
from eitgui.physics.multipole import QUICK, ROUGH, Response
from eitgui.physics.placement import canonical, distinct_rows
from eitgui.physics.readings import Data, Dipoles, Readings

_MOST_TO_SEARCH = 300
_CONTACT_DRIFT = 0.02  # contact impedance moves by about this share of a reading that includes it
_MODEL_DOUBT = 0.15  # of a typical baseline; a noisier meter than this is a worse guide to it


class Score(NamedTuple):
    log_likelihood: Floats
    drift: Floats
    residual: Floats
    variance: Floats
    slips: Floats  # the chance that each channel's reading is one


def _channels(data: Data, calibration: Calibration | None) -> tuple[Channels, Floats]:
    """A channel for every row, and what takes that row's change to its signal."""
    zeros, ones = np.zeros(len(data)), np.ones(len(data))
    if isinstance(data, Dipoles):
        return Channels(data.angles_deg[:, None], zeros, zeros, zeros, ones), ones
    assert calibration is not None
    angles_deg, sign = canonical(data.placements_deg)
    per_ohm, model = sign * calibration.per_ohm, sign * calibration.model
    baseline = data.baseline_ohm * per_ohm
    if not calibration.on_drive.all():
        doubt = _MODEL_DOUBT * noise.root_mean_square(model[~calibration.on_drive]) + 1e-30
        meter = min(calibration.noise_bound or 0.0, calibration.offset_sd)
        blend = model + np.nan_to_num(baseline - model) / (1 + (meter / doubt) ** 2)
        baseline = np.where(calibration.on_drive, baseline, blend)
    known_variance = (data.error_ohm * per_ohm) ** 2
    # Alone, two-terminal readings have their scatter learnt; among better ones they must not lead.
    if not calibration.on_drive.all():
        known_variance += calibration.on_drive * (_CONTACT_DRIFT * baseline) ** 2
    channels = Channels(
        angles_deg,
        baseline,
        known_variance,
        calibration.gain_variance,
        ones,
        calibration.magnitudes,
    )
    return channels, per_ohm


def _tank(data: Data, calibration: Calibration | None) -> Tank:
    if calibration is None or isinstance(data, Dipoles):
        return PapersTank()
    if calibration.survey.deep and calibration.survey.water:
        return DeepTank(calibration.survey.water)
    return FlatTank(max(len(np.unique(data.placements_deg)), 1))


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
            self.calibration = calibrate(data, assumptions)
        self.tank = _tank(data, self.calibration)
        self.hypotheses = hypotheses_in(self.tank, assumptions)
        self.row_channels, self.signal_per_unit = _channels(data, self.calibration)
        self.row_signals = data.change * self.signal_per_unit
        self.rows = np.flatnonzero(data.taken)
        taken = self.row_channels.select(self.rows)
        angles_deg, self.channel_of = distinct_rows(taken.angles_deg)
        repeats = np.bincount(self.channel_of).astype(float)

        def mean(values: Floats) -> Floats:
            return np.asarray(np.bincount(self.channel_of, values) / repeats)

        self.signals = mean(self.row_signals[self.rows])
        self.drift_sd = assumptions.drift_sd if self.calibration else 0.0
        self.scatter = expected_scatter(self.calibration, assumptions, self._repeat_sd())
        self.relative_floor = self._relative_floor(len(repeats))
        self.channels = replace(
            taken,
            angles_deg=angles_deg,
            baseline=mean(taken.baseline),
            known_variance=mean(taken.known_variance),
            relative_variance=mean(taken.relative_variance) + self.relative_floor**2,
            repeats=repeats,
        )
        if (
            earlier
            and earlier.calibration is self.calibration
            and earlier.channels.equals(self.channels)
        ):
            self.channels = earlier.channels  # with all that has been worked out for them
        self.slip_density = slip_density(self.channels, self.signals)
        # The series need be no finer than the scatter that is expected.
        coarse = assumptions.relative_noise is None and self.scatter.outline.usual > 0.01
        self.accuracy = ROUGH if coarse else QUICK

    def __len__(self) -> int:
        return len(self.signals)

    def _repeat_sd(self) -> float | None:
        if len(self.rows) - len(self) < 3:
            return None
        repeated = np.bincount(self.channel_of)[self.channel_of] > 1
        scatter = self.row_signals[self.rows] - self.signals[self.channel_of]
        return math.sqrt(2) * noise.robust_sd(scatter[repeated]) or None

    def _relative_floor(self, count: int) -> float:
        """Until readings outnumber the unknowns, nothing shows that the object is of its form."""
        if self.assumptions.relative_noise is not None or self.calibration is None:
            return self.tank.model_error
        return max(USUAL_UNEVENNESS * 0.35 ** max(count - 4, 0), self.tank.model_error)

    def thinned(self) -> "Problem":
        """With few enough channels to search on quickly. Its rows are left as they were."""
        if len(self) <= _MOST_TO_SEARCH:
            return self
        fewer, channels = (
            copy(self),
            np.random.default_rng(0).permutation(len(self))[:_MOST_TO_SEARCH],
        )
        fewer.channels = self.channels.select(channels)
        fewer.signals, fewer.slip_density = self.signals[channels], self.slip_density[channels]
        return fewer

    def draw_prior(self, hypothesis: Hypothesis, rng: np.random.Generator, count: int) -> Floats:
        population = hypothesis.draw(rng, count)[0]
        population[SCALES] = self.scatter.draw_logs(rng, count)
        return population

    def log_prior(self, hypothesis: Hypothesis, population: Floats) -> Floats:
        return np.asarray(hypothesis.log_prior(population) + self.scatter.log_density(population))

    def likelihood(self, residual: Floats, variance: Floats) -> tuple[Floats, Floats]:
        """The log likelihood of each column, and the chance that each of its readings slipped."""
        slip = self.slip_density[:, None]
        either = noise.density(residual, variance) + slip
        return np.log(either).sum(axis=0), slip / either

    def score(self, population: Floats, response: Response) -> Score:
        """The likelihood of each particle, with drift integrated out about its robust fit."""
        variance = self.channels.variance(population, response.envelope)
        residual = self.signals[:, None] - response.change
        drift, penalty = np.zeros((2, population.shape[1]))
        if self.drift_sd > 0:
            level = self.channels.baseline[:, None] + response.change
            level_squared, prior_precision = level * level, self.drift_sd**-2
            pull = level * residual
            # Starting wide keeps a wild reading from capturing the drift.
            weights = noise.robust_weights(residual, variance + level_squared / prior_precision)
            weights *= 1 + level_squared / (prior_precision * variance)
            for again in (True, True, False):
                precision = np.einsum("rn,rn->n", weights, level_squared) + prior_precision
                drift = np.einsum("rn,rn->n", weights, pull) / precision
                left = residual - drift * level
                if again:
                    weights = noise.robust_weights(left, variance)
            precision = (level_squared / variance).sum(axis=0) + prior_precision
            penalty = (drift**2 * prior_precision + np.log(precision / prior_precision)) / 2
            residual = left
        log_likelihood, slips = self.likelihood(residual, variance)
        return Score(log_likelihood - penalty, drift, residual, variance, slips)
