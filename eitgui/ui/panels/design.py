"""Design: what the next placement is for, where it may go, and the paper's design maps."""

from collections.abc import Iterator
from typing import get_args

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QWidget

from eitgui.answer import words
from eitgui.design.conditioning import Surface
from eitgui.design.gain import Goal
from eitgui.design.utility import Estimator, utility_surface
from eitgui.physics.placement import Placement
from eitgui.progress import Progress
from eitgui.session.running.papers_loop import Round, papers_loop
from eitgui.settings import parse_number
from eitgui.ui.control import operations
from eitgui.ui.dialogs.forms import parse_pairs, value_text
from eitgui.ui.display.snapshot import Snapshot
from eitgui.ui.panels.panel import Panel
from eitgui.ui.parts.widgets import (
    Entry,
    button,
    check_box,
    fill_table,
    fit_to_its_rows,
    label,
    plain_table,
    row,
)

_LEAD_COST_NATS = 0.15
_NATS_TIP = "Information is in nats: 0.7 nats halves the volume of what is still possible."
_NESTED_TIP = (
    "Laplace is sound. The paper's nested Monte Carlo is far too high for good designs, "
    "because no inner sample lands near a sharp likelihood."
)


class DesignPanel(Panel):
    _utility: Surface | None = None
    _shown: Snapshot | None = None
    _to_measure: tuple[Placement, ...] = ()  # of an optimum, by hand

    def build(self) -> None:
        controller = self.controller
        # One that came and went with the maps would move the buttons.
        self.area.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.goal = QComboBox()
        self.goal.addItems(["Location and size", "Shape", "Material"])
        self.goal.activated.connect(lambda index: controller.prefer(goal=get_args(Goal)[index]))
        self.precision = Entry(
            lambda text: controller.attempt(lambda: self._set_precision(text)),
            "Stop when the 95% region, the orientation or the contrast is this narrow",
        )
        self.precision_unit = label()
        self.blocked = Entry(
            lambda text: controller.attempt(
                lambda: controller.prefer(blocked_arcs_deg=parse_pairs(text))
            ),
            "Arcs in degrees, counter-clockwise, that no electrode may use",
            takes_words=True,
        )
        self.blocked.setPlaceholderText("none (such as 80 120; 250 270)")
        self.dead = Entry(
            lambda text: controller.attempt(lambda: self._set_dead(text)),
            "The numbers of electrodes to avoid",
            takes_words=True,
        )
        self.dead.setPlaceholderText("none")
        self.few_leads = check_box(
            "Move few leads",
            lambda on: controller.prefer(lead_cost_nats=_LEAD_COST_NATS * on),
            "Give up a little information to leave leads where they are",
        )
        self.auto_run = button(
            "Auto-run",
            lambda: operations.start_auto_run(controller),
            "Take suggestions until done; Esc stops",
        )
        self.advice = label(tip=_NATS_TIP)
        self.best_three = button(
            "Measure the optimum",
            self._measure_best,
            "The three dipoles at the cross on the last map",
        )
        self.loop_button = button(
            "Paper's loop", self._run_loop, "Estimate, move three dipoles, and estimate again"
        )
        self.estimator = QComboBox()
        self.estimator.addItems(["Laplace", "Nested Monte Carlo (biased)"])
        self.estimator.setToolTip(_NESTED_TIP)
        self.utility_button = button(
            "Bayesian utility",
            self._compute_utility,
            "The information that three more dipoles should give",
        )
        self._paper_rows = (
            row(self.best_three, self.loop_button),
            row(self.utility_button, self.estimator),
        )
        self.rounds = plain_table("Rounds of the paper's loop")
        self.rounds.hide()
        controller.switched.connect(self.rounds.hide)
        controller.placement_changed.connect(self._offer_the_next)
        self._ring_row = row("Dead electrodes", self.dead, self.few_leads)

        self.column.addWidget(row("Goal", self.goal, "to", self.precision, self.precision_unit))
        self.column.addWidget(row("Blocked (°)", self.blocked, self.auto_run))
        for widget in (
            self._ring_row,
            *self._paper_rows,
            self.advice,
            self.rounds,
        ):  # its length moves no button
            self.column.addWidget(widget)

    def build_plots(self) -> Iterator[QWidget]:
        from eitgui.ui.parts.plots import Plot, SurfacePlot

        self.conditioning = SurfacePlot("Reciprocal condition number", "1 ÷ condition")
        yield self.conditioning
        self.utility = SurfacePlot("Bayesian utility", "information (nats)")
        yield self.utility
        self.gain = Plot("Gain round the rim", "angle (°)", "gain (nats)")
        yield self.gain

    def _set_precision(self, text: str) -> None:
        assert self._shown is not None
        if self._shown.preferences.goal == "shape":
            self.controller.prefer(orientation_precision_deg=parse_number(text))
        elif self._shown.preferences.goal == "material":
            self.controller.prefer(contrast_precision=parse_number(text))
        else:
            factor, _ = words.length_unit(self._shown.recording.radius_mm)
            self.controller.prefer(precision=parse_number(text) / factor)

    def _set_dead(self, text: str) -> None:
        assert self._shown is not None
        self.controller.prefer(
            dead_electrodes_deg=words.parse_electrodes(text, self._shown.recording.ring_deg)
        )

    def _measure_best(self) -> None:
        snapshot = self._shown
        if snapshot and snapshot.profile and snapshot.located and snapshot.located.conditioning:
            best = (self._utility or snapshot.located.conditioning).best
            placements = [
                snapshot.profile.electrodes.probe_at(round(a, 1)) for a in best.angles_deg
            ]
            if snapshot.automatic:
                operations.measure_at(self.controller, placements)
            else:
                self._to_measure = tuple(placements)
                self.controller.preview(placements[0])

    def _offer_the_next(self) -> None:
        """A hand takes the three in turn. Any other reading ends that."""
        snapshot, left = self.controller.snapshot, self._to_measure
        if left and snapshot and self.controller.chosen != left[0]:
            is_taken = bool(snapshot.entries) and snapshot.entries[-1].angles_deg == left[0]
            self._to_measure = left[1:] if is_taken else ()
            if self._to_measure:
                self.controller.preview(self._to_measure[0])

    def _run_loop(self) -> None:
        def work(progress: Progress) -> None:
            for each in papers_loop(session):
                rounds.append(each)
                progress(1 - 0.5 ** len(rounds))

        if self.controller.session:
            session, rounds = self.controller.session, list[Round]()
            self.controller.act("Measuring", work, lambda: self._show_rounds(rounds))

    def _show_rounds(self, rounds: list[Round]) -> None:
        assert self._shown is not None
        factor, unit = words.length_unit(self._shown.recording.radius_mm)
        header = ["Round", "Dipoles (°)", f"x ({unit})", f"y ({unit})", f"A ({unit}²)"]
        rows = []
        for number, (angles_deg, found, _) in enumerate(rounds, start=1):
            place = factor * (found.centre + self._shown.wall.origin)
            values = (f"{each:z.3g}" for each in (place.real, place.imag, factor**2 * found.area))
            rows.append([str(number), " ".join(f"{e:.0f}" for e in sorted(angles_deg)), *values])
        fill_table(self.rounds, header, rows)
        fit_to_its_rows(self.rounds)
        self.rounds.show()

    def _compute_utility(self) -> None:
        def show(surface: Surface) -> None:
            self._utility = surface
            self.refresh_soon()

        if self._shown and (located := self._shown.located):
            _, normal, noise = located.belief
            estimator = get_args(Estimator)[self.estimator.currentIndex()]
            self.controller.compute(
                "Bayesian utility",
                lambda progress: utility_surface(
                    normal, noise, estimator, progress, located.usable
                ),
                show,
            )

    def _show_preferences(self, snapshot: Snapshot) -> None:
        wanted, ring_deg = snapshot.preferences, snapshot.recording.ring_deg
        factor, unit = words.length_unit(snapshot.recording.radius_mm)
        precision, unit = {
            "location": (wanted.precision * factor, unit),
            "shape": (wanted.orientation_precision_deg, "°"),
            "material": (wanted.contrast_precision, "in contrast"),
        }[wanted.goal]
        self.goal.setCurrentIndex(get_args(Goal).index(wanted.goal))
        self.precision.show_text(f"{precision:.3g}")
        self.precision_unit.setText(unit)
        self.blocked.show_text(value_text(wanted.blocked_arcs_deg))
        self.dead.show_text(words.electrodes_text(wanted.dead_electrodes_deg, ring_deg))
        self.few_leads.setChecked(wanted.lead_cost_nats > 0)
        self._ring_row.setVisible(bool(len(ring_deg)))
        self.auto_run.setEnabled(
            snapshot.automatic and snapshot.guided and snapshot.step.kind == "measure"
        )

    def show_snapshot(self, snapshot: Snapshot) -> None:
        if snapshot is not self._shown:
            self._shown, self._utility = snapshot, None
        self._show_preferences(snapshot)
        located = snapshot.located if snapshot.guided else None
        surface = located.conditioning if located else None
        suggestion = snapshot.analysis.suggestion
        lines = ["There is nothing to suggest now."]
        if not snapshot.guided:
            lines = ["In this exercise the planner keeps its choice for the debrief."]
        elif suggestion:
            lines = [f"The suggestion should gain {words.information(suggestion.gain_nats)}."]
        if located and surface:
            lines.append(f"Step 3 of 3: where to move. The maps are for {located.belief.source}.")
        for name, each in (("Best conditioned", surface), ("Most informative", self._utility)):
            if each:
                lines.append(
                    f"{name}: middle at {each.best.phi_deg:.0f}°, {each.best.psi_deg:.0f}° apart."
                )
        self.advice.setText("\n".join(lines))
        for holder in self._paper_rows:
            holder.setVisible(located is not None)
        self.loop_button.setEnabled(snapshot.measuring and snapshot.automatic)
        self.best_three.setEnabled(snapshot.measuring and surface is not None)
        for plot, each in ((self.conditioning, surface), (self.utility, self._utility)):
            plot.setVisible(each is not None)
            if each:
                plot.show_surface(each)
        gains = (
            snapshot.rim_gain if snapshot.guided and not len(snapshot.recording.ring_deg) else None
        )
        self.gain.setVisible(gains is not None and not (surface and self._utility))
        if gains and self.gain.isVisible():
            self.gain.show_curves([gains])
