"""Checks of contacts and reciprocity, before the baseline."""

import statistics
from collections.abc import Sequence

from eitgui.bench.profile import Profile
from eitgui.physics.placement import Placement
from eitgui.session.plans import families, permitted
from eitgui.session.state import Taken
from eitgui.session.words import name_electrodes

_RECIPROCITY = 0.03
_WORST_OVER_TYPICAL = 2.0


def check_plan(profile: Profile, switches: bool) -> list[Placement]:
    """Two-terminal readings for the contacts, then one reading and its reciprocal.

    By hand only the first pair is checked. Compliance guards the others as they are driven.
    """
    usable = permitted(profile, families(profile.electrodes)[0])
    if not usable:
        return []
    first = usable[0]
    if first.is_two_terminal:
        return [first]
    ring_deg = profile.electrodes.ring_deg.tolist()
    pairs = list(zip(ring_deg[::2], (ring_deg * 2)[1::2], strict=False)) if switches else []
    contacts = permitted(profile, [Placement(*pair, *pair) for pair in pairs or [first[:2]]])
    return [*contacts, first, Placement(*first[2:], *first[:2])]


def findings(profile: Profile, checks: Sequence[Taken]) -> list[str]:
    """What is wrong, each with its remedy."""
    found = []
    contacts = [check for check in checks if check.placement.is_two_terminal]
    for check in contacts:
        typical_ohm = statistics.median(abs(each.ohm) for each in contacts)
        needed_v = abs(check.ohm) * profile.reading.peak_ma / 1000
        pair = name_electrodes(check.placement[:2], profile.electrodes.ring_deg)
        if check.ohm < 0:
            found.append(f"The voltage across {pair} is negative: swap the two sense leads.")
        elif check.ohm > _WORST_OVER_TYPICAL * typical_ohm:
            found.append(f"Poor contact at {pair} ({check.ohm:.0f} Ω): clean those electrodes.")
        elif needed_v > 0.8 * profile.reading.compliance_v:
            found.append(f"Driving {pair} is close to compliance: lower the current.")
    others = [check.ohm for check in checks if not check.placement.is_two_terminal]
    if len(others) >= 2:
        gap = abs(others[-1] - others[-2]) / max(abs(others[-1]), abs(others[-2]), 1e-30)
        if gap > _RECIPROCITY:
            found.append(
                f"Swapping drive and sense changed the reading by {gap:.0%}: check the leads, "
                "or raise the current or the settling time."
            )
    return found
