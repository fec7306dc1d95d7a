"""A tank from above with a study's places, to which a click adds one."""

import numpy as np
from PySide6.QtGui import QMouseEvent, QPainter

from eitgui.bench.profile import Profile
from eitgui.ui.disc.painter import DiscPainter
from eitgui.ui.disc.plan_view import PlanView
from eitgui.ui.parts.theme import colour

_MOST_NUMBERED = 60


class PlacesView(PlanView):
    def __init__(self, profile: Profile) -> None:
        super().__init__()
        self.setAccessibleName("The study's places")
        self.show_tank(profile.tank, profile.tank.wall.point(profile.electrodes.ring_deg))
        self._numbers: dict[complex, int] = {}

    def show_places(self, numbers: dict[complex, int]) -> None:
        """By their places in millimetres."""
        self._numbers = numbers
        self.update()

    def paint_on(self, painter: QPainter) -> None:
        super().paint_on(painter)
        pen = DiscPainter(painter, self.pixel_of(0), self._scale)
        for place_mm, number in self._numbers.items():
            place = place_mm / self._tank.radius_mm - self._tank.wall.origin
            pen.style(colour("truth"), 1, fill=colour("truth"))
            pen.circle(place, 3)
            if len(self._numbers) <= _MOST_NUMBERED:
                pen.text(place + 11j / self._scale, str(number), colour("text"))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        offset, wall = (event.position() - self.pixel_of(0)) / self._scale, self._tank.wall
        if wall.clearance(np.array(place := complex(offset.x(), -offset.y()))) > 0:
            self.clicked.emit((place + wall.origin) * self._tank.radius_mm)
