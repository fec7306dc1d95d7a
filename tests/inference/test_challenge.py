"""The challenge's tanks, crowds, and rings with a part missing."""

import numpy as np
import pytest
from PIL import Image
from scipy.io import loadmat

from eitgui import Assumptions, InputError, Readings, solve
from eitgui.files.writers.segmentation import export_segmentation, segmentation
from eitgui.inference.model.problem import Problem
from eitgui.inference.solve import infer
from eitgui.inference.verdict.resolution import would_be_missed
from eitgui.physics.boundary_integral import Anomaly
from eitgui.physics.ellipse import Ellipse
from tests import challenge
from tests.ragged_tanks import lobed, simulate_ragged
from tests.scorecard.rings import flat_ring
from tests.tanks import PLASTIC, matched, miss, ring_placements, simulate


@pytest.mark.statistics
def test_the_score(tanks):
    scores = []
    for name, truth in challenge.truths().items():
        for level in (1, 4, 7):
            data, assumptions = challenge.at_level(name, level)
            scores.append(
                challenge.score(truth, segmentation(solve(data, assumptions=assumptions)))
            )
    assert np.mean(scores) > 0.88


def test_a_real_cross_has_its_own_size_and_is_not_said_to_be_at_least_so(tanks):
    data, assumptions = challenge.at_level("train_4", 1)
    found = solve(data, assumptions=assumptions)
    assert found.ellipse.radius == pytest.approx(0.236, rel=0.07)
    assert "at least" not in str(found)


def test_six_objects():
    places = 0.6 * np.exp(1j * np.pi * np.arange(6) / 3)
    objects = [lobed(z, 0.14, 3, 0, (-1.0) ** k) for k, z in enumerate(places)]
    found = solve(simulate_ragged(objects))
    assert (found.verdict, len(found.objects)) == ("several", 6)
    for own, true in matched(found.objects, objects):
        assert (own.kind, own.is_sure, miss(own, true.centre) < 0.03) == (true.kind, True, True)


@pytest.mark.parametrize("seed", range(4))
def test_twins_half_a_diameter_apart_are_found_or_are_a_rival(seed):
    rng = np.random.default_rng(seed)
    twins = [Anomaly(Ellipse(0.1 + x, 0.2, 0.09, 0.09), 0.0) for x in (-0.135, 0.135)]
    found = solve(Readings(**flat_ring(rng, twins).readings(rng)))
    assert 2 in [len(each.objects) for each in (found, *found.rivals)]


def test_what_a_missing_arc_hides_is_said():
    rows = ring_placements(32)
    data = simulate(placements=rows[~((rows > 60) & (rows < 200)).any(axis=1)])
    summary = infer(Problem(data, Assumptions()))
    assert "No electrode was read from 56° to 202°" in str(summary.estimate)
    hidden, seen = 0.85 * np.exp(1j * np.radians([130, 260]))
    assert would_be_missed(summary.shown[0], np.array([hidden, seen])).tolist() == [True, False]
    assert "No electrode" not in str(solve(simulate()))


def test_the_segmentation_as_an_image(tmp_path):
    metal = Anomaly(Ellipse(-0.4, 0.4, 0.2, 0.2), np.inf)
    found = solve(simulate([PLASTIC, metal]))
    for name in ("s.png", "s.mat"):
        export_segmentation(found, tmp_path / name)
    with Image.open(tmp_path / "s.png") as image:
        labels = np.array(image)
    assert (labels == loadmat(tmp_path / "s.mat")["reconstruction"]).all()
    assert (labels[166, 173], labels[77, 77], labels[128, 128]) == (1, 2, 0)
    assert (labels == 2).sum() / 128**2 == pytest.approx(metal.ellipse.area, rel=0.03)
    with pytest.raises(InputError, match="must end in"):
        export_segmentation(found, tmp_path / "s.jpg")
