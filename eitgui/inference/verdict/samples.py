"""A posterior as the quantities that are reported, with the errors that no residual shows."""

import math
from dataclasses import dataclass
from itertools import permutations
from typing import Any

import numpy as np

from eitgui.inference.assumptions import Form
from eitgui.inference.estimate import CHI_SQUARED_95
from eitgui.inference.model.deep import DeepTank
from eitgui.inference.model.hypothesis import LOG_RADIUS, Body, X
from eitgui.inference.model.problem import Problem
from eitgui.inference.model.several import Several
from eitgui.inference.model.tank import hypotheses_in
from eitgui.inference.samplers import descent
from eitgui.inference.samplers.posterior import MOST_FOR_PARTICLES, Posterior
from eitgui.inference.verdict.leftovers import leftovers
from eitgui.physics.arrays import Complexes, Floats, Integers, Mask
from eitgui.physics.multipole import QUICK

# What a fit absorbs without trace on a real tank, in the centre, the log of the radius and the
# shape: electrodes half a degree out of place, and a conductance blurred by several per cent.
_UNSEEN_ERRORS = np.array([0.005, 0.025, 0.03])
_REAL_UNEVENNESS = (0.02, 0.08)  # beyond the second, the tank is not quite the one modelled
_FINE_LOBES, _DEEPEST_LOBES = 12, 0.35  # how many, and their depth as a share of the radius
_LOBES_LOG_SD = 0.16  # what lobes that deep do to the apparent radius
_LOBES_ON_AN_ELLIPSE, _LOBES_ON_AN_OUTLINE = 0.35, 0.6  # their chance, as in simulated ragged tanks


@dataclass(frozen=True, eq=False)
class Samples:
    form: Form
    centres: Floats  # x and y
    radii: Floats
    shapes: Complexes  # log(a1/a2)·exp(2iξ)
    heights: Floats | None
    kinds: Floats
    drifts: Floats
    outlines: Complexes | None  # shaped (points, samples), if they are not ellipses
    least_radii: Floats  # allowing for detail in the outline that is too fine to see

    def marginals(self, orientation_deg: float) -> dict[str, Floats]:
        """Orientations are unwrapped about the one given."""
        turn_deg = np.angle(self.shapes * np.exp(-2j * np.radians(orientation_deg)), deg=True) / 2
        round_anyway = np.linspace(-90, 90, len(turn_deg))
        return {
            "x": self.centres[0],
            "y": self.centres[1],
            "radius": self.least_radii,
            "aspect": np.exp(np.abs(self.shapes)),
            "orientation_deg": orientation_deg + (turn_deg if self.shapes.any() else round_anyway),
            "drift": self.drifts,
        }


def centre_region(points: Floats) -> tuple[Mask, Floats]:
    """The core of the cloud, and a covariance whose 95% ellipse holds 95% of all of it."""
    core, rank = np.ones(points.shape[1], dtype=bool), round(0.95 * (points.shape[1] - 1))
    for _ in range(3):
        offsets = points - (points @ core / core.sum())[:, None]
        spread = (offsets * core) @ offsets.T / core.sum() + 1e-16 * np.eye(2)
        distances = np.einsum("in,in->n", offsets, np.linalg.inv(spread) @ offsets)
        edge = float(np.partition(distances, rank)[rank])
        core = distances <= edge
    return core, spread * edge / CHI_SQUARED_95 + 1e-16 * np.eye(2)


def region_radius(centre_cov: Floats) -> float:
    """From the middle of the centre's 95% region to its furthest edge."""
    return float(np.sqrt(CHI_SQUARED_95 * np.linalg.eigvalsh(centre_cov)[1]))


def _shifts_in_rival_tanks(posterior: Posterior) -> Floats:
    """How centre and log radius would move in each other tank that the baseline allows.

    To first order; shaped (objects, 3, tanks).
    """
    problem, hypothesis = posterior.problem, posterior.hypothesis
    survey, count = problem.calibration.survey if problem.calibration else None, hypothesis.count
    if not (survey and survey.deep and survey.water and len(problem)):
        return np.zeros((count, 3, 0))
    best = posterior.best[:, None]
    objects = np.hstack(hypothesis.split(best)) if isinstance(hypothesis, Several) else best

    def change(tank: DeepTank) -> Floats:
        (twin,) = (h for h in hypotheses_in(tank, problem.assumptions) if h.form == hypothesis.form)
        # A rod's shape is an unknown in some of these tanks and not in others, so it is left out.
        particles = twin.trials(count + 1, 0.0, 0.1)[:, :count]
        shared = len(particles) if twin.form == "ball" else LOG_RADIUS + 1
        particles[:shared] = objects[:shared]
        return np.asarray(problem.channels.respond(twin, particles, QUICK).change.sum(axis=1))

    changes = {
        each: change(DeepTank(each, tabulated=False))
        for each in {survey.water, *dict(survey.rivals)}
    }
    gaps = np.array(
        [changes[survey.water] - changes[each] / ratio for each, ratio in survey.rivals]
    )
    # Centres, sizes and drift take the whole shift.
    placing = (np.arange(count)[:, None] * (len(objects) - X) + np.arange(3)).ravel()
    jacobian = posterior.jacobian[:, [*placing, -1]]
    sds = np.append(hypothesis.prior.broad[1][placing], max(problem.drift_sd, 1e-14))
    weighted = jacobian.T * (1 - posterior.slips) / posterior.variance
    shifts = descent.inverse(weighted @ jacobian + np.diag(sds**-2.0)) @ weighted @ gaps.T
    return np.asarray(shifts[:-1].reshape(count, 3, -1))


