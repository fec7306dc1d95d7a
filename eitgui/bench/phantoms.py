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
from eitgui.settings import Settings, setting


@dataclass(frozen=True, kw_only=True)
class Phantom(Settings):
    """A simulated object, in tank radii. A ball is as tall as a2 makes it wide."""

    x: float = setting(0.4, "Centre x (radii)", "To the right")
    y: float = setting(0.5, "Centre y (radii)", "Upwards")
    a1: float = setting(0.08, "Semi-axis a1 (radii)", "Along the orientation", least=0.005)
    a2: float = setting(0.04, "Semi-axis a2 (radii)", "Across it", least=0.005)
    orientation_deg: float = setting(45.0, "Orientation (°)", "Counter-clockwise from the right")
    material: str = setting(
        "insulator", "Material", "insulator, conductor, or a conductivity ratio"
    )
    form: Form = setting("rod", "Form", "A rod reaches from floor to surface")
    height: float = setting(0.0, "Ball's height (radii)", "Above the plane of the electrodes")

    def _check(self) -> None:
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
class Simulation(Settings):
    """The truth of a simulated tank. No estimator sees it."""

    objects: tuple[Phantom, ...] = ()
    model: Literal["linearized", "exact"] = setting(
        "exact", "Model", "linearized is the paper's; exact holds at any contrast"
    )
    relative_noise: float = setting(
        0.0, "Relative noise (ratio)", "The part that grows with the signal", least=0
    )
    noise_v: float = setting(0.0, "Meter noise (V)", "Of each sample", least=0)
    offset_v: float = setting(0.0, "Meter offset (V)", "Current reversal cancels it")
    drift: float = setting(
        0.0, "Drift (ratio)", "The water's change when the object goes in", least=-0.5, most=0.5
    )
    level: float = setting(
        0.0, "Level's rise (radii)", "How far the water rises when the object goes in"
    )
    contact_ohm: float = setting(100.0, "Contact (Ω)", "Of each electrode", least=0)
    contact_drift: float = setting(
        0.0, "Contact drift (ratio)", "From one placement to the next", least=0
    )
    unevenness_deg: float = setting(
        0.0, "Unevenness (°)", "How far electrodes are out of place; 0.6 is usual", least=0, most=3
    )
    loose_electrode: int | None = setting(
        None, "Lead that comes off", "Its electrode's number. It comes off when the object goes in."
    )
    seed: int = setting(0, "Seed", "The same seed gives the same noise", least=0)

    def _check(self) -> None:
        finite = all(np.isfinite(each.anomaly.conductivity_ratio) for each in self.objects)
        require(finite or self.model == "exact", "a conductor needs the exact model")
