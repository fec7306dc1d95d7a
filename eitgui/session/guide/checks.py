"""Checks of contacts and reciprocity, before the baseline."""

import statistics
from dataclasses import replace
from typing import NamedTuple

from eitgui.answer.words import name_electrodes
from eitgui.bench.base import Bench
from eitgui.bench.profile import Profile
from eitgui.physics.placement import Placement, as_rows
from eitgui.session.baselines.families import permitted
from eitgui.session.journal.state import Ref, SessionState

# Real meters and electrodes part a reading from its reciprocal by a few per cent.
_NOTABLE_GAP, _FAILING_GAP = 0.03, 0.1
_WORST_OVER_TYPICAL = 2.0
_TWO_TERMINAL = (
    "Two-terminal readings include the electrodes' contact impedance, which can drift by more "
    "than an object's whole signal. Use four terminals if you can."
)
_CANNOT_STOP = (
    "This instrument drives current whenever it has power, and Stop cannot switch it off. "
    "Keep your hands out of the water."
)


class Finding(NamedTuple):
    text: str  # what is wrong, with its remedy
    suspects: tuple[Ref, ...]  # to take again, the likeliest first; none for a mere warning


def check_plan(profile: Profile, switches: bool, reciprocity: list[Placement]) -> list[Placement]:
    """Two-terminal readings for the contacts, then the checks of reciprocity.

    By hand only the first pair is checked. Compliance guards the others as they are driven.
    """
    if not reciprocity or reciprocity[0].is_two_terminal:
        return reciprocity
    ring_deg = profile.electrodes.ring_deg.tolist()
    pairs = list(zip(ring_deg[::2], (ring_deg * 2)[1::2], strict=False)) if switches else []
    contacts = [Placement(*pair, *pair) for pair in pairs or [reciprocity[0][:2]]]
    return permitted(profile, contacts) + reciprocity


def _contact_findings(state: SessionState) -> list[Finding]:
    profile, found = state.profile, []
    checks = enumerate(state.taken["check"])
    contacts = {row: check for row, check in checks if check.placement.is_two_terminal}
    for row, check in contacts.items():
        typical_ohm = statistics.median(abs(each.ohm) for each in contacts.values())
        needed_v = abs(check.ohm) * profile.reading.peak_ma / 1000
        pair = name_electrodes(check.placement[:2], profile.electrodes.ring_deg)
        if check.ohm < 0:
            text = f"The voltage across {pair} is negative: swap the two sense leads."
        elif check.ohm > _WORST_OVER_TYPICAL * typical_ohm:
            text = f"Poor contact at {pair} ({check.ohm:.0f} Ω): clean those electrodes."
        elif profile.sets_current and needed_v > 0.8 * profile.reading.compliance_v:
            text = f"Driving {pair} is close to compliance: lower the current."
        else:
            continue
        found.append(Finding(text, (Ref("check", row),)))
    return found


def reciprocal_pair(state: SessionState) -> tuple[Ref, Ref] | None:
    checks = enumerate(state.taken["check"])
    refs = [Ref("check", row) for row, check in checks if not check.placement.is_two_terminal]
    if state.taken["baseline"] and len(refs) == 1 and not state.earlier_objects:
        refs.append(Ref("baseline", 0))
    if len(refs) < 2 or state[refs[-2]].placement != state[refs[-1]].placement.reciprocal:
        return None
    return refs[-2], refs[-1]


def _gap(first_ohm: float, second_ohm: float) -> float:
    return abs(second_ohm - first_ohm) / max(abs(first_ohm), abs(second_ohm), 1e-30)


def _reciprocity_findings(state: SessionState) -> list[Finding]:
    pair = reciprocal_pair(state)
    if pair is None:
        return []
    first, second = (state[ref].ohm for ref in pair)
    gap = _gap(first, second)
    if gap <= _NOTABLE_GAP:
        return []
    expected = state.profile.expected_tank.empty(as_rows(state[pair[0]].placement))[0]
    first_reversed = first * second < 0 and first * expected < 0
    suspects = pair if first_reversed else pair[::-1]
    text = (
        "Swapping drive and sense reversed the sign: one pair of leads is the wrong way round."
        if first * second < 0
        else f"Swapping drive and sense changed the reading by {gap:.0%}: check the leads, "
        "or raise the current or the settling time."
    )
    return [Finding(text, suspects if gap > _FAILING_GAP else ())]


def findings(state: SessionState) -> list[Finding]:
    return _contact_findings(state) + _reciprocity_findings(state)


def warnings(state: SessionState, bench: Bench | None) -> list[str]:
    found, electrodes = [finding.text for finding in findings(state)], state.profile.electrodes
    if electrodes.kind == "probe" and electrodes.terminals != "four":
        found.append(_TWO_TERMINAL)
    if bench and not bench.can_stop:
        found.append(_CANNOT_STOP)
    return found


def results(state: SessionState) -> list[str]:
    """Every check with its value and outcome, and then what was wrong."""
    if state.earlier_objects:  # the checks go with the first baselines, and not with fresh ones
        taken = state.taken | {"baseline": state.earlier_objects[0].baselines}
        state = replace(state, taken=taken, earlier_objects=[])
    ring_deg, found, lines = state.profile.electrodes.ring_deg, findings(state), []
    failed = {ref for each in found for ref in each.suspects}

    def outcome(*refs: Ref) -> str:
        tries = 1 + sum(len(state[ref].earlier_ohms) for ref in refs)
        return ("failed" if failed & set(refs) else "passed") + f" at try {tries}" * (tries > 1)

    for row, check in enumerate(state.taken["check"]):
        if check.placement.is_two_terminal:
            pair = name_electrodes(check.placement[:2], ring_deg)
            lines.append(f"Contact at {pair}: {check.ohm:.0f} Ω, {outcome(Ref('check', row))}.")
    if refs := reciprocal_pair(state):
        gap = _gap(*(state[ref].ohm for ref in refs))
        lines.append(f"Reciprocity: the two differ by {gap:.1%}, {outcome(*refs)}.")
    else:
        lines.append("Reciprocity was not checked." if lines else "None was made.")
    return lines + [each.text for each in found]


def in_brief(state: SessionState) -> str:
    """One line on them all; nothing until there are any."""
    ohms = [abs(each.ohm) for each in state.taken["check"] if each.placement.is_two_terminal]
    parts = []
    if ohms:
        ends = dict.fromkeys(f"{each:.0f}" for each in (min(ohms), max(ohms)))
        parts.append(f"contacts {' to '.join(ends)} Ω")
    if refs := reciprocal_pair(state):
        parts.append(f"reciprocity within {_gap(*(state[ref].ohm for ref in refs)):.1%}")
    return f"{'⚠' if findings(state) else '✔'} Checks: {'; '.join(parts)}" if parts else ""
