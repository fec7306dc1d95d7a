"""Which neighbours of an explanation could win. Only those are fitted."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from eitgui.arrays import Mask
from eitgui.inference.assumptions import MOST_OBJECTS
from eitgui.inference.model.bodies.body import SIZE, Body
from eitgui.inference.model.errors import by_electrode
from eitgui.inference.model.faults import GRADUAL_FAULTS, GROSS_FAULTS
from eitgui.inference.model.faults.electrodes import Moved, Noisy
from eitgui.inference.model.faults.fault import Fault
from eitgui.inference.model.patterns import dilution_patterns
from eitgui.inference.model.problem import Problem
from eitgui.inference.search.explanation import Explanation
from eitgui.inference.search.starts import PROBE_RADIUS, probes
from eitgui.physics.placement import MOST_RING_ELECTRODES
from eitgui.physics.readings import Readings

FEWEST_FOR_A_FAULT = 6  # readings; from fewer, some object can mimic any
_READINGS_FOR_EACH_OBJECT = 4
_PROMISING_NATS = 3.0  # that further columns must gain, though errors have grown to absorb them
_STRAINED_NATS, _UNEXPLAINED_NATS = 1.5, 4.0
_SMALLEST_SHOWN, _SHOWN_SHARE = (
    0.045,
    0.04,
)  # a further object's radius, and its share of the signal
_FEW_TO_SPARE = 15  # degrees of freedom
_PLAIN_SDS = 12.0
_CLOSE_FIT = 0.15  # the share of the signal that is put down to flaws
_MAY_BE_GROSS = 0.02  # of a reading, left over
_GEL_SDS, _STRAINED_SDS = 2.0, 2.0
_NEARLY = 0.7  # of the least amount that is a fault
_SLIP_SDS = 1.8
_AT_THE_WALL, _SPECK = 0.15, 0.12  # the gap and the radius of a body that could mimic a fault
_TWINS_LEAVE = 0.02  # of the signal
_AS_LONG_AS_TWO = 0.55  # the log of an aspect


def is_strained(found: Explanation) -> bool:
    """Return whether it needs slips, or errors that are larger than were expected."""
    return found.strain_nats > _STRAINED_NATS or bool(found.fit.outliers.any())


def may_be_a_mimic(found: Explanation, index: int) -> bool:
    """Return whether this object could stand for an electrode's fault."""
    own = found.figures[index]
    return bool(
        found.hypothesis.bodies[index].room(own)[0] < _AT_THE_WALL
        and (own.radii[0] < _SPECK or found.misfit > _CLOSE_FIT)
    )


def may_be_needless(found: Explanation, index: int) -> bool:
    size = found.hypothesis.starts[index] + SIZE
    slope = found.fit.regression.local.jacobian[:, size] / found.hypothesis.bodies[index].growth
    # With its place and shape known, but for the errors that only it brings.
    errors = found.fit.regression.variance + np.mean(found.residual**2)
    is_plain = np.sum((slope**2 / errors)[found.fit.regression.used]) > _PLAIN_SDS**2
    is_sized = found.fit.covariance[size, size] < 0.15**2
    # A poor fit of a faint change may be of the water. That of a strong one wants more objects.
    is_close = found.flaws < _CLOSE_FIT * found.size_of(slope) or (
        not found.is_faint and found.count > 1
    )
    is_small = found.count > 1 and found.figures[index].radii[0] < _SPECK
    return not (is_plain and is_sized and is_close) or is_small or may_be_a_mimic(found, index)


def has_room_for_another(found: Explanation) -> bool:
    count = found.count + 1
    fewest = _READINGS_FOR_EACH_OBJECT * (count + (count > 2))
    if count == 2 and is_strained(found):  # or the second would pass for a fault
        fewest = FEWEST_FOR_A_FAULT
    most = 2 if found.problem.is_for_the_place else MOST_OBJECTS
    return count <= most and len(found.problem) >= fewest


def may_be_twins(found: Explanation) -> bool:
    """Return whether few readings leave so much that its one object may be two side by side."""
    is_loose = found.misfit > _TWINS_LEAVE or is_strained(found)
    is_open = found.count == 1 and found.fit.spare < _FEW_TO_SPARE
    return is_open and is_loose and not found.problem.lacks_baseline


