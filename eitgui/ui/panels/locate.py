"""Locate: the probable values, how they have settled, and for dipoles the paper's direct method."""

from collections.abc import Iterator

import numpy as np
from PySide6.QtWidgets import QComboBox, QGridLayout, QWidget

from eitgui.answer import words
from eitgui.answer.intervals import Shown
from eitgui.inference.paper.steps import why_not_the_formulas
from eitgui.physics.readings import Dipoles
from eitgui.ui.display.snapshot import Located, Snapshot
from eitgui.ui.panels.panel import Panel
from eitgui.ui.parts.histogram import Histogram
from eitgui.ui.parts.widgets import label

_DIRECT_TIP = (
    "The paper's method, from the dipoles alone. One small object could give the signals if they "
    "share a sign, and their mean level α exceeds their tilt β round the rim. The ratios are those "
    "of the three most spread dipoles."
)
_HISTOGRAMS = 6
_TITLES = {
    "x": "x",
    "y": "y",
    "height": "height",
    "radius": "across",
    "aspect": "long ÷ wide",
    "orientation_deg": "long axis",
    "drift": "drift",
}


def _direct_text(located: Located, radius_mm: float | None) -> str:
    found, (factor, unit) = located.estimate.ellipse, words.length_unit(radius_mm)
    lines = [f"Direct method: {located.estimate.advice}"]
    if found:
        x, y, across = (f"{length * factor:.3g}" for length in (found.x, found.y, 2 * found.radius))
        lines = [f"Direct method: ({x}, {y}) {unit}, {across} {unit} across."]
    if (test := located.range_test) and test.same_sign:
        outcome, than = ("in range", "above") if test.in_range else ("out of range", "not above")
        lines.append(
            f"The signals are {outcome}: their level (α = {test.alpha:.3g}) is {than} their tilt "
            f"(β = {abs(test.beta):.3g})."
        )
    if stability := located.stability:
        moved, most = (0.01 * factor * each for each in stability)
        lines.append(
            f"An error of 0.01 in their ratios would move the centre by {moved:.2g} {unit}. "
            f"The paper's bound on that is {most:.2g} {unit}."
        )
    return "\n".join(lines)


def _first_step(snapshot: Snapshot) -> str:
    """Where the paper's path stands, and what comes next."""
    count, problem = snapshot.estimate.readings, snapshot.analysis.summary.problem
    if count < 3:
        return f"Step 1 of 3: three readings give the place and the size. You have {count}."
    why = why_not_the_formulas(problem)
    text = why or (
        _direct_text(snapshot.located, snapshot.recording.radius_mm) if snapshot.located else ""
    )
    return f"{text}\nNext: {'measure five, and then ' * (count < 5)}open Refine for the ellipse."


def _caption(snapshot: Snapshot) -> str:
    if snapshot.marginals:
        return "Probable values, with 95% intervals between the dashes:"
    if not snapshot.estimate.readings:
        return "After the first reading, this shows the probable place and size of the object."
    if snapshot.withheld_headline:
        return "This is what was read:"
    return "With no anomaly placed, there are no probable values. This is what was read:"


