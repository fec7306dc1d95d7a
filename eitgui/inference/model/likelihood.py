"""The one likelihood: signals = the objects' change + every error of the bench + any faults."""

from functools import cached_property

import numpy as np

from eitgui.arrays import Floats, Mask
from eitgui.inference.model import errors
from eitgui.inference.model.bodies.body import SIZE
from eitgui.inference.model.channels import Channels
from eitgui.inference.model.errors import Signal
from eitgui.inference.model.faults.electrodes import Gradual
from eitgui.inference.model.faults.fault import Fault
from eitgui.inference.model.hypothesis import Hypothesis
from eitgui.inference.model.problem import Problem
from eitgui.inference.model.unseen import unseen_sds
from eitgui.physics.bodies.lobes import LOBES
from eitgui.physics.readings import Readings
from eitgui.physics.response import QUICK, ROUGH, Accuracy
from eitgui.stats.descent import with_finite_steps
from eitgui.stats.linear import Component, Linearisation

_FINE = Accuracy(orders=20, wall_orders=6, single_precision=False)
_COARSE = Accuracy(orders=10, wall_orders=3, single_precision=False)
_SECOND_ORDER = 0.1  # of an unseen error of the size, which its column leaves to each channel


class Likelihood:
    """A `stats.fitting.Model` of a problem's channels, whose points are particles."""

    def __init__(
        self, problem: Problem, hypothesis: Hypothesis, faults: tuple[Fault, ...] = ()
    ) -> None:
        self.problem, self.hypothesis, self.faults = problem, hypothesis, faults
        self.prior, self.degrees = hypothesis.prior, problem.expected.degrees
        self.log_outlier = np.log(problem.slip_density)
        self.usable: Mask = np.ones(len(problem.signals), dtype=bool)
        for fault in faults:
            if not isinstance(fault, Gradual):
                self.usable &= ~self.spoilt_by(fault)
        self.lobes = np.zeros((hypothesis.count, LOBES.shape[1]))  # about which it is linear
        self.quick = ROUGH if problem.expected.is_coarse else QUICK

    def spoilt_by(self, fault: Fault) -> Mask:
        """Return the channels that it bears on."""
        assert isinstance(self.problem.data, Readings)
        return self.problem.mean_by_channel(fault.spoils(self.problem.data)) > 0

    def allowed(self, points: Floats) -> Mask:
        return self.hypothesis.allowed(points)

    def misfit(self, points: Floats) -> tuple[Floats, Floats]:
        change = self.problem.channels.respond(self.hypothesis, points, self.quick).change
        return self.problem.signals[:, None] - change, self.hypothesis.barriers(points)

    @cached_property
    def _accuracy(self) -> Accuracy:
        return _COARSE if self.problem.expected.is_coarse else _FINE

    def signal(self, channels: Channels, point: Floats, is_rough: bool = False) -> Signal:
        step, accuracy = (1e-3, self.quick) if is_rough else (1e-6, self._accuracy)
        stepped = with_finite_steps(point[:, None], step)
        change, size = (
            e.astype(float) for e in channels.respond(self.hypothesis, stepped, accuracy)
        )
        return Signal(change[:, 0], size[:, 0], (change[:, 1:] - change[:, :1]) / step)

    def beyond_the_series(self, channels: Channels, point: Floats) -> Floats:
        """Return as a column what the signal has there that `Channels.respond` lacks."""
        return np.zeros((len(channels), 1))

    def about(self, point: Floats) -> Linearisation:
        channels, signal = self.problem.channels, self.signal(self.problem.channels, point)
        barriers = self.hypothesis.barriers(with_finite_steps(point[:, None], 1e-6))
        return Linearisation(
            self.problem.signals - signal.change,
            signal.slopes,
            barriers[:, 0],
            (barriers[:, 1:] - barriers[:, :1]) / 1e-6,
            lambda: self.components(channels, point, signal),
        )

    def components(self, channels: Channels, point: Floats, signal: Signal) -> list[Component]:
        """Return the errors in any channels. Their columns match those of the fitted ones."""
        problem, hypothesis, expected = self.problem, self.hypothesis, self.problem.expected
        tank, fitted, objects = problem.tank, problem.channels, hypothesis.figures(point[:, None])
        unseen, by_size = unseen_sds(problem, hypothesis, objects), hypothesis.starts + SIZE
        floor = np.hypot(tank.model_error, _SECOND_ORDER * unseen[by_size, by_size].max(initial=0))
        each = [
            Component("meter", None, *expected.meter, 1 / channels.repeats),
            Component("known", None, variance=channels.known_variance + (floor * signal.size) ** 2),
            Component("unseen", signal.slopes @ unseen, shifts=unseen),
            *errors.of_the_water(channels, signal.change, expected),
        ]
        if objects:
            each.append(Component("rest of the form", None, *expected.rest, signal.size**2))
        if channels.are_dipoles:  # the paper's know no ring and no water
            return each
        if objects:
            # Learnt, since a fixed share of each object's signal would favour splitting one in two.
            doubt = channels.relative_variance * signal.size**2
            each.append(Component("signal's gain", None, 0.8, 0.6, doubt))
        each += errors.of_common_mode(channels, fitted)
        if problem.is_for_the_place:
            return each + errors.of_a_strange_board(channels, fitted)
        ring = expected.ring, expected.doubt, problem.lacks_baseline
        each += errors.of_the_ring(tank, channels, fitted, *ring)
        if objects and expected.form:
            stated = hypothesis.bodies[0].assumptions
            is_smooth = stated.linearized or stated.round_share == 1 or problem.lacks_baseline
            each += errors.of_the_objects(
                tank,
                channels,
                fitted,
                objects,
                signal,
                expected,
                not is_smooth,
                () if stated.measures_contrast else hypothesis.free,
            )
        for fault in self.faults:
            if isinstance(fault, Gradual):
                each += fault.components(
                    tank,
                    channels,
                    fitted,
                    signal.change,
                    lambda own: own.respond(hypothesis, point[:, None], self.quick).change,
                )
        return each
