"""The search: fit the leader's promising neighbours, and move to the best, until none wins."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from eitgui.arrays import Floats, Mask
from eitgui.inference.assumptions import UNKNOWN
from eitgui.inference.model.bodies.body import Body
from eitgui.inference.model.faults.electrodes import Gradual, Noisy
from eitgui.inference.model.faults.fault import Fault
from eitgui.inference.model.hypothesis import Hypothesis, hypothesis_of
from eitgui.inference.model.likelihood import Likelihood
from eitgui.inference.model.problem import Problem
from eitgui.inference.search import screens
from eitgui.inference.search.explanation import Explanation
from eitgui.inference.search.outlines import with_outlines
from eitgui.inference.search.starts import Starts, at_a_usual_contrast, made_to_fit
from eitgui.progress import Progress
from eitgui.stats.fitting import fit

_MOST_ROUNDS = 16
_FOLLOWED_NATS, _MOST_FOLLOWED_MISFIT = 30.0, 0.3
_FEWEST_TO_DOUBT = 3  # readings
_CLEAR_NATS = 5.0
_HOPELESS_NATS = 12.0  # behind the leader

Faults = tuple[Fault, ...]


def _of(bodies: Sequence[Body], free: Iterable[int]) -> Hypothesis:
    plain = hypothesis_of(*(body.alone for body in bodies))
    return plain.freeing(sorted({*plain.free, *free}))


def _best(explanations: Iterable[Explanation]) -> Explanation | None:
    return max(explanations, key=lambda each: each.log_evidence, default=None)


class Search:
    """Among objects of these `bodies`. `found` holds every distinct explanation that was fitted."""

    def __init__(self, problem: Problem, bodies: tuple[Body, ...], progress: Progress) -> None:
        self._problem, self._bodies, self._progress = problem, bodies, progress
        self._tried: set[Hashable] = set()
        self.found: list[Explanation] = []

    @property
    def leader(self) -> Explanation:
        leader = _best(self.found)
        assert leader is not None
        return leader

    def _is_new(self, *move: Hashable) -> bool:
        is_new = move not in self._tried
        self._tried.add(move)
        return is_new

    def fit(
        self,
        likelihood: Likelihood,
        start: Floats,
        slips: Mask | None = None,
        like: Explanation | None = None,
    ) -> None:
        """The scales of an explanation `like` it are a good first guess."""
        self._progress(1 - 0.85 ** len(self.found))
        self._keep(
            Explanation(
                likelihood,
                fit(
                    likelihood,
                    start,
                    slips,
                    like.fit.scales if like else None,
                    self._hopeless_nats(likelihood),
                ),
            )
        )

    def _hopeless_nats(self, likelihood: Likelihood) -> float:
        """One object is fitted to the end in each form, since each may be reported."""
        forms = tuple(body.form for body in likelihood.hypothesis.bodies)
        rivals = [e for e in self.found if len(forms) != 1 or e.count > 1 or e.forms == forms]
        if not all(each.usable.all() for each in (likelihood, *(e.likelihood for e in rivals))):
            return -math.inf  # their fits are of other readings
        return max((each.fit.log_evidence for each in rivals), default=-math.inf) - _HOPELESS_NATS

    def _keep(self, found: Explanation) -> None:
        if self._problem.lacks_baseline and found.count > 1 and not found.stands_out:
            return
        twins = [
            e for e in self.found if e.has_the_troubles_of(found) and e.has_the_objects_of(found)
        ]
        self.found = [each for each in self.found if each not in twins]
        self.found.append(max([found, *twins], key=lambda each: each.log_evidence))
        return

    def _descend(self, likelihood: Likelihood, starts: Starts, points: Floats) -> None:
        for point, slips in starts.modes(points):
            self.fit(likelihood, point, slips)
            if self.found and self.found[-1].fit.spare < 1:  # there are ridges, and no modes
                break

    def _refit(
        self, parent: Explanation, hypothesis: Hypothesis, faults: Faults, start: Floats
    ) -> None:
        if self._is_new(hypothesis, frozenset(faults), (start / 0.1).round().tobytes()):
            slips = parent.fit.outliers if faults == parent.faults and hypothesis.count else None
            like = (
                parent
                if hypothesis is parent.hypothesis
                and len(faults) > len(parent.faults)
                and parent.strain_nats < 8
                else None
            )
            self.fit(Likelihood(self._problem, hypothesis, faults), start, slips, like)

    def singles(self, faults: Faults = ()) -> None:
        """Fit one object of each form, from anywhere."""
        for body in self._bodies:
            if self._is_new(body, frozenset(faults)):
                starts = Starts(
                    likelihood := Likelihood(self._problem, hypothesis_of(body), faults)
                )
                self._descend(likelihood, starts, starts.for_one())

    def empty(self, faults: Faults = ()) -> None:
        if self._is_new(frozenset(faults)):
            likelihood = Likelihood(self._problem, hypothesis_of(), faults)
            gaps, sizes = np.abs(self._problem.signals), self._problem.channels.sizes
            slips = gaps > 0.1 * sizes + 10 * np.median(gaps / sizes) * sizes
            self.fit(likelihood, np.zeros(1), slips & (not self._problem.is_for_the_place))

    def _one_more(self, parent: Explanation) -> None:
        for body in self._bodies:
            # One object in the wrong form may stand for two, so each form grows from its own.
            alike = (e for e in self.found if e.forms == (body.form,) and e.faults == parent.faults)
            own = _best(alike) if parent.count == 1 and parent.forms != (body.form,) else parent
            if own is None:
                continue
            bodies, gels = (*own.hypothesis.bodies, body), own.hypothesis.free
            for free in {gels, gels if own.count > 1 else ()}:
                crowd = _of(bodies, free)
                if self._is_new(
                    crowd,
                    frozenset(own.notable_faults),
                    own.fit.spare < 20 and own.fit.outliers.tobytes(),
                ):
                    starts = Starts(likelihood := Likelihood(self._problem, crowd, own.faults))
                    self._descend(likelihood, starts, starts.with_one_more(own.figures))
                    if self.leader.count < crowd.count:
                        self._where_the_residual_points(own, likelihood, starts)

    def _where_the_residual_points(
        self,
        parent: Explanation,
        likelihood: Likelihood,
        starts: Starts,
        least_nats: float = _CLEAR_NATS,
    ) -> None:
        """A descent knows nothing of the bench's errors, which can lead it from a faint object."""
        for place, amount in screens.further_objects(
            parent, likelihood.hypothesis.bodies[-1], least_nats
        ):
            if (start := starts.with_one_at(parent.figures, place, amount)).size:
                self.fit(likelihood, start[:, 0], parent.fit.outliers)

    def from_the_empty_tank(self) -> None:
        """Fit one object of each kind, where the noise is so great that no descent finds it."""
        self.empty()
        empty, likelihood = self.found[0], Likelihood(self._problem, hypothesis_of(self._bodies[0]))
        self._where_the_residual_points(empty, likelihood, Starts(likelihood), -math.inf)

    def _one_less(self, parent: Explanation, index: int) -> None:
        kept = [k for k in range(parent.count) if k != index]
        if not kept:
            return self.empty(parent.faults)
        free = [kept.index(k) for k in parent.hypothesis.free if k != index]
        fewer = _of([parent.hypothesis.bodies[k] for k in kept], free)
        start = fewer.like([parent.figures[k] for k in kept])
        centres = [parent.figures[k].centres for k in kept]
        alike = (e for e in self.found if e.hypothesis is fewer and e.faults == parent.faults)
        is_known = any(
            np.allclose([own.centres for own in e.figures], centres, atol=0.1) for e in alike
        )
        if not is_known and fewer.allowed(start)[0]:
            self._refit(parent, fewer, parent.faults, start[:, 0])
        return None

    def _with_contrasts(self, parent: Explanation, free: Iterable[int]) -> None:
        """Each object keeps its strength."""
        hypothesis, figures = _of(parent.hypothesis.bodies, free), list(parent.figures)
        for index in set(parent.hypothesis.free) - set(hypothesis.free):
            own, growth = figures[index], hypothesis.bodies[index].growth
            figures[index] = own._replace(radii=own.radii * np.abs(own.kinds) ** (1 / growth))
        start = made_to_fit(hypothesis, hypothesis.like(figures))
        if start.size and self._is_new(
            hypothesis, frozenset(parent.faults), parent.fit.outliers.tobytes()
        ):
            starts = Starts(likelihood := Likelihood(self._problem, hypothesis, parent.faults))
            points = [at_a_usual_contrast(hypothesis, start, each) for each in (1, 1, 2.5)]
            self._descend(likelihood, starts, np.hstack(points))

    def _in_other_forms(self, parent: Explanation) -> None:
        own = parent.hypothesis.bodies
        for index, body in ((k, body) for k in range(parent.count) for body in self._bodies):
            crowd = _of((*own[:index], body, *own[index + 1 :]), parent.hypothesis.free)
            if crowd is not parent.hypothesis and self._is_new(crowd, frozenset(parent.faults)):
                starts = Starts(likelihood := Likelihood(self._problem, crowd, parent.faults))
                each = zip(crowd.bodies, parent.figures, strict=True)
                objects = [
                    body.like(e._replace(radii=e.radii.clip(max=0.2), shapes=0 * e.shapes))
                    for body, e in each
                ]
                self._descend(likelihood, starts, starts.sized_to_suit(objects))

    def _with_gradual_faults(self, parent: Explanation) -> None:
        for fault in screens.electrode_faults(parent):
            self._refit(parent, parent.hypothesis, (*parent.faults, fault), parent.fit.best)
        if not parent.faults and (both := screens.moved_together(parent)):
            self._refit(parent, parent.hypothesis, both, parent.fit.best)

    def _with_hidden_faults(self, parent: Explanation) -> None:
        for body in self._bodies if self._is_new("hidden", frozenset(parent.faults)) else ():
            starts = Starts(Likelihood(self._problem, alone := hypothesis_of(body), parent.faults))
            for fault, point in starts.beside_a_fault(starts.for_one()[:, 1:5]):
                if fault not in parent.faults:
                    self.fit(Likelihood(self._problem, alone, (*parent.faults, fault)), point)

    def _with_gross_faults(self, parent: Explanation) -> None:
        """The objects may have bent to such a fault, so they are sought afresh."""
        gross = tuple(each for each in parent.faults if not isinstance(each, Gradual | Noisy))
        for fault in dict.fromkeys(screens.gross_faults(parent)):
            if fault not in gross:
                self.singles(faults := (*gross, fault))
                if not parent.count:
                    self.empty(faults)
                elif parent.count > 1:
                    self._refit(parent, parent.hypothesis, faults, parent.fit.best)

    def _with_other_troubles(self, parent: Explanation) -> None:
        self._with_gradual_faults(parent)
        for fault in parent.faults:  # other objects or faults may have taken its evidence
            rest = tuple(each for each in parent.faults if each != fault)
            known = (e for e in self.found if e.faults == rest and e.has_the_objects_of(parent))
            if not any(known) and (isinstance(fault, Gradual | Noisy) or parent.count > 1):
                self._refit(parent, parent.hypothesis, rest, parent.fit.best)
        if screens.may_hide_a_fault(parent):
            self._with_hidden_faults(parent)
        mimics = sum(screens.may_be_a_mimic(parent, k) for k in range(parent.count))
        for less in sorted({1, mimics} - {0}) if mimics or parent.fit.spare < 10 else ():
            fewer = (e for e in self.found if e.count == parent.count - less)
            simpler = _best(e for e in fewer if e.faults == parent.faults)
            while simpler and self._is_new("faults", simpler):  # it may take several to catch up
                self._with_gradual_faults(simpler)
                simpler = _best(e for e in self.found if e.hypothesis is simpler.hypothesis)

    def _neighbours_of(self, leader: Explanation) -> None:
        may_be_faulty = screens.can_show_a_fault(self._problem)
        if may_be_faulty:
            self._with_gross_faults(leader)
            if self.leader.faults != leader.faults:
                return
        for slips in screens.with_a_slip(leader):
            self._keep(
                Explanation(
                    leader.likelihood, fit(leader.likelihood, leader.fit.best, slips, are_sure=True)
                )
            )
        if not leader.count:
            self.singles(leader.faults)
        for index in range(leader.count):
            if screens.may_be_needless(leader, index):
                self._one_less(leader, index)
        if self.leader.count < leader.count:
            return
        if leader.count:
            self._with_other_objects(leader)
        has_mimics = any(screens.may_be_a_mimic(leader, k) for k in range(leader.count))
        if may_be_faulty and (self.leader.count == leader.count or has_mimics):
            self._with_other_troubles(leader)

    def _with_other_objects(self, leader: Explanation) -> None:
        fewer = (each.log_evidence for each in self.found if each.count < leader.count)
        is_marginal = leader.log_evidence < max(fewer, default=-np.inf) + _CLEAR_NATS
        is_open = leader.count >= (self._problem.assumptions.objects or 0)
        if leader.is_faint and is_marginal and is_open and not screens.may_be_twins(leader):
            return  # further objects can mimic any noise
        free, wants_more = leader.hypothesis.free, screens.may_hold_another(leader)
        gels = screens.may_be_gels(leader)
        for index in gels[:2]:
            self._with_contrasts(leader, (*free, index))
        if leader.count == 1 and (gels or wants_more):  # one form in a gel can mimic another
            for other in [e for e in self.found if e.count == 1 and e.forms != leader.forms]:
                if screens.may_be_gels(other):
                    self._with_contrasts(other, [0])
        if leader.count > 1 and not leader.hypothesis.bodies[0].assumptions.measures_contrast:
            for index in free:
                self._with_contrasts(leader, set(free) - {index})
        if wants_more:
            self._one_more(leader)
        if leader.count > 1 and self.leader is leader:
            self._in_other_forms(leader)

    def _needs_more_than(self, most: Explanation) -> bool:
        if most.count < (self._problem.assumptions.objects or 0):
            return True
        is_far = screens.is_unexplained(self.leader) and self.leader.fit.spare > 20
        return is_far and screens.has_room_for_another(most) and not self._problem.lacks_baseline

    def _as_a_pair(self) -> None:
        """Few readings of two objects can pass for a fault, or for unquiet water."""
        single = _best(e for e in self.found if e.count == 1 and not e.faults)
        if single and screens.is_strained(single) and screens.has_room_for_another(single):
            self._one_more(single)

    def _under_the_same_faults(self, leader: Explanation) -> None:
        """One object of each other form, so that the forms can be compared."""
        others = [each for each in self.found if each.count == 1 and each.forms != leader.forms]
        known = {each.forms for each in others if each.faults == leader.faults}
        for other in (each for each in others if each.forms not in known):
            self._refit(other, other.hypothesis, leader.faults, other.fit.best)

    def run(self) -> list[Explanation]:
        """Go on from what has been fitted."""
        for _ in range(_MOST_ROUNDS):
            leader, most = self.leader, max(self.found, key=lambda e: (e.count, e.log_evidence))
            if self._is_new(leader):
                self._neighbours_of(leader)
            elif most.count and self._needs_more_than(most) and self._is_new("more", most.count):
                self._one_more(most)
            elif screens.may_be_a_pair(leader) and self._is_new("pair"):
                self._as_a_pair()
            elif leader.count == 1 and self._is_new("forms", frozenset(leader.faults)):
                self._under_the_same_faults(leader)
            else:
                break
        return self.found


