"""The next placement, and when to stop."""

from dataclasses import dataclass, replace

import numpy as np

from eitgui.answer.estimate import Estimate
from eitgui.answer.found import Found
from eitgui.arrays import Floats, Integers, Mask
from eitgui.design.gain import Goal, expected_gain
from eitgui.design.lookahead import READINGS_FOR_SHAPE, shape_outlook
from eitgui.design.second_object import exposure, gain_about_count
from eitgui.inference.assumptions import ANY, Assumptions
from eitgui.inference.model.problem import Problem
from eitgui.inference.verdict.summary import Summary
from eitgui.inference.verdict.thresholds import LEAST_RESOLVED_ASPECT
from eitgui.physics.placement import distinct_rows, turn_deg, uses_any
from eitgui.physics.readings import Data, Dipoles
from eitgui.settings import Settings, setting

_NOTHING_TO_GAIN_NATS = 0.03
_FEWEST_TO_CHECK = 7  # readings, before any goes to look for a second object
_WORTH_SETTLING = 0.001  # the chance of another count
_PARTS_NATS = 0.2  # about the count: a reading that would tell so much is taken before stopping
_MOST_FOR_SEVERAL = 40
_SEARCH_BELOW_LOG_ODDS = 0.5  # with no sign of an anomaly, covering the tank comes first
_WORTH_A_CHECK = 0.04  # share of the tank
_COUNT_WEIGHT = 2.0  # of a nat about the count, against one about the place
_FEWEST_TO_STOP = 8
_FEWEST_TO_GIVE_UP = 16


@dataclass(frozen=True, kw_only=True)
class Preferences(Settings):
    """What the operator wants from the next reading, and where electrodes cannot go.

    Each field is described where it is declared, below. `precision` is in tank radii.
    """

    goal: Goal = setting("location", "Goal", "What the suggestions should find out")
    precision: float = setting(
        0.03, "Stop at region (radii)", "The radius of the 95% region that is enough", above=0
    )
    orientation_precision_deg: float = setting(
        10.0, "Stop at orientation (°)", "The half-width that is enough", above=0
    )
    contrast_precision: float = setting(
        0.1, "Stop at contrast (±)", "Plastic is −1, water 0, and metal 1", above=0
    )
    lead_cost_nats: float = setting(
        0.0,
        "Cost of a lead (nats)",
        "Information given up to leave one lead in place; 0.7 nats halves the doubt",
        least=0,
    )
    blocked_arcs_deg: tuple[tuple[float, float], ...] = setting(
        (), "Blocked arcs (°)", "Each counter-clockwise, such as 80 120; 250 270"
    )
    dead_electrodes_deg: tuple[float, ...] = setting((), "Dead electrodes (°)", "Their angles")

    def applied_to(self, assumptions: Assumptions) -> Assumptions:
        """One who asks for the material has no preference for plastic or metal."""
        if self.goal == "material" and assumptions.ratio is None:
            return replace(assumptions, material=ANY)
        return assumptions

    def permits(self, angles_deg: Floats) -> Mask:
        """Which rows of angles avoid the blocked arcs and dead electrodes."""
        barred = np.zeros(angles_deg.shape, dtype=bool)
        for start_deg, end_deg in self.blocked_arcs_deg:
            width_deg = 360 if end_deg - start_deg >= 360 else (end_deg - start_deg) % 360
            barred |= (angles_deg - start_deg) % 360 <= width_deg
        return np.asarray(~barred.any(axis=1) & ~uses_any(angles_deg, self.dead_electrodes_deg))


@dataclass(frozen=True, eq=False)
class Suggestion:
    """Where to measure next.

    Attributes:
        row: of the data, from 0.
        angles_deg: a dipole's angle; or those of the source, sink, plus and minus.
        gain_nats: the information that it should give.
        stop: why there is no need to go on, or None.
    """

    row: int
    angles_deg: tuple[float, ...]
    gain_nats: float
    is_check: bool  # chosen to look where other readings have not, not for its gain
    stop: str | None
    candidate_angles_deg: Floats
    candidate_gains_nats: Floats


def row_angles_deg(data: Data) -> Floats:
    return data.angles_deg[:, None] if isinstance(data, Dipoles) else data.placements_deg


def open_rows(problem: Problem, usable: Mask, one_of_each: bool = True) -> Integers:
    """Usable rows not yet taken. Those that repeat a taken one come up only when no other is."""
    _, channel = distinct_rows(problem.row_channels.angles_deg)
    free = usable & ~problem.data.taken & np.isfinite(problem.row_channels.baseline)
    fresh = np.flatnonzero(free & ~np.isin(channel, channel[problem.rows]))
    if not len(fresh):
        return np.flatnonzero(free)
    return fresh[np.unique(channel[fresh], return_index=True)[1]] if one_of_each else fresh


def shape_is_settled(found: Found, preferences: Preferences) -> str | None:
    """Why no further reading is needed for it; None if one is."""
    if np.ptp(found.intervals["orientation_deg"]) / 2 <= preferences.orientation_precision_deg:
        return "precise enough"
    return "it is round" if found.intervals["aspect"][1] < LEAST_RESOLVED_ASPECT else None


