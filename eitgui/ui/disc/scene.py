"""What is in the picture of the tank."""

from dataclasses import dataclass, field

from PySide6.QtGui import QImage

from eitgui.answer import marks as marking
from eitgui.answer.comparison import Kept
from eitgui.answer.marks import Overlay
from eitgui.arrays import Floats
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.wall import ROUND, Wall
from eitgui.session.loop import Angles
from eitgui.ui.disc.viewport import Viewport
from eitgui.ui.display.layers import Field
from eitgui.ui.display.snapshot import Snapshot

_RECENT_PLACEMENTS = 12


@dataclass
class Scene:
    snapshot: Snapshot | None = None
    layers: set[str] = field(default_factory=set)
    fields: list[tuple[Field, QImage]] = field(default_factory=list)
    placement: Angles | None = None
    placement_is_own: bool = False
    truths: tuple[Ellipse, ...] = ()
    handles: list[complex] = field(default_factory=list)
    kept: list[Kept] = field(default_factory=list)
    overlays: list[Overlay] = field(default_factory=list)
    viewport: Viewport = field(default_factory=Viewport)
    marks: list[complex] = field(default_factory=list)  # where the user says that objects are
    paths: list[list[complex]] = field(default_factory=list)

    @property
    def rim_gain(self) -> tuple[Floats, Floats] | None:
        snapshot = self.snapshot
        shown = snapshot and snapshot.guided and not snapshot.result and "gain" in self.layers
        goes_on = snapshot and snapshot.step.angles_deg and not snapshot.is_at_the_answer
        return snapshot.rim_gain if snapshot and shown and goes_on else None

    @property
    def wall(self) -> Wall:
        return self.snapshot.wall if self.snapshot else ROUND

    @property
    def has_an_image(self) -> bool:
        return any(layer.blind is not None for layer, _ in self.fields)

    @property
    def hatched(self) -> list[Field]:
        """An image has a blind region of its own."""
        unseen = self.snapshot.unseen if self.snapshot and not self.has_an_image else None
        each = [*(layer for layer, _ in self.fields), unseen]
        return [layer for layer in each if layer and layer.blind is not None and layer.blind.any()]

    @property
    def in_the_water(self) -> list[marking.Mark]:
        if (snapshot := self.snapshot) is None:
            return []
        located = snapshot.located if "circles" in self.layers else None
        return [
            *marking.of_circles(located.circles if located else ()),
            *marking.of_tracks(self.paths),
            *marking.of_earlier(self.kept),
            *marking.of_the_estimate(snapshot.estimate, self.has_an_image),
            *(mark for overlay in self.overlays for mark in overlay.marks(self.wall)),
            *marking.of_truths(snapshot.truths, self.truths),
        ]

    @property
    def recent_placements(self) -> list[marking.Mark]:
        """None where they would only clutter it."""
        entries = self.snapshot.entries if self.snapshot else []
        is_filled = any(not layer.is_density for layer, _ in self.fields)
        if is_filled or not self.on_ring or len(entries) > 5 * _RECENT_PLACEMENTS:
            return []
        recent = [each.angles_deg for each in entries[-_RECENT_PLACEMENTS:] if not each.excluded]
        return [*marking.of_placements(recent, self.wall)]

    @property
    def on_ring(self) -> bool:
        profile = self.snapshot.profile if self.snapshot else None
        return profile is None or profile.electrodes.kind == "ring"


def lead_positions(angles_deg: Angles, wall: Wall) -> list[complex]:
    """A sense lead on a driven electrode is drawn further in, so that both can be grabbed."""
    return [
        complex(wall.point(angle, -0.12 * (angle in angles_deg[:index])))
        for index, angle in enumerate(angles_deg)
    ]
