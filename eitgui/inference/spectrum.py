"""An object's contrast at each of several frequencies, at one place and size.

Those come from the frequency that shows it best. The others share its errors of ring and outline,
so they are not counted as further evidence of the size.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from eitgui.answer.findings import AtFrequency
from eitgui.arrays import Floats
from eitgui.inference.assumptions import ANY
from eitgui.inference.model.bodies.body import Figures, Guesses
from eitgui.inference.model.hypothesis import hypothesis_of
from eitgui.inference.model.problem import Problem
from eitgui.inference.search.starts import rough_sds
from eitgui.inference.verdict.found import interval_of
from eitgui.inference.verdict.samples import Samples
from eitgui.inference.verdict.summary import Summary
from eitgui.physics.readings import Data, Readings
from eitgui.physics.response import QUICK

_GUESSES, _DRAWS_FOR_EACH = 60, 10
_NODES = -np.cos(np.linspace(0, np.pi, 16))  # contrasts, closest where metal's signal turns
_CONTRASTS = np.linspace(-1, 1, 2001)
_FROM_NODES = np.array([np.interp(_CONTRASTS, _NODES, row) for row in np.eye(len(_NODES))])
_MOST_INDEPENDENT = 12  # readings; the errors of more move together


def prominence(data: Data) -> float:
    """The share by which the readings changed, beyond drift."""
    if not isinstance(data, Readings) or not data.taken.any():
        return 0.0
    change, baseline = data.change[data.taken], data.baseline_ohm[data.taken]
    drift = baseline @ change / (baseline @ baseline)
    return float(np.linalg.norm(change - drift * baseline) / np.linalg.norm(baseline))


def _changes(problem: Problem, samples: Samples) -> Floats:
    """For some of the samples, at each of the nodes: (channels, samples, nodes)."""
    body = next((e for e in problem.bodies if e.form == samples.body.form), problem.bodies[0])
    chosen = np.linspace(0, len(samples.drifts) - 1, _GUESSES).astype(int).repeat(len(_NODES))
    figures = Figures(*(None if part is None else part[..., chosen] for part in samples.figures))  # type: ignore[arg-type]
    guesses = Guesses(body.like(figures).geometry, np.tile(_NODES, _GUESSES))
    hypothesis = hypothesis_of(body)
    change = problem.channels.respond(hypothesis, hypothesis.joined([guesses]), QUICK).change
    return change.astype(float).reshape(len(problem.signals), _GUESSES, len(_NODES))


def _contrasts(problem: Problem, samples: Samples, rng: np.random.Generator) -> Floats:
    """Draws, by least squares beside the water's unknowns. The scatter's scale is unknown."""
    scale = rough_sds(problem, np.arange(len(problem.signals)))[:, None]
    sds = problem.expected.water_sds
    water = problem.channels.water_slopes * sds / scale
    to_water = np.linalg.solve(water.T @ water + np.eye(water.shape[1]), water.T)
    signal, draws = problem.signals[:, None] / scale, []
    for at_nodes in _changes(problem, samples).swapaxes(0, 1) / scale:
        left = signal - at_nodes
        nearest = np.argmin(np.square(left - water @ (to_water @ left)).sum(axis=0))
        drift = sds[0] * to_water[0] @ left[:, nearest]
        left = signal - (1 + drift) * at_nodes
        squares = left.T @ (left - water @ (to_water @ left))
        misfits = np.einsum("nc,nc->c", squares @ _FROM_NODES, _FROM_NODES) + 1e-30
        weights = (misfits / misfits.min()) ** (-min(len(problem) - 1, _MOST_INDEPENDENT) / 2)
        draws.append(rng.choice(_CONTRASTS, _DRAWS_FOR_EACH, p=weights / weights.sum()))
    return np.concatenate(draws)


def with_spectrum(summary: Summary, by_frequency_hz: Mapping[float, Data]) -> Summary:
    """The summary as it is, unless it found one object."""
    if summary.estimate.verdict != "ok" or not by_frequency_hz:
        return summary
    assumptions = replace(summary.problem.assumptions, material=ANY, linearized=False)
    rng, points = np.random.default_rng(0), []
    for frequency_hz, data in sorted(by_frequency_hz.items()):
        problem = Problem(data, assumptions)
        draws = np.concatenate([_contrasts(problem, each, rng) for each in summary.samples])
        water = summary.estimate.water_s_per_m
        sheets = problem.measured_sheet_siemens, summary.estimate.sheet_siemens
        if water and sheets[0] and sheets[1]:
            water *= sheets[0] / sheets[1]
        points.append(AtFrequency(frequency_hz, float(np.median(draws)), interval_of(draws), water))
    return summary._replace(estimate=replace(summary.estimate, spectrum=tuple(points)))
