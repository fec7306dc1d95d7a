"""A posterior as the quantities that are reported."""

import math
from dataclasses import dataclass

import numpy as np

from eitgui.answer.found import CHI_SQUARED_95, MaterialSource
from eitgui.arrays import Complexes, Floats, Mask, median
from eitgui.inference.model.bodies.body import Body, Figures
from eitgui.inference.search.posterior import Posterior
from eitgui.inference.verdict.thresholds import LOBED, LOBES_SDS
from eitgui.physics.bodies.lobes import LOBES, filled_in, moments_of, outlines_of

_OUTLINES = 200
_HAS_FINER_LOBES, _FINER = 0.25, 0.3  # the chance; and the most that they fill in, over the depth
_MOST_FILLED_IN = 0.15  # in the log of the radius; the series holds no further


@dataclass(frozen=True, eq=False)
class Samples:
    """Of one object."""

    body: Body
    figures: Figures
    drifts: Floats
    outlines: Complexes | None  # if it is no ellipse: the likeliest as a column, and then draws
    raggedness: float  # the depth of its lobes, as a share of the radius
    material_source: MaterialSource

    @property
    def centres(self) -> Floats:
        """x and y."""
        return np.array([self.figures.centres.real, self.figures.centres.imag])

    @property
    def signed_heights(self) -> list[float | None]:
        """None for each sample, where there is no height or its sign cannot be known."""
        if self.figures.heights is None or not self.body.tank.tells_height:
            return [None] * len(self.drifts)
        return list(self.figures.heights.tolist())

    def marginals(self, orientation_deg: float) -> dict[str, Floats]:
        """Orientations are unwrapped about the one given."""
        centres, radii, shapes, *_ = self.figures
        turn_deg = np.angle(shapes * np.exp(-2j * np.radians(orientation_deg)), deg=True) / 2
        round_anyway = np.linspace(-90, 90, len(turn_deg))
        return {
            "x": centres.real,
            "y": centres.imag,
            "radius": radii,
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


def _with_lobes(
    posterior: Posterior, index: int, drawn: Figures, rng: np.random.Generator
) -> tuple[Figures, Complexes | None, float]:
    """Return particles with their outlines' moments; some outlines; and the lobes' depth."""
    found, name = posterior.explanation, f"lobes {index}"
    depth = math.sqrt(2 * np.mean((LOBES @ found.lobes[index]) ** 2))
    if found.fit.strain.get(name, 0.0) < LOBES_SDS or depth < LOBED:
        return drawn, None, 0.0
    means, covariance = found.fit.amounts(name)
    each = rng.multivariate_normal(means, covariance, len(drawn.radii), check_valid="ignore")
    lobes = each.T[: LOBES.shape[1]]
    outlines = outlines_of(drawn.ellipses, lobes)
    centres, long, short, headings = moments_of(outlines)
    # Lobes that no reading shows would make the object act as a larger one, if it has them.
    unseen = filled_in(lobes - found.lobes[index][:, None]) + _FINER * depth * rng.random(len(long))
    unseen = np.minimum(unseen, _MOST_FILLED_IN)
    radii = np.sqrt(long * short) * np.exp(-unseen * (rng.random(len(unseen)) < _HAS_FINER_LOBES))
    moments = drawn._replace(
        centres=centres, radii=radii, shapes=np.log(long / short) * headings**2
    )
    likeliest = outlines_of(found.figures[index].ellipses, found.lobes[index][:, None])
    return moments, np.hstack([likeliest, outlines[:, :_OUTLINES]]), depth


def reported(posterior: Posterior) -> list[Samples]:
    """For each object, the largest first."""
    found, hypothesis, rng = posterior.explanation, posterior.hypothesis, np.random.default_rng(0)
    (mean,), ((variance,),) = found.fit.amounts("drift")
    unit = 0.0 if found.problem.lacks_baseline else found.problem.expected.water_sds[0]
    drifts = unit * rng.normal(mean, abs(variance) ** 0.5, posterior.population.shape[1])
    each = []
    for index, (body, figures) in enumerate(zip(hypothesis.bodies, posterior.figures, strict=True)):
        own = (
            figures._replace(kinds=figures.kinds.clip(-1, 1))
            if index in hypothesis.free
            else figures
        )
        own, outlines, depth = _with_lobes(posterior, index, own, rng)
        each.append(Samples(body, own, drifts, outlines, depth, hypothesis.material_source(index)))
    return sorted(each, key=lambda samples: -float(samples.figures.radii.mean()))
