"""The evidence for some bodies and, perhaps, one fault: of the same readings, on one scale.

About the bodies' fit the readings are linear in every unknown. So Laplace's approximation is the
marginal likelihood of a normal model, whose covariance holds every error of the bench.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from eitgui.inference.marginal import Component, conditional, marginalise
from eitgui.inference.model.bodies.body import Figures
from eitgui.inference.model.errors import Terms, errors_of
from eitgui.inference.model.faults import Fault, Seen
from eitgui.inference.model.population import GEOMETRY
from eitgui.inference.model.problem import Problem
from eitgui.inference.model.scatter import slip_density
from eitgui.inference.samplers.posterior import Explanation, Posterior
from eitgui.physics.arrays import Floats, Integers, Mask
from eitgui.physics.placement import canonical, distinct_rows
from eitgui.physics.readings import Readings
from eitgui.physics.response import Accuracy

_ACCURACY = Accuracy(orders=10, wall_orders=3, single_precision=False)
_ROWS_PER_ELECTRODE, _MOST_ROWS = 8, 256
_NATS_PER_BODY = 3.0  # against each but the first, beforehand
_DOUBTED = 0.05  # the chance of a slip
_SPECK, _NATS_PER_SPECK = 0.08, 12.0  # its radius; and what is against it besides
_AT_THE_WALL = 0.85  # how far out a body must reach, to pass for an electrode's fault


def is_at_the_wall(body: Figures) -> bool:
    return bool((np.abs(body.centres) + body.extent(body.centres))[0] > _AT_THE_WALL)


def rows_to_weigh(problem: Problem) -> Mask:
    """Four-terminal rows, few enough for dense matrices. Each channel comes before any repeat."""
    assert problem.calibration is not None
    if not len(problem):
        return np.zeros(len(problem.data), dtype=bool)
    order = np.random.default_rng(0).permutation(len(problem))[problem.channel_of]
    is_first = np.isin(np.arange(len(order)), np.unique(order, return_index=True)[1])
    rows = problem.rows[np.lexsort([order, ~is_first])]
    electrodes = max(len(problem.channels.wiring.points), 16)
    rows = rows[~problem.calibration.on_drive[rows]]
    chosen = rows[: min(_ROWS_PER_ELECTRODE * electrodes, _MOST_ROWS)]
    return np.isin(np.arange(len(problem.data)), chosen)


def _log_prior_of_bodies(fit: Explanation) -> float:
    """Nobody puts a speck against the wall. One that is seen there is seldom an object."""
    objects = fit.best_figures if isinstance(fit, Posterior) else []
    specks = sum(bool(each.radii[0] < _SPECK and is_at_the_wall(each)) for each in objects)
    return -_NATS_PER_BODY * max(len(objects) - 1, 0) - _NATS_PER_SPECK * specks


class Linearised:
    """An explanation's prediction of some rows of `data`, though it may not have seen them all.

    Arrays have an entry for each of those rows, in s·Z, with the signs as they were read.
    """

    def __init__(self, explanation: Explanation, data: Readings, rows: Mask) -> None:
        problem = explanation.problem
        assert isinstance(problem.data, Readings)
        self._of, self._data, self._rows = explanation, data, rows
        self._channels = problem.row_channels.select(np.flatnonzero(rows))
        self._sign = canonical(data.placements_deg[rows])[1]
        self._per_ohm = self._sign * problem.signal_per_unit[rows]
        self._measured = data.object_ohm[rows] * self._per_ohm
        self._signals = self._measured - problem.data.baseline_ohm[rows] * self._per_ohm
        self._empty = self._sign * self._channels.baseline

    @cached_property
    def _bodies(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Their change, its size, its slopes by each unknown in sds, and those unknowns in sds."""
        fit, nothing = self._of, np.zeros(len(self._sign))
        if not isinstance(fit, Posterior):
            return nothing, nothing, np.zeros((len(nothing), 0)), np.zeros(0)
        (change, size), slopes = self._channels.with_slopes(
            fit.hypothesis, fit.best[:, None], _ACCURACY
        )
        means, sds = fit.hypothesis.prior.broad
        scale = self._sign * (1 + fit.water[0])
        scores = (fit.best[GEOMETRY] - means) / sds
        return scale * change[:, 0], size[:, 0], scale[:, None] * slopes[..., 0] * sds, scores

    @cached_property
    def _model(self) -> tuple[Floats, Floats, list[Component]]:
        """The residual with all unknowns at their prior means; its known covariance; the rest."""
        problem, channels = self._of.problem, self._channels
        change, size, slopes, scores = self._bodies
        water = self._sign[:, None] * channels.water_slopes
        water[:, 0] += change
        residual = self._signals - change + slopes @ scores + self._of.water[0] * change
        columns = np.hstack([slopes, water * problem.observed.likely_water_sds(self._of.level)])
        variance = channels.known_variance + channels.relative_variance * size**2
        channel = distinct_rows(channels.angles_deg)[1]
        alike = np.outer(self._sign, self._sign) * (channel[:, None] == channel)
        terms = Terms(self._data.placements_deg[self._rows], self._empty, change, size, alike)
        objects = self._of.best_figures if isinstance(self._of, Posterior) else []
        meter = problem.observed.scatter.meter
        errors = errors_of(terms, objects, meter, has_baseline=not problem.lacks_baseline)
        return residual, columns @ columns.T + np.diag(variance), errors

    @cached_property
    def _likely_slips(self) -> list[Mask]:
        """The rows that the fit takes for slips; and those with the one that it most doubts."""
        problem, chances = self._of.problem, np.zeros(len(self._data))
        chances[problem.rows] = self._of.slips[problem.channel_of]
        chances = chances[self._rows]
        next_chance = chances[chances <= 0.5].max(initial=0.0)
        return [chances > 0.5, *[chances >= next_chance] * bool(next_chance > _DOUBTED)]

    def _seen(self, own: Integers, residual: Floats, covariance: Floats) -> Seen:
        rows = np.isin(np.arange(len(self._rows)), np.flatnonzero(self._rows)[own])
        measured, tank = self._measured[own], self._of.problem.tank
        return Seen(
            self._data, tank, rows, measured, self._empty[own], measured - residual, covariance
        )

    def as_fitted(self) -> Seen:
        """For the screen: with the fit's own residual and white scatter, so nothing is learnt."""
        fit, problem = self._of, self._of.problem
        channel = problem.channel_of[self._rows[problem.rows]]
        columns = problem.channels.water_slopes * problem.observed.water_sds
        if isinstance(fit, Posterior):
            columns = fit.jacobian * fit.prior_sds
        columns = self._sign[:, None] * columns[channel]
        # The ring's errors are left in the residual, since they can absorb much of a fault.
        ring = problem.channels.other_slopes
        residual = fit.residual + ring @ fit.water[len(fit.water) - ring.shape[1] :]
        fitted = self._sign * (problem.observed.signals - residual)[channel]
        variance = fit.variance[channel] + 1e-10 * np.square(columns).sum(axis=1).max()
        covariance = columns @ columns.T + np.diag(variance)
        return self._seen(np.arange(len(channel)), self._signals - fitted, covariance)

    def log_evidences(self, faults: Sequence[Fault] = ()) -> list[float]:
        """One for each of these faults, which must spoil the same rows; with none, a sound bench's.

        The fault's own chance beforehand is not in it. It is a density in ohms, which every
        calibration shares.
        """
        residual, known, errors = self._model
        spoilt = (
            faults[0].spoils(self._data)[self._rows] if faults else np.zeros(len(residual), bool)
        )
        as_slips = np.log(slip_density(self._channels, self._signals))

        def with_slips(slipped: Mask) -> tuple[float, Integers, Floats]:
            sound = np.flatnonzero(~spoilt & ~slipped)
            marginal = marginalise(residual, known, errors, sound)
            nats = marginal.log_evidence + float(as_slips[slipped & ~spoilt].sum())
            return nats, sound, marginal.covariance

        shared, sound, whole = max(map(with_slips, self._likely_slips), key=lambda each: each[0])
        shared += _log_prior_of_bodies(self._of) + float(np.log(np.abs(self._per_ohm)).sum())
        wanted = np.flatnonzero(spoilt)
        if not len(wanted):
            return [shared] * max(len(faults), 1)
        mean, covariance = conditional(residual, whole, sound, wanted)
        seen = self._seen(wanted, residual[wanted] - mean, covariance)
        nats = [shared + fault.log_density(seen) for fault in faults]
        return [each if math.isfinite(each) else -math.inf for each in nats]
