"""Stages that only a mishap brings on: a fault of the bench, or a long break."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from eitgui.answer.estimate import Estimate
from eitgui.answer.faults import what_is_wrong
from eitgui.answer.findings import BenchFault
from eitgui.answer.words import name_electrode
from eitgui.design.route import lead_moves
from eitgui.inference.model.faults.instruments import NoCurrent, Saturated
from eitgui.session.baselines.families import permitted
from eitgui.session.guide.stages import Stage
from eitgui.session.journal.state import Ref, breaks_before
from eitgui.session.loop import Step


class _Mishap(Stage):
    @abstractmethod
    def _remedy(self) -> Step | None: ...

    @cached_property
    def _step(self) -> Step | None:
        return self._remedy()

    def is_finished(self) -> bool:
        return self._step is None

    def step(self) -> Step:
        assert self._step is not None
        return self._step


class Faults(_Mishap):
    """A doubted electrode is checked, and one that is at fault is avoided while that stands."""

    def _check(self, fault: BenchFault) -> Step | None:
        """One of its readings again, with drive and sense exchanged; once only."""
        read = [self.state.readings[row].placement for row in fault.rows]
        if not self.state.in_tank or any(each.reciprocal in read for each in read):
            return None
        usable = permitted(self.state.usable_profile, read)
        driven = [each for each in usable if set(each[:2]) & set(fault.electrodes_deg)]
        for placement in driven + usable:
            words = what_is_wrong(fault, is_sure=False)
            text = f"{words} To check: {self.now.where(placement.reciprocal, every_lead=True)}"
            return Step("measure", text, "Measure", placement.reciprocal, reason=words)
        return None

    def _avoid(self, fault: BenchFault) -> Step:
        words, them = what_is_wrong(fault, is_sure=True), ("it", "them")[len(fault.electrodes) > 1]
        return Step(
            "check",
            f"{words} The session goes on without {them}.",
            "Go on",
            reason=words,
            avoids_deg=(*self.state.avoided_deg, *fault.electrodes_deg),
        )

    def _withdraw(self, estimate: Estimate) -> Step | None:
        """One that this object's readings use, with no doubt left about it or about them."""
        state, faults = self.state, estimate.faults + estimate.possible_faults
        odd = [*estimate.suspect_rows, *(row for each in faults for row in each.rows)]
        doubted_deg = {*estimate.doubted_deg}.union(*(state.readings[row].placement for row in odd))
        used_deg = {deg for each in state.readings if not each.excluded for deg in each.placement}
        for angle_deg in sorted(used_deg.intersection(state.avoided_deg).difference(doubted_deg)):
            name = name_electrode(angle_deg, state.profile.electrodes.ring_deg)
            words = f"Electrode {name} seems sound after all."
            rest_deg = tuple(each for each in state.avoided_deg if each != angle_deg)
            return Step(
                "check",
                f"{words} The session uses it again.",
                "Go on",
                reason=words,
                avoids_deg=rest_deg,
            )
        return None

    def _read_again(self, fault: BenchFault) -> Step | None:
        """What the source or the meter spoilt. A value that stays shows that nobody mended it."""
        state = self.state
        refs = [Ref("reading", row) for row in fault.rows if fault.kind == NoCurrent.kind]
        if fault.kind == Saturated.kind and not state.inserted:
            at_the_limit = Saturated.at_the_limit(
                np.array([e.ohm for e in state.taken["baseline"]])
            )
            refs = [Ref("baseline", int(row)) for row in np.flatnonzero(at_the_limit)]
        if not refs or any(state[ref].confirmed for ref in refs):
            return None
        return self.retakes.retake(refs[-1], what_is_wrong(fault, is_sure=True))

    def _remedy(self) -> Step | None:
        if not (len(self.state.profile.electrodes.ring_deg) and self.state.taken["baseline"]):
            return None
        estimate, dead_deg = self.now.analyse().estimate, self.state.wanted.dead_electrodes_deg
        for fault in estimate.faults + estimate.possible_faults:
            is_sure, is_new = fault in estimate.faults, set(fault.electrodes_deg) - set(dead_deg)
            if is_new and (step := self._avoid(fault) if is_sure else self._check(fault)):
                return step
            if is_sure and (step := self._read_again(fault)):
                return step
        return self._withdraw(estimate) if self.state.avoided_deg else None


class AfterABreak(_Mishap):
    """An earlier placement is read again, which shows how far the water changed meanwhile."""

    def _remedy(self) -> Step | None:
        readings = self.state.readings
        breaks = breaks_before(readings)
        each = [pair for pair in zip(readings, breaks, strict=True) if not pair[0].excluded]
        before = [taken.placement for taken, count in each if count < max(breaks)]
        since = {taken.placement for taken, count in each if count == max(breaks)}
        usable = permitted(self.state.usable_profile, before) if before else []
        if not (usable and self.state.in_tank) or since & set(before):
            return None
        placement = min(usable, key=lambda own: lead_moves(self.state.leads, own))
        text = f"After the break, to follow the water: {self.now.where(placement)}"
        return Step("measure", text, "Measure", placement)