def _unseen_errors(problem: Problem) -> Floats:
    errors = np.append(problem.tank.answer_errors, 0.0)
    if problem.calibration is None or problem.assumptions.relative_noise is not None:
        return errors
    (usual, most), uneven = _REAL_UNEVENNESS, problem.calibration.unevenness
    return np.asarray(
        np.hypot(errors, _UNSEEN_ERRORS * (min(uneven / usual, 1) + max(uneven - most, 0) / 0.03))
    )


def _hidden_by_lobes(posterior: Posterior, body: Body, rng: np.random.Generator) -> Floats:
    """How much smaller the true radius may be, in its log: lobes too fine to see act as if full."""
    problem, count = posterior.problem, len(body.radii)
    if not (
        posterior.hypothesis.may_be_ragged
        and problem.calibration
        and len(problem) > MOST_FOR_PARTICLES
    ):
        return np.zeros(count)
    if body.outlines is None:
        left, uneven = leftovers(posterior), problem.calibration.unevenness
        doubt = math.hypot(3 * left.misfit / math.sqrt(len(problem)), uneven / 2)
        nearness = float(body.radii.mean() / (1 - abs(body.centres.mean())))
        depth = doubt / (_FINE_LOBES * nearness ** (_FINE_LOBES - 2)) / _DEEPEST_LOBES
        chance, log_sd = _LOBES_ON_AN_ELLIPSE, _LOBES_LOG_SD * min(depth, 1) ** 2
    else:  # where coarse detail is seen, there is fine detail too
        spectrum = np.fft.rfft(
            np.log(np.abs(body.outlines - body.centres)).mean(axis=1), norm="forward"
        )
        raggedness = math.sqrt(2 * float((np.abs(spectrum[3:]) ** 2).sum()))
        chance, log_sd = _LOBES_ON_AN_OUTLINE, min(0.03 + raggedness, _LOBES_LOG_SD)
    return np.asarray(log_sd * np.abs(rng.standard_normal(count)) * (rng.random(count) < chance))


def _in_one_order(bodies: list[Body], reference: list[Body]) -> list[Body]:
    """A sampler may swap the objects' labels. Each goes back to the nearest of the best fit's."""
    orders = np.array([*permutations(range(len(bodies)))])
    centres, wanted = (np.array([body.centres for body in each]) for each in (bodies, reference))
    order = orders[(np.abs(centres[orders] - wanted) ** 2).sum(axis=1).argmin(axis=0)].T
    if (order == orders[0, :, None]).all():
        return bodies
    particle = np.arange(order.shape[1])

    def taken(name: str, own: Integers) -> Any:
        parts = [getattr(body, name) for body in bodies]
        return None if parts[0] is None else np.array(parts)[own, ..., particle].T

    return [Body(*(taken(name, own) for name in Body._fields)) for own in order]


def bodies_of(posterior: Posterior) -> list[Body]:
    hypothesis = posterior.hypothesis
    bodies = hypothesis.bodies(posterior.population)
    return (
        _in_one_order(bodies, hypothesis.bodies(posterior.best[:, None])) if bodies[1:] else bodies
    )


def reported(posterior: Posterior) -> list[Samples]:
    """For each object, the largest first."""
    rng, errors, each = np.random.default_rng(0), _unseen_errors(posterior.problem), []
    for body, shifts in zip(bodies_of(posterior), _shifts_in_rival_tanks(posterior), strict=True):
        normal = rng.standard_normal((5 + shifts.shape[1], len(body.radii)))
        normal -= normal.mean(axis=1, keepdims=True)
        # Five draws of a distribution's middle have about four fifths of its spread.
        moves = (
            errors[[0, 0, 1], None] * normal[:3]
            + 1.25 * shifts @ normal[5:] / max(shifts.shape[1], 1) ** 0.5
        )
        centres, radii = body.centres + moves[0] + 1j * moves[1], body.radii * np.exp(moves[2])
        outlines = body.outlines
        if outlines is not None:
            outlines = centres + (outlines - body.centres) * np.exp(moves[2])
        each.append(
            Samples(
                posterior.hypothesis.form,
                np.array([centres.real, centres.imag]),
                radii,
                body.shapes + errors[2] * (normal[3] + 1j * normal[4]) * body.shapes.any(),
                body.heights,
                body.kinds,
                posterior.drifts,
                outlines,
                radii * np.exp(-_hidden_by_lobes(posterior, body, rng)),
            )
        )
    return sorted(each, key=lambda samples: -float(samples.radii.mean()))
