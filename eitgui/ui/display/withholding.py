"""What an exercise shows in place of the answer, where working it out is the lesson."""

from typing import NamedTuple

from eitgui.answer.estimate import Estimate
from eitgui.answer.marks import Overlay
from eitgui.answer.words import NUMBERS, length_unit
from eitgui.inference.verdict.found import found_from
from eitgui.inference.verdict.samples import reported
from eitgui.session.loop import Analysis
from eitgui.training.scenario import Scenario

_FEWEST_TO_FIT = 6  # readings, for each object


class Withheld(NamedTuple):
    headline: str
    analysis: Analysis  # whose estimate tells nothing
    overlay: Overlay | None


def withheld(analysis: Analysis, scenario: Scenario, radius_mm: float | None) -> Withheld:
    estimate, comparison = analysis.estimate, analysis.summary.comparison
    headline, overlay = "Yours to work out", None
    advice = "In this exercise the answer is hidden until you have given your own."
    stated = analysis.summary.problem.assumptions.objects or 1
    if scenario.shows == "fit" and estimate.readings < _FEWEST_TO_FIT * stated:
        advice = f"It takes {_FEWEST_TO_FIT} readings for each object to fit anything."
    elif scenario.shows == "fit":
        # With faults to spare, too few objects would leave nothing over.
        counted = [each for each in comparison.explanations if each.count == stated]
        fair = [each for each in counted if each.faults == comparison.leader.faults]
        leader = (fair or counted or [comparison.leader])[0]
        outlines = tuple(found_from(e).ellipse for e in reported(comparison.posterior(leader)))
        factor, unit = length_unit(radius_mm)
        places = [
            f"x = {e.x * factor:.0f}, y = {e.y * factor:.0f}, "
            f"{2 * e.radius * factor:.0f} {unit} across"
            for e in outlines
        ]
        objects = f"{NUMBERS[leader.count]} object{'s' if leader.count > 1 else ''}"
        headline, overlay = f"The best fit of {objects}", Overlay("best fit", "estimate", outlines)
        advice = (
            f"It leaves {leader.misfit:.0%} of the signal unexplained. At {'; and '.join(places)}."
        )
    blank = Estimate(
        verdict="underdetermined",
        advice=advice,
        method=estimate.method,
        readings=estimate.readings,
        tank=estimate.tank,
    )
    summary = analysis.summary._replace(estimate=blank)
    return Withheld(headline, Analysis(summary, analysis.suggestion), overlay)
