"""A placement as the operator types it."""

from eitgui.answer.words import electrodes_text, parse_electrodes
from eitgui.bench.vessel import Electrodes
from eitgui.errors import InputError
from eitgui.physics.placement import Placement
from eitgui.settings import parse_number


def parse_placement(text: str, electrodes: Electrodes, two_terminal: bool = False) -> Placement:
    """A probe's angle, or the numbers of the source, sink, plus and minus electrodes."""
    if electrodes.kind == "probe":
        return electrodes.probe_at(parse_number(text.strip().removesuffix("°")), two_terminal)
    angles_deg = parse_electrodes(text, electrodes.ring_deg)
    if len(angles_deg) != 4:
        raise InputError("give four electrodes: I+, I−, V+ and V−, such as 1 2 5 6")
    return Placement(*angles_deg)


def placement_text(placement: Placement, electrodes: Electrodes) -> str:
    """What `parse_placement` reads."""
    if electrodes.kind == "probe":
        return f"{placement.middle_deg:.5g}"
    return electrodes_text(placement, electrodes.ring_deg)
