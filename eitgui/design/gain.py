"""The information that one more reading is expected to give about a goal."""

from itertools import combinations_with_replacement
from typing import Literal

import numpy as np

from eitgui.arrays import Floats, Integers
from eitgui.inference.model.population import X, Y
from eitgui.inference.search.posterior import Posterior
from eitgui.physics.placement import distinct_rows, turn_deg
from eitgui.physics.response import ROUGH, SKETCH

Goal = Literal["location", "shape", "material"]

_PARTICLES, _OF_THE_PRIOR = 200, 600  # the prior fills the whole tank
_FOR_THE_SCATTER = 7  # one particle in so many
_VALUES_AT_ONCE = 400_000


def _goal_basis(posterior: Posterior, chosen: Integers, goal: Goal) -> Floats:
    """Orthonormal columns that span smooth functions of the goal's unknowns.

    A form that is always round has only its place and size. So have several objects.
    """
    bodies = posterior.figures
    if goal == "shape" and posterior.hypothesis.shape_rows:
        values = np.array([bodies[0].shapes.real, bodies[0].shapes.imag])[:, chosen]
    elif goal == "material" and posterior.hypothesis.free:
        values = np.abs([body.kinds for body in bodies])[:, chosen]
    else:
        parts = [(body.centres.real, body.centres.imag, np.log(body.radii)) for body in bodies]
        values = np.concatenate(parts)[:, chosen]
    values = values - np.median(values, axis=1, keepdims=True)
    values = np.arcsinh(values / (np.abs(values).mean(axis=1, keepdims=True) * 2 + 1e-300))
    columns = [np.ones(values.shape[1])]
    for degree in range(1, {1: 4, 2: 3}.get(len(bodies), 2)):
        columns += [
            values[list(factors)].prod(axis=0)
            for factors in combinations_with_replacement(range(len(values)), degree)
        ]
    basis = np.array(columns)
    for conductive in (body.kinds[chosen] > 0 for body in bodies):
        if 0 < conductive.mean() < 1:
            basis = np.vstack([basis, basis[:10] * conductive])
    vectors, strengths, _ = np.linalg.svd(basis.T, full_matrices=False)
    return np.asarray(vectors[:, strengths > 1e-6 * strengths[0]], dtype=np.float32)


def _middle(values: Floats) -> Floats:
    """Each row's median, as a column. For short rows sorting is several times quicker."""
    return np.asarray(np.sort(values, axis=1)[:, values.shape[1] // 2, None])


def _representatives(posterior: Posterior) -> Integers:
    """Particles at equal steps of rank round the tank, so that no side has more than its share."""
    x, y = posterior.population[[X, Y]]
    wanted = _PARTICLES if len(posterior.problem) else _OF_THE_PRIOR
    return np.asarray(np.argsort(np.arctan2(y, x), kind="stable")[posterior.spread_evenly(wanted)])


def _alike_all_round(gains: Floats, angles_deg: Floats) -> Floats:
    """Before any reading, a prior about the middle gives every rotation of a placement one gain."""
    pairs = angles_deg.reshape(len(angles_deg), -1, min(angles_deg.shape[1], 2))
    # The gaps within each pair and between the pairs say which it is, however it is spelt.
    gaps = np.abs(turn_deg(angles_deg[:, :, None], angles_deg[:, None])).reshape(len(pairs), -1)
    spans = np.abs(turn_deg(pairs[..., 0], pairs[..., -1]))
    _, family = distinct_rows(np.hstack([np.sort(gaps, axis=1), np.sort(spans, axis=1)]).round(3))
    return np.asarray((np.bincount(family, gains) / np.bincount(family))[family])


def expected_gain(posterior: Posterior, rows: Integers, goal: Goal = "location") -> Floats:
    """Nats for each row of the data: half the log of predictive over unexplained variance.

    Unexplained is the noise, plus the spread that remains when the goal's unknowns are known.
    """
    problem, chosen = posterior.problem, _representatives(posterior)
    few, basis = slice(None, None, _FOR_THE_SCATTER), _goal_basis(posterior, chosen, goal)
    # One step coarser than the sampler's.
    accuracy = SKETCH if problem.expected.is_coarse else ROUGH
    gains, at_once = [], _VALUES_AT_ONCE // len(chosen)
    for start in range(0, len(rows), at_once):
        some = rows[start : start + at_once]
        means, variance = posterior.predict(some, posterior.population[:, chosen], accuracy)
        predicted = np.ascontiguousarray(means, np.float32)
        # Compressing the tails keeps a few huge predictions from passing for information.
        predicted -= _middle(predicted)
        width = 1.5 * _middle(np.abs(predicted)) + 1e-18
        predicted /= width
        root = np.sqrt(1 + predicted * predicted)
        predicted = np.copysign(np.log(np.abs(predicted) + root), predicted)  # a quick arcsinh
        slope = 1 / (root[:, few] * width)
        scatter = variance * np.exp(2 * np.log(slope).mean(axis=1, dtype=float))
        predicted -= predicted.mean(axis=1, keepdims=True)
        total = np.einsum("rn,rn->r", predicted, predicted)
        rest = np.maximum(total - ((predicted @ basis) ** 2).sum(axis=1), 1e-6 * total)
        total, rest = total / (len(chosen) - 1), rest / (len(chosen) - basis.shape[1])
        gains.append(0.5 * np.log((total + scatter) / (rest + scatter)))
    estimates = np.concatenate([np.zeros(0), *gains]).clip(min=0)
    if (
        len(problem)
        or posterior.hypothesis.prior.means[:, :2].any()
        or not problem.tank.wall.is_round
    ):
        return estimates
    return _alike_all_round(estimates, problem.row_channels.angles_deg[rows])
