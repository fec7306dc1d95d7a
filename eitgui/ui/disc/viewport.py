"""Which part of the tank is in view."""

from dataclasses import dataclass

_MOST_ZOOM = 40.0
_HALF_VIEW = 1.18  # tank radii, with room for the labels


@dataclass(frozen=True)
class Viewport:
    zoom: float = 1.0
    middle: complex = 0j

    def scale_px(self, width_px: int, height_px: int) -> float:
        """Pixels to a tank radius."""
        return self.zoom * min(width_px - 40, height_px - 24) / (2 * _HALF_VIEW)

    def centred_on(self, middle: complex) -> "Viewport":
        """As near as keeps the tank in view."""
        furthest = _HALF_VIEW * (1 - 1 / self.zoom)
        return Viewport(self.zoom, middle * min(1.0, furthest / (abs(middle) or 1.0)))

    def zoomed(self, factor: float, about: complex) -> "Viewport":
        """That point stays where it is on the screen."""
        zoom = min(max(self.zoom * factor, 1.0), _MOST_ZOOM)
        return Viewport(zoom).centred_on(about + (self.middle - about) * self.zoom / zoom)
