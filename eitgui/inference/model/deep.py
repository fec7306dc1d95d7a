"""The deep tank, and a ball or a rod in it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eitgui.inference.assumptions import Assumptions
from eitgui.inference.model.flat import Rod
from eitgui.inference.model.hypothesis import KIND, LOG_RADIUS, OWN, Body, Hypothesis, Prior, X, Y
from eitgui.inference.model.sites import Sites
from eitgui.inference.model.tank import Tank
from eitgui.physics.arrays import Complexes, Floats, Mask
from eitgui.physics.deep import ball, rod
from eitgui.physics.deep.cylinder import Cylinder
from eitgui.physics.deep.harmonics import FURTHEST_CENTRE
from eitgui.physics.multipole import EXACT, Accuracy, Response

HEIGHT, NEXT_ORDER = OWN, OWN + 1
REACH_OF_THE_RING = 0.4  # above and below it: "no anomaly" speaks of balls within this
_DEEPEST_FOR_SHAPE = 1.0  # beyond it, the modes that see only a round rod matter too much
_IN_PLANE_SD = 0.06
_OFF_PLANE_SD = 0.5
_IN_PLANE_ODDS = 0.35
_NEXT_ORDER_SD = 0.5  # it is worked out only roughly, so the readings may correct its weight


@dataclass(frozen=True)
class DeepTank(Tank):
    cylinder: Cylinder
    tabulated: bool = True  # tables take a moment to make, and pay only for many particles

    model_error = 2e-3
    answer_errors = (0.0015, 0.006)

    def hypotheses(self, assumptions: Assumptions) -> tuple[Hypothesis, ...]:
        forms = (DeepRod(assumptions, self), Ball(assumptions, self))
        return tuple(each for each in forms if assumptions.form in (None, each.form))


def _places(population: Floats, accuracy: Accuracy) -> tuple[Floats, Complexes, Floats]:
    """The population, its centres and its radii, as precisely as is wanted."""
    population = population.astype(np.float32) if accuracy.single_precision else population
    return population, population[X] + 1j * population[Y], np.exp(population[LOG_RADIUS])


class DeepRod(Rod):
    def __init__(self, assumptions: Assumptions, tank: DeepTank) -> None:
        may_be_long = tank.cylinder.depth <= _DEEPEST_FOR_SHAPE
        super().__init__(assumptions, assumptions.reflections, may_be_long)
        self._tank, self.may_be_ragged = tank, False

    def fits(self, population: Floats) -> Mask:
        distances = np.hypot(population[X], population[Y])
        room = (distances < FURTHEST_CENTRE) & (np.exp(population[LOG_RADIUS]) < 1 - distances)
        return np.asarray(super().fits(population) & room)

    def respond(self, population: Floats, sites: Sites, accuracy: Accuracy) -> Response:
        return self._with_depth(
            super().respond(population, sites, accuracy), population, sites, accuracy
        )

    def respond_together(
        self, each: Sequence[Floats], sites: Sites, accuracy: Accuracy
    ) -> Response:
        """They act on each other through the flat term, which reaches furthest."""
        response = super().respond_together(each, sites, accuracy)
        for population in each:
            response = self._with_depth(response, population, sites, accuracy)
        return response

    def _with_depth(
        self, flat: Response, population: Floats, sites: Sites, accuracy: Accuracy
    ) -> Response:
        population, centres, radii = _places(population, accuracy)
        cylinder, wiring = self._tank.cylinder, sites.wiring
        if self._tank.tabulated:
            detail = rod.FINE if accuracy == EXACT else rod.TABULATED
            kinds = population[KIND], self.kinds
            deep = rod.tabulated_response(cylinder, centres, radii, *kinds, wiring, detail)
        else:
            rods = zip(centres, radii, population[KIND], strict=True)
            each = [rod.direct_response(cylinder, *one, wiring, rod.FINE) for one in rods]
            deep = Response(*map(np.hstack, zip(*each, strict=True)))
        return Response(flat.change + deep.change, flat.envelope + deep.envelope)


class Ball(Hypothesis):
    form = "ball"
    growth = 3
    sliced = True  # a height and its opposite read alike, and size makes up for distance

    def __init__(self, assumptions: Assumptions, tank: DeepTank) -> None:
        super().__init__(assumptions, assumptions.reflections)
        self._tank, depth = tank, tank.cylinder.depth
        floor = -min(tank.cylinder.ring_height, 2.6 * _OFF_PLANE_SD)
        surface = min(depth - tank.cylinder.ring_height, 2.6 * _OFF_PLANE_SD)
        count = int(np.clip((surface - floor) / 0.15, 3, 14))
        step = (surface - floor) / count
        levels = floor + step * (np.arange(count) + 0.5)
        weights = np.exp(-0.5 * (levels / _OFF_PLANE_SD) ** 2)
        pieces = [
            (_IN_PLANE_ODDS * float(weights.sum()), [0.0, 1.0], [_IN_PLANE_SD, _NEXT_ORDER_SD])
        ]
        pieces += [
            (weight, [level, 1.0], [0.55 * step, _NEXT_ORDER_SD])
            for weight, level in zip(weights.tolist(), levels.tolist(), strict=True)
        ]
        self.prior = Prior.of(assumptions, pieces)

    def bodies(self, population: Floats) -> list[Body]:
        return [super().bodies(population)[0]._replace(heights=population[HEIGHT])]

    def fits(self, population: Floats) -> Mask:
        cylinder, radii = self._tank.cylinder, np.exp(population[LOG_RADIUS])
        distances = np.hypot(population[X], population[Y])
        above = population[HEIGHT] + cylinder.ring_height
        # A ball that rests on the floor must not be lost to a slightly wrong ring height.
        gaps = np.minimum(0.99 - distances, np.minimum(above, cylinder.depth - above) / 0.8)
        return np.asarray((radii < gaps) & (distances < FURTHEST_CENTRE))

    def trials(self, count: int, reach: float, radius: float) -> Floats:
        population, cylinder = super().trials(count, reach, radius), self._tank.cylinder
        rooms = (-cylinder.ring_height, cylinder.depth - cylinder.ring_height)
        furthest = np.clip(0.7 * max(rooms, key=abs), -REACH_OF_THE_RING, REACH_OF_THE_RING)
        population[HEIGHT] = furthest * (np.arange(count) % 3) / 2
        return population

    @staticmethod
    def _balls(population: Floats, accuracy: Accuracy) -> ball.Balls:
        population, centres, radii = _places(population, accuracy)
        return ball.Balls(centres, radii, *population[[HEIGHT, KIND, NEXT_ORDER]])

    def respond_together(
        self, each: Sequence[Floats], sites: Sites, accuracy: Accuracy
    ) -> Response:
        balls = [self._balls(population, accuracy) for population in each]
        return ball.joint_response(self._tank.cylinder, balls, sites.wiring)

    def respond(self, population: Floats, sites: Sites, accuracy: Accuracy) -> Response:
        respond = ball.tabulated_response if self._tank.tabulated else ball.direct_response
        return respond(self._tank.cylinder, self._balls(population, accuracy), sites.wiring)
