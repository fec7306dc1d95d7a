"""From ellipses with shallow lobes to the outlines themselves."""

from itertools import permutations

import numpy as np

from eitgui.arrays import Floats, Mask
from eitgui.inference.model.outlined import Outlined
from eitgui.inference.search.explanation import Explanation
from eitgui.physics import polygon
from eitgui.physics.bodies.lobes import LOBES, outlines_of
from eitgui.stats.fitting import fit
from eitgui.stats.linear import Linearisation
from eitgui.stats.prior import Piece, Prior

_SHALLOW = 0.04  # in the log of the radius, at any node: the first order holds so far
_WIDEST_SCALE = 0.3  # beyond it, the lobes' columns were standing in for something else
_ROUNDS = 2
_CLEARANCE = 0.015  # between two outlines
_MAY_LEAD_NATS = 6.0
_MOST_OUTLINED = 4  # explanations


class _WithLobes:
    """A `stats.fitting.Model` whose unknowns end with the lobes, at the scales that were found."""

    def __init__(self, found: Explanation) -> None:
        self._like = like = found.likelihood
        self._split = len(found.fit.point)
        scales = [found.fit.scales.get(f"lobes {k}", 1e-6) for k in range(found.count)]
        sds = np.minimum(scales, _WIDEST_SCALE).repeat(LOBES.shape[1])
        self.prior = Prior.of(like.prior.pieces, [Piece(1.0, [0.0] * len(sds), sds.tolist())])
        self.log_outlier, self.usable, self.degrees = like.log_outlier, like.usable, like.degrees

    def parted(self, point: Floats) -> tuple[Outlined, Floats]:
        geometry, lobes = np.split(point, [self._split])
        return Outlined(self._like, lobes.reshape(-1, LOBES.shape[1])), geometry

    def _is_allowed(self, point: Floats) -> bool:
        likelihood, geometry = self.parted(point)
        if not likelihood.allowed(geometry[:, None])[0]:
            return False
        each = zip(likelihood.hypothesis.figures(geometry[:, None]), likelihood.lobes, strict=True)
        outlines = [outlines_of(own.ellipses, lobes[:, None])[:, 0] for own, lobes in each]
        return all(
            np.abs(first[:, None] - second).min() > _CLEARANCE
            and not polygon.are_inside(first, second).any()
            for first, second in permutations(outlines, 2)
        )

    def allowed(self, points: Floats) -> Mask:
        return np.array([*map(self._is_allowed, points.T)])

    def misfit(self, points: Floats) -> tuple[Floats, Floats]:
        raise NotImplementedError("an outline is fitted, and never sampled")

    def about(self, point: Floats) -> Linearisation:
        likelihood, geometry = self.parted(point)
        local = likelihood.about(geometry)
        lobes = np.hstack(likelihood.signal(likelihood.problem.channels, geometry).lobes)
        return Linearisation(
            local.residual - lobes @ likelihood.lobes.ravel(),
            np.hstack([local.jacobian, lobes]),
            local.barriers,
            np.pad(local.barrier_slopes, ((0, 0), (0, lobes.shape[1]))),
            lambda: [each for each in local.components() if not each.name.startswith("lobes")],
        )


def _outlined(found: Explanation) -> Explanation:
    """The lobes are fitted at their scale, and then the scale to them."""
    for _ in range(_ROUNDS):
        model, before = _WithLobes(found), found.fit
        start = np.append(before.point, found.likelihood.lobes)
        free = fit(model, start, before.outliers, before.scales, are_sure=True)
        likelihood, point = model.parted(free.best)
        scales = {name: min(sd, _WIDEST_SCALE) for name, sd in before.scales.items()} | free.scales
        found = Explanation(likelihood, fit(likelihood, point, before.outliers, scales))
        if np.abs((found.lobes - likelihood.lobes) @ LOBES.T).max() < _SHALLOW:
            break
    return found


def _needs_outlines(found: Explanation) -> bool:
    is_flat = found.problem.tank.water_depth is None
    return is_flat and np.abs(found.lobes @ LOBES.T).max(initial=0) > _SHALLOW


def with_outlines(explanations: list[Explanation]) -> list[Explanation]:
    """Return them with each that is ragged, and leads or nearly, fitted as it is."""
    found, done = list(explanations), set[Explanation]()
    for _ in range(_MOST_OUTLINED):
        least = max(each.log_evidence for each in found) - _MAY_LEAD_NATS
        near = (e for e in found if e.log_evidence > least and e not in done and _needs_outlines(e))
        if (best := max(near, key=lambda each: each.log_evidence, default=None)) is None:
            break
        found[found.index(best)] = better = _outlined(best)
        done.add(better)
    return found
