"""What a study is to measure: which object goes where, and in what order."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from importlib.util import find_spec
from itertools import count
from typing import Literal

import numpy as np

from eitgui.answer.found import Form
from eitgui.answer.truth import Truth
from eitgui.bench.gantry import way_between
from eitgui.bench.profile import Profile
from eitgui.bench.simulated import holding
from eitgui.disk import naming
from eitgui.errors import InputError, require
from eitgui.inference.assumptions import UNKNOWN, Assumptions, Description, parse_description
from eitgui.inference.paper.steps import WEAK_REFLECTION
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.small_object import reflection
from eitgui.physics.wall import Wall
from eitgui.read_options import ReadOptions
from eitgui.settings import parse_number

STUDY_VERSION = 2
MOST_RUNS = 100_000
WIDEST_TANK_MM = 2000.0  # its sheet of places takes 150 pages
Method = Literal["bayes", "direct", "newton", "chosen", "random", "all", "greit", "jac"]
IMAGES: tuple[Method, ...] = ("greit", "jac")
WHOLE: tuple[Method, ...] = ("all", *IMAGES)  # these use all of a frame
NEED_A_FRAME: tuple[Method, ...] = ("chosen", "random", *WHOLE)
_FEWEST_FOR = {"direct": 3, "newton": 6}  # readings; one of Newton's is for the drift
_NUMBER = r"\d+(?:[.,]\d+)?"
_AXES = re.compile(rf"({_NUMBER}) *(?:mm *)?[x×*] *({_NUMBER}) *mm", re.I)
_TURN = re.compile(rf"\bat +([-−]?{_NUMBER}) *(?:°|deg(?:rees?)?)?", re.I)
_LEAST_NOISE = 1e-5  # that the estimator is told, since its own series is no more exact
_CLEARANCE = 0.05  # tank radii, between the wall and an object on a grid
_NO = re.compile(r"no?|f(alse)?|0([.,]0*)?|[-–—]|none|n/?a|nan|nein|falsch|non|faux|falso", re.I)
_YES = re.compile(r"y(es)?|t(rue)?|1([.,]0*)?|x|ja|wahr|oui|vrai", re.I)


def reason_in(cell: str) -> str:
    """Why a run is left out, from a cell that may only say yes or no. Empty if it is not."""
    return "" if _NO.fullmatch(cell) else "no reason was given" if _YES.fullmatch(cell) else cell


@dataclass(frozen=True, kw_only=True)
class Run:
    """One object at one place. All that it says of them is the truth, which no estimator sees."""

    name: str
    object: str = ""  # runs that share it form a group
    x_mm: float | None = None
    y_mm: float | None = None
    across_mm: float | None = None  # the diameter of the disc with its area
    aspect: float | None = None  # its length over its width
    orientation_deg: float | None = None  # of its length
    material: str = UNKNOWN
    form: Form | None = None
    readings: int | None = None  # so many exactly; else until it is precise
    noise: float | None = None  # the simulator's, as a share of the signal
    # Where the readings are, if they exist already.
    file: str = ""
    baseline: str = ""
    frame: int | None = None
    last_frame: int | None = None  # of those that are averaged
    baseline_frame: int | None = None
    radius_mm: float | None = None
    options: ReadOptions | None = None  # its own, in place of the study's
    left_out: str = ""  # the reason, if it is
    table_leaves_it_out: bool = False  # so that clearing its cell brings it back

    def __post_init__(self) -> None:
        require(bool(self.name.strip()), "a run needs a name")
        require((self.x_mm is None) == (self.y_mm is None), "x_mm and y_mm go together")
        require(self.across_mm is None or self.across_mm > 0, "across_mm must be above 0")
        require(self.aspect is None or self.aspect >= 1, "aspect is length over width: 1 or more")
        require(self.readings is None or self.readings >= 1, "readings must be 1 or more")
        require(self.noise is None or 0 <= self.noise <= 1, "the noise must be from 0 to 1")

    @property
    def place_mm(self) -> complex | None:
        return None if self.x_mm is None else complex(self.x_mm, self.y_mm or 0.0)

    @property
    def ellipse_mm(self) -> Ellipse | None:
        """None unless its place and its size are known."""
        if self.place_mm is None or self.across_mm is None:
            return None
        stretch, place = (self.aspect or 1.0) ** 0.5, self.place_mm
        axes = self.across_mm / 2 * stretch, self.across_mm / 2 / stretch
        return Ellipse(place.real, place.imag, *axes, self.orientation_deg or 0.0)

    def on_the_simulator(self, profile: Profile) -> Profile:
        """With this object in the tank, and with a model and an estimator that suit it."""
        described, stated = self.described(profile.tank.radius_mm), profile.assumptions
        ratio, simulation = described.over(stated).ratio, profile.simulation
        if ratio is not None and (abs(reflection(ratio)) > WEAK_REFLECTION or self.form == "ball"):
            stated, simulation = (
                replace(stated, linearized=False),
                replace(simulation, model="exact"),
            )
        # Whatever the profile states of its own object is stated of this one instead.
        told = vars(Description.of(stated)).items()
        own = {e: getattr(described, e) for e, value in told if value not in (None, UNKNOWN)}
        stated = replace(
            stated, **{e: value for e, value in own.items() if value not in (None, UNKNOWN)}
        )
        if self.noise is not None:
            simulation = replace(simulation, relative_noise=self.noise)
            if stated.relative_noise is not None:
                stated = replace(stated, relative_noise=max(self.noise, _LEAST_NOISE))
        profile = replace(profile, assumptions=stated, simulation=simulation)
        shape = self.aspect or 1.0, self.orientation_deg or 0.0
        return holding(profile, self.place_mm or 0j, described, *shape)

    @property
    def as_planned(self) -> "Run":
        return replace(self, left_out="", table_leaves_it_out=False)

    def truth(self, wall: Wall, radius_mm: float) -> Truth | None:
        if self.place_mm is None:
            return None
        centre = self.place_mm / radius_mm - wall.origin
        radius = self.across_mm and self.across_mm / 2 / radius_mm
        return Truth(centre.real, centre.imag, radius).inside(wall)

    def described(self, radius_mm: float) -> Description:
        radius = self.across_mm and self.across_mm / 2 / radius_mm
        return Description(material=self.material, form=self.form, object_radius=radius)


@dataclass(frozen=True, kw_only=True)
class Study:
    """With a profile its runs are measured or simulated. With none, each names a recording."""

    version: int = STUDY_VERSION
    name: str = "Study"
    runs: tuple[Run, ...]
    seed: int = 0
    compare: tuple[Method, ...] = ()  # beside the posterior from each run's own readings
    readings: int = 10  # for the methods chosen and random
    profile: Profile | None = None
    baseline_every: int = 5  # runs; 0 keeps the first
    whole_frames: bool = False
    options: ReadOptions = field(default_factory=ReadOptions)
    assumptions: Assumptions = field(default_factory=Assumptions)  # over the recordings' own

    def __post_init__(self) -> None:
        require(0 < len(self.runs) <= MOST_RUNS, f"a study must have 1 to {MOST_RUNS} runs")
        name, times = Counter(each.name for each in self.runs).most_common(1)[0]
        require(times == 1, f"{times} runs are called {name}; each needs its own name")
        require(
            min(self.baseline_every, self.seed) >= 0, "baseline_every and seed must be 0 or more"
        )
        require(self.readings >= 1, "readings must be 1 or more")
        if self.profile and self.whole_frames and not self.profile.switches:
            raise InputError("whole frames need a bench that switches by itself")

    @property
    def methods(self) -> tuple[Method, ...]:
        first: Method = "bayes"
        return tuple(dict.fromkeys((first, *self.compare)))

    @property
    def fewest_readings(self) -> int:
        """That each run needs, for the methods that are compared on them."""
        return max((_FEWEST_FOR.get(each, 1) for each in self.compare), default=1)

    def sweeps(self, name: str) -> bool:
        """Whether its runs set their readings, or their noise."""
        return any(getattr(run, name) is not None for run in self.runs)

    @property
    def has_frames(self) -> bool:
        return self.whole_frames or not self.needs_an_operator

    def check_it_can_compare(self) -> None:
        if lacking := [
            each for each in self.compare if each in NEED_A_FRAME and not self.has_frames
        ]:
            raise InputError(
                f"{lacking[0]} needs a whole frame with each run. Plan the study with "
                "--whole-frames, on a bench that switches"
            )
        fewest = min((run.readings for run in self.runs if run.readings), default=MOST_RUNS)
        require(
            fewest >= self.fewest_readings,
            f"those methods need {self.fewest_readings} readings or more",
        )
        if set(IMAGES) & set(self.compare):
            is_a_ring = self.profile is None or self.profile.electrodes.kind == "ring"
            require(
                is_a_ring, "greit and jac need a ring of electrodes, and this bench has a probe"
            )
            require(bool(find_spec("pyeit")), "greit and jac need pyEIT: pip install pyeit==1.2.4")

    @property
    def needs_an_operator(self) -> bool:
        return self.profile is not None and not self.profile.is_simulated

    @property
    def files(self) -> set[str]:
        """All that its runs are read from."""
        options = [self.options, *(run.options for run in self.runs if run.options)]
        named = {name for run in self.runs for name in (run.file, run.baseline) if name}
        return named.union(*(each.files.values() for each in options))

    @property
    def fits_a_sheet(self) -> bool:
        tank = self.profile and self.profile.tank
        return not tank or 2 * tank.radius_mm * max(tank.wall.half_sides) <= WIDEST_TANK_MM

    def continuing(self, old: "Study") -> "Study | None":
        """This plan with what has been left out or redone since; None if `old` is another.

        A table of recordings may have gained rows, and its column left_out may have changed.
        """
        settled = replace(old, name=self.name, compare=self.compare, readings=self.readings)
        earlier = {run.name: run for run in old.runs}
        planned = {run.name: run.as_planned for run in self.runs}
        redone = [run for run in old.runs if run.name not in planned]
        may_grow = self.profile is None and self.name == old.name
        is_same = (
            replace(settled, runs=self.runs) == self
            and all(old._first_try_of(run) for run in redone)
            and all(planned.get(e.name, e.as_planned) == e.as_planned for e in old.runs)
            and (may_grow or list(planned) == list(earlier)[: len(planned)])
        )
        if not is_same:
            return None
        amended = {e.name: e for e in old.runs if e.left_out and not e.table_leaves_it_out}
        runs = [run if run.left_out else amended.get(run.name, run) for run in self.runs]
        return replace(self, runs=(*runs, *redone))

    def _first_try_of(self, run: Run) -> Run | None:
        """The run that this one redoes."""
        name = re.sub(r"-again(-\d+)?$", "", run.name)
        return next((e for e in self.runs if e.name == name and e is not run), None)

    def check_it_can_be_run(self) -> None:
        profile = self.profile
        require(
            self.fits_a_sheet,
            f"a study's tank may be {WIDEST_TANK_MM / 1000:g} m across at most; is its size in mm?",
        )
        self.check_it_can_compare()
        is_simulated = profile is not None and profile.is_simulated
        has_noise = any(run.noise is not None for run in self.runs)
        require(is_simulated or not has_noise, "only the simulator's noise can be set")
        alike = {(e.place_mm, e.ellipse_mm, e.material, e.form): e for e in reversed(self.runs)}
        for run in alike.values() if profile else ():
            assert profile is not None
            with naming(f"run {run.name}"):
                if run.place_mm is None:
                    raise InputError("it needs a place: x_mm and y_mm")
                run.truth(profile.tank.wall, profile.tank.radius_mm)
                if profile.is_simulated:
                    run.on_the_simulator(profile)
                elif profile.stage.carries:
                    require(
                        bool(run.across_mm), "a gantry must know its size, to keep it off the wall"
                    )
                    way_between(profile, 0j, *for_a_gantry(run, profile))

    def run_named(self, name: str) -> Run:
        for run in self.runs:
            if run.name == name:
                return run
        raise InputError(f"no run is called {name}")

    def _with_reason(self, name: str, reason: str) -> "Study":
        old = self.run_named(name)
        runs = (replace(old.as_planned, left_out=reason) if e is old else e for e in self.runs)
        return replace(self, runs=tuple(runs))

    def leaving_out(self, name: str, reason: str) -> "Study":
        require(bool(reason.strip()), "give the reason; it is kept with the study")
        return self._with_reason(name, reason.strip())

    def bringing_back(self, name: str) -> "Study":
        return self._with_reason(name, "")

    def redoing(self, name: str, reason: str) -> "Study":
        """The run is left out, and one like it is added at the end. Asking twice adds one."""
        if self.profile is None:
            raise InputError("a recording cannot be redone; leave it out, and add another row")
        taken, old = {each.name for each in self.runs}, self.run_named(name)
        runs = self.leaving_out(name, reason).runs
        if old.left_out == reason.strip() and f"{name}-again" in taken:
            return self
        names = (f"{name}-again" + f"-{number}" * (number > 1) for number in count(1))
        again = replace(old.as_planned, name=next(e for e in names if e not in taken))
        return replace(self, runs=(*runs, again))


def for_a_gantry(run: Run, profile: Profile) -> tuple[complex, float]:
    """Return its place from the tank's centre, and how far it reaches from there; in mm."""
    shape, tank = run.ellipse_mm, profile.tank
    assert shape is not None
    return shape.centre - tank.wall.origin * tank.radius_mm, shape.a1


