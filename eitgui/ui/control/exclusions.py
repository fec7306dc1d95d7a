"""Leaving readings out, in a way that can be undone."""

from collections.abc import Mapping
from dataclasses import replace

from eitgui.physics.placement import as_rows
from eitgui.progress import Progress
from eitgui.ui.control.controller import Controller

_Wanted = tuple[Mapping[int, bool], tuple[float, ...] | None]


def set_excluded(
    controller: Controller, by_entry: Mapping[int, bool], dead_deg: tuple[float, ...] | None = None
) -> None:
    def apply(wanted: _Wanted) -> None:
        def work(_: Progress) -> None:
            for entry, excluded in wanted[0].items():
                loop.set_excluded(entry, excluded)
            if wanted[1] is not None:
                avoiding = replace(loop.preferences, dead_electrodes_deg=wanted[1])
                loop.assume(loop.assumptions, avoiding)

        controller.act("Estimating", work)

    if controller.loop and (snapshot := controller.snapshot):
        loop = controller.loop
        new = {k: out for k, out in by_entry.items() if snapshot.entries[k].excluded != out}
        old_deg = None if dead_deg is None else snapshot.preferences.dead_electrodes_deg
        old = {entry: not excluded for entry, excluded in new.items()}
        controller.undoable("exclusion", apply, (old, old_deg), (new, dead_deg))


def leave_out_electrodes(controller: Controller, dead_deg: tuple[float, ...]) -> None:
    """Their readings are excluded, and the planner avoids them. Those of any other come back."""
    if snapshot := controller.snapshot:
        before = replace(snapshot.preferences, blocked_arcs_deg=())
        after = replace(before, dead_electrodes_deg=dead_deg)
        rows_deg = as_rows([entry.angles_deg for entry in snapshot.entries])
        was_in, is_in = (each.permits(rows_deg).tolist() for each in (before, after))
        by_entry = {k: not now for k, now in enumerate(is_in) if not (now and was_in[k])}
        set_excluded(controller, by_entry, dead_deg)
