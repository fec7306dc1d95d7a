"""What the operator can state before measuring: material, prior, noise and the water's depth."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

from eitgui.answer.found import Form
from eitgui.errors import InputError
from eitgui.physics.small_object import reflection
from eitgui.physics.wall import FURTHEST_PLACE
from eitgui.settings import parse_number, settle_fields

MOST_OBJECTS = 4
UNKNOWN = "unknown"  # plastic or metal, unless the readings show otherwise
ANY = "any"  # with no such preference
PRIOR_NAMES = (
    "centre_x",
    "centre_y",
    "centre_sd",
    "radius",
    "radius_log_sd",
    "aspect_log_sd",
    "round_share",
)
DEPTH_RANGE = (0.02, 10.0)
ONE_RING_ONLY = (
    "Two rings with electrodes above one another are not supported: each needs its own angle."
)
DONT_KNOW = "I don't know"
_SYNONYMS = {"gel": ANY, "agar": ANY, "vegetable": ANY, "glass": "insulator"}
_NAMED_RATIOS = {"insulator": 0.0, "plastic": 0.0, "conductor": math.inf, "metal": math.inf}


def conductivity_ratio(material: str) -> float | None:
    """κ for a material's name or a number; None for "unknown" and "any"."""
    name = material.strip().lower()
    if name in (UNKNOWN, ANY):
        return None
    try:
        ratio = _NAMED_RATIOS[name] if name in _NAMED_RATIOS else float(name.replace(",", "."))
    except ValueError:
        ratio = math.nan
    if not ratio >= 0 or ratio == 1:
        raise InputError(
            f"material {material!r} must be unknown, any, insulator, conductor, "
            "or a conductivity ratio of 0 or more that is not 1"
        )
    return ratio


def check_heights_fit(heights: int, electrodes: int) -> None:
    if heights > max(electrodes, 1):
        raise InputError(
            f"there are {heights} heights for {electrodes} electrodes. {ONE_RING_ONLY}"
        )
    if electrodes % heights:
        raise InputError(f"{heights} heights cannot be repeated round {electrodes} electrodes")


