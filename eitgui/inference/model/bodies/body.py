"""A body knows its unknowns, their prior, and how it scatters the field of any tank."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

import numpy as np

from eitgui.answer.found import Form
from eitgui.arrays import Complexes, Floats, Integers, Mask
from eitgui.inference.assumptions import Assumptions
from eitgui.inference.model.sites import Sites
from eitgui.physics.bodies.exchange import PlaneDipoles
from eitgui.physics.ellipse import Ellipses
from eitgui.physics.response import Accuracy, Response
from eitgui.physics.tank import Tank
from eitgui.physics.wall import Wall
from eitgui.stats.prior import Piece, Prior

SIZE = 2  # the row of a body's geometry after x and y: the log of its radius seen from above
RADIUS_RANGE = (0.005, 0.7)
SMALLEST_COMPANION = 0.04  # a smaller one is no different from a bump on its neighbour
_LEAST_GAP = 0.01  # between a speck and the wall, where the electrodes' fields are infinite
_OVERLAP_SHARE, _MOST_OVERLAP = 0.1, 0.025  # of a body's shorter axis; in tank radii
_ANYWHERE_SD = 0.8  # cut to the tank, that is nearly even
_MOST_COMPANION_LOG_SD = 0.5
_KNOWN_SIZE_SD = 0.005  # of the log of a radius that is stated
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


class Guesses(NamedTuple):
    """One object's unknowns, with a column for each particle."""

    geometry: Floats
    reflection: Floats  # μ = (κ − 1)/(κ + 1)

    def chosen(self, which: Integers | Mask | list[int]) -> "Guesses":
        return Guesses(self.geometry[:, which], self.reflection[which])


class Figures(NamedTuple):
    """One object as each particle has it, in terms that every form shares."""

    centres: Complexes
    radii: Floats  # of the disc with the same area, seen from above
    shapes: Complexes  # log(a1/a2)·exp(2iξ), which is smooth through the circle
    kinds: Floats  # μ
    heights: Floats | None = None  # above the electrodes' mean, unless it fills the depth
    half_heights: Floats | None = None

    @property
    def ellipses(self) -> Ellipses:
        stretch = np.exp(np.minimum(np.abs(self.shapes), 20) / 2)
        heading = np.exp(0.5j * np.angle(self.shapes))
        return Ellipses(self.centres, self.radii * stretch, self.radii / stretch, heading)

    def extent(self, towards: Complexes) -> Floats:
        """From the centre to the furthest edge in this direction."""
        log_aspect, doubled = np.abs(self.shapes), towards * towards
        facing = (doubled * self.shapes.conj()).real / (np.abs(doubled) * log_aspect + 1e-300)
        aspect = np.exp(np.minimum(log_aspect, 5))
        return np.asarray(self.radii * np.sqrt((aspect * (1 + facing) + (1 - facing) / aspect) / 2))

    def inside(self, wall: Wall) -> Mask:
        """The skin does not count, so that a fit can close in on a body that touches the wall."""
        centres, long, short, headings = self.ellipses
        skin = np.minimum(_OVERLAP_SHARE * short, _MOST_OVERLAP)
        return wall.holds(Ellipses(centres, long - skin, short - skin, headings), _LEAST_GAP)


