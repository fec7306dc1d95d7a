"""The flat tank, and an elliptical rod in it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eitgui.inference.assumptions import Assumptions
from eitgui.inference.model.hypothesis import KIND, LOG_RADIUS, OWN, Hypothesis, Prior
from eitgui.inference.model.sites import Sites
from eitgui.inference.model.tank import Tank
from eitgui.physics.arrays import Floats, Mask
from eitgui.physics.dipole import kernel_integral
from eitgui.physics.multipole import Accuracy, Response, series_response
from eitgui.physics.placement import apparent_radius
from eitgui.physics.several import joint_response

_LARGEST_LOG_ASPECT = math.log(8)
_FURTHEST_REACH = 0.99
_ROUND_SPREAD = 0.2  # of the spread in shape that other objects have


class Rod(Hypothesis):
    def __init__(
        self,
        assumptions: Assumptions,
        kinds: tuple[float, ...],
        may_be_long: bool = True,
        shrinkage: float = 1.0,
    ) -> None:
        """`shrinkage` is how much smaller everything seems to the electrodes."""
        super().__init__(assumptions, kinds)
        self.shrinkage, sd, share = shrinkage, assumptions.aspect_log_sd, assumptions.round_share
        either = [(1 - share, [0.0, 0.0], [sd, sd]), (share, [0.0, 0.0], [_ROUND_SPREAD * sd] * 2)]
        self.prior = Prior.of(assumptions, either if may_be_long else [(1.0, [], [])])
        self.may_be_ragged = not assumptions.linearized and share < 1
        self.shape_rows = (OWN, OWN + 1) if may_be_long else ()

    def fits(self, population: Floats) -> Mask:
        centres, _, shapes, *_ = self.bodies(population)[0]
        log_aspect, distance = np.minimum(np.abs(shapes), 10), np.abs(centres) + 1e-12
        long, short = np.exp(2 * population[LOG_RADIUS] + [[1], [-1]] * log_aspect)
        facing = (shapes.conj() * centres**2).real / ((log_aspect + 1e-12) * distance**2)
        outwards = np.sqrt(short + (long - short) * (1 + facing.clip(-1, 1)) / 2)
        # Bounds on the reach from below and from above leave few outlines to be traced.
        fitting = (log_aspect < _LARGEST_LOG_ASPECT) & (distance + outwards < _FURTHEST_REACH)
        close = fitting & (distance * (distance + 2 * outwards) + long > _FURTHEST_REACH**2)
        if close.any():
            outlines = (
                self.bodies(population[:, close])[0].ellipses().single_precision().outlines(16)
            )
            fitting[close] = np.abs(outlines).max(axis=0) < _FURTHEST_REACH
        return np.asarray(fitting)

    def respond(self, population: Floats, sites: Sites, accuracy: Accuracy) -> Response:
        return series_response(
            self.bodies(population)[0].ellipses(self.shrinkage),
            population[KIND],
            sites.wiring,
            accuracy,
            self.assumptions.linearized,
            stress_detail=self.assumptions.relative_noise is None,
        )

    def respond_together(
        self, each: Sequence[Floats], sites: Sites, accuracy: Accuracy
    ) -> Response:
        if self.assumptions.linearized or sites.are_dipoles:
            return super().respond_together(each, sites, accuracy)
        ellipses = [self.bodies(population)[0].ellipses(self.shrinkage) for population in each]
        stress_detail = self.assumptions.relative_noise is None
        kinds = [population[KIND] for population in each]
        return joint_response(ellipses, kinds, sites.wiring, accuracy, stress_detail)


class PapersEllipse(Rod):
    """Seen by dipoles: the integral of the paper's kernel, with a sign for the kind."""

    def __init__(self, assumptions: Assumptions) -> None:
        super().__init__(assumptions, (-1.0, 1.0))
        self.may_be_ragged = False

    def respond(self, population: Floats, sites: Sites, accuracy: Accuracy) -> Response:
        size = kernel_integral(self.bodies(population)[0].ellipses(), sites.angles_deg[:, 0])
        return Response(population[KIND] * size, size)


@dataclass(frozen=True)
class FlatTank(Tank):
    electrodes: int = 1  # how many shunt the wall, if they are wide

    def hypotheses(self, assumptions: Assumptions) -> tuple[Hypothesis, ...]:
        shrinkage = apparent_radius(self.electrodes, assumptions.electrode_width_deg)
        return (Rod(assumptions, assumptions.reflections, shrinkage=shrinkage),)


@dataclass(frozen=True)
class PapersTank(FlatTank):
    def hypotheses(self, assumptions: Assumptions) -> tuple[Hypothesis, ...]:
        return (PapersEllipse(assumptions),)
