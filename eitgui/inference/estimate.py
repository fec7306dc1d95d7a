"""The answer that every method gives."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from eitgui.physics.arrays import Floats
from eitgui.physics.ellipse import Ellipse

Verdict = Literal["ok", "no_anomaly", "underdetermined", "poor_fit"]
Kind = Literal["resistive", "conductive"]
CHI_SQUARED_95 = 5.991464547  # in two dimensions


def kind_of(sign: float) -> Kind:
    return "conductive" if sign > 0 else "resistive"


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate:
    """Lengths are in tank radii, x right and y up. None is unknown."""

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
    misfit: float | None = None  # the share of the signal left unexplained
    suspect_rows: tuple[int, ...] = ()
    suspect_electrode_deg: float | None = None
    notes: tuple[str, ...] = ()

    @property
    def centre(self) -> tuple[float, float] | None:
        return (self.ellipse.x, self.ellipse.y) if self.ellipse else None

    @property
    def area(self) -> float | None:
        return self.ellipse.area if self.ellipse else None

    @property
    def region(self) -> Ellipse | None:
        """The region that holds the centre with 95% probability."""
        if self.ellipse is None or self.centre_cov is None:
            return None
        variances, axes = np.linalg.eigh(self.centre_cov)
        minor, major = np.sqrt(CHI_SQUARED_95 * np.maximum(variances, 0)).tolist()
        turn_deg = math.degrees(math.atan2(axes[1, 1], axes[0, 1]))
        return Ellipse(self.ellipse.x, self.ellipse.y, major, minor, turn_deg).canonical()

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        shape = self.ellipse if self.has_shape else None
        return {
            "verdict": self.verdict,
            "centre": list(self.centre) if self.centre else None,
            "area": self.area,
            "centre_cov": None if self.centre_cov is None else self.centre_cov.tolist(),
            "axes": [shape.a1, shape.a2] if shape else None,
            "orientation_deg": shape.orientation_deg if shape else None,
            "kind": self.kind,
            "readings": self.readings,
            "method": self.method,
            "advice": self.advice,
            "shape_resolved": self.shape_resolved,
            "intervals": {name: list(ends) for name, ends in self.intervals.items()},
            "drift": self.drift,
            "misfit": self.misfit,
            "suspect_rows": list(self.suspect_rows),
            "suspect_electrode_deg": self.suspect_electrode_deg,
            "notes": list(self.notes),
            "length_unit": "tank radii",
        }
