"""A posterior as the quantities that are reported, with the errors that no residual shows."""

import math
from dataclasses import dataclass
from itertools import permutations
from typing import Any

import numpy as np

from eitgui.arrays import Complexes, Floats, Integers, Mask, median
from eitgui.inference.assumptions import Form, MaterialSource
from eitgui.inference.estimate import CHI_SQUARED_95
from eitgui.inference.model.bodies.body import Body, Figures
from eitgui.inference.model.problem import Problem
from eitgui.inference.samplers.posterior import Posterior
from eitgui.inference.verdict.rival_tanks import RivalShifts
from eitgui.inference.verdict.thresholds import MOST_GEL_CONTRAST, RAGGED
from eitgui.physics.wall import Wall

# What a fit absorbs without trace on a real tank, in the centre, the log of the radius, the shape
# and ln|μ|: electrodes half a degree out of place, and a conductance blurred by several per cent.
_UNSEEN_ERRORS = np.array([0.005, 0.025, 0.03, 0.05])
_MODEL_ERRORS = np.array([0.012, 0.07, 0.08, 0.3])  # with no baseline: walls and floors too
_PINCHED_GAP = 0.03  # a body so near the wall has those errors too; from twice as far, none
_LEAST_STRETCH = 0.25  # of the map, for that
_REAL_UNEVENNESS = (0.02, 0.08)  # beyond the second, the tank is not quite the one modelled
_STAGGERED_UNEVENNESS = 0.05  # for the first of those: the same misplacement shows far more there
_UNEVENNESS_PER_ERROR = 0.03  # and each such step further adds those errors again
_HEIGHT_OVER_CENTRE = 2.0  # screws are further out in height than in angle
_MOST_FILLED_IN = 0.16  # the sd of what deep lobes add to the log of the apparent radius
_RIVALS_SPREAD = 0.8  # five draws from a distribution's middle have this share of its spread


@dataclass(frozen=True, eq=False)
class Samples:
    """Of one object."""

    form: Form
    figures: Figures
    drifts: Floats
    least_radii: Floats  # allowing for gaps in a ragged outline, which act as if filled in
    is_ragged: bool
    height_has_a_sign: bool
    material_source: MaterialSource
    wall: Wall

    @property
    def centres(self) -> Floats:
        """x and y."""
        return np.array([self.figures.centres.real, self.figures.centres.imag])

    @property
    def signed_heights(self) -> list[float | None]:
        """None for each sample, where there is no height or its sign cannot be known."""
        if self.figures.heights is None or not self.height_has_a_sign:
            return [None] * len(self.drifts)
        return list(self.figures.heights.tolist())

    def marginals(self, orientation_deg: float) -> dict[str, Floats]:
        """Orientations are unwrapped about the one given."""
        centres, _, shapes, *_ = self.figures
        turn_deg = np.angle(shapes * np.exp(-2j * np.radians(orientation_deg)), deg=True) / 2
        round_anyway = np.linspace(-90, 90, len(turn_deg))
        return {
            "x": centres.real,
            "y": centres.imag,
            "radius": self.least_radii,
            "aspect": np.exp(np.abs(shapes)),
            "orientation_deg": orientation_deg + (turn_deg if shapes.any() else round_anyway),
            "drift": self.drifts,
        }


def centre_region(points: Floats) -> tuple[Mask, Floats]:
    """The core of the cloud, and a covariance whose 95% ellipse about the median holds 95%."""
    core, rank = np.ones(points.shape[1], dtype=bool), round(0.95 * (points.shape[1] - 1))
    offsets = points - median(points)[:, None]
    for _ in range(3):
        spread = (offsets * core) @ offsets.T / core.sum() + 1e-16 * np.eye(2)
        distances = np.einsum("in,in->n", offsets, np.linalg.inv(spread) @ offsets)
        edge = float(np.partition(distances, rank)[rank])
        core = distances <= edge
    return core, spread * edge / CHI_SQUARED_95 + 1e-16 * np.eye(2)


def region_radius(centre_cov: Floats) -> float:
    """From the middle of the centre's 95% region to its furthest edge."""
    return float(np.sqrt(CHI_SQUARED_95 * np.linalg.eigvalsh(centre_cov)[1]))


def _unseen_errors(problem: Problem) -> Floats:
    errors = np.append(problem.tank.answer_errors, [0.0, 2 * problem.tank.answer_errors[1]])
    if problem.calibration is None or problem.assumptions.relative_noise is not None:
        return errors
    if problem.lacks_baseline:
        return np.asarray(np.hypot(errors, _MODEL_ERRORS))
    (usual, most), uneven = _REAL_UNEVENNESS, problem.calibration.unevenness
    usual = _STAGGERED_UNEVENNESS if problem.tank.tells_height else usual
    times = min(uneven / usual, 1) + max(uneven - most, 0) / _UNEVENNESS_PER_ERROR
    return np.asarray(np.hypot(errors, times * _UNSEEN_ERRORS))


def _errors_at_the_wall(figures: Figures, wall: Wall) -> Floats:
    """They are made in the disc, so they are larger in a corner, which the map shrinks."""
    ellipses, outlines = figures.ellipses, figures.outlines
    gaps = wall.gaps(ellipses) if outlines is None else wall.clearance(outlines).min(axis=0)
    stretch = median(np.abs(wall.to_disc(figures.centres)[1]))
    nearness = np.clip(2 - median(gaps) / _PINCHED_GAP, 0, 1)
    return np.asarray(nearness / np.clip(stretch, _LEAST_STRETCH, 1) * _MODEL_ERRORS)


