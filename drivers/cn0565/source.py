"""The board's current, worked out from the voltage across the driven pair.

Its source is a voltage behind a fixed impedance, so the current falls along one straight line as
that voltage rises, whichever pair is driven (Thévenin). A few impedances fix the line.
"""

import cmath
import math

NOISE_COUNTS = 5.0  # owners measured 1 to 3 in each part
_MOST_LEVERAGE = 4.0  # the line's variance where it is used, over that of one point
_OPEN_SHARE = 0.02  # of the largest current seen
_OPEN_OHM = 2e7  # 100 kΩ, in ohms that may be 200 times too large


class SourceLine:
    """Voltages are in the converter's counts, and currents in counts per ohm of the firmware's."""

    def __init__(self) -> None:
        self._points: list[tuple[complex, complex]] = []

    def add(self, counts: complex, ohm: complex) -> None:
        """Both across one driven pair. With no current at all, the firmware divides by zero."""
        self._points.append((counts, counts / ohm if ohm and cmath.isfinite(ohm) else 0j))

    def _middle_and_spread(self) -> tuple[complex, float]:
        middle = sum(counts for counts, _ in self._points) / len(self._points)
        return middle, NOISE_COUNTS**2 + sum(abs(e - middle) ** 2 for e, _ in self._points)

    def doubt_at(self, counts: complex) -> float:
        """Over 1 where the line would be stretched too far. Each new point there widens it."""
        if not abs(counts) > 2 * NOISE_COUNTS:  # nothing is connected, or it saturated
            return 0.0
        if not self._points:
            return math.inf
        middle, spread = self._middle_and_spread()
        return abs(counts - middle) ** 2 / spread / _MOST_LEVERAGE

    def current_at(self, counts: complex) -> complex:
        """By least squares; NaN if none flows."""
        if not (self._points and abs(counts) > 2 * NOISE_COUNTS):
            return complex(math.nan)
        middle, spread = self._middle_and_spread()
        currents = [current for _, current in self._points]
        slope = sum((e - middle).conjugate() * current for e, current in self._points) / spread
        current = sum(currents) / len(currents) + slope * (counts - middle)
        least = max(_OPEN_SHARE * max(map(abs, currents)), abs(counts) / _OPEN_OHM)
        return current if abs(current) > least else complex(math.nan)
