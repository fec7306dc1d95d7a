"""Anything compact, as an ellipsoid with one axis upright. Most are round."""

from collections.abc import Sequence

import numpy as np

from eitgui.arrays import Floats, Mask
from eitgui.inference.assumptions import Assumptions
from eitgui.inference.model.bodies.body import Body, Figures, Guesses
from eitgui.inference.model.sites import Sites
from eitgui.physics.bodies import ellipsoid
from eitgui.physics.bodies.exchange import PlaneDipoles
from eitgui.physics.response import SKETCH, Accuracy, Response
from eitgui.physics.tank import Tank
from eitgui.stats.prior import Piece

_REACH_FROM_RING = 0.4
_HEIGHT = 3  # the row of the geometry; then come its shape from above, and the logs of two more:
# its half height over its radius, and how far its signal's source is spread over an ellipsoid's.
_SPREAD_SDS = (0.02, 0.5)  # for a round one, and for one of any shape
_WIDEST_SPREAD = 0.4
_IN_PLANE_SD = 0.06
_OFF_PLANE_SD = 0.5
_IN_PLANE_ODDS = 0.7
_SLICE = 0.15  # of the heights, for each piece of the prior
_ROUND_SHAPE, _FREE_SHAPE = 0.056, 1.05  # of the sd in shape that a rod has
_CLEAR_SHARE = 0.8  # of its half height: one on the floor must not be lost to a wrong ring height


class Ball(Body):
    form = "ball"
    growth = 3
    modest_radius = 0.25  # in a beaker its signal is about that of a modest rod
    reach_from_ring = _REACH_FROM_RING
    has_a_twin = True  # a height and its opposite read alike, and size makes up for distance

    def __init__(self, assumptions: Assumptions, tank: Tank, in_company: bool = False) -> None:
        super().__init__(assumptions, tank, in_company)
        self._floor, self._surface = tank.floor_and_surface or (0.0, 0.0)
        self.place_rows = (0, 1, _HEIGHT) if tank.tells_height else (0, 1)
        self.shape_rows, self.tallness_rows = ((), ()) if in_company else ((4, 5), (6,))

    @classmethod
    def can_be_in(cls, tank: Tank) -> bool:
        return tank.floor_and_surface is not None

    def _heights(self) -> list[Piece]:
        """Most likely level with the ring; otherwise in slices, less likely the further off."""
        low, high = max(self._floor, -2.6 * _OFF_PLANE_SD), min(self._surface, 2.6 * _OFF_PLANE_SD)
        count = int(np.clip((high - low) / _SLICE, 3, 14))
        step = (high - low) / count
        levels = low + step * (np.arange(count) + 0.5)
        weights = np.exp(-0.5 * (levels / _OFF_PLANE_SD) ** 2)
        slices = [Piece(w, [z], [0.55 * step]) for w, z in zip(weights, levels, strict=True)]
        return [Piece(_IN_PLANE_ODDS * weights.sum(), [0], [_IN_PLANE_SD]), *slices]

    def beliefs(self) -> list[list[Piece]]:
        if not self.shape_rows:
            return [self._heights()]
        # Long things are mostly stood upright, so a ball is irregular a third as often as a rod.
        sd, free = self.assumptions.aspect_log_sd, (1 - self.assumptions.round_share) / 3
        shapes = [
            Piece(1 - free, [0] * 4, [*[_ROUND_SHAPE * sd] * 3, _SPREAD_SDS[0]]),
            Piece(free, [0] * 4, [*[_FREE_SHAPE * sd] * 3, _SPREAD_SDS[1]]),
        ]
        return [self._heights(), shapes]

    def figures(self, guesses: Guesses) -> Figures:
        x, y, log_radius, heights, *shape = guesses.geometry
        along, across, log_tallness = shape[:3] or [np.zeros_like(x)] * 3
        radii, half_heights = np.exp([log_radius, log_radius + log_tallness.clip(-5, 5)])
        return Figures(
            x + 1j * y, radii, along + 1j * across, guesses.reflection, heights, half_heights
        )

    def like(self, figures: Figures) -> Guesses:
        geometry = np.zeros((self.unknowns, len(figures.radii)))
        geometry[:_HEIGHT] = figures.centres.real, figures.centres.imag, np.log(figures.radii)
        geometry[_HEIGHT] = 0.0 if figures.heights is None else figures.heights
        return Guesses(geometry, figures.kinds)

    def fits(self, guesses: Guesses) -> Mask:
        figures, heights = self.figures(guesses), guesses.geometry[_HEIGHT]
        room = np.minimum(heights - self._floor, self._surface - heights) / _CLEAR_SHARE
        stretches = np.abs([figures.shapes, np.log(figures.half_heights / figures.radii)])
        moderate = (stretches < ellipsoid.LARGEST_LOG_ASPECT).all(axis=0)
        if self.shape_rows:
            moderate &= guesses.geometry[-1] < _WIDEST_SPREAD
        return np.asarray(figures.inside(self.tank.wall) & (figures.half_heights < room) & moderate)

    def room(self, figures: Figures) -> Floats:
        heights, tall = np.asarray(figures.heights), _CLEAR_SHARE * np.asarray(figures.half_heights)
        upright = np.minimum(heights - self._floor, self._surface - heights) - tall
        return np.asarray(np.minimum(super().room(figures), upright))

    def trials(self, count: int, reach: float, radius: float) -> Guesses:
        """At a few heights in turn: on both sides of the ring, if they can be told apart."""
        below, above = np.clip(
            [0.7 * self._floor, 0.7 * self._surface], -_REACH_FROM_RING, _REACH_FROM_RING
        )
        roomier = below if -self._floor >= self._surface else above
        heights = (
            [0, below / 2, above / 2, below, above]
            if self.tank.tells_height
            else [0, roomier / 2, roomier]
        )
        guesses = super().trials(count, reach, radius)
        guesses.geometry[_HEIGHT] = np.resize(heights, count)
        return guesses

    def _ellipsoids(self, guesses: Guesses, accuracy: Accuracy) -> ellipsoid.Ellipsoids:
        if accuracy.single_precision:
            guesses = Guesses(*(part.astype(np.float32) for part in guesses))
        figures = self.figures(guesses)
        return ellipsoid.Ellipsoids(
            figures.ellipses,
            np.asarray(figures.half_heights),
            guesses.geometry[_HEIGHT],
            guesses.reflection,
            self.reflections,
            np.exp(guesses.geometry[-1].clip(-5, 1)) if self.shape_rows else 1.0,
        )

    def respond(self, each: Sequence[Guesses], sites: Sites, accuracy: Accuracy) -> Response:
        bodies = [self._ellipsoids(guesses, accuracy) for guesses in each]
        return ellipsoid.respond(self.tank, bodies, sites.wiring, accuracy)

    def plane_dipoles(self, guesses: Guesses, sites: Sites) -> PlaneDipoles:
        accuracy = SKETCH._replace(single_precision=False)
        bodies = self._ellipsoids(guesses, accuracy)
        moments = ellipsoid.plane_dipoles(self.tank, bodies, sites.wiring, accuracy)
        return PlaneDipoles(bodies.ellipses.centre, moments)
