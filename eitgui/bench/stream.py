"""What a board that only prints frames is taken to be printing."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from drivers.contracts import Sweep
from drivers.framing import Framing
from drivers.stream import Stream
from eitgui.errors import InputError, require
from eitgui.inference.layouts.layout import Layout
from eitgui.read_options import Order


@dataclass(frozen=True, kw_only=True)
class StreamSettings:
    values: int = 256  # in a frame
    separator: Literal["comma", "semicolon", "space"] = "comma"
    marker: str = ""  # how the line above a frame's rows starts; empty if a frame is one line
    leading: int = 0  # numbers at the start of each line that are no readings, such as a time
    stale_frames: int = 3
    drive_span: int = 1
    sense_span: int = 1  # 0 for potentials
    order: Order = "eidors"

    def __post_init__(self) -> None:
        require(self.values > 0 and self.drive_span > 0, "values and drive_span must be above 0")
        require(
            min(self.leading, self.sense_span) >= 0 and 0 <= self.stale_frames <= 100,
            "leading and sense_span must be 0 or more, and stale_frames from 0 to 100",
        )

    @property
    def framing(self) -> Framing:
        return Framing(self.values, self.separator, self.marker, self.leading, self.stale_frames)

    def layout(self, electrodes: int) -> Layout:
        spans = self.drive_span, self.sense_span
        layout = Layout(electrodes, *spans, self.order, with_driven=self.values == electrodes**2)
        if max(spans) >= electrodes or len(layout.slots()[0]) != self.values:
            raise InputError(
                f"a frame of {self.values} values does not suit {electrodes} electrodes in {layout}"
            )
        return layout

    def apply_to(self, board: Stream, electrodes: int) -> None:
        layout = self.layout(electrodes)

        def as_sweep(values: list[float]) -> Sweep:
            rows, (readings,) = layout.readings(np.array([values]))
            each = zip(rows.tolist(), readings.tolist(), strict=True)
            kept = {(a, b, m, n): value for (a, b, m, n), value in each if not {a, b} & {m, n}}
            return Sweep(list(kept), list(kept.values()))

        board.expect(self.framing, as_sweep)
