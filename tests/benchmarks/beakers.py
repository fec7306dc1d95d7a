import os
from collections import Counter
from pathlib import Path

import numpy as np

from eitgui import load
from tests.beakers import BEAKERS, beakers_in
from tests.benchmarks.figures import at_least, at_most, show
from tests.benchmarks.parallel import in_parallel


def _folders():
    more = os.environ.get("MORE_BEAKERS", "").split(os.pathsep)
    return [BEAKERS, *map(Path, filter(None, more))]


def _graded(case):
    folder, name = case
    beaker = beakers_in(folder)[name]
    found, hand = beaker.by_hand()
    whole = beaker.solved(load(folder / f"{name}.csv"))
    return (
        beaker.grade(whole),
        beaker.grade(found, within=0.05),
        (hand.to_locate, hand.to_read, hand.placements),
    )


def _report(title, names, grades, most_wrong, least_right):
    marks = np.array([mark for mark, _ in grades])
    at_most(f"{title}, of {len(marks)}: wrong", np.mean(marks == "wrong"), most_wrong)
    at_least("  right", np.mean(marks == "right"), least_right)
    others = Counter((name, *grade) for name, grade in zip(names, grades, strict=True))
    show("  the rest", {" ".join(key): n for key, n in others.items() if key[1] != "right"})
    return marks == "right"


def _report_placements(counts):
    to_locate, with_the_object, refined = np.transpose(counts)
    at_most("  placements to locate, median", np.median(to_locate), 24)
    at_most("  with the object in, median", np.median(with_the_object), 10)
    show("  worst: to locate, and refined", (int(to_locate.max()), int(refined.max())))


def _grades(staggered):
    cases = [
        (folder, name)
        for folder in _folders()
        for name, beaker in beakers_in(folder).items()
        if beaker.is_staggered == staggered
    ]
    return [name for _, name in cases], *zip(*in_parallel(_graded, cases), strict=True)


def beakers():
    """Finite-element beakers with a level ring; MORE_BEAKERS lists further folders of them."""
    names, whole, by_hand, placements = _grades(staggered=False)
    ellipses = np.char.startswith(names, "ellipse")
    right = _report("all readings", names, whole, 0.02, 0.85)
    at_least("  ellipses right", right[ellipses].mean(), 0.95)
    right = _report("by hand", names, by_hand, 0.03, 0.75)
    at_least("  ellipses right", right[ellipses].mean(), 0.8)
    _report_placements(placements)


def staggered_beakers():
    """The same with a staggered ring, and the form unstated."""
    names, whole, by_hand, placements = _grades(staggered=True)
    _report("all readings", names, whole, 0.03, 0.9)
    _report("by hand", names, by_hand, 0.03, 0.9)
    _report_placements(placements)
