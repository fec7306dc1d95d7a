"""Locate: the posterior's marginals, and the paper's direct method."""

import numpy as np
from PySide6.QtWidgets import QGridLayout

from eitgui.display.snapshot import Located, Snapshot
from eitgui.ui.panels.panel import Panel
from eitgui.ui.parts.histogram import Histogram
from eitgui.ui.parts.plots import Plot
from eitgui.ui.parts.widgets import label
from eitgui.wording import words

_DIRECT_TIP = (
    "The paper's method, from the dipoles alone. Data are in range if they share a sign and "
    "α > |β|. Stability is how far the centre moves, in radii, for a unit error in the ratios "
    "of the three most spread dipoles: smaller is better."
)


def _direct_text(located: Located | None, radius_mm: float | None) -> str:
    if located is None:
        return "The paper's direct method needs dipoles; these readings are four-terminal."
    found, (factor, unit) = located.estimate.ellipse, words.length_unit(radius_mm)
    lines = [f"Direct method: {located.estimate.advice}"]
    if found:
        x, y, across = (f"{length * factor:.3g}" for length in (found.x, found.y, 2 * found.radius))
        lines = [f"Direct method: ({x}, {y}) {unit}, {across} {unit} across."]
    if (test := located.range_test) and test.same_sign:
        outcome = "in range" if test.in_range else "out of range"
        lines.append(f"Range test: {outcome} (α = {test.alpha:.3g}, |β| = {abs(test.beta):.3g}).")
    if stability := located.stability:
        lines.append(
            f"Stability: {stability.actual:.3g} radii (bound: {stability.papers_bound:.3g})."
        )
    return "\n".join(lines)


class LocatePanel(Panel):
    def build(self) -> None:
        self.direct = label(tip=_DIRECT_TIP)
        self.marginals = {
            name: Histogram(f"Posterior of {title}")
            for name, title in (
                ("x", "x"),
                ("y", "y"),
                ("radius", "diameter"),
                ("aspect", "length to width"),
                ("orientation_deg", "long axis"),
                ("drift", "drift"),
            )
        }
        self.uncertainty = Plot(
            "Uncertainty against readings", "readings (count)", "95% region", True
        )
        grid = QGridLayout(self)
        grid.addWidget(self.direct, 0, 0, 1, 3)
        self.caption = label()
        grid.addWidget(self.caption, 1, 0, 1, 3)
        for index, histogram in enumerate(self.marginals.values()):
            grid.addWidget(histogram, 2 + index // 3, index % 3)
        grid.addWidget(self.uncertainty, 4, 0, 1, 3)
        for row, stretch in ((2, 2), (3, 2), (4, 3)):
            grid.setRowStretch(row, stretch)

    def show_snapshot(self, snapshot: Snapshot) -> None:
        self.direct.setText(_direct_text(snapshot.located, snapshot.recording.radius_mm))
        factor, unit = words.length_unit(snapshot.recording.radius_mm)
        axes = {
            "x": (f"x ({unit})", factor),
            "y": (f"y ({unit})", factor),
            "radius": (f"diameter ({unit})", 2 * factor),
            "aspect": ("length ÷ width", 1),
            "orientation_deg": ("long axis (°)", 1),
            "drift": ("drift (%)", 100),
        }
        nothing, located = (
            np.zeros(0),
            snapshot.density is not None,
        )
        self.caption.setText(
            "Probable values, with 95% intervals between the dashes:"
            if located
            else "Each anomaly's 95% intervals are under the disc."
            if snapshot.estimate.several
            else "Probable values appear here once the readings point to one anomaly."
        )
        self.uncertainty.setVisible(len(snapshot.uncertainty) > 1)
        for name, (text, scale) in axes.items():
            known = name in snapshot.histograms and located
            edges, heights = snapshot.histograms[name] if known else (nothing, nothing)
            ends = [end * scale for end in snapshot.estimate.intervals[name]] if known else []

            self.marginals[name].show_bars(text, edges * scale, heights, ends)
        self.uncertainty.relabel(left=f"95% region ({unit})")
        sizes = [size * factor for size in snapshot.uncertainty.values()]
        self.uncertainty.show_curves([(list(snapshot.uncertainty), sizes)])
