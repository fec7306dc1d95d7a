"""Following objects through the frames of a recording."""

from collections.abc import Iterator, Sequence
from itertools import count, product

from eitgui.answer.estimate import Estimate
from eitgui.answer.found import Found
from eitgui.inference.assumptions import Assumptions
from eitgui.inference.model.problem import Problem
from eitgui.inference.solve import Follower
from eitgui.recording import Recording


def track(recording: Recording, assumptions: Assumptions, seed: int = 0) -> Iterator[Estimate]:
    follower, problem = Follower(seed), None
    for number, data in enumerate(recording.frames, start=1):
        described = recording.described.get(number)
        problem = Problem(data, described.over(assumptions) if described else assumptions, problem)
        yield recording.annotated(follower.next_frame(problem).estimate, number)


def identities(estimates: Sequence[Estimate]) -> list[dict[int, Found]]:
    """Each frame's objects by a number from 1: that of the nearest of its kind, where last seen."""
    last_seen: dict[int, Found] = {}
    frames = []
    for estimate in estimates:
        objects, named = estimate.objects, dict[int, Found]()
        pairs = [
            (k, each) for k, each in product(last_seen, objects) if last_seen[k].kind == each.kind
        ]
        for number, each in sorted(
            pairs, key=lambda p: abs(last_seen[p[0]].ellipse.centre - p[1].ellipse.centre)
        ):
            if number not in named and each not in named.values():
                named[number] = each
        new = [each for each in objects if each not in named.values()]
        named |= zip(count(len(last_seen) + 1), new)
        last_seen |= named
        frames.append(dict(sorted(named.items())))
    return frames
