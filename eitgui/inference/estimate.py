"""The answer that every method gives."""

import math
from dataclasses import asdict, dataclass, field, replace
from typing import Any, ClassVar, Literal, Protocol

import numpy as np

from eitgui.arrays import Complexes, Floats
from eitgui.inference.assumptions import Form, MaterialSource
from eitgui.physics.deep.cylinder import Cylinder, Stagger
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.small_object import ratio_of
from eitgui.physics.wall import ROUND, Wall

Verdict = Literal["ok", "no_anomaly", "underdetermined", "poor_fit"]
Kind = Literal["resistive", "conductive"]
Source = Literal["stated", "baseline", "contradicted", "assumed"]
NUMBERS = ("no", "one", "two", "three", "four")
_SEVERAL = 6  # readings
CHI_SQUARED_95 = 5.991464547  # in two dimensions


def kind_of(sign: float) -> Kind:
    return "conductive" if sign > 0 else "resistive"


def _region(ellipse: Ellipse, centre_cov: Floats) -> Ellipse:
    variances, axes = np.linalg.eigh(centre_cov)
    minor, major = np.sqrt(CHI_SQUARED_95 * np.maximum(variances, 0)).tolist()
    turn_deg = math.degrees(math.atan2(axes[1, 1], axes[0, 1]))
    return Ellipse(ellipse.x, ellipse.y, major, minor, turn_deg).canonical()


