import os
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from eitgui import Assumptions, load, solve
from eitgui.physics.small_object import reflection
from tests.beakers import BEAKERS, beakers_in
from tests.benchmarks.figures import at_least, at_most, between, show
from tests.benchmarks.parallel import in_parallel
from tests.gels import grade_beaker, grade_flat, holds, random_gel, true_ratio
from tests.tanks import ktc, ktc_truth, matched, random_tank


def _report(grades):
    marks = np.array([mark for mark, *_ in grades])
    at_most(f"material unstated, of {len(marks)}: wrong", np.mean(marks == "wrong"), 0.02)
    at_least("  right", np.mean(marks == "right"), 0.85)
    show("  the rest", dict(Counter(" ".join(each) for each in grades if each[0] != "right")))
    at_most("  another count", np.mean([each[1] == "count" for each in grades]), 0.01)


def _report_cover(covered):
    for name, share in zip(("contrast", "radius"), np.mean(covered, axis=0), strict=True):
        between(f"  measured {name} covered, of {len(covered)}", share, 0.9, 0.99)


def _covered(found, ratio, radius):
    return holds(found, "contrast", reflection(ratio)), holds(found, "radius", radius)


def _contrast_error(estimate, ratio):
    return abs(estimate.contrast - reflection(ratio)) if estimate.verdict == "ok" else 1.0


def _flat(seed):
    readings, gel = random_gel(seed)
    found, (shape, ratio) = solve(readings), gel
    measured = [each for each in found.objects if each.material_source == "measured"]
    sized = solve(readings, assumptions=Assumptions(object_radius=shape.radius))
    covered = [_covered(each, ratio, shape.radius) for each in measured]
    return grade_flat(found, gel), covered, _contrast_error(sized, ratio)


def flat_gels():
    """200 simulated gels in flat tanks, from all 208 readings."""
    grades, covered, errors = zip(*in_parallel(_flat, range(1000, 1200)), strict=True)
    _report(grades)
    _report_cover([each for own in covered for each in own])
    at_most("size given: error in the contrast, median", np.median(errors), 0.02)


def _in_a_beaker(case):
    folder, name = case
    beaker, recording = beakers_in(folder)[name], load(folder / f"{name}.csv")
    found = beaker.solved(recording)
    covered = [
        _covered(each, true_ratio(facts), facts["radius"])
        for each, (_, facts) in matched(found.objects, beaker.objects)
        if each.material_source == "measured"
    ]
    errors = []
    if len(beaker.objects) == 1:
        facts, profile = beaker.objects[0].facts, beaker.profile()
        sized = replace(profile.assumptions, object_radius=facts["radius"])
        whole = solve(recording, assumptions=replace(sized, electrode_width_deg=0.0))
        by_hand, _ = beaker.by_hand(replace(profile, assumptions=sized))
        errors.append([_contrast_error(each, facts["ratio"]) for each in (whole, by_hand)])
    return (*grade_beaker(found, beaker), name), covered, errors


def gel_beakers():
    """Finite-element dishes and beakers with gels; MORE_GELS lists further folders of them."""
    more = filter(None, os.environ.get("MORE_GELS", "").split(os.pathsep))
    folders = [BEAKERS / "gels", *map(Path, more)]
    cases = [(folder, name) for folder in folders for name in beakers_in(folder)]
    grades, covered, errors = zip(*in_parallel(_in_a_beaker, cases), strict=True)
    _report(grades)
    _report_cover([each for own in covered for each in own])
    whole, by_hand = np.median([each for own in errors for each in own], axis=0)
    at_most("size given: error in the contrast, median, all readings", whole, 0.02)
    at_most("  by hand", by_hand, 0.05)


def _is_called_a_gel(case):
    found = solve(ktc(case) if isinstance(case, str) else random_tank(case)[0])
    return any(each.material_source == "measured" for each in found.objects)


def no_gels():
    """Plastic and metal that are taken for a gel: the real singles, and 200 simulated tanks."""
    singles = [row["file"] for row in ktc_truth(1)]
    at_most(f"of {len(singles)} real singles", sum(in_parallel(_is_called_a_gel, singles)), 0)
    at_most("simulated", np.mean(in_parallel(_is_called_a_gel, range(200))), 0.02)
