"""The readings one by one, as they were wired: a fault can part a reading from its reciprocal."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from eitgui.arrays import Floats, Integers, Mask
from eitgui.inference.marginal import conditional
from eitgui.inference.model.faults.fault import Fault, Seen
from eitgui.inference.model.problem import Problem
from eitgui.inference.samplers.posterior import Explanation, Posterior
from eitgui.inference.verdict.evidence import MOST_CHANNELS, log_prior_of_bodies
from eitgui.inference.verdict.linearised import Linearised, bodies_predicted
from eitgui.physics.placement import canonical
from eitgui.physics.readings import Readings

_ROWS_PER_ELECTRODE, _FEWEST_ELECTRODES = 8, 16


def rows_to_weigh(problem: Problem) -> Mask:
    """Four-terminal ones, few enough for dense matrices. Each channel comes before any repeat."""
    assert problem.calibration is not None
    order = np.random.default_rng(0).permutation(len(problem))[problem.channel_of]
    is_repeat = np.ones(len(order), dtype=bool)
    is_repeat[np.unique(order, return_index=True)[1]] = False
    rows = problem.rows[np.lexsort([order, is_repeat])]
    electrodes = max(len(np.unique(problem.channels.angles_deg)), _FEWEST_ELECTRODES)
    most = min(_ROWS_PER_ELECTRODE * electrodes, MOST_CHANNELS)
    chosen = np.zeros(len(problem.data), dtype=bool)
    chosen[rows[~problem.calibration.on_drive[rows]][:most]] = True
    return chosen


class ByRow:
    """An explanation's prediction of some rows of `data`. It may have been fitted without some."""

    def __init__(self, explanation: Explanation, data: Readings, rows: Mask) -> None:
        problem = explanation.problem
        assert isinstance(problem.data, Readings)
        self._data, self._rows = data, rows
        per_ohm = problem.signal_per_unit[rows]
        self._sign = canonical(data.placements_deg[rows])[1]
        self._measured = self._sign * per_ohm * data.object_ohm[rows]
        self._fit = explanation
        self._signals = per_ohm * (data.object_ohm - problem.data.baseline_ohm)[rows]
        self._channels = problem.row_channels.select(np.flatnonzero(rows))
        # The evidence is a density in ohms, which every calibration shares.
        self._shared_nats = float(np.log(np.abs(per_ohm)).sum()) + log_prior_of_bodies(explanation)

    @cached_property
    def _model(self) -> Linearised:
        fit, slips = self._fit, np.zeros(len(self._rows))
        slips[fit.problem.rows] = fit.slips[fit.problem.channel_of]
        bodies = bodies_predicted(fit, self._channels)
        return Linearised(fit, self._channels, self._signals, slips[self._rows], bodies)

    def _seen(self, own: Integers, residual: Floats, covariance: Floats) -> Seen:
        rows = np.zeros(len(self._rows), dtype=bool)
        rows[np.flatnonzero(self._rows)[own]] = True
        sign, measured = self._sign[own], self._measured[own]
        return Seen(
            data=self._data,
            tank=self._fit.problem.tank,
            rows=rows,
            measured=measured,
            empty=sign * self._channels.baseline[own],
            predicted=measured - sign * residual,
            smooth=sign * (self._channels.baseline[own] + self._signals[own] - residual),
            covariance=covariance * np.outer(sign, sign),
        )

    def as_fitted(self) -> Seen:
        """For a screen: with the fit's own residual and white scatter, so nothing is learnt."""
        fit, problem = self._fit, self._fit.problem
        channel = problem.channel_of[self._rows[problem.rows]]
        columns = problem.channels.water_slopes * problem.observed.water_sds
        if isinstance(fit, Posterior):
            columns = fit.jacobian * fit.prior_sds
        # The ring's errors are left in the residual, since they can absorb much of a fault.
        others = problem.channels.other_slopes
        residual = fit.residual + others @ fit.water[len(fit.water) - others.shape[1] :]
        fitted = (problem.observed.signals - residual)[channel]
        variance = fit.variance[channel] + 1e-10 * np.square(columns).sum(axis=1).max()
        covariance = columns[channel] @ columns[channel].T + np.diag(variance)
        return self._seen(np.arange(len(channel)), self._signals - fitted, covariance)

    def log_evidence_if_sound(self) -> float:
        return self._model.learnt().log_evidence + self._shared_nats

    def log_evidences_with(self, faults: Sequence[Fault]) -> Floats:
        """For each of these faults, which must spoil the same rows, with its chance beforehand."""
        spoilt = faults[0].spoils(self._data)[self._rows]
        (nats, sound, marginal), wanted = self._model.learnt(spoilt), np.flatnonzero(spoilt)
        logs = [nats + self._shared_nats + each.log_prior(self._data) for each in faults]
        if not len(wanted):
            return np.array(logs)
        residual = self._model.residual
        mean, covariance = conditional(residual, marginal.covariance, sound, wanted)
        seen = self._seen(wanted, residual[wanted] - mean, covariance)
        densities = [each.log_density(seen) for each in faults]
        return np.asarray(np.nan_to_num(np.add(logs, densities), nan=-math.inf))