def line(start_mm: complex, end_mm: complex, places: float) -> list[complex]:
    require(places in range(2, MOST_RUNS), "a line needs a whole number of places, from 2")
    return list(np.linspace(start_mm, end_mm, int(places)).round(3).tolist())


def grid(profile: Profile, step_mm: float, objects: Sequence[Run]) -> list[complex]:
    """Through the middle of the tank, wherever each of these objects has room."""
    tank, usual = profile.tank, profile.simulation.objects[:1]
    unstated = max((each.anomaly.ellipse.radius for each in usual), default=0.1)
    radius = max(
        (each.described(tank.radius_mm).object_radius or unstated) * (each.aspect or 1) ** 0.5
        for each in objects
    )
    require(step_mm >= tank.radius_mm / 50, "the grid's step must be 1% of the tank or more")
    steps = (
        np.arange(-(n := side * tank.radius_mm // step_mm), n + 1) for side in tank.wall.half_sides
    )
    x, y = np.meshgrid(*steps)
    offsets = (step_mm / tank.radius_mm * (x - 1j * y)).ravel()
    room = tank.wall.clearance(offsets) > radius + _CLEARANCE
    return list(((offsets[room] + tank.wall.origin) * tank.radius_mm).round(3).tolist())


def object_named(name: str, what: str, radius_mm: float) -> Run:
    """A run with no place yet. `what` is such as "plastic rod 30 mm" or "metal 48x24 mm at 30"."""
    axes, turn = _AXES.search(what), _TURN.search(what)
    require(bool(axes) or not turn, "only a long object has an angle, as in: 48x24 mm at 30")
    aspect = turn_deg = None
    if axes:
        first, second = map(parse_number, axes.groups())
        require(first * second > 0, "an object's length and width must be above 0")
        what = _AXES.sub(f" {math.sqrt(first * second)} mm ", _TURN.sub(" ", what))
        aspect = max(first / second, second / first)
        turn_deg = ((parse_number(turn[1]) if turn else 0.0) + 90 * (second > first)) % 180
    own = parse_description(what, radius_mm)
    return Run(
        name=name,
        object=name,
        across_mm=own.object_radius and round(2 * radius_mm * own.object_radius, 6),
        aspect=aspect,
        orientation_deg=turn_deg,
        material=own.material,
        form=own.form,
    )


def _numbered(places_mm: Iterable[complex]) -> dict[complex, int]:
    """As the printed sheet has them: by rows from the top, each from the left."""
    in_order = sorted(set(places_mm), key=lambda each: (-each.imag, each.real))
    return {place: number for number, place in enumerate(in_order, start=1)}


def at_each_place(objects: Sequence[Run], places_mm: Sequence[complex]) -> list[Run]:
    require(bool(objects), "name at least one object")
    require(bool(places_mm), "give at least one place")
    require(len(objects) * len(places_mm) <= MOST_RUNS, f"that is over {MOST_RUNS} runs")
    return [
        replace(each, name=f"{each.name}-{number}", x_mm=place.real, y_mm=place.imag)
        for each in objects
        for place, number in _numbered(places_mm).items()
    ]


def swept(
    runs: Sequence[Run], name: Literal["readings", "noise"], values: Sequence[float]
) -> list[Run]:
    """A run for each value."""
    require(len(runs) * len(values) <= MOST_RUNS, f"that is over {MOST_RUNS} runs")
    if name == "noise":
        return [replace(e, name=f"{e.name}-sd{sd:g}", noise=sd) for e in runs for sd in values]
    require(all(each == int(each) for each in values), "a count of readings is a whole number")
    return [replace(e, name=f"{e.name}-n{n:g}", readings=int(n)) for e in runs for n in values]


def repeated(runs: Sequence[Run], repeats: int, shuffle_seed: int | None) -> tuple[Run, ...]:
    """Round by round, so that the object is put in afresh for each repeat; or in a random order."""
    require(1 <= repeats <= MOST_RUNS // max(len(runs), 1), f"a study has 1 to {MOST_RUNS} runs")
    every = [
        replace(run, name=run.name + f"-r{number}" * (repeats > 1))
        for number in range(1, repeats + 1)
        for run in runs
    ]
    if shuffle_seed is not None:
        every = [every[k] for k in np.random.default_rng(shuffle_seed).permutation(len(every))]
    return tuple(every)


def place_numbers(runs: Sequence[Run]) -> dict[complex, int]:
    return _numbered(each.place_mm for each in runs if each.place_mm is not None)
