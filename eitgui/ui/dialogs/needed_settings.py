"""Which of a profile's settings the choices made so far need. The rest are folded away."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from drivers.errors import InstrumentError
from drivers.registry import gives_frames
from eitgui.bench.profile import BOARD, BY_HAND, SIMULATED, STREAM

STEPS = {
    "Instruments": ("source", "meter", "switch", "stage", "stream", "board", "reading", "limits"),
    "Tank": ("tank", "electrodes"),
    "What goes in": ("assumptions", "design"),
}
_SIZES = {
    "round": ("radius_mm", "ring_height_mm", "electrode_height_mm"),
    "rectangle": ("width_mm", "length_mm", "corner_mm"),
    "oval": ("width_mm", "length_mm"),
    "outline": ("outline_mm",),
}
Needed = dict[str, tuple[str, ...] | None]  # by section; None is all of it


def _of_the_instruments(chosen: Mapping[str, Mapping[str, Any]]) -> Needed:
    driver = chosen["source"]["driver"]
    is_wired, is_a_board = driver not in (BY_HAND, SIMULATED), False
    with suppress(InstrumentError):  # half typed
        is_a_board = is_wired and gives_frames(driver)
    needed: Needed = {"source": ("driver", "port") if is_wired else ("driver",)}
    for role in ("meter", "switch"):
        own = ("driver", "port") if chosen[role]["driver"] else ("driver",)
        needed[role] = own if is_wired and not is_a_board else ()
    own = ("dip_mm", "settle_s") if chosen["stage"]["moves"] == "place" else ("travel_deg",)
    motor = ("driver", "port", *own) if chosen["stage"]["driver"] else ("driver",)
    switches = is_a_board or (is_wired and chosen["switch"]["driver"])  # so a gantry is of use
    can_move = chosen["electrodes"]["kind"] == "probe" or chosen["stage"]["driver"] or switches
    needed["stage"] = ("moves", *(motor if is_wired else ())) if can_move else ()
    needed["stream"] = None if driver == STREAM else ()
    needed["board"] = None if driver == BOARD else ()
    needed["reading"] = () if driver == STREAM else ("current_ma", "compliance_v", "frequency_hz")
    return needed | {"limits": ()}


def sizes_of_other_shapes(shape: str) -> set[str]:
    return {name for each in _SIZES.values() for name in each} - set(_SIZES[shape])


def needed_settings(chosen: Mapping[str, Mapping[str, Any]]) -> Needed:
    """`chosen` holds the text of the fields that others depend on, by section."""
    shape, electrodes = chosen["tank"]["shape"], chosen["electrodes"]
    places: tuple[str, ...] = ("count", "first_deg", "clockwise")
    if electrodes["kind"] == "probe":
        spans = () if electrodes["pins_deg"] else ("drive_span_deg", "sense_span_deg")
        places = ("pins_deg", *spans, "terminals")
    elif electrodes["places_mm"]:
        places = ("places_mm",)
    elif shape == "round":
        places += ("heights_mm",)
    return _of_the_instruments(chosen) | {
        "tank": ("shape", *_SIZES[shape], "depth_mm", "conductivity_s_per_m"),
        "electrodes": ("kind", *places),
        "assumptions": ("material", "object_radius", *["form"] * (shape == "round")),
        "design": ("goal", "precision"),
    }