class Body(ABC):
    form: ClassVar[Form]
    growth: ClassVar[int]  # a small one's signal goes as this power of its radius
    has_a_twin: ClassVar[bool] = False  # another of it reads alike, so no posterior is normal
    # "No anomaly" speaks of those within this of the ring's plane; None if it fills the depth.
    reach_from_ring: ClassVar[float | None] = None
    may_mimic_a_fault: ClassVar[bool] = True
    modest_radius: ClassVar[float]  # few readings must have been able to show one of this size
    place_rows: tuple[int, ...] = (0, 1)  # of its centre, as far as the tank can tell it
    tallness_rows: tuple[int, ...] = ()  # of the log of its half height over its radius
    shape_rows: tuple[int, ...] = ()  # of log(a1/a2)·(cos 2ξ, sin 2ξ), if it may be elongated

    def __init__(self, assumptions: Assumptions, tank: Tank, in_company: bool = False) -> None:
        """`in_company` is for one of several objects, each of which gets a simpler prior."""
        self.assumptions, self.tank, self.in_company = assumptions, tank, in_company
        self.alone: Body = self  # the same form with no other object in the tank
        self.reflections = assumptions.reflections
        self.material_is_unknown = assumptions.ratio is None
        # A stated size is that of one object, unless several were expected.
        self.known_radius = (
            assumptions.object_radius if not in_company or assumptions.objects else None
        )

    @classmethod
    def can_be_in(cls, tank: Tank) -> bool:
        return True

    @abstractmethod
    def beliefs(self) -> list[list[Piece]]:
        """Independent mixtures over the unknowns that follow the centre and the size."""

    @abstractmethod
    def figures(self, guesses: Guesses) -> Figures: ...

    @abstractmethod
    def like(self, figures: Figures) -> Guesses:
        """As near to these as the form allows."""

    @abstractmethod
    def fits(self, guesses: Guesses) -> Mask:
        """Which of these, all of a sane size and with the centre inside, are in the water."""

    @abstractmethod
    def respond(self, each: Sequence[Guesses], sites: Sites, accuracy: Accuracy) -> Response:
        """The change that each particle makes in each channel, with one object from each."""

    @abstractmethod
    def plane_dipoles(self, guesses: Guesses, sites: Sites) -> PlaneDipoles:
        """By which it acts on bodies of other forms."""

    def room(self, figures: Figures) -> Floats:
        """Return each one's gap from the nearest wall."""
        return self.tank.wall.gaps(figures.ellipses)

    @cached_property
    def prior(self) -> Prior:
        stated, size_sd = self.assumptions, self.assumptions.radius_log_sd
        if self.in_company:
            # A stated place is that of one object. So is a size, unless several were expected.
            sized = stated if stated.objects else Assumptions()
            stated = Assumptions(radius=sized.radius)
            size_sd = min(sized.radius_log_sd, _MOST_COMPANION_LOG_SD)
        sds = [stated.centre_sd or _ANYWHERE_SD * each for each in self.tank.wall.half_sides]
        place = Piece(1.0, [stated.centre_x, stated.centre_y], sds)
        size = Piece(1.0, [math.log(stated.radius)], [size_sd])
        if self.known_radius:
            size = Piece(1.0, [math.log(self.known_radius)], [_KNOWN_SIZE_SD])
        whole = Prior.of([place], [size], *self.beliefs())
        return Prior.of([whole.as_one_piece]) if self.in_company and self.has_a_twin else whole

    @property
    def unknowns(self) -> int:
        return int(self.prior.means.shape[1])

    @cached_property
    def companion(self) -> Self:
        if self.in_company:
            return self
        companion = type(self)(self.assumptions, self.tank, True)
        companion.alone = self
        return companion

    def moved_to(self, tank: Tank) -> Self:
        return type(self)(self.assumptions, tank, self.in_company)

    def allowed(self, guesses: Guesses) -> Mask:
        x, y, log_radius = guesses.geometry[: SIZE + 1]
        smallest = SMALLEST_COMPANION if self.in_company else RADIUS_RANGE[0]
        sane = (log_radius > math.log(smallest)) & (log_radius < math.log(RADIUS_RANGE[1]))
        sane &= self.tank.wall.clearance(x + 1j * y) > self.tank.least_clearance
        sane[sane] = self.fits(guesses if sane.all() else guesses.chosen(sane))
        return np.asarray(sane)

    def at(self, centres: Complexes, radius: float) -> Guesses:
        """Equal round objects, level with the electrodes."""
        ones = np.ones(len(centres))
        return self.like(Figures(centres, radius * ones, 0j * ones, self.reflections[0] * ones))

    def trials(self, count: int, reach: float, radius: float) -> Guesses:
        """The same, spread evenly through the tank along a sunflower spiral, each kind in turn."""
        index = np.arange(count)
        spiral = np.sqrt(index / (count - 1)) * np.exp(1j * _GOLDEN_ANGLE * index)
        centres = self.tank.wall.spread(spiral, margin=1 - reach)
        return self.at(centres, radius)._replace(reflection=np.resize(self.reflections, count))

    def other_kind(self, reflection: Floats) -> Floats:
        """It makes the opposite change, but for metal's way of shorting one height to another."""
        return -reflection if len(self.reflections) > 1 else reflection
