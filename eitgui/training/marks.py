"""The marks for an answer. It earns only as much as the student's own readings bear out."""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

from eitgui.answer.estimate import Estimate
from eitgui.bench.profile import Profile
from eitgui.physics.ellipse import Ellipse, orientation_gap_deg, pair_by_nearness
from eitgui.training.attempt import Answer
from eitgui.training.scenario import Topic

TOPIC_NAMES: dict[Topic, str] = {
    "count": "Verdict",
    "place": "Place",
    "size": "Size",
    "orientation": "Orientation",
    "lead": "Loose lead",
    "information": "Placements",
    "assumptions": "Assumptions",
    "stopping": "When to stop",
    "trial": "The trial",
}
MEASURED: tuple[Topic, ...] = ("count", "place", "size", "orientation")
_FOR_DOUBT = 0.2  # of the verdict: admitting doubt is worth more than a confident wrong answer
_NEAR = 0.25  # tank radii; an object that is put further from a true one was not found
_SIZE_TOLERANCE, _ORIENTATION_TOLERANCE_DEG = 0.15, 15.0
_LUCK = 0.15  # of a mark: by this much an answer may beat what its readings gave


class Mark(NamedTuple):
    name: str
    points: float
    out_of: float
    remark: str


class Earned(NamedTuple):
    share: float
    remark: str


Shares = dict[Topic, Earned]


def _count(answer: Answer, truths: int, near: int) -> Earned:
    """A count can be guessed, so it stands only with each object roughly in its place."""
    held = f"the tank held {truths}"
    if answer.objects is None:
        return Earned(_FOR_DOUBT, f"you could not tell; {held}")
    if len(answer.objects) != truths:
        return Earned(0.0, f"you said {len(answer.objects)}; {held}")
    return Earned(1.0, held) if near == truths else Earned(0.0, f"{held}, but not where you said")


def _closeness(errors: Sequence[float], tolerance: float, among: int, remarks: list[str]) -> Earned:
    shares = [1 / (1 + (error / tolerance) ** 2) for error in errors]
    shares += [0.0] * (among - len(errors))
    return Earned(fmean(shares or [0.0]), f"{', '.join(remarks)} off" if errors else "not found")


def against_the_truth(dealt: Profile, answer: Answer, tolerance: float) -> Shares:
    truths, given = [e.anomaly.ellipse for e in dealt.simulation.objects], answer.objects or ()
    partners = pair_by_nearness([e.centre for e in given], [e.centre for e in truths])
    pairs = [(given[own], truths[real]) for own, real in partners.items()]
    misses = [abs(own.centre - real.centre) for own, real in pairs]
    among = max(len(given), len(truths))
    near = [pair for pair, miss in zip(pairs, misses, strict=True) if miss < _NEAR]
    sizes = [abs(own.radius / real.radius - 1) for own, real in near]
    turns = [orientation_gap_deg(own.orientation_deg, real.orientation_deg) for own, real in near]
    radius_mm, loose = dealt.tank.radius_mm, dealt.simulation.loose_electrode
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


def answers_in(estimate: Estimate) -> list[tuple[Ellipse, ...]]:
    """What could be read off it: one answer for each form; none if it is too vague."""
    if estimate.verdict in ("several", "no_anomaly"):
        return [tuple(each.ellipse for each in estimate.objects)]
    is_placed = estimate.verdict != "poor_fit" and (estimate.doubt or 1.0) < _NEAR
    return [(each.ellipse,) for each in estimate.forms] if is_placed else []


def borne_out(dealt: Profile, estimate: Estimate, tolerance: float) -> dict[Topic, float]:
    """The share of each mark that these readings would have earned."""
    each = [against_the_truth(dealt, Answer(own), tolerance) for own in answers_in(estimate)]
    return {topic: max((own[topic].share for own in each), default=0.0) for topic in MEASURED}


def capped(earned: Shares, supported: Mapping[Topic, float], answer: Answer) -> Shares:
    """So a lucky guess, or a truth that was learnt elsewhere, earns nothing."""
    shares = dict(earned)
    for topic, share in supported.items() if answer.objects is not None else ():
        most = share + _LUCK if share else 0.0
        own, remark = earned[topic]
        if own > most + _LUCK:
            remark += ", but your readings do not show it"
        shares[topic] = Earned(min(own, most), remark)
    return shares
