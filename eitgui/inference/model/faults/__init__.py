"""What can go wrong at a bench. A new kind of fault is one class, listed here."""

from eitgui.inference.model.faults.electrodes import Dead, Gradual, Moved, Swapped, Weak
from eitgui.inference.model.faults.fault import Fault
from eitgui.inference.model.faults.instruments import NoCurrent, Saturated, SaturatedBeforeItsGains

GROSS_FAULTS: tuple[type[Fault], ...] = (
    NoCurrent,
    Dead,
    Swapped,
    Saturated,
    SaturatedBeforeItsGains,
)
GRADUAL_FAULTS: tuple[type[Gradual], ...] = (Weak, Moved)
