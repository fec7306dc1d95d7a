"""A posterior as the quantities that are reported."""

import math
from dataclasses import dataclass

import numpy as np

from eitgui.answer.found import CHI_SQUARED_95, MaterialSource
from eitgui.arrays import Complexes, Floats, Mask, median
from eitgui.inference.model.bodies.body import Body, Figures
from eitgui.inference.search.explanation import Explanation
from eitgui.inference.search.posterior import Posterior
from eitgui.inference.verdict.thresholds import LOBED, LOBES_SDS
from eitgui.physics.bodies.lobes import LOBES, filled_in, nodes_of

_OUTLINES = 200
_MOST_FILLED_IN = 0.15  # in the log of the radius; the series holds no further


@dataclass(frozen=True, eq=False)
class Samples:
    """Of one object."""

    body: Body
    figures: Figures
    drifts: Floats
    outlines: Complexes | None  # shaped (points, draws), if the readings show it to be no ellipse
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
    found: Explanation, index: int, drawn: Figures, rng: np.random.Generator
) -> tuple[Figures, Complexes | None, float]:
    """Return the particles with the radii of their outlines; some outlines; and the lobes' depth.

    The ellipse that is fitted is the one that a ragged object acts as, which is larger.
    """
    if found.fit.strain.get(f"lobes {index}", 0.0) < LOBES_SDS:
        return drawn, None, 0.0
    means, covariance = found.fit.amounts(f"lobes {index}")
    if (depth := math.sqrt(2 * np.mean((LOBES @ means[:-1]) ** 2))) < LOBED:
        return drawn, None, 0.0
    lobes = rng.multivariate_normal(means, covariance, len(drawn.radii), check_valid="ignore").T[
        :-1
    ]
    drawn = drawn._replace(
        radii=drawn.radii * np.exp(-np.minimum(filled_in(lobes), _MOST_FILLED_IN))
    )
    about = found.hypothesis.figures(found.fit.point[:, None])[index]
    points, steps = nodes_of(about.ellipses)
    spokes, outwards = (points - about.centres)[:, None], -1j * (steps / np.abs(steps))[:, None]
    centres, long, short, headings = (part[:_OUTLINES] for part in drawn.ellipses)
    along = spokes / headings
    smooth = centres + spokes / np.hypot(along.real / long, along.imag / short)
    return drawn, smooth + outwards * about.radii * (LOBES @ lobes[:, :_OUTLINES]), depth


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
        own, outlines, depth = _with_lobes(found, index, own, rng)
        each.append(Samples(body, own, drifts, outlines, depth, hypothesis.material_source(index)))
    return sorted(each, key=lambda samples: -float(samples.figures.radii.mean()))