def may_hold_another(found: Explanation) -> bool:
    problem, count = found.problem, found.count + 1
    if count <= (problem.assumptions.objects or 1):
        return True
    if not has_room_for_another(found):
        return False
    # One gel or one long object reads much like a close pair.
    is_long = any(abs(each.shapes[0]) > _AS_LONG_AS_TWO for each in found.figures)
    if (is_long or found.hypothesis.free) and found.misfit > 0.005 and not problem.is_rough:
        return True
    if may_be_twins(found):
        return True
    body = found.hypothesis.bodies[-1].alone
    usual, least = (
        (each / PROBE_RADIUS) ** body.growth for each in (body.modest_radius, _SMALLEST_SHOWN)
    )
    patterns = probes(problem.channels, body)[1]
    nats, amounts = found.fit.screen(patterns[..., None], usual)
    sizes = np.abs(amounts[:, 0]) * np.sqrt(found.trust**2 @ patterns**2 / len(patterns))
    matters = (np.abs(amounts[:, 0]) > least) & (sizes > _SHOWN_SHARE * found.signal)
    # Few readings can show little, once the errors have grown to absorb it.
    hope = min(found.strain_nats, 4) + 3 * min(found.fit.outliers.sum(), 2)
    return bool(
        nats[matters].max(initial=-np.inf) + hope / (1 + found.fit.spare / 20) > _PROMISING_NATS
    )


def further_objects(
    found: Explanation, body: Body, least_nats: float
) -> Iterator[tuple[int, float]]:
    """Yield for each kind the best place among the `probes`, and its amount, if it gains enough."""
    centres, patterns = probes(found.problem.channels, body.alone)
    usual = (body.modest_radius / PROBE_RADIUS) ** body.growth
    nats, amounts = found.fit.screen(patterns[..., None], usual)
    for own in found.figures:
        way = centres - own.centres + 1e-12
        nats[np.abs(way) < own.extent(way) + body.modest_radius] = -np.inf
    signs = np.sign(amounts[:, 0]) * np.resize(np.sign(body.reflections), len(nats))
    for own_nats in (
        np.where(signs == sign, nats, -np.inf) for sign in {*np.sign(body.reflections)}
    ):
        if own_nats[best := int(np.argmax(own_nats))] > least_nats:
            yield best, float(amounts[best, 0])


def may_be_gels(found: Explanation) -> list[int]:
    """Return the objects that the residual shows to be larger, and fainter."""
    hypothesis, problem = found.hypothesis, found.problem
    if not hypothesis.assumes_a_material or problem.is_rough or found.fit.spare < 1:
        return []
    if found.count == 1 and found.strain_nats > _UNEXPLAINED_NATS:
        return [0]  # a faint one is so far from plastic or metal that no slope points to it
    trials = dilution_patterns(problem.channels, hypothesis, found.fit.best)
    sds = found.fit.regression.weighted @ trials / np.sqrt(found.fit.regression.norms(trials))
    return [k for k in np.argsort(-sds).tolist() if sds[k] > _GEL_SDS and k not in hypothesis.free]


def with_a_slip(found: Explanation) -> Iterator[Mask]:
    """Yield its slips and one more. Among few readings a slip hides itself: the object bends to
    it, and the errors seem large.
    """
    used, (surprise, variance) = found.fit.regression.used, found.fit.regression.left_out
    squares = used * surprise**2 / variance
    least = max(_SLIP_SDS**2, found.fit.spare / 3, 0.6 * squares.max())
    for index in np.argsort(-squares)[: 2 * (not found.problem.is_for_the_place)]:
        if squares[index] > least and used.sum() >= FEWEST_FOR_A_FAULT:
            yield found.fit.outliers | (np.arange(len(used)) == index)


def can_show_a_fault(problem: Problem) -> bool:
    if not isinstance(problem.data, Readings) or len(problem.rows) < FEWEST_FOR_A_FAULT:
        return False
    if problem.is_for_the_place:
        return False
    return len(by_electrode(problem.channels, problem.channels).keys) <= MOST_RING_ELECTRODES


def may_hide_a_fault(found: Explanation) -> bool:
    is_odd = is_strained(found) or found.count > (found.problem.assumptions.objects or 1)
    return (
        is_odd
        and found.fit.spare < _FEW_TO_SPARE
        and not (found.faults or found.problem.lacks_baseline)
    )


def gross_faults(found: Explanation) -> Iterator[Fault]:
    """Objects may have bent to a gross fault, so readings are also held against the baseline."""
    problem = found.problem
    usable = found.likelihood.usable
    variance = found.fit.regression.variance
    left = np.minimum(np.abs(found.residual), np.abs(problem.signals))
    is_off = (left > _MAY_BE_GROSS * problem.channels.sizes)[usable].sum() > 1
    is_off &= is_strained(found) or found.misfit > _CLOSE_FIT
    is_off |= found.size_of(problem.signals) > 0.5 * found.size_of(problem.channels.baseline)
    has_gains = problem.assumptions.unequal_gains or (
        problem.calibration and problem.calibration.noticed_gains
    )
    if not (is_off or has_gains):
        return
    seen = found.seen(found.residual, variance, usable)
    for own in (seen, replace(seen, predicted=seen.empty)) if len(seen.empty) > 1 else ():
        for kind in GROSS_FAULTS:
            if not (kind.needs_a_baseline and problem.lacks_baseline):
                yield from kind.suspects(own)