@dataclass(frozen=True, eq=False)
class Found:
    """One object, as seen from above. A ball's ellipse is its equator."""

    ellipse: Ellipse
    centre_cov: Floats | None
    kind: Kind | None
    form: Form
    intervals: dict[str, tuple[float, float]]  # 95%
    has_shape: bool = True
    # Where it is known past the ellipse: points on its edge, and inner and outer 95% bounds.
    outline: Complexes | None = None
    outline_bounds: tuple[Complexes, Complexes] | None = None
    is_ragged: bool = False
    shape_resolved: bool = False  # it is clearly not round, and its long axis is known
    half_height: float | None = None  # None if it reaches from floor to surface
    form_is_sure: bool = True
    height: float | None = None  # of its centre over the electrodes' mean, where its sign is known
    contrast: float | None = None  # μ = (κ − 1)/(κ + 1)
    # If it is assumed to be plastic or metal, the size is the least that it can be.
    material_source: MaterialSource | None = None
    wall: Wall = ROUND

    def centre_mm(self, radius_mm: float) -> complex:
        """In the coordinates in which the tank's outline was given."""
        return radius_mm * (self.ellipse.centre + self.wall.origin)

    @property
    def edge(self) -> Complexes:
        return self.ellipse.outline(64) if self.outline is None else self.outline

    @property
    def centre(self) -> tuple[float, float]:
        return self.ellipse.x, self.ellipse.y

    @property
    def area(self) -> float:
        return self.ellipse.area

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
        (low, high), (nearest, furthest) = (
            self.intervals["height"],
            self.intervals["distance_from_ring"],
        )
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
        centre_mm = self.centre_mm(radius_mm or 0.0)
        return {
            "centre": list(self.centre),
            "centre_mm": radius_mm and [centre_mm.real, centre_mm.imag],
            "across_mm": radius_mm and 2 * radius_mm * self.ellipse.radius,
            "area": self.area,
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


@dataclass(frozen=True)
class TankFacts:
    """The tank that an answer assumes. A flat one has no heights."""

    kind: Literal["flat", "deep"] = "flat"
    source: Source = "assumed"
    depth: float | None = None
    depth_interval: tuple[float, float] | None = None
    ring_height: float | None = None
    electrode_height: float | None = None
    stagger: Stagger = ()
    wall: Wall = ROUND
    seems: tuple[str, float] | None = None  # a shape that fits far better, and its length to width

    @property
    def water(self) -> Cylinder | None:
        """None for a flat tank."""
        if self.kind == "flat" or self.depth is None:
            return None
        heights = self.ring_height or 0.0, self.electrode_height or 0.0
        return Cylinder(self.depth, *heights, stagger=self.stagger)

    def to_dict(self) -> dict[str, Any]:
        hidden = ("stagger", "wall", "seems")
        return {name: value for name, value in vars(self).items() if name not in hidden} | {
            "is_round": self.wall.is_round,
            "suggested_shape": self.seems
            and dict(zip(("shape", "aspect"), self.seems, strict=True)),
            "depth_interval": list(self.depth_interval) if self.depth_interval else None,
            "heights": list(water.electrode_heights)
            if (water := self.water) and self.stagger
            else None,
        }


@dataclass(frozen=True)
class BenchFault:
    """Something wrong with the bench, which the answer allows for."""

    kind: str
    electrodes: tuple[int, ...]  # counted from 1
    electrodes_deg: tuple[float, ...]
    rows: tuple[int, ...]  # of the readings that it bears on
    are_left_out: bool = True  # or else they still count, with its effect as one more unknown

    def to_dict(self) -> dict[str, Any]:
        return {"kind": self.kind, "electrodes": list(self.electrodes)}


@dataclass(frozen=True)
class Rival:
    """Another explanation of the readings. With no objects, it is the empty tank."""

    chance: float
    objects: tuple[Found, ...]

    def to_dict(self, radius_mm: float | None = None) -> dict[str, Any]:
        return {"chance": self.chance, "objects": [e.to_dict(radius_mm) for e in self.objects]}


@dataclass(frozen=True)
class AtFrequency:
    """What the object is made of, at one frequency."""

    frequency_hz: float
    contrast: float
    interval: tuple[float, float]  # 95%
    water_s_per_m: float | None = None


class Presenter(Protocol):
    def text(self, estimate: "Estimate") -> str: ...

    def html(self, estimate: "Estimate") -> str: ...

    def plot(self, estimate: "Estimate", axes: Any) -> Any: ...


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Estimate:
    """Lengths are in tank radii, x right and y up. None is unknown."""

    presenter: ClassVar[Presenter]

    verdict: Verdict
    advice: str
    method: str
    readings: int
    ellipse: Ellipse | None = None
    kind: Kind | None = None
    has_shape: bool = True  # False if the method gives only centre and area
    shape_resolved: bool = False  # True if the anomaly is clearly not round, and its axis known
    centre_cov: Floats | None = None
    intervals: dict[str, tuple[float, float]] = field(default_factory=dict)  # 95%
    drift: float | None = None
    level: float | None = None  # the water's rise since the baseline; None in a flat tank
    level_interval: tuple[float, float] | None = None
    level_has_changed: bool = False  # clearly
    misfit: float | None = None  # the share of the signal left unexplained
    suspect_rows: tuple[int, ...] = ()
    suspect_electrode_deg: float | None = None
    faults: tuple[BenchFault, ...] = ()
    possible_faults: tuple[BenchFault, ...] = ()  # neither sure nor ruled out
    notes: tuple[str, ...] = ()
    form: Form = "rod"
    forms: tuple[Found, ...] = ()  # the answer for each form that it may have, the likeliest first
    several: tuple[Found, ...] = ()  # if there is more than one, the largest first
    rivals: tuple[Rival, ...] = ()  # those with a chance of 5% or more, the likeliest first
    tank: TankFacts = field(default_factory=TankFacts)
    ruled_out_radius: float | None = None  # with no anomaly: the smallest that would have shown
    ruled_out_within: float | None = None  # and how near the ring's plane, if that matters
    object_is_in: bool = False  # as the operator says; so "no anomaly" is one too faint to see
    radius_mm: float | None = None  # the tank's
    ring_deg: Floats = field(default_factory=lambda: np.zeros(0))  # in order of number
    used_deg: Floats = field(default_factory=lambda: np.zeros(0))  # where there are no numbers
    sheet_siemens: float | None = None  # conductivity times depth, if the baseline gave it
    water_s_per_m: float | None = None
    spectrum: tuple[AtFrequency, ...] = ()
    provisional: bool = False  # some readings still wait for their own baselines

    def __repr__(self) -> str:
        return self.presenter.text(self)

    def _repr_html_(self) -> str:
        return self.presenter.html(self)

    def plot(self, axes: Any = None) -> Any:
        """Draw the tank and the answer on these matplotlib axes, or new ones, and return them."""
        return self.presenter.plot(self, axes)

    @property
    def nearest(self) -> Found | None:
        """The single object that fits best, whatever the verdict."""
        if self.ellipse is None:
            return None
        if not self.forms:
            shared = self.centre_cov, self.kind, self.form, self.intervals, self.has_shape
            return Found(
                self.ellipse, *shared, shape_resolved=self.shape_resolved, wall=self.tank.wall
            )
        return replace(
            self.forms[0],
            centre_cov=self.centre_cov,
            intervals=self.intervals,
            shape_resolved=self.shape_resolved,
            form_is_sure=len(self.forms) == 1,
        )

    @property
    def doubted_deg(self) -> tuple[float, ...]:
        """The electrodes that are at fault, or may be."""
        faults = self.faults + self.possible_faults
        return tuple(dict.fromkeys(angle for each in faults for angle in each.electrodes_deg))

    @property
    def has_only_faults(self) -> bool:
        """Several readings were taken, and a fault has spoilt them all."""
        return not self.readings and any(len(each.rows) >= _SEVERAL for each in self.faults)

    @property
    def is_explained(self) -> bool:
        return self.verdict in ("ok", "no_anomaly") or bool(self.several)

    @property
    def objects(self) -> list[Found]:
        """The objects found, the largest first."""
        return [self.nearest] if self.nearest and self.verdict == "ok" else list(self.several)

    @property
    def is_unexplained(self) -> bool:
        """No hypothesis fits."""
        return self.verdict == "poor_fit" and not self.several

    @property
    def regions(self) -> list[Ellipse]:
        """Of each centre that is worth showing."""
        vague = self.verdict == "underdetermined" and self.nearest
        each = [self.nearest] if vague else self.objects
        return [found.region for found in each if found and found.region]

    @property
    def doubt(self) -> float | None:
        """The radius of the widest object's 95% region, in its likeliest form."""
        regions = [each.region for each in self.several or self.forms[:1]]
        return max((each.a1 for each in regions if each), default=None)

    @property
    def to_draw(self) -> list[Found]:
        """The objects found, in each form that they may have."""
        return list(self.forms) if self.verdict == "ok" and len(self.forms) > 1 else self.objects

    @property
    def centre(self) -> tuple[float, float] | None:
        return (self.ellipse.x, self.ellipse.y) if self.ellipse else None

    @property
    def height(self) -> float | None:
        return self.forms[0].height if self.forms else None

    @property
    def contrast(self) -> float | None:
        return self.forms[0].contrast if self.forms else None

    @property
    def material_source(self) -> MaterialSource | None:
        return self.forms[0].material_source if self.forms else None

    @property
    def area(self) -> float | None:
        return self.ellipse.area if self.ellipse else None

    @property
    def region(self) -> Ellipse | None:
        """The region that holds the centre with 95% probability."""
        return self.nearest.region if self.nearest else None

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        nearest = self.nearest.to_dict(self.radius_mm) if self.nearest else {"intervals": {}}
        unknown = (
            "centre",
            "centre_mm",
            "across_mm",
            "area",
            "centre_cov",
            "axes",
            "orientation_deg",
            "kind",
            "form",
            "contrast",
            "material_source",
            "height",
            "outline",
        )
        return {
            "verdict": self.verdict,
            **dict.fromkeys(unknown),
            **nearest,
            "readings": self.readings,
            "method": self.method,
            "advice": self.advice,
            "shape_resolved": self.shape_resolved,
            "drift": self.drift,
            "level": self.level,
            "level_interval": list(self.level_interval) if self.level_interval else None,
            "misfit": self.misfit,
            "suspect_rows": list(self.suspect_rows),
            "suspect_electrode_deg": self.suspect_electrode_deg,
            "faults": [each.to_dict() for each in self.faults],
            "possible_faults": [each.to_dict() for each in self.possible_faults],
            "notes": list(self.notes),
            "objects": [each.to_dict(self.radius_mm) for each in self.objects],
            "forms": [each.to_dict(self.radius_mm) for each in self.forms],
            "rivals": [each.to_dict(self.radius_mm) for each in self.rivals],
            "tank": self.tank.to_dict(),
            "ruled_out_radius": self.ruled_out_radius,
            "water_s_per_m": self.water_s_per_m,
            "spectrum": [asdict(each) | {"interval": [*each.interval]} for each in self.spectrum],
            "provisional": self.provisional,
            "length_unit": "tank radii",
        }
