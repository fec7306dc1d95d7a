"""Leaving readings out, in a way that can be undone."""

from collections.abc import Mapping
from dataclasses import replace

from eitgui.physics.placement import as_rows, uses_any
from eitgui.progress import Progress
from eitgui.session.loop import Entry
from eitgui.ui.control.controller import Controller

_Wanted = tuple[list[Entry], tuple[float, ...] | None]


def set_excluded(
    controller: Controller, by_entry: Mapping[int, bool], dead_deg: tuple[float, ...] | None = None
) -> None:
    def apply(wanted: _Wanted) -> None:
        def work(_: Progress) -> None:
            # A change of frame may have come between, so each is looked up again.
            index = {(each.row, each.angles_deg): k for k, each in enumerate(loop.entries())}
            for row, angles_deg, excluded in wanted[0]:
                if (row, angles_deg) in index:
                    loop.set_excluded(index[row, angles_deg], excluded)
            if wanted[1] is not None:
                avoiding = replace(loop.preferences, dead_electrodes_deg=wanted[1])
                loop.assume(loop.assumptions, avoiding)

        controller.act("Estimating", work)

    if controller.loop and (snapshot := controller.snapshot):
        loop = controller.loop
        old = [
            snapshot.entries[k]
            for k, out in by_entry.items()
            if snapshot.entries[k].excluded != out
        ]
        old_deg = None if dead_deg is None else snapshot.preferences.dead_electrodes_deg
        new = [each._replace(excluded=not each.excluded) for each in old]
        controller.undoable("exclusion", apply, (old, old_deg), (new, dead_deg))


def leave_out_electrodes(controller: Controller, dead_deg: tuple[float, ...]) -> None:
    """Their readings are excluded, and the planner avoids them. Those of any other come back."""
    if snapshot := controller.snapshot:
        rows_deg = as_rows([entry.angles_deg for entry in snapshot.entries])
        was_out = uses_any(rows_deg, snapshot.preferences.dead_electrodes_deg)
        is_out = uses_any(rows_deg, dead_deg).tolist()
        by_entry = {k: out for k, out in enumerate(is_out) if out or was_out[k]}
        set_excluded(controller, by_entry, dead_deg)
