"""An object's size against its conductivity: the trade between them that the readings leave."""

from typing import NamedTuple

import numpy as np

from eitgui.arrays import Floats
from eitgui.inference.verdict.summary import Summary

_DOTS = 250
_CONTRASTS = np.linspace(0.2, 1, 50)


class Trade(NamedTuple):
    """Conductivities are the lesser over the greater, of the object's and the water's: 0 to 1."""

    is_conductive: bool
    probable: tuple[Floats, Floats]  # conductivities, and diameters in tank radii
    equally_strong: tuple[Floats, Floats]  # the objects that would give as large a signal


def _share(contrasts: Floats) -> Floats:
    return np.asarray((1 - np.abs(contrasts)) / (1 + np.abs(contrasts)))


def trade_of(summary: Summary) -> Trade | None:
    """None unless one object was found, whose material was not stated."""
    estimate = summary.estimate
    if estimate.verdict != "ok" or estimate.material_source in (None, "stated"):
        return None
    figures, growth = summary.samples[0].figures, summary.posterior.hypothesis.bodies[0].growth
    some = slice(None, None, len(figures.radii) // _DOTS + 1)
    strength = np.median(np.abs(figures.kinds) * figures.radii**growth)
    contrasts = _CONTRASTS * min(1.0, 4 * float(np.abs(figures.kinds).min()))
    contrasts = np.union1d(contrasts, _CONTRASTS)
    return Trade(
        estimate.kind == "conductive",
        (_share(figures.kinds[some]), 2 * figures.radii[some]),
        (_share(contrasts), 2 * (strength / contrasts) ** (1 / growth)),
    )