def is_unexplained(found: Explanation) -> bool:
    """Return whether so much is left that several more objects may be needed before any helps."""
    is_far = (
        bool(found.hypothesis.free) or found.flaws > _CLOSE_FIT * found.signal
    )  # a gel may be a crowd
    return is_far and found.strain_nats > _UNEXPLAINED_NATS and not found.is_faint


def may_be_a_pair(found: Explanation) -> bool:
    is_odd = bool(found.faults) if found.count else found.strain_nats > _UNEXPLAINED_NATS
    is_open = found.count < 2 and found.fit.spare <= 20
    return is_odd and is_open and not found.problem.lacks_baseline


def _gradual_faults(found: Explanation) -> list[tuple[float, Fault]]:
    """Each with its promise in nats. Other errors, or slips, may have absorbed most of one."""
    problem, channels, fit = found.problem, found.problem.channels, found.fit
    electrodes, promising = by_electrode(channels, channels), list[tuple[float, Fault]]()
    uses, slips = (
        electrodes.columns(1.0 * e[:, None]).sum(axis=0)
        for e in (found.likelihood.usable, fit.outliers)
    )
    weights = found.likelihood.usable / channels.sizes
    left = weights * (found.beyond_the_water - found.change)
    for kind in GRADUAL_FAULTS:
        effects = kind.effects(problem.tank, channels, found.change)
        columns = np.dstack([electrodes.columns(each) for each in effects])
        nats, amounts = fit.screen(columns, kind.usual)
        nats = np.where(np.abs(amounts).max(axis=1) > _NEARLY * kind.least, nats, -np.inf)
        # The same by least squares: the share of what is left that it would explain.
        plain = columns * weights[:, None, None]
        match, own = np.tensordot(left, plain, axes=1), np.square(plain).sum(axis=0) + 1e-30
        share = (match**2 / own * (np.abs(match) / own > _NEARLY * kind.least)).max(axis=1) / (
            left @ left + 1e-30
        )
        nats = np.maximum(
            nats, np.where(share > 0.15, min(fit.spare, 30) * (share - 0.1) / 2, -np.inf)
        )
        nats = np.where(slips > 1, np.maximum(nats, 0) + slips, nats)
        each = zip(nats.tolist(), electrodes.keys.tolist(), uses, strict=True)
        promising += [(gain, kind((angle_deg,))) for gain, angle_deg, count in each if count > 1]
    return sorted((e for e in promising if e[1] not in found.faults), key=lambda e: -e[0])


def electrode_faults(found: Explanation) -> list[Fault]:
    """Return those that leave an electrode working."""
    gaps = np.abs(found.beyond_the_water - found.change) / found.problem.channels.sizes
    if (
        found.problem.lacks_baseline
        or (gaps[found.likelihood.usable] > _MAY_BE_GROSS / 2).sum() < 2
    ):
        return []
    ranked = _gradual_faults(found)[:2]
    least = max([_PROMISING_NATS - min(found.strain_nats, 2), *(0.7 * nats for nats, _ in ranked)])
    faults = [fault for nats, fault in ranked if nats > least]
    seen = found.seen(found.residual, found.fit.regression.variance, found.likelihood.usable)
    for noisy in Noisy.suspects(seen) if len(seen.sizes) else ():
        faults += [kind(noisy.electrodes_deg) for kind in (*GRADUAL_FAULTS, Noisy)]
    return [each for each in dict.fromkeys(faults) if each not in found.faults]


def moved_together(found: Explanation) -> tuple[Fault, ...]:
    """Return the two electrodes that seem to have moved most, if both have.

    Two that are close can read more like one between them than like either.
    """
    if found.problem.lacks_baseline or found.fit.strain["electrode's place"] < _STRAINED_SDS:
        return ()
    moves = np.abs(found.fit.amounts("electrode's place")[0])
    most, angles_deg = np.argsort(-moves)[:2], np.unique(found.problem.channels.angles_deg)
    are_large = moves[most].min() > _NEARLY * Moved.least
    return tuple(Moved((each,)) for each in angles_deg[most].tolist() if are_large)
