"""A placement as the operator types it."""

from collections.abc import Sequence

from eitgui.answer.words import describe_placement, electrodes_text, parse_electrodes
from eitgui.bench.vessel import Electrodes
from eitgui.errors import InputError
from eitgui.physics.placement import Placement
from eitgui.settings import parse_number


def parse_placement(text: str, electrodes: Electrodes, two_terminal: bool = False) -> Placement:
    """A probe's angle, or the numbers of the source, sink, plus and minus electrodes."""
    if electrodes.kind == "probe":
        return electrodes.at_mark(parse_number(text.strip().removesuffix("°")), two_terminal)
    angles_deg = parse_electrodes(text, electrodes.ring_deg)
    if len(angles_deg) != 4:
        raise InputError("give four electrodes: I+, I−, V+ and V−, such as 1 2 5 6")
    return Placement(*angles_deg)


def placement_text(placement: Placement, electrodes: Electrodes) -> str:
    """What `parse_placement` reads."""
    if electrodes.kind == "probe":
        return f"{electrodes.mark_deg(placement):.5g}"
    return electrodes_text(placement, electrodes.ring_deg)


def placement_in_words(angles_deg: Sequence[float], electrodes: Electrodes) -> str:
    """As the operator is told to make it."""
    if not (electrodes.pins_deg or electrodes.has_turntable):
        return describe_placement(angles_deg, electrodes.ring_deg)
    placement = Placement(*angles_deg)
    is_usual = electrodes.probe_at(electrodes.angle_of(placement)).is_close_to(placement)
    wiring = "" if is_usual else ", current on the voltage pins and voltage on the others"
    wiring = ", two-terminal" if placement.is_two_terminal else wiring
    what = "table" if electrodes.has_turntable else "probe"
    return f"{what} at {placement_text(placement, electrodes)}°{wiring}"
