"""Refine: the paper's Newton method, and the exact ellipse with drift."""

from collections.abc import Iterator

import numpy as np
from PySide6.QtWidgets import QWidget

from eitgui.answer.card import card_of
from eitgui.answer.estimate import Estimate
from eitgui.answer.found import Found
from eitgui.answer.marks import Overlay
from eitgui.answer.methods import methods_table
from eitgui.inference.paper.newton import NewtonRun, NewtonSettings
from eitgui.inference.paper.steps import (
    first_step,
    fit_ellipse,
    second_step,
    why_not_the_formulas,
    with_intervals,
)
from eitgui.progress import Progress
from eitgui.settings import parse_number
from eitgui.ui.display.flags import without_flags
from eitgui.ui.display.overlays import of_newton
from eitgui.ui.display.snapshot import Snapshot
from eitgui.ui.panels.panel import Panel
from eitgui.ui.parts.widgets import (
    Entry,
    button,
    fill_table,
    fit_to_its_rows,
    label,
    plain_table,
    row,
)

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
            "The paper's second step, from its first; it needs five readings",
        )
        self.fit_button = button(
            "Fit exact ellipse", self._run_fit, "Any readings and any contrast, with drift"
        )
        self.result = label()
        self._settings = row("Step size", self.step_size, "Cut-off", self.cutoff)
        self.column.addWidget(self._settings)
        self.column.addWidget(row(self.newton_button, self.fit_button))
        self.methods = plain_table("The ellipse by each method")
        self.methods.setToolTip(
            "With 95% intervals. a1 and a2 are half-axes, ξ is a1's direction, and A the area."
        )
        self.column.addWidget(self.methods)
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
        problem = snapshot.analysis.summary.problem
        why = why_not_the_formulas(problem) if snapshot.is_of_a_probe and len(problem) else ""
        self._settings.setVisible(snapshot.located is not None and not why)
        self.newton_button.setVisible(snapshot.is_of_a_probe)
        self.methods.setVisible(snapshot.is_of_a_probe and not snapshot.withheld_headline)
        for each in (self.newton_button, self.fit_button):
            each.setEnabled(not snapshot.withheld_headline)
        if snapshot is not self._shown:
            self._shown = snapshot
            step = f"Step 2 of 3: five readings give the ellipse. You have {len(problem)}. {why}"
            fit = "The exact fit takes six readings or more, of any kind."
            self.result.setText(step.strip() if snapshot.is_of_a_probe else fit)
            self._show_methods(snapshot.located.estimate if snapshot.located and not why else None)
            self._show_run(None)
        for plot in (self.iterates, self.residual, self.singular, self.scatter):
            plot.relabel()

    def _run_newton(self) -> None:
        settings = NewtonSettings(
            parse_number(self.step_size.text()), parse_number(self.cutoff.text())
        )

        def work(progress: Progress) -> tuple[Estimate, NewtonRun]:
            return first_step(summary, progress), second_step(summary, settings, progress)

        def show(steps: tuple[Estimate, NewtonRun]) -> None:
            direct, run = steps
            self._show_methods(direct, run.estimate)
            self._show_run(run)

        if self._shown:
            summary = self._shown.analysis.summary
            self.controller.compute("Newton", work, show)

    def _show_methods(self, direct: Estimate | None, newton: Estimate | None = None) -> None:
        if (
            not (snapshot := self._shown)
            or not snapshot.is_of_a_probe
            or snapshot.withheld_headline
        ):
            return
        columns: dict[str, Found | None] = {}
        if truths := snapshot.true_ellipses:
            columns["Truth"] = Found(truths[0].canonical(), wall=snapshot.wall)
        columns["Direct"] = direct.best[0] if direct and direct.best else None
        columns["Newton"] = newton.objects[0] if newton and newton.objects else None
        own, summary = snapshot.estimate, snapshot.analysis.summary
        is_one = own.verdict in ("ok", "underdetermined") and len(own.best) == 1
        columns["Posterior"] = with_intervals(own.best[0], summary) if is_one else None
        fill_table(self.methods, *methods_table(columns, snapshot.recording.radius_mm))
        fit_to_its_rows(self.methods)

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
            lines = [*run.estimate.notes[: not run.iterates], f"Newton: {run.estimate.advice}"]
            lines += ["Next: Design says where to move."] * bool(run.estimate.objects)
            self.result.setText(without_flags("\n".join(lines)))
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