def ranked(explanations: Iterable[Explanation]) -> list[Explanation]:
    """Return them with the likeliest first."""
    return sorted(explanations, key=lambda each: -each.log_evidence)


def _if_misdescribed(leader: Explanation, progress: Progress) -> list[Explanation]:
    """What fits if the stated material or size is set aside; nothing if the leader is plain."""
    problem, stated = leader.problem, leader.problem.assumptions
    is_described = (stated.ratio is not None or stated.object_radius) and not stated.linearized
    is_odd = leader.count != 1 or leader.faults or screens.is_strained(leader)
    if not (problem.calibration and is_described and is_odd and len(problem) > _FEWEST_TO_DOUBT):
        return []
    bodies = problem.bodies_under(replace(stated, material=UNKNOWN, object_radius=None))
    search = Search(problem, bodies, progress)
    search.singles()
    return [each for each in search.run() if each.count]


def _misfit_if_followed(search: Search, problem: Problem, before: Sequence[Explanation]) -> float:
    """Fit the last frame's leader again, in each form that it may have. Return the misfit."""
    leader = before[0]
    if problem.bodies != leader.problem.bodies or leader.doubts_the_description or leader.faults:
        return math.inf
    near = (e for e in reversed(before) if e.log_evidence > leader.log_evidence - _FOLLOWED_NATS)
    for each in {e.forms: e for e in near if e.count == leader.count and not e.faults}.values():
        search.fit(Likelihood(problem, each.hypothesis), each.fit.best, like=each)
    return search.leader.misfit if search.found else math.inf


def explanations_of(
    problem: Problem, progress: Progress, before: Sequence[Explanation] = (), settled: float = 0.0
) -> tuple[list[Explanation], float]:
    """Return all that were fitted, the likeliest first; and the misfit at the last whole search.

    `before` and `settled` are the same of the last frame. If its objects fit as well as they did
    then, no other is sought.
    """
    search = Search(problem, problem.bodies, progress)
    misfit = _misfit_if_followed(search, problem, before) if before else math.inf
    is_settled = misfit < min(1.3 * settled, _MOST_FOLLOWED_MISFIT)
    if is_settled and not (search.leader.is_faint or search.leader.fit.outliers.any()):
        return ranked(with_outlines(search.found)), settled
    if problem.is_for_the_place and len(problem):
        search.from_the_empty_tank()
    if misfit > min(2 * settled + 0.02, _MOST_FOLLOWED_MISFIT):
        search.singles()
    found = search.run() if len(problem) else search.found
    found = ranked(with_outlines([*found, *_if_misdescribed(search.leader, progress)]))
    return found, found[0].misfit