def material_is_settled(found: Found, preferences: Preferences) -> str | None:
    """Why no further reading is needed for it; None if one is."""
    is_narrow = np.ptp(found.intervals["contrast"]) / 2 <= preferences.contrast_precision
    return "precise enough" if is_narrow and found.material_source != "assumed" else None


def goal_is_reached(found: Found, preferences: Preferences) -> str | None:
    """Why no further reading is needed; None if one is."""
    if not found.has_size:
        return "nothing more to gain"
    if preferences.goal == "shape":
        return shape_is_settled(found, preferences)
    if preferences.goal == "material":
        return material_is_settled(found, preferences)
    return "precise enough" if found.region and found.region.a1 <= preferences.precision else None


def _reason_to_stop(
    estimate: Estimate, preferences: Preferences, gain_nats: float, fewest: int
) -> str | None:
    if estimate.readings < fewest:
        return None
    # No reading settles the form, so precision is judged as if it were known.
    if estimate.verdict == "ok" and (reason := goal_is_reached(estimate.forms[0], preferences)):
        return reason
    if estimate.verdict == "several":
        if (estimate.doubt or 0.0) <= preferences.precision:
            return "precise enough"
        return "nothing more to gain" if estimate.readings >= _MOST_FOR_SEVERAL else None
    if estimate.verdict != "ok" and estimate.readings < _FEWEST_TO_GIVE_UP:
        return None  # the gain is about an object, and there may be none
    settled = estimate.verdict in ("no_anomaly", "poor_fit")
    return "nothing more to gain" if settled or gain_nats < _NOTHING_TO_GAIN_NATS else None


def _clear_of_faults(summary: Summary, usable: Mask) -> Mask:
    """Rows that a suspected fault would spoil come up only when there is no other."""
    if summary.spoilt is None:
        return usable
    problem = summary.problem
    clear = usable & ~summary.spoilt
    return clear if len(open_rows(problem, clear)) else usable


def suggest_next(
    summary: Summary,
    preferences: Preferences,
    available: Mask | None = None,
    leads_deg: tuple[float, ...] | None = None,
) -> Suggestion | None:
    """Return the best row not yet taken, or None if there is none.

    Args:
        available: which rows of the data may be measured; shaped (rows,).
        leads_deg: the four angles where the leads are, if moving them has a cost.
    """
    problem, comparison, estimate = summary.problem, summary.comparison, summary.estimate
    angles_deg = row_angles_deg(problem.data)
    if available is None:
        data = problem.data
        available = np.isfinite(data.angles_deg if isinstance(data, Dipoles) else data.baseline_ohm)
    usable = _clear_of_faults(summary, preferences.permits(angles_deg) & available)
    weigh_leads = leads_deg is not None and preferences.lead_cost_nats > 0
    rows = open_rows(problem, usable, one_of_each=not weigh_leads)
    if not len(rows):
        return None
    posterior = comparison.posterior(comparison.leader)
    too_early = len(problem) < READINGS_FOR_SHAPE
    for_shape = preferences.goal == "shape" and posterior.hypothesis.shape_rows
    if for_shape and too_early and len(problem) >= 2 and not problem.expected.water_may_change:
        gains = shape_outlook(posterior, rows)
    else:
        gains = expected_gain(posterior, rows, "location" if too_early else preferences.goal)
    merit, ranked = gains, summary.comparison.by_count
    unsettled = len(ranked) > 1 and ranked[1][1] > _WORTH_SETTLING
    is_rivalled = False
    if unsettled:
        about_count = gain_about_count([comparison.posterior(each) for each, _ in ranked[:2]], rows)
        is_rivalled = about_count.max() > _PARTS_NATS and len(problem) < _MOST_FOR_SEVERAL
        is_rivalled &= estimate.verdict == "ok"
        merit = gains + _COUNT_WEIGHT * min(ranked[1][1] / 0.1, 1) * about_count
    if weigh_leads:
        moved = (np.abs(turn_deg(np.array(leads_deg), angles_deg[rows])) > 1e-3).sum(axis=1)
        merit = merit - preferences.lead_cost_nats * moved
    best, is_check = int(np.argmax(merit)), False
    papers_setting = problem.channels.are_dipoles or problem.assumptions.linearized
    searching = len(problem) >= 3 and summary.comparison.log_odds < _SEARCH_BELOW_LOG_ODDS
    unrivalled = len(ranked) == 1 and _FEWEST_TO_CHECK <= len(problem) <= _MOST_FOR_SEVERAL
    if (searching or unrivalled) and not papers_setting:
        exposed = exposure(posterior, rows)
        if exposed.max() > _WORTH_A_CHECK:
            best, is_check = int(np.argmax(exposed)), True
    fewest = 3 if papers_setting else _FEWEST_TO_STOP
    is_check |= is_rivalled
    stop = None if is_check else _reason_to_stop(estimate, preferences, gains.max(), fewest)
    row = int(rows[best])
    chosen_deg = tuple(angles_deg[row].tolist())
    return Suggestion(row, chosen_deg, float(gains[best]), is_check, stop, angles_deg[rows], gains)
