import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from eitgui import Recording
from eitgui.physics.boundary_integral import Anomaly
from eitgui.physics.ellipse import Ellipse
from eitgui.physics.placement import ring_angles_deg
from tests.hands import inked, pixels
from tests.tanks import PLASTIC, simulate

METAL = Anomaly(Ellipse(-0.45, 0.3, 0.17, 0.17), np.inf)


def recording(*frames):
    return Recording("simulated", list(frames), ring_angles_deg(16), 100.0)


def redness(operator, z):
    at = operator.disc.pixel_of(z).toPoint()
    red, _, blue = pixels(operator.disc)[at.y(), at.x()]
    return red - blue


def test_two_objects_are_drawn_and_named(launch):
    operator = launch(recording(simulate([PLASTIC, METAL])))
    assert "Found two anomalies" in operator.window.card.headline.text()
    assert operator.window.card.text().count(" across") == 2
    locate = operator.window.tabs.locate
    first = pixels(locate.marginals[0])
    QTest.keyClick(locate.which, Qt.Key.Key_Down)
    assert (pixels(locate.marginals[0]) != first).any()
    drawn = inked(operator.disc, "estimate")
    for truth in (PLASTIC, METAL):
        at = operator.disc.pixel_of(truth.ellipse.centre)
        assert (np.hypot(*(drawn - [at.x(), at.y()]).T) < 45).sum() > 60


def test_the_image_appears_when_nothing_fits(launch):
    wide = simulate([Anomaly(Ellipse(0.1, 0, 0.75, 0.75), 0.7)])
    core = simulate([Anomaly(Ellipse(0.1, 0, 0.35, 0.35), 3.0)], noise=0, drift=0)
    operator = launch(recording(wide.with_objects(wide.object_ohm + core.change)))
    assert operator.snapshot.estimate.verdict == "poor_fit"
    assert not operator.window.tank.layers["image"].isChecked()
    assert [field.label for field, _ in operator.disc.scene.fields] == ["change in conductivity"]
    assert redness(operator, 0.72 + 0.1j) < -40


def test_the_image_follows_the_slider_before_the_estimate_does(launch):
    operator = launch(recording(simulate([METAL]), simulate([PLASTIC])))
    operator.click(operator.window.tank.layers["image"])
    beside_metal, beside_plastic = METAL.ellipse.centre + 0.06, PLASTIC.ellipse.centre + 0.06
    assert redness(operator, beside_metal) > 60
    operator.window.tank.frames.slider.setValue(2)
    assert operator.snapshot.frame == 1
    assert redness(operator, beside_plastic) < -60
    operator.settle()
    assert (operator.snapshot.frame, redness(operator, beside_plastic) < -60) == (2, True)
