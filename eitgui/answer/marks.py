"""What a picture of the tank holds. The window and the figures for print both draw these marks."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from eitgui.answer.comparison import Kept
from eitgui.answer.findings import Findings
from eitgui.answer.truth import Truth
from eitgui.arrays import Complexes
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.placement import Placement, rim_point
from eitgui.physics.wall import Wall

Dashes = Literal["-", "--", ":"]
_DASHED_FROM = 0.04  # a smaller region has no room for dashes


class Mark(NamedTuple):
    kind: Literal["line", "outline", "dots", "cross", "text", "tag"]  # a tag is beside its point
    points: Complexes | Sequence[complex]
    ink: str  # by its role, for which each medium has a colour
    width_px: float = 2.2
    dashes: Dashes = "-"
    alpha: int = 255
    name: str = ""  # in the key
    words: str = ""
    is_filled: bool = False


class Overlay(NamedTuple):
    """Outlines beside the estimate's."""

    name: str
    ink: str
    outlines: tuple[Ellipse, ...]
    steps: tuple[Ellipse, ...] = ()  # on the way there, which are fainter
    regions: tuple[Ellipse, ...] = ()
    placements: tuple[Placement, ...] = ()

    def marks(self, wall: Wall) -> Iterator[Mark]:
        for index, step in enumerate(self.steps):
            alpha = 70 + 90 * index // len(self.steps)
            yield Mark("outline", step.outline(64), self.ink, 1, alpha=alpha)
        if self.steps:
            yield Mark("line", [e.centre for e in (*self.steps, *self.outlines)], self.ink, 1.2)
        for region in self.regions:
            yield Mark("outline", region.outline(64), self.ink, 1.2, "--")
        for outline in self.outlines:
            yield Mark("outline", outline.outline(64), self.ink, name=self.name)
        for placement in self.placements:
            ends = wall.point(placement, -0.03)
            yield Mark("line", ends[:2], self.ink, 1.5, name="" if self.outlines else self.name)
            yield Mark("line", ends[2:], self.ink, 1.5, "--")
            yield Mark("dots", ends, self.ink)


def of_placements(placements_deg: Sequence[Sequence[float]], wall: Wall) -> Iterator[Mark]:
    for ends in map(wall.point, placements_deg):
        yield Mark("line", ends[:2], "text", 1, alpha=45, name="current")
        yield Mark("line", ends[2:], "text", 1, "--", 45, "voltage")


def of_circles(arcs: Sequence[Complexes]) -> Iterator[Mark]:
    return (Mark("line", arc, "text", 1, alpha=190, name="circles") for arc in arcs)


def of_tracks(paths: Sequence[Sequence[complex]]) -> Iterator[Mark]:
    for path in filter(None, paths):
        yield Mark("line", path, "base", 4.5)  # it must show over any image
        yield Mark("line", path, "other", name="track")


def of_earlier(kept: Sequence[Kept]) -> Iterator[Mark]:
    for each in kept:
        for found in each.objects:
            yield Mark("outline", found.edge, "text", 1.4, "--", 150, "earlier")
            yield Mark("text", [found.ellipse.centre], "text", alpha=190, words=each.mark)


def of_the_estimate(estimate: Findings, over_an_image: bool = False) -> Iterator[Mark]:
    ink = "text" if over_an_image else "estimate"  # blue would be lost on the image
    for number, found in enumerate(estimate.to_draw, start=1):
        for bound in found.outline_bounds or ():
            yield Mark("outline", bound, ink, 0.7)
        if found.is_sure:
            yield Mark("outline", found.edge, ink, name="estimate", is_filled=not over_an_image)
        else:
            yield Mark("outline", found.edge, ink, dashes="--", name="unsure")
        if estimate.verdict == "several":
            words = f"{number}" if found.is_sure else f"{number}?"
            yield Mark("tag", [found.ellipse.centre], "text", words=words)
    for region in estimate.regions:
        dashes: Dashes = "--" if region.a1 > _DASHED_FROM else "-"
        yield Mark("outline", region.outline(64), "region", 2, dashes, name="95% region")


def of_truths(stated: Sequence[Truth], shapes: Sequence[Ellipse] = ()) -> Iterator[Mark]:
    turn = rim_point(np.arange(0, 360, 6))
    edges = [each.outline(64) for each in shapes]
    for edge in edges + [each.centre + (each.radius or 0.0) * turn for each in stated]:
        yield Mark("outline", edge, "truth", dashes=":", name="truth")
    for each in stated:
        yield Mark("cross", [each.centre], "truth")


def of_an_answer(
    estimate: Findings, kept: Sequence[Kept] = (), truths: Sequence[Truth] = ()
) -> list[Mark]:
    return [*of_earlier(kept), *of_the_estimate(estimate), *of_truths(truths)]
