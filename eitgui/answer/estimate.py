"""The answer that every method gives."""

from typing import Any

from eitgui.answer.card import card_of
from eitgui.answer.drawings import draw_answer
from eitgui.answer.findings import Findings


class Estimate(Findings):
    """An answer. It prints as a small table, in a terminal or a notebook.

    Lengths are in tank radii from the tank's centre, x right and y up. None is unknown.

    Attributes:
        verdict: "ok", "several", "no_anomaly", "underdetermined" or "poor_fit".
        advice: what to do about that.
        objects: those found, the largest first. Only "ok" and "several" have any.
        rivals: other explanations, each with its `chance` and its `objects`.
        centre, area, kind, contrast, ellipse: of the largest object; or if none was found, of the
            one that fits best. So check the verdict first.
        centre_cov: shaped (2, 2). Its 95% ellipse is `region`.
        intervals: 95% bounds, by the quantity's name.
        faults, possible_faults: of the bench. The answer allows for them.
    """

    def __repr__(self) -> str:
        return card_of(self).text(f" ({self.verdict}; {self.readings} readings)")

    def _repr_html_(self) -> str:
        return card_of(self).html()

    def plot(self, axes: Any = None) -> Any:
        """Draw the tank and the answer on these matplotlib axes, or new ones, and return them."""
        from matplotlib import pyplot

        axes = axes or pyplot.subplots()[1]
        draw_answer(axes, self)
        return axes