@dataclass(frozen=True, kw_only=True)
class Assumptions:
    """Lengths are in tank radii. None means unknown: the readings decide."""

    material: str = UNKNOWN  # any, insulator, conductor, or a conductivity ratio such as "1.1"
    linearized: bool = False  # the paper's weak-contrast model; needs a ratio
    centre_x: float = 0.0
    centre_y: float = 0.0
    centre_sd: float | None = None  # None is anywhere in the tank
    radius: float = 0.15  # the prior's median
    radius_log_sd: float = 0.8
    aspect_log_sd: float = 0.35
    round_share: float = 0.5  # the chance that it is nearly round, as most phantoms are
    drift_sd: float = 0.05  # relative change of the water since the baseline
    noise: float | None = None  # of object less baseline: in ohms, or in g for dipole data
    relative_noise: float | None = None  # the part that grows with the signal
    sheet_siemens: float | None = None  # conductivity times depth, for two-terminal readings
    electrode_width_deg: float = 0.0  # of each electrode of a ring
    form: Form | None = None  # unstated, a rod in a flat tank and either in a deep one
    objects: int | None = None  # how many there are
    depth: float | None = None  # of the water
    ring_height: float | None = None  # from the floor to the middle of the electrodes
    electrode_height: float | None = None
    # Each electrode's own, from electrode 1 on and repeated round the ring; replaces ring_height.
    heights: tuple[float, ...] = ()
    unequal_gains: bool = False  # divide each channel by its baseline
    steady_level: bool = False  # no water was added or lost since the baseline
    object_radius: float | None = None  # its known size; then the conductivity is measured
    water_s_per_m: float | None = None  # the water's conductivity, if a meter has given it

    def __post_init__(self) -> None:
        settle_fields(self)
        ratio = self.ratio
        if self.linearized and (ratio is None or math.isinf(ratio)):
            raise InputError("the linearized model needs the material as a ratio, such as 1.1")
        if not math.hypot(self.centre_x, self.centre_y) < FURTHEST_PLACE:
            raise InputError("the prior centre must be inside the tank")
        if not 0.01 <= self.radius <= 0.6:
            raise InputError("the prior radius must be from 0.01 to 0.6 tank radii")
        if self.object_radius is not None and not 0.01 <= self.object_radius <= 0.65:
            raise InputError("the object's radius must be from 0.01 to 0.65 tank radii")
        if not 0 <= self.round_share <= 1:
            raise InputError("round_share must be from 0 to 1")
        for name in (
            "centre_sd",
            "radius_log_sd",
            "aspect_log_sd",
            "sheet_siemens",
            "water_s_per_m",
        ):
            value = getattr(self, name)
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"{name} must be a number above 0")
        for name in ("drift_sd", "electrode_width_deg", "noise", "relative_noise"):
            value = getattr(self, name)
            if value is not None and not 0 <= value < math.inf:
                raise InputError(f"{name} must be a number of 0 or more")
        if self.linearized and self.form == "ball":
            raise InputError("the linearized model is of a rod in a flat tank, not of a ball")
        if self.objects not in (None, *range(1, MOST_OBJECTS + 1)):
            raise InputError(f"the count of objects must be from 1 to {MOST_OBJECTS}")
        self._check_heights()

    def _check_heights(self) -> None:
        shallowest, deepest = DEPTH_RANGE
        if self.depth is not None and not shallowest <= self.depth <= deepest:
            raise InputError(f"the depth must be from {shallowest:g} to {deepest:g} tank radii")
        surface, tall = self.depth or deepest, self.electrode_height or 0.0
        if self.electrode_height is not None and not 0 < tall <= surface * (1 + 1e-9):
            raise InputError("the electrodes' height must be above 0, and no more than the depth")
        rings = self.heights or (() if self.ring_height is None else (self.ring_height,))
        if not all(tall / 2 - 1e-9 <= each <= surface - tall / 2 + 1e-9 for each in rings):
            which = "heights" if self.heights else "ring's height"
            raise InputError(f"the {which} must keep the electrodes in the water")
        if self.linearized and len(set(self.heights)) > 1:
            raise InputError("the linearized model is of a flat tank, whose electrodes are level")

    @property
    def ratio(self) -> float | None:
        return conductivity_ratio(self.material)

    @property
    def measures_contrast(self) -> bool:
        """With no preference for plastic or metal."""
        is_any = self.material.strip().lower() == ANY
        return is_any or (self.ratio is None and self.object_radius is not None)

    @property
    def reflections(self) -> tuple[float, ...]:
        """The values of μ that the material allows; or their signs, where it is free."""
        ratio = self.ratio
        if ratio is None:
            return (-1.0, 1.0)
        return ((ratio - 1) / 2 if self.linearized else reflection(ratio),)


@dataclass(frozen=True, kw_only=True)
class Description:
    """Those of the assumptions that belong to one object, and not to the bench."""

    material: str = UNKNOWN
    form: Form | None = None
    object_radius: float | None = None

    def __post_init__(self) -> None:
        self.over(Assumptions())  # refuses what no object could be

    @classmethod
    def of(cls, stated: Assumptions) -> "Description":
        return cls(material=stated.material, form=stated.form, object_radius=stated.object_radius)

    def over(self, assumptions: Assumptions) -> Assumptions:
        """The linearized model is dropped for an object that it cannot describe."""
        suits = self.form != "ball" and conductivity_ratio(self.material) not in (None, math.inf)
        return replace(assumptions, linearized=assumptions.linearized and suits, **vars(self))


def in_words(described: Description, radius_mm: float) -> str:
    parts = [described.material if described.material != UNKNOWN else "", described.form or ""]
    if described.object_radius:
        parts.append(f"{2 * radius_mm * described.object_radius:.4g} mm")
    return " ".join(filter(None, parts)) or DONT_KNOW


def parse_description(text: str, radius_mm: float) -> Description:
    """What `in_words` writes, in any order: "plastic ball", "rod 40 mm", "0.5"."""
    words = text.lower().replace("mm", " mm ").replace(", ", " ").split()
    if " ".join(words) in (DONT_KNOW.lower(), "dont know", "don't know"):
        return Description()
    table: dict[str, object] = {}
    for word, following in pairwise([*words, ""]):
        if following == "mm":
            table["object_radius"] = parse_number(word) / radius_mm / 2
        elif word in ("rod", "ball"):
            table["form"] = word
        elif word not in ("mm", "a", "an", "across"):
            if "material" in table:
                raise InputError(f"{word!r} is no form or size; give a size as in: 40 mm")
            table["material"] = _SYNONYMS.get(word, word)
            conductivity_ratio(str(table["material"]))
    return Description(**table)  # type: ignore[arg-type]
