"""Any instruments at all, read by eye: the operator types the current and the voltage."""

from eitgui.bench.base import Bench, Measurement
from eitgui.bench.profile import Limits, ReadingSettings
from eitgui.errors import InputError
from eitgui.physics.placement import Placement
from eitgui.settings import parse_number


def typed_measurement(
    limits: Limits, current_ma: str, voltage_mv: str, reversed_voltage_mv: str = ""
) -> Measurement:
    """A voltage with the current reversed cancels the offset."""
    amp = parse_number(current_ma) / 1000
    limits.check(ReadingSettings(current_ma=abs(amp) * 1000, compliance_v=1e-9))
    typed = [voltage_mv, reversed_voltage_mv] if reversed_voltage_mv.strip() else [voltage_mv]
    volts = tuple(parse_number(text) / 1000 for text in typed)
    return Measurement((amp, -amp)[: len(volts)], volts)


class TypedBench(Bench):
    identities = ("Typed in by the operator",)

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._entered: Measurement | None = None

    def enter(self, current_ma: str, voltage_mv: str, reversed_voltage_mv: str = "") -> None:
        """Give the next reading."""
        self._entered = typed_measurement(self._limits, current_ma, voltage_mv, reversed_voltage_mv)

    def measure(self, placement: Placement, settings: ReadingSettings) -> Measurement:
        entered, self._entered = self._entered, None
        if entered is None:
            raise InputError("type the current and the voltage first")
        return entered
