"""Which part of the tank is in view."""

from dataclasses import dataclass, replace

_MOST_ZOOM = 40.0
_FOR_LABELS = 0.16  # tank radii, round the wall


@dataclass(frozen=True)
class Viewport:
    zoom: float = 1.0
    middle: complex = 0j
    half_sides: tuple[float, float] = (1.0, 1.0)  # of the tank

    def scale_px(self, width_px: int, height_px: int) -> float:
        """Pixels to a tank radius."""
        across, up = (2 * (each + _FOR_LABELS) for each in self.half_sides)
        return self.zoom * min((width_px - 26) / across, (height_px - 14) / up)

    def centred_on(self, middle: complex) -> "Viewport":
        """As near as keeps the tank in view."""
        furthest = (max(self.half_sides) + _FOR_LABELS) * (1 - 1 / self.zoom)
        return replace(self, middle=middle * min(1.0, furthest / (abs(middle) or 1.0)))

    def zoomed(self, factor: float, about: complex) -> "Viewport":
        """That point stays where it is on the screen."""
        zoom = min(max(self.zoom * factor, 1.0), _MOST_ZOOM)
        return replace(self, zoom=zoom).centred_on(about + (self.middle - about) * self.zoom / zoom)
