"""What a board that only prints frames is taken to be printing."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from drivers.contracts import Sweep
from drivers.framing import Framing
from drivers.stream import Stream
from eitgui.errors import InputError
from eitgui.inference.layouts.layout import Layout
from eitgui.read_options import Order
from eitgui.settings import Settings, setting


@dataclass(frozen=True, kw_only=True)
class StreamSettings(Settings):
    values: int = setting(256, "Values in a frame", "Without any leading numbers", least=1)
    separator: Literal["comma", "semicolon", "space"] = setting(
        "comma", "Separator", "Between the numbers; a tab counts as a space"
    )
    marker: str = setting(
        "", "Marker", "How the line above each frame's rows starts; empty for one frame a line"
    )
    leading: int = setting(
        0, "Leading numbers", "At the start of each line, such as a time; they are dropped", least=0
    )
    stale_frames: int = setting(
        3,
        "Stale frames",
        "So many are passed over after a change, if it smooths",
        least=0,
        most=100,
    )
    drive_span: int = setting(
        1, "Drive span (electrodes)", "From source to sink; 1 is adjacent", least=1
    )
    sense_span: int = setting(
        1, "Sense span (electrodes)", "From plus to minus; 0 for potentials", least=0
    )
    order: Order = setting(
        "eidors", "Order", "eidors: each drive senses from electrode 1; rotated: from its source"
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
