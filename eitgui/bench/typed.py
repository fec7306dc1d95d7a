"""Any instruments at all, read by eye: the operator types the current and the voltage."""

import re

from eitgui.bench.base import Bench, Measurement
from eitgui.bench.profile import Limits, ReadingSettings
from eitgui.errors import InputError
from eitgui.physics.placement import Placement
from eitgui.settings import parse_number

_PER_UNIT = {"": 1, "m": 1e3, "u": 1e6, "µ": 1e6, "μ": 1e6}
_WITH_UNIT = re.compile(r"(.*?)\s*([muµμ]?)([av])\s*", re.IGNORECASE)


def has_unit(text: str) -> bool:
    return _WITH_UNIT.fullmatch(text) is not None


def _in_whole_units(text: str, unit: str) -> float:
    """Volts or amps. A bare number is in thousandths."""
    if not (match := _WITH_UNIT.fullmatch(text)):
        return parse_number(text) / 1000
    number, prefix, typed_unit = match.groups()
    if typed_unit.upper() != unit:
        raise InputError(f"{text.strip()[:40]!r} must be in {unit}, m{unit} or µ{unit}")
    return parse_number(number) / _PER_UNIT[prefix.lower()]


def typed_measurement(
    limits: Limits, current_ma: str, voltage_mv: str, reversed_voltage_mv: str = ""
) -> Measurement:
    """A voltage with the current reversed cancels the offset. Each may carry its own unit."""
    amp = _in_whole_units(current_ma, "A")
    limits.check(ReadingSettings(current_ma=abs(amp) * 1000, compliance_v=1e-9))
    typed = [voltage_mv, reversed_voltage_mv] if reversed_voltage_mv.strip() else [voltage_mv]
    volts = tuple(_in_whole_units(text, "V") for text in typed)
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
