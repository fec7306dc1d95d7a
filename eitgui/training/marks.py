"""A student's answer, and its marks."""

from collections.abc import Sequence
from statistics import fmean
from typing import Literal, NamedTuple

from eitgui.bench.profile import Profile
from eitgui.physics.ellipse import Ellipse, orientation_gap_deg, pair_by_nearness
from eitgui.training.scenario import Scenario, Topic

Claim = Literal["one object", "several objects", "nothing", "cannot tell"]
_NAMES: dict[Topic, str] = {"count": "Verdict", "lead": "Loose lead"}
_TAUGHT_POINTS = 50.0
_WEIGHTS: dict[Topic, float] = {"count": 0.5, "place": 2.0}  # of the other points; else 1
_FOR_DOUBT = 0.2  # of the verdict: admitting doubt is worth more than a confident wrong answer
_NEAR = 0.25  # tank radii; an object that is put further from a true one was not found
_SIZE_TOLERANCE, _ORIENTATION_TOLERANCE_DEG = 0.15, 15.0


class Answer(NamedTuple):
    objects: tuple[Ellipse, ...] | None  # None for "I cannot tell"
    loose_electrode: int | None = None

    @property
    def claim(self) -> Claim:
        claims: tuple[Claim, ...] = ("nothing", "one object", "several objects")
        return "cannot tell" if self.objects is None else claims[min(len(self.objects), 2)]


class Mark(NamedTuple):
    name: str
    points: float
    out_of: float
    remark: str


class Earned(NamedTuple):
    share: float
    remark: str


Pair = tuple[Ellipse, Ellipse]


def _pairs(given: Sequence[Ellipse], truths: Sequence[Ellipse]) -> list[Pair]:
    partners = pair_by_nearness([each.centre for each in given], [each.centre for each in truths])
    return [(given[own], truths[real]) for own, real in partners.items()]


def _count(answer: Answer, truths: int, near: int) -> Earned:
    """A count can be guessed, so it stands only with each object roughly in its place."""
    held = f"the tank held {truths}"
    if answer.objects is None:
        return Earned(_FOR_DOUBT, f"you could not tell; {held}")
    if len(answer.objects) != truths:
        return Earned(0.0, f"you said {len(answer.objects)}; {held}")
    return Earned(1.0, held) if near == truths else Earned(0.0, f"{held}, but not where you said")


def _closeness(errors: Sequence[float], tolerance: float, among: int, remarks: list[str]) -> Earned:
    shares = [1 / (1 + (error / tolerance) ** 2) for error in errors] + [0.0] * (
        among - len(errors)
    )
    return Earned(fmean(shares or [0.0]), f"{', '.join(remarks)} off" if errors else "not found")


def _earned(profile: Profile, answer: Answer, tolerance: float) -> dict[Topic, Earned]:
    truths = [phantom.anomaly.ellipse for phantom in profile.simulation.objects]
    pairs, among = _pairs(answer.objects or (), truths), max(len(answer.objects or ()), len(truths))
    misses = [abs(own.centre - real.centre) for own, real in pairs]
    near = [pair for pair, miss in zip(pairs, misses, strict=True) if miss < _NEAR]
    sizes = [abs(own.radius / real.radius - 1) for own, real in near]
    turns = [orientation_gap_deg(own.orientation_deg, real.orientation_deg) for own, real in near]
    radius_mm, loose = profile.tank.radius_mm, profile.simulation.loose_electrode
    named = f"you said {answer.loose_electrode or 'none'}; it was {loose}"
    return {
        "count": _count(answer, len(truths), len(near)),
        "place": _closeness(misses, tolerance, among, [f"{e * radius_mm:.1f} mm" for e in misses]),
        "size": _closeness(sizes, _SIZE_TOLERANCE, among, [f"{each:.0%}" for each in sizes]),
        "orientation": _closeness(
            turns, _ORIENTATION_TOLERANCE_DEG, among, [f"{each:.0f}°" for each in turns]
        ),
        "lead": Earned(float(answer.loose_electrode == loose), named),
    }


def marks_of(scenario: Scenario, dealt: Profile, answer: Answer, information: Earned) -> list[Mark]:
    """What the exercise teaches comes first, and is worth as much as all the rest."""
    earned = _earned(dealt, answer, scenario.tolerance)
    earned["information"] = information
    topics = [e for e in scenario.topics if dealt.simulation.objects or e in ("count", "lead")]
    main = scenario.main_topic if scenario.main_topic in topics else "count"
    weights = {topic: _WEIGHTS.get(topic, 1.0) for topic in topics if topic != main}
    rest = {k: (100 - _TAUGHT_POINTS) * each / sum(weights.values()) for k, each in weights.items()}
    points = {main: _TAUGHT_POINTS if rest else 100.0} | rest
    return [
        Mark(
            _NAMES.get(topic, topic.title()), most * earned[topic].share, most, earned[topic].remark
        )
        for topic, most in points.items()
    ]
