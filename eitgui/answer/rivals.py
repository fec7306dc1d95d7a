"""What else could explain the readings, in a few words."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from eitgui.answer.findings import Findings
from eitgui.answer.found import Found
from eitgui.answer.materials import PERFECT
from eitgui.answer.quantities import place
from eitgui.answer.words import NUMBERS

_LONG = 1.4  # length to width
_CLOSE = 1.5  # the way between two centres, over the sum of the radii
_ELSEWHERE = 0.1  # tank radii


def _in_brief(objects: Sequence[Found]) -> str:
    if not objects:
        return "an empty tank"
    shapes, gel = [each.ellipse for each in objects], any(each.is_gel for each in objects)
    if len(objects) == 1:
        long = "long " * (shapes[0].a1 > _LONG * shapes[0].a2)
        return f"one {long}object" + " of gel" * gel
    pairs = combinations(shapes, 2)
    are_close = any(abs(a.centre - b.centre) < _CLOSE * (a.radius + b.radius) for a, b in pairs)
    return f"{NUMBERS[len(objects)]} {'close ' * are_close}objects" + " with a gel" * gel


def _rival(found: Sequence[Found], rival: Sequence[Found], radius_mm: float | None) -> str | None:
    """None if it differs from what was found only in ways that the answer gives anyway."""
    words = _in_brief(rival)
    if len(rival) != len(found) or [e.is_gel for e in rival] != [e.is_gel for e in found]:
        return words
    for each in rival:
        alike = (own for own in found if own.kind == each.kind)
        if all(abs(own.ellipse.centre - each.ellipse.centre) > _ELSEWHERE for own in alike):
            return f"a {each.kind} one at {place(each, radius_mm)}"
    return None


def rival_lines(findings: Findings) -> Iterator[str]:
    """Where there is no answer yet, only a rival count of objects is worth a line."""
    chances: dict[str, float] = {}
    for rival in findings.rivals:
        is_telling = findings.is_explained or len(rival.objects) not in (0, len(findings.best))
        if is_telling and (words := _rival(findings.best, rival.objects, findings.radius_mm)):
            chances[words] = chances.get(words, 0.0) + rival.chance
    if chances:
        others = ", or ".join(f"{words} ({chance:.0%} likely)" for words, chance in chances.items())
        yield f"It is {_in_brief(findings.best)}, or {others}."
    for kind in {each.kind for each in findings.objects if each.is_gel and each.form == "rod"}:
        if kind:
            yield f"It is a gel, or {PERFECT[kind]} that fills part of the depth: they read alike."
