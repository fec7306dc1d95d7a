"""One object of an answer."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from eitgui.arrays import Complexes, Floats
from eitgui.physics.deep.cylinder import Cylinder
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.small_object import ratio_of
from eitgui.physics.wall import ROUND, Wall

Form = Literal["rod", "ball"]
Kind = Literal["resistive", "conductive"]
MaterialSource = Literal["stated", "measured", "assumed"]
CHI_SQUARED_95 = 5.991464547  # in two dimensions
_MARK = 0.015  # tank radii
GEL_CONTRAST = 0.85  # a fainter object is called a gel; real plastic fits down to about this


def kind_of(sign: float) -> Kind:
    return "conductive" if sign > 0 else "resistive"


def _region(ellipse: Ellipse, centre_cov: Floats) -> Ellipse:
    variances, axes = np.linalg.eigh(centre_cov)
    minor, major = np.sqrt(CHI_SQUARED_95 * np.maximum(variances, 0)).tolist()
    turn_deg = math.degrees(math.atan2(axes[1, 1], axes[0, 1]))
    return Ellipse(ellipse.x, ellipse.y, major, minor, turn_deg).canonical()


@dataclass(frozen=True, eq=False)
class Found:
    """One object, as seen from above, in tank radii. A ball's ellipse is its equator."""

    ellipse: Ellipse
    centre_cov: Floats | None = None  # 2 × 2
    kind: Kind | None = None
    form: Form = "rod"
    intervals: dict[str, tuple[float, float]] = field(default_factory=dict)  # 95%
    has_shape: bool = True  # False if the method gives only the centre and the area
    # Where it is known past the ellipse: points on its edge, and inner and outer 95% bounds.
    outline: Complexes | None = None
    outline_bounds: tuple[Complexes, Complexes] | None = None
    is_ragged: bool = False
    shape_resolved: bool = False  # it is clearly not round, and its long axis is known
    half_height: float | None = None  # None if it reaches from floor to surface
    # It as each form, the likeliest first, if the form is open. Its own intervals span theirs.
    possible_forms: tuple["Found", ...] = ()
    stated_radius: float | None = None
    height: float | None = None  # of its centre over the electrodes' mean, where its sign is known
    contrast: float | None = None  # μ = (κ − 1)/(κ + 1)
    material_source: MaterialSource | None = None
    wall: Wall = ROUND
    has_size: bool = True  # False if only its place is known; its ellipse then means no more
    # A smooth one that is assumed to be plastic or metal can be no smaller. A ragged one can.
    size_is_the_least: bool = False
    is_sure: bool = True  # False for one of several that may not be there, or is not pinned down

    def as_a_place(self) -> "Found":
        """Return it with no more than its centre, its region and its kind."""
        intervals = {name: self.intervals[name] for name in "xy"}
        disc = Ellipse.disc(self.ellipse.centre, self.area)
        return Found(
            disc,
            self.centre_cov,
            self.kind,
            self.form,
            intervals,
            wall=self.wall,
            has_shape=False,
            has_size=False,
        )

    def centre_mm(self, radius_mm: float) -> complex:
        """In the coordinates in which the tank's outline was given."""
        return radius_mm * (self.ellipse.centre + self.wall.origin)

    @property
    def forms(self) -> tuple["Found", ...]:
        """It as each form that it may have, the likeliest first."""
        return self.possible_forms or (self,)

    @property
    def form_is_sure(self) -> bool:
        return all(each.form == self.form for each in self.possible_forms)

    @property
    def is_gel(self) -> bool:
        return self.material_source == "measured" and abs(self.contrast or 0) < GEL_CONTRAST

    @property
    def edge(self) -> Complexes:
        if not self.has_size:  # only a mark
            return replace(self.ellipse, a1=_MARK, a2=_MARK).outline(64)
        return self.ellipse.outline(64) if self.outline is None else self.outline

    @property
    def centre(self) -> tuple[float, float]:
        return self.ellipse.x, self.ellipse.y

    @property
    def area(self) -> float:
        return self.ellipse.area

    @property
    def radius(self) -> float | None:
        """Of the disc with its area."""
        return self.ellipse.radius if self.has_size else None

    @property
    def conductivity_ratio(self) -> float | None:
        """Over the water's: 0 for plastic, and infinite for metal."""
        return None if self.contrast is None else ratio_of(self.contrast)

    @property
    def axes(self) -> tuple[float, float] | None:
        return (self.ellipse.a1, self.ellipse.a2) if self.has_shape else None

    @property
    def orientation_deg(self) -> float | None:
        return self.ellipse.orientation_deg if self.has_shape else None

    @property
    def values(self) -> dict[str, float]:
        """By the names of their intervals."""
        shape = self.ellipse
        own = {"x": shape.x, "y": shape.y, "radius": shape.radius, "aspect": shape.a1 / shape.a2}
        own |= {"a1": shape.a1, "a2": shape.a2, "area": shape.area}
        own["orientation_deg"] = shape.orientation_deg
        if self.contrast is not None:
            own["contrast"] = self.contrast
        return own if self.height is None else own | {"height": self.height}

    @property
    def region(self) -> Ellipse | None:
        return None if self.centre_cov is None else _region(self.ellipse, self.centre_cov)

    @property
    def likely_heights(self) -> list[float]:
        """Of a ball over the ring's plane: 0 if it may be there, else above, below or both."""
        if self.height is not None:
            return [self.height]
        low, high = self.intervals["height"]
        nearest, furthest = self.intervals["distance_from_ring"]
        if nearest < 0.2 * furthest:
            return [0.0]
        middle = (nearest + furthest) / 2
        return [each for each in (-middle, middle) if low <= each <= high] or [(low + high) / 2]

    def from_the_side(self, water: Cylinder) -> list[Complexes]:
        """Its outline looking along y, with heights from the floor; one for each likely height."""
        left, right = float(self.edge.real.min()), float(self.edge.real.max())
        if self.half_height is None:
            return [np.array([left, right, right + 1j * water.depth, left + 1j * water.depth])]
        axes = (right - left) / 2, self.half_height
        return [
            Ellipse(self.ellipse.x, water.ring_height + height, *axes).outline(60)
            for height in self.likely_heights
        ]

    def region_from_the_side(self, water: Cylinder) -> Complexes | None:
        """An outline round the 95% intervals of x and height; None if it fills the depth."""
        if "height" not in self.intervals:
            return None
        (x, height), axes = zip(
            *((np.mean(e), np.ptp(e) / 2) for e in (self.intervals["x"], self.intervals["height"])),
            strict=True,
        )
        return Ellipse(x, water.ring_height + height, *axes).outline(40)

    def to_dict(self, radius_mm: float | None = None) -> dict[str, Any]:
        """Return its keys in the JSON. Those in millimetres need the tank's radius."""
        centre_mm = self.centre_mm(radius_mm or 0.0)
        return {
            "centre": list(self.centre),
            "centre_mm": radius_mm and [centre_mm.real, centre_mm.imag],
            "across_mm": radius_mm and self.radius and 2 * radius_mm * self.radius,
            "area": self.area if self.has_size else None,
            "is_sure": self.is_sure,
            "centre_cov": None if self.centre_cov is None else self.centre_cov.tolist(),
            "axes": list(self.axes) if self.axes else None,
            "orientation_deg": self.orientation_deg,
            "shape_resolved": self.shape_resolved,
            "kind": self.kind,
            "form": self.form,
            "contrast": self.contrast,
            "material_source": self.material_source,
            "height": self.height,
            "outline": None
            if self.outline is None
            else [[z.real, z.imag] for z in self.outline.tolist()],
            "intervals": {name: list(ends) for name, ends in self.intervals.items()},
        }
