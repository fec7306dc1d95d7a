"""A session's checks and baselines, as they are listed for the operator."""

from typing import NamedTuple

import numpy as np

from eitgui.errors import InputError
from eitgui.physics.placement import as_rows
from eitgui.session.baselines.lookup import Baselines
from eitgui.session.journal.state import Ref, Role, SessionState, Taken

_LETTERS: dict[Role, str] = {"check": "C", "baseline": "B", "reading": ""}


class Listed(NamedTuple):
    ref: Ref
    taken: Taken
    from_model: float | None  # the share by which it exceeds the empty tank's; None if unknown


def label_of(ref: Ref) -> str:
    return f"{_LETTERS[ref.role]}{ref.row + 1}"


def parse_label(text: str) -> Ref:
    """What `label_of` writes."""
    letter, number = text.upper().rstrip("0123456789"), text.upper().lstrip("BC")
    for role, known in _LETTERS.items():
        if letter == known and number.isdecimal() and int(number) > 0:
            return Ref(role, int(number) - 1)
    raise InputError(f"{text!r} is no row: give C1 for a check, B1 for a baseline, 1 for a reading")


def empty_tank_rows(state: SessionState, baselines: Baselines) -> list[Listed]:
    """The model is scaled to the baselines, so the first two have nothing to be set against."""
    refs = [Ref(role, row) for role in _LETTERS for row in range(len(state.taken[role]))]
    refs = [ref for ref in refs if ref.role != "reading"]
    expected = baselines.model_ohm(as_rows([state[ref].placement for ref in refs]))
    known = np.isfinite(expected) & (expected != 0) & (len(state.taken["baseline"]) > 2)
    return [
        Listed(ref, state[ref], state[ref].ohm / ohm - 1 if compared else None)
        for ref, ohm, compared in zip(refs, expected.tolist(), known, strict=True)
    ]