def _raggedness(figures: Figures) -> float:
    """The depth of its outline's lobes past an ellipse's two, as a share of the radius."""
    if figures.outlines is None:
        return 0.0
    logs = np.log(np.abs(figures.outlines - figures.centres)).mean(axis=1)
    return math.sqrt(2 * float((np.abs(np.fft.rfft(logs, norm="forward")[3:]) ** 2).sum()))


def _in_one_order(objects: list[Figures], reference: list[Figures]) -> list[Figures]:
    """A sampler may swap the objects' labels. Each goes back to the nearest of the best fit's."""
    orders = np.array([*permutations(range(len(objects)))])
    centres, wanted = (np.array([own.centres for own in each]) for each in (objects, reference))
    order = orders[(np.abs(centres[orders] - wanted) ** 2).sum(axis=1).argmin(axis=0)].T
    if (order == orders[0, :, None]).all():
        return objects
    particle = np.arange(order.shape[1])

    def taken(name: str, own: Integers) -> Any:
        parts = [getattr(figures, name) for figures in objects]
        return None if parts[0] is None else np.array(parts)[own, ..., particle].T

    return [Figures(*(taken(name, own) for name in Figures._fields)) for own in order]


def figures_of(posterior: Posterior) -> list[Figures]:
    objects = posterior.hypothesis.figures(posterior.population)
    alike = len(objects) > 1 and len(set(posterior.hypothesis.bodies)) == 1
    alike &= len(posterior.hypothesis.free) in (0, len(objects))
    return _in_one_order(objects, posterior.best_figures) if alike else objects


def _blurred(figures: Figures, errors: Floats, shifts: Floats, rng: np.random.Generator) -> Figures:
    normal = rng.standard_normal((6 + shifts.shape[1], len(figures.radii)))
    normal -= normal.mean(axis=1, keepdims=True)
    by_tank = shifts @ normal[6:] / (_RIVALS_SPREAD * max(shifts.shape[1], 1) ** 0.5)
    x, y, log_growth = errors[[0, 0, 1], None] * normal[:3] + by_tank
    centres, growth, outlines = figures.centres + x + 1j * y, np.exp(log_growth), figures.outlines
    heights = figures.heights
    stretch: Complexes = errors[2] * (normal[3] + 1j * normal[4])
    return figures._replace(
        centres=centres,
        radii=figures.radii * growth,
        shapes=figures.shapes + stretch if figures.shapes.any() else figures.shapes,
        heights=None if heights is None else heights + _HEIGHT_OVER_CENTRE * errors[0] * normal[5],
        outlines=None if outlines is None else centres + (outlines - figures.centres) * growth,
    )


def _as_a_material(
    figures: Figures, unblurred: Figures, body: Body, error: float, rng: np.random.Generator
) -> Figures:
    """A free contrast takes its share of the unseen errors, and is brought within ±1.

    The strength stays, so the size makes up for it, unless that is known.
    """
    log_strength = np.log(np.abs(figures.kinds)) + body.growth * np.log(figures.radii)
    if body.known_radius:
        log_contrast = np.minimum(log_strength - body.growth * np.log(unblurred.radii), 0)
        growth = unblurred.radii / figures.radii
    else:
        blur = error * rng.standard_normal(len(figures.kinds))
        log_contrast = np.minimum(np.log(np.abs(figures.kinds)) + blur, 0)
        growth = np.exp((log_strength - log_contrast) / body.growth) / figures.radii
    centres, outlines = figures.centres, figures.outlines
    return figures._replace(
        radii=figures.radii * growth,
        kinds=np.sign(figures.kinds) * np.exp(log_contrast),
        outlines=None if outlines is None else centres + (outlines - centres) * growth,
    )


def plain_gels(posterior: Posterior) -> list[int]:
    """The objects whose contrast is free, and is surely neither plastic's nor metal's."""
    if not posterior.hypothesis.free:
        return []
    objects, error = figures_of(posterior), _unseen_errors(posterior.problem)[3]
    logs = {index: np.log(np.abs(objects[index].kinds)) for index in posterior.hypothesis.free}
    return [
        index
        for index, own in logs.items()
        if own.mean() + 2 * math.hypot(own.std(), error) < math.log(MOST_GEL_CONTRAST)
    ]


def reported(posterior: Posterior, rivals: RivalShifts | None = None) -> list[Samples]:
    """For each object, the largest first."""
    rng, wall, each = np.random.default_rng(0), posterior.problem.data.wall, []
    objects, shifts = figures_of(posterior), (rivals or RivalShifts()).of(posterior)
    drifts = posterior.waters[0]
    if posterior.problem.lacks_baseline:  # then it is only a correction to the scale
        drifts = np.zeros_like(drifts)
    for index, (body, fitted) in enumerate(zip(posterior.hypothesis.bodies, objects, strict=True)):
        errors = np.hypot(_unseen_errors(posterior.problem), _errors_at_the_wall(fitted, wall))
        raggedness = _raggedness(fitted)
        source = posterior.hypothesis.material_source(index)
        figures = _blurred(fitted, errors, shifts[index], rng)
        if source == "measured":
            figures = _as_a_material(figures, fitted, body, errors[3], rng)
        radii, is_ragged = figures.radii, raggedness > RAGGED
        if is_ragged:  # where coarse lobes are seen, there may be finer ones too
            filled_in = min(raggedness, _MOST_FILLED_IN) * rng.standard_normal(len(radii))
            radii = radii * np.exp(-np.maximum(filled_in, 0))
        facts = is_ragged, body.tank.tells_height, source, wall
        each.append(Samples(body.form, figures, drifts, radii, *facts))
    return sorted(each, key=lambda samples: -float(samples.figures.radii.mean()))
