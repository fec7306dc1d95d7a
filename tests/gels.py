"""Objects that are neither plastic nor metal, and the rule that grades an answer about one."""

import numpy as np

from eitgui.physics.boundary_integral import Anomaly
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.small_object import reflection
from tests.tanks import covers, miss, simulate


def random_gel(seed):
    """Radius 0.2 to 0.35, aspect to 1.5, and |μ| from 0.1 to 0.65, in a flat tank that drifts."""
    rng = np.random.default_rng([seed, 31])
    centre = 0.5 * np.sqrt(rng.random()) * np.exp(2j * np.pi * rng.random())
    radius, stretch = rng.uniform(0.2, 0.35), np.sqrt(rng.uniform(1, 1.5))
    shape = Ellipse(
        centre.real, centre.imag, radius * stretch, radius / stretch, 180 * rng.random()
    )
    contrast = rng.choice([-1, 1]) * rng.uniform(0.1, 0.65)
    gel = Anomaly(shape, (1 + contrast) / (1 - contrast))
    return simulate([gel], noise=5e-5, drift=rng.normal(0, 0.02), seed=seed), gel


def holds(found, name, value, slack=0.0):
    low, high = found.intervals[name]
    return low - slack * abs(value) <= value <= high + slack * abs(value)


def _faults(found, centre, radius, ratio, may_be_assumed):
    contrast = reflection(ratio)
    if (found.kind == "conductive") != (contrast > 0) or not covers(found, centre, slack=0.015):
        yield "wrong", "place or kind"
    if miss(found, centre) > 0.03:
        yield "short", "centre"
    if found.material_source == "assumed":
        if found.intervals["radius"][0] > 1.1 * radius:
            yield "wrong", "too large"
        if not may_be_assumed:
            yield "short", "assumed"
    elif not (holds(found, "contrast", contrast, 0.1) and holds(found, "radius", radius, 0.1)):
        yield "wrong", "intervals"
    elif abs(found.contrast - contrast) > 0.1 or abs(found.ellipse.radius / radius - 1) > 0.1:
        yield "short", "vague"


def grade_flat(estimate, gel):
    if len(estimate.objects) != 1:
        return ("wrong", "count") if estimate.is_explained else ("short", estimate.verdict)
    shape, ratio = gel
    faults = _faults(*estimate.objects, shape.centre, shape.radius, ratio, may_be_assumed=False)
    return max(faults, default=("right", ""))


def true_ratio(facts):
    return facts.get("ratio", 0.0 if facts["kind"] == "resistive" else np.inf)
