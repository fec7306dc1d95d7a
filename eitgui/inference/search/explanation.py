"""A hypothesis that has been fitted: its evidence, and what it leaves over."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eitgui.arrays import Floats, Mask, median
from eitgui.inference.model.bodies.body import SIZE, Figures
from eitgui.inference.model.errors import WATER
from eitgui.inference.model.faults.electrodes import Gradual
from eitgui.inference.model.faults.fault import Fault, Seen
from eitgui.inference.model.hypothesis import Hypothesis
from eitgui.inference.model.likelihood import Likelihood
from eitgui.inference.model.no_baseline import PLAIN_SHARE
from eitgui.inference.model.patterns import strengths
from eitgui.inference.model.problem import Problem
from eitgui.physics.placement import senses_on_drive
from eitgui.physics.readings import Readings
from eitgui.stats.fitting import Fit
from eitgui.stats.robust import root_mean_square

# What is against a hypothesis beforehand, in nats.
_SECOND_OBJECT, _FURTHER_OBJECT = 4.5, 3.0
_FURTHER_WITHOUT_BASELINE = 12.0  # a dent in the wall or the floor is far likelier
_GEL = 6.0
_MISSTATED = 6.0  # a material, a size or a count
_TWIN_SHARE, _TWIN_LOG_SD = 0.4, 0.05  # of pairs, that are two of one thing; and of their sizes
_FAINT_CHANGE = 0.02  # of the baseline; stirred water showed 0.016
_SAME_PLACE = 0.1
_DEEPEST_LOBES = 0.3  # of the radius; deeper ones would be no outline at all


@dataclass(frozen=True, eq=False)
class Explanation:
    """Arrays have an entry for each channel. Sizes are root mean squares in s·Z."""

    likelihood: Likelihood
    fit: Fit

    @property
    def problem(self) -> Problem:
        return self.likelihood.problem

    @property
    def hypothesis(self) -> Hypothesis:
        return self.likelihood.hypothesis

    @property
    def faults(self) -> tuple[Fault, ...]:
        return self.likelihood.faults

    @property
    def count(self) -> int:
        return self.hypothesis.count

    @property
    def forms(self) -> tuple[str, ...]:
        return tuple(body.form for body in self.hypothesis.bodies)

    @cached_property
    def figures(self) -> list[Figures]:
        return self.hypothesis.figures(self.fit.best[:, None])

    @cached_property
    def lobes(self) -> Floats:
        """The likeliest amounts, with a row for each object."""
        regression, lobes = self.fit.regression, np.zeros_like(self.likelihood.lobes)
        for index, name in enumerate(regression.errors.names):
            if name.startswith("lobes"):
                amounts = regression.amounts[regression.errors.owner == index]
                lobes[int(name.split()[1])] = regression.scales[index] * amounts[: lobes.shape[1]]
        return lobes

    @property
    def doubts_the_description(self) -> bool:
        """Whether it sets aside the material or the size that was stated."""
        return any(e.assumptions != self.problem.assumptions for e in self.hypothesis.bodies)

    @property
    def _log_odds_of_likeness(self) -> float:
        """Of a pair, under a prior that expects twins, over one that takes each alone."""
        if self.count != 2 or self.hypothesis.free:
            return 0.0
        (first, second), bodies = self.figures, self.hypothesis.bodies
        sizes, signs = self.hypothesis.starts + SIZE, np.array([1, -1])
        doubt = signs @ self.fit.covariance[sizes][:, sizes] @ signs
        variances = doubt + np.array([_TWIN_LOG_SD, bodies[0].prior.broad[1][SIZE]]) ** 2 * 2
        gap = math.log(first.radii[0] / second.radii[0])
        as_twins, alone = np.exp(-(gap**2) / 2 / variances) / np.sqrt(variances) + 1e-30
        are_alike = bodies[0] is bodies[1] and first.kinds[0] == second.kinds[0]
        odds = are_alike * len(bodies[0].reflections) * as_twins / alone
        return math.log(1 - _TWIN_SHARE + _TWIN_SHARE * odds)

    @property
    def log_prior(self) -> float:
        problem = self.problem
        hypothesis = self.hypothesis
        stated = self.problem.assumptions.objects
        further = range(stated or 1, self.count)
        nats = sum(_SECOND_OBJECT if count == 1 else _FURTHER_OBJECT for count in further)
        nats = _FURTHER_WITHOUT_BASELINE * len(further) if problem.is_rough else nats
        if stated and self.count not in (0, stated):
            nats = max(nats, _MISSTATED)
        nats += _MISSTATED * self.doubts_the_description
        if hypothesis.free and not hypothesis.bodies[0].assumptions.measures_contrast:
            nats += _GEL * len(hypothesis.free)
        nats -= self._log_odds_of_likeness
        data = problem.data
        return sum(e.log_prior(data) for e in self.faults if isinstance(data, Readings)) - nats

    @cached_property
    def log_evidence(self) -> float:
        """With its chance beforehand. Only those of one problem may be compared."""
        nats, counted = self.fit.log_evidence + self.log_prior, self.likelihood.usable.copy()
        for fault in self.faults:
            own = self.likelihood.spoilt_by(fault) & ~counted
            if (own := own & self._four_terminal).any():
                nats += fault.log_density(self.seen(*self.fit.regression.left_out, own))
            counted |= own
        return nats if math.isfinite(nats) else -math.inf

    @cached_property
    def _four_terminal(self) -> Mask:
        return ~senses_on_drive(self.problem.channels.angles_deg)

    def seen(self, residual: Floats, variance: Floats, chosen: Mask) -> Seen:
        """Return those of the chosen channels that are four-terminal, as a fault reads them."""
        problem, channels = self.problem, self.problem.channels
        assert isinstance(problem.data, Readings)
        measured, ohms = channels.baseline + problem.signals, np.abs(problem.data.object_ohm)
        where = channels.angles_deg, channels.first_drives, problem.mean_by_channel(ohms)
        values = measured, channels.baseline, measured - residual, variance, channels.sizes
        return Seen(problem.data, problem.tank, *where, *values).only(chosen & self._four_terminal)

    @cached_property
    def notable_faults(self) -> list[Fault]:
        """Without those that are as slight as a sound ring's worst electrode may be."""
        return [
            each
            for each in self.faults
            if not isinstance(each, Gradual)
            or np.abs(self.fit.amounts(each.name)[0]).max() > each.least
        ]

    @property
    def change(self) -> Floats:
        """That the objects make."""
        return np.asarray(self.problem.signals - self.fit.regression.local.residual)

    @cached_property
    def beyond_the_water(self) -> Floats:
        """The signals, less what is put down to the water, the contacts and faults."""
        ring = ("electrode's",) * self.problem.lacks_baseline
        return np.asarray(
            self.problem.signals
            - self.fit.part(*WATER, "fault", "channel's gap", "common mode", *ring)
        )

    @cached_property
    def residual(self) -> Floats:
        """What is put down to neither those nor the objects."""
        moved = self.fit.regression.local.jacobian @ (self.fit.best - self.fit.point)[1:]
        deepest = math.inf if self.likelihood.lobes.any() else _DEEPEST_LOBES
        lobes = (name for name, sd in self.fit.scales.items() if "lobes" in name and sd < deepest)
        return np.asarray(self.beyond_the_water - self.change - moved - self.fit.part(*lobes))

    @cached_property
    def trust(self) -> Floats:
        """How far each channel counts in a size. Those that are known to be rough must not lead."""
        used, variance = self.fit.regression.used, self.fit.regression.variance
        if not used.any():
            return np.zeros(len(used))
        rough = self.problem.channels.known_variance / (4 * median(variance[used]))
        return np.asarray(used / np.sqrt(np.maximum(rough, 1) * used.mean()))

    def size_of(self, values: Floats) -> float:
        return root_mean_square(values * self.trust)

    @cached_property
    def signal(self) -> float:
        return self.size_of(self.beyond_the_water) + 1e-300

    @cached_property
    def least_residual(self) -> Floats:
        """After plain least squares, whose misfit the fit exceeds by design.

        A fit absorbs about a reading's worth for each unknown, which is put back.
        """
        slopes, count = self.fit.regression.local.jacobian, max(self.fit.regression.used.sum(), 1)
        step = np.linalg.lstsq(slopes * self.trust[:, None], self.residual * self.trust, 1e-10)[0]
        residual = self.residual - slopes @ step * (np.abs(step).max(initial=0) < 0.3)
        return np.asarray(residual * math.sqrt(count / max(count - len(step), count / 2)))

    @cached_property
    def misfit(self) -> float:
        """The share of the signal that is left unexplained."""
        return self.size_of(self.least_residual) / self.signal

    @cached_property
    def flaws(self) -> float:
        """The size of what is put down to anything but white noise."""
        white = "meter", "known", "channel's gain", "channel's common mode", "signal's gain"
        return self.size_of(self.residual - self.fit.part(*white))

    @property
    def strain_nats(self) -> float:
        """What its errors cost by being larger than was expected."""
        return sum(sds**2 for name, sds in self.fit.strain.items() if "fault" not in name) / 2

    @property
    def is_faint(self) -> bool:
        """Whether the change is no more than a real empty tank may show."""
        return self.signal < _FAINT_CHANGE * root_mean_square(self.problem.channels.baseline)

    @cached_property
    def stands_out(self) -> bool:
        """Whether each object changes the readings by more than the flaws of a real ring do."""
        channels, hypothesis = self.problem.channels, self.hypothesis
        each = zip(hypothesis.bodies, hypothesis.split(self.fit.best[:, None]), strict=True)
        return bool(
            strengths(channels, np.hstack([channels.sketch(*own) for own in each])).min()
            > PLAIN_SHARE
        )

    def has_the_objects_of(self, other: "Explanation") -> bool:
        """In the same places, forms and materials."""

        def facts(own: Explanation) -> list[tuple[complex, tuple[object, ...]]]:
            each = enumerate(zip(own.figures, own.forms, strict=True))
            return [
                (e.centres[0], (form, e.kinds[0] > 0, own.hypothesis.material_source(k)))
                for k, (e, form) in each
            ]

        theirs = facts(other)
        return self.count == other.count and all(
            any(kind == its and abs(centre - there) < _SAME_PLACE for there, its in theirs)
            for centre, kind in facts(self)
        )

    def has_the_troubles_of(self, other: "Explanation") -> bool:
        """The same faults and slips."""
        return (
            set(self.faults) == set(other.faults)
            and (self.fit.outliers == other.fit.outliers).all().item()
        )
