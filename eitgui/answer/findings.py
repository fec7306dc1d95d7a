"""An answer's facts: a verdict, its objects and their rivals."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

import numpy as np

from eitgui.answer.found import Form, Found, Kind, MaterialSource
from eitgui.arrays import Floats
from eitgui.physics.deep.cylinder import Cylinder, Stagger
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.wall import ROUND, Wall

Verdict = Literal["ok", "several", "no_anomaly", "underdetermined", "poor_fit"]
Source = Literal["stated", "baseline", "contradicted", "assumed"]
_SEVERAL = 6  # readings
_UNKNOWN = dict.fromkeys(Found(Ellipse(0, 0, 1, 1)).to_dict())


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


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Findings:
    """Lengths are in tank radii, x right and y up. None is unknown."""

    verdict: Verdict
    advice: str
    method: str
    readings: int
    best: tuple[Found, ...] = ()  # what fits best, whatever the verdict; the largest first
    rivals: tuple[Rival, ...] = ()  # those with a chance of 5% or more, the likeliest first
    drift: float | None = None
    level: float | None = None  # the water's rise since the baseline; None in a flat tank
    level_interval: tuple[float, float] | None = None
    level_has_changed: bool = False  # clearly
    misfit: float | None = None  # the share of the signal left unexplained
    suspect_rows: tuple[int, ...] = ()
    faults: tuple[BenchFault, ...] = ()
    possible_faults: tuple[BenchFault, ...] = ()  # neither sure nor ruled out
    notes: tuple[str, ...] = ()  # of what is unusual
    tank: TankFacts = field(default_factory=TankFacts)
    ruled_out_radius: float | None = None  # with no anomaly: the smallest that would have shown
    ruled_out_within: float | None = None  # and how near the ring's plane, if that matters
    ruled_out_form: Form = "rod"
    object_is_in: bool = False  # as the operator says; so "no anomaly" is one too faint to see
    radius_mm: float | None = None  # the tank's
    ring_deg: Floats = field(default_factory=lambda: np.zeros(0))  # in order of number
    used_deg: Floats = field(default_factory=lambda: np.zeros(0))  # where there are no numbers
    sheet_siemens: float | None = None  # conductivity times depth, if the baseline gave it
    water_s_per_m: float | None = None
    spectrum: tuple[AtFrequency, ...] = ()
    provisional: bool = False  # some readings still wait for their own baselines

    @property
    def objects(self) -> list[Found]:
        """The objects found, the largest first."""
        return list(self.best) if self.verdict in ("ok", "several") else []

    @property
    def is_explained(self) -> bool:
        return self.verdict in ("ok", "several", "no_anomaly")

    @property
    def to_draw(self) -> list[Found]:
        """The objects found; and one alone in each form that it may have."""
        return list(self.forms) if self.verdict == "ok" else self.objects

    @property
    def regions(self) -> list[Ellipse]:
        """Of each centre that is worth showing."""
        return [e.region for e in self.best if e.region and self.verdict != "poor_fit"]

    @property
    def doubt(self) -> float | None:
        """The radius of the widest 95% region; of one object, in its likeliest form."""
        each = self.best if len(self.best) > 1 else self.forms[:1]
        return max((found.region.a1 for found in each if found.region), default=None)

    @property
    def doubted_deg(self) -> tuple[float, ...]:
        """The electrodes that are at fault, or may be."""
        faults = self.faults + self.possible_faults
        return tuple(dict.fromkeys(angle for each in faults for angle in each.electrodes_deg))

    @property
    def suspect_electrode_deg(self) -> float | None:
        return next(iter(self.doubted_deg), None)

    @property
    def has_only_faults(self) -> bool:
        """Several readings were taken, and a fault has spoilt them all."""
        return not self.readings and any(len(each.rows) >= _SEVERAL for each in self.faults)

    @property
    def nearest(self) -> Found | None:
        """The first of `best`. The properties below are its own."""
        return self.best[0] if self.best else None

    @property
    def forms(self) -> tuple[Found, ...]:
        return self.nearest.forms if self.nearest else ()

    @property
    def form(self) -> Form:
        return self.nearest.form if self.nearest else self.ruled_out_form

    @property
    def shape_resolved(self) -> bool:
        return bool(self.nearest and self.nearest.shape_resolved)

    @property
    def intervals(self) -> dict[str, tuple[float, float]]:
        return self.nearest.intervals if self.nearest else {}

    @property
    def ellipse(self) -> Ellipse | None:
        return self.nearest.ellipse if self.nearest else None

    @property
    def centre(self) -> tuple[float, float] | None:
        return self.nearest.centre if self.nearest else None

    @property
    def centre_cov(self) -> Floats | None:
        return self.nearest.centre_cov if self.nearest else None

    @property
    def region(self) -> Ellipse | None:
        return self.nearest.region if self.nearest else None

    @property
    def area(self) -> float | None:
        return self.nearest.area if self.nearest and self.nearest.has_size else None

    @property
    def height(self) -> float | None:
        return self.nearest.height if self.nearest else None

    @property
    def kind(self) -> Kind | None:
        return self.nearest.kind if self.nearest else None

    @property
    def contrast(self) -> float | None:
        return self.nearest.contrast if self.nearest else None

    @property
    def material_source(self) -> MaterialSource | None:
        return self.nearest.material_source if self.nearest else None

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `--json` prints."""
        unknown = _UNKNOWN | {"intervals": {}, "shape_resolved": False}
        return {
            "verdict": self.verdict,
            **(self.nearest.to_dict(self.radius_mm) if self.nearest else unknown),
            "readings": self.readings,
            "method": self.method,
            "advice": self.advice,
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
