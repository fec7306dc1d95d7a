"""What the operator can state before measuring: material, prior, noise and the water's depth."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

from eitgui.answer.found import Form
from eitgui.errors import InputError
from eitgui.physics.deep.cylinder import DEPTH_RANGE
from eitgui.physics.small_object import reflection
from eitgui.physics.wall import FURTHEST_PLACE
from eitgui.settings import Settings, parse_number, setting

MOST_OBJECTS = 6
UNKNOWN = "unknown"  # plastic or metal, unless the readings show otherwise
ANY = "any"  # with no such preference
MATERIALS = (UNKNOWN, ANY, "insulator", "conductor")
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
class Assumptions(Settings):
    """What is known before the readings. Each field is described where it is declared, below.

    Lengths are in tank radii, and a size is a radius. None means that the readings decide.
    `heights` replace `ring_height`. A value out of its range raises `InputError`.
    """

    material: str = setting(
        UNKNOWN,
        "Material",
        "insulator, conductor, or a conductivity ratio. unknown prefers those two; any does not.",
        "Object",
    )
    form: Form | None = setting(
        None, "Form", "A rod reaches from floor to surface; a ball is anything compact", "Object"
    )
    object_radius: float | None = setting(
        None,
        "Size, across (radii)",
        "With the size given, the conductivity is measured",
        "Object",
        least=0.01,
        most=0.65,
        is_across=True,
    )
    objects: int | None = setting(
        None, "Objects (count)", "If you know how many", "Object", least=1, most=MOST_OBJECTS
    )
    depth: float | None = setting(
        None,
        "Water depth (radii)",
        "Unless given, from the profile or the baseline",
        "Water",
        least=DEPTH_RANGE[0],
        most=DEPTH_RANGE[1],
    )
    steady_level: bool = setting(
        False, "Steady level", "No water was added or lost since the baseline", "Water"
    )
    drift_sd: float = setting(
        0.05,
        "Drift sd (ratio)",
        "How much the water may change after the baseline",
        "Water",
        least=0,
    )
    water_s_per_m: float | None = setting(
        None,
        "Water (S/m)",
        "From a conductivity meter, or else from the baseline",
        "Water",
        above=0,
    )
    sheet_siemens: float | None = setting(
        None,
        "Sheet conductance (S)",
        "Conductivity times depth, for two-terminal readings",
        "Water",
        above=0,
    )
    ring_height: float | None = setting(
        None, "Ring height (radii)", "From the floor to the middle of the electrodes", "Electrodes"
    )
    heights: tuple[float, ...] = setting(
        (),
        "Heights (radii)",
        "Of a staggered ring, from the floor: from electrode 1 on, repeated",
        "Electrodes",
    )
    electrode_height: float | None = setting(
        None, "Electrode height (radii)", "The whole depth in a flat tank", "Electrodes"
    )
    electrode_width_deg: float = setting(
        0.0,
        "Ring electrode width (°)",
        "In a flat tank, 0 lets the baseline tell it",
        "Electrodes",
        least=0,
    )
    noise: float | None = setting(
        None, "Noise (as read)", "Of object less baseline; learnt unless given", "Readings", least=0
    )
    relative_noise: float | None = setting(
        None, "Relative noise (ratio)", "The part that grows with the signal", "Readings", least=0
    )
    unequal_gains: bool = setting(
        False, "Unequal gains", "Divide each channel by its baseline", "Readings"
    )
    linearized: bool = setting(
        False, "Linearized model", "The paper's: right only for a ratio near 1", "Readings"
    )
    centre_x: float = setting(
        0.0,
        "Likely x (radii)",
        "Where you expect the object, from the centre",
        "Expectations",
        flag="--prior-centre-x",
    )
    centre_y: float = setting(
        0.0,
        "Likely y (radii)",
        "Where you expect the object, from the centre",
        "Expectations",
        flag="--prior-centre-y",
    )
    centre_sd: float | None = setting(
        None,
        "Give or take (radii)",
        "Unless given, anywhere in the tank",
        "Expectations",
        above=0,
        flag="--prior-centre-sd",
    )
    radius: float = setting(
        0.15,
        "Usual size, across (radii)",
        "The size that you expect",
        "Expectations",
        least=0.01,
        most=0.6,
        is_across=True,
        flag="--prior-radius",
    )
    radius_log_sd: float = setting(
        0.8,
        "Spread of size (log)",
        "0.7 is a factor of two",
        "Expectations",
        above=0,
        flag="--prior-radius-log-sd",
    )
    aspect_log_sd: float = setting(
        0.5,
        "Spread of shape (log)",
        "How elongated it may be",
        "Expectations",
        above=0,
        flag="--prior-aspect-log-sd",
    )
    round_share: float = setting(
        0.25,
        "Chance it is round (0 to 1)",
        "Most phantoms are rods or cups",
        "Expectations",
        least=0,
        most=1,
        flag="--prior-round-share",
    )

    def _check(self) -> None:
        ratio = self.ratio
        if self.linearized and (ratio is None or math.isinf(ratio)):
            raise InputError("the linearized model needs the material as a ratio, such as 1.1")
        if not math.hypot(self.centre_x, self.centre_y) < FURTHEST_PLACE:
            raise InputError("the prior centre must be inside the tank")
        if self.linearized and self.form == "ball":
            raise InputError("the linearized model is of a rod in a flat tank, not of a ball")
        self._check_heights()

    def _check_heights(self) -> None:
        surface, tall = self.depth or DEPTH_RANGE[1], self.electrode_height or 0.0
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
