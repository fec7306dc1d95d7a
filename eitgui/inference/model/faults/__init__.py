"""What can go wrong at a bench. A new kind of fault is one class, listed here."""

from eitgui.inference.model.faults.electrodes import Dead, Moved, Noisy, Swapped, Weak
from eitgui.inference.model.faults.fault import Fault
from eitgui.inference.model.faults.instruments import (
    NoCurrent,
    Offset,
    Saturated,
    SaturatedBeforeItsGains,
)

FAULTS: tuple[type[Fault], ...] = (
    Dead,
    Noisy,
    Weak,
    Moved,
    Swapped,
    NoCurrent,
    Saturated,
    SaturatedBeforeItsGains,
    Offset,
)
