"""Know the bench: its noise, accuracy and drift, and the smallest object that it can see."""

from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from PySide6.QtWidgets import QDialogButtonBox, QTabWidget, QWidget

from eitgui.errors import require
from eitgui.files.writers.printing import PrintSize
from eitgui.progress import Progress
from eitgui.session.running.session import Session
from eitgui.settings import setting
from eitgui.study.bench_figures import BenchFigures
from eitgui.study.bench_report import (
    bench_drawings,
    bench_lines,
    claim_bench_report,
    write_bench_report,
)
from eitgui.study.empty_frames import measured_figures
from eitgui.ui.control.controller import Controller
from eitgui.ui.dialogs import file_prompts
from eitgui.ui.dialogs.forms import FormDialog, edit_settings
from eitgui.ui.parts.printed import Pictures, pictures_of, show_on_tabs
from eitgui.ui.parts.widgets import button, label, row


@dataclass(frozen=True)
class _EmptyTank:
    empty_frames: int = setting(20, "Frames of the empty tank", "More of them show slower drift")


class _Shown(NamedTuple):
    figures: BenchFigures
    lines: list[str]
    pictures: Pictures


class BenchFiguresDialog(FormDialog):
    def __init__(self, parent: QWidget, controller: Controller, shown: _Shown) -> None:
        self._controller, self._figures = controller, shown.figures
        self.text, self.tabs = label("\n".join(shown.lines)), QTabWidget()
        show_on_tabs(self.tabs, shown.pictures)
        self.save = button("Save in a folder…", lambda: self.attempt(self._save))
        super().__init__(
            parent, "Know the bench", [self.text, self.tabs, row(self.save, None)], lambda: None
        )
        self.buttons.setStandardButtons(QDialogButtonBox.StandardButton.Close)
        self.resize(680, 660)

    def _save(self) -> None:
        controller, figures = self._controller, self._figures
        if folder := file_prompts.ask_for_folder(self, "A folder for the bench's figures"):
            claim_bench_report(folder, with_frames=True)
            controller.compute(
                "Saving",
                lambda _: write_bench_report(figures, folder, PrintSize(), with_frames=True),
                lambda _: controller.message.emit("note", f"Wrote {folder / 'report.html'}"),
            )


def _shown(figures: BenchFigures) -> _Shown:
    return _Shown(figures, bench_lines(figures), pictures_of(bench_drawings(figures)))


def know_the_bench(window: QWidget, controller: Controller) -> None:
    def show(shown: _Shown) -> None:
        BenchFiguresDialog(window, controller, shown).show()

    def measure(session: Session, wanted: _EmptyTank) -> None:
        def work(progress: Progress) -> None:
            # The simulator's object cannot be lifted out, so an empty twin is measured.
            with (
                Session(session.profile)
                if session.profile.is_simulated
                else nullcontext(session) as own
            ):
                shown.append(_shown(measured_figures(own, wanted.empty_frames, progress)))

        shown: list[_Shown] = []
        controller.act("Measuring", work, lambda: show(shown[0]))

    if replay := controller.replay:
        recording = replay.every_frame()
        controller.compute("Working it out", lambda _: _shown(BenchFigures(recording)), show)
    elif session := controller.session:
        require(session.profile.switches, "this needs a bench that switches, or a recording")
        edit_settings(
            window, "Know the bench: first empty the tank", _EmptyTank(), partial(measure, session)
        )
