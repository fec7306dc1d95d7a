"""What a simulated tank holds, and how its readings are spoilt."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from eitgui.answer.found import Form
from eitgui.errors import InputError, require
from eitgui.inference.assumptions import conductivity_ratio
from eitgui.physics.boundary_integral import Anomaly
from eitgui.physics.deep.cylinder import Cylinder
from eitgui.physics.deep.surface_charges import Solid
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.wall import FURTHEST_PLACE


@dataclass(frozen=True, kw_only=True)
class Phantom:
    """A simulated object, in tank radii. A ball is as tall as a2 makes it wide."""

    x: float = 0.4
    y: float = 0.5
    a1: float = 0.08
    a2: float = 0.04
    orientation_deg: float = 45.0
    material: str = "insulator"
    form: Form = "rod"
    height: float = 0.0  # of a ball, above the ring's plane

    def __post_init__(self) -> None:
        require(min(self.a1, self.a2) >= 0.005, "a1 and a2 must be 0.005 or more")
        require(self.anomaly.ellipse.reach < FURTHEST_PLACE, "the object must be inside the tank")

    @property
    def anomaly(self) -> Anomaly:
        ratio = conductivity_ratio(self.material)
        if ratio is None:
            raise InputError("a simulated object needs a material: plastic, metal or a ratio")
        return Anomaly(Ellipse(self.x, self.y, self.a1, self.a2, self.orientation_deg), ratio)

    @property
    def fills_the_depth(self) -> bool:
        return self.form == "rod"

    def solid(self, water: Cylinder) -> Solid:
        return Solid(
            *self.anomaly, None if self.fills_the_depth else water.ring_height + self.height
        )


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """The truth of a simulated tank. No estimator sees it."""

    objects: tuple[Phantom, ...] = ()
    model: Literal["linearized", "exact"] = "exact"
    relative_noise: float = 0.0  # of the object's signal
    noise_v: float = 0.0
    offset_v: float = 0.0
    drift: float = 0.0  # relative change of the water when the object goes in
    level: float = 0.0  # and how far it rises then, in tank radii
    contact_ohm: float = 100.0
    contact_drift: float = 0.0
    unevenness_deg: float = 0.0  # how far each electrode of a ring is from its place, as an sd
    loose_electrode: int | None = None  # its lead comes off when the object goes in
    seed: int = 0

    def __post_init__(self) -> None:
        for name in ("relative_noise", "noise_v", "contact_ohm", "contact_drift", "seed"):
            require(getattr(self, name) >= 0, f"{name} must be 0 or more")
        require(0 <= self.unevenness_deg <= 3, "unevenness_deg must be from 0 to 3")
        require(abs(self.drift) < 0.5, "drift must be between -0.5 and 0.5")
        finite = all(np.isfinite(each.anomaly.conductivity_ratio) for each in self.objects)
        require(finite or self.model == "exact", "a conductor needs the exact model")
