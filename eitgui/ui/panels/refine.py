"""Refine: the paper's Newton method, and the exact ellipse with drift."""

from collections.abc import Iterator

import numpy as np
from PySide6.QtWidgets import QWidget

from eitgui.answer.card import card_of
from eitgui.answer.estimate import Estimate
from eitgui.inference.paper.newton import NewtonRun, NewtonSettings, refine
from eitgui.inference.solve import fit_ellipse
from eitgui.settings import parse_number
from eitgui.ui.display.flags import without_flags
from eitgui.ui.display.overlays import Overlay, of_newton
from eitgui.ui.display.snapshot import Snapshot
from eitgui.ui.panels.panel import Panel
from eitgui.ui.parts.widgets import Entry, button, label, row

_NOTABLE_MISFIT = 0.001  # five dipoles leave none, however wrong the ellipse
_SMALLEST_PLOTTED = 1e-17


class RefinePanel(Panel):
    _shown: Snapshot | None = None

    def build(self) -> None:
        self.step_size = Entry(lambda _: None, "The share of each Newton step that is taken")
        self.cutoff = Entry(lambda _: None, "Singular values below this are dropped")
        self.step_size.setText(f"{NewtonSettings.step_size:g}")
        self.cutoff.setText(f"{NewtonSettings.cutoff:g}")
        self.newton_button = button(
            "Run Newton",
            lambda: self.controller.attempt(self._run_newton),
            "The paper's method; it needs five dipoles",
        )
        self.fit_button = button(
            "Fit exact ellipse", self._run_fit, "Any readings and any contrast, with drift"
        )
        self.result = label()
        self._settings = row("Step size", self.step_size, "Cut-off", self.cutoff)
        self.column.addWidget(self._settings)
        self.column.addWidget(row(self.newton_button, self.fit_button))
        self.column.addWidget(self.result)

    def build_plots(self) -> Iterator[QWidget]:
        from eitgui.ui.parts.plots import Plot

        self.iterates = Plot("Newton iterates", "iteration (count)", "length (radii)")
        yield self.iterates
        self.residual = Plot("Newton residual", "iteration (count)", "misfit in the signal g", True)
        yield self.residual
        self.singular = Plot(
            "Singular values of the Jacobian", "iteration (count)", "singular value", True
        )
        yield self.singular
        self.scatter = Plot(
            "Residual of each reading",
            "reading (number)",
            "misfit ÷ expected scatter",
            holding=(-4, 4),
        )
        yield self.scatter

    def show_snapshot(self, snapshot: Snapshot) -> None:
        for each in (self._settings, self.newton_button):
            each.setVisible(snapshot.located is not None)
        for each in (self.newton_button, self.fit_button):
            each.setEnabled(not snapshot.withheld_headline)
        if snapshot is not self._shown:
            self._shown = snapshot
            newton = "Newton needs five dipoles. " if snapshot.located else ""
            self.result.setText(f"{newton}The exact fit takes six readings or more, of any kind.")
            self._show_run(None)
        for plot in (self.iterates, self.residual, self.singular, self.scatter):
            plot.relabel()

    def _run_newton(self) -> None:
        settings = NewtonSettings(
            parse_number(self.step_size.text()), parse_number(self.cutoff.text())
        )
        if self._shown and (located := self._shown.located):
            self.controller.compute(
                "Newton",
                lambda progress: refine(located.dipoles, settings, None, progress),
                self._show_run,
            )

    def _run_fit(self) -> None:
        def show(estimate: Estimate) -> None:
            self._show_run(None)
            self._show_result("Exact fit", estimate)
            outlines = tuple(each.ellipse for each in estimate.objects)
            self.controller.show_overlay(
                Overlay("exact fit", "other", outlines) if outlines else None
            )

        if self._shown:
            problem = self._shown.analysis.summary.problem
            self.controller.compute(
                "Fitting", lambda progress: fit_ellipse(problem, progress), show
            )

    def _show_result(self, method: str, estimate: Estimate) -> None:
        card = card_of(self._shown.recording.annotated(estimate) if self._shown else estimate)
        lines = [f"{method}:", *(without_flags(line.strip()) for line in card.body_text())]
        if estimate.objects and (estimate.misfit or 0) > _NOTABLE_MISFIT:
            lines.append(f"It leaves {estimate.misfit:.1%} of the signal unexplained.")
        self.result.setText("\n".join(lines))

    def _show_run(self, run: NewtonRun | None) -> None:
        iterated = bool(run and run.iterates)
        for plot in (self.iterates, self.residual, self.singular):
            plot.setVisible(iterated)
        self.scatter.setVisible(not iterated)
        if self._shown and not iterated:
            numbers, residuals = self._shown.numbered_rows[0], self._shown.residuals
            self.scatter.show_curves([(numbers, list(residuals.values()))], line=False)
        if run:
            self._show_result("Newton", run.estimate)
            self.controller.show_overlay(of_newton(run))
        if run and iterated:
            steps = np.arange(len(run.iterates))
            lengths = np.array([(each.x, each.y, each.a1, each.a2) for each in run.iterates])
            self.iterates.show_curves(
                [(steps, values) for values in lengths.T], names=("x", "y", "a1", "a2")
            )
            self.residual.show_curves([(steps, np.maximum(run.residuals, _SMALLEST_PLOTTED))])
            singular = np.array(run.singular_values)
            # At the start, a circle, the last one is zero and has no place on a log axis.
            singular[singular < _SMALLEST_PLOTTED * 1e3] = np.nan
            self.singular.show_curves([(steps, values) for values in singular.T])
