"""An upright rod from floor to surface, whose outline is an ellipse."""

from collections.abc import Sequence

import numpy as np

from eitgui.arrays import Mask
from eitgui.inference.model.bodies.body import Body, Figures, Guesses
from eitgui.inference.model.sites import Sites
from eitgui.physics.bodies import rod
from eitgui.physics.bodies.exchange import PlaneDipoles
from eitgui.physics.response import Accuracy, Response
from eitgui.stats.prior import Piece

_ROUND_SPREAD = 0.14  # of the spread in shape that other objects have


class Rod(Body):
    form = "rod"
    growth = 2
    modest_radius = 0.15
    shape_rows = (3, 4)

    def beliefs(self) -> list[list[Piece]]:
        sd, share = self.assumptions.aspect_log_sd, self.assumptions.round_share
        return [
            [Piece(1 - share, [0, 0], [sd] * 2), Piece(share, [0, 0], [_ROUND_SPREAD * sd] * 2)]
        ]

    def figures(self, guesses: Guesses) -> Figures:
        x, y, log_radius, along, across = guesses.geometry
        return Figures(x + 1j * y, np.exp(log_radius), along + 1j * across, guesses.reflection)

    def like(self, figures: Figures) -> Guesses:
        centres, radii, shapes, kinds, *_ = figures
        rows = centres.real, centres.imag, np.log(radii), shapes.real, shapes.imag
        return Guesses(np.array(rows), kinds)

    def fits(self, guesses: Guesses) -> Mask:
        figures = self.figures(guesses)
        return np.asarray(
            figures.inside(self.tank.wall) & (np.abs(figures.shapes) < rod.LARGEST_LOG_ASPECT)
        )

    def _rods(self, guesses: Guesses) -> rod.Rods:
        return rod.Rods(self.figures(guesses).ellipses, guesses.reflection, self.reflections)

    def respond(self, each: Sequence[Guesses], sites: Sites, accuracy: Accuracy) -> Response:
        return rod.respond(
            self.tank,
            [self._rods(guesses) for guesses in each],
            sites.wiring,
            accuracy,
            self.assumptions.linearized,
            stress_detail=self.assumptions.relative_noise is None,
        )

    def plane_dipoles(self, guesses: Guesses, sites: Sites) -> PlaneDipoles:
        rods = self._rods(guesses)
        return PlaneDipoles(rods.ellipses.centre, rod.plane_dipoles(rods, sites.wiring))
