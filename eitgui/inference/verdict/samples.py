"""A posterior as the quantities that are reported, with the errors that no residual shows."""

from dataclasses import dataclass

import numpy as np

from eitgui.inference.assumptions import Form
from eitgui.inference.estimate import CHI_SQUARED_95
from eitgui.inference.model.deep import DeepTank
from eitgui.inference.model.hypothesis import KIND, LOG_RADIUS, X, Y
from eitgui.inference.model.tank import hypotheses_in
from eitgui.inference.samplers import descent
from eitgui.inference.samplers.posterior import Posterior
from eitgui.physics.arrays import Complexes, Floats, Mask
from eitgui.physics.multipole import QUICK

# What a fit absorbs without trace on a real tank, in the centre, the log of the radius and the
# shape: electrodes half a degree out of place, and a conductance blurred by several per cent.
_UNSEEN_ERRORS = np.array([0.005, 0.025, 0.03])
_REAL_UNEVENNESS = (0.02, 0.08)  # beyond the second, the tank is not quite the one modelled


@dataclass(frozen=True, eq=False)
class Samples:
    form: Form
    centres: Floats  # x and y
    radii: Floats
    shapes: Complexes  # log(a1/a2)·exp(2iξ)
    heights: Floats | None
    kinds: Floats
    drifts: Floats

    def marginals(self, orientation_deg: float) -> dict[str, Floats]:
        """Orientations are unwrapped about the one given."""
        turn_deg = np.angle(self.shapes * np.exp(-2j * np.radians(orientation_deg)), deg=True) / 2
        round_anyway = np.linspace(-90, 90, len(turn_deg))
        return {
            "x": self.centres[0],
            "y": self.centres[1],
            "radius": self.radii,
            "aspect": np.exp(np.abs(self.shapes)),
            "orientation_deg": orientation_deg + (turn_deg if self.shapes.any() else round_anyway),
            "drift": self.drifts,
        }


def centre_region(points: Floats) -> tuple[Mask, Floats]:
    """The core of the cloud, and a covariance whose 95% ellipse holds 95% of all of it."""
    core = np.ones(points.shape[1], dtype=bool)
    for _ in range(3):
        offsets = points - points[:, core].mean(axis=1, keepdims=True)
        spread = np.cov(offsets[:, core]) + 1e-16 * np.eye(2)
        distances = (offsets * np.linalg.solve(spread, offsets)).sum(axis=0)
        edge = float(np.quantile(distances, 0.95))
        core = distances <= edge
    return core, spread * edge / CHI_SQUARED_95 + 1e-16 * np.eye(2)


def region_radius(centre_cov: Floats) -> float:
    """From the middle of the centre's 95% region to its furthest edge."""
    return float(np.sqrt(CHI_SQUARED_95 * np.linalg.eigvalsh(centre_cov)[1]))


def _shifts_in_rival_tanks(posterior: Posterior) -> Floats:
    """How the fit would move in each other tank that the baseline allows, to first order."""
    problem, hypothesis, calibration = (
        posterior.problem,
        posterior.hypothesis,
        posterior.problem.calibration,
    )
    if not (calibration and calibration.survey.deep and calibration.survey.water and len(problem)):
        return np.zeros((4, 0))

    def change(tank: DeepTank) -> Floats:
        (twin,) = (h for h in hypotheses_in(tank, problem.assumptions) if h.form == hypothesis.form)
        # The rod's shape is an unknown in some of these tanks and not in others.
        particle = twin.trials(2, 0.0, 0.1)[:, :1]
        shared = len(particle) if twin.rows == hypothesis.rows else LOG_RADIUS + 1
        particle[:shared, 0] = here[:shared]
        return np.asarray(problem.channels.respond(twin, particle, QUICK).change[:, 0])

    here, water, rivals = posterior.best.copy(), calibration.survey.water, calibration.survey.rivals
    here[list(hypothesis.shape_rows)] = 0
    changes = {each: change(DeepTank(each, tabulated=False)) for each in {water, *dict(rivals)}}
    gaps = np.array([changes[water] - changes[each] / conductance for each, conductance in rivals])
    # Centre, size and drift take the whole shift.
    jacobian = posterior.jacobian[:, [0, 1, 2, -1]]
    sds = np.append(hypothesis.prior.broad[1][:3], max(problem.drift_sd, 1e-14))
    weighted = jacobian.T * (1 - posterior.slips) / posterior.variance
    return np.asarray(descent.inverse(weighted @ jacobian + np.diag(sds**-2.0)) @ weighted @ gaps.T)


def reported(posterior: Posterior) -> Samples:
    problem, hypothesis, population = posterior.problem, posterior.hypothesis, posterior.population
    count, errors = population.shape[1], np.append(problem.tank.answer_errors, 0.0)
    if problem.calibration and problem.assumptions.relative_noise is None:
        usual, most = _REAL_UNEVENNESS
        uneven = problem.calibration.unevenness
        errors = np.hypot(
            errors, _UNSEEN_ERRORS * (min(uneven / usual, 1) + max(uneven - most, 0) / 0.03)
        )
    shifts = _shifts_in_rival_tanks(posterior)[:3]
    normal = np.random.default_rng(0).standard_normal((5 + shifts.shape[1], count))
    normal -= normal.mean(axis=1, keepdims=True)
    placed = population[[X, Y, LOG_RADIUS]] + errors[[0, 0, 1], None] * normal[:3]
    # Five draws of a distribution's middle have about four fifths of its spread.
    placed += 1.25 * shifts @ normal[5:] / max(shifts.shape[1], 1) ** 0.5
    blur = errors[2] * (normal[3] + 1j * normal[4]) * bool(hypothesis.shape_rows)
    return Samples(
        hypothesis.form,
        placed[:2],
        np.exp(placed[2]),
        hypothesis.shapes(population) + blur,
        hypothesis.heights(population),
        population[KIND],
        posterior.drifts,
    )