class LocatePanel(Panel):
    def build(self) -> None:
        self.direct, self.caption, self.which = label(tip=_DIRECT_TIP), label(), QComboBox()
        self.which.setAccessibleName("Which anomaly")
        self.which.activated.connect(self.refresh)
        self.marginals = [Histogram() for _ in range(_HISTOGRAMS)]
        self._histograms = QWidget()
        grid = QGridLayout(self._histograms)
        grid.setContentsMargins(0, 0, 0, 0)
        for index, histogram in enumerate(self.marginals):
            grid.addWidget(histogram, *divmod(index, 3))
        for widget in (self.which, self.caption):
            self.column.addWidget(widget)
        self.column.addWidget(self._histograms, 6)
        self.column.addWidget(self.direct)

    def build_plots(self) -> Iterator[QWidget]:
        from eitgui.ui.parts.plots import Plot

        self.trade = Plot("Size against conductivity", "conductivity", "across")
        yield self.trade
        self.spectrum = Plot(
            "Conductivity against frequency", "frequency (Hz)", "conductivity ÷ water's", True
        )
        self.spectrum.setLogMode(x=True)
        yield self.spectrum
        self.uncertainty = Plot("Uncertainty against readings", "readings (count)", "doubt", True)
        yield self.uncertainty
        self.changes = Plot("Change in each reading", "reading (number)", "change", holding=[0.0])
        yield self.changes

    def _show_material(self, snapshot: Snapshot) -> None:
        trade, points = snapshot.trade, snapshot.estimate.spectrum
        self.trade.setVisible(trade is not None)
        if trade:
            factor, unit = words.length_unit(snapshot.recording.radius_mm)
            ratio = "water's conductivity ÷ its own (metal is 0)"
            if not trade.is_conductive:
                ratio = "its conductivity ÷ water's (plastic is 0)"
            self.trade.relabel(left=f"across ({unit})", bottom=ratio)
            curves = [(x, factor * y) for x, y in (trade.probable, trade.equally_strong)]
            self.trade.show_curves(curves, (False, True), ("probable", "same signal"))
        self.spectrum.setVisible(bool(points))
        if points:
            contrasts = np.clip([(e.contrast, *e.interval) for e in points], -0.98, 0.98).T
            hertz = [each.frequency_hz for each in points]
            self.spectrum.show_curves([(hertz, (1 + mu) / (1 - mu)) for mu in contrasts])

    def _show_marginals(self, snapshot: Snapshot) -> None:
        names = [*snapshot.marginals]
        factor, unit = words.length_unit(snapshot.recording.radius_mm)
        if names != [self.which.itemText(index) for index in range(self.which.count())]:
            self.which.clear()
            self.which.addItems(names)
        self.which.setVisible(len(names) > 1)
        self._histograms.setVisible(bool(names))
        known = snapshot.marginals.get(self.which.currentText(), {})
        lengths = {"x": (unit, factor), "y": (unit, factor), "radius": (unit, 2 * factor)}
        units = lengths | {
            "height": (unit, factor),
            "orientation_deg": ("°", 1),
            "drift": ("%", 100),
        }
        for histogram, (name, (edges, heights, value, ends)) in zip(
            self.marginals, known.items(), strict=False
        ):
            symbol, scale = units.get(name, ("", 1))
            text = _TITLES[name] + f" ({symbol})" * bool(symbol)
            histogram.show_bars(text, edges * scale, heights, Shown.of(value, ends, scale).ends)
        for histogram in self.marginals[len(known) :]:
            histogram.show_bars("", np.zeros(0), np.zeros(0), ())

    def show_snapshot(self, snapshot: Snapshot) -> None:
        recording = snapshot.recording
        self.caption.setText(_caption(snapshot))
        is_shown = bool(snapshot.residuals) and not snapshot.withheld_headline
        self.direct.setText(_first_step(snapshot) if snapshot.is_of_a_probe and is_shown else "")
        self.direct.setVisible(snapshot.is_of_a_probe and is_shown)
        self._show_marginals(snapshot)
        self._show_material(snapshot)
        settling = len(snapshot.uncertainty) > 1 and bool(snapshot.marginals)
        self.uncertainty.setVisible(settling)
        self.changes.setVisible(not settling and bool(snapshot.residuals))
        if settling:
            factor, unit = words.length_unit(recording.radius_mm)
            self.uncertainty.relabel(left=f"doubt ({unit})")
            sizes = [size * factor for size in snapshot.uncertainty.values()]
            counts, wanted = list(snapshot.uncertainty), factor * snapshot.preferences.precision
            goal = np.linspace(counts[0], counts[-1], 50), np.full(50, wanted)
            self.uncertainty.show_curves([(counts, sizes), goal], names=("doubt", "wanted"))
        elif snapshot.residuals:
            data, (numbers, rows) = recording.frame(), snapshot.numbered_rows
            dipoles = isinstance(data, Dipoles)
            self.changes.relabel(left="signal g" if dipoles else f"change ({recording.unit})")
            self.changes.show_curves([(numbers, data.change[rows])], line=False)
