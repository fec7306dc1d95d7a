"""A value with its 95% interval, rounded once, so that it reads the same wherever it is shown."""

import math
from typing import NamedTuple

from eitgui.answer.words import decimals_for


class Shown(NamedTuple):
    """In units of its last digit."""

    value: int
    low: int
    high: int
    decimals: int

    @classmethod
    def of(cls, value: float, interval: tuple[float, float], scale: float = 1.0) -> "Shown":
        """An interval that is even but for the last digit is widened, to be given as ±."""
        decimals = decimals_for(scale * (interval[1] - interval[0]) / 2)
        middle, low, high = (round(e * scale * 10**decimals) for e in (value, *interval))
        below, above = max(middle - low, 0), max(high - middle, 0)
        if abs(below - above) <= max(1, math.floor(0.1 * (below + above))):
            below = above = max(below, above)
        return cls(middle, middle - below, middle + above, decimals)

    def _text(self, digits: int) -> str:
        return f"{digits / 10**self.decimals:.{self.decimals}f}"

    @property
    def ends(self) -> tuple[str, str]:
        return self._text(self.low), self._text(self.high)

    def __str__(self) -> str:
        if self.value - self.low == self.high - self.value:
            return f"{self._text(self.value)} ± {self._text(self.high - self.value)}"
        return f"{self._text(self.value)} ({' to '.join(self.ends)})"
