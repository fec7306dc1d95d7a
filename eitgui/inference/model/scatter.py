"""The one model of what parts a reading from its prediction.

| Part      | Its size goes with      | It stands for                                          |
|-----------|-------------------------|--------------------------------------------------------|
| meter     | nothing                 | the instrument's noise                                 |
| drift     | the reading, for all    | water that has changed since the baseline              |
| electrode | the reading             | contacts and gains that have changed since then        |
| outline   | the signal's size       | an object that is not of the form, and uneven fields   |
| slip      | the reading, but rarely | a hand that put a lead wrong, or mistyped              |
"""

import math
from typing import NamedTuple

import numpy as np

from eitgui.arrays import Floats, median
from eitgui.inference.assumptions import Assumptions
from eitgui.inference.model.calibration import Calibration
from eitgui.inference.model.channels import Channels
from eitgui.inference.model.noise import ScalePrior, root_mean_square
from eitgui.inference.model.population import SCALES
from eitgui.inference.model.unevenness import TYPICAL_NOISE, USUAL_UNEVENNESS

SLIP_CHANCE = 0.003
_EVEN = 0.006  # a ring this uneven is as likely to be a simulation as a bench


class Scatter(NamedTuple):
    """Beliefs about the three scales that are learnt, in the order of a population's rows."""

    meter: ScalePrior
    outline: ScalePrior
    electrode: ScalePrior

    def draw_logs(self, rng: np.random.Generator, count: int) -> Floats:
        return np.array([prior.draw_logs(rng, count) for prior in self])

    def log_density(self, population: Floats) -> Floats:
        rows = zip(self, population[SCALES], strict=True)
        return np.asarray(sum(prior.log_density(logs) for prior, logs in rows))


def _of_dipoles() -> Scatter:
    meter = ScalePrior(((0.999, 1e-5, 1.8), (0.001, 1e-3, 3.0)))
    return Scatter(meter, ScalePrior(((1.0, 5e-3, 1.3),)), ScalePrior.fixed(0.0))


def _of_placements(calibration: Calibration) -> Scatter:
    """The more even the ring, the more likely that nothing but the meter scatters."""
    even, bound = 0.97 / (1 + (calibration.unevenness / _EVEN) ** 4), calibration.noise_bound
    meter = [(0.95, TYPICAL_NOISE, 1.0), (0.05, TYPICAL_NOISE, 3.5)]
    if calibration.on_drive.all():
        meter = [(1.0, 1e-3, 2.5)]
    elif bound is not None:
        # A real tank changes between baseline and object by more than its meter scatters.
        meter.append((0.3 * (bound > TYPICAL_NOISE) + 30 * even, 1.3 * bound, 0.3))
    return Scatter(
        ScalePrior(tuple(meter)),
        ScalePrior(((1.001 - even, USUAL_UNEVENNESS, 0.8), (even + 0.001, 2e-4, 0.8))),
        ScalePrior(((even + 0.01, 2e-5, 0.7), (0.97 - even, 1e-3, 1.2), (0.02, 3e-3, 3.0))),
    )


def expected_scatter(
    calibration: Calibration | None, assumptions: Assumptions, repeat_sd: float | None
) -> Scatter:
    scatter = _of_placements(calibration) if calibration else _of_dipoles()
    if assumptions.noise is not None:
        given = ScalePrior.fixed(
            assumptions.noise * (calibration.sheet_siemens if calibration else 1)
        )
        scatter = scatter._replace(meter=given, electrode=ScalePrior.fixed(0.0))
    elif repeat_sd:
        scatter = scatter._replace(
            meter=ScalePrior((*scatter.meter.beliefs, (3.0, repeat_sd, 0.7)))
        )
    if assumptions.relative_noise is not None:
        scatter = scatter._replace(outline=ScalePrior.fixed(assumptions.relative_noise))
    return scatter


def slip_density(channels: Channels, signals: Floats) -> Floats:
    """The chance of a slip, times the density of each signal if it is one."""
    if not len(signals):
        return signals
    if channels.are_dipoles:
        width = np.full(len(signals), 3 * root_mean_square(signals) + 1e-2)
    else:
        width = np.hypot(channels.baseline, median(np.abs(channels.baseline)) + 1e-4) / 2
    return np.asarray(SLIP_CHANCE * width / (math.pi * (width**2 + signals**2)))
