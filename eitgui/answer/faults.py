"""A fault of the bench in plain words: what is wrong, and what to do."""

from eitgui.answer.findings import BenchFault, Findings

# What is wrong, what may be wrong, and the remedy.
_WORDS = {
    "dead_electrode": (
        "Electrode {} is dead",
        "Electrode {} may be dead",
        "Check its lead and its screw.",
    ),
    "noisy_electrode": (
        "Electrode {} is noisy",
        "Electrode {} may be noisy",
        "Look for a loose lead or screw.",
    ),
    "weak_electrode": (
        "Electrode {} has changed its gain since the baseline",
        "Electrode {} may have changed its gain",
        "Clean it, and look for a bubble or a poor clip.",
    ),
    "moved_electrode": (
        "Electrode {}'s contact has moved",
        "Electrode {}'s contact may have moved",
        "Tighten it before the next baseline.",
    ),
    "swapped_electrodes": (
        "The leads of electrodes {} are swapped",
        "The leads of electrodes {} may be swapped",
        "Follow each lead to its screw.",
    ),
    "no_current": (
        "No current flowed",
        "Perhaps no current flowed",
        "Check that the source is on, and both of its leads.",
    ),
    "saturated_meter": (
        "The meter saturates on the largest readings",
        "The meter may saturate on the largest readings",
        "Lower the current or the gain.",
    ),
    "meter_offset": (
        "The meter adds an offset to every reading",
        "The meter may add an offset to every reading",
        "That is allowed for, but a baseline would cancel it.",
    ),
}


def what_is_wrong(fault: BenchFault, is_sure: bool) -> str:
    """With the remedy, if it is sure."""
    sure, possible, remedy = _WORDS[fault.kind]
    electrodes = " and ".join(map(str, fault.electrodes))
    return f"{sure}. {remedy}".format(electrodes) if is_sure else f"{possible}.".format(electrodes)


def _left_out(fault: BenchFault, estimate: Findings) -> str:
    if not (fault.rows and estimate.readings):
        return ""
    readings = "one reading" if len(fault.rows) == 1 else f"{len(fault.rows)} readings"
    if not fault.are_left_out:
        return f" The answer allows for that in {readings}."
    return f" The answer leaves out {readings} for that."


def _where(fault: BenchFault) -> str:
    angles = " and ".join(f"{each:g}°" for each in fault.electrodes_deg)
    return angles and f" Look at {angles} on the rim."


def fault_lines(estimate: Findings) -> list[str]:
    """Where the readings come with no numbers for their electrodes, the angles are given too."""
    return [
        what_is_wrong(each, each in estimate.faults)
        + ("" if len(estimate.ring_deg) else _where(each))
        + _left_out(each, estimate)
        for each in estimate.faults + estimate.possible_faults
    ]
