"""What is in the picture of the tank."""

from dataclasses import dataclass, field

from PySide6.QtGui import QImage

from eitgui.answer.comparison import Kept
from eitgui.arrays import Floats
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.wall import ROUND, Wall
from eitgui.session.loop import Angles
from eitgui.ui.disc.viewport import Viewport
from eitgui.ui.display.layers import Field
from eitgui.ui.display.overlays import Overlay
from eitgui.ui.display.snapshot import Snapshot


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
    def estimate_ink(self) -> str:
        """Blue would be lost on the image."""
        return "text" if self.has_an_image else "estimate"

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
