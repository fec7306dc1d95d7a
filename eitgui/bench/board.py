"""The settings of a CN0565. All but the scale are for its IIO firmware."""

import math
from dataclasses import dataclass, replace
from typing import Literal, Self

from drivers.cn0565 import CN0565
from drivers.cn0565.firmware import Wiring
from drivers.cn0565.iio import SERIES_OHM
from eitgui.errors import require
from eitgui.settings import Settings, setting

_USUAL_MV, _MOST_MV = 600, 800
_PEAK_VOLT_PER_MV = 0.607 / _MOST_MV  # the AD5940's data sheet gives 607 mV at full scale


def most_amplitude_mv(limit_ma: float, limit_v: float) -> int:
    """It keeps within a bench's limits even into a short circuit."""
    return math.floor(min(limit_v, limit_ma / 1000 * SERIES_OHM) / _PEAK_VOLT_PER_MV)


@dataclass(frozen=True, kw_only=True)
class BoardSettings(Settings):
    amplitude_mv: int | None = setting(
        None,
        "Amplitude (mV)",
        "Up to 800; empty for 600, or the most within the limits",
        least=1,
        most=_MOST_MV,
    )
    lines: tuple[int, int, int, int] = setting(
        Wiring().lines,
        "Lines",
        "The crosspoints' lines of I+, I−, V+ and V−. The bench test finds them.",
    )
    first_chip: Literal["0x71", "0x70"] = setting(
        "0x71", "First chip", "The crosspoint that has electrodes 1 to 12"
    )
    ohm_scale: float | None = setting(
        None, "Reads for 1 Ω", "The bench test finds it. Until then, values are in a.u.", above=0
    )

    def _check(self) -> None:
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
