"""The settings of a CN0565. All but the scale are for its IIO firmware."""

import math
from dataclasses import dataclass, replace
from typing import Literal, Self

from drivers.cn0565 import CN0565
from drivers.cn0565.firmware import Wiring
from drivers.cn0565.iio import SERIES_OHM
from eitgui.errors import require

_USUAL_MV, _MOST_MV = 600, 800
_PEAK_VOLT_PER_MV = 0.607 / _MOST_MV  # the AD5940's data sheet gives 607 mV at full scale


def most_amplitude_mv(limit_ma: float, limit_v: float) -> int:
    """It keeps within a bench's limits even into a short circuit."""
    return math.floor(min(limit_v, limit_ma / 1000 * SERIES_OHM) / _PEAK_VOLT_PER_MV)


@dataclass(frozen=True, kw_only=True)
class BoardSettings:
    amplitude_mv: int | None = None  # unless given, the usual one, or the most that is allowed
    lines: tuple[int, int, int, int] = Wiring().lines  # of I+, I−, V+ and V−
    first_chip: Literal["0x71", "0x70"] = "0x71"
    ohm_scale: float | None = None  # what it reads for one ohm; unknown until the bench test

    def __post_init__(self) -> None:
        in_range = self.amplitude_mv is None or 1 <= self.amplitude_mv <= _MOST_MV
        require(in_range, f"amplitude_mv must be from 1 to {_MOST_MV}")
        require(self.ohm_scale is None or self.ohm_scale > 0, "ohm_scale must be above 0")
        distinct = len(set(self.lines) & set(range(8))) == 4
        require(distinct, "lines must be four different numbers from 0 to 7")

    @property
    def wiring(self) -> Wiring:
        return Wiring(self.lines, int(self.first_chip, 16))

    def wired(self, wiring: Wiring) -> Self:
        first_chip: Literal["0x71", "0x70"] = "0x71" if wiring.first_chip == 0x71 else "0x70"
        return replace(self, lines=wiring.lines, first_chip=first_chip)

    def check(self, most_mv: int) -> None:
        require(
            (self.amplitude_mv or 0) <= most_mv,
            f"board.amplitude_mv is over the {most_mv} mV that this bench's limits allow",
        )

    def apply_to(self, board: CN0565, most_mv: int) -> None:
        amplitude_mv = self.amplitude_mv or min(_USUAL_MV, most_mv)
        board.set_up(self.wiring, amplitude_mv, self.amplitude_mv is not None, self.ohm_scale)
